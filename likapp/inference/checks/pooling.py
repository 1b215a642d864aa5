"""Columns that a fit pools over although life plainly depends on them.

A column's rows are sorted into levels, and each level's failures are set against those that the fit expects: the score
test for proportional hazards, with no refit. It errs towards silence. Nothing is taken off the variance for the
estimated parameters, and it is the larger of the model's variance and the observed one, so that neither a lone
early failure nor a wrong family passes for an effect.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from likapp.data import LifeData, Limits
from likapp.data.cells import quote
from likapp.data.headers import MEASURES, words
from likapp.data.lifedata import take
from likapp.data.spare import header_tells_outcome, spare_columns, spare_values
from likapp.inference.checks.residuals import cox_snell, martingale
from likapp.inference.fitted import AnyFit
from likapp.inference.words.display import p_text
from likapp.internal import internals

PLAIN = 0.001  # the chance of any false alarm, over all the columns
LEAST_SPREAD = 0.1  # in the log hazard, as a standard deviation: a large file proves differences that do not matter
TESTED_ROWS = 10_000  # of failures, and again of survivors: enough to show that spread
BINS = 8  # for a column with many different numbers
FEW_UNITS = 5  # to a number, too few to show more than a trend
SAME_ORDER = 0.98  # a rank correlation with the time that only another measure of time reaches
LEAST_OVERLAP = 0.05  # of failures and survivors among the levels; with less, the column records the outcome
UNEVEN_GAPS = 0.3  # a column that is filled this much more often for one outcome was filled afterwards


class Pooled(NamedTuple):
    """A column on which life depends. `pvalue` allows for the number of columns that were tested."""

    column: str
    pvalue: float
    message: str


class _Scores(NamedTuple):
    """For each row, totals over the units that it stands for."""

    units: np.ndarray
    failures: np.ndarray
    excess: np.ndarray  # observed less expected failures
    squares: np.ndarray  # the observed variance of that


def pooled_over(fit: AnyFit) -> list[Pooled]:
    """The unused columns, and covariates outside the formula, on which life plainly depends; the plainest first."""
    fitted = internals(fit)
    if not isinstance(data := fitted.problem.data, LifeData) or not fitted.has_maximum:
        return []
    covariates = fitted.space.system().covariates
    modelled = covariates.columns if covariates else []
    # The last step that a unit reached follows from its life, so no test of it could fail.
    said = "changes during the units' lives, and this fit ignores that. Add the column to the model."
    stepped = [Pooled(name, 0.0, f"{quote(name)} {said}") for name in data.step_covariates if name not in modelled]
    found = fitted.remembered("pooled over", lambda: _search(fit, data, modelled))
    return stepped + [one for one in found if one.column not in data.step_covariates]


def _search(fit: AnyFit, data: LifeData, modelled: list[str]) -> list[Pooled]:
    spare = [name for name in spare_columns(data) if not header_tells_outcome(data, name)]
    has_groups = data.group is not None and bool((data.group != data.group[0]).any())
    if not spare and not has_groups and len(modelled) == len(data.covariates):
        return []
    data, chance = _sampled(data)
    data, scores = data.system, _scores(fit, data, chance)
    columns = spare_values(data, spare)
    columns = {name: values for name, values in columns.items() if not _follows_outcome(name, values, data, scores)}
    columns |= ({} if data.group is None else {data.roles.get("group", "group"): data.group}) | data.covariates
    conditions = _conditions([data.covariates[name] for name in modelled])
    pvalues = {
        name: _pvalue(values, scores)
        for name, values in columns.items()
        if name not in modelled and not _is_settled_by(conditions, values)
    }
    adjusted = sorted((pvalue * len(pvalues), name) for name, pvalue in pvalues.items())
    return [Pooled(name, pvalue, _message(name, pvalue)) for pvalue, name in adjusted if pvalue < PLAIN]


def _message(name: str, pvalue: float) -> str:
    evidence = p_text(pvalue, digits=1)
    return (
        f"Life depends on {quote(name)} ({evidence}), but this fit pools all its values, so it describes only this mix "
        "of units. Add the column to the model, or group by it."
    )


def _sampled(data: LifeData) -> tuple[LifeData, np.ndarray]:
    """Some rows of a large table, sparing the rarer outcome and the larger counts, and each one's chance of that."""
    failed, chance = data.system.upper < np.inf, (data.count > 0).astype(float)
    for part in (failed & (data.count > 0), ~failed & (data.count > 0)):
        if part.sum() > TESTED_ROWS:
            chance[part] = np.minimum(data.count[part] * TESTED_ROWS / data.count[part].sum(), 1)
    rows = np.flatnonzero(np.random.default_rng(0).random(len(chance)) < chance)
    return take(data, rows), chance[rows]


