"""Masking that depends on the cause, against likelihoods written out plainly. All the data is simulated."""

import json

import numdifftools as nd
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import likapp as lk
from likapp.cli import main
from likapp.internal import internals
from tests import oracle

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")

LIVES = {"shape[a]": 2.5, "scale[a]": 1200, "shape[b]": 1.2, "scale[b]": 1500, "shape[c]": 1.6, "scale[c]": 2000}
UNEVEN = {"masked(a|b)[a]": 0.5, "masked(a|b)[b]": 0.15, "masked(a|b|c)[a]": 0.2}
UNEVEN |= {"masked(a|b|c)[b]": 0.1, "masked(a|b|c)[c]": 0.3}
RATES = {"rate[a]": 1.0, "rate[b]": 2.0, "masked(a|b)[a]": 0.7, "masked(a|b)[b]": 0.2}
B10 = lk.Quantile(0.1, "a")


def drawn(n=400, torn_down=0.3, seed=1, **design):
    table = lk.simulate("weibull", LIVES | UNEVEN, n, censor_at=1300, torn_down=torn_down, seed=seed, **design)
    return lk.read(table, **({"resolved": "teardown"} if torn_down else {}))


def two_parts(a, b, found_a, found_b, masked):
    """So many failures of each kind, all at time 1."""
    return pd.DataFrame(
        {
            "time": 1.0,
            "cause": ["a", "b", "a|b", "a|b", "a|b"],
            "teardown": ["", "", "a", "b", ""],
            "count": [a, b, found_a, found_b, masked],
        }
    )


def read(table):
    return lk.read(table, time="time", cause="cause", count="count", resolved="teardown")


def plain_loglik(data, family, theta, weight):
    """`weight(j, members)` multiplies the hazard of j in a failure that was reported as those members."""
    total = 0.0
    for i in range(len(data.count)):
        lower, upper, reported = data.lower[i], data.upper[i], np.flatnonzero(data.reported[i])
        own = [theta(j, i) for j in range(3)]

        def survival(t, own=own):
            return np.exp(sum(oracle.log_sf(family, p, t) for p in own))

        def density(t, own=own, i=i, reported=reported):
            blamed = np.flatnonzero(data.candidates[i])
            return sum(weight(j, reported) * oracle.hazard(family, own[j], t) for j in blamed) * survival(t)

        inspected = lower < upper < np.inf
        chance = (
            integrate.quad(density, lower, upper)[0] if inspected else (density, survival)[int(upper > lower)](lower)
        )
        total += data.count[i] * np.log(chance)
    return total


def chance_in(params):
    def weight(j, members):
        name = "abc"[j]
        if len(members) > 1:
            return params[f"masked({'|'.join('abc'[m] for m in members)})[{name}]"]
        return 1 - sum(value for label, value in params.items() if label.startswith("masked") and label[-2] == name)

    return weight


@pytest.mark.parametrize("every", [None, 300])
@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_the_likelihood_with_chances_or_factors_is_the_plain_one(family, every):
    data, params, factors = drawn(60, 0.5, inspect_every=every), LIVES | UNEVEN, np.array([4, 1, 0.5])

    def theta(j, _):
        return params[f"shape[{'abc'[j]}]"], params[f"scale[{'abc'[j]}]"]

    estimated = lk.Likelihood(data, family, masking="estimated")
    assert estimated.loglik(params) == pytest.approx(plain_loglik(data, family, theta, chance_in(params)), abs=1e-5)
    given = lk.Likelihood(data, family, masking={"a": 4, "c": 0.5})
    largest = np.log((data.candidates * factors).max(axis=1)[data.upper < np.inf]).sum()
    expected = plain_loglik(data, family, theta, lambda j, _: factors[j]) - largest
    assert given.loglik(LIVES) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("masking", ["estimated", {"a": 3}])
