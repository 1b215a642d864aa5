from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk

TIMES = np.array([12.0, 31, 44, 90, 205])
SURVIVORS = pd.DataFrame({"hours": [500], "status": "S", "count": [30]})


def ends(fit, target, **options):
    return fit.confint(target, **{"level": 0.9, "method": "calibrated", "seed": 1} | options).to_numpy()[0]


@pytest.mark.parametrize("replicates", [None, 4000])
def test_a_lognormal_sigma_gets_its_chi_squared_interval(replicates):
    sigma = ends(lk.fit(pd.DataFrame({"hours": TIMES}), "lognormal"), "sigma", replicates=replicates)
    assert stats.chi2.sf(4 * np.log(TIMES).var(ddof=1) / sigma**2, 4) == pytest.approx([0.05, 0.95], abs=0.012)


def test_a_test_that_stops_at_the_third_failure_is_simulated_so():
    """Then twice the rate times the exposure is χ² on 6 degrees of freedom; at a fixed time it is not."""
    table = pd.DataFrame({"hours": [12, 31, 44, 44], "status": list("FFFS"), "count": [1, 1, 1, 200]})
    fit, exposure = lk.fit(table, "exponential"), table["hours"] @ table["count"]
    assert stats.chi2.cdf(2 * exposure * ends(fit, "rate"), 6) == pytest.approx([0.05, 0.95], abs=0.012)
    assert fit.bootstrap(200, "parametric", seed=1).replicates["rate"].min() > 0


def test_grouped_survivors_fail_in_binomial_numbers():
    table = pd.DataFrame({"hours": [40, 70, 100], "status": list("FFS"), "count": [1, 1, 30_000_000]})
    fit = lk.fit(table, "exponential")
    failures = fit.bootstrap(2000, "parametric", seed=1).replicates["rate"] * 3e9
    assert np.bincount(failures.round().astype(int))[:4] / 2000 == pytest.approx(
        stats.poisson.pmf(range(4), 2), abs=0.03
    )


@pytest.mark.parametrize("method", ["profile", "calibrated"])
def test_with_no_failures_the_bound_is_the_binomial_one(method):
    fit = lk.fit(SURVIVORS, "exponential")
    assert ends(fit, lk.Survival(500), side="lower", method=method) == pytest.approx([0.1 ** (1 / 30), 1])
    assert "87.5%" in fit.summary() and "95.9%" not in fit.summary()


def test_a_component_with_no_failures_gets_the_poisson_bound():
    table = pd.DataFrame({"t": TIMES, "a": True, "b": False})
    fit = lk.fit(lk.read(table, time="t", candidates=["a", "b"]), "exponential")
    assert ends(fit, "rate[b]", side="upper") == pytest.approx([0, np.log(10) / TIMES.sum()])


@pytest.mark.parametrize("method", ["profile", "calibrated", "wald", "log-wald"])
@pytest.mark.parametrize("target", ["shape", lk.Survival(20)], ids=str)
def test_one_side_is_an_end_of_the_interval_with_twice_the_tails(method, target):
    fit, options = lk.fit(pd.DataFrame({"hours": TIMES})), {"method": method, "replicates": 400}
    low, high = ends(fit, target, level=0.8, **options)
    assert ends(fit, target, side="lower", **options) == pytest.approx([low, np.inf if target == "shape" else 1])
    assert ends(fit, target, side="upper", **options) == pytest.approx([0, high])


def test_a_seed_gives_the_same_bound_on_an_executor_and_progress_ends_at_its_total():
    table, calls = pd.DataFrame({"hours": TIMES}), []
    with ThreadPoolExecutor(2) as pool:
        pooled = ends(lk.fit(table), "shape", replicates=600, executor=pool, progress=lambda *call: calls.append(call))
    assert (pooled == ends(lk.fit(table), "shape", replicates=600)).all()
    assert calls == sorted(calls) and len(calls) > 2 and calls[-1][0] == calls[-1][1]


def test_few_failures_and_far_answers_are_flagged():
    with pytest.warns(lk.FitWarning, match="too few for these bounds on shape.*calibrated"):
        lk.fit(pd.DataFrame({"hours": TIMES})).confint("shape")
    fit = lk.fit(lk.example("lung"))
    assert not fit.confint(lk.Quantile(0.1)).attrs["diagnostics"]
    for far in (lk.Survival(5000), lk.Quantile(1e-5)):
        assert "far beyond the data" in fit.likelihood_interval(far).attrs["diagnostics"][0]


def test_too_few_replicates_for_the_level_are_refused():
    with pytest.raises(ValueError, match="at least 5,000 replicates"):
        ends(lk.fit(pd.DataFrame({"hours": TIMES})), "shape", level=0.999, side="lower", replicates=1000)
