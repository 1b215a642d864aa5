"""A model bound to data: what the engine maximises, and what that assumes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from likapp.data import DataError, LifeData, read
from likapp.engine.contributions import ContributionObjective
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.rows import Rows
from likapp.models.contributions import ContributionModel
from likapp.models.errors import ModelError
from likapp.models.system import Model, System, build_system


@dataclass(frozen=True, eq=False)
class Problem:
    """The internals of a `Likelihood`."""

    data: Any
    model: Model | ContributionModel
    options: Mapping[str, Any]  # the other keywords of `fit`, as given
    objective: Objective

    @property
    def assumptions(self) -> tuple[str, ...]:
        if isinstance(self.model, ContributionModel):
            return tuple(self.model.assumptions)
        return _assumptions(self.data, self.objective.space.system(), self.objective.multimodal)


def pose(data: Any, model: Model | ContributionModel, **options: Any) -> Problem:
    """The arguments are those of `fit`."""
    if isinstance(model, ContributionModel):
        if options["shared"]:
            raise ModelError("A contribution model has no components to share a parameter.")
        return Problem(data, model, options, ContributionObjective(data, model, options["fixed"] or {}))
    data = data if isinstance(data, LifeData) else read(data)
    rows = Rows.of(data)
    system = build_system(model, data.components, rows.typical_time(), **options)
    _refuse_failures_at_zero(data, system)
    return Problem(data, model, options, LifeObjective(rows, system))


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
    if len(system.families) > 1:
        found.append("Components fail independently, and a unit fails when its first component does.")
    if masked:
        found += [
            "The cause of a failure is among its candidates.",
            "A set of candidates is equally likely whichever of its members failed.",
            "Masking does not depend on the parameters.",
        ]
    if (data.lower != data.upper).any():
        found.append("Censoring is non-informative: when a unit is inspected or removed says nothing of its life.")
    if (data.entry > 0).any() or (data.horizon < np.inf).any():
        found.append("A unit is in the data only if it survived to its entry time and failed by its horizon.")
    shared = np.flatnonzero(np.bincount(system.mapping.sources[system.mapping.sources >= 0]) > 1)
    found += [f"The components have the same {system.labels[i]}." for i in shared]
    found += [f"{label} is known to be {value:g}." for label, value in system.fixed.items()]
    return tuple(found)
