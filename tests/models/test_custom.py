import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk

START = {"shape": 1, "scale": 500}


def hazard(t, shape, scale):
    return shape / scale * (t / scale) ** (shape - 1)


def cumulative(t, shape, scale):
    return (t / scale) ** shape


def score(t, failed, shape, scale):
    log, total = np.log(t / scale), (t / scale) ** shape
    return [failed * (1 / shape + log) - total * log, (total - failed) * shape / scale]


def hessian(t, failed, shape, scale):
    log, total = np.log(t / scale), (t / scale) ** shape
    mixed = (total * (1 + shape * log) - failed) / scale
    return [[-failed / shape**2 - total * log**2, mixed], [mixed, (failed - total * (1 + shape)) * shape / scale**2]]


PIECES = {"cumulative_hazard": cumulative, "score": score, "hessian": hessian}


def assert_same(fit, builtin, *targets):
    assert fit.status == "ok"
    assert fit.loglik == pytest.approx(builtin.loglik, abs=1e-5)
    assert fit.se.to_numpy() == pytest.approx(builtin.se.to_numpy(), rel=1e-3)
    assert fit.likelihood_interval(*targets).to_numpy() == pytest.approx(
        builtin.likelihood_interval(*targets).to_numpy(), rel=1e-4
    )


@pytest.mark.parametrize("given", [(), ("cumulative_hazard",), ("score",), ("hessian",), tuple(PIECES)], ids="+".join)
def test_each_piece_is_used_independently(given):
    data, calls = lk.read(lk.simulate("weibull", {"shape": 0.4, "scale": 900}, 80, censor_at=2000, seed=1)), set()

    def spy(name):
        return lambda *args: calls.add(name) or PIECES[name](*args)

    family = lk.Family.from_hazard(hazard, START, **{name: spy(name) for name in given})
    lk.Likelihood(data, family).hessian([1, 500])
    assert calls == set(given)
    assert_same(lk.fit(data, family), lk.fit(data), "shape", lk.Quantile(0.1), lk.MeanLife())


@pytest.mark.parametrize("name", ["channing_house", "pumps_inspected"])
def test_a_hazard_is_a_component_like_any_other(name):
    data = lk.example(name)
    model = dict.fromkeys(data.components, "weibull") | {data.components[0]: lk.Family.from_hazard(hazard, START)}
    fit = lk.fit(data, model)
    assert_same(fit, lk.fit(data), lk.Survival(900))
    assert fit.bootstrap(20, seed=1).replicates.to_numpy() == pytest.approx(
        lk.fit(data).bootstrap(20, seed=1).replicates.to_numpy(), rel=1e-3
    )


def test_simulation_from_a_hazard():
    truth = {"shape": 0.6, "scale": 30}
    drawn = lk.simulate(lk.Family.from_hazard(hazard, START), truth, 200, seed=1)
    assert drawn["time"].to_numpy() == pytest.approx(
        lk.simulate("weibull", truth, 200, seed=1)["time"].to_numpy(), rel=1e-6
    )


def test_an_unbounded_parameter_finds_its_own_scale():
    data = lk.example("generator_fans")
    family = lk.Family.from_hazard(
        lambda t, shape, rate: rate * np.exp(shape * t), {"shape": 0, "rate": 1}, bounds={"shape": (None, None)}
    )
    assert_same(lk.fit(data, family), lk.fit(data, "gompertz"))


def test_a_hazard_written_for_one_number_at_a_time():
    family = lk.Family.from_hazard(lambda t, p: -math.log(p) if t > 0 else 0, {"p": 0.5}, bounds={"p": (0, 1)})
    assert lk.fit(pd.DataFrame({"time": [1, 2, 5]}), family).params["p"] == pytest.approx(np.exp(-3 / 8))


def test_a_parameter_that_goes_to_its_bound_is_a_boundary():
    data = lk.read(lk.simulate("weibull", {"shape": 0.6, "scale": 1}, 60, seed=1))
    fit = lk.fit(data, lk.Family.from_hazard(lambda t, a, b: a + b * t, {"a": 1, "b": 1}))
    assert (fit.status, fit.params["b"]) == ("boundary", 0)
    assert fit.params["a"] == pytest.approx(60 / data.lower.sum())


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ({"score": lambda t, d, k, s: [score(t, d, k, s)[0], 1.01 * score(t, d, k, s)[1]]}, r"score\[scale\]"),
        ({"score": lambda t, d, k, s: [score(t, d, k, s)[0] + d * (k - 1), score(t, d, k, s)[1]]}, r"score\[shape\]"),
        ({"hessian": lambda *a: np.negative(hessian(*a))}, r"hessian\[shape, shape\]"),
        ({"cumulative_hazard": lambda t, k, s: 1.05 * cumulative(t, k, s)}, "cumulative_hazard"),
    ],
)
def test_a_wrong_piece_is_named(pieces, words):
    with pytest.raises(lk.ModelError, match=words):
        lk.fit(lk.example("lung"), lk.Family.from_hazard(hazard, START, **pieces))


def test_an_impossible_hazard_is_reported_with_time_and_parameters():
    data = pd.DataFrame({"time": [1, 2, 8]})
    with pytest.raises(lk.ModelError, match=r"hazard is -3 at t = 8, with a = 5"):
        lk.Likelihood(data, lk.Family.from_hazard(lambda t, a: a - t, {"a": 5})).check_derivatives()
    with pytest.raises(lk.ModelError, match="no finite integral"):
        lk.fit(data, lk.Family.from_hazard(lambda t, a: a / t**1.5, {"a": 5}))


@pytest.mark.parametrize(
    ("distribution", "family"), [(stats.fisk, "loglogistic"), (stats.gamma, "gamma"), (stats.weibull_min, "weibull")]
)
def test_scipy_distributions(distribution, family):
    data = lk.example("turbine_part_cracks")
    assert_same(lk.fit(data, lk.Family.from_scipy(distribution)), lk.fit(data, family), lk.Quantile(0.1))


def test_a_scipy_distribution_that_is_not_built_in():
    times = stats.invgauss.rvs(0.7, scale=3e6, size=100, random_state=1)
    fit, precision = (
        lk.fit(pd.DataFrame({"time": times}), lk.Family.from_scipy(stats.invgauss)),
        1 / np.mean(1 / times - 1 / times.mean()),
    )
    assert fit.params.tolist() == pytest.approx([times.mean() / precision, precision], rel=1e-5)
    with pytest.raises(lk.ModelError, match="from -inf to inf"):
        lk.Family.from_scipy(stats.norm)
