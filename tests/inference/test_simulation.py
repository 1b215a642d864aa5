import numpy as np
import pytest
from scipy import stats

import likapp as lk
from tests import oracle

TRUTHS = {
    "exponential": {"rate": 3e-6},
    "weibull": {"shape": 0.4, "scale": 1e5},
    "lognormal": {"mu": -3, "sigma": 2},
    "loglogistic": {"shape": 4, "scale": 7},
    "gompertz": {"shape": 0.1, "rate": 1e-4},
    "gamma": {"shape": 0.5, "scale": 2},
}


@pytest.mark.parametrize("family", TRUTHS)
def test_lifetimes_have_their_distribution(family):
    times = lk.simulate(family, TRUTHS[family], 3000, seed=1)["time"]
    assert stats.kstest(np.exp(oracle.log_sf(family, list(TRUTHS[family].values()), times)), "uniform").pvalue > 0.01


def test_censoring_causes_and_masking_have_their_chances():
    table = lk.simulate("exponential", {"rate[a]": 1, "rate[b]": 3}, 20_000, censor_mean=1, masking=0.25, seed=1)
    expected = {"": 0.2, "a": 0.2 * 0.75, "b": 0.6 * 0.75, "a|b": 0.8 * 0.25}
    assert table["cause"].value_counts(normalize=True).to_dict() == pytest.approx(expected, abs=0.01)


def test_inspection_brackets_the_same_lifetimes():
    exact, inspected = (
        lk.simulate("weibull", {"shape": 2, "scale": 9}, 300, censor_at=11, inspect_every=every, seed=1)
        for every in (None, 2)
    )
    assert ((inspected["lower"] <= exact["time"]) & (exact["time"] <= inspected["upper"])).all()
    assert set(inspected["upper"]) == {2, 4, 6, 8, 10, 11, np.inf}
    assert lk.read(inspected).counts["right"] == (exact["status"] == "right").sum()


def test_a_mixed_system_with_a_shared_shape_is_recovered():
    model, truth = (
        {"a": "weibull", "b": "weibull", "c": "exponential"},
        {"shape": 2, "scale[a]": 5, "scale[b]": 7, "rate[c]": 0.1},
    )
    fit = lk.fit(lk.simulate(model, truth, 5000, censor_at=6, masking=0.3, seed=1), model, shared="shape")
    assert (np.abs(fit.params - list(truth.values())) < 3.5 * fit.se).all()


def test_units_that_never_fail_need_an_end_to_the_study():
    with pytest.raises(lk.ModelError, match="censor_at"):
        lk.simulate("gompertz", {"shape": -1, "rate": 1}, 50, seed=1)


def test_a_study_of_the_exponential_matches_theory():
    n, result = 10, lk.study("exponential", {"rate": 2}, 10, replicates=6000, seed=1)
    row, z = result.summary.loc["rate"], np.sqrt(2 * np.log(8))
    assert (row["bias"], row["sd"]) == pytest.approx((2 / (n - 1), 2 * n / (n - 1) / np.sqrt(n - 2)), abs=0.04)
    assert (row["theoretical_se"], row["failed"]) == pytest.approx((2 / np.sqrt(n), 0), rel=0.01)
    assert row["mse"] == pytest.approx(row["bias"] ** 2 + row["sd"] ** 2, rel=1e-3)
    wald = np.diff(stats.gamma(n).cdf(n + z * np.sqrt(n) * np.array([-1, 1])))[0]
    assert row["wald_coverage"] == pytest.approx(wald, abs=3 * row["wald_coverage_error"])
    intervals = result.intervals("rate")
    assert ((intervals["lower"] < 2) & (intervals["upper"] > 2)).mean() == pytest.approx(row["likelihood_coverage"])
    ratio = intervals[["lower", "upper"]].to_numpy() / intervals[["estimate"]].to_numpy()
    assert n * (np.log(ratio) - ratio + 1) == pytest.approx(-np.log(8), abs=1e-5)


@pytest.mark.parametrize("design", [{}, {"inspect_every": 1}])
def test_a_study_of_a_masked_system_has_nominal_coverage(design):
    truth = {"shape[a]": 0.9, "scale[a]": 6, "shape[b]": 2.5, "scale[b]": 4}
    summary = lk.study("weibull", truth, 300, replicates=400, censor_at=5, masking=0.3, seed=1, **design).summary
    assert summary["likelihood_coverage"].to_numpy() == pytest.approx(0.9586, abs=0.03)
    assert summary["sd"].to_numpy() == pytest.approx(summary["theoretical_se"].to_numpy(), rel=0.2)


def test_a_study_counts_the_fits_that_fail():
    result = lk.study("weibull", {"shape": 1, "scale": 1}, 10, replicates=1000, censor_at=0.1, seed=1)
    assert result.failed == pytest.approx(1000 * np.exp(-1), rel=0.12)
