"""A test that bounds a quantity within a factor of its estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from likapp.analysis.fits import once
from likapp.engine.replication import Simulation, choose_seed
from likapp.inference.bounds.levels import Confidence
from likapp.inference.describing import options_of, units_by_condition
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantile, Quantity, TargetSpec
from likapp.inference.resampling.simulation import Conditions, Design, true_system, units_covariates
from likapp.inference.words.display import Caveat, Grid, Parts, Shown, Text, number
from likapp.models.building import Formulas
from likapp.models.formulas.terms import Values, level_name
from likapp.models.system import Model
from likapp.plan.limits import MOST_UNITS, check_between, too_many
from likapp.plan.searching import Found, fewest_units
from likapp.plan.trial import Trial, allocated
from likapp.progress import progress_bar

LOWER_LEVELS = 24  # that are tried, from the use condition towards the highest stress
ROUGH_NODES = 2000  # for curves and comparisons, where 0.5% will do
FEW_AT_A_LEVEL = 4  # expected failures; with fewer, a level often has next to none
MOST_LISTED = 12  # levels


class Suggestion(NamedTuple):
    """Two levels of the stress, as `precision` takes them, and the units that they need in large samples."""

    covariates: dict[str, list[float]]
    allocation: list[float]
    large_sample_units: int


@dataclass(frozen=True, eq=False, repr=False)
class Precision(Shown):
    """How many units bound a target within a factor. Print it, or give it to `likapp.export.report`.

    Attributes
    ----------
    units, seed
        The fewest with which half of simulated tests succeed. The simulation runs when it is first needed.
    large_sample_units
        The figure from the expected information, which is too low if few units fail.
    chance_of_too_few
        That of a test with no estimate or bound.
    levels, suggestion
        Of an accelerated test: its levels, and a better lower level and allocation.
    sentence
        The plan in words.

    Examples
    --------
    >>> plan = lk.plan.precision("exponential", {"rate": 0.001}, within=1.5)
    >>> plan.large_sample_units
    10
    """

    _trial: Trial
    seed: int
    _kept: dict[str, Any] = field(default_factory=dict)

    def _large_sample(self, information: np.ndarray) -> float:
        return float(
            np.ceil(
                2 * np.log(self._trial.chosen.k) * self._trial.variance(information) / np.log(self._trial.within) ** 2
            )
        )

    @property
    def _expected(self) -> tuple[np.ndarray, np.ndarray]:
        return once(self._kept, "expected", self._trial.expected)

    @property
    def large_sample_units(self) -> int:
        """From the expected information about the target's logarithm, as other tools give it."""
        if not (failing := self._expected[1]).any():
            raise ValueError("With these planning values no unit would fail in the test. Test for longer.")
        units = self._large_sample(np.tensordot(self._trial.shares, self._expected[0], 1))
        if units == np.inf and self._trial.shares @ failing > 1 / MOST_UNITS:
            raise ValueError(
                f"No number of units would bound {self._trial.asked} in this test. Inspect more often, test at more "
                "levels, tear down masked units, or fix a parameter."
            )
        if not units <= MOST_UNITS:
            raise too_many("Test for longer, or accept a larger factor.")
        return int(units)

    @property
    def _found(self) -> Found:
        def search() -> Found:
            failing = float(self._trial.shares @ self._expected[1])
            with progress_bar("Simulating the test"):
                return fewest_units(self._trial, self.large_sample_units, failing, Simulation(seed=self.seed))

        return once(self._kept, "found", search)

    @property
    def units(self) -> int:
        """The fewest with which half of simulated tests give a bound within the factor."""
        return self._found.units

    @property
    def chance_of_too_few(self) -> float:
        """That a test of so many units has too few failures to give an estimate and a bound."""
        return self._found.too_few

    @property
    def duration(self) -> float | None:
        """When the test stops, if it does before all have failed."""
        return self._trial.design.censor_at

    @property
    def levels(self) -> pd.DataFrame:
        """A row for each condition of the test, with its `units` and expected `failures`."""
        units = allocated(self._trial.shares, self.units)
        return pd.DataFrame({**self._trial.conditions, "units": units, "failures": units * self._expected[1]})

    def large_sample_units_for(self, duration: float) -> float:
        """The large-sample number of units, if the test stopped at another time.

        Parameters
        ----------
        duration
            That time.

        Returns
        -------
        float
            Infinite if no number would do.

        Examples
        --------
        >>> plan = lk.plan.precision("exponential", {"rate": 0.001}, within=1.5)
        >>> print(plan.large_sample_units_for(500))
        26.0
        """
        information = self._trial.until(duration).expected(ROUGH_NODES)[0]
        return self._large_sample(np.tensordot(self._trial.shares, information, 1))

    @property
    def suggestion(self) -> Suggestion | None:
        """For a test of one stress: the lower level and the allocation that make the bound tightest in large samples.

        The level farthest from the use condition stays.
        """
        return once(self._kept, "suggestion", self._suggest)

    def _suggest(self) -> Suggestion | None:
        trial, covariates = self._trial, self._trial.system.covariates
        at = trial.asked.conditions if isinstance(trial.asked, Quantity) else []
        if not covariates or len(covariates.columns) != 1 or not covariates.ranges or len(at) != 1:
            return None
        (column,) = covariates.columns
        use = float(covariates.spelt(at[0])[column])
        high = float(max(trial.conditions[column], key=lambda level: abs(level - use)))
        tried = np.linspace(use, high, LOWER_LEVELS + 1)
        tried = np.append(np.round(tried[:-1], -int(np.floor(np.log10(abs(tried[1] - use))))), high)
        *lower, highest = replace(trial, conditions={column: tried}, shares=np.ones(len(tried))).expected()[0]

        def best_share(information: np.ndarray) -> tuple[float, float]:
            def variance(share: float) -> float:
                return min(trial.variance(share * information + (1 - share) * highest), 1e30)

            share = round(minimize_scalar(variance, bounds=(0.05, 0.95), options={"xatol": 0.005}).x, 2)
            return variance(share), share

        (_, share), best = min((best_share(information), i) for i, information in enumerate(lower))
        units = self._large_sample(share * lower[best] + (1 - share) * highest)
        levels = {column: [float(tried[best]), high]}
        return Suggestion(levels, [float(share), round(1 - float(share), 2)], int(units)) if units < np.inf else None

    @property
    def _aim(self) -> str:
        asked, chosen = self._trial.asked, self._trial.chosen
        words = asked if isinstance(asked, str) else asked.described()
        return f"the {chosen.level_heading} on the {words} within a factor of {self._trial.within:g} of its estimate"

    @property
    def first_parts(self) -> Parts:
        """What can be said before the simulation."""
        trial = self._trial
        values = zip(trial.system.labels, trial.system.values(trial.system.positions(trial.truth)), strict=True)
        known = [f"{label} known to be {value:g}" for label, value in trial.system.fixed.items()]
        guesses = ", ".join([*(f"{label} = {value:.6g}" for label, value in values), *known])
        return [
            f"The large-sample formula gives {self.large_sample_units:,} units for {self._aim}.",
            Text(
                f"Planning values: {trial.system.describe()}; {guesses}. Its true value is then {number(trial.value)}.",
                "quiet",
            ),
        ]

    @property
    def sentence(self) -> str:
        """The plan, and what it gives."""
        design = self._trial.design
        lasting = f"for {design.censor_at:,.10g}" if design.censor_at else "until all have failed"
        lasting += (
            f", or until they leave at random, after {design.censor_mean:g} on average" if design.censor_mean else ""
        )
        lasting += f", inspecting every {design.inspect_every:,.10g}" if design.inspect_every else ""
        return (
            f"Test {self.units:,} unit{'s' if self.units > 1 else ''} {lasting}. Half of such tests give {self._aim}."
        )

    @property
    def parts(self) -> Parts:
        """All that a printed plan says, as sentences and tables."""
        levels, too_few = self.levels, self.chance_of_too_few
        risk = "under 0.1%" if too_few < 0.001 else f"{too_few:.{int(too_few < 0.1)}%}"
        parts: Parts = [
            Text(self.sentence, "lead"),
            f"Expect {levels['failures'].sum():,.1f} failures. The chance of too few to say anything is {risk}.",
            *map(Caveat, self._found.caveats),
        ]
        if 1 < len(levels) <= MOST_LISTED:
            rows = [
                [*map(level_name, own), f"{units:,}", f"{failures:,.1f}"]
                for *own, units, failures in levels.itertuples(index=False)
            ]
            parts.append(Grid([*self._trial.conditions, "Units", "Expected failures"], rows))
            if levels["failures"].min() < FEW_AT_A_LEVEL:
                parts.append(Caveat("A level expects under four failures, so the relation will hardly be checked."))
        if best := self.suggestion:
            ((column, (low, high)),) = best.covariates.items()
            parts.append(
                f"The tightest bound comes from {best.allocation[0]:.0%} of the units at {column} = {low:g} and the "
                f"rest at {high:g}: {best.large_sample_units:,} units by the large-sample formula. Two levels cannot "
                f"check the relation, so consider putting a fifth of the units between them."
            )
        return [*parts, *self.first_parts]

    def _shown(self) -> Parts:
        return self.parts


