"""Tables of interval bounds, from the likelihood or from its curvature."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from likapp.engine.diagnosis import listing
from likapp.engine.estimator import Estimator
from likapp.engine.profile import Profiler
from likapp.engine.targets import Target
from likapp.inference.display import FitWarning, bounds_table, cutoff
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import TargetSpec


def warned(table: pd.DataFrame) -> pd.DataFrame:
    for message in table.attrs.get("diagnostics", ()):
        warnings.warn(message, FitWarning, stacklevel=3)
    return table


def _table(targets: Sequence[Target], positions: np.ndarray) -> pd.DataFrame:
    values = [target.link.value(pair) for target, pair in zip(targets, positions, strict=True)]
    return bounds_table([target.label for target in targets], values)


def likelihood_bounds(fitted: Fitted, asked: tuple[TargetSpec, ...], k: float) -> pd.DataFrame:
    drop, targets = cutoff(k), fitted.targets(asked)
    if not targets:
        return bounds_table([], [])

    def solve(profiler: Profiler) -> tuple[np.ndarray, list[str]]:
        return profiler.ends(drop), profiler.unsolved

    positions, unsolved = fitted.remembered((asked, k), lambda: fitted.profiled(targets, solve))
    table = _table(targets, positions)
    if unsolved:
        table.attrs["diagnostics"] = (
            f"An end of the interval for {listing(unsolved)} could not be found, so it is left open. "
            "The interval may be too wide.",
        )
    return table


def wald_bounds(fitted: Fitted, asked: tuple[TargetSpec, ...], z: float, in_parameters: bool) -> pd.DataFrame:
    """Symmetric on each target's own scale or, if `in_parameters`, in each parameter as the user knows it."""
    targets, optimum = fitted.targets(asked), fitted.optimum
    if not targets:
        return bounds_table([], [])
    estimator, sides = Estimator(optimum, targets), np.array([-z, z])
    centres = np.where(np.isinf(estimator.errors), 0, estimator.estimates)
    table = _table(targets, centres[:, None] + estimator.errors[:, None] * sides)
    errors = np.sqrt(np.diag(optimum.covariance))
    for row, target in enumerate(targets if in_parameters else ()):
        if (i := target.coordinate) is not None and np.isfinite(errors[i]):
            table.iloc[row] = optimum.parameters[i] + errors[i] * sides
    return table