@pytest.mark.parametrize("every", [None, 300])
def test_derivatives_with_a_formula(masking, every):
    table = lk.simulate("weibull", LIVES | UNEVEN, 80, censor_at=1300, torn_down=0.5, inspect_every=every, seed=2)
    data = lk.read(table.assign(load=np.resize([1.0, 2.0], 80)), resolved="teardown", covariates=["load"])
    objective = internals(lk.Likelihood(data, formula={"a": "load"}, masking=masking)).objective
    point = objective.starts(many=False)[0]
    at = objective.at(point)
    assert at.gradient[0] == pytest.approx(nd.Gradient(lambda v: objective.at(v).value[0], 1e-5)(point), abs=1e-5)
    assert at.hessian[0] == pytest.approx(nd.Jacobian(lambda v: objective.at(v).gradient[0], 1e-5)(point), abs=1e-5)


def test_constant_hazards_have_closed_forms():
    """The teardowns share out the masked failures, and the test is the G-test of the table of known causes."""
    fit = lk.fit(read(two_parts(30, 90, 24, 12, 44)), "exponential", masking="estimated")
    of_a, of_b = 80 * 24 / 36, 80 * 12 / 36
    expected = [(30 + of_a) / 200, of_a / (30 + of_a), (90 + of_b) / 200, of_b / (90 + of_b)]
    assert fit.params.to_dict() == pytest.approx(dict(zip(sorted(RATES, key=lambda s: s[-2]), expected, strict=True)))
    statistic = stats.chi2_contingency([[30, 90], [24, 12]], False, "log-likelihood").statistic
    test = fit.masking_test()
    assert (test.statistic, test.df, test.pvalue) == pytest.approx((statistic, 1, stats.chi2.sf(statistic, 1)))
    assert lk.fit(fit.data, "exponential").masking_test().statistic == pytest.approx(statistic)
    lower, upper = fit.confint("masked(a|b)[a]", method="calibrated").iloc[0]
    assert 0.4 < lower < expected[1] < upper < 0.8
    assert "Which masked units are torn down does not depend on their true cause." in fit.assumptions


def test_a_part_that_is_always_masked_or_never_found():
    always = lk.fit(read(two_parts(0, 90, 24, 12, 44)), "exponential", masking="estimated")
    assert always.params["rate[a]"] == pytest.approx(80 * 24 / 36 / 170)
    assert always.masking_test().pvalue < 1e-6
    never = lk.fit(read(two_parts(30, 90, 24, 0, 44)), "exponential", masking="estimated")
    assert never.status == "boundary" and never.params["masked(a|b)[b]"] == 0
    assert never.se["rate[b]"] == pytest.approx(90**0.5 / 188, rel=1e-3)
    assert np.isfinite(lk.analyse(never.data, "exponential", masking="estimated", questions=[B10]).answers["upper"][0])


def test_sensitivity_runs_between_none_and_all_of_the_masked_failures():
    fit = lk.fit(read(two_parts(30, 50, 0, 0, 40)), "exponential")
    curve = fit.masking_sensitivity("rate[a]", "a")
    assert curve["estimate"][[0, 1, np.inf]].to_list() == pytest.approx([30 / 120, 45 / 120, 70 / 120])
    assert curve["estimate"].is_monotonic_increasing and len(curve) == 15
    assert curve.loc[1, ["lower", "upper"]].to_list() == pytest.approx(
        fit.likelihood_interval("rate[a]").iloc[0].to_list()
    )
    # The rates are equal when a has 30 of the 40 masked failures and b has 10.
    said = "the estimated leading cause stays b unless a is masked more than 3 times as often as the others."
    assert curve.attrs["tipping_points"][0] == f"Of the failures by age 1.000, {said}"


def test_an_answer_that_a_mild_factor_would_move_says_so():
    def kinds(table, question, **choices):
        bound = lk.analyse(read(table), "exponential", **choices).whole.bound(question)
        return [caveat.kind for caveat in bound.caveats if caveat.kind == "masking"]

    heavy = two_parts(300, 500, 3, 5, 2000)
    assert kinds(heavy, B10) == kinds(heavy, lk.CauseShare("b")) == ["masking"]
    assert kinds(heavy, lk.Quantile(0.1)) == kinds(two_parts(30, 50, 0, 0, 4), B10) == []
    assert kinds(heavy, B10, masking="estimated") == []


