"""A model bound to data: what the engine maximises, and what that assumes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from likapp.data import DataError, LifeData, read
from likapp.data.lifedata import source_table, take
from likapp.data.values.covariates import written_unit
from likapp.engine.contributions import ContributionObjective
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.repairs import RepairObjective, repair_rows
from likapp.engine.rows import Rows
from likapp.models.building import Formulas, build_system, families_for, formulas_for
from likapp.models.errors import ModelError
from likapp.models.families.catalogue import wrap
from likapp.models.families.family import Family
from likapp.models.formulas.covariates import Covariates
from likapp.models.formulas.steps import with_steps
from likapp.models.formulas.terms import columns_in
from likapp.models.masking import ESTIMATED, EXTREME, Chances, Masking
from likapp.models.own.contributions import ContributionModel
from likapp.models.system import Model, System


@dataclass(frozen=True, eq=False)
class Problem:
    """The internals of a `Likelihood`."""

    data: Any
    model: Model | ContributionModel
    options: Mapping[str, Any]  # the other keywords of `fit`, as given
    objective: Objective
    given_model: Model | ContributionModel | None = None  # if `model` has its parts in another order

    @property
    def assumptions(self) -> tuple[str, ...]:
        if isinstance(self.model, ContributionModel):
            return tuple(self.model.assumptions)
        return _assumptions(self.data, self.objective.space.system(), self.objective.is_masked)


def with_covariates(data: Any, formula: Formulas) -> LifeData:
    """Read anything that is not `LifeData` yet, with the columns that the formula names."""
    return data if isinstance(data, LifeData) else read(data, covariates=columns_in(formula))


def bound_covariates(data: LifeData, model: Model, formula: Formulas) -> tuple[LifeData, Covariates | None]:
    """The rows that the model is about, and its formulas' covariates on them."""
    if not (formulas := [text for own in formulas_for(formula, model, data.components) for text in own.values()]):
        return data, None
    data = data if data.count.all() else take(data, data.count > 0)  # a row of none has no category
    table = source_table(data)
    units = {name: written_unit(table, name) for name in data.covariates if table and name in table.frame}
    changing = [name for name in columns_in(formula, data.covariates) if name in data.step_covariates]
    values = _of_each_step(data) if changing else data.covariates
    lines = data.lines.repeat(len(values[changing[0]]) // len(data.lines)) if changing else data.lines
    baseline = data.roles.get("baseline")
    return data, Covariates(formulas, values, lines, baseline, units, changing=changing, of_repairs=data.is_repair_log)


def _of_each_step(data: LifeData) -> dict[str, np.ndarray]:
    assert data.step_starts is not None
    constant = {name: values.repeat(data.step_starts.shape[1]) for name, values in data.covariates.items()}
    return constant | {name: values.ravel() for name, values in data.step_covariates.items()}


def design_for(system: System, data: LifeData) -> np.ndarray:
    """The design matrix of these rows, with their steps if the formula follows any."""
    return _design(system.covariates, data) if system.covariates and len(data.count) else np.zeros((len(data.count), 0))


def _design(covariates: Covariates, data: LifeData) -> np.ndarray:
    design = covariates.design(data.covariates)
    if not covariates.changing or data.step_starts is None:
        return design
    return with_steps(design, data.step_starts, covariates.design(_of_each_step(data)))


def pose(data: Any, model: Model | ContributionModel, **options: Any) -> Problem:
    """The arguments are those of `fit`."""
    if isinstance(model, ContributionModel):
        return Problem(data, model, options, _own_objective(data, model, options))
    data = with_covariates(data, options["formula"])
    data_of_units, covariates = bound_covariates(data, model, options["formula"])
    masking = _masking_of(data, options["masking"])
    rows, owners = _rows_and_owners(data_of_units, covariates, as_reported=isinstance(masking, Chances))

    wrapped = any(family.parts for family in families_for(model, data.components))
    seen = [rows.span(j) for j in range(len(data.components))] if wrapped else []
    built: dict[str, Any] = options | {"masking": masking, "covariates": covariates, "seen": seen}
    system = build_system(model, data.components, rows.typical_time(), **built)
    _refuse_failures_at_zero(data, system)
    if system.factors and not rows.has_component_times:  # a factor of zero or infinity rules candidates out
        rows = rows._replace(candidates=system.given_weights(rows.candidates) > EXTREME**-0.5)

    if not data.is_repair_log:
        return Problem(data, model, options, LifeObjective(rows, system, owners=owners))
    has_no_end = np.bincount(data_of_units.owner_numbers, np.isinf(data_of_units.upper)) == 0
    objective = RepairObjective(rows, system, owners=owners).watched_until_a_repair(has_no_end)
    return Problem(data, model, options, objective)


def _own_objective(data: Any, model: ContributionModel, options: Mapping[str, Any]) -> ContributionObjective:
    if options["formula"]:
        raise ModelError("A contribution model takes no formula: its own functions can use any column.")
    if options["shared"]:
        raise ModelError("A contribution model has no components to share a parameter.")
    if options["masking"]:
        raise ModelError("A contribution model has no components to mask.")
    return ContributionObjective(data, model, options["fixed"] or {})


def _rows_and_owners(data: LifeData, covariates: Covariates | None, as_reported: bool) -> tuple[Rows, Any]:
    """Equal rows are merged, unless each belongs to a system or a unit, which is then its owner."""
    design = covariates.take_design() if covariates else None
    if covariates and covariates.changing:  # what was taken has a row for each step
        design = _design(covariates, data)
    if data.owner is None:
        return Rows.of(data, design, as_reported), None
    rows = Rows.as_read(data, design, as_reported)
    return repair_rows(rows, data.owner_numbers) if data.is_repair_log else (rows, data.owner_numbers)


def _masking_of(data: LifeData, masking: Masking) -> Chances | Mapping[str, float] | None:
    if not masking or isinstance(masking, Mapping):
        return masking or None
    if masking != ESTIMATED:
        raise ModelError(f'masking is "{ESTIMATED}", or factors such as {{"bearing": 4}}; got {masking!r}.')
    if data.reported is None or not data.has_teardowns:
        raise ModelError(
            "The masking cannot be estimated without teardowns: only the families' shapes would tell its chances "
            "apart. Choose the column with the causes that were found later (resolved), or give a factor."
        )
    return Chances.of_data(data.reported, data.candidates, data.count, data.components)


def with_earlier_parts_first(problem: Problem, point: np.ndarray) -> Problem | None:
    """The model with two different families exchanged, where at `point` the first has the later median.

    The parts are left as they are if the user has named any of their parameters.
    """
    options = problem.options
    if (
        not problem.objective.multimodal
        or options["fixed"]
        or options["shared"]
        or isinstance(options["formula"], Mapping)
    ):
        return None
    system, model = problem.objective.space.system(), dict[str, Family]()
    given = dict(zip(system.components, families_for(problem.model, system.components), strict=True))  # type: ignore[arg-type]
    for name, family, span in zip(system.components, system.families, system.spans, strict=True):
        parts = given[name].parts
        if len(parts) == 2 and parts[0] != parts[1] and family.is_reversed(system.expand(point[None])[:, span])[0]:
            model[name] = wrap(str(given[name].kind), *parts[::-1])
    return replace(pose(problem.data, given | model, **options), given_model=problem.model) if model else None


def _refuse_failures_at_zero(data: LifeData, system: System) -> None:
    at_zero = data.upper == 0
    if not at_zero.any():
        return
    blamed = (at_zero if data.has_component_times else at_zero[:, None]) & data.candidates & (data.count > 0)[:, None]
    for j in np.flatnonzero(blamed.any(axis=0)):
        if not system.families[j].fails_at_zero:
            column = system.components[j] if data.has_component_times else data.time_label
            raise DataError(
                f"Column '{column}', row {data.lines[blamed[:, j].argmax()]}: a failure at time 0, which the "
                f"{system.families[j].name} cannot have. If it failed before the first check, enter that time and mark "
                "it left-censored; if it was dead on arrival, remove the row; or choose the exponential or Gompertz."
            )


def _assumptions(data: LifeData, system: System, masked: bool) -> tuple[str, ...]:
    found = [f"Units fail independently of one another, with lifetimes that are {system.describe()}."]
    if data.is_repair_log:
        found = [
            f"Systems are independent, and the rate of their repairs is the hazard of the {system.describe()}.",
            "A repair takes no time, and leaves a system as it was just before it failed (minimal repair).",
        ]
    elif len(system.families) > 1:
        found.append("Components fail independently, and a unit fails when its first component does.")
    if masked or system.chances:
        how = "A set of candidates is equally likely whichever of its members failed."
        if system.chances:
            how = "How a failure is masked depends on its cause alone, and not on its age or its covariates."
        elif system.factors:
            how = "A set of candidates is likely in proportion to the given factor of the member that failed."
        found += ["The cause of a failure is among its candidates.", how, "Masking does not depend on the parameters."]
    if data.has_teardowns:
        found.append("Which masked units are torn down does not depend on their true cause.")
    if (data.lower != data.upper).any():
        found.append("Censoring is non-informative: when a unit is inspected or removed says nothing of its life.")
    if not data.is_repair_log and ((data.entry > 0).any() or (data.horizon < np.inf).any()):
        found.append("A unit is in the data only if it survived to its entry time and failed by its horizon.")
    uses = np.sum([system.used_by([j]) for j in system.members], axis=0)
    found += [
        f"The components have the same {system.labels[i]}."
        for i in np.flatnonzero(uses > 1)
        if not system.parameters[i].component
    ]
    if system.covariates and system.covariates.changing:
        found.append(
            f"{system.covariates.changing[0]} changes during a life, and exposure accumulates (Nelson's model): a "
            f"unit's age is the sum, over its steps, of the time spent over the scale there."
        )
    elif system.covariates and data.is_repair_log:
        found.append("The rate of repairs depends on a system's present covariates, as the formula says.")
    elif system.covariates:
        found.append("Each unit's covariates stay as they are throughout its life, and act as the formula says.")
    found += [f"{label} is known to be {value:g}." for label, value in system.fixed.items()]
    return tuple(found)
