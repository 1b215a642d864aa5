"""Likelihood-ratio tests, each with its conclusion."""

from collections.abc import Mapping, Sequence

import numpy as np

from likapp.analysis.contrasts import age_reached_by_all
from likapp.analysis.populations import Population
from likapp.analysis.telling import FEW_GROUPS, Test, of_group
from likapp.inference.comparing.comparison import (
    COMMON_SHAPE,
    EQUAL_LIFE,
    group_tests,
    simplifications,
)
from likapp.inference.comparing.nesting import LikelihoodRatioTest
from likapp.inference.deciding import RestrictedMean
from likapp.inference.repairing import MeanCount
from likapp.inference.words.display import SIGNIFICANT, p_text

EVEN_MASKING, GIVEN_MASKING = "Masking is even", "Masking is as given"
EQUAL_RATES = "The groups are repaired equally often"
CONCLUSIONS = {  # if the claim stands, and if it is rejected
    EQUAL_RATES: ("No difference in repairs is shown", "The groups differ in their repairs"),
    EQUAL_LIFE: ("No difference in life is shown", "The groups differ in life"),
    COMMON_SHAPE: ("A common shape is plausible", "Their shapes differ"),
    EVEN_MASKING: ("The teardowns do not show that masking depends on the cause", "Masking depends on the cause"),
    GIVEN_MASKING: ("The teardowns agree with the given factors", "The teardowns speak against the given factors"),
}


def _concluded(claim: str, test: LikelihoodRatioTest, of_repairs: bool = False, if_rejected: str = "") -> Test:
    claim = EQUAL_RATES if of_repairs and claim == EQUAL_LIFE else claim
    said = f"{CONCLUSIONS.get(claim, ('Plausible', 'Rejected'))[test.pvalue < SIGNIFICANT]} ({p_text(test.pvalue)})."
    said += f" {if_rejected}" if if_rejected and test.pvalue < SIGNIFICANT else ""
    return Test(claim, test.statistic, test.df, test.pvalue, " ".join([said, *test.diagnostics]), test.diagnostics)


def _best(groups: Sequence[Population]) -> str:
    """Which of a few does best by the fits, over the ages that all have reached. With a formula, that depends."""
    if len(groups) > FEW_GROUPS or groups[0].keywords["formula"]:
        return ""
    age = age_reached_by_all(one.data.system.last_seen.max() for one in groups)
    if not age:
        return ""
    span = f"Up to an age of {age:,.10g} {groups[0].unit}".strip()
    if groups[0].data.is_repair_log:
        best = min(groups, key=lambda one: one.fit.estimate(MeanCount(age)))
        return f"{span}, {best.title} needs the fewest repairs."
    best = max(groups, key=lambda one: one.fit.estimate(RestrictedMean(age)))
    return f"{span}, {best.title} lasts longest on average."


def of_groups(whole: Population, groups: Sequence[Population]) -> list[Test]:
    if not any(one.obstacle for one in (whole, *groups)):
        fits = [one.fit for one in groups]
        if tests := whole.kept(("groups", *fits), lambda: group_tests(whole.fit, fits)):
            is_log = whole.data.is_repair_log
            return [
                _concluded(claim, test, is_log, _best(groups) if claim == EQUAL_LIFE else "")
                for claim, test in tests.items()
            ]
    return [Test(EQUAL_LIFE, np.nan, 0, np.nan, "The groups cannot be tested: one has no maximum or no fit.")]


def of_simpler_models(one: Population) -> list[Test]:
    """The usual special cases of the model."""
    tests = {} if one.obstacle else one.kept("simpler", lambda: simplifications(one.fit))
    if getattr(one.data, "is_repair_log", False):
        tests = {claim.replace("hazard", "rate of repairs"): test for claim, test in tests.items()}
    return [_concluded(of_group(one.title, claim), test) for claim, test in tests.items()]


def of_masking(one: Population) -> list[Test]:
    claim = GIVEN_MASKING if isinstance(one.keywords.get("masking"), Mapping) else EVEN_MASKING
    found = [_concluded(claim, test)] if (test := one.masking_test) else []
    return [
        own._replace(name=of_group(one.title, claim), conclusion=of_group(one.title, own.conclusion)) for own in found
    ]


def of_formula(one: Population) -> list[Test]:
    rows = []
    for subject, tests in (("terms", one.fit.term_tests), ("levels", one.fit.stress_checks)):
        try:
            table = tests()
            rows += [(row.Index, row.statistic, row.df, row.pvalue, row.conclusion) for row in table.itertuples()]
            reasons = table.attrs.get("diagnostics", ())
        except ValueError as error:  # the other table still stands
            reasons = [f"They could not be tested. {error}"]
        rows += [(subject, np.nan, 0, np.nan, reason) for reason in reasons]
    return [Test(of_group(one.title, name), *rest) for name, *rest in rows]
