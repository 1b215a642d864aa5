"""Whether one model of some data is a special case of another, and their likelihood ratio."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from likapp.data import LifeData
from likapp.data.lifedata import take
from likapp.engine.rows import Rows
from likapp.engine.skovgaard import applies, corrected_ratio
from likapp.inference.bounds.caveats import has_few_failures
from likapp.inference.bounds.robust import robust_pvalue
from likapp.inference.fitted import Fitted
from likapp.inference.problem import Problem
from likapp.inference.words.display import Parts, Shown, number, simulated_p_text
from likapp.models.families.family import Family
from likapp.models.formulas.regression import Regression
from likapp.models.system import System

ROUNDING = 1e-6  # in coordinates, which are of order 1
SAME_RATIO = 1e-4  # more than two searches for one maximum differ by
# The correction divides by the statistic, and is erratic for a small one. It fades out between these χ² p-values, at
# which no conclusion turns on it.
FADING = (0.5, 0.7)
ROUGH = "Failures are few and the p-value could not be corrected for that, so it is likely to be too small."


@dataclass(frozen=True, repr=False)
class LikelihoodRatioTest(Shown):
    """The result of `lrt`, and of the other tests of one model within another.

    Attributes
    ----------
    statistic, df
        Twice the gain in log-likelihood, and its degrees of freedom.
    pvalue, diagnostics
        From χ², with a correction for small samples; and any doubts about it.
    replicates, seed
        If there are replicates, the p-value is from that many simulated samples.

    Examples
    --------
    >>> lk.lrt(lk.fit(lk.example("generator_fans"), "exponential"), lk.fit(lk.example("generator_fans"))).df
    1
    """

    statistic: float
    df: int
    pvalue: float
    diagnostics: tuple[str, ...] = ()
    replicates: int = 0
    seed: int | None = None

    def _shown(self) -> Parts:
        result = f"Likelihood-ratio statistic {number(self.statistic)} on {self.df} df, p = {number(self.pvalue)}"
        if self.replicates:
            p = simulated_p_text(self.pvalue, self.replicates)
            method = f"χ² does not apply: {self.replicates:,} simulated samples, seed {self.seed}"
            result = f"Likelihood-ratio statistic {number(self.statistic)}, {p} ({method})"
        return [result, *(f"Warning: {message}" for message in self.diagnostics)]


class Ratio(NamedTuple):
    """Twice the gain in log-likelihood, with its p-value; NaN if there is no test."""

    df: int = 0
    statistic: float = np.nan
    pvalue: float = np.nan
    doubtful: Sequence[str] = ()  # the statuses of the fits that are not regular
    is_rough: bool = False  # failures are few, and the p-value could not be corrected for that


def likelihood_ratio(null: Fitted, alternatives: Sequence[Fitted], more_df: int = 0) -> Ratio:
    """`null` against the product of the `alternatives`, which divide its data among them."""
    fits = [null, *alternatives]
    statistic = 2 * (sum(one.optimum.loglik for one in alternatives) - null.optimum.loglik)
    df = sum(len(one.space.labels) for one in alternatives) - len(null.space.labels) + more_df
    if df < 1 or not all(one.has_maximum for one in fits) or statistic < -SAME_RATIO:
        return Ratio(max(df, 0))
    statistic, statuses = max(statistic, 0.0), {one.optimum.diagnosis.status for one in fits}
    if any(one.unlike for one in alternatives):
        embeddings = [_embedding(null.problem, one.problem) for one in alternatives]
        return Ratio(df, statistic, robust_pvalue(statistic, df, alternatives, embeddings), sorted(statuses - {"ok"}))
    weight = float(np.interp(chdtrc(df, statistic), FADING, (1, 0)))
    corrected = statistic + (weight * (_corrected(statistic, df, null, alternatives) - statistic) if weight else 0)
    is_rough = bool(np.isnan(corrected)) and any(map(has_few_failures, alternatives))
    pvalue = float(chdtrc(df, statistic if np.isnan(corrected) else corrected))
    return Ratio(df, statistic, pvalue, sorted(statuses - {"ok"}), is_rough)


def _corrected(statistic: float, df: int, null: Fitted, alternatives: Sequence[Fitted]) -> float:
    """The statistic that has the χ² distribution in small samples too; NaN if there is none."""
    if not all(applies(one.optimum) for one in (null, *alternatives)):
        return np.nan
    embeddings = [_embedding(null.problem, one.problem) for one in alternatives]
    if len(found := [one for one in embeddings if one is not None]) < len(embeddings):
        return np.nan
    try:
        return corrected_ratio(statistic, df, null.optimum, [one.optimum for one in alternatives], found)
    except np.linalg.LinAlgError:
        return np.nan


def same_units(first: LifeData, second: LifeData) -> bool:
    """Whether two tables hold the same units, in any order, and agree on the covariates that both have."""

    def distinct(data: LifeData) -> Rows:
        common = sorted(first.covariates.keys() & second.covariates.keys())
        ranks = [np.unique(data.covariates[name], return_inverse=True)[1] for name in common]
        return Rows.of(data, np.column_stack(ranks) if ranks else None).merged()[0]

    return first is second or all(map(np.array_equal, distinct(first), distinct(second)))


def _design(system: System, data: LifeData, rows: np.ndarray) -> np.ndarray:
    return system.design_of({name: values[rows] for name, values in data.covariates.items()}, int(rows.sum()))


def _predictors(system: System, member: int, ones: np.ndarray, design: np.ndarray) -> list[np.ndarray]:
    """Each of a component's parameters, on the scale where a formula is linear, as rows × (1, free coordinates)."""
    family = system.families[member]
    w = np.column_stack([system.mapping.constants, system.mapping.matrix])[system.spans[member]]
    if isinstance(family, Regression):
        parts = zip(family.blocks, family.spans, strict=True)
        own = [(design[:, block.columns] if block else ones) @ w[span] for block, span in parts]
    else:
        own = [ones * row for row in w]
    links = (link.linear() for link in family.base.links)
    return [link.unit * one + link.offset * ones * np.eye(1, w.shape[1]) for link, one in zip(links, own, strict=True)]


