"""What plots and pages need to know of a fit's model, beyond its public results."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from likapp.data import LifeData
from likapp.inference.coefficients import Meaning, meanings
from likapp.inference.fit import Fit
from likapp.inference.predicting.causes import of_masked_rows
from likapp.inference.problem import bound_covariates
from likapp.inference.quantities import TargetSpec
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.internal import internals
from likapp.models.building import build_system
from likapp.models.families.family import Family
from likapp.models.formulas.covariates import Covariates
from likapp.models.space import Space


class Estimate(NamedTuple):
    label: str
    value: float
    error: float  # infinite if the data does not determine it
    component: int | None  # the one that it is about, if there is just one
    has_top: bool  # whether the likelihood has an upper limit in its direction


def estimates_of(result: Fit | Bootstrap, asked: Sequence[TargetSpec] = ()) -> list[Estimate]:
    workings: Any = internals(result)  # type: ignore[misc]
    space, found = workings.space, []
    for target, (value, error) in zip(workings.targets(asked), workings.estimates_and_errors(asked), strict=True):
        i = target.coordinate
        members = target.measure.members or [j for j in range(len(space.components)) if space.used_by([j])[i]]
        component = members[0] if len(members) == 1 else None if space.components else 0
        has_top = i is None or not workings.optimum.diagnosis.unbounded[i]
        found.append(Estimate(target.label, value, error, component, has_top))
    return found


def data_of(bootstrap: Bootstrap) -> Any:
    return internals(bootstrap).data


def covariates_of(fit: Fit) -> Covariates | None:
    space = internals(fit).space
    return space.system().covariates if space.components else None


def units_by_condition(fit: Fit) -> pd.Series | None:
    """How many units ran at each condition, indexed by the formula's columns; None if there is no formula."""
    if not (covariates := covariates_of(fit)):
        return None
    columns = [pd.Series(fit.data.covariates[name], name=name) for name in covariates.columns]
    return pd.Series(fit.data.count).groupby(columns).sum()


def is_in_steps(fit: Fit) -> bool:
    """Whether a column of the formula changes during a life, so that exposure accumulates."""
    return bool((covariates := covariates_of(fit)) and covariates.changing)


def families_of(fit: Fit) -> list[Family]:
    """Each component's, without any formula."""
    return [family.base for family in internals(fit).space.system().families]


def options_of(fit: Fit) -> Mapping[str, Any]:
    """`shared`, `fixed`, `formula` and `masking`, as they were given."""
    return internals(fit).problem.options


def meanings_of(fit: Fit) -> dict[str, Meaning]:
    return meanings(internals(fit).space)


def titles_of(fit: Fit) -> tuple[str, ...]:
    """The parameters, under the names that every output gives them."""
    return tuple(meaning.title for meaning in meanings_of(fit).values())


def parameter_names(fit: Fit) -> list[str]:
    """Each family's parameters with their component, as a formula's keys."""
    system = internals(fit).space.system()
    pairs = zip(system.components, system.families, strict=True)
    return [f"{name}[{component}]" for component, family in pairs for name in family.base.parameters]


def unrestricted_space(data: LifeData, **model: Any) -> Space:
    """The parameters of a model, with none fixed. With a formula that takes a pass over the rows."""
    covariates = bound_covariates(data, model["model"], model.get("formula"))[1]
    return build_system(**model, components=data.components, unit=1.0, covariates=covariates, estimable=False)


def cause_chances(fit: Fit, rows: LifeData) -> pd.DataFrame:
    """As `Fit.candidate_probabilities`, for only some rows of a table that may be long."""
    return of_masked_rows(*internals(fit).fitted_system(), rows)
