"""Which charts some `Results` call for. One that would be empty, or repeat another, is left out."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from likapp.analysis.populations import Population
from likapp.analysis.results import Results
from likapp.analysis.verdict import checked
from likapp.inference.bounds.bands import At, drawn_condition, fitted_shares, survival_band
from likapp.inference.describing import is_in_steps
from likapp.inference.fit import Fit
from likapp.inference.quantities import Survival
from likapp.inference.repairing import MeanCount
from likapp.plots import life, repairs, stress
from likapp.plots.adequacy import misfit_charts
from likapp.plots.chart import NEUTRAL, Axis, Chart, Layer, Line, Points, colour
from likapp.plots.conditions import titled
from likapp.plots.marks import Marks, bounded, components_asked, located, mark_layers

MOST_GROUPS_IN_FULL = 4  # with more, the page would be too long: each gets only its probability plot
BAND_POINTS = 14  # each costs two searches


def has_failures(fit: Fit, component: str | None = None) -> bool:
    """Whether any unit failed, or may have failed from this component."""
    data = fit.data
    members = slice(None) if component is None else [data.components.index(component)]
    return bool(data.candidates[data.count > 0][:, members].any())


def _named(charts: Iterable[Chart], one: Population) -> list[Chart]:
    return [chart._replace(title=f"{chart.title}: {one.title}") if one.title else chart for chart in charts]


def drawable(results: Results) -> list[Population]:
    """Those that have a life at the use condition. A group may lack the category in use, as its answers say."""

    def has_it(one: Population) -> bool:
        with suppress(ValueError):
            drawn_condition(one.fit, results.condition)
            return True
        return False

    return [] if results.awaited else list(filter(has_it, results.few))


def _banded(one: Population, at: At, marks: Marks, component: str | None = None) -> Chart:
    times = life.log_time_axis(one.fit, at, marks, component).spaced(BAND_POINTS)
    return life.probability_chart(
        one.fit, survival_band(one.fit, times, one.support, at, component), at, marks, component
    )


def _counted(one: Population, at: At, marks: Marks) -> Chart:
    """Systems that differ get no band, so there the answers' own bounds are drawn."""
    asked = [
        replace(mark, at=mark.at or at) for mark in marks if one.has_unlike_systems and isinstance(mark, MeanCount)
    ]
    return repairs.mean_count_chart(one.fit, one.support, at, marks, list(map(one.bound, asked)))


def overlay_chart(fits: Mapping[str, Fit], qualifier: str, at: At = None, marks: Marks = ()) -> Chart:
    """Several fits' reliability, or their mean counts of repairs. The `qualifier` ends the title."""
    logs = {fit.data.is_repair_log for fit in fits.values()}
    if len(logs) > 1:
        raise ValueError("Fits of repair logs and fits of lifetimes cannot share a plot.")
    draw, subject = (repairs.overlay_chart, repairs.TITLE) if any(logs) else (life.overlay_chart, "Reliability")
    return draw(fits, f"{subject} {qualifier}".strip(), at, marks)


def event_charts(results: Results) -> list[Chart]:
    """Of a repair log: one for each of a few groups, or else one for all."""
    if not results.data.is_repair_log:
        return []
    each = results.populations if len(results.groups) <= MOST_GROUPS_IN_FULL else [results.whole]
    return [chart for one in each for chart in _named([repairs.event_chart(one.data)], one)]


def level_charts(results: Results) -> list[Chart]:
    """With a formula and no groups, the data at each level. A step-stress test has none."""
    if not results.specification.covariates or results.groups or is_in_steps(results.fit):
        return []
    if results.data.is_repair_log:
        return repairs.level_charts(results.fit)
    return stress.level_probability_charts(results.fit, results.condition)


def probability_charts(results: Results) -> list[Chart]:
    """One for each group; without those, one for the system and one for each mode that failed.

    A repair log has mean-count plots in their place.
    """
    components, at, marks = results.data.components, results.condition, results.questions
    if results.data.is_repair_log:
        return [chart for one in drawable(results) for chart in _named([_counted(one, at, marks)], one)]
    parts = (None, *components) if len(components) > 1 and not results.groups else (None,)
    return [
        chart
        for one in drawable(results)
        for chart in _named((_banded(one, at, marks, part) for part in parts if has_failures(one.fit, part)), one)
    ]


