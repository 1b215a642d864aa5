"""Whether one model of some data is a special case of another."""

import numpy as np

from likapp.data import LifeData
from likapp.engine.rows import Rows
from likapp.inference.problem import Problem
from likapp.models.families.builtin import EXPONENTIAL_SHAPES
from likapp.models.families.family import Family
from likapp.models.formulas.regression import Regression
from likapp.models.system import System

ROUNDING = 1e-6  # in coordinates, which are of order 1
WITHIN_GENGAMMA = ("weibull", "lognormal", "gamma", "exponential")
IRREGULAR = ("fraction", "threshold", "weight")  # χ² cannot be relied on for a test of one of these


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


def _as_gengamma(family: Family, own: list[np.ndarray], ones: np.ndarray) -> list[np.ndarray] | None:
    """A family's predictors as Prentice's mu, log sigma and Q; None if they are not linear in those."""
    name, one = family.base.name, ones * np.eye(1, own[0].shape[1])
    if name == "exponential":
        return [-own[0], 0 * one, one]
    if name == "weibull":
        return [own[1], -own[0], one]
    if name == "lognormal":
        return [own[0], own[1], 0 * one]
    if name != "gamma" or "shape" not in family.parameters:
        return None
    # Q is 1 / √shape. That is not linear, but it is free or shared wherever the shape is.
    fixed_part = np.linalg.lstsq(ones, own[0][:, 0])[0][0]
    return [own[0] + own[1], -own[0] / 2, own[0] + (np.exp(-fixed_part / 2) - fixed_part) * one]


def contains(outer: Family, inner: Family) -> bool:
    """Whether `inner` is a special case or a limit of `outer`."""
    if any(contains(part, inner) for part in outer.parts):
        return True
    if outer.parts:
        orders = (inner.parts, inner.parts[::-1])
        return outer.kind == inner.kind and any(all(map(contains, outer.parts, parts)) for parts in orders)
    if outer.user_defined or inner.user_defined:
        return (outer.name, outer.parameters) == (inner.name, inner.parameters)
    within = WITHIN_GENGAMMA if outer.name == "gengamma" else ("exponential",) * (outer.name in EXPONENTIAL_SHAPES)
    return inner.name in (outer.name, *within)


def family_pairs(null: Problem, alt: Problem) -> list[tuple[Family, Family]]:
    """Each component's family under `alt`, and under `null`."""
    large, small = (problem.objective.space.system().families for problem in (alt, null))
    return [(outer.base, inner.base) for outer, inner in zip(large, small, strict=True)]


def is_irregular(null: Problem, alt: Problem) -> bool:
    """Whether the models differ in a cure, threshold, mixture or competing form, so that their ratio is not χ²."""
    forms = [(outer, inner) for outer, inner in family_pairs(null, alt) if outer.parts]
    held = null.objective.space.fixed.keys() - alt.objective.space.fixed.keys()
    return any(outer.name != inner.name for outer, inner in forms) or bool(
        forms and any(label.startswith(IRREGULAR) and "~" not in label for label in held)
    )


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
    wanted, offered = [], []
    for member in large.members:
        inner, outer = small.families[member].base, large.families[member].base
        own = _predictors(small, member, ones, small_design)
        if (inner.name, inner.parameters) != (outer.name, outer.parameters):
            if inner.user_defined or outer.user_defined:
                continue
            if outer.name == "gengamma":
                if not (own := _as_gengamma(small.families[member], own, ones) or []):
                    return False
            elif inner.name == "exponential" and outer.name in EXPONENTIAL_SHAPES:
                # The shape is 0 on its linear scale (log 1, or the Gompertz's 0), and a scale is 1 over the rate.
                own = [0 * own[0], own[0] if "rate" in outer.parameters else -own[0]]
            else:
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
