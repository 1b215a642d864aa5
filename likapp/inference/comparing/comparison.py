"""Comparing fits: families against each other, nested models, and groups."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import DataError, LifeData
from likapp.data.roles import describe_columns
from likapp.engine.replication import Progress, Simulation
from likapp.inference.comparing import nesting
from likapp.inference.comparing.nesting import LikelihoodRatioTest
from likapp.inference.comparing.simulated_ratio import simulated_ratios
from likapp.inference.describing import options_of
from likapp.inference.fit import Fit
from likapp.inference.likelihood import Likelihood
from likapp.inference.problem import with_covariates
from likapp.inference.words.display import FitWarning, Parts, Shown, doubt_messages
from likapp.internal import internals
from likapp.models.building import Formulas, formulas_for, shared_names
from likapp.models.errors import ModelError
from likapp.models.families.builtin import FAMILIES
from likapp.models.families.catalogue import WIDER, find_family
from likapp.models.families.family import Family
from likapp.models.masking import Masking
from likapp.models.system import Model
from likapp.progress import progress_bar

SOUND = ("ok", "boundary")  # the statuses of a fit that can be used
MOST_SCALES = 30  # groups in the test of a common shape, whose model has a coefficient for each
MANY_LOST = 0.1  # of the simulated samples: from here on, those with no maximum shape the p-value noticeably
EQUAL_LIFE, COMMON_SHAPE = "The groups have the same life distribution", "The groups have a common shape"


def is_plain_family(fit: Fit, name: str) -> bool:
    """Whether the fit gives this built-in family to every component, with nothing shared or fixed."""
    system = internals(fit).space.system()
    return all(
        family.name == name and not family.user_defined and system.is_unrestricted(member)
        for member, family in enumerate(system.families)
    )


def has_maximum(fit: Fit) -> bool:
    return internals(fit).has_maximum


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(str(message), FitWarning, stacklevel=3)


def ranking(fits: Mapping[str, Sequence[Fit] | str]) -> pd.DataFrame:
    """Each family has its fits, which divide the data among them, or else the reason why it has none."""

    def row(own: Sequence[Fit] | str) -> dict[str, Any]:
        if isinstance(own, str):
            return {"status": "failed", "note": own}
        scores = {name: sum(getattr(fit, name) for fit in own) for name in ("loglik", "aic", "bic")}
        worst = max(own, key=lambda fit: (fit.status not in SOUND, fit.status != "ok"))
        about = {"status": worst.status, "note": " ".join(worst.diagnostics)}
        return {
            "parameters": sum(len(fit.params) for fit in own),
            **(scores if all(map(has_maximum, own)) else {}),
            **about,
        }

    columns = ["parameters", "loglik", "aic", "bic", "delta_aic", "evidence_ratio", "status", "note"]
    table = pd.DataFrame([row(fit) for fit in fits.values()], pd.Index(list(fits), name="family"), columns)
    table["delta_aic"] = table["aic"] - table["aic"].min()
    with np.errstate(over="ignore"):
        table["evidence_ratio"] = np.exp(table["delta_aic"] / 2)
    return table.sort_values("aic", kind="stable")


def compare(
    data: Any,
    families: str | Iterable[str | Family] = tuple(FAMILIES),
    *,
    formula: Formulas = None,
    masking: Masking = None,
) -> pd.DataFrame:
    """Fit each family to every component and rank them by AIC, best first.

    Parameters
    ----------
    data
        As for `fit`.
    families
        The six plain ones unless you name others, such as "cure(weibull)"; "all" adds the usual wider ones.
    formula, masking
        As for `fit`. A formula given as plain text suits every family.

    Returns
    -------
    DataFrame
        A row per family. `evidence_ratio` is exp(ΔAIC / 2): how many times better the best family is supported. A
        family that cannot be fitted, whose likelihood has no top, or that lacks a parameter that `formula` names comes
        last, with its `status` and a `note` and no scores.

    Examples
    --------
    >>> lk.compare(lk.example("generator_fans"), ["weibull", "exponential"])["aic"].round(1).to_dict()
    {'exponential': 272.4, 'weibull': 274.3}
    """
    data = with_covariates(data, formula)
    _warn(doubt_messages(data))
    if isinstance(families, str):
        families = [*FAMILIES, *WIDER] if families == "all" else [families]
    fits: dict[str, list[Fit] | str] = {}
    with progress_bar("Comparing families"):
        for family in map(find_family, families):
            name = family.name if family.name not in fits else f"{family.name} {len(fits) + 1}"
            try:
                fits[name] = [Fit(Likelihood(data, family, formula=formula, masking=masking))]
            except (DataError, ModelError) as error:
                fits[name] = str(error)
    table = ranking(fits)
    table.attrs["columns"] = describe_columns(data.roles)
    return table


def ratio_test(null: Fit, alternatives: Iterable[Fit]) -> LikelihoodRatioTest:
    """`nesting.likelihood_ratio` for the user: it says why there is no test, or what is doubtful about it."""
    fits = list(alternatives)
    ratio = nesting.likelihood_ratio(internals(null), [internals(fit) for fit in fits])
    if ratio.df < 1:
        raise ValueError("The alternative must have more free parameters than the null. Give the simpler fit first.")
    if not all(map(has_maximum, [null, *fits])):
        raise ValueError("One of the fits has no maximum, so there is nothing to test. Fix its shape, or simplify it.")
    if np.isnan(ratio.statistic):
        raise ValueError("The simpler model fits better, so it is not a special case of the other. Compare their AIC.")
    doubts = ["A fit is at a limit or not determined, so the p-value is only a rough guide."] if ratio.doubtful else []
    return LikelihoodRatioTest(
        ratio.statistic, ratio.df, ratio.pvalue, tuple(doubts or ([nesting.ROUGH] if ratio.is_rough else []))
    )


def _same_data(null: Fit, alt: Fit) -> bool:
    if not (isinstance(null.data, LifeData) and isinstance(alt.data, LifeData)):
        return isinstance(null.data, pd.DataFrame) and null.data.equals(alt.data)
    return nesting.same_units(null.data, alt.data)


def _simulated_test(null_fit: Fit, alt_fit: Fit, simulation: Simulation) -> LikelihoodRatioTest:
    null, alt = internals(null_fit), internals(alt_fit)
    if not all(outer.contains(inner) for outer, inner in nesting.family_pairs(null.problem, alt.problem)):
        raise ValueError("The first model is not a special case of the second. Compare their AIC instead.")
    small, large = null.problem.options, alt.problem.options
    if large["fixed"] or large["shared"] or (small["formula"] or None) != (large["formula"] or None):
        raise ValueError(
            "This test is not χ². To simulate it, give both models the same formula, and fix or share nothing "
            "in the larger one. Or compare their AIC."
        )
    observed = ratio_test(null_fit, [alt_fit])
    with progress_bar("Simulating the test", unless=simulation.progress):
        ratios = simulated_ratios(null, alt, simulation)
    # Data for which a model has no maximum is never tested, and so never rejects. Such a sample counts as 0 likewise.
    pvalue = float(1 + np.sum(np.nan_to_num(ratios) >= observed.statistic - nesting.SAME_RATIO)) / (1 + len(ratios))
    lost = int(np.isnan(ratios).sum())
    doubt = f"In {lost} of the {len(ratios)} simulated samples a model had no maximum; their statistics count as 0."
    doubts = (doubt,) if lost > MANY_LOST * len(ratios) else ()
    return LikelihoodRatioTest(observed.statistic, observed.df, pvalue, doubts, len(ratios), simulation.seed)


def lrt(
    null_fit: Fit,
    alt_fit: Fit,
    *,
    replicates: int = 199,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> LikelihoodRatioTest:
    """The likelihood-ratio test of a model against a larger one that contains it, fitted to the same data.

    Parameters
    ----------
    null_fit, alt_fit
        The fits of the smaller model and of the larger.
    replicates
        Against a cure, threshold, mixture or competing form the statistic is not χ², so the p-value comes from fitting
        both models to so many samples from the smaller one. Other tests do not simulate.
    seed, executor, progress
        As for `Fit.bootstrap`.

    Returns
    -------
    LikelihoodRatioTest

    Examples
    --------
    >>> fans = lk.example("generator_fans")
    >>> round(lk.lrt(lk.fit(fans, "exponential"), lk.fit(fans, "weibull")).pvalue, 1)
    0.8
    """
    if not _same_data(null_fit, alt_fit):
        raise ValueError("These fits are of different data, so their likelihoods cannot be compared.")
    null, alt = internals(null_fit), internals(alt_fit)
    if (null.problem.options["masking"] or None) != (alt.problem.options["masking"] or None):
        raise ValueError("These fits treat masking differently, so they cannot be compared. Use fit.masking_test().")
    larger = len(alt.space.labels) > len(null.space.labels)
    if larger and null.space.components and nesting.is_irregular(null.problem, alt.problem):
        test = _simulated_test(null_fit, alt_fit, Simulation(replicates, seed, executor, progress))
    elif larger and null.space.components and not nesting.is_nested(null.problem, alt.problem):
        raise ValueError("The first model is not a special case of the second. Compare their AIC instead.")
    else:
        test = ratio_test(null_fit, [alt_fit])
    _warn(test.diagnostics)
    return test


def simplifications(fit: Fit) -> dict[str, LikelihoodRatioTest]:
    """Tests of the usual special cases of a fit, by the claim that each makes; those that do not apply are left out."""
    problem, alt = internals(fit).problem, internals(fit).space.system()
    formula, shared = problem.options["formula"], shared_names(problem.options["shared"])
    parts = zip(alt.components, alt.families, formulas_for(formula, problem.model, alt.components), strict=True)  # type: ignore[arg-type]
    on_rates = {
        part: own[name] for part, family, own in parts for name in family.base.usual_for_covariates if name in own
    }
    claims: dict[str, dict[str, Any]] = {
        "The hazard is constant (exponential)": {"model": "exponential", "formula": on_rates}
    }
    for name in {family.shape_parameter: None for family in alt.families if family.shape_parameter}:
        same = {"model": problem.model, "shared": [*shared, name], "fixed": fit.fixed, "formula": formula}
        claims[f"All components have the same {name}"] = same
    tests = {}
    for claim, options in claims.items():
        try:
            null = Likelihood(fit.data, **options, masking=problem.options["masking"])
            known = "shared" in options or not any(family.user_defined for family in alt.families)
            if known and len(null.labels) < len(alt.labels) and nesting.is_nested(internals(null), problem):
                tests[claim] = ratio_test(Fit(null), [fit])
        except ValueError:
            continue
    return tests


def restriction_test(fit: Fit, option: str) -> LikelihoodRatioTest | None:
    """The test of what is "shared" or "fixed", against the same model without it; None if there is no such test."""
    if not (options := options_of(fit))[option]:
        return None
    with suppress(ValueError):
        return ratio_test(fit, [Fit(Likelihood(fit.data, fit.model, **{**options, option: None}))])
    return None


@dataclass(frozen=True, repr=False)
class GroupComparison(Shown):
    """The result of `compare_groups`.

    Attributes
    ----------
    fits, pooled
        A `Fit` per group, and that of all together.
    test
        The `LikelihoodRatioTest` that the groups have the same parameters. It is None if a fit has no maximum; that
        fit's diagnostics say why.

    Examples
    --------
    >>> list(lk.compare_groups(lk.example("lung")).fits)
    ['1', '2']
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


