import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.engine.rows import Rows
from likapp.engine.sampling import imitate
from likapp.internal import internals


@pytest.mark.parametrize("kind", ["cases", "weights", "parametric"])
@pytest.mark.parametrize("name", ["turbine_part_cracks", "masked_300", "pumps_inspected", "channing_house"])
def test_each_kind_reproduces_the_asymptotic_error(name, kind):
    fit = lk.fit(lk.example(name), "exponential" if name == "pumps_inspected" else "weibull")
    boot = fit.bootstrap(400, kind, seed=1)
    assert boot.failed == 0
    assert boot.se.to_numpy() == pytest.approx(fit.se.to_numpy(), rel=0.25)
    assert (boot.bias.abs() < 0.35 * fit.se).all()
    assert np.sqrt(np.diag(boot.vcov)) == pytest.approx(boot.se.to_numpy())


def test_the_parametric_bootstrap_of_an_exponential_has_its_exact_distribution(sample):
    fit = lk.fit(sample("weibull_100")[["t"]].head(8), "exponential")
    rates = fit.bootstrap(3000, "parametric", seed=1).replicates["rate"]
    assert stats.kstest(8 * fit.params["rate"] / rates, stats.gamma(8).cdf).pvalue > 0.01


def test_parametric_samples_keep_the_censoring_and_masking():
    truth = {"rate[a]": 1, "rate[b]": 2, "rate[c]": 3}
    data = lk.read(lk.simulate("exponential", truth, 3000, censor_mean=0.3, masking=0.4, seed=1))
    fit, seen = lk.fit(data, "exponential"), Rows.of(data)
    drawn = imitate(seen, internals(fit).space, internals(fit).optimum.point, 20, np.random.default_rng(1))
    for share in (
        lambda rows: np.isinf(rows.upper).mean(),
        lambda rows: rows.masked.mean(),
        lambda rows: rows.lower.mean(),
    ):
        assert share(drawn) == pytest.approx(share(seen), rel=0.03)


@pytest.mark.parametrize("method", ["percentile", "bca"])
def test_intervals_match_scipy(sample, method):
    times = sample("exp_censored_300")["t"].head(25).to_numpy() ** 2
    boot = lk.fit(pd.DataFrame({"time": times}), "exponential").bootstrap(20_000, seed=1)
    theirs = stats.bootstrap([times], np.mean, n_resamples=20_000, method=method, random_state=1).confidence_interval
    assert boot.confint(lk.MeanLife(), method=method).to_numpy()[0] == pytest.approx(theirs, rel=0.015)


def test_replicates_without_a_failure_are_counted_and_weights_survive():
    fit = lk.fit(pd.DataFrame({"time": [20, 50, 100], "status": [1, 1, 0], "count": [1, 1, 500]}))
    with pytest.warns(lk.FitWarning, match="weights"):
        boot = fit.bootstrap(2000, seed=1)
    assert boot.failed == boot.replicates["shape"].isna().sum() == pytest.approx(2000 * np.exp(-2), rel=0.15)
    assert fit.bootstrap(500, "weights", seed=1).failed < 5


def test_a_rate_of_zero_is_an_estimate():
    boot = lk.fit(pd.DataFrame({"time": [20, 100], "status": [1, 0], "count": [1, 500]}), "exponential").bootstrap(
        1000, seed=1
    )
    assert boot.failed == 0 and (boot.replicates["rate"] == 0).mean() == pytest.approx(np.exp(-1), abs=0.05)


def test_memory_does_not_grow_with_the_replicates():
    fit, peaks = lk.fit(lk.simulate("exponential", {"rate": 1}, 20_000, seed=1), "exponential"), []
    for replicates in (40, 400):
        tracemalloc.start()
        fit.bootstrap(replicates, seed=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.fixture(params=["processes", "dask"])
def executor(request):
    if request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        from distributed import Client, LocalCluster

        with (
            LocalCluster(
                n_workers=2,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            ) as cluster,
            Client(cluster) as client,
        ):
            yield client.get_executor()


def test_a_seed_fixes_the_replicates_whatever_runs_them(executor):
    family = lk.Family.from_hazard(
        lambda t, rate: rate + 0 * t, {"rate": 1e-4}, cumulative_hazard=lambda t, rate: rate * t
    )
    fit, reports = lk.fit(lk.example("generator_fans"), family), []
    spread = fit.bootstrap(1200, seed=5, executor=executor, progress=lambda *report: reports.append(report))
    assert spread.replicates.equals(fit.bootstrap(1200, seed=5).replicates)
    assert not spread.replicates.equals(fit.bootstrap(1200, seed=6).replicates)
    assert len(reports) > 1 and reports[-1] == (1200, 1200)
    arguments = ("weibull", {"shape": 2, "scale": 1}, 20)
    assert lk.study(*arguments, seed=5, executor=executor).summary.equals(lk.study(*arguments, seed=5).summary)


@pytest.mark.parametrize("name", ["pumps_inspected", "turbine_part_cracks"])
def test_millions_of_inspected_units_are_simulated_as_counts(name):
    small = lk.example(name)
    fit = lk.fit(replace(small, count=small.count * 100_000))
    boot = fit.bootstrap(400, "parametric", seed=1)
    assert boot.se.to_numpy() == pytest.approx(fit.se.to_numpy(), rel=0.2) and (boot.bias.abs() < 0.25 * fit.se).all()


def test_millions_of_exact_failures_are_refused_at_once():
    fit = lk.fit(pd.DataFrame({"hours": [10, 20, 30], "count": 10**7}))
    with pytest.raises(ValueError, match="limit is 2,000,000"):
        fit.bootstrap(10, "parametric")
