import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import likapp as lk
from likapp.engine.optimum import find_optimum
from likapp.inference.fitted import Fitted
from likapp.internal import internals
from tests import oracle

# R 4.2, survival::survreg(Surv(hours, status) ~ 1) on the generator fans: location, scale, loglik, their errors.
SURVREG = {
    "weibull": (10.17720426, 0.9447814454, -135.1527199, 0.465889661, 0.2534385351),
    "lognormal": (10.14323909, 1.679592614, -134.5496482, 0.5210957621, 0.2317568398),
    "loglogistic": (9.9601579, 0.8803405471, -135.0083734, 0.4487093395, 0.2502103858),
}


@pytest.mark.parametrize("family", SURVREG)
def test_agrees_with_survreg(family):
    fit = lk.fit(lk.example("generator_fans"), family)
    (a, b), (se_a, se_b) = fit.params, fit.se
    found = (
        (a, b, fit.loglik, se_a, se_b / b)
        if family == "lognormal"
        else (np.log(b), 1 / a, fit.loglik, se_b / b, se_a / a)
    )
    assert found == pytest.approx(SURVREG[family], rel=1e-6)
    assert (fit.status, fit.diagnostics, fit.nobs) == ("ok", (), 70)
    assert (fit.aic, fit.bic) == pytest.approx((4 - 2 * fit.loglik, 2 * np.log(70) - 2 * fit.loglik))


def test_exponential_matches_its_closed_forms(sample):
    table = sample("exp_censored_300")
    d, exposure = (table["status"] == "exact").sum(), table["t"].sum()
    fit, rate = lk.fit(table, "exponential"), d / exposure

    def support(r):
        return d * np.log(r / rate) - (r - rate) * exposure

    assert (fit.params["rate"], fit.se["rate"]) == pytest.approx((rate, rate / np.sqrt(d)), rel=1e-12)
    assert fit.support({"rate": 2}) == pytest.approx(support(2))
    assert fit.relative_likelihood([2]) == pytest.approx(np.exp(support(2)))
    assert fit.evidence([1.8], [2]) == pytest.approx(support(1.8) - support(2))
    curve = fit.profile("rate")
    assert curve["support"].to_numpy() == pytest.approx(support(curve["rate"]).to_numpy(), abs=1e-8)
    z = stats.norm.ppf(0.95)
    ends = [optimize.brentq(lambda r: support(r) + z * z / 2, *side) for side in ((0.1, rate), (rate, 9))]
    assert fit.confint(level=0.9).to_numpy()[0] == pytest.approx(ends, rel=1e-7)
    spread = z / np.sqrt(d) * np.array([-1, 1])
    assert fit.confint(level=0.9, method="wald").to_numpy()[0] == pytest.approx(rate * (1 + spread))
    assert fit.confint(level=0.9, method="log-wald").to_numpy()[0] == pytest.approx(rate * np.exp(spread))
    assert fit.observed_information().iloc[0, 0] == pytest.approx(d / rate**2)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "gompertz", "gamma"])
@pytest.mark.parametrize("name", ["generator_fans", "turbine_part_cracks"])
def test_interval_ends_are_where_an_independent_profile_meets_the_cutoff(name, family):
    data = lk.example(name)
    fit = lk.fit(data, family)
    for position, ends in enumerate(fit.likelihood_interval(k=8).to_numpy()):
        for end in ends:
            best, _ = oracle.search(data, [family], 2, 0, hold=(position, end))[0]
            assert best - fit.loglik == pytest.approx(-np.log(8), abs=1e-3)


def test_a_surface_of_all_the_parameters_is_the_support_itself():
    fit = lk.fit(lk.example("generator_fans"))
    rows = fit.profile("shape", "scale").query("support > -20").iloc[::97]
    assert rows["support"].tolist() == pytest.approx(
        [fit.support(point) for point in rows[["shape", "scale"]].to_numpy()]
    )


def test_a_profile_at_given_values_equals_the_fit_with_them_fixed():
    data, held = lk.example("masked_300"), {"shape[x1]": 1.0, "scale[x2]": 1500.0}
    profile = lk.fit(data).profile(*held, at=[list(held.values())])
    assert profile["loglik"][0] == pytest.approx(lk.fit(data, fixed=held).loglik, abs=1e-6)


def test_a_fit_with_nothing_free_is_the_likelihood_at_that_point():
    data = lk.example("generator_fans")
    fit = lk.fit(data, fixed={"shape": 1.2, "scale": 2e4})
    assert fit.loglik == pytest.approx(oracle.loglik(data, ["weibull"], [1.2, 2e4]))
    assert fit.likelihood_interval().empty
    assert fit.likelihood_interval(lk.Quantile(0.5)).to_numpy()[0] == pytest.approx(2e4 * np.log(2) ** (1 / 1.2))