def _life_charts(one: Population, at: At, marks: Marks, on_paper: bool) -> list[Chart]:
    fit = one.fit
    if fit.data.is_repair_log:
        rates = [repairs.rate_chart(fit, at, marks)] if has_failures(fit) else []
        return [_counted(one, at, marks), *rates] if on_paper else rates
    bounds = [] if has_failures(fit) else bounded([one.bound(mark) for mark in marks if (mark.at or at) == at])
    marks = [*marks, *(Survival(bound.time) for bound in bounds)]  # so that the axis reaches them
    times = np.union1d(life.band_times(fit, at, marks), [bound.time for bound in bounds])
    band = survival_band(fit, times, one.support, at)
    charts = [life.survival_chart(fit, band, at, marks, bounds)]
    if not has_failures(fit):
        return charts
    if on_paper:
        asked = [_banded(one, at, marks, part) for part in components_asked(marks) if has_failures(fit, part)]
        charts = [*asked, life.probability_chart(fit, band, at, marks), *charts]
    charts.append(life.hazard_chart(fit, at, marks))
    return charts + ([life.incidence_chart(fit, at, marks)] if len(fit.data.components) > 1 else [])


def life_charts(results: Results, on_paper: bool = True) -> list[Chart]:
    """Reliability, hazards and, with several causes, incidence; first, if `on_paper`, the probability plots.

    A repair log has its rate of repairs; and if `on_paper`, its mean count before that and its events after.
    """
    each, at = drawable(results), results.condition
    events = event_charts(results) if on_paper else []
    marks = [mark for mark in results.questions if mark.component in (None, *results.data.components)]
    if not results.groups or not each:
        return [chart for one in each for chart in _life_charts(one, at, marks, on_paper)] + events
    overlay = overlay_chart({one.title: one.fit for one in each}, "by group", at, marks)
    if not on_paper:
        return [overlay]
    if len(each) > MOST_GROUPS_IN_FULL:
        apart = probability_charts(results)
    else:  # like beside like
        own = [_named(_life_charts(one, at, marks, on_paper), one) for one in each]
        apart = [chart for alike in zip_longest(*own) for chart in alike if chart is not None]
    joint = None if results.data.is_repair_log else overview_chart(results, marks)  # which would be the overlay
    return [*filter(None, [joint]), overlay, *apart, *events]


def check_charts(results: Results) -> list[Chart]:
    checks = {one: checked(one.fit) for one in results.few}
    return [
        c for one, check in checks.items() if len(check.curves) for c in _named(misfit_charts(check, one.data), one)
    ]


def stress_charts(results: Results) -> list[Chart]:
    """Life against each column of the formula."""
    at, columns = results.condition, () if results.data.is_repair_log else results.specification.covariates
    return [
        chart
        for one in (drawable(results) if at else results.few)
        for chart in _named((stress.life_stress_chart(one.fit, column, at, one.support) for column in columns), one)
    ]


def residual_charts(results: Results) -> list[Chart]:
    few = results.few if results.specification.covariates and not results.data.is_repair_log else []
    return [chart for one in few for chart in _named(stress.residual_charts(one.fit), one)]


def overview_chart(results: Results, marks: Marks) -> Chart | None:
    """A few groups, or else the system and its modes, on one paper. Without its use condition, a test's levels."""
    if results.awaited and not results.groups:
        levels = level_charts(results)
        return levels[0] if levels else population_chart(results.whole, drawn_condition(results.fit, None), ())
    each, at = drawable(results), results.condition
    if not any(has_failures(one.fit) for one in each):
        return None
    if results.groups and results.data.is_repair_log:
        return overlay_chart({one.title: one.fit for one in each}, "by group", at, marks)
    if results.groups:
        return _groups_chart(results.any_fit, {one.title: one.fit for one in each}, at, marks)
    return population_chart(results.whole, at, marks)


def population_chart(one: Population, condition: At, marks: Marks) -> Chart:
    if one.data.is_repair_log:
        return _counted(one, condition, marks)
    fit, chart = one.fit, _banded(one, condition, marks)
    if len(fit.data.components) == 1:
        return chart
    times, layers = chart.x.spaced(60), list[Layer]()
    for part in filter(lambda part: has_failures(fit, part), fit.data.components):
        tint, points = life.tint_of(fit, part), life.observed_points(fit, condition, part)
        line = Line(times, fitted_shares(fit, times, condition, part), tint, f"{part} alone", width=1.3)
        own: list[Layer] = [points._replace(colour=tint, label=line.label, size=4, alpha=0.7), line]
        layers += own if chart._replace(layers=own).visible_legend else [_key(f"{line.label} (below the plot)", tint)]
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
