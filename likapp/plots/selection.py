"""Which charts of life a fit calls for. One that would be empty, or repeat another, is left out."""

from collections.abc import Mapping

import numpy as np

from likapp.inference.bounds.bands import At, drawn_condition, fitted_shares, survival_band
from likapp.inference.fit import Fit
from likapp.plots import life
from likapp.plots.chart import NEUTRAL, Axis, Chart, Layer, Line, Points, colour
from likapp.plots.conditions import titled
from likapp.plots.marks import Marks, components_asked, located, mark_layers

BAND_POINTS = 14  # each costs two searches


def has_failures(fit: Fit, component: str | None = None) -> bool:
    """Whether any unit failed, or may have failed from this component."""
    data = fit.data
    members = slice(None) if component is None else [data.components.index(component)]
    return bool(data.candidates[data.count > 0][:, members].any())


def _banded(fit: Fit, k: float, at: At, marks: Marks, component: str | None = None) -> Chart:
    times = life.log_time_axis(fit, drawn_condition(fit, at), marks, component).spaced(BAND_POINTS)
    return life.probability_chart(fit, survival_band(fit, times, k, at, component), k, at, marks, component)


def probability_charts(
    fit: Fit, k: float = 8, at: At = None, marks: Marks = (), groups: Mapping[str, Fit] | None = None
) -> list[Chart]:
    """One for each of the `groups`' fits; without those, one for the system and one for each mode that failed."""
    if groups:
        charts = {name: _banded(own, k, at, marks) for name, own in groups.items() if has_failures(own)}
        return [chart._replace(title=f"{chart.title}: {name}") for name, chart in charts.items()]
    modes = fit.data.components if len(fit.data.components) > 1 else ()
    return [_banded(fit, k, at, marks, part) for part in (None, *modes) if has_failures(fit, part)]


def life_charts(fit: Fit, k: float = 8, at: At = None, marks: Marks = ()) -> list[Chart]:
    """The probability plots of what `marks` ask about, reliability, hazards and, with several causes, incidence."""
    band = survival_band(fit, life.band_times(fit, at, marks), k, at)
    reliability = life.survival_chart(fit, band, k, at, marks)
    if not has_failures(fit):
        return [reliability]
    asked = [_banded(fit, k, at, marks, part) for part in components_asked(marks) if has_failures(fit, part)]
    charts = [*asked, life.probability_chart(fit, band, k, at, marks), reliability, life.hazard_chart(fit, at, marks)]
    return charts + ([life.incidence_chart(fit, at, marks)] if len(fit.data.components) > 1 else [])


def joint_probability_chart(
    fit: Fit, k: float = 8, at: At = None, marks: Marks = (), groups: Mapping[str, Fit] | None = None
) -> Chart | None:
    """All the `groups`, or else the system and its modes, on one paper. None if nothing failed."""
    if not has_failures(fit):
        return None
    condition = drawn_condition(fit, at)
    if groups:
        return _groups_chart(fit, groups, condition, marks)
    chart = _banded(fit, k, at, marks)
    if len(fit.data.components) == 1:
        return chart
    times, layers = chart.x.spaced(60), list[Layer]()
    for part in filter(lambda part: has_failures(fit, part), fit.data.components):
        tint, points = life.tint_of(fit, part), life.observed_points(fit, condition, part)
        layers.append(points._replace(colour=tint, label=f"{part} alone", size=4, alpha=0.7))
        layers.append(Line(times, fitted_shares(fit, times, condition, part), tint, f"{part} alone", width=1.3))
    if life.SHARED_OUT in points.label:
        layers.append(_key(life.SHARED_OUT, NEUTRAL))
    system = [layer._replace(label="system") if layer is chart.legend["fitted"] else layer for layer in chart.layers]
    return chart._replace(layers=[*layers, *system])


def _key(label: str, tint: str) -> Points:
    """An entry for the legend alone."""
    return Points([np.nan], [np.nan], tint, label)


def _groups_chart(pooled: Fit, groups: Mapping[str, Fit], at: At, marks: Marks) -> Chart:
    failing = {name: fit for name, fit in groups.items() if has_failures(fit)}
    spans = [life.log_time_axis(fit, at, marks) for fit in failing.values()]
    x = Axis(spans[0].label, min(span.low for span in spans), max(span.high for span in spans), log=True)
    times, layers, shares, marked = x.spaced(60), list[Layer](), list[float](), []
    for name, fit in failing.items():
        tint, points, own = colour(list(groups).index(name)), life.observed_points(fit, at), located(fit, marks, at)
        label = ", ".join([name, *(mark.text for mark in own)])
        layers += [points._replace(colour=tint, label=label), Line(times, fitted_shares(fit, times, at), tint, label)]
        shares += [*points.y, *(mark.share for mark in own)]
        marked += own
    layers += [_key(f"{name} (no failures)", colour(i)) for i, name in enumerate(groups) if name not in failing]
    y, paper = life.probability_axis(pooled, shares, 0, at)
    guides = [layer for layer in mark_layers(marked, x, y) if isinstance(layer, Line | Points)]
    return Chart(titled(f"{life.plot_name(paper)} by group", pooled, at), x, y, layers + guides)
