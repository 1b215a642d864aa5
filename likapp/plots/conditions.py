"""Covariates on a chart: their names in a title, their levels, their axis, and the units marked along it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import KINDS, LifeData
from likapp.data.lifedata import take
from likapp.inference.describing import covariates_of
from likapp.inference.fit import Fit
from likapp.plots.chart import NEUTRAL, Axis, Layer, Line, Note, Points, colour

MOST_MARKS = 600  # of failures, and again of survivors; more only hide each other
LEVEL_WIDTH = 0.3  # of the distance between two categories, to each side
NAME_SPACE = 60  # characters that fit along an axis
ROWS_NAMED = 5  # in a hover
FEW_LEVELS = 12  # with more, there is no room for lanes or counts
LANE = 0.015  # of the axis: about a mark's width
_KINDS = (  # in the order of KINDS: the legend's words, the marker, and its extra size
    ("failed", "circle", 0),
    ("still running", "triangle", 2),
    ("failed before", "inverted_triangle", 2),
    ("failed in an interval", "square", 0),
)


def shown(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,.6g}"


def condition_text(at: Mapping[str, Any]) -> str:
    return ", ".join(f"{column} {shown(value)}" for column, value in at.items())


def titled(title: str, fit: Fit, at: Mapping[str, Any] | None) -> str:
    """The title of a chart that holds at one condition."""
    if not at or not (covariates := covariates_of(fit)):
        return title
    outside = any(not low <= float(at[c]) <= high for c, (low, high) in covariates.ranges.items() if c in at)
    return f"{title} at {condition_text(at)}{' (extrapolated)' if outside else ''}"


def category_axis(column: str, levels: np.ndarray) -> Axis:
    """Categories at 0, 1, 2 and so on."""
    names, room = list(map(shown, levels)), max(NAME_SPACE // len(levels), 3)
    marks = tuple((i, name if len(name) <= room else f"…{name[1 - room :]}") for i, name in enumerate(names))
    return Axis(column, -0.5, len(names) - 0.5, marks=marks)


def category_places(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Spread a little about each category's place, so that the marks do not hide each other."""
    return pd.Index(levels).get_indexer(values) + np.random.default_rng(0).uniform(-0.5, 0.5, len(values)) * LEVEL_WIDTH


def marked_rows(data: LifeData) -> LifeData:
    """The whole units to draw: all of a small table, and of a large one a sample of each outcome."""
    data, rng = data.system, np.random.default_rng(0)
    failed = data.upper < np.inf
    parts = [np.flatnonzero(outcome & (data.count > 0)) for outcome in (failed, ~failed)]
    return take(data, np.sort(np.concatenate([rng.permutation(rows)[:MOST_MARKS] for rows in parts])))


def _rows_text(lines: np.ndarray, units: float) -> str:
    more = f" and {len(lines) - ROWS_NAMED:,} more" if len(lines) > ROWS_NAMED else ""
    rows = f"{'rows' if len(lines) > 1 else 'row'} {', '.join(map(str, lines[:ROWS_NAMED]))}{more} of the file"
    return f"{rows} ({units:,.0f} units)" if units >= 2 else rows


def rows_failing_at(data: LifeData, times: Any) -> list[str]:
    """For each time, the rows of the file whose failure was seen then."""
    data = take(data.system, data.count > 0)
    order = np.argsort(data.upper, kind="stable")
    starts, ends = (np.searchsorted(data.upper[order], np.asarray(times, float), side) for side in ("left", "right"))
    found = (order[start:end] for start, end in zip(starts, ends, strict=True))
    return [_rows_text(data.lines[rows], data.count[rows].sum()) if len(rows) else "" for rows in found]


def finite_times(data: LifeData) -> np.ndarray:
    times = np.concatenate([data.lower, data.upper])
    return times[(times > 0) & (times < np.inf)]


def unit_marks(data: LifeData, places: np.ndarray, x: Axis) -> list[Layer]:
    """A dot for a failure, in its cause's colour if that is known; a triangle points to where an unseen one lies."""
    running, several = data.upper == np.inf, len(data.components) > 1
    causes = np.where(data.candidates.sum(axis=1) == 1, data.candidates.argmax(axis=1), -1)
    present, lanes = np.unique(np.where(running, len(data.components), causes), return_inverse=True)
    # A mark may be drawn beside its level, so the hover has the true one.
    drawn_at = [f"\n{x.label}: {shown(value)}" for value in data.covariates[x.label]]
    if len(np.unique(places)) <= FEW_LEVELS:
        places = _side_by_side(places, lanes, x)
    size, alpha = (6, 0.75) if len(places) < 300 else (4, 0.5)
    heights = np.where(running, data.lower, np.where(data.lower > 0, np.sqrt(data.lower * data.upper), data.upper))
    layers: list[Layer] = []
    for lane, cause in enumerate(present):
        tint = colour(cause) if 0 <= cause < len(data.components) else NEUTRAL
        for kind, (label, marker, growth) in enumerate(_KINDS):
            if (own := (lanes == lane) & (data.kinds == kind)).any():
                tips = [_rows_text(data.lines[[row]], data.count[row]) + drawn_at[row] for row in np.flatnonzero(own)]
                look = tint, "" if several else label, size + growth, alpha, marker
                layers.append(Points(places[own], heights[own], *look, tips=tips))
        if (spans := (lanes == lane) & (data.kinds == KINDS.index("interval"))).any():
            ends = np.column_stack([data.lower, data.upper, np.full(len(places), np.nan)])[spans]
            layers.append(Line(places[spans].repeat(3), ends.ravel(), tint, width=1))
    return layers + (_keys(data, present) if several else [])


def _side_by_side(places: np.ndarray, lanes: np.ndarray, x: Axis) -> np.ndarray:
    """At one level of stress, each cause and the survivors get a lane, so that none hides another."""
    values, width = x.spaced(200), min(LANE, 4 * LANE / max(lanes.max(), 1))
    along = np.asarray(x.place(values))
    return np.interp(x.place(places) + (lanes - lanes.max() / 2) * width * np.ptp(along), along, values)


def _keys(data: LifeData, causes: np.ndarray) -> list[Layer]:
    """For the legend alone: a colour for each cause and a shape for each kind of row, not every pair of them."""
    nowhere = [np.nan], [np.nan]
    names = {-1: "cause masked", **dict(enumerate(data.components))}
    keys = [Points(*nowhere, colour(j) if j >= 0 else NEUTRAL, names[j]) for j in causes if j in names]
    shapes = [_KINDS[kind] for kind in np.unique(data.kinds) if KINDS[kind] != "exact"]
    return [*keys, *(Points(*nowhere, NEUTRAL, label, marker=marker) for label, marker, _ in shapes)]


def survivor_counts(data: LifeData, x: Axis, y: Axis) -> list[Layer]:
    """A test that is stopped leaves many units on one mark. Their number stands at the foot, clear of the lines."""
    data = data.system
    running, values = data.upper == np.inf, data.covariates[x.label]
    levels, which = np.unique(values, return_inverse=True)
    if len(levels) > FEW_LEVELS:
        return []
    places = np.arange(len(levels)) if values.dtype == object else levels
    counts = np.bincount(which, data.count * running)
    return [
        Note(float(place), y.low, f"{count:,.0f} ▲") for place, count in zip(places, counts, strict=True) if count > 1
    ]
