"""Charts of how far the failures stray from those that the fit expects."""

from likapp.analysis.verdict import REJECTED
from likapp.data import LifeData
from likapp.data.lifedata import time_name
from likapp.inference.checks.adequacy import GoodnessOfFit
from likapp.inference.words.display import in_words_of
from likapp.plots.chart import ACCENT, NEUTRAL, Area, Axis, Chart, Layer, Line, Points, colour, empty_chart

TITLE = "Observed minus expected failures"


def misfit_charts(check: GoodnessOfFit, data: LifeData) -> list[Chart]:
    """A chart per cause. Above zero, more units had failed by that age than the fit expects."""
    title = in_words_of(data, TITLE)
    if check.curves.empty:
        return [empty_chart(title, "This fit cannot be checked.")]
    charts = []
    for component, curve in check.curves.groupby("component", sort=False):
        tint = colour(data.components.index(component))
        times = curve["time"].to_numpy()
        gap, low, high = ((curve[name] - curve["expected"]).to_numpy() for name in ("observed", "lower", "upper"))
        x = Axis.around(time_name(data), times)
        layers: list[Layer] = [
            Area(times, low, high, tint, "95% of simulated samples, at each age"),
            Line([x.low, x.high], [0, 0], NEUTRAL, dash="dotted", width=1),
            Line(times, gap, tint, "this data"),
        ]
        if len(times) == 1:  # one inspection makes no line
            layers += [Line(times.repeat(2), [*low, *high], tint, width=1), Points(times, gap, tint)]
        if check.verdict in REJECTED and component == check.component:
            layers.append(Points([check.time], [check.observed - check.expected], ACCENT, "the misfit", 9))
        y = Axis.around(in_words_of(data, "failures so far"), [gap, low, high, 0 * gap], log=False, margin=0.06)
        charts.append(Chart(f"{title}: {component}" if len(data.components) > 1 else title, x, y, layers))
    return charts
