import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import likapp as lk
from tests import oracle

LN8 = np.log(8)
SURVIVORS = pd.DataFrame({"time": [10, 20, 50], "status": "right"})
SHAPED = ["weibull", "lognormal", "loglogistic", "gompertz", "gamma"]


def masked(sets):
    table = pd.DataFrame({"t": np.arange(1.0, len(sets) + 1)} | {c: [c in chosen for chosen in sets] for c in "abc"})
    return lk.read(table, time="t", candidates=list("abc"))


def test_no_failures_bound_the_rate_the_scale_and_the_life():
    with pytest.warns(lk.FitWarning, match="No unit failed"):
        fit = lk.fit(SURVIVORS, "exponential")
    assert (fit.status, fit.params["rate"], fit.estimate(lk.Survival(30)), fit.estimate(lk.MeanLife())) == (
        "boundary",
        0,
        1,
        np.inf,
    )
    bounds = fit.likelihood_interval("rate", lk.Survival(30), lk.MeanLife()).to_numpy()
    assert bounds == pytest.approx(np.array([[0, LN8 / 80], [8 ** (-30 / 80), 1], [80 / LN8, np.inf]]))
    assert fit.profile("rate").iloc[0][["rate", "support"]].tolist() == [0, 0]
    known_shape = lk.fit(SURVIVORS, fixed={"shape": 3})
    assert known_shape.likelihood_interval().to_numpy()[0] == pytest.approx([(134_000 / LN8) ** (1 / 3), np.inf])


@pytest.mark.parametrize("family", SHAPED)
@pytest.mark.parametrize("table", [{"time": [7.0] * 3}, {"time": [3, 5, 9], "status": [0, 0, 1]}])
def test_an_unbounded_likelihood_gives_no_confident_number(family, table):
    fit = lk.fit(pd.DataFrame(table), family)
    assert fit.status == "no_maximum" and "without limit" in fit.diagnostics[0]
    assert np.isinf(fit.se).all() and np.isinf(fit.likelihood_interval()["upper"]).all()


def test_a_right_truncated_scale_that_runs_off_keeps_its_lower_bound():
    times = np.array([3, 5, 7, 8, 9, 9.5])
    fit = lk.fit(lk.read(pd.DataFrame({"t": times, "by": 10}), time="t", horizon="by"), "exponential")
    lower, upper = fit.likelihood_interval().iloc[0]
    assert (fit.status, lower, fit.loglik) == ("no_maximum", 0, pytest.approx(-6 * np.log(10)))
    assert 6 * np.log(upper / -np.expm1(-10 * upper)) - upper * times.sum() == pytest.approx(fit.loglik - LN8)


def test_a_component_that_is_never_needed_has_rate_zero():
    fit = lk.fit(masked(["a", "a", "ab", "c", "c"]), "exponential")
    assert fit.status == "boundary" and "without b" in fit.diagnostics[0]
    assert fit.params.tolist() == pytest.approx([3 / 15, 0, 2 / 15])
    assert fit.se["rate[c]"] == pytest.approx(np.sqrt(2) / 15)
    assert fit.likelihood_interval("rate[b]")["lower"].iloc[0] == 0


def test_what_is_estimable_survives_a_component_with_no_maximum():
    table = pd.DataFrame({"time": [1, 2, 4, 7, 9], "cause": list("aaaab")})
    fit, alone = lk.fit(table), lk.fit(table.assign(status=[1, 1, 1, 1, 0])[["time", "status"]])
    assert fit.status == "no_maximum" and fit.params["shape[b]"] == np.inf
    assert fit.likelihood_interval().to_numpy()[:2] == pytest.approx(alone.likelihood_interval().to_numpy(), rel=1e-4)


@pytest.mark.parametrize("family", ["exponential", "weibull"])
def test_inseparable_components_are_named_and_the_rest_is_kept(family):
    fit = lk.fit(masked(["ab", "c", "ab", "ab", "c", "ab", "c"]), family)
    assert fit.status == "not_identified" and "a and b are always candidates together" in fit.diagnostics[0]
    assert np.isinf(fit.se).tolist() == ["[c]" not in label for label in fit.se.index]


def test_the_system_is_still_estimable_when_components_are_inseparable():
    fit = lk.fit(masked(["ab", "c", "ab", "ab"]), "exponential")
    pooled = lk.fit(pd.DataFrame({"time": [1, 2, 3, 4]}), "exponential")
    assert fit.likelihood_interval(lk.MeanLife()).to_numpy() == pytest.approx(
        pooled.likelihood_interval(lk.MeanLife()).to_numpy()
    )


