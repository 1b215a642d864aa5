"""The small-sample corrections, against distributions that are known exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk

TIMES = np.array([12.0, 31, 44, 90, 205])


def ends(fit, target, **options):
    return fit.confint(target, **{"level": 0.9, "method": "calibrated"} | options).to_numpy()[0]


def normal_regression(rows, columns, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(rows, columns))).add_prefix("x")
    logs = 3 + 0.25 * table["x0"] + 0.2 * table["x1"] + 0.6 * rng.normal(size=rows)
    return table, logs.to_numpy(), lk.read(table.assign(hours=np.exp(logs)), time="hours", covariates=list(table))


def squares(logs, table):
    return np.linalg.lstsq(np.c_[np.ones(len(logs)), table], logs)[1][0]


@pytest.mark.parametrize("level", [0.3, 0.5, 0.6, 0.9, 0.999])
def test_an_exponential_rate_gets_its_gamma_bound_at_any_level(level):
    fit = lk.fit(pd.DataFrame({"hours": TIMES}), "exponential")
    exact = stats.gamma.ppf([1 - level, level], 5) / TIMES.sum()
    found = [ends(fit, "rate", level=level, side=side)[end] for end, side in enumerate(("lower", "upper"))]
    assert found == pytest.approx(exact, rel=0.003)


def test_many_covariates_do_not_spoil_the_bounds_on_sigma_and_chi_squared_says_that_it_is_off():
    table, logs, data = normal_regression(45, 8, seed=1)
    fit = lk.fit(data, "lognormal", formula=" + ".join(table))
    assert stats.chi2.sf(squares(logs, table) / ends(fit, "sigma") ** 2, 36) == pytest.approx([0.05, 0.95], abs=0.012)
    with pytest.warns(lk.FitWarning, match="too few for these bounds on sigma"):
        fit.confint("sigma")


def test_the_answer_needs_no_seed_and_does_not_depend_on_the_order_of_the_rows():
    table = lk.simulate("weibull", {"shape": 2, "scale": 100}, 25, censor_mean=60, seed=3)
    first, second = (
        lk.analyse(rows, questions=[lk.Quantile(0.1)], level=0.9, seed=seed).bounds[0]
        for rows, seed in ((table, 1), (table[::-1], 2))
    )
    assert (first.method, first.seed) == ("calibrated", None)
    assert (first.lower, first.upper) == pytest.approx((second.lower, second.upper), rel=1e-9)


@pytest.mark.parametrize(
    ("truth", "design", "target"),
    [
        ({"shape": 1.5, "scale": 100}, {"censor_at": 60, "inspect_every": 10}, "shape"),
        ({"shape[a]": 1, "scale[a]": 90, "shape[b]": 2, "scale[b]": 90}, {"masking": 0.3}, "shape[a]"),
    ],
    ids=["inspected", "masked"],
)
def test_the_correction_agrees_with_simulation(truth, design, target):
    fit = lk.fit(lk.simulate("weibull", truth, 30, seed=2, **design))
    simulated = ends(fit, target, replicates=3000, seed=1)
    assert ends(fit, target) == pytest.approx(simulated, abs=0.03 * np.ptp(simulated))


@pytest.mark.parametrize(("failures", "units"), [(1, 28), (2, 52), (1, 5), (2, 1000)])
@pytest.mark.parametrize("model", ["weibull", "exponential"])
def test_one_or_two_failures_show_about_what_the_binomial_bound_does(failures, units, model):
    hours = [600, 850][:failures]
    table = pd.DataFrame({"hours": [*hours, 1000], "status": list("F" * failures + "S")})
    table["count"] = [1] * failures + [units - failures]
    unreliability = 1 - ends(lk.fit(table, model), lk.Survival(1000), side="lower")[0]
    assert 0.97 < unreliability / stats.beta.ppf(0.9, failures + 1, units - failures) < 1.15


def test_a_count_of_failures_gets_the_poisson_bounds():
    table = pd.DataFrame({"hours": [*TIMES, 250], "status": list("FFFFFS"), "count": [1] * 5 + [2000]})
    low, high = ends(lk.fit(table, "exponential"), "rate") * (table["hours"] @ table["count"])
    assert [stats.poisson.sf(4, low), stats.poisson.cdf(5, high)] == pytest.approx([0.05, 0.05], abs=0.004)


def test_two_small_exponential_groups_get_the_f_test():
    table = pd.DataFrame({"hours": [*TIMES[:3], *4 * TIMES[2:]], "lot": list("aaabbb")})
    exact = 2 * stats.f.sf(4 * TIMES[2:].sum() / TIMES[:3].sum(), 6, 6)
    assert lk.compare_groups(lk.read(table, group="lot"), "exponential").test.pvalue == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("dropped", [1, 4])
def test_terms_of_a_lognormal_regression_get_the_f_test(dropped):
    table, logs, data = normal_regression(20, 5, seed=2)
    fewer = table.iloc[:, dropped:]
    ratio = (squares(logs, fewer) / squares(logs, table) - 1) * 14 / dropped
    test = lk.lrt(*(lk.fit(data, "lognormal", formula=" + ".join(terms)) for terms in (fewer, table)))
    exact = stats.f.sf(ratio, dropped, 14)
    assert abs(test.pvalue - exact) < abs(stats.chi2.sf(test.statistic, dropped) - exact) / 4


def test_wear_out_is_not_claimed_on_an_interval_that_is_too_narrow():
    fit = lk.fit(pd.DataFrame({"hours": [46.0, 62, 85, 120, 160]}))
    assert fit.likelihood_interval("shape").iloc[0, 0] > 1 > ends(fit, "shape", level=0.9586)[0]
    assert "Neither wear-out nor early failures" in fit.summary()


def test_near_a_limit_the_bound_is_simulated_and_has_only_the_digits_that_this_supports():
    table = pd.DataFrame({"t": TIMES, "a": True, "b": False})
    data = lk.read(table, time="t", candidates=["a", "b"])
    bound = lk.analyse(data, "exponential", questions=[lk.Quantile(0.1, "a")], level=0.95, side="lower").bounds[0]
    exact = -np.log(0.9) * TIMES.sum() / stats.gamma.ppf(0.95, 5)
    assert bound.seed == 1 and "by simulation" in bound.claim and bound.lower == pytest.approx(exact, rel=0.05)
    assert len(bound.ends.replace(".", "")) <= 3


def test_a_users_family_is_corrected_as_the_built_in_one_is():
    own = lk.Family.from_hazard(lambda t, k, s: k / s * (t / s) ** (k - 1), start={"k": 1.5, "s": 100})
    table = pd.DataFrame({"hours": TIMES})
    assert ends(lk.fit(table, own), "k") == pytest.approx(ends(lk.fit(table), "shape"), rel=0.01)
