"""Groups side by side, with the tests of equal life and of a common shape."""

from collections.abc import Mapping
from typing import Any

from likapp.export import markup
from likapp.inference.bounds.levels import Confidence
from likapp.inference.comparing.comparison import COMMON_SHAPE, EQUAL_LIFE, group_fits, group_tests
from likapp.inference.fit import Fit
from likapp.inference.verdict import checked
from likapp.inference.words.display import SIGNIFICANT, number, p_text

POOLED = "All groups pooled"
# For each claim: its key in the JSON, and what to say if it is rejected and if it is not.
CLAIMS = {
    EQUAL_LIFE: ("equal_life", "The groups differ in life", "The data shows no difference in life between the groups"),
    COMMON_SHAPE: ("common_shape", "They differ in shape", "A common shape is consistent with the data"),
}


def why_pooled(fit: Fit) -> str:
    """Why the groups cannot be fitted apart; empty if they can, or if there are none."""
    try:
        group_fits(fit)
    except ValueError as error:
        return f"The groups cannot be fitted separately, so every result pools them. {error}"
    return ""


def separate_fits(fit: Fit) -> Mapping[str, Fit]:
    return {} if why_pooled(fit) else group_fits(fit)


def group_label(fit: Fit, name: str) -> str:
    return f"{fit.data.roles.get('group', 'group')} {name}"


def group_verdict(fit: Fit) -> str:
    """What the tests say, in words, of a fit that has `separate_fits`."""
    tests = group_tests(fit)
    said = [
        f"{CLAIMS[claim][1 + (test.pvalue >= SIGNIFICANT)]} ({p_text(test.pvalue)})." for claim, test in tests.items()
    ]
    doubts = dict.fromkeys(doubt for test in tests.values() for doubt in test.diagnostics)
    return " ".join([*said, *doubts]) or "The groups cannot be tested against each other: a fit has no maximum."


def groups_html(fit: Fit, chosen: Confidence) -> str:
    if not (fits := separate_fits(fit)):
        return ""
    rows = []
    for name, one in fits.items():
        about = [name, f"{one.nobs:,}", f"{one.nobs - one.data.counts['right']:,}"]
        for label, lower, upper in one.likelihood_interval(k=chosen.k).itertuples():
            rows.append([*about, label, number(one.params[label]), markup.bounds(lower, upper, chosen.side)])
            about = [""] * len(about)
    headers = [fit.data.roles.get("group", "Group"), "Units", "Failed", "Parameter", "Estimate", chosen.heading]
    tests = [
        (claim, number(test.statistic), test.df, p_text(test.pvalue).removeprefix("p ").removeprefix("= "))
        for claim, test in group_tests(fit).items()
    ]
    tested = markup.table([markup.term("Likelihood-ratio test"), "χ²", "df", "p"], tests) if tests else ""
    return markup.table(headers, rows) + tested


def groups_json(fit: Fit, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """`parameters` holds each group's table of estimates."""
    if not (fits := separate_fits(fit)):
        return {"groups": {"message": reason}} if (reason := why_pooled(fit)) else {}

    def about(name: str, one: Fit) -> dict[str, Any]:
        fields = {field: getattr(one, field) for field in ("status", "diagnostics", "loglik", "nobs")}
        return fields | {"parameters": parameters[name], "verdict": checked(one).verdict}

    tests = {
        CLAIMS[claim][0]: {field: getattr(test, field) for field in ("statistic", "df", "pvalue", "diagnostics")}
        for claim, test in group_tests(fit).items()
    }
    found = {"column": fit.data.roles.get("group"), "fits": {name: about(name, one) for name, one in fits.items()}}
    return {"groups": found | {"tests": tests, "message": group_verdict(fit)}}
