"""Comparing fits: families against each other, nested models, and groups."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from likapp.data import DataError, LifeData
from likapp.data.roles import describe_columns
from likapp.inference.display import FitWarning, Parts, Shown, doubt_messages, number
from likapp.inference.fit import Fit
from likapp.inference.likelihood import Likelihood
from likapp.inference.nesting import is_nested, same_units
from likapp.inference.problem import with_covariates
from likapp.internal import internals
from likapp.models.building import Formulas, formulas_for
from likapp.models.builtin import FAMILIES
from likapp.models.catalogue import find_family
from likapp.models.errors import ModelError
from likapp.models.family import Family
from likapp.models.system import Model


def fit_families(
    data: LifeData, families: Iterable[str | Family] = FAMILIES, formula: Formulas = None
) -> dict[str, Fit | str]:
    """Each family's fit, or why there is none."""
    fits: dict[str, Fit | str] = {}
    for family in map(find_family, families):
        name = family.name if family.name not in fits else f"{family.name} {len(fits) + 1}"
        try:
            fits[name] = Fit(Likelihood(data, family, formula=formula))
        except (DataError, ModelError) as error:
            fits[name] = str(error)
    return fits


def family_fits(fit: Fit) -> dict[str, Fit | str]:
    """Each built-in family's fit to the same data with the same formula, found once."""
    formula = internals(fit).problem.options["formula"]
    return internals(fit).remembered("families", lambda: fit_families(fit.data, formula=formula))


def is_plain_family(fit: Fit, name: str) -> bool:
    """Whether the fit gives this built-in family to every component, with nothing shared or fixed."""
    system = internals(fit).space.system()
    return all(
        family.name == name and not family.user_defined and system.is_unrestricted(member)
        for member, family in enumerate(system.families)
    )


def _has_top(fit: Fit) -> bool:
    return internals(fit).has_maximum


def ranking(fits: Mapping[str, Fit | str]) -> pd.DataFrame:
    def row(fit: Fit | str) -> dict[str, Any]:
        if isinstance(fit, str):
            return {"status": "failed", "note": fit}
        scores = {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic} if _has_top(fit) else {}
        return {"parameters": len(fit.params), **scores, "status": fit.status, "note": " ".join(fit.diagnostics)}

    columns = ["parameters", "loglik", "aic", "bic", "delta_aic", "evidence_ratio", "status", "note"]
    table = pd.DataFrame([row(fit) for fit in fits.values()], pd.Index(list(fits), name="family"), columns)
    table["delta_aic"] = table["aic"] - table["aic"].min()
    with np.errstate(over="ignore"):
        table["evidence_ratio"] = np.exp(table["delta_aic"] / 2)
    return table.sort_values("aic", kind="stable")


def compare(data: Any, families: Iterable[str | Family] = tuple(FAMILIES), *, formula: Formulas = None) -> pd.DataFrame:
    """Fit each family to every component and rank them by AIC, best first.

    `evidence_ratio` is exp(ΔAIC / 2): how many times better the best family is supported. A family that cannot be
    fitted, or whose likelihood has no top, comes last, with its `status` and a `note` and no scores. So does
    one that lacks a parameter that `formula` names; a formula given as plain text suits them all.
    """
    data = with_covariates(data, formula)
    for message in doubt_messages(data):
        warnings.warn(message, FitWarning, stacklevel=2)
    table = ranking(fit_families(data, families, formula))
    table.attrs["columns"] = describe_columns(data.roles)
    return table


@dataclass(frozen=True, repr=False)
class LikelihoodRatioTest(Shown):
    """Twice the gain in log-likelihood, its degrees of freedom and its χ² p-value, with any doubts about it."""

    statistic: float
    df: int
    pvalue: float
    diagnostics: tuple[str, ...] = ()

    def _shown(self) -> Parts:
        result = f"Likelihood-ratio statistic {number(self.statistic)} on {self.df} df, p = {number(self.pvalue)}"
        return [result, *(f"Warning: {message}" for message in self.diagnostics)]


def ratio_test(null: Fit, alternatives: Iterable[Fit]) -> LikelihoodRatioTest:
    """`null` against the product of the `alternatives`, which divide its data among them."""
    fits = list(alternatives)
    df = sum(len(fit.params) for fit in fits) - len(null.params)
    if df < 1:
        raise ValueError("The alternative must have more free parameters than the null. Give the simpler fit first.")
    if not all(map(_has_top, [null, *fits])):
        raise ValueError("One of the fits has no maximum, so there is nothing to test. Fix its shape, or simplify it.")
    statistic = 2 * (sum(fit.loglik for fit in fits) - null.loglik)
    if statistic < -1e-4:
        raise ValueError("The simpler model fits better, so it is not a special case of the other. Compare their AIC.")
    doubtful = sorted({fit.status for fit in [null, *fits]} - {"ok"})
    doubts = [f"A fit has status {status}, so the χ² p-value is only a rough guide." for status in doubtful]
    return LikelihoodRatioTest(max(statistic, 0.0), df, float(chdtrc(df, max(statistic, 0.0))), tuple(doubts))


