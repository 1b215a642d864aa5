import numdifftools
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import likapp as lk


def weibull(t, shape, scale):
    return np.exp(-((np.maximum(t, 0) / scale) ** shape))


def gengamma(t, mu, sigma, q):
    return stats.gengamma.sf(t, q**-2, q / sigma, scale=np.exp(mu) * (q * q) ** (sigma / q))


# Each family's survival function written plainly, and a point.
PLAIN = {
    "cure(weibull)": (lambda t, a, b, p: 1 - p + p * weibull(t, a, b), [1.8, 6, 0.6]),
    "threshold(weibull)": (lambda t, a, b, start: weibull(t - start, a, b), [2.6, 5, 1.2]),
    "mixture(weibull,weibull)": (
        lambda t, a, b, c, d, p: p * weibull(t, a, b) + (1 - p) * weibull(t, c, d),
        [2.5, 2, 5, 9, 0.35],
    ),
    "competing(weibull,weibull)": (lambda t, a, b, c, d: weibull(t, a, b) * weibull(t, c, d), [6, 8, 0.7, 20]),
    "gengamma": (gengamma, [1.6, 0.5, -0.6]),
}
ROWS = pd.DataFrame({"lower": [2, 5, 3, 0, 7, 4.5], "upper": [2, 5, 6, 4, np.inf, 4.5], "entry": [0, 1.5, 0, 0, 2, 0]})


@np.errstate(all="ignore")
def plain_loglik(survival, theta, lower, upper, entry=0.0):
    def s(t):
        return np.where(np.isinf(t), 0, survival(np.where(np.isinf(t), 1, t), *theta))

    density = (s(lower * (1 - 1e-5)) - s(lower * (1 + 1e-5))) / (2e-5 * lower)
    return np.log(np.where(lower == upper, density, s(lower) - s(upper)) / s(np.asarray(entry))).sum()


@pytest.mark.parametrize(
    ("name", "theta"),
    [*((name, own[1]) for name, own in PLAIN.items()), *(("gengamma", [1.6, 0.5, q]) for q in (1.7, 0.15))],
)
def test_the_likelihood_and_its_derivatives(name, theta):
    likelihood = lk.Likelihood(ROWS, name)
    assert likelihood.loglik(theta) == pytest.approx(plain_loglik(PLAIN[name][0], theta, *ROWS.to_numpy().T), abs=1e-6)
    assert likelihood.score(theta) == pytest.approx(numdifftools.Gradient(likelihood.loglik, 1e-5)(theta), abs=1e-4)
    numerical = numdifftools.Jacobian(likelihood.score, 1e-4)(theta)
    assert likelihood.hessian(theta) == pytest.approx(numerical, abs=2e-3, rel=1e-4)


def test_the_generalised_gamma_holds_the_lognormal_and_the_weibull_and_is_smooth_between():
    general = lk.Likelihood(ROWS, "gengamma")
    assert general.loglik([1.6, 0.5, 0]) == pytest.approx(lk.Likelihood(ROWS, "lognormal").loglik([1.6, 0.5]))
    assert general.loglik([1.6, 0.5, 1]) == pytest.approx(lk.Likelihood(ROWS, "weibull").loglik([2, np.exp(1.6)]))
    for edge in (-0.02, 0.02):
        assert general.loglik([1.6, 0.5, edge - 1e-11]) == pytest.approx(
            general.loglik([1.6, 0.5, edge + 1e-11]), abs=1e-8
        )


def sample(name, seed, units=150):
    labels = lk.Likelihood(ROWS, name).labels
    return lk.simulate(name, dict(zip(labels, PLAIN[name][1], strict=True)), units, censor_at=14, seed=seed)


@pytest.mark.parametrize("name", PLAIN)
@pytest.mark.parametrize("seed", [1, 2])
def test_no_general_optimiser_does_better(name, seed):
    data, (survival, truth) = lk.read(sample(name, seed)), PLAIN[name]
    fit, rng = lk.fit(data, name), np.random.default_rng(seed)

    def cost(logs):
        value = plain_loglik(survival, truth * np.exp(logs), data.lower, data.upper)
        return -value if np.isfinite(value) else 1e6

    starts = rng.normal(0, 0.3, (2, len(truth)))
    bounds = [
        (-2, -np.log(value) if label in ("fraction", "weight") else 2)
        for label, value in zip(fit.params.index, truth, strict=True)
    ]  # a share is at most 1
    best = min(optimize.minimize(cost, start, bounds=bounds).fun for start in starts)
    assert fit.status == "ok" and fit.loglik > -best - 1e-5
    assert (np.abs(fit.params - truth) < 4 * fit.se).all()