def _as_in(fit: Fit, covariates: Conditions, allocation: Any) -> tuple[Conditions, Any]:
    """The conditions of the fit's own data, unless others are given."""
    if covariates is not None or (units := units_by_condition(fit)) is None:
        return covariates, allocation
    return units.index.to_frame(index=False), units.to_numpy() if allocation is None else allocation


def _with_intercepts(
    model: Model, params: dict[str, float], fixed: Mapping[str, float] | None, formula: Formulas, conditions: Values
) -> dict[str, float]:
    """Nobody knows an intercept. A plain value beside its slopes, as in scale=1000, is that at the last level."""
    sloped = {label.partition("~")[0] for label in {**params, **(fixed or {})} if "~" in label}
    plain = {f"{label}~Intercept": params.pop(label) for label in sloped & params.keys()}
    if not plain:
        return params
    system, point = true_system(model, params | dict.fromkeys(plain, 0.0), fixed, formula, conditions)
    last, w = (
        system.given(system.design_of(conditions, len(next(iter(conditions.values()))))[-1:, :, None]),
        system.expand(point[None]),
    )
    for label, value in plain.items():
        name, component, _ = system.parameters[system.labels.index(label)]
        member = system.components.index(component) if component else 0
        family: Any = last.families[member]
        link = family.base.links[place := family.base.parameters.index(name)]
        of_slopes = family.coordinates(w[:, system.spans[member]])[place].item()
        params[label] = float(link.linear().value(link.coordinate(value)) - link.linear().value(of_slopes))
    return params


