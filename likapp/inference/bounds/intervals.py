"""Tables of interval bounds: from the likelihood, from its curvature, or calibrated by simulation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from likapp.engine.calibration import LEAST_DROP, MOST_ROUNDS, Bound, calibrated_bound
from likapp.engine.estimator import Estimator
from likapp.engine.profile import Profiler
from likapp.engine.replication import Simulation
from likapp.engine.targets import Target
from likapp.inference.bounds import caveats
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import TargetSpec
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Caveat, bounds_table, cutoff, noted, one_sided_level, sided

METHODS = ("profile", "calibrated", "wald", "log-wald")
REPLICATES = 4000  # a 5% tail is then right to within 0.7 of a point, 19 times in 20
IN_THE_TAIL, FEWEST_IN_THE_TAIL = 40, 5  # replicates beyond the bound: aimed for, and the least that is accepted
MANY_UNUSABLE = 0.02  # a share of the samples that can shift a 5% tail

NOT_CALIBRATED = Caveat("The fit has no maximum to simulate from, so its bounds are not calibrated.", "calibration")
Asked = tuple[TargetSpec, ...]
Ends = tuple[np.ndarray, list[Caveat]]  # with targets × (low, high) positions


def _table(fitted: Fitted, targets: Sequence[Target], positions: np.ndarray, found: list[Caveat]) -> pd.DataFrame:
    values = [target.link.value(pair) for target, pair in zip(targets, positions, strict=True)]
    table = bounds_table([target.label for target in targets], values)
    return noted(table, found + fitted.peaks if fitted.higher else found)


def _unsolved(targets: Sequence[Target], which: list[int]) -> list[Caveat]:
    if not which:
        return []
    labels = listing([targets[i].label for i in which])
    text = f"An end of the interval for {labels} could not be found, so it is left open. The interval may be too wide."
    return [Caveat(text, "unsolved")]


def _likelihood_ends(fitted: Fitted, asked: Asked, drop: float) -> Ends:
    if not (targets := fitted.targets(asked)):
        return np.empty((0, 2)), []
    positions, unsolved = fitted.profiled(targets, drop, lambda profiler: (profiler.ends(drop), profiler.unsolved))
    return positions, _unsolved(targets, unsolved)


def likelihood_bounds(fitted: Fitted, asked: Asked, k: float, extrapolation: bool = True) -> pd.DataFrame:
    positions, diagnostics = _likelihood_ends(fitted, asked, cutoff(k))
    beyond = caveats.extrapolation_caveats(fitted, asked) if extrapolation else []
    return _table(fitted, fitted.targets(asked), positions, diagnostics + beyond)


def confidence_bounds(
    fitted: Fitted, asked: Asked, level: float, method: str, side: str, simulation: Simulation | None = None
) -> pd.DataFrame:
    """The arguments are those of `Fit.confint`."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}; got {method!r}.")
    each_side, targets = one_sided_level(level, side), fitted.targets(asked)
    caveat = caveats.few_failures_caveat(fitted, targets, exact_without_failures=method == "profile")
    if method == "calibrated":
        positions, diagnostics = _calibrated_ends(fitted, asked, each_side, side, simulation or Simulation())
        caveat = []
    elif method == "profile":
        positions, diagnostics = _chi_squared_ends(fitted, asked, each_side)
    else:
        positions, diagnostics = _wald_ends(fitted, targets, ndtri(each_side)), []
    table = _table(fitted, targets, positions, diagnostics + caveat + caveats.extrapolation_caveats(fitted, asked))
    if method == "wald":
        _make_symmetric(table, fitted, asked, ndtri(each_side))
    return sided(table, [target.link.range for target in targets], side, each_side)


def _exact_ends(fitted: Fitted, spec: TargetSpec, each_side: float) -> Ends:
    """With no failures the likelihood is the chance of seeing none, and the bound is where that is 1 − level."""
    return _likelihood_ends(fitted, (spec,), -np.log1p(-each_side))


