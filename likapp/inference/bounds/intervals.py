"""Tables of interval bounds: from the likelihood, from its curvature, or calibrated by simulation."""

import warnings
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
from likapp.inference.words.display import FitWarning, bounds_table, cutoff, one_sided_level, sided

METHODS = ("profile", "calibrated", "wald", "log-wald")
REPLICATES = 4000  # a 5% tail is then right to within 0.7 of a point, 19 times in 20
IN_THE_TAIL, FEWEST_IN_THE_TAIL = 40, 5  # replicates beyond the bound: aimed for, and the least that is accepted
MANY_UNUSABLE = 0.02  # a share of the samples that can shift a 5% tail

Asked = tuple[TargetSpec, ...]
Ends = tuple[np.ndarray, list[str]]  # targets × (low, high) positions, and diagnostics


def warned(table: pd.DataFrame) -> pd.DataFrame:
    for message in table.attrs.get("diagnostics", ()):
        warnings.warn(message, FitWarning, stacklevel=3)
    return table


def _table(targets: Sequence[Target], positions: np.ndarray, diagnostics: Sequence[str] = ()) -> pd.DataFrame:
    values = [target.link.value(pair) for target, pair in zip(targets, positions, strict=True)]
    table = bounds_table([target.label for target in targets], values)
    if diagnostics:
        table.attrs["diagnostics"] = tuple(diagnostics)
    return table


def _unsolved(labels: Sequence[str]) -> list[str]:
    if not labels:
        return []
    return [
        f"An end of the interval for {listing(labels)} could not be found, so it is left open. "
        "The interval may be too wide."
    ]


def _likelihood_ends(fitted: Fitted, asked: Asked, drop: float) -> Ends:
    if not (targets := fitted.targets(asked)):
        return np.empty((0, 2)), []

    def solve(profiler: Profiler) -> Ends:
        return profiler.ends(drop), _unsolved(profiler.unsolved)

    return fitted.remembered((asked, drop), lambda: fitted.profiled(targets, solve))


def likelihood_bounds(fitted: Fitted, asked: Asked, k: float, extrapolation: bool = True) -> pd.DataFrame:
    positions, diagnostics = _likelihood_ends(fitted, asked, cutoff(k))
    beyond = caveats.extrapolation_caveats(fitted, asked) if extrapolation else []
    return _table(fitted.targets(asked), positions, diagnostics + beyond)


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
    table = _table(targets, positions, diagnostics + caveat + caveats.extrapolation_caveats(fitted, asked))
    if method == "wald":
        _make_symmetric(table, fitted, targets, ndtri(each_side))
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


def _make_symmetric(table: pd.DataFrame, fitted: Fitted, targets: Sequence[Target], z: float) -> None:
    """In each parameter as the user knows it."""
    estimates, errors = fitted.optimum.parameters, np.sqrt(np.diag(fitted.optimum.covariance))
    for row, target in enumerate(targets):
        if (i := target.coordinate) is not None and np.isfinite(errors[i]):
            table.iloc[row] = estimates[i] + errors[i] * np.array([-abs(z), abs(z)])


def _calibrated_ends(fitted: Fitted, asked: Asked, each_side: float, side: str, simulation: Simulation) -> Ends:
    tail, specs = min(each_side, 1 - each_side), asked or fitted.space.labels
    replicates = simulation.replicates or max(REPLICATES, round(IN_THE_TAIL / tail))
    if replicates * tail < FEWEST_IN_THE_TAIL - 1e-9:
        raise ValueError(f"This level needs at least {FEWEST_IN_THE_TAIL / tail:,.0f} replicates; got {replicates}.")
    simulation = replace(simulation, replicates=replicates)
    positions, diagnostics = np.tile([-np.inf, np.inf], (len(specs), 1)), list[str]()
    bounds = len(specs) * (1 + (side == "both"))
    parts = iter(simulation.in_parts(bounds, MOST_ROUNDS))
    for i, (spec, target) in enumerate(zip(specs, fitted.targets(asked), strict=True)):
        if caveats.never_failed(fitted, spec) or not fitted.has_maximum:
            (positions[i],), unsolved = _exact_ends(fitted, spec, each_side)
            diagnostics += unsolved + [_NOT_CALIBRATED] * (not fitted.has_maximum)
            continue
        rising = target.link.value(1.0) > target.link.value(0.0)
        for direction in {"both": (-1, 1), "lower": (-1 if rising else 1,), "upper": (1 if rising else -1,)}[side]:
            bound, unsolved = _calibrated_end(fitted, spec, direction, each_side, next(parts))
            positions[i, int(direction > 0)] = bound.position
            diagnostics += unsolved + _calibration_caveats(target.label, bound)
    if each_side < 0.5:  # `sided` expects such a bound at the far end, where a two-sided interval has it
        positions = np.where(np.isinf(positions), -positions, positions)
    if simulation.progress:  # most bounds need fewer rounds than were allowed for
        simulation.progress(*[bounds * MOST_ROUNDS * replicates] * 2)
    return positions, list(dict.fromkeys(diagnostics))


_NOT_CALIBRATED = "The fit has no maximum to simulate from, so these bounds are not calibrated."


def _calibrated_end(
    fitted: Fitted, spec: TargetSpec, direction: int, level: float, simulation: Simulation
) -> tuple[Bound, list[str]]:
    def solve(profiler: Profiler) -> tuple[Bound, list[str]]:
        return calibrated_bound(profiler, direction, level, simulation), _unsolved(profiler.unsolved)

    key = ("calibrated", spec, direction, level, simulation.replicates, simulation.seed)
    return fitted.remembered(key, lambda: fitted.profiled(fitted.targets([spec]), solve))


def _calibration_caveats(label: str, bound: Bound) -> list[str]:
    messages = []
    if bound.unusable > MANY_UNUSABLE:
        messages.append(
            f"{bound.unusable:.0%} of the samples simulated for {label} have a likelihood with no upper limit, and "
            "are left out. The confidence is that among the others."
        )
    if not bound.settled:
        messages.append(f"The calibration of a bound on {label} did not settle, so the wider of two values is given.")
    return messages
