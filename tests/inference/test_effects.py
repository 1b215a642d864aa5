import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.inference.comparing.comparison import simplifications
from likapp.internal import internals

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")


def lives(shifts=(0, 0, 0, 0, 0), shapes=(2, 2, 2, 2, 2), n=30):
    """Weibull quantiles at five loads, on a power law but for `shifts`."""
    units = -np.log1p(-(np.arange(n) + 0.5) / n)
    load = np.repeat([1.0, 2, 3, 4, 5], n)
    hours = 1000 / load**2 * np.exp(np.repeat(shifts, n)) * np.tile(units, 5) ** (1 / np.repeat(shapes, n))
    return pd.DataFrame({"hours": hours, "status": "failed", "load": load, "a:b": np.resize(list("xyzyx"), 5 * n)})


@pytest.mark.parametrize(
    ("null", "alt", "df"),
    [
        ({}, {"formula": "load"}, 1),
        ({"formula": "log(load)"}, {"formula": "C(load)"}, 3),
        ({"formula": "load", "model": "exponential"}, {"formula": "load", "model": "gompertz"}, 1),
        ({"formula": "load", "model": "exponential", "fixed": {"rate~load": 1}}, {"formula": "I(load/9)"}, 2),
        ({"formula": "load"}, {"formula": {"scale": "load", "shape": "load"}}, 1),
        ({"formula": "load"}, {"formula": "log(load) + `a:b`"}, None),
        ({"formula": {"shape": "load"}}, {"formula": "C(load)"}, None),
        ({}, {"formula": "load + `a:b`", "fixed": {"scale~load": -1}}, None),
    ],
)
def test_nesting_follows_what_the_formulas_can_reach(null, alt, df):
    fits = lk.fit(lives(), **null), lk.fit(lives()[::-1], **alt)
    if df:
        assert lk.lrt(*fits).df == df
    else:
        with pytest.raises(ValueError, match="not a special case"):
            lk.lrt(*fits)


def test_comparisons_keep_the_formula():
    fit = lk.fit(lives(), formula={"scale": "log(load)"})
    assert lk.compare(lives(), formula="log(load)").loc["weibull", "loglik"] == pytest.approx(fit.loglik)
    assert (
        "no scale"
        in lk.compare(fit.data, "lognormal", formula=internals(fit).problem.options["formula"])["note"].iloc[0]
    )
    (test,) = simplifications(fit).values()
    constant = lk.fit(lives(), "exponential", formula="log(load)")
    assert test.statistic == pytest.approx(2 * (fit.loglik - constant.loglik))
    assert lk.compare_groups(lk.read(lives(), group="a:b", covariates=["load"]), formula="load").test.df == 6


def test_a_term_is_tested_whole_and_without_the_terms_that_contain_it():
    table = lk.fit(lives(), formula="load * `a:b` + I(load**2)").term_tests()
    assert sorted(table["df"]) == [1, 1, 2, 2]
    for term, small, large in [("load", "`a:b`", "load"), ("a:b", "load + I(load**2)", "`a:b`")]:
        test = lk.lrt(lk.fit(lives(), formula=small), lk.fit(lives(), formula=f"{small} + {large}"))
        assert table.loc[f"scale~{term}", "statistic"] == pytest.approx(test.statistic, abs=1e-6)


def test_the_checks_name_the_level_that_departs():
    assert (lk.fit(lives(), formula="log(load)").stress_checks()["statistic"] < 1e-6).all()
    shifted = lk.fit(lives(shifts=(0, 0, 0, 0, -1)), formula="log(load)").stress_checks()
    assert shifted.loc["relation", ["df", "level"]].tolist() == [3, "load = 5"]
    steeper = lk.fit(lives(shapes=(2, 6, 2, 2, 2)), formula="log(load)").stress_checks()
    assert steeper.loc["common shape", ["df", "level"]].tolist() == [4, "load = 2"]


@pytest.mark.parametrize(("hours", "df", "rejected"), [(10, 3, False), (20_000, 4, True)])
def test_a_level_with_no_failures_counts_only_if_some_were_expected(hours, df, rejected):
    silent = pd.DataFrame({"hours": [hours] * 20, "status": "running", "load": 0.5})
    checks = lk.fit(pd.concat([lives().drop(columns="a:b"), silent]), formula="log(load)").stress_checks()
    assert checks["df"].tolist() == [4, df] and "load = 0.5" in checks.loc["common shape", "conclusion"]
    assert (checks.loc["relation", "pvalue"] < 0.05) == rejected


def test_simulated_units_follow_their_own_covariates():
    params = {"rate[a]~Intercept": 0, "rate[a]~site[T.y]": np.log(3), "rate[b]": 1}
    table = lk.simulate("exponential", params, 20_000, formula={"a": "site"}, covariates={"site": ["x", "y"]}, seed=1)
    assert table.groupby("site")["time"].mean().tolist() == pytest.approx([1 / 2, 1 / 4], rel=0.04)
    assert (table["cause"] == "a").groupby(table["site"]).mean().tolist() == pytest.approx([1 / 2, 3 / 4], rel=0.04)
    alike = lk.simulate(
        "exponential", {"rate~Intercept": 1, "rate~x": 2}, 10_000, formula="x", covariates={"x": 3}, seed=1
    )
    assert alike["time"].mean() == pytest.approx(np.exp(-7), rel=0.04)


def test_a_study_of_a_slope_matches_its_fisher_information():
    truth, plan = {"rate~Intercept": -3, "rate~x": 0.5}, {"formula": "x", "covariates": {"x": [10, 14]}}
    slope = lk.study("exponential", truth, 100, replicates=400, seed=1, **plan).summary.loc["rate~x"]
    assert slope["truth"] == pytest.approx(0.5) and abs(slope["bias"]) < 0.01
    assert slope[["sd", "theoretical_se"]].tolist() == pytest.approx([0.05, 0.05], rel=0.12)  # 1 / (sd of x · √n)
    assert slope["likelihood_coverage"] == pytest.approx(0.959, abs=0.03)
