import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.inference.bounds.bands import survival_band
from likapp.inference.bounds.levels import Confidence
from likapp.plots import Points, life, stress

USE = {"celsius": 150, "volts": 150}


@pytest.fixture(scope="module")
def capacitors():
    return lk.fit(lk.example("glass_capacitors"), formula="arrhenius(celsius) + log(volts)")


def weibull_scale(fit, celsius, volts):
    intercept, energy, power = (fit.params[f"scale~{t}"] for t in ("Intercept", "arrhenius(celsius)", "log(volts)"))
    return np.exp(intercept + energy * 11604.518 / (celsius + 273.15)) * volts**power


def test_life_against_stress_has_the_closed_form_lines_and_moved_data(capacitors):
    chart, data = stress.life_stress_chart(capacitors, "celsius", USE, Confidence.of(None, 8)), capacitors.data
    median = chart.legend["50% failed"]
    expected = weibull_scale(capacitors, median.x, 150) * np.log(2) ** (1 / capacitors.params["shape"])
    assert median.y == pytest.approx(expected, rel=1e-6)
    assert np.corrcoef(chart.x.place(median.x), np.log(median.y))[0, 1] == pytest.approx(-1, abs=1e-9)
    moved = data.lower * (150 / data.covariates["volts"]) ** capacitors.params["scale~log(volts)"]
    assert chart.legend["failed"].y == pytest.approx(moved[data.upper < np.inf])
    assert chart.legend["still running"].y == pytest.approx(moved[data.upper == np.inf])
    band, interval = (
        chart.legend["1/8 likelihood band for B10"],
        capacitors.likelihood_interval(lk.Quantile(0.1, at=USE)),
    )
    assert [band.x[0], band.low[0], band.high[0]] == pytest.approx([150, *interval.iloc[0]])
    assert chart.title == "Life against celsius, adjusted to volts 150"


def test_each_mode_has_its_line():
    fit = lk.fit(lk.example("masked_accelerated"), formula="arrhenius(celsius)")
    legend = stress.life_stress_chart(fit, "celsius", {"celsius": 55}, Confidence.of(None, 8)).legend
    for part in fit.data.components:
        alone = fit.estimate(lk.Quantile(0.1, part, at={"celsius": 55}))
        assert legend[f"B10 of {part} alone"].y[0] == pytest.approx(alone)


def test_levels_and_residuals(capacitors):
    charts, shape, data = stress.level_probability_charts(capacitors), capacitors.params["shape"], capacitors.data
    assert [chart.title for chart in charts] == [f"Weibull plot by volts, at celsius {c}" for c in (170, 180)]
    line = charts[1].legend["250"]
    assert line.y == pytest.approx(1 - np.exp(-((line.x / weibull_scale(capacitors, 180, 250)) ** shape)), rel=1e-5)
    residuals = (data.lower / weibull_scale(capacitors, **data.covariates)) ** shape
    points = stress.residual_charts(capacitors)[0].legend["residuals"]
    assert np.array(points.x) == pytest.approx(np.unique(residuals[data.upper < np.inf]), rel=1e-5)


def test_life_charts_show_only_the_units_at_their_condition(capacitors):
    def chart(at):
        return life.probability_chart(
            capacitors, survival_band(capacitors, np.array([500.0]), Confidence.of(None, 8), at), at
        )

    assert list(chart({"celsius": 170, "volts": 200}).legend["Kaplan–Meier estimate"].x) == [439, 904, 1092, 1105]
    assert not any(isinstance(layer, Points) for layer in chart(USE).layers)
    assert chart(USE).title == "Weibull plot at celsius 150, volts 150 (extrapolated)"
    assert chart(None).title == "Weibull plot at celsius 170, volts 250"


def test_categories_and_inspections_render():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"load": rng.uniform(1, 3, 60), "lot": [7, 8, 20] * 20})
    frame["lower"] = np.floor(10 * rng.weibull(2, 60) / frame["load"])
    fit = lk.fit(frame.assign(upper=frame["lower"] + 1), formula="log(load) + C(lot)")
    chart = stress.life_stress_chart(fit, "lot", {"lot": "8", "load": 2}, Confidence.of(None, 8))
    assert list(chart.x.ticks().values()) == ["7", "8", "20"]
    assert chart.legend["B10 in use"].x == [1]
    assert {"failed before", "failed in an interval"} <= set(chart.legend)
    assert [len(chart.legend) for chart in stress.level_probability_charts(fit)] == [4, 3]
    assert len(lk.plots.residuals(fit)) == 3
    assert hv.render(lk.plots.life_stress(fit, "lot")).title.text.startswith("Life against lot")
    with pytest.raises(ValueError, match="needs a fit with covariates"):
        lk.plots.life_stress(lk.fit(lk.example("generator_fans")))
