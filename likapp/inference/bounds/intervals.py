"""Tables of interval bounds: from the likelihood, from its curvature, or calibrated to hold their level."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from likapp.engine.estimator import Estimator
from likapp.engine.profile import LEAST_DROP
from likapp.engine.replication import Simulation
from likapp.engine.targets import Target
from likapp.inference.bounds import caveats
from likapp.inference.bounds.accuracy import crossings, few_caveat, off_caveat
from likapp.inference.bounds.calibrated import calibrated_ends
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import TargetSpec
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Caveat, bounds_table, cutoff, noted, one_sided_level, sided

METHODS = ("profile", "calibrated", "wald", "log-wald")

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
    positions, unsolved = crossings(fitted, targets, drop)[:2]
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
    method = "calibrated" if method == "profile" and fitted.unlike else method
    each_side, targets = one_sided_level(level, side), fitted.targets(asked)
    z = float(ndtri(each_side))
    if method == "calibrated":
        found = calibrated_ends(fitted, asked, each_side, side, simulation or Simulation())
        positions, diagnostics = found.positions, _unsolved(targets, found.unsolved) + found.caveats
    elif method == "profile":
        positions, diagnostics = _chi_squared_ends(fitted, asked, each_side)
        diagnostics = diagnostics + off_caveat(fitted, targets, z**2 / 2)
    else:
        positions, diagnostics = _wald_ends(fitted, targets, z), few_caveat(fitted, targets)
    table = _table(fitted, targets, positions, diagnostics + caveats.extrapolation_caveats(fitted, asked))
    if method == "wald":
        _make_symmetric(table, fitted, asked, z)
    if method == "calibrated":
        found.round_outwards(table, targets)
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
