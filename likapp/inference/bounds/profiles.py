"""Profile likelihoods as tables."""

from typing import Any

import numpy as np
import pandas as pd

from likapp.engine.curves import trace_curves, trace_surface
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import TargetSpec
from likapp.inference.words.display import noted


@np.errstate(over="ignore")
def _support_table(fitted: Fitted, columns: dict[str, np.ndarray], loglik: np.ndarray) -> pd.DataFrame:
    support = loglik - fitted.optimum.loglik
    table = pd.DataFrame(columns | {"loglik": loglik, "support": support, "relative_likelihood": np.exp(support)})
    return noted(table, fitted.peaks) if fitted.higher else table


def profile_curves(fitted: Fitted, asked: tuple[TargetSpec, ...]) -> dict[str, pd.DataFrame]:
    targets, tables = fitted.targets(asked), {}
    if not targets:
        return {}
    traced = fitted.profiled(targets, "curves", lambda profiler: (*trace_curves(profiler), profiler.estimates))
    for target, positions, loglik, top in zip(targets, *traced, strict=True):
        if np.isinf(top) and np.isfinite(target.link.value(top)):  # a maximum on the boundary is part of the curve
            positions, loglik = np.append(positions, top), np.append(loglik, fitted.optimum.loglik)
        values, first = np.unique(target.link.value(positions), return_index=True)
        tables[target.label] = _support_table(fitted, {target.label: values}, loglik[first])
    return tables


def profile_table(fitted: Fitted, asked: tuple[TargetSpec, ...], at: Any) -> pd.DataFrame:
    targets = fitted.targets(asked)
    labels = [target.label for target in targets]
    if len(set(labels)) != len(labels) or not 1 <= len(labels) <= 2:
        raise ValueError("Name one target, or two different ones for a surface.")
    if at is not None:
        values = list(np.asarray(at, float).reshape(-1, len(targets)).T)
        loglik = fitted.profiled(targets, (*labels, np.array(values).tobytes()), lambda profiler: profiler.at(values))
    elif len(targets) == 1:
        return profile_curves(fitted, asked)[labels[0]]
    else:
        positions, loglik = fitted.profiled(targets, "surface", trace_surface)
        values = [target.link.value(column) for target, column in zip(targets, positions.T, strict=True)]
    return _support_table(fitted, dict(zip(labels, values, strict=True)), loglik)