def test_a_spike_is_reported_and_the_regular_maximum_returned():
    data = masked(["a", "ab", "c", "bc", "a", "ab", "c", "bc", "ab", "bc", "a", "abc"])
    fit = lk.fit(data)
    spike = fit.params.copy()
    spike[["shape[b]", "scale[b]"]] = 1e12, 12
    assert fit.support(spike) > 0
    assert fit.params["shape[b]"] < 100 and any("without limit if b" in message for message in fit.diagnostics)


def test_a_gamma_spike_is_not_taken_for_the_estimate():
    table = pd.DataFrame(
        {"time": [44.919518, 29.810394, 27.51257, 142.330415], "cause": ["a|c", "a|c", "a|b|c", "b|c"]}
    )
    assert lk.fit(table.assign(count=2), "gamma").status == "boundary"


@pytest.mark.parametrize("time", [25, 2.5e-8, 2.5e10, 0.1])
def test_survivors_all_of_one_age(time):
    fit = lk.fit(pd.DataFrame({"time": [time] * 8, "status": "right"}), "exponential")
    assert fit.likelihood_interval().to_numpy()[0] == pytest.approx([0, LN8 / (8 * time)], rel=1e-6, abs=0)


def test_an_interval_that_never_reaches_the_cutoff_is_open():
    fit = lk.fit(pd.DataFrame({"time": [5, 5, 9, 9], "status": ["left", "right"] * 2, "count": [1, 3, 2, 2]}))
    bounds = fit.likelihood_interval()
    assert (fit.status, bounds.loc["shape", "lower"], bounds.loc["scale", "upper"]) == ("ok", 0, np.inf)


def test_a_failure_at_zero_is_refused_only_where_the_family_cannot_have_one():
    table = pd.DataFrame({"hours": [4, 0, 6]})
    with pytest.raises(lk.DataError, match=r"'hours', row 2.*left-censored"):
        lk.fit(table, "weibull")
    assert lk.fit(table, "exponential").params["rate"] == pytest.approx(0.3)


@st.composite
def small_samples(draw):
    rng, parts = np.random.default_rng(draw(st.integers(0, 10**6))), "abc"[: draw(st.integers(1, 3))]
    truth = {
        f"{name}[{c}]": size * rng.lognormal(0.2, 0.5) for c in parts for name, size in (("shape", 1), ("scale", 100))
    }
    design = {"censor_at": draw(st.sampled_from([25, 60, 300])), "masking": draw(st.sampled_from([0.3, 0, 0.6]))}
    return lk.simulate("weibull", truth, draw(st.sampled_from([12, 4, 30])), seed=rng.integers(10**6), **design)


families = st.sampled_from(["exponential", *SHAPED])


@pytest.mark.slow
@settings(max_examples=25)
@given(small_samples(), families)
def test_no_general_optimiser_does_better_unless_the_fit_says_why(table, family):
    data = lk.read(table)
    fit = lk.fit(data, family)
    bounds = fit.likelihood_interval()
    assert ((bounds["lower"] <= fit.params) & (fit.params <= bounds["upper"])).all()
    assert fit.status == "ok" or fit.diagnostics
    with warnings.catch_warnings(action="ignore"):
        best, _ = oracle.search(data, [family] * len(data.components), 3, 0)[0]
    assert best < fit.loglik + 1e-4 or any("without limit" in text or "degenerate" in text for text in fit.diagnostics)


@settings(max_examples=25)
@given(small_samples(), families, st.sampled_from([1e-9, 1e9]))
def test_order_names_units_and_counts_do_not_matter(table, family, factor):
    fit = lk.fit(table.assign(count=2), family)
    other = pd.concat([table, table]).sample(frac=1, random_state=0).assign(time=lambda rows: rows["time"] * factor)
    if "cause" in table:
        other["cause"] = other["cause"].str.replace("a", "z")
    again = lk.fit(other, family)
    assert again.status == fit.status
    if fit.status in ("ok", "boundary"):
        assert again.loglik + fit.data.counts["exact"] * np.log(factor) == pytest.approx(fit.loglik, abs=1e-5)
        assert again.estimate(lk.Survival(20 * factor)) == pytest.approx(fit.estimate(lk.Survival(20)), abs=1e-4)


def test_a_mean_life_that_is_infinite_for_every_plausible_shape():
    fit = lk.fit(lk.simulate("weibull", {"shape": 0.4, "scale": 100}, 200, censor_at=60, seed=1), "gompertz")
    assert fit.likelihood_interval("shape")["upper"].iloc[0] < 0  # so some units never fail
    bounds = fit.likelihood_interval(lk.MeanLife(), lk.Quantile(0.99))
    assert (bounds == np.inf).all(axis=None) and not bounds.attrs["diagnostics"]