def test_a_profile_that_finds_a_higher_peak_says_so_and_leaves_the_fit_alone():
    times = np.r_[
        stats.weibull_min.ppf(np.linspace(0.05, 0.95, 12), 0.8),
        stats.weibull_min.ppf(np.linspace(0.05, 0.95, 12), 6, scale=3),
    ]
    causes = ["a|b"] * 24
    causes[6], causes[14], causes[20] = "a", "b", "a"
    fit = lk.fit(pd.DataFrame({"time": times, "cause": causes}))
    highest, rivals = fit.loglik, internals(fit).optimum.rivals
    assert any("peaks" in message for message in fit.diagnostics)
    fitted = internals(fit)
    fit._adopt(fit._likelihood, Fitted(fitted.problem, find_optimum(fitted.optimum.objective, rivals.v[:1])))
    params, loglik = fit.params, fit.loglik
    assert loglik < highest - 0.01 and fit.higher_peak is None
    with pytest.warns(lk.FitWarning, match="not the best"):
        own = fit.likelihood_interval(k=1000)
    assert fit.params.equals(params) and fit.loglik == loglik and fit.higher_peak.loglik == pytest.approx(highest)
    # Measured from its own peak, the interval is the higher peak's for a larger k.
    wider = fit.higher_peak.likelihood_interval(k=1000 * np.exp(highest - loglik))
    assert own.to_numpy() == pytest.approx(wider.to_numpy(), rel=1e-3)
    exported = json.loads(lk.export.to_json(fit))
    assert exported["loglik"] == pytest.approx(highest) and "peak" in [one["kind"] for one in exported["caveats"]]


def test_results_cannot_be_changed_through_what_they_return():
    fit = lk.fit(lk.example("generator_fans"))
    params, interval = fit.params, fit.likelihood_interval()
    params.iloc[0] = interval.iloc[0, 0] = 99
    assert 99 not in (fit.params.iloc[0], fit.likelihood_interval().iloc[0, 0])
    with pytest.raises(AttributeError):
        fit.loglik = 0
    assert pickle.loads(pickle.dumps(fit)).params.equals(fit.params)


def test_the_summary_reads_well_and_keeps_names_as_text():
    fit = lk.fit(pd.DataFrame({"time": [1, 2, 3, 4], "cause": ["<b>", "c", "<b>", "c"]}), "exponential")
    assert (
        "rate[<b>]" in fit.summary()
        and "no stated confidence" in fit.summary()
        and "Assumes: Components" in fit.summary()
    )
    assert "<b>" not in fit._repr_html_() + fit.summary()._repr_html_()


def test_expected_information():
    complete = lk.fit(lk.simulate("exponential", {"rate": 3}, 50, seed=1), "exponential")
    assert complete.expected_information(20).iloc[0, 0] == pytest.approx(20 / complete.params["rate"] ** 2)
    censored = lk.fit(lk.simulate("exponential", {"rate": 3}, 200, censor_at=0.2, seed=1), "exponential")
    rate = censored.params["rate"]
    assert censored.expected_information().iloc[0, 0] == pytest.approx(200 * -np.expm1(-0.2 * rate) / rate**2, rel=0.02)
    weibull = lk.fit(lk.simulate("weibull", {"shape": 2, "scale": 5}, 300, seed=1))
    (shape, scale), gap = weibull.params, 1 - np.euler_gamma
    per_unit = [[(np.pi**2 / 6 + gap**2) / shape**2, -gap / scale], [-gap / scale, (shape / scale) ** 2]]
    assert weibull.expected_information(1).to_numpy() == pytest.approx(np.array(per_unit), rel=0.05)


def test_an_end_on_another_branch_of_the_profile_is_found():
    """From the peak, the profile of sigma[b] meets the cutoff at 1.222; another branch does so later."""
    shapes, scales = {"a": 1.67, "b": 1.16, "c": 1.66}, {"a": 116.88, "b": 149.33, "c": 140.22}
    truth = {f"shape[{c}]": shapes[c] for c in "abc"} | {f"scale[{c}]": scales[c] for c in "abc"}
    data = lk.read(lk.simulate("weibull", truth, 70, censor_at=100, masking=0.3, seed=71))
    fit = lk.fit(data, "lognormal")
    end = fit.likelihood_interval("sigma[b]", k=160)["lower"].iloc[0]
    best, _ = oracle.search(data, ["lognormal"] * 3, 6, 0, hold=(3, end))[0]
    assert best - fit.loglik == pytest.approx(-np.log(160), abs=1e-3)