def _chi_squared_ends(fitted: Fitted, asked: Asked, each_side: float) -> Ends:
    positions, diagnostics = _likelihood_ends(fitted, asked, max(ndtri(each_side) ** 2 / 2, LEAST_DROP))
    positions = positions.copy()
    for i, spec in enumerate(asked or fitted.space.labels):
        if caveats.never_failed(fitted, spec):
            positions[i] = _exact_ends(fitted, spec, each_side)[0][0]
    return positions, diagnostics


def _wald_ends(fitted: Fitted, targets: Sequence[Target], z: float) -> np.ndarray:
    """Symmetric on each target's own scale."""
    if not targets:
        return np.empty((0, 2))
    estimator = Estimator(fitted.optimum, targets)
    unknown = np.isinf(estimator.errors)[:, None]
    return np.where(
        unknown,
        [-np.inf, np.inf],
        estimator.estimates[:, None] + np.where(unknown, 0, estimator.errors[:, None]) * [-z, z],
    )


def _make_symmetric(table: pd.DataFrame, fitted: Fitted, asked: Asked, z: float) -> None:
    """In each parameter as the user knows it."""
    for row, (target, (estimate, error)) in enumerate(
        zip(fitted.targets(asked), fitted.estimates_and_errors(asked), strict=True)
    ):
        if target.coordinate is not None and np.isfinite(error):
            table.iloc[row] = estimate + error * np.array([-abs(z), abs(z)])


def _calibrated_ends(fitted: Fitted, asked: Asked, each_side: float, side: str, simulation: Simulation) -> Ends:
    tail, specs = min(each_side, 1 - each_side), asked or fitted.space.labels
    replicates = simulation.replicates or max(REPLICATES, round(IN_THE_TAIL / tail))
    if replicates * tail < FEWEST_IN_THE_TAIL - 1e-9:
        raise ValueError(f"This level needs at least {FEWEST_IN_THE_TAIL / tail:,.0f} replicates; got {replicates}.")
    simulation = replace(simulation, replicates=replicates)
    positions, diagnostics = np.tile([-np.inf, np.inf], (len(specs), 1)), list[Caveat]()
    bounds = len(specs) * (1 + (side == "both"))
    parts = iter(simulation.in_parts(bounds, MOST_ROUNDS))
    for i, (spec, target) in enumerate(zip(specs, fitted.targets(asked), strict=True)):
        if caveats.never_failed(fitted, spec) or not fitted.has_maximum:
            (positions[i],), unsolved = _exact_ends(fitted, spec, each_side)
            diagnostics += unsolved if fitted.has_maximum else [*unsolved, NOT_CALIBRATED]
            continue
        rising = target.link.value(1.0) > target.link.value(0.0)
        for direction in {"both": (-1, 1), "lower": (-1 if rising else 1,), "upper": (1 if rising else -1,)}[side]:
            positions[i, int(direction > 0)], found = _calibrated_end(fitted, target, direction, each_side, next(parts))
            diagnostics += found
    if each_side < 0.5:  # `sided` expects such a bound at the far end, where a two-sided interval has it
        positions = np.where(np.isinf(positions), -positions, positions)
    if simulation.progress:  # most bounds need fewer rounds than were allowed for
        simulation.progress(*[bounds * MOST_ROUNDS * replicates] * 2)
    return positions, diagnostics


def _calibrated_end(
    fitted: Fitted, target: Target, direction: int, level: float, simulation: Simulation
) -> tuple[float, list[Caveat]]:
    def solve(profiler: Profiler) -> tuple[Bound, list[int]]:
        return calibrated_bound(profiler, direction, level, simulation), profiler.unsolved

    bound, unsolved = fitted.profiled([target], (direction, level, simulation.replicates, simulation.seed), solve)
    messages = []
    if bound.unusable > MANY_UNUSABLE:
        messages.append(
            f"{bound.unusable:.0%} of the samples simulated for {target.label} have a likelihood with no upper limit, "
            "and are left out. The confidence is that among the others."
        )
    if not bound.settled:
        messages.append(
            f"The calibration of a bound on {target.label} did not settle, so the wider of two values is given."
        )
    return bound.position, _unsolved([target], unsolved) + [Caveat(text, "calibration") for text in messages]
