import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.analysis.stored import dumps

REPLACE = {"decide": "replace", "planned": 1, "failure": 5}


def ideal(shape, scale=100, units=30, **columns):
    times = stats.weibull_min(shape, scale=scale).ppf((np.arange(units) + 0.5) / units)
    return pd.DataFrame({"hours": times, **columns})


def decided(table, asked, model="weibull", **choices):
    return lk.analyse(table, model, decisions=[asked], **choices).decisions


def test_an_age_is_given_only_where_wear_out_is_shown():
    (worn,), (unclear,), (early,) = (decided(ideal(shape), REPLACE) for shape in (3, 1.2, 0.5))
    assert worn.bounds[0].estimate == pytest.approx(50.3, rel=0.02) and worn.sentences[0].startswith("Replace at")
    assert "do not show enough wear-out" in unclear.sentences[0] and "No age pays" in early.sentences[0]
    assert not unclear.bounds and not early.bounds


@pytest.mark.parametrize(("of_b", "said"), [(5, "Fix a first"), (26, "cannot tell whether a or b")])
def test_the_leading_cause_is_named_only_if_it_is_clear(of_b, said):
    table = pd.concat([ideal(1, cause="a"), ideal(1, units=of_b, cause="b")])
    (decision,) = decided(table, {"decide": "fix"}, "exponential")
    assert said in decision.sentences[0] and decision.bounds[0].estimate == pytest.approx(30 / (30 + of_b))
    assert decision.bounds[-2].estimate == pytest.approx((30 + of_b) / of_b)  # the gain in B10 without a


def test_a_warranty_rests_on_the_lower_bound():
    table, asked = ideal(1, units=8), {"decide": "warranty", "claims": "2%", "length": "10", "cost": "1,000"}
    (decision,), exposure = decided(table, asked, "exponential", level=0.9), table["hours"].sum()
    assert decision.bounds[0].lower == pytest.approx(-np.log(0.98) * exposure / stats.gamma.ppf(0.9, 8), rel=0.002)
    assert f"costs {-1000 * np.expm1(-80 / exposure):.4g} per unit" in decision.sentences[1]


def test_a_mistake_is_an_error_in_a_script_and_a_caveat_in_the_app():
    with pytest.raises(ValueError, match="must cost less"):
        decided(ideal(3), REPLACE | {"planned": 9})
    results = lk.analyse(ideal(3), decisions=[REPLACE | {"planned": "-1"}], roles={"time": "hours"}, strict=False)
    assert not results.decisions and "must be above zero" in results.undecided[0]


@pytest.mark.parametrize("choices", [{"roles": {"group": "lot"}}, {"formula": "lot"}], ids=["groups", "category"])
def test_a_life_twice_as_long_has_a_quarter_of_the_hazard_at_shape_two(choices):
    results = lk.analyse(pd.concat([ideal(2, lot="A"), ideal(2, 200, lot="B")]), **choices)
    life, hazard, gain = results.contrasts
    assert life.subject == "lot B against A" and life.bound.estimate == pytest.approx(2, rel=1e-5)
    assert hazard.bound.estimate == pytest.approx(0.25, rel=0.04) and gain.bound.lower > 0


def test_any_of_the_librarys_questions_is_saved(tmp_path):
    table = pd.concat([ideal(1, cause="a"), ideal(2, cause="b")])
    questions = [
        lk.Quantile(0.1, improved={"a": np.inf}) / lk.Quantile(0.1),
        lk.CauseShare("a"),
        lk.Hazard(np.int64(9)),
    ]
    (path := tmp_path / "one.likapp").write_bytes(
        dumps(lk.analyse(table, questions=questions, roles={"time": "hours", "cause": "cause"}).specification, {})
    )
    assert lk.analyse(path).questions == questions


def test_the_ratios_of_two_groups_reach_the_summary_and_the_json():
    table = pd.DataFrame({"hours": [1, 2, 3, 4, 2, 4, 6, 8], "lot": [*"AAAABBBB"]})
    results = lk.analyse(table, "exponential", roles={"group": "lot"})
    assert [one["estimate"] for one in json.loads(lk.export.to_json(results))["contrasts"][:2]] == pytest.approx(
        [2, 0.5]
    )
    assert "Hazard ratio, at any age" in repr(results)


@pytest.mark.parametrize(("scale", "best"), [(50, "lot a"), (200, "lot b"), (101, None)])
def test_groups_that_differ_are_told_which_lasts_longest(scale, best):
    results = lk.analyse(pd.concat([ideal(2, lot="a"), ideal(2, scale, lot="b")]), roles={"group": "lot"})
    said = results.group_tests[0].conclusion
    assert said.endswith(f"{best} lasts longest on average.") if best else "longest" not in said


def test_a_group_with_no_failures_lasts_longest():
    table = pd.concat([ideal(2, lot="a", status="failed"), ideal(2, lot="b", status="running")])
    results = lk.analyse(table, fixed={"shape": 2}, roles={"group": "lot"})
    assert "lot b lasts longest" in results.group_tests[0].conclusion
