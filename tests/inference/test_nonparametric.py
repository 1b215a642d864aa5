from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import likapp as lk
from likapp.examples import EXAMPLES
from likapp.inference.bounds.bands import survival_band
from likapp.inference.bounds.levels import Confidence
from likapp.inference.empirical import turnbull
from likapp.plots import life


def at(steps, times, column="survival"):
    return steps[column].to_numpy()[np.searchsorted(steps["time"], times, side="right") - 1]


def table_of(name):
    return pd.read_csv(BytesIO(EXAMPLES[name].content))


def test_kaplan_meier_with_counts_matches_scipy():
    table = table_of("generator_fans")
    steps = lk.nonparametric(lk.read(table.value_counts().reset_index()))
    theirs = stats.ecdf(stats.CensoredData.right_censored(table["hours"], table["status"] == 0)).sf
    assert steps["survival"].to_numpy() == pytest.approx(theirs.evaluate(steps["time"]))


def test_late_entry_matches_r():
    women = lk.read(table_of("channing_house").query("sex == 'Female'"), **EXAMPLES["channing_house"].roles)
    expected = [0.8766923357, 0.7185860832, 0.3673397812, 0.1313537030]  # survfit(Surv(entry, exit, cens) ~ 1)
    assert at(lk.nonparametric(women), [850, 950, 1050, 1150]) == pytest.approx(expected)


def test_cumulative_incidence_matches_r():
    mice = table_of("hoel_mice")
    steps = lk.nonparametric(
        lk.read(mice.assign(status=mice["id"] % 3 > 0), time="days", status="status", cause="outcome")
    )
    expected = [0.1216276170, 0.1989920070, 0.2200209438]  # survfit with a factor status, every third mouse censored
    assert at(steps, [300, 600, 800], "incidence[thymic lymphoma]") == pytest.approx(expected)


def test_turnbull_matches_r():
    table = pd.DataFrame({
        "lower": [0, 1, 2, 3, 4, 2, 6, 5, 7, 1],
        "upper": [2, 3, 5, 3, np.inf, 4, 9, 8, np.inf, 6],
        "count": [2, 1, 1, 3, 2, 1, 1, 2, 1, 1],
    })  # fmt: skip
    expected = [0.8285714785, 0.4000000462, 0.4000000461]  # survfit(Surv(lower, upper, type = "interval2") ~ 1)
    assert at(lk.nonparametric(lk.read(table)), [2, 3, 5]) == pytest.approx(expected, abs=1e-5)


def test_turnbull_under_truncation_matches_the_product_limit():
    rng = np.random.default_rng(1)
    time, horizon = rng.uniform(0, 10, (2, 200))
    table = pd.DataFrame({"time": time, "horizon": horizon + 2}).query("time < horizon")
    forwards = lk.nonparametric(lk.read(table, time="time", horizon="horizon"))
    # With time reversed, right truncation is late entry.
    backwards = lk.nonparametric(lk.read(20 - table, time="time", entry="horizon"))
    assert 1 - at(forwards, [3, 5, 8]) == pytest.approx(at(backwards, [17, 15, 12]), abs=1e-5)


def current_status(n):
    rng = np.random.default_rng(2)
    times = np.sort(rng.uniform(0.01, 2, n))
    failed = rng.weibull(1.5, n) < times
    return lk.read(pd.DataFrame({"time": times, "status": np.where(failed, "left", "right")})), times, failed


@pytest.mark.parametrize("n", [30, 20_000])
def test_turnbull_on_current_status_data_pools_adjacent_violators(n):
    data, times, failed = current_status(n)
    steps, seen = lk.nonparametric(data), np.cumsum(failed) > 0
    assert not steps.attrs["diagnostics"]
    assert 1 - at(steps, times[seen]) == pytest.approx(optimize.isotonic_regression(failed).x[seen], abs=1e-5)


def test_turnbull_says_when_it_has_not_converged(monkeypatch):
    monkeypatch.setattr(turnbull, "MOST_ROUNDS", 1)
    data = current_status(200)[0]
    with pytest.warns(lk.FitWarning, match="did not converge"):
        assert lk.nonparametric(data).attrs["diagnostics"]
    fit = lk.fit(data)
    band = survival_band(fit, np.array([0.5, 1]), Confidence.of(None, 8))
    for chart in life.survival_chart(fit, band), life.probability_chart(fit, band):
        assert any("not converged" in label for label in chart.legend)
