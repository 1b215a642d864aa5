import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import likapp as lk
from likapp.analysis.forecast import Forecast

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")


def fleet(times, age, running):
    failed, count = [1] * len(times) + [0], [1] * len(times) + [running]
    return lk.read(
        pd.DataFrame({"time": [*times, age], "failed": failed, "count": count}),
        time="time",
        status="failed",
        count="count",
    )


def test_expected_failures_with_arrivals_have_their_closed_form():
    fit = lk.fit(fleet(np.linspace(20, 95, 10), 100, 500))
    life = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])
    table = fit.forecast([50, 0, 10], arrivals={20: 300}, seed=1, replicates=200)
    old = 500 * (1 - life.sf(100 + np.array([50, 0, 10])) / life.sf(100))
    assert table["expected"].to_numpy() == pytest.approx(old + 300 * life.cdf([30, 0, 0]))
    assert table.loc[0].tolist() == [0, 0, 0]
    assert "500 units still running and 300 new" in Forecast(table, "").sentence


def test_the_interval_of_thirty_million_units_carries_the_fits_uncertainty():
    table = lk.fit(fleet(np.linspace(1, 99, 40), 100, 30_000_000), "exponential").forecast(150, seed=1)
    exact = stats.nbinom(40, 1 / 2.5).ppf([0.05, 0.95])  # a Poisson count with a gamma rate; Poisson alone is 48 to 73
    assert table[["lower", "upper"]].iloc[0].to_numpy() == pytest.approx(exact, abs=3)


def test_no_failures_give_an_exact_upper_end_or_none():
    data = fleet([], 100, 100_000)
    bounded = lk.fit(data, fixed={"shape": 2}).forecast(100, seed=1, replicates=20_000)
    assert bounded.iloc[0].tolist() == [0, 0, stats.nbinom(1, 1 / 4).ppf(0.95)]
    unbounded = lk.fit(data).forecast(100)
    assert unbounded.iloc[0].tolist() == [0, 0, 100_000]
    assert "no limits" in unbounded.attrs["diagnostics"][0]


def test_nothing_running_and_extrapolation_are_reported():
    fit = lk.fit(pd.DataFrame({"time": np.arange(1.0, 21)}))
    assert "No units are still running" in fit.forecast(5).attrs["diagnostics"][0]
    assert "far beyond" in fit.forecast(50, arrivals={0: 5}, replicates=20).attrs["diagnostics"][0]
    for bad in ({"ahead": -1}, {"ahead": 1, "arrivals": {0: 1.5}}, {"ahead": 1, "arrivals": [3]}):
        with pytest.raises(ValueError, match="got"):
            fit.forecast(**bad)


def test_a_cause_gets_its_incidence():
    times = [*np.linspace(5, 90, 10), *np.linspace(60, 99, 10), *[100] * 50]
    frame = pd.DataFrame({"time": times, "failed": [1] * 20 + [0] * 50, "cause": ["a"] * 10 + ["b"] * 10 + [""] * 50})
    fit = lk.fit(frame)
    a, b = (stats.weibull_min(fit.params[f"shape[{c}]"], scale=fit.params[f"scale[{c}]"]) for c in "ab")
    chance = integrate.quad(lambda t: a.pdf(t) * b.sf(t), 100, 180)[0] / (a.sf(100) * b.sf(100))
    row = fit.forecast(80, component="a", seed=1, replicates=100).iloc[0]
    assert row["expected"] == pytest.approx(50 * chance, rel=1e-4)
    assert row["lower"] < 50 * chance < row["upper"] < 25


def test_each_unit_keeps_its_covariates():
    frame = pd.DataFrame({"time": [10, 20, 30, 40, 5, 10, 15, 20], "failed": [1, 1, 0, 0, 1, 1, 1, 0]})
    fit = lk.fit(frame.assign(site=["x"] * 4 + ["y"] * 4), "exponential", formula="site")
    table = fit.forecast(10, arrivals={0: 7}, at={"site": "y"}, replicates=50)
    assert table["expected"].iloc[0] == pytest.approx(2 * -np.expm1(-10 * 2 / 100) + 8 * -np.expm1(-10 * 3 / 50))


def test_survival_given_an_age():
    data = fleet(np.linspace(20, 95, 10), 100, 50)
    memoryless, later = lk.fit(data, "exponential"), lk.Survival(130, given=100)
    ends = memoryless.likelihood_interval(later, lk.Survival(30)).to_numpy()
    assert ends[0] == pytest.approx(ends[1])
    fit = lk.fit(data)
    assert fit.estimate(later) == pytest.approx(fit.estimate(lk.Survival(130)) / fit.estimate(lk.Survival(100)))
    for end in fit.likelihood_interval(later).iloc[0]:
        shapes = np.geomspace(0.5, 6, 400)
        scales = ((130**shapes - 100**shapes) / -np.log(end)) ** (1 / shapes)
        assert max(map(fit.support, zip(shapes, scales, strict=True))) == pytest.approx(-np.log(8), abs=1e-3)
    assert fit.estimate(lk.Survival(100, given=100)) == 1


def test_the_sentence_gives_the_level_as_it_was_asked_for():
    table = lk.fit(fleet(np.linspace(20, 95, 10), 100, 500)).forecast(10, level=0.9975, seed=1, replicates=20)
    assert "(99.75% prediction interval" in Forecast(table, "").sentence
