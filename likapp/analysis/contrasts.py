"""How much a few groups, or the values of a category, differ: in life, in failure rate and in restricted mean."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from likapp.analysis.bounds import Bound
from likapp.analysis.populations import Population
from likapp.analysis.telling import FEW_GROUPS, caveats_of, ends, usual_basis
from likapp.inference.deciding import Hazard, RestrictedMean
from likapp.inference.describing import covariates_of, parameter_names
from likapp.inference.quantities import Quantile
from likapp.inference.repairing import MeanCount
from likapp.inference.words.display import Grid, Parts, number

MOST_PRINTED = 2  # comparisons; each takes about a second


class Contrast(NamedTuple):
    subject: str  # "sex 2 against 1"
    measure: str
    bound: Bound


def _rounded(age: float) -> float:
    return float(f"{age:.2g}")


def age_reached_by_all(oldest_ages: Iterable[float]) -> float:
    """Up to which groups can be compared without extrapolating, as a round number."""
    return _rounded(min(oldest_ages))


def _of_category(one: Population, column: str, title: str, at: Mapping[str, Any]) -> Iterator[Contrast]:
    """Each value against the first. Ages are those that every value has been seen to reach."""
    covariates, data = covariates_of(one.fit), one.data.system
    if not covariates or len(levels := covariates.levels[column]) > FEW_GROUPS:
        return
    seen, values = data.last_seen, one.data.covariates[column]
    end = age_reached_by_all(seen[values == value].max() for value in np.unique(values))
    age, base = _rounded(end / 2), {**at, column: levels[0]}
    for level in levels[1:]:
        own, subject = {**at, column: level}, f"{title} {level} against {levels[0]}"
        now, earlier = (Hazard(t, at=own) / Hazard(t, at=base) for t in (age, age / 3))
        is_constant = np.isclose(one.fit.estimate(now), one.fit.estimate(earlier), rtol=1e-9)
        when, until = (
            "any age" if is_constant else f"{number(age)} {one.unit}".strip(),
            f"{number(end)} {one.unit}".strip(),
        )
        of_lives = {
            "Life ratio, of the medians": Quantile(0.5, at=own) / Quantile(0.5, at=base),
            f"Hazard ratio, at {when}": now,
            f"Gain in mean life up to {until}": RestrictedMean(end, at=own) - RestrictedMean(end, at=base),
        }
        of_repairs = {
            f"Ratio of mean counts, by {until}": MeanCount(end, at=own) / MeanCount(end, at=base),
            f"Ratio of rates of repairs, at {when}": now,
        }
        for measure, target in (of_repairs if data.is_repair_log else of_lives).items():
            yield Contrast(subject, measure, one.bound(target))


def of_categories(one: Population, at: Mapping[str, Any]) -> list[Contrast]:
    """With the other covariates `at` the use condition."""
    columns = covariates.levels if (covariates := covariates_of(one.fit)) else ()
    return [contrast for column in columns for contrast in _of_category(one, column, column, at)]


def of_groups(whole: Population, column: str) -> list[Contrast]:
    """From one model in which each group has its own value of every parameter, as in the groups' own fits."""
    fixed = whole.keywords["fixed"] or {}
    formula = {name: "C(group)" for name in parameter_names(whole.fit) if not {name, name.partition("[")[0]} & {*fixed}}
    data = replace(whole.data, covariates={"group": whole.data.group})
    fits: dict[str, Any] = whole.kept("apart", dict)
    apart = replace(whole, data=data, keywords={**whole.keywords, "formula": formula}, fits=fits)
    return [] if apart.obstacle else list(_of_category(apart, "group", column, {}))


def contrast_parts(contrasts: list[Contrast]) -> Parts:
    bounds = [one.bound for one in contrasts]
    basis = usual_basis(bounds)
    rows = [[one.subject, one.measure, one.bound.figure, ends(one.bound, basis)] for one in contrasts]
    return [Grid(["Comparison", "Measure", "Estimate", basis], rows, "text"), *caveats_of(bounds)] if rows else []
