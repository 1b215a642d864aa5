"""Whether one model of some data is a special case of another, and their likelihood ratio."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from likapp.data import LifeData
from likapp.engine.rows import Rows
from likapp.inference.fitted import Fitted
from likapp.inference.problem import Problem
from likapp.models.families.family import Family
from likapp.models.formulas.regression import Regression
from likapp.models.system import System

ROUNDING = 1e-6  # in coordinates, which are of order 1
SAME_RATIO = 1e-4  # more than two searches for one maximum differ by


class Ratio(NamedTuple):
    """Twice the gain in log-likelihood, with its χ² p-value; NaN if there is no test."""

    df: int = 0
    statistic: float = np.nan
    pvalue: float = np.nan
    doubtful: Sequence[str] = ()  # the statuses of the fits that are not regular


def likelihood_ratio(null: Fitted, alternatives: Sequence[Fitted], more_df: int = 0) -> Ratio:
    """`null` against the product of the `alternatives`, which divide its data among them."""
    fits = [null, *alternatives]
    statistic = 2 * (sum(one.optimum.loglik for one in alternatives) - null.optimum.loglik)
    df = sum(len(one.space.labels) for one in alternatives) - len(null.space.labels) + more_df
    if df < 1 or not all(one.has_maximum for one in fits) or statistic < -SAME_RATIO:
        return Ratio(max(df, 0))
    statistic, statuses = max(statistic, 0.0), {one.optimum.diagnosis.status for one in fits}
    return Ratio(df, statistic, float(chdtrc(df, statistic)), sorted(statuses - {"ok"}))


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
    """Whether `alt` can give every row any parameters that `null` can. A user's family is trusted to contain another.

    Both sets are affine in the free coordinates, so this asks whether one's columns lie in the span of the other's.
    """
    small, large = null.objective.space.system(), alt.objective.space.system()
    in_step = all(np.array_equal(getattr(null.data, name), getattr(alt.data, name)) for name in ("lower", "count"))
    source, rows = null.data if in_step else alt.data, alt.data.count > 0
    if small.covariates and not set(small.covariates.columns) <= source.covariates.keys():
        return False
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
            return False
        sizes = [link.linear().unit for link in outer.links]
        wanted += [one / size for one, size in zip(own, sizes, strict=True)]
        offered += [one / size for one, size in zip(_predictors(large, member, ones, large_design), sizes, strict=True)]
    if not wanted:
        return True
    target, reach = np.vstack(wanted), np.vstack(offered)
    target[:, 0] -= reach[:, 0]
    nearest = reach[:, 1:] @ np.linalg.lstsq(reach[:, 1:], target, rcond=1e-10)[0]
    return bool(np.abs(target - nearest).max() < ROUNDING)
