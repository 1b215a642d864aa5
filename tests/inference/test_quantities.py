import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import likapp as lk
from tests import oracle

FROZEN = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "gompertz": lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
}


@pytest.mark.parametrize("family", FROZEN)
def test_estimates_match_scipy(family):
    fit = lk.fit(lk.example("turbine_part_cracks"), family)
    truth = FROZEN[family](*fit.params)
    found = [fit.estimate(target) for target in (lk.Quantile(0.1), lk.Survival(900), lk.MeanLife())]
    assert found == pytest.approx([truth.ppf(0.1), truth.sf(900), truth.mean()], rel=1e-7)


@pytest.mark.parametrize("target", [lk.Quantile(0.1), lk.Survival(5000), lk.MeanLife()], ids=str)
def test_weibull_intervals_match_a_reparameterised_profile(target):
    data = lk.example("generator_fans")
    fit = lk.fit(data)
    scale = {
        lk.Quantile: lambda shape, value: value / (-np.log(0.9)) ** (1 / shape),
        lk.Survival: lambda shape, value: 5000 / (-np.log(value)) ** (1 / shape),
        lk.MeanLife: lambda shape, value: value / special.gamma(1 + 1 / shape),
    }[type(target)]

    def support(value):
        best = optimize.minimize_scalar(
            lambda k: -oracle.loglik(data, ["weibull"], [k, scale(k, value)]), bounds=(0.2, 3)
        )
        return -best.fun - fit.loglik

    assert [support(end) for end in fit.likelihood_interval(target).iloc[0]] == pytest.approx(
        [-np.log(8)] * 2, abs=1e-5
    )
    curve = fit.profile(target).iloc[4::8]
    assert curve["support"].tolist() == pytest.approx([support(value) for value in curve[str(target)]], abs=1e-5)


def test_a_systems_interval_matches_a_constrained_optimiser():
    data = lk.example("masked_300")
    fit = lk.fit(data)
    for end in fit.likelihood_interval(lk.Quantile(0.1)).iloc[0]:
        at_b10 = {"type": "eq", "fun": lambda u, t=end: sum((t / np.exp(u[1::2])) ** np.exp(u[::2])) + np.log(0.9)}
        best = optimize.minimize(
            lambda u: -oracle.loglik(data, ["weibull"] * 3, np.exp(u)), np.log(fit.params), constraints=at_b10
        )
        assert -best.fun - fit.loglik == pytest.approx(-np.log(8), abs=1e-4)


def test_a_component_with_known_causes_is_its_own_censored_fit():
    data = lk.example("hoel_mice")
    alone = lk.fit(pd.DataFrame({"time": data.lower, "status": data.candidates[:, 0]}))
    bounds = lk.fit(data).likelihood_interval(lk.MeanLife(component="other"), lk.Survival(400, "other"))
    assert bounds.to_numpy() == pytest.approx(
        alone.likelihood_interval(lk.MeanLife(), lk.Survival(400)).to_numpy(), rel=1e-5
    )


def test_wald_intervals_stay_in_range():
    fit = lk.fit(pd.DataFrame({"time": [3, 40, 50], "status": [1, 1, 0], "count": [1, 1, 1000]}))
    bounds = fit.confint(lk.Survival(1), lk.Quantile(0.1), method="wald", level=0.999)
    assert (bounds["lower"] > 0).all() and bounds.iloc[0, 1] < 1
    assert fit.likelihood_interval(lk.Survival(0)).to_numpy().tolist() == [[1, 1]]


@pytest.mark.parametrize("family", ["loglogistic", "gompertz"])
def test_a_mean_that_may_be_infinite_has_an_open_interval(family):
    fit = lk.fit(lk.example("generator_fans"), family)
    lower, upper = fit.likelihood_interval(lk.MeanLife()).iloc[0]
    assert 0 < lower < fit.estimate(lk.MeanLife()) and upper == np.inf


def test_cause_probabilities():
    rates = lk.fit(lk.example("pumps_inspected"), "exponential")
    assert rates.cause_probabilities().to_numpy() == pytest.approx((rates.params / rates.params.sum()).to_numpy())
    fit = lk.fit(lk.example("pumps_inspected"))
    parts = [FROZEN["weibull"](*pair) for pair in fit.params.to_numpy().reshape(3, 2)]

    def chance(j, low, high):
        return integrate.quad(
            lambda t: parts[j].pdf(t) * np.prod([p.sf(t) for p in parts if p is not parts[j]]), low, high
        )[0]

    assert fit.cause_probabilities().tolist() == pytest.approx([chance(j, 0, 9000) for j in range(3)], rel=1e-6)
    assert fit.curves([700])["incidence[seal]"].iloc[0] == pytest.approx(chance(2, 0, 700), rel=1e-6)
    first = np.array([chance(0, 0, 200), chance(1, 0, 200), 0])  # row 3 is bearing|impeller in (0, 200]
    assert fit.candidate_probabilities().loc[3].tolist() == pytest.approx(first / first.sum(), rel=1e-6)


def test_an_exact_masked_failure_is_shared_in_proportion_to_the_hazards():
    fit = lk.fit(lk.example("masked_300"))
    hazards = (
        np.array([oracle.hazard("weibull", pair, fit.data.lower[1]) for pair in fit.params.to_numpy().reshape(3, 2)])
        * fit.data.candidates[1]
    )
    assert fit.candidate_probabilities().loc[3].tolist() == pytest.approx(hazards / hazards.sum())
