"""What a formula adds to the exports and the command line: life at a condition, and the formula's tests."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from likapp.export import markup
from likapp.inference.bounds.bands import At, drawn_condition
from likapp.inference.bounds.intervals import likelihood_bounds
from likapp.inference.bounds.levels import Confidence
from likapp.inference.checks.pooling import pooled_over
from likapp.inference.fit import Fit
from likapp.inference.quantities import Condition, Quantile, Quantity
from likapp.inference.words.display import SMALLEST_P, number
from likapp.internal import internals

SHARES = (0.1, 0.5)  # failed, at the lives that are given for a condition: B10 and the median


def formula_of(fit: Fit) -> str | dict[str, str] | None:
    formula = internals(fit).problem.options["formula"]
    return dict(formula) if isinstance(formula, Mapping) else formula or None


def has_formula(fit: Fit) -> bool:
    space = internals(fit).space
    return bool(space.components and space.system().covariates)


def pooling_notes(fit: Fit) -> list[str]:
    return [pooled.message for pooled in pooled_over(internals(fit))]


def filled_in(condition: At, at: At) -> list[str]:
    """Says which of a `drawn_condition`'s values the user did not give."""
    typical = Condition({name: value for name, value in (condition or {}).items() if name not in (at or {})})
    return [f"Life is given at {typical}, which is typical of the data and may not be so in use."] * bool(typical)


def lives(fit: Fit, chosen: Confidence, asked: tuple[Quantity, ...]) -> pd.DataFrame:
    """Each one's `estimate`, `lower` and `upper`, with `attrs["diagnostics"]`."""
    table = likelihood_bounds(internals(fit), asked, chosen.k).copy()
    table.insert(0, "estimate", [fit.estimate(quantity) for quantity in asked])
    if chosen.side != "both":
        table["upper" if chosen.side == "lower" else "lower"] = np.inf if chosen.side == "lower" else 0.0
    return table


def lives_at(fit: Fit, chosen: Confidence, at: At) -> pd.DataFrame:
    condition = drawn_condition(fit, at)
    table = lives(fit, chosen, tuple(Quantile(share, at=condition) for share in SHARES))
    table.attrs["diagnostics"] = (*filled_in(condition, at), *table.attrs.get("diagnostics", ()))
    return table


def formula_json(fit: Fit, chosen: Confidence, at: At) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if pooled := pooled_over(internals(fit)):
        found["pooled_over"] = [one._asdict() for one in pooled]
    if has_formula(fit):
        found["formula"] = formula_of(fit)
        found["term_tests"] = fit.term_tests().to_dict("index")
        found["stress_checks"] = fit.stress_checks().to_dict("index")
    if at:
        table = lives_at(fit, chosen, at)
        found["at"] = drawn_condition(fit, at)
        found["life"] = dict(zip(("B10", "median"), table.to_dict("records"), strict=True)) | table.attrs
    return found


def formula_tests(fit: Fit) -> list[tuple[str, str, str, str, str]]:
    """Each test's name, statistic, degrees of freedom, p-value and conclusion, as text."""

    def cells(name: str, row: dict[str, Any]) -> tuple[str, str, str, str, str]:
        if np.isnan(row["pvalue"]):
            return name, "–", "–", "–", row["conclusion"]
        pvalue = f"<{SMALLEST_P}" if row["pvalue"] < SMALLEST_P else f"{row['pvalue']:.2g}"
        return name, number(row["statistic"]), str(row["df"]), pvalue, row["conclusion"]

    tables = [fit.term_tests(), fit.stress_checks()] if has_formula(fit) else []
    return [cells(name, row) for table in tables for name, row in table.to_dict("index").items()]


def tests_html(fit: Fit) -> str:
    headers = [markup.term("Test", "Likelihood-ratio test"), "χ²", "df", "p", "Conclusion"]
    return markup.table(headers, rows, "text") if (rows := formula_tests(fit)) else ""