def group_tests(pooled: Fit, fits: Collection[Fit]) -> dict[str, LikelihoodRatioTest]:
    """The tests of equal life and of a common shape, by their claims, each against the groups' own `fits`.

    One that does not apply is left out: both if a fit has no maximum, and the second with a formula or no free shape.
    """
    tests, options = {}, dict(options_of(pooled))
    with suppress(ValueError):
        tests[EQUAL_LIFE] = ratio_test(pooled, fits)
        if not options.pop("formula") and len(fits) <= MOST_SCALES:  # each group has a scale, and all else is common
            data = replace(pooled.data, covariates={"group": pooled.data.group})
            tests[COMMON_SHAPE] = ratio_test(Fit(Likelihood(data, pooled.model, **options, formula="group")), fits)
    return tests


def compare_groups(
    data: LifeData,
    model: Model = "weibull",
    *,
    shared: str | Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    formula: Formulas = None,
    masking: Masking = None,
) -> GroupComparison:
    """Fit each group, and test that they are the same.

    Parameters
    ----------
    data
        Read with `group=`.
    model, shared, fixed, formula, masking
        As for `fit`.

    Returns
    -------
    GroupComparison

    Examples
    --------
    >>> round(lk.compare_groups(lk.example("lung")).test.pvalue, 3)
    0.001
    """
    options: dict[str, Any] = {"shared": shared, "fixed": fixed, "formula": formula, "masking": masking}
    pooled = Fit(Likelihood(data, model, **options))
    if len(groups := pooled.data.groups) < 2:
        raise DataError("The data needs two or more groups.", "Name their column with read(..., group=).")
    with progress_bar("Fitting groups"):
        fits = {name: Fit(Likelihood(own, model, **options)) for name, own in groups.items()}
    result = GroupComparison(fits, pooled, group_tests(pooled, fits.values()).get(EQUAL_LIFE))
    _warn(doubt_messages(data))
    _warn(f"Group {name}: {message}" for name, fit in fits.items() for message in fit.diagnostics)
    return result
