"""Covariates on a chart: their names in a title, their levels, their axis, and the units marked along it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.data.lifedata import take
from likapp.inference.fit import Fit
from likapp.internal import internals
from likapp.plots.chart import NEUTRAL, Axis, Layer, Line, Points, colour

MOST_MARKS = 600  # of failures, and again of survivors; more only hide each other
LEVEL_WIDTH = 0.3  # of the distance between two categories, to each side
NAME_SPACE = 60  # characters that fit along an axis


def shown(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,.6g}"


def condition_text(at: Mapping[str, Any]) -> str:
    return ", ".join(f"{column} {shown(value)}" for column, value in at.items())


def titled(title: str, fit: Fit, at: Mapping[str, Any] | None) -> str:
    """The title of a chart that holds at one condition."""
    if not at or not (covariates := internals(fit).space.system().covariates):
        return title
    outside = any(not low <= float(at[c]) <= high for c, (low, high) in covariates.ranges.items() if c in at)
    return f"{title} at {condition_text(at)}" + " (extrapolated)" * outside


def category_axis(column: str, levels: np.ndarray) -> Axis:
    """Categories at 0, 1, 2 and so on."""
    names, room = list(map(shown, levels)), max(NAME_SPACE // len(levels), 3)
    marks = tuple((i, name if len(name) <= room else f"…{name[1 - room :]}") for i, name in enumerate(names))
    return Axis(column, -0.5, len(names) - 0.5, marks=marks)


def category_places(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Spread a little about each category's place, so that the marks do not hide each other."""
    return pd.Index(levels).get_indexer(values) + np.random.default_rng(0).uniform(-0.5, 0.5, len(values)) * LEVEL_WIDTH


def marked_rows(data: LifeData, most: int = MOST_MARKS) -> LifeData:
    """The whole units to draw: all of a small table, and of a large one a sample of each outcome."""
    data, rng = data.system, np.random.default_rng(0)
    failed = data.upper < np.inf
    parts = [np.flatnonzero(outcome & (data.count > 0)) for outcome in (failed, ~failed)]
    return take(data, np.sort(np.concatenate([rng.permutation(rows)[:most] for rows in parts])))


def finite_times(data: LifeData) -> np.ndarray:
    times = np.concatenate([data.lower, data.upper])
    return times[(times > 0) & (times < np.inf)]


def unit_marks(data: LifeData, places: np.ndarray) -> list[Layer]:
    """A dot for a failure, in its cause's colour if that is known; a triangle points to where an unseen one lies."""
    exact, running, left, interval = (data.kinds == kind for kind in range(4))
    causes = np.where(data.candidates.sum(axis=1) == 1, data.candidates.argmax(axis=1), -1)
    size, alpha = (6, 0.75) if len(places) < 300 else (4, 0.5)
    layers: list[Layer] = [Points(places[running], data.lower[running], NEUTRAL, "still running", 8, alpha, "triangle")]
    for cause in np.unique(causes[~running]):
        tint, own = NEUTRAL if cause < 0 else colour(cause), causes == cause
        failed = (
            "failed" if len(data.components) == 1 else "masked" if cause < 0 else f"{data.components[cause]} failed"
        )
        dots, spans, early = own & exact, own & interval, own & left
        ends = np.column_stack([data.lower, data.upper, np.full(len(places), np.nan)])[spans].ravel()
        middles = np.sqrt(data.lower[spans] * data.upper[spans])
        layers += [
            Points(places[dots], data.upper[dots], tint, failed, size, alpha),
            Line(places[spans].repeat(3), ends, tint, width=1),
            Points(places[spans], middles, tint, f"{failed} in an interval", size, alpha, "square"),
            Points(places[early], data.upper[early], tint, f"{failed} before", 8, alpha, "inverted_triangle"),
        ]
    return [layer for layer in layers if np.size(layer.x)]
