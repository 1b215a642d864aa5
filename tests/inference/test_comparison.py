import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk


def test_families_are_ranked_by_aic():
    data = lk.example("generator_fans")
    table = lk.compare(data)
    assert table.index[:2].tolist() == ["exponential", "lognormal"] and len(table) == 6
    assert table.loc["gamma", "bic"] == pytest.approx(lk.fit(data, "gamma").bic)
    assert table["evidence_ratio"].iloc[1] == pytest.approx(np.exp((2 * 134.5496482 + 4 - 2 * 135.1772225 - 2) / 2))


def test_one_familys_failure_does_not_stop_the_rest():
    table = lk.compare(pd.DataFrame({"time": [0, 2, 3, 7]}))
    assert set(table.index[:2]) == {"exponential", "gompertz"} and "time 0" in table.loc["weibull", "note"]
    assert lk.compare(pd.DataFrame({"time": [5, 5]}))["aic"].notna().tolist() == [True] + [False] * 5


def test_nested_models():
    data = lk.example("generator_fans")
    test = lk.lrt(lk.fit(data, "exponential"), lk.fit(lk.example("generator_fans")))
    statistic = 2 * (135.1772225 - 135.1527199)  # the log-likelihoods of R's survreg
    assert (test.statistic, test.df, test.pvalue) == pytest.approx(
        (statistic, 1, stats.chi2.sf(statistic, 1)), rel=1e-4
    )
    masked = lk.example("masked_300")
    assert lk.lrt(lk.fit(masked, shared="shape"), lk.fit(masked)).df == 2
    assert lk.lrt(lk.fit(masked, "exponential"), lk.fit(masked, shared="shape")).df == 1


def test_what_cannot_be_tested_is_refused():
    fans, masked = lk.example("generator_fans"), lk.example("masked_300")
    for null, alt, words in (
        (lk.fit(fans, "exponential"), lk.fit(lk.example("lung")), "different data"),
        (lk.fit(fans), lk.fit(fans, "exponential"), "simpler fit first"),
        (lk.fit(fans, "exponential"), lk.fit(fans, "lognormal"), "not a special case"),
        (lk.fit(masked, "exponential"), lk.fit(masked, fixed={"shape[x1]": 2}), "not a special case"),
    ):
        with pytest.raises(ValueError, match=words):
            lk.lrt(null, alt)


def test_groups():
    result = lk.compare_groups(lk.example("lung"))
    assert [fit.nobs for fit in result.fits.values()] == [138, 90]
    # R: survreg(Surv(time, status) ~ sex + strata(sex)) against ~ 1
    assert (result.test.statistic, result.test.df) == pytest.approx((13.54138039, 2))
