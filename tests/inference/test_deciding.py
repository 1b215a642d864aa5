"""The quantities of decisions, against closed forms and SciPy's own integrals and searches."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import likapp as lk

TRUTH = {"shape[a]": 1.2, "scale[a]": 900, "shape[b]": 3, "scale[b]": 700}
TIMES = lk.simulate("weibull", {"shape": 3, "scale": 100}, 30, seed=1)
LAWS = {
    "weibull": lambda p: stats.weibull_min(p["shape"], scale=p["scale"]),
    "gamma": lambda p: stats.gamma(p["shape"], scale=p["scale"]),
    "lognormal": lambda p: stats.lognorm(p["sigma"], scale=np.exp(p["mu"])),
    "loglogistic": lambda p: stats.fisk(p["shape"], scale=p["scale"]),
}


def area(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-10, limit=200)[0]


def interval(fit, target):
    return fit.likelihood_interval(target).to_numpy()[0]


@pytest.fixture(scope="module")
def masked():
    return lk.fit(lk.simulate("weibull", TRUTH, 120, censor_at=900, masking=0.3, seed=1))


@pytest.mark.parametrize("family", LAWS)
def test_estimates_are_scipys(family):
    fit = lk.fit(TIMES, family)
    law = LAWS[family](fit.params)

    def cost(age):
        return (1 + 4 * law.cdf(age)) / area(law.sf, 0, age)

    for target, truth in (
        (lk.Hazard(60), law.pdf(60) / law.sf(60)),
        (lk.RestrictedMean(80), area(law.sf, 0, 80)),
        (lk.RemainingLife(120), (law.mean() - area(law.sf, 0, 120)) / law.sf(120)),
        (lk.RemainingLife(120, p=0.1), law.isf(0.9 * law.sf(120)) - 120),
        (lk.CostRate(50, 1, 5), cost(50)),
        (lk.CostRate(np.inf, 1, 5), 5 / law.mean()),
        (lk.ReplacementAge(1, 5), optimize.minimize_scalar(cost, bounds=(10, 150), options={"xatol": 1e-7}).x),
    ):
        assert fit.estimate(target) == pytest.approx(truth, rel=1e-6), target


def test_functions_of_one_rate_have_its_interval():
    fit = lk.fit(TIMES, "exponential")
    rate = interval(fit, "rate")
    for target, ends in (
        (lk.Hazard(10), rate),
        (lk.RemainingLife(300), 1 / rate),
        (lk.RemainingLife(300, p=0.5), np.log(2) / rate),
        (lk.RestrictedMean(50), -np.expm1(-50 * rate) / rate),
        (lk.Derived(lambda p: 1e-9 * (p["rate"] - 0.01)), 1e-9 * (rate - 0.01)),
        (lk.Survival(10) - lk.Survival(20), np.exp(-10 * rate) - np.exp(-20 * rate)),
    ):
        assert interval(fit, target) == pytest.approx(np.sort(ends), rel=1e-5, abs=0), target
    assert fit.estimate(lk.ReplacementAge(1, 5)) == np.inf


def test_a_derived_target_has_all_that_its_built_in_twin_has():
    fit, b10 = lk.fit(TIMES), lk.Quantile(0.1)
    own = lk.Derived(lambda p: p["scale"] * (-np.log(0.9)) ** (1 / p["shape"]), name="mine")
    bootstrap = fit.bootstrap(100, seed=1)
    for ask in (fit.likelihood_interval, bootstrap.confint, lambda one: fit.confint(one, method="calibrated")):
        assert ask(own).loc["mine"].to_numpy() == pytest.approx(ask(b10).to_numpy()[0], rel=1e-3)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_the_replacement_ages_interval_is_its_range_over_the_likelihood_region(family):
    fit, age = lk.fit(TIMES, family), lk.ReplacementAge(1, 5)
    law, times = LAWS[family], TIMES["time"]
    names, top = list(fit.params.index), fit.params.to_numpy()
    root, ages = np.linalg.cholesky(fit.vcov.to_numpy()), np.linspace(5, 150, 2901)

    def best_age(angle):
        def at(radius):
            return law(dict(zip(names, top + radius * root @ [np.cos(angle), np.sin(angle)], strict=True)))

        edge = at(optimize.brentq(lambda r: at(r).logpdf(times).sum() - fit.loglik + np.log(8), 0, 3.5, xtol=1e-4))
        lived = 5 + integrate.cumulative_trapezoid(edge.sf(ages), ages, initial=0)
        return ages[((1 + 4 * edge.cdf(ages)) / lived).argmin()]

    found = [best_age(angle) for angle in np.linspace(0, 2 * np.pi, 40)]
    assert interval(fit, age) == pytest.approx([min(found), max(found)], rel=0.005)


def test_shares_and_what_ifs_of_masked_components(masked):
    a, b = (stats.weibull_min(masked.params[f"shape[{c}]"], scale=masked.params[f"scale[{c}]"]) for c in "ab")
    share = area(lambda t: a.pdf(t) * b.sf(t), 0, 500) / (1 - a.sf(500) * b.sf(500))
    assert masked.estimate(lk.CauseShare("a", by=500)) == pytest.approx(share, rel=1e-6)
    assert interval(masked, lk.CauseShare("a")) == pytest.approx(1 - interval(masked, lk.CauseShare("b"))[::-1])
    assert masked.estimate(lk.Survival(500, improved={"b": 2})) == pytest.approx(a.sf(500) * b.sf(250))
    assert masked.estimate(lk.Hazard(500, "b", improved={"b": 2})) == pytest.approx(b.pdf(250) / b.sf(250) / 2)
    alone = interval(masked, lk.Quantile(0.1, "a"))
    assert interval(masked, lk.Quantile(0.1, improved={"b": np.inf})) == pytest.approx(alone)
    assert interval(masked, lk.Quantile(0.1, "a", improved={"a": 3})) == pytest.approx(3 * alone, rel=1e-5)


def test_the_share_that_never_fails_is_the_cure_models():
    fit = lk.fit(pd.DataFrame({"time": [*TIMES["time"], *[900] * 20], "failed": [1] * 30 + [0] * 20}), "cure(weibull)")
    ends = interval(fit, lk.NeverFails())
    assert fit.estimate(lk.NeverFails()) == pytest.approx(0.4, rel=1e-5)
    assert stats.binom.logpmf(20, 50, ends) == pytest.approx(stats.binom.logpmf(20, 50, 0.4) - np.log(8), abs=1e-4)


def test_a_study_gives_the_intervals_of_the_quantity_asked_for():
    study = lk.study("exponential", {"rate": 0.01}, 10, replicates=20, seed=1)
    rate, b10 = study.intervals("rate"), study.intervals(lk.Quantile(0.1))
    expected = -np.log(0.9) / rate[["estimate", "upper", "lower"]].to_numpy()
    assert b10[["estimate", "lower", "upper"]].to_numpy() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lk.ReplacementAge(-1, 5), "above zero"),
        (lambda: lk.CostRate(10, 5, 5), "must cost less"),
        (lambda: lk.Quantile(0.1, improved={"a": 0}), "factor above zero"),
        (lambda: lk.Quantile(0.1, improved={"c": 2}), "no component 'c'"),
        (lambda: lk.NeverFails(), "cure"),
        (lambda: lk.Derived(lambda p: p["size"], "mine"), "'mine' raised KeyError"),
        (lambda: lk.Derived(lambda p: np.log(-p["shape[a]"]), "mine"), "'mine' gave NaN"),
    ],
)
def test_mistakes_are_named(masked, make, message):
    with pytest.raises(ValueError, match=message):
        masked.estimate(make())


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")  # SciPy's, before the first failure
def test_kaplan_meier_has_scipys_bounds():
    table = lk.simulate("weibull", {"shape": 2, "scale": 100}, 30, censor_mean=150, censor_at=120, seed=1)
    data = lk.read(table)
    found, failed = lk.nonparametric(data, level=0.9), np.isfinite(data.upper)
    bounds = stats.ecdf(stats.CensoredData.right_censored(data.lower, ~failed)).sf.confidence_interval(
        0.9, method="log-log"
    )
    assert found["lower"].to_numpy() == pytest.approx(bounds.low.evaluate(found["time"]))
    assert found["upper"].to_numpy() == pytest.approx(bounds.high.evaluate(found["time"]))
    assert list(found["at_risk"]) == [(data.lower >= time).sum() for time in found["time"]]