def test_a_mixture_keeps_its_order_and_gives_each_row_its_part():
    table = sample("mixture(weibull,weibull)", 1)
    fit = lk.fit(table, "mixture(weibull,weibull)")
    replicates, (a, b, c, d, weight) = fit.bootstrap(100, seed=1).replicates.dropna(), fit.params
    assert (replicates["scale1"] < replicates["scale2"]).all() and fit.likelihood_interval("weight").iloc[0, 1] < 0.5
    first, second = (stats.weibull_min.pdf(table["time"], k, scale=s) for k, s in ((a, b), (c, d)))
    assert fit.part_probabilities()["part 1"].to_numpy() == pytest.approx(
        weight * first / (weight * first + (1 - weight) * second)
    )
    mean = integrate.quad(PLAIN["mixture(weibull,weibull)"][0], 0, 50, tuple(fit.params))[0]
    assert fit.estimate(lk.MeanLife()) == pytest.approx(mean, rel=1e-6)


def test_of_two_different_families_the_earlier_comes_first():
    table = sample("mixture(weibull,weibull)", 1)
    for name in ("mixture(weibull,lognormal)", "mixture(lognormal,weibull)"):
        assert lk.fit(table, name).params["weight"] == pytest.approx(0.35, abs=0.1)


def test_two_close_failures_are_no_population():
    times = [*stats.weibull_min.ppf((np.arange(30) + 0.5) / 30, 2), 0.70001, 0.70002]
    fit = lk.fit(pd.DataFrame({"hours": times}), "mixture(weibull,weibull)")
    assert fit.status != "ok" or fit.params.filter(like="shape").max() < 100


def test_a_cure_model_has_infinite_late_lives_and_says_when_follow_up_is_short():
    truth = {"shape": 2, "scale": 5, "fraction": 0.3}
    long, short = (
        lk.fit(lk.simulate("cure(weibull)", truth, 400, censor_at=end, seed=1), "cure(weibull)") for end in (30, 5)
    )
    assert long.params["fraction"] == pytest.approx(long.data.counts["exact"] / 400) and not long.diagnostics
    assert long.estimate(lk.Quantile(0.5)) == long.estimate(lk.MeanLife()) == np.inf
    rare = pd.DataFrame({"hours": [1, 2, 2.5, 3, 4, 5, 60], "status": list("FFFFFFS"), "count": [1] * 6 + [2000]})
    assert lk.fit(rare, "cure(weibull)").likelihood_interval(lk.Quantile(0.1)).iloc[0, 0] == np.inf
    assert any("follow-up is too short" in message for message in short.diagnostics)


def test_a_threshold_stays_below_the_first_failure_and_a_shape_below_one_has_no_maximum():
    times = 20 + stats.weibull_min.ppf((np.arange(25) + 0.5) / 25, [[2.2], [0.6]], scale=10)
    regular, spiked = (lk.fit(pd.DataFrame({"hours": own}), "threshold(weibull)") for own in times)
    assert regular.status == "ok" and regular.confint("threshold", level=0.999).iloc[0, 1] <= times[0, 0]
    assert regular.estimate(lk.Survival(15)) == 1 and regular.likelihood_interval(lk.Survival(1)).iloc[0, 1] == 1
    assert spiked.status == "no_maximum" and "threshold nears the first failure" in spiked.diagnostics[0]


def test_wrappers_work_in_series_with_masking_inspection_and_covariates():
    model = {"a": "cure(weibull)", "b": "threshold(weibull)"}
    truth = {"shape[a]": 2, "scale[a]": 3, "fraction[a]": 0.4, "shape[b]": 3, "scale[b]": 8, "threshold[b]": 4}
    fit = lk.fit(lk.simulate(model, truth, 3000, censor_at=16, masking=0.3, inspect_every=1, seed=1), model)
    assert (np.abs(fit.params - pd.Series(truth)) < 4 * fit.se).all()
    table = sample("mixture(weibull,weibull)", 2, 400).assign(load=np.tile([1, 3], 200)).eval("time = time / load")
    slopes = lk.fit(table, "mixture(weibull,weibull)", formula="log(load)").params.filter(like="log(load)")
    assert slopes.to_numpy() == pytest.approx([-1, -1], abs=0.2)


def test_a_users_own_family_can_be_wrapped():
    own, table = lk.Family.from_hazard(lambda t, rate: rate + 0 * t, {"rate": 0.2}), sample("cure(weibull)", 1)
    fits = [lk.fit(table, lk.Family.cure(family)) for family in (own, "exponential")]
    made = lk.Family.mixture(lk.Family.threshold(own), lk.Family.competing("weibull", own))
    assert made.parameters == ("rate1", "threshold1", "shape12", "scale12", "rate22", "weight")
    assert fits[0].params.to_numpy() == pytest.approx(fits[1].params.to_numpy(), rel=1e-4)


@pytest.mark.parametrize("name", ["cure(cure(weibull))", "mixture(weibull)", "cure(normal)", "cure()"])
def test_a_faulty_name_is_refused(name):
    with pytest.raises(lk.ModelError):
        lk.Likelihood(ROWS, name)
