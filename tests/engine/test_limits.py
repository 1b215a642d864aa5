"""A parameter or quantity that runs off must run the way that the data points."""

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.internal import internals
from tests import oracle

FAMILIES = ["exponential", "weibull", "lognormal", "loglogistic", "gompertz", "gamma"]
# From four rising times: a table, and the range in which it puts the median.
SAMPLES = {
    "all left-censored": lambda t: ({"time": t, "status": "left"}, 0, t[0]),
    "left-censored at one time": lambda t: ({"time": t[[0, 0]], "status": "left"}, 0, t[0]),
    "no failures": lambda t: ({"time": t, "status": "right"}, t[-1], np.inf),
    "one interval": lambda t: ({"lower": t[[0, 0]], "upper": t[2]}, t[0], t[2]),
    "a gap": lambda t: ({"time": t, "status": ["right", "right", "left", "left"]}, t[1], t[2]),
    "ties": lambda t: ({"time": t[[1, 1, 1]]}, 0.99 * t[1], 1.01 * t[1]),
    "failed soon after entry": lambda t: ({"lower": t[:2], "upper": t[2:], "entry": t[:2]}, 0, t[2]),
    "no failures after entry": lambda t: ({"time": t[2:], "status": "right", "entry": t[:2]}, t[-1], np.inf),
    "left-censored before a horizon": lambda t: ({"time": t[:3], "status": "left", "horizon": t[3]}, 0, t[0]),
}
ONE_SIDED = ["all left-censored", "no failures", "failed soon after entry"]


def drawn(kind, family, seed):
    rng = np.random.default_rng([seed, list(SAMPLES).index(kind), FAMILIES.index(family)])
    table, low, high = SAMPLES[kind](np.cumprod(rng.uniform(1.2, 3, 4)) * 10 ** rng.uniform(-2, 3))
    return lk.read(pd.DataFrame(table).assign(count=rng.integers(1, 5))), low, high


def check_limits(fit, family, low, high):
    assert fit.status != "ok"
    assert low <= fit.estimate(lk.Quantile(0.5)) <= high
    if not fit.data.entry.any():
        assert low == 0 or fit.estimate(lk.Survival(0.9 * low)) > 0.99
        assert high == np.inf or fit.estimate(lk.Survival(1.1 * high)) < 0.01
    space, optimum = internals(fit).space, internals(fit).optimum
    limits = np.array([link.coordinate(value) for link, value in zip(space.links, fit.params, strict=True)])
    towards = np.where(np.isinf(limits), np.sign(limits), 0)

    def loglik(point):
        return oracle.loglik(fit.data, [family], [*fit.fixed.values(), *space.values(point)])

    if low == 0 or high == np.inf:  # otherwise the way to the limit is a curved ridge, along which lives grow alike
        assert towards.any()
        for step in np.diag(towards)[towards != 0]:
            assert not loglik(optimum.point + step) < loglik(optimum.point) - 1e-6
    else:
        sharpest = {"lognormal": {"sigma": 0}, "gompertz": {"shape": np.inf, "rate": 0}}
        sharpest["gamma"] = {"shape": np.inf, "scale": 0}
        assert fit.params[towards != 0].to_dict() == sharpest.get(family, {"shape": np.inf})


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("seed", range(2))
def test_limits_agree_with_the_data(kind, family, seed):
    data, low, high = drawn(kind, family, seed)
    fit = lk.fit(data, family)
    if family == "exponential" and 0 < low < high < np.inf:
        assert fit.status == "ok"
    else:
        check_limits(fit, family, low, high)


@pytest.mark.parametrize("family", ["weibull", "loglogistic", "gamma"])
@pytest.mark.parametrize("kind", ONE_SIDED)
def test_limits_with_a_fixed_shape(kind, family):
    data, low, high = drawn(kind, family, 1)
    if family == "loglogistic" and data.entry.any():  # its hazard is at most shape / t, however small the scale
        assert lk.fit(data, family, fixed={"shape": 2}).params["scale"] == 0
    else:
        check_limits(lk.fit(data, family, fixed={"shape": 2}), family, low, high)


def test_left_censored_units_bound_the_scale_from_above():
    fit = lk.fit(pd.DataFrame({"time": [35, 35, 60, 90, 90, 120], "status": "left"}))
    lower, upper = fit.likelihood_interval("scale").iloc[0]
    assert lower == 0 and "scale goes to 0" in fit.diagnostics[0]
    best = max(oracle.loglik(fit.data, ["weibull"], [shape, upper]) for shape in np.geomspace(0.1, 20, 300))
    assert best == pytest.approx(-np.log(8), abs=1e-3)


@pytest.mark.parametrize("kind", ["no failures", "one interval"])
def test_a_gamma_scale_can_vanish_as_the_shape_grows(kind):
    fit = lk.fit(drawn(kind, "gamma", 0)[0], "gamma")
    assert fit.likelihood_interval("scale")["lower"].iloc[0] == 0
    assert fit.likelihood_interval(lk.Quantile(0.5))["lower"].iloc[0] > 0