def family_pairs(null: Problem, alt: Problem) -> list[tuple[Family, Family]]:
    """Each component's family under `alt`, and under `null`."""
    large, small = (problem.objective.space.system().families for problem in (alt, null))
    return [(outer.base, inner.base) for outer, inner in zip(large, small, strict=True)]


def is_irregular(null: Problem, alt: Problem) -> bool:
    """Whether the models differ in a cure, threshold, mixture or competing form, so that their ratio is not χ²."""
    forms = [(outer, inner) for outer, inner in family_pairs(null, alt) if outer.parts]
    held = null.objective.space.fixed.keys() - alt.objective.space.fixed.keys()
    held_names = {label.partition("[")[0] for label in held if "~" not in label}
    return any(not outer.is_like(inner) or held_names & set(outer.irregular_parameters) for outer, inner in forms)


def is_nested(null: Problem, alt: Problem) -> bool:
    """Whether `alt` can give every row any parameters that `null` can. A user's family is taken on trust."""
    return _embedding(null, alt) is not None


def _null_rows(null: LifeData, alt: LifeData) -> LifeData:
    """The null's rows, with its covariates, in step with the alternative's, which may be a part of them."""
    own = null if len(null.count) == len(alt.count) else take(null, np.isin(null.lines, alt.lines))
    return own if all(np.array_equal(getattr(own, name), getattr(alt, name)) for name in ("lower", "count")) else alt


def _embedding(null: Problem, alt: Problem) -> np.ndarray | None:
    """The matrix that takes (1, a point of `null`) to the same model in the coordinates of `alt`, if there is one.

    Each row's parameters are affine in either's coordinates, so one's columns must lie in the span of the other's.
    """
    small, large = null.objective.space.system(), alt.objective.space.system()
    source, rows = _null_rows(null.data, alt.data), alt.data.count > 0
    if small.covariates and not set(small.covariates.columns) <= source.covariates.keys():
        return None
    designs = np.ones((int(rows.sum()), 1)), _design(small, source, rows), _design(large, alt.data, rows)
    # The triangle has the same linear relations among its columns, in a few rows.
    triangle = np.linalg.qr(np.hstack(designs), mode="r") / np.sqrt(rows.sum())
    ones, small_design, large_design = np.split(triangle, [1, 1 + designs[1].shape[1]], axis=1)
    constant = ones * np.eye(1, 1 + len(small.labels))
    wanted, offered = [], []
    for member in large.members:
        inner, outer = small.families[member].base, large.families[member].base
        if not outer.is_like(inner) and (inner.user_defined or outer.user_defined):
            continue
        own = outer.predictors_for(inner, _predictors(small, member, ones, small_design), constant)
        if own is None:
            return None
        sizes = [link.linear().unit for link in outer.links]
        wanted += [one / size for one, size in zip(own, sizes, strict=True)]
        offered += [one / size for one, size in zip(_predictors(large, member, ones, large_design), sizes, strict=True)]
    if not wanted:
        return np.zeros((len(large.labels), 1 + len(small.labels)))
    target, reach = np.vstack(wanted), np.vstack(offered)
    target[:, 0] -= reach[:, 0]
    matrix = np.linalg.lstsq(reach[:, 1:], target, rcond=1e-10)[0]
    is_exact = np.abs(target - reach[:, 1:] @ matrix).max() < ROUNDING
    for i, label in enumerate(large.labels):
        if large.is_chance[i] and label in small.labels:
            matrix[i, 1 + small.labels.index(label)] = 1
    return matrix if is_exact else None
