"""Charts of a repair log: each system's repairs, their mean count, and their rate."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from likapp.analysis.bounds import Bound
from likapp.data import LifeData
from likapp.data.lifedata import take, time_name
from likapp.inference.bounds.bands import At, drawn_condition, fitted_hazards, mean_count_band, units_at
from likapp.inference.bounds.levels import Confidence, level_text
from likapp.inference.checks.residuals import cumulative_hazards
from likapp.inference.describing import covariates_of
from likapp.inference.empirical.nonparametric import nonparametric
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantity
from likapp.inference.repairing import MTBF, MeanCount, RepairRate
from likapp.inference.words.display import number
from likapp.plots import life, stress
from likapp.plots.chart import ACCENT, NEUTRAL, Area, Axis, Chart, Layer, Line, Points, colour
from likapp.plots.conditions import MOST_MARKS, condition_text, titled
from likapp.plots.marks import Mark, Marks, mark_layers

MOST_SYSTEMS = 50  # with more, their lines would touch
NAMED_SYSTEMS = 25  # whose names fit beside the axis
MOST_EVENTS = 5 * MOST_MARKS
BAND_POINTS = 12  # each costs two searches
TITLE, COUNT = "Mean count of repairs", "repairs per system"


def event_chart(data: LifeData) -> Chart:
    """A line for each system while it was watched, the longest at the top, with a mark for each repair."""
    assert data.owner is not None
    order = np.argsort(data.lower[data.latest], kind="stable")
    shown = order[np.unique(np.linspace(0, len(order) - 1, MOST_SYSTEMS).round().astype(int))]
    heights = pd.Index(shown).get_indexer(data.owner_numbers)
    rows, heights = take(data, heights >= 0), heights[heights >= 0]
    spans = pd.DataFrame({"height": heights, "start": rows.entry, "end": rows.lower}).sort_values(["height", "start"])
    follows = (spans["height"].diff() == 0) & (spans["start"] <= spans["end"].shift())
    spans = spans.groupby((~follows).cumsum()).agg({"height": "first", "start": "min", "end": "max"})
    ages = spans[["start", "end"]].assign(gap=np.nan).to_numpy().ravel()
    layers: list[Layer] = [Line(ages, spans["height"].to_numpy().repeat(3), NEUTRAL, "watched", width=1)]

    repairs = np.flatnonzero((rows.upper < np.inf) & (rows.count > 0))
    stride = 1 + len(repairs) // MOST_EVENTS
    repairs, names = repairs[::stride], data.owner[data.latest[shown]]
    causes = np.where(rows.candidates.sum(axis=1) == 1, rows.candidates.argmax(axis=1), -1)[repairs]
    labels = {-1: "cause masked", **dict(enumerate(data.components if len(data.components) > 1 else ["repair"]))}
    for cause in np.unique(causes):
        own = repairs[causes == cause]
        tips = [
            f"{names[heights[i]]}, row {rows.lines[i]} of the file"
            + (f" ({rows.count[i]:,.0f} repairs)" if rows.count[i] > 1 else "")
            for i in own
        ]
        look = colour(cause) if cause >= 0 else NEUTRAL, labels[cause], 7 if len(shown) <= NAMED_SYSTEMS else 5, 0.85
        layers.append(Points(rows.upper[own], heights[own], *look, tips=tips))
    marks = tuple((i, name if len(name) <= 12 else f"…{name[-11:]}") for i, name in enumerate(map(str, names)))
    y = Axis(str(data.roles.get("system", "system")), -0.7, len(shown) - 0.3, marks=marks)
    left_out = [f"{len(shown)} of {len(order):,}, evenly chosen"] if len(shown) < len(order) else []
    left_out += [f"1 repair in {stride:,}"] if stride > 1 else []
    title = "Repairs of each system" + (f" ({'; '.join(left_out)})" if left_out else "")
    return Chart(
        title, _age_axis([data]), y if len(shown) <= NAMED_SYSTEMS else replace(y, marked=False, marks=()), layers
    )


def _asked(marks: Marks, at: At, *kinds: type) -> list[Quantity]:
    """Those that lie on a curve at the chart's condition."""
    return [mark for mark in marks if isinstance(mark, kinds) and (mark.at or at) == at and not mark.improved]