def test_the_verdict_offers_the_estimated_model_and_every_output_keeps_it(tmp_path, capsys):
    table = lk.simulate("exponential", RATES, 150, torn_down=0.4, seed=1)
    results = lk.analyse(table, "exponential", questions=[B10])
    assert results.verdict.blamed == "masking"
    mended = results.changed(**results.verdict.remedy[1])
    assert mended.verdict.kind == "fits"
    (bound,) = mended.bounds
    assert bound.lower < -np.log(0.9) < bound.upper
    assert "masking='estimated'" in lk.export.script(mended)
    assert json.loads(lk.export.to_json(mended))["masking"]["model"] == "estimated"
    two_parts(30, 50, 0, 0, 40).to_csv(file := tmp_path / "parts.csv", index=False)
    assert main(["fit", str(file), "--model", "exponential", "--masking", "a=inf", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["parameters"]["rate[a]"]["estimate"] == pytest.approx(70 / 120)
    lk.app.Analysis(file, "exponential", masking={"a": np.inf}, replicates=0).save(saved := tmp_path / "a.likapp")
    assert lk.analyse(saved).fit.params["rate[a]"] == pytest.approx(70 / 120)


@pytest.mark.parametrize(
    ("masking", "message"),
    [("estimated", "without teardowns"), ({"z": 2}, "no component 'z'"), ({"a": -1}, "0 or more"), ("even", "factors")],
)
def test_masking_that_cannot_be_used_is_refused(masking, message):
    with pytest.raises(lk.ModelError, match=message):
        lk.fit(read(two_parts(30, 50, 0, 0, 40)), "exponential", masking=masking)


def test_a_set_with_no_teardown_is_named():
    table = lk.simulate("weibull", LIVES | UNEVEN, 300, censor_at=1300, torn_down=0.5, seed=1)
    table.loc[table["cause"] == "a|b|c", "teardown"] = ""
    fit = lk.fit(lk.read(table, resolved="teardown"), masking="estimated")
    assert any(text.startswith("No failure reported as a|b|c was torn down") for text in fit.diagnostics)


@pytest.mark.parametrize("masking", ["estimated", {"a": 3.5}])
@pytest.mark.parametrize(("n", "every"), [(3000, None), (30_000, 0.2)])
def test_simulated_samples_are_masked_as_the_model_has_it(masking, n, every):
    table = lk.simulate("exponential", RATES, n, censor_at=1, inspect_every=every, torn_down=0.3, seed=1)
    fit = lk.fit(lk.read(table, resolved="teardown"), "exponential", masking=masking)
    assert (np.abs(fit.params - pd.Series(RATES)[fit.params.index]) < 3 * fit.se).all()
    boot = fit.bootstrap(60, "parametric", seed=1)
    assert (boot.bias.abs() < 0.45 * fit.se).all() and boot.se.to_list() == pytest.approx(fit.se.to_list(), rel=0.3)


def test_a_study_of_estimated_masking_covers():
    summary = lk.study("exponential", RATES, 300, torn_down=0.4, replicates=300, seed=1).summary
    assert summary["likelihood_coverage"].between(0.92, 0.99).all()


def test_teardowns_are_ranked_and_narrow_as_known_causes_would():
    """With constant hazards, a share's information is in proportion to the known causes."""
    fit = lk.fit(read(two_parts(300, 500, 0, 0, 400)), "exponential")
    widths = fit.next_teardowns(lk.CauseShare("a")).attrs["widths"]
    assert [widths[n] / widths[0] for n in (5, 10, 20)] == pytest.approx(
        (800 / np.array([805, 810, 820])) ** 0.5, rel=1e-4
    )
    fit = lk.fit(drawn(torn_down=0))
    ranked = fit.next_teardowns(B10)
    assert ranked["narrowing"].is_monotonic_decreasing and len(ranked) == len(fit.candidate_probabilities())
    assert ranked["time"].head(5).max() < ranked["time"].median()  # an early failure says most about B10


def test_a_question_mark_after_a_set_makes_no_new_component():
    data = lk.read(b"hours,cause\n1,gear\n2,shaft\n3,shaft or gear?\n")
    assert data.components == ("gear", "shaft") and data.candidates[2].all()