def precision(
    model: Model | Fit,
    params: Mapping[str, float] | Fit | TargetSpec | None = None,
    target: TargetSpec | None = None,
    *,
    within: float,
    level: float = 0.9,
    side: str = "lower",
    fixed: Mapping[str, float] | None = None,
    censor_at: float | None = None,
    censor_mean: float | None = None,
    inspect_every: float | None = None,
    masking: float = 0.0,
    torn_down: float = 0.0,
    formula: Formulas = None,
    covariates: Conditions = None,
    allocation: Sequence[float] | None = None,
    seed: int | None = 1,
) -> Precision:
    """The units that, as often as not, bound the `target` (by default B10) `within` a factor of its estimate.

    Parameters
    ----------
    model, params
        The planning values, as for `simulate`. A `Fit` can stand for both, as in `precision(fit, lk.Quantile(0.1),
        within=2)`.
    target, within
        The parameter or quantity, and the factor.
    level, side
        Of the bound. With `side="both"`, each end is to be within the factor.
    fixed
        Parameters that will be taken as known.
    censor_at, censor_mean, inspect_every, masking, torn_down, formula, covariates, seed
        The test, described as to `simulate`.
    allocation
        Shares the units among the rows of `covariates`.

    Returns
    -------
    Precision

    Raises
    ------
    ValueError
        If the plan cannot be met.

    Examples
    --------
    >>> plan = lk.plan.precision("weibull", {"shape": 1.5, "scale": 1000}, within=1.3, censor_at=900)
    >>> plan.large_sample_units
    73
    """
    if isinstance(params, Quantity | str):
        params, target = None, params
    if fit := next((one for one in (params, model) if isinstance(one, Fit)), None):
        model, params = fit.model, {**fit.params, **({} if params is fit else params or {})}  # type: ignore[assignment,dict-item]
        fixed, formula = {**fit.fixed, **(fixed or {})}, formula or options_of(fit)["formula"]
        covariates, allocation = _as_in(fit, covariates, allocation)
    if params is None:
        raise ValueError('Give the planning values, as in {"shape": 1.5, "scale": 1000}, or a fit.')
    check_between("The factor", within, 1)
    check_between("The confidence level", level, 0.5, 1)
    size = 1 if covariates is None else max(map(np.size, dict(covariates).values()))
    conditions, weights = (
        units_covariates(covariates, size),
        np.ones(size) if allocation is None else np.array(allocation, float),
    )
    if weights.shape != (size,) or not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise ValueError(f"The allocation needs a share, 0 or more, for each of the {size} levels; got {allocation}.")
    params = _with_intercepts(model, dict(params), fixed, formula, conditions)  # type: ignore[arg-type]
    system, truth = true_system(model, params, fixed, formula, conditions)  # type: ignore[arg-type]
    shared = [one.label for one in system.parameters if one.component is None and len(system.components) > 1]
    keywords = {"model": model, "shared": shared, "fixed": fixed, "formula": formula}
    keywords["masking"] = "estimated" if system.chances else None
    design = Design(1, censor_at, censor_mean, inspect_every, masking, torn_down)
    chosen = Confidence.of(None, 8, level, side)
    trial = Trial(
        system, truth, keywords, design, conditions, weights / weights.sum(), target or Quantile(0.1), chosen, within
    )
    if not 0 < trial.value < np.inf:
        raise ValueError(f"A factor needs a positive, finite target; the planning values give {trial.value:g}.")
    plan = Precision(trial, choose_seed(seed))
    plan.large_sample_units  # noqa: B018 - refuses at once a plan that cannot be met
    return plan