def _age(mark: Quantity) -> float:
    return vars(mark)["t"]


def _age_axis(logs: Sequence[LifeData], marks: Marks = ()) -> Axis:
    oldest = max([*(data.lower.max() for data in logs), *map(_age, marks)]) or 1.0
    return Axis(time_name(logs[0]), 0, 1.04 * oldest)


def _count_axis(layers: Iterable[Layer]) -> Axis:
    """Bounds stay in view up to twice the highest curve."""
    tops = {Line: 0.0, Area: 0.0}
    for layer in layers:
        heights = np.asarray(layer.high if isinstance(layer, Area) else layer.y, float)
        kind = Area if isinstance(layer, Area) or getattr(layer, "dash", "") == "dotted" else Line
        tops[kind] = heights.max(where=heights < 1e100, initial=tops[kind])
    return Axis(COUNT, 0, 1.08 * (min(max(tops.values()), 2 * tops[Line]) or min(tops[Area], 10) or 1))


class _Steps(NamedTuple):
    ages: np.ndarray
    counts: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def _steps(data: LifeData, start: float = 0.0, level: float = 0.95) -> _Steps:
    """The corners of the nonparametric estimate. `start` is the fit's count by the age at which watching began."""
    table = life.thinned(nonparametric(data, level))
    ages = np.concatenate([[data.entry.min()], table["time"].to_numpy().repeat(2), [data.lower.max()]])
    return _Steps(ages, *(start + np.append(0, table[name]).repeat(2) for name in ("mean_count", "lower", "upper")))


def _observed(fit: Fit, at: At, level: float = 0.95) -> _Steps | None:
    """From the systems that ran at the condition, if any did."""
    if (data := units_at(fit.data, at)) is None:
        return None
    return _steps(data, float(fitted_hazards(fit, [data.entry.min()], at)[0]) if data.entry.min() else 0, level)


def _marked(fit: Fit, marks: Marks, at: At) -> list[Mark]:
    if np.isinf(fit.data.upper).all():  # with no repairs a count has no estimate
        return []
    found = [(mark, fitted_hazards(fit, [_age(mark)], at, mark.component)[0]) for mark in marks if _age(mark)]
    return [
        Mark(_age(mark), count, f"{number(count)} by {_age(mark):,.10g}") for mark, count in found if 0 < count < 1e100
    ]


def mean_count_chart(
    fit: Fit, chosen: Confidence, at: At = None, marks: Marks = (), bounds: Sequence[Bound] = ()
) -> Chart:
    """The fit over the nonparametric steps, and each component's part of it. `bounds` are drawn as bars."""
    at = drawn_condition(fit, at)
    marks, components = _asked(marks, at, MeanCount), fit.data.components
    x, tint = _age_axis([fit.data], marks), life.tint_of(fit)
    ages, layers = x.spaced(120), list[Layer]()
    knots = x.high * np.linspace(0, 1, BAND_POINTS + 1)[1:] ** 1.5  # closer where the curve bends
    if (band := mean_count_band(fit, knots, chosen, at)) is not None:
        low, high = (np.append(0, band[end]) for end in ("lower", "upper"))
        layers.append(Area(np.append(0, knots), low, high, tint, band.attrs["label"]))
    level = 0.95 if chosen.side != "both" else chosen.level
    if steps := _observed(fit, at, level):
        label = f"its {level_text(level)} {'robust ' if len(fit.data.latest) > 1 else ''}bounds"
        both = np.concatenate([steps.ages, [np.nan], steps.ages]), np.concatenate([steps.lower, [np.nan], steps.upper])
        layers += [Line(*steps[:2], NEUTRAL, "observed", width=1.4), Line(*both, NEUTRAL, label, "dotted", 1)]
    layers.append(Line(ages, fitted_hazards(fit, ages, at), tint, "fitted"))
    for j, part in enumerate(components if len(components) > 1 else ()):
        layers.append(Line(ages, fitted_hazards(fit, ages, at, part), colour(j), f"{part} alone", width=1.3))
    bars = [bound for bound in bounds if _asked([bound.target], at, MeanCount) and np.isfinite(bound.lower)]  # type: ignore[list-item]
    for bound in bars:
        ends = [bound.lower, bound.upper if bound.upper < np.inf else bound.estimate]
        layers.append(Line([_age(bound.target)] * 2, ends, ACCENT, f"{bound.basis} of the answer", width=3))  # type: ignore[arg-type]
    y = _count_axis(layers)
    return Chart(titled(TITLE, fit, at), x, y, layers + mark_layers(_marked(fit, marks, at), x, y, drawn=layers))


