import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.inference.bounds.bands import survival_band
from likapp.inference.bounds.levels import Confidence
from likapp.plots import life, selection, support
from likapp.plots.chart import Axis, Chart, Note
from likapp.plots.figure import LiveFigure

HARD = {
    "no failures": {"time": [1, 2], "status": ["right"] * 2},
    "one time": {"time": [5, 5]},
    "one window": {"lower": [2], "upper": [9], "count": [4]},
    "inseparable": {"time": [1, 2, 3, 5], "cause": ["a|b"] * 4},
}


@pytest.mark.parametrize("name", ["masked_300", "channing_house", *HARD])
def test_every_plot_renders_in_both_ways(name):
    fit = lk.fit(pd.DataFrame(HARD[name]) if name in HARD else lk.example(name))
    boot, pair = fit.bootstrap(50, seed=1), fit.params.index[:2]
    views = [getattr(lk.plots, plot)(fit) for plot in ("survival", "probability", "hazard", "incidence")]
    views += [lk.plots.profile(fit, *pair, wald=True), lk.plots.bootstrap(boot, *pair), lk.plots.overlay({"{x}": fit})]
    for view in [*views, lk.plots.joint(fit, *pair, bootstrap=boot)]:
        assert isinstance(view, hv.Overlay | hv.Layout) and hv.render(view).references()
    figure = LiveFigure()
    for chart in support.profile_charts(fit, (), 8) + support.histogram_charts(boot, (), fit.profiles()):
        figure.show(chart)
        assert figure.plot.x_range.start < figure.plot.x_range.end < np.inf


def test_a_log_axis_has_a_few_round_ticks_at_their_values():
    plot = hv.render(lk.plots.profile(lk.fit(lk.example("generator_fans")), "scale"))
    axis = plot.xaxis[0]
    assert type(plot.x_scale).__name__ == "LogScale" and 2 <= len(axis.ticker.ticks) <= 7
    for tick in axis.ticker.ticks:
        assert tick == pytest.approx(float(axis.major_label_overrides[tick].replace(",", "")))


def test_a_profile_plot_holds_the_profile():
    fit = lk.fit(lk.example("generator_fans"))
    target = lk.Quantile(0.1)
    drawn = lk.plots.profile(fit, target, relative=True).Curve.Profile
    assert drawn.array() == pytest.approx(fit.profile(target)[["B10", "relative_likelihood"]].to_numpy())


def test_the_contour_lies_at_its_cutoff():
    fit = lk.fit(lk.example("lung"))
    (ring,) = support.contour(fit.profile("shape", "scale"), 8)
    assert [fit.support(point) for point in ring[::5]] == pytest.approx([-np.log(8)] * len(ring[::5]), abs=0.02)


def test_a_usual_contour_makes_way_for_a_chosen_one_beside_it():
    fit = lk.fit(lk.example("lung"))
    chart = support.joint_chart(fit.profile("shape", "scale"), fit.params.tolist(), 2.27)
    assert [layer.text for layer in chart.layers if isinstance(layer, Note)] == ["1/2.27", "1/8", "1/32", "1/128"]


def test_a_long_title_gets_even_lines_and_the_room_for_them():
    chart = Chart("Life against celsius, adjusted to volts 200", Axis("", 0, 1), Axis("", 0, 1), [])
    assert chart.wrapped(42).title == "Life against celsius,\nadjusted to volts 200"
    assert chart.wrapped(43).title == chart.title
    figure = LiveFigure()
    figure.show(chart.wrapped(42))
    assert figure.plot.min_border_top > 2 * 13  # its letters' height in pixels
    figure.show(chart)
    assert figure.plot.min_border_top is None


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_the_fit_is_straight_on_its_paper(family):
    fit = lk.fit(lk.example("lung"), family)
    chart = life.probability_chart(fit, survival_band(fit, np.array([100.0]), Confidence.of(None, 8)))
    line = chart.legend["fitted"]
    assert np.corrcoef(chart.x.place(line.x), chart.y.place(line.y))[0, 1] == pytest.approx(1, abs=1e-9)


def test_a_histogram_accounts_for_replicates_beyond_its_axis():
    chart = support.histogram_chart(pd.Series([1, 2, 3, 50, np.nan]), 2, 1, "red", Axis("", 0, 10))
    assert chart.layers[0].high.sum() / 2 == 75 and chart.layers[-1].text == "25.0% →"


def marked_points(chart):
    return {layer.tips[0]: (layer.x[0], layer.y[0]) for layer in chart.layers if getattr(layer, "size", 0) == 9}


def test_life_charts_reach_and_mark_the_questions():
    fit = lk.fit(lk.example("generator_fans"))
    shape, scale = fit.params
    paper, reliability, hazard = selection.life_charts(
        lk.analyse(fit.data, questions=[lk.Quantile(0.001), lk.Survival(50_000)])
    )
    early, late = marked_points(paper).values()
    assert early == pytest.approx((scale * (-np.log(0.999)) ** (1 / shape), 0.001))
    assert late == pytest.approx((50_000, 1 - np.exp(-((50_000 / scale) ** shape))))
    assert all(paper.x.holds(time) and paper.y.holds(share) for time, share in (early, late))
    assert reliability.x.holds(50_000) and hazard.x.holds(50_000)
    band = paper.legend["1/8 likelihood band"]
    assert band.x.min() <= paper.x.low * 1.001 and band.x.max() >= paper.x.high * 0.999


def test_a_mode_is_plotted_with_the_other_modes_censored():
    fit = lk.fit(pd.DataFrame({"time": [1, 2, 3, 4, 6], "cause": ["a", "b", "a", "b", "a"]}))
    _, _, second = selection.probability_charts(lk.analyse(fit.data, fit.model))
    points = second.legend["Kaplan–Meier estimate"]
    assert second.title.endswith("b alone") and list(points.x) == [2, 4]
    assert list(points.y) == pytest.approx([1 / 8, (1 / 4 + 5 / 8) / 2])
    assert points.tips == [f"row {line} of the file" for line in fit.data.lines[[1, 3]]]


def test_nothing_empty_is_drawn_or_listed():
    fit = lk.fit(pd.DataFrame({"hours": [100, 300], "status": ["running"] * 2}), fixed={"shape": 2})
    results = lk.analyse(fit.data, fit.model, fixed=fit.fixed)
    assert selection.probability_charts(results) == [] and selection.overview_chart(results, []) is None
    assert [chart.title for chart in selection.life_charts(results)] == ["Reliability"]
    heights = {"crossing": [-1, 2], "above": [2, 3], "below": [-2, -1], "a rare mode": [0, 1e-5]}
    lines = [lk.plots.Line([0, 1], y, "red", label) for label, y in heights.items()]
    assert list(lk.plots.Chart("", Axis("", 0, 1), Axis("", 0, 1), lines).visible_legend) == ["crossing", "a rare mode"]