@np.errstate(over="ignore")
def _scores(fit: AnyFit, data: LifeData, chance: np.ndarray) -> _Scores:
    residuals, units = martingale(cox_snell(fit, data)), data.count / chance
    excess = units * residuals
    squares = (units + units**2 * (1 - chance)) * residuals**2  # the second part is the sampling's own
    if data.owner is not None:  # only whole systems are independent
        totals, rows = np.bincount(data.owner_numbers, excess), np.bincount(data.owner_numbers)
        squares = (totals**2 / rows)[data.owner_numbers]
    return _Scores(units, units * (data.system.upper < np.inf), excess, squares)


def _levels(values: np.ndarray) -> tuple[np.ndarray, bool]:
    """Each row's level from 0, in order for numbers, or -1 for a gap; and whether the numbers had to be binned."""
    if values.dtype == object:
        return pd.factorize(np.where(values == "", np.array(None), values))[0], False
    filled = np.isfinite(values)
    edges = np.unique(values[filled])
    if binned := len(edges) > Limits.components:
        edges = np.unique(np.quantile(values[filled], np.arange(1, BINS + 1) / BINS, method="lower"))
    return np.where(filled, np.searchsorted(edges, values), -1), binned


def _totals(levels: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    return np.bincount(levels + 1, amounts)[1:]


def _follows_outcome(name: str, values: np.ndarray, data: LifeData, scores: _Scores) -> bool:
    """Whether the cells look written after the event, whatever the header."""
    levels, survivors = _levels(values)[0], scores.units - scores.failures
    is_measure = bool(MEASURES.intersection(words(name)))  # a stress may well part the failures from the survivors
    if scores.failures.any() and survivors.any():
        failed, running = (_totals(levels, units) / units.sum() for units in (scores.failures, survivors))
        if abs(failed.sum() - running.sum()) > UNEVEN_GAPS:
            return True
        is_label = values.dtype == object or len(np.unique(values[survivors > 0])) == 1  # such as a repair cost of 0
        if np.minimum(failed, running).sum() < LEAST_OVERLAP and is_label and not is_measure:
            return True
    if values.dtype == object or is_measure:
        return False
    ranks = pd.DataFrame({"column": values, "time": data.last_seen}).corr("spearman")
    return bool(abs(ranks.iloc[0, 1]) > SAME_ORDER)


def _conditions(modelled: list[np.ndarray]) -> np.ndarray | None:
    """Each row's test condition, if the formula's columns take only a few."""
    if not modelled:
        return None
    codes = pd.MultiIndex.from_arrays(modelled).factorize()[0]
    return codes if 2 * (codes.max() + 1) <= len(codes) else None


def _is_settled_by(conditions: np.ndarray | None, values: np.ndarray) -> bool:
    """Whether the column only restates the condition, as kelvins do beside degrees Celsius."""
    return conditions is not None and bool(pd.Series(values).groupby(conditions).nunique().max() <= 1)


def _pvalue(values: np.ndarray, scores: _Scores) -> float:
    """For a difference among categories, a trend in numbers, or either in numbers with few values."""
    levels, binned = _levels(values)
    totals = np.array([_totals(levels, amounts) for amounts in scores])
    units, failures, excess, squares = totals[:, totals[-1] > 0]
    if len(units) < 2 or not np.isfinite(totals).all():
        return 1.0
    expected = np.maximum(failures - excess, 1e-300)
    variance = np.maximum(expected, squares)
    tests = []  # chi-squared statistics, with their degrees of freedom
    if values.dtype == object or not (binned or units.mean() < FEW_UNITS):
        tests.append((np.sum(excess**2 / variance) - excess.sum() ** 2 / variance.sum(), len(units) - 1))
    if values.dtype != object and (len(units) > 2 or not tests):
        ranks = np.cumsum(units) - units / 2
        ranks -= np.average(ranks, weights=expected)
        tests.append(((ranks @ excess) ** 2 / max(ranks**2 @ expected, ranks**2 @ squares), 1))
    information = failures.sum() * min(1, failures.sum() / variance.sum())  # less than the failures, in a sample
    matter = [(chi2, df) for chi2, df in tests if chi2 - df > LEAST_SPREAD**2 * information]
    return float(min([1, *(len(tests) * chdtrc(df, chi2) for chi2, df in matter)]))