def rate_chart(fit: Fit, at: At = None, marks: Marks = ()) -> Chart:
    """With a mark at each age at which the rate or the MTBF is asked."""
    at = drawn_condition(fit, at)
    marks = _asked(marks, at, RepairRate, MTBF)
    x = _age_axis([fit.data], marks)
    layers, top = life.hazard_layers(fit, x, at)
    y, marked = Axis("rate of repairs", 0, top), []
    for mark in marks:
        rate = float(fit.estimate(RepairRate(_age(mark), mark.component, at)))
        if 0 < rate < top:
            text = f"MTBF {number(1 / rate)}" if mark.is_time else number(rate)
            marked.append(Mark(_age(mark), rate, text))
    return Chart(titled("Rate of repairs", fit, at), x, y, layers + mark_layers(marked, x, y, drawn=layers))


def overlay_chart(fits: Mapping[str, Fit], title: str, at: At = None, marks: Marks = ()) -> Chart:
    """Several fits' mean counts: of one log, over its steps, or of groups, each over its own."""
    drawn = [drawn_condition(fit, at) if covariates_of(fit) else None for fit in fits.values()]
    alike = all(own == drawn[0] for own in drawn)
    same = alike and len({id(fit.data) for fit in fits.values()}) == 1
    marks = [mark for mark in _asked(marks, at, MeanCount) if mark.component is None]
    x = _age_axis([fit.data for fit in fits.values()], marks)
    ages, layers, marked = x.spaced(120), list[Layer](), list[Mark]()
    for i, ((name, fit), own) in enumerate(zip(fits.items(), drawn, strict=True)):
        if not (same and i) and (steps := _observed(fit, own)):
            layers.append(Line(*steps[:2], NEUTRAL if same else colour(i), "observed" if same else "", width=1.2))
        label = f"{name} at {condition_text(own)}" if own and not alike else name
        layers.append(Line(ages, fitted_hazards(fit, ages, own), colour(i), label))
        marked += _marked(fit, marks, own)
    y = _count_axis(layers)
    guides = [layer for layer in mark_layers(marked, x, y) if isinstance(layer, Line | Points)]
    return Chart(titled(title, fit, own) if alike else title, x, y, layers + guides)


def level_charts(fit: Fit) -> list[Chart]:
    """For each level of the formula's columns, its steps and the mean of its systems' fitted curves."""
    x, charts = _age_axis([fit.data]), []
    for title, levels in stress.panels(fit, fit.data):
        layers = list[Layer]()
        for i, (name, rows) in enumerate(levels.items()):
            ages = np.linspace(rows.entry.min(), rows.lower.max(), 40)
            few = take(rows, rows.latest[:: 1 + len(rows.latest) // stress.AVERAGED_ROWS])
            covariates = {column: values.repeat(len(ages)) for column, values in few.covariates.items()}
            counts = cumulative_hazards(fit, covariates, np.tile(ages, len(few.count))).reshape(-1, len(ages)).mean(0)
            layers += [Line(*_steps(rows, counts[0])[:2], colour(i), width=1.2), Line(ages, counts, colour(i), name)]
        charts.append(Chart(f"{TITLE} {title}", x, _count_axis(layers), layers))
    return charts
