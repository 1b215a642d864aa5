"""Does the model fit? Observed against expected failures over time, judged by parametric bootstrap."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from likapp.engine.objective import LifeObjective
from likapp.engine.refitting import Resampling
from likapp.engine.replication import Simulation
from likapp.engine.residuals import distances, observed_and_expected, pvalue
from likapp.engine.solver import Solution
from likapp.inference.fitted import Fitted
from likapp.inference.words.display import SIGNIFICANT, Parts, Shown, in_words_of, number, simulated_p_text

SEED = 1  # of every check that is made unasked, so that all outputs agree
ENOUGH_FAILURES = 10  # with fewer the check has next to no power
SLIGHT = 0.01  # of the failures: a gap that only a very large sample can show
MOST_SIMULATED = 500  # failures, and rows of survivors; beyond that the distance's distribution no longer changes
# The times compared are these quantiles of the simulated failures. They come from the model, and not from the data's
# own failures, so that they favour neither the data nor the replicates.
QUANTILES = np.concatenate([[0.005, 0.015], np.linspace(0.03, 0.97, 30), [0.985, 0.995, 1]])
PILOT_FAILURES = 2000  # simulated to find those quantiles


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Shown):
    """The result of `Fit.goodness_of_fit`.

    Attributes
    ----------
    verdict, message
        "fits", "too_few", "slight_misfit" or "misfit", and a line that says it.
    statistic, pvalue
        Anderson and Darling's distance. The p-value also heeds Pearson's, which sees a local misfit sooner.
    time, component, observed, expected
        The clearest gap: by that time the component had so many failures, against so many expected.
    misfit
        The largest gap, as a share of all failures.
    curves
        Both counts at every time compared, with a pointwise 95% envelope.
    replicates, seed
        Of the simulation.

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> fit.goodness_of_fit(100, seed=1).pvalue > 0.05
    True
    """

    verdict: str
    message: str
    statistic: float = np.nan
    pvalue: float = np.nan
    time: float = np.nan
    component: str | None = None
    observed: float = np.nan
    expected: float = np.nan
    misfit: float = np.nan
    curves: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["component", "time", "observed", "expected", "lower", "upper"])
    )
    replicates: int = 0
    seed: int | None = None

    def _shown(self) -> Parts:
        method = (
            f"Anderson–Darling distance {number(self.statistic)}; {self.replicates:,} replicates, seed {self.seed}."
        )
        return [self.message, method] if self.replicates else [self.message]


def _gaps(times: np.ndarray, problems: Any, found: Solution) -> tuple[np.ndarray, np.ndarray]:
    """Each refitted sample's distance, and its observed less expected failures."""
    system = problems.space
    observed, expected = observed_and_expected(problems.samples, system, system.expand(found.v), times)
    usable = np.isfinite(found.at.value) & ~found.unbounded.any(axis=1)
    return distances(observed, expected)[usable], (observed - expected)[usable]


def _times_to_compare(smaller: LifeObjective, point: np.ndarray, seed: int) -> np.ndarray:
    design = smaller.rows
    samples = int(np.clip(PILOT_FAILURES // design.failures(), 2, 200))
    pilot = smaller.imitated(point, samples, np.random.default_rng(seed))
    failures = pilot.upper[pilot.upper < np.inf]
    latest = np.where(design.upper < np.inf, design.upper, design.lower).max()
    return np.unique(
        np.append(np.quantile(failures, QUANTILES, method="inverted_cdf") if len(failures) else [], latest)
    )


@np.errstate(all="ignore")
def check_fit(fitted: Fitted, simulation: Simulation) -> GoodnessOfFit:
    system, point, objective = fitted.space.system(), fitted.optimum.point, fitted.optimum.objective
    assert isinstance(objective, LifeObjective)
    rows = objective.rows
    if not rows.failures() or not fitted.has_maximum:
        nothing = "no system was repaired" if fitted.problem.data.is_repair_log else "no unit failed"
        reason = "the likelihood has no maximum" if rows.failures() else nothing
        return GoodnessOfFit("too_few", f"The fit cannot be checked: {reason}.")
    if fitted.problem.data.roles.get("returns") == "end":  # heaped on the periods' ends, they would fit nothing
        return GoodnessOfFit("too_few", "The fit cannot be checked while returns are placed at their periods' ends.")
    smaller = objective.condensed(MOST_SIMULATED, point)
    times = _times_to_compare(smaller, point, simulation.seed)
    work = Resampling(partial(smaller.simulated, point), point[None], partial(_gaps, times))
    simulated, gaps = map(np.concatenate, zip(*simulation.run(work, smaller.simulated_rows), strict=True))
    if not len(simulated):
        return GoodnessOfFit("too_few", "The fit cannot be checked: no simulated sample could be fitted.")
    gaps *= np.sqrt(rows.failures() / smaller.rows.failures())

    observed, expected = observed_and_expected(rows, system, system.expand(point[None]), times)[:, 0]
    own = distances(observed, expected)
    lower, upper = expected + np.quantile(gaps, [0.025, 0.975], axis=0)
    curves = {"component": np.array(system.components, object).repeat(len(times)), "time": np.resize(times, lower.size)}
    counts = {"observed": observed, "expected": expected, "lower": lower, "upper": upper}
    curves |= {name: values.ravel() for name, values in counts.items()}
    # Half a failure in the spread keeps a place where next to nothing can happen from looking clearest.
    row = np.nanargmax(np.abs(observed - expected) / np.hypot(gaps.std(axis=0), 0.5))
    clearest = {name: curves[name].item(row) for name in ("time", "component", "observed", "expected")}
    p = pvalue(own, simulated)
    misfit = float(np.abs(observed - expected).max() / rows.failures())
    has_freedom = int(np.count_nonzero(rows.upper < np.inf)) > len(point)
    verdict = _verdict(p, misfit, rows.failures(), has_freedom)
    return GoodnessOfFit(
        verdict,
        in_words_of(
            fitted.problem.data, _message(verdict, p, len(simulated), clearest, misfit, len(system.components) > 1)
        ),
        float(own[0]),
        p,
        **clearest,
        misfit=misfit,
        curves=pd.DataFrame(curves),
        replicates=len(simulated),
        seed=simulation.seed,
    )


def _verdict(pvalue: float, misfit: float, failures: float, has_freedom: bool) -> str:
    if pvalue <= SIGNIFICANT and has_freedom:
        return "slight_misfit" if misfit < SLIGHT else "misfit"
    return "fits" if failures >= ENOUGH_FAILURES and has_freedom else "too_few"


def _message(verdict: str, pvalue: float, replicates: int, place: dict[str, Any], misfit: float, several: bool) -> str:
    p = simulated_p_text(pvalue, replicates)
    if verdict == "fits":
        return f"The model fits: the failures come as it expects ({p})."
    if verdict == "too_few":
        return "There are too few failures, or times of failure, to tell whether the model fits."
    observed, expected = (
        f"{place[name]:,.{int(place[name] < 10)}f}".removesuffix(".0") for name in ("observed", "expected")
    )
    cause = f" of {place['component']}" if several else ""
    failures, were = "failure" if expected == "1" else "failures", "was" if observed == "1" else "were"
    where = f"by time {number(place['time'])} it expects {expected} {failures}{cause}, and there {were} {observed}"
    if verdict == "slight_misfit":
        return f"The model is slightly out ({p}), by at most {misfit:.2%} of the failures: {where}."
    return f"The model does not fit ({p}): {where}."
