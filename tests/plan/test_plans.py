"""Test plans against closed forms and published figures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import likapp as lk
from likapp.engine.replication import Simulation
from likapp.plan import demonstration, precision

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")


@pytest.mark.parametrize(("failures", "units"), [(0, 22), (1, 38), (2, 52), (3, 65)])
def test_the_usual_table_for_90_per_cent_reliability_and_confidence(failures, units):
    assert demonstration(0.9, 1000, 0.9, failures).units == units
    assert demonstration(b_life=10, time=1000, failures=failures, acceleration=4).duration == 250


@settings(max_examples=25)
@given(st.floats(0.5, 0.999), st.floats(0.6, 0.99), st.integers(0, 6), st.floats(0.5, 4), st.integers(7, 200))
def test_units_and_duration_are_inverses_and_a_bad_product_passes_as_seldom_as_claimed(r, level, failures, shape, n):
    plan = demonstration(r, 100, level, failures, shape=shape, units=n)
    assert demonstration(r, 100, level, failures, shape=shape, duration=plan.duration).units == n
    life = stats.weibull_min(shape, scale=100 / (-np.log(r)) ** (1 / shape))
    assert plan.chance_to_pass(r) == pytest.approx(stats.binom.cdf(failures, n, life.cdf(plan.duration)))
    assert plan.chance_to_pass(r) == pytest.approx(1 - level) and plan.curve.is_monotonic_increasing


def test_a_wrong_shape_changes_the_units_and_what_is_shown():
    others = demonstration(0.9, 1000, shape=2, duration=2000).other_shapes
    assert others.loc[1].to_list() == pytest.approx([11, 1000 * np.log(0.1) / np.log(0.9) / 6, 0.1 ** (1 / (6 * 2))])


@pytest.mark.parametrize("when", [0.01, 0.6, 1])
@pytest.mark.parametrize(("failures", "units", "shape"), [(1, 12, 2), (2, 4, 0.8), (5, 30, 3), (2, None, None)])
def test_data_that_just_passes_shows_what_was_promised_whenever_its_failures_came(failures, units, shape, when):
    plan = demonstration(0.9, 1000, 0.9, failures, shape=shape, units=units)
    times = [*plan.duration * when * np.linspace(1, 0.9, failures), plan.duration]
    table = pd.DataFrame(
        {"hours": times, "status": [*"F" * failures, "S"], "count": [1] * failures + [plan.units - failures]}
    )
    questions = [lk.Survival(1000), *([lk.Quantile(0.1)] if shape else [])]
    whole = lk.analyse(table, fixed=shape and {"shape": shape}, level=0.9, side="lower").whole
    shown = np.array([whole.bound(question).lower for question in questions]) / [0.9, 1000][: len(questions)]
    is_stopped_by_a_failure = when == 1 and failures > 2
    assert (shown > 1 - 1e-7).all() and (is_stopped_by_a_failure or shown[0] < 1.004)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"reliability": 0.9999999}, "million"),
        ({"reliability": 90}, "90% is 0.9"),
        ({"reliability": 0.9, "duration": 2}, "shape"),
        ({"reliability": 0.9, "units": 10}, "needs 22 units"),
        ({"reliability": 0.9, "units": 2, "failures": 2, "shape": 2}, "shows nothing"),
    ],
)
def test_a_demonstration_that_cannot_be_met_says_so(plan, message):
    with pytest.raises(ValueError, match=message):
        demonstration(**plan)


def test_large_sample_units_of_complete_and_censored_tests():
    """In a complete Weibull sample, n·shape²·var(log B) is 1.1087 − 0.5140·w + 0.6079·w², with w = log(−log(1 − p))."""
    z, w = stats.norm.ppf(0.9), np.log(-np.log(0.9))
    plan = precision("weibull", {"shape": 1.5, "scale": 9}, within=1.05)
    assert plan.large_sample_units == pytest.approx(
        (1.1087 - 0.514 * w + 0.6079 * w**2) * (z / 1.5 / np.log(1.05)) ** 2, rel=2e-3
    )
    for design, failing in (({"censor_at": 1}, 1 - np.exp(-1)), ({"censor_mean": 0.5}, 1 / 3)):
        plan = precision("exponential", {"rate": 1}, lk.MeanLife(), within=1.05, **design)
        assert plan.large_sample_units == pytest.approx((z / np.log(1.05)) ** 2 / failing, rel=2e-3)


@pytest.mark.slow
def test_simulated_units_are_those_of_the_exact_exponential_bound():
    plan = precision("exponential", {"rate": 1}, lk.MeanLife(), within=1.5, level=0.95)
    assert plan.units == next(n for n in range(1, 99) if stats.chi2.ppf(0.95, 2 * n) / (2 * n) <= 1.5)
    assert plan.chance_of_too_few == 0 and f"Test {plan.units} units until all have failed" in repr(plan)


def test_too_few_failures_have_the_chance_of_none():
    trial = precision("exponential", {"rate": 1}, lk.MeanLife(), within=3, censor_at=0.01)._trial
    factors = [one.rough_log_factor for one in trial.outcomes(150, Simulation(1000, seed=1))]
    assert np.isinf(factors).mean() == pytest.approx(np.exp(-1.5), abs=0.03)


def test_without_censoring_the_best_accelerated_test_is_at_the_use_condition():
    by_load = {"formula": "load", "covariates": {"load": [2, 3]}}
    params, mean = {"rate~Intercept": 0, "rate~load": 1}, lk.MeanLife(at={"load": 1})
    plan = precision("exponential", params, mean, within=1.1, allocation=[2, 1], **by_load)
    unit = (stats.norm.ppf(0.9) / np.log(1.1)) ** 2  # log life at 1 is twice that at 2, less that at 3
    assert plan.large_sample_units == pytest.approx(unit * (4 / (2 / 3) + 1 / (1 / 3)), rel=2e-3)
    assert plan.suggestion[:2] == ({"load": [1, 3]}, [0.95, 0.05])
    censored = precision(
        "exponential", params, mean, within=1.1, censor_at=0.001, **by_load | {"covariates": {"load": [2, 7]}}
    )
    assert 1 < censored.suggestion.covariates["load"][0] < 7
    assert censored.suggestion.large_sample_units < censored.large_sample_units


def test_a_plain_value_beside_its_slopes_is_that_at_the_last_level():
    test = {"within": 2, "censor_at": 2000, "formula": "arrhenius(celsius)", "covariates": {"celsius": [85, 125]}}
    guess = {"shape": 2, "scale": 1000, "scale~arrhenius(celsius)": 0.7}
    plan = precision("weibull", guess, lk.Quantile(1 - np.exp(-1), at={"celsius": 50}), **test)
    assert f"en {1000 * np.exp(0.7 * 11604.518 * (1 / 323.15 - 1 / 398.15)):,.0f}"[:6] in plan.first_parts[1]


def test_a_fit_gives_the_planning_values_and_the_levels():
    fit = lk.fit(lk.example("masked_accelerated"), formula="arrhenius(celsius)", shared="shape")
    b10, design = lk.Quantile(0.1, at={"celsius": 60}), {"within": 1.5, "censor_at": 3000, "masking": 0.3}
    levels = pd.Series(fit.data.covariates["celsius"]).value_counts()
    typed = {"formula": "arrhenius(celsius)", "covariates": {"celsius": levels.index}, "allocation": levels.to_list()}
    expected = precision("weibull", fit.params, b10, **design, **typed).large_sample_units
    assert precision(fit, b10, **design).large_sample_units == expected


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"censor_at": 1e-3}, "million"),
        ({"censor_at": 500, "inspect_every": 500}, "No number"),
        ({"within": 1}, "above 1"),
    ],
)
def test_a_precision_that_cannot_be_met_says_so(design, message):
    with pytest.raises(ValueError, match=message):
        precision("weibull", {"shape": 1.5, "scale": 1000}, **{"within": 2} | design)
