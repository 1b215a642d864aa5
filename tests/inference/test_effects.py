import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.inference.comparison import family_fits, simplifications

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
    assert "no scale" in family_fits(fit)["lognormal"]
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