def _same_data(null: Fit, alt: Fit) -> bool:
    if not (isinstance(null.data, LifeData) and isinstance(alt.data, LifeData)):
        return isinstance(null.data, pd.DataFrame) and null.data.equals(alt.data)
    return same_units(null.data, alt.data)


def _warned(test: LikelihoodRatioTest) -> LikelihoodRatioTest:
    for message in test.diagnostics:
        warnings.warn(message, FitWarning, stacklevel=3)
    return test


def lrt(null_fit: Fit, alt_fit: Fit) -> LikelihoodRatioTest:
    """The likelihood-ratio test of a model against a larger one that contains it, fitted to the same data."""
    if not _same_data(null_fit, alt_fit):
        raise ValueError("These fits are of different data, so their likelihoods cannot be compared.")
    null, alt = internals(null_fit), internals(alt_fit)
    larger = len(alt.space.labels) > len(null.space.labels)
    if larger and null.space.components and not is_nested(null.problem, alt.problem):
        raise ValueError("The first model is not a special case of the second. Compare their AIC instead.")
    return _warned(ratio_test(null_fit, [alt_fit]))


def simplifications(fit: Fit) -> dict[str, LikelihoodRatioTest]:
    """Tests of the usual special cases of a fit, by the claim that each makes; those that do not apply are left out."""
    problem, alt = internals(fit).problem, internals(fit).space.system()
    formula, shared = problem.options["formula"], problem.options["shared"]
    shared = [shared] if isinstance(shared, str) else list(shared or ())
    parts = zip(alt.components, alt.families, formulas_for(formula, fit.model, alt.components), strict=True)  # type: ignore[arg-type]
    on_rates = {
        part: own[name] for part, family, own in parts for name in family.base.usual_for_covariates if name in own
    }
    claims: dict[str, dict[str, Any]] = {
        "The hazard is constant (exponential)": {"model": "exponential", "formula": on_rates}
    }
    for name in ("shape", "sigma"):
        same = {"model": fit.model, "shared": [*shared, name], "fixed": fit.fixed, "formula": formula}
        claims[f"All components have the same {name}"] = same
    tests = {}
    for claim, options in claims.items():
        try:
            null = Likelihood(fit.data, **options)
            known = "shared" in options or not any(family.user_defined for family in alt.families)
            if known and len(null.labels) < len(alt.labels) and is_nested(internals(null), problem):
                tests[claim] = ratio_test(Fit(null), [fit])
        except ValueError:
            continue
    return tests


@dataclass(frozen=True, repr=False)
class GroupComparison(Shown):
    """A fit per group, the `pooled` fit of all together, and the `test` that the groups have the same parameters.

    `test` is None if a fit has no maximum; that fit's diagnostics say why.
    """

    fits: Mapping[str, Fit]
    pooled: Fit
    test: LikelihoodRatioTest | None

    def _shown(self) -> Parts:
        table = pd.DataFrame({name: fit.params for name, fit in self.fits.items()})
        doubts = [f"Warning, {name}: {message}" for name, fit in self.fits.items() for message in fit.diagnostics]
        columns = f"Columns: {describe_columns(self.pooled.data.roles)}"
        return [
            columns,
            table,
            *(repr(self.test).splitlines() if self.test else ["No test: a fit has no maximum."]),
            *doubts,
        ]


def fit_groups(pooled: Fit) -> GroupComparison:
    groups = pooled.data.groups
    if len(groups) < 2:
        raise DataError("The data needs two or more groups.", "Name their column with read(..., group=).")
    options = internals(pooled).problem.options
    fits = {name: Fit(Likelihood(data, pooled.model, **options)) for name, data in groups.items()}
    testable = all(map(_has_top, [pooled, *fits.values()])) and len(pooled.params)
    return GroupComparison(fits, pooled, ratio_test(pooled, fits.values()) if testable else None)


def compare_groups(
    data: LifeData,
    model: Model = "weibull",
    *,
    shared: str | Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    formula: Formulas = None,
) -> GroupComparison:
    """Fit each group of `data` (read with `group=`) and test that they are the same. The arguments are `fit`'s."""
    result = fit_groups(Fit(Likelihood(data, model, shared=shared, fixed=fixed, formula=formula)))
    for message in doubt_messages(data):
        warnings.warn(message, FitWarning, stacklevel=2)
    for name, fit in result.fits.items():
        for message in fit.diagnostics:
            warnings.warn(f"Group {name}: {message}", FitWarning, stacklevel=2)
    return result
