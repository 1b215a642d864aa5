"""A model bound to data: the log-likelihood and its derivatives in the user's own parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from likapp.data import DataError, LifeData, read
from likapp.engine.contributions import ContributionObjective
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.rows import Rows
from likapp.models.contributions import ContributionModel
from likapp.models.errors import ModelError
from likapp.models.space import Theta
from likapp.models.system import Model, System, build_system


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
    shared = np.flatnonzero(np.bincount(system.sources[system.sources >= 0]) > 1)
    found += [f"The components have the same {system.labels[i]}." for i in shared]
    found += [f"{label} is known to be {value:g}." for label, value in system.fixed.items()]
    return tuple(found)


class Likelihood:
    """The log-likelihood of `model` for `data`, unmaximised. The arguments are those of `fit`.

    Each method takes `theta`, the free parameters as a mapping or in the order of `labels`.
    """

    def __init__(
        self,
        data: Any,
        model: Model | ContributionModel = "weibull",
        *,
        shared: str | Iterable[str] | None = None,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        self._objective: Objective
        if isinstance(model, ContributionModel):
            if shared:
                raise ModelError("A contribution model has no components to share a parameter.")
            self._objective = ContributionObjective(data, model, fixed or {})
        else:
            data = data if isinstance(data, LifeData) else read(data)
            rows = Rows.of(data)
            system = build_system(model, data.components, rows.typical_time(), shared, fixed)
            _refuse_failures_at_zero(data, system)
            self._objective = LifeObjective(rows, system)
        self.data, self.model, self.labels = data, model, self._objective.space.labels
        self._options: dict[str, Any] = {"shared": shared, "fixed": fixed}

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What must be true for this to be the likelihood."""
        if isinstance(self._objective, LifeObjective):
            return _assumptions(self.data, self._objective.space, self._objective.rugged)
        return tuple(getattr(self.model, "assumptions", ()))

    def loglik(self, theta: Theta) -> float:
        """The log-likelihood."""
        point = self._objective.space.point(theta)
        value = float(self._objective.refined(point).at(point).value[0])
        if np.isnan(value):
            self._objective.verify(point)
        return value

    def _derivatives(self, theta: Theta) -> tuple[np.ndarray, np.ndarray]:
        space = self._objective.space
        point = space.point(theta)
        return space.in_parameters(point, self._objective.refined(point).at(point))

    def score(self, theta: Theta) -> np.ndarray:
        """The log-likelihood's first derivatives."""
        return self._derivatives(theta)[0]

    def hessian(self, theta: Theta) -> np.ndarray:
        """The log-likelihood's second derivatives."""
        return self._derivatives(theta)[1]

    def check_derivatives(self, theta: Theta | None = None) -> None:
        """Compare what a user's model brings with numerical results, at `theta` or the starting values.

        Raises `ModelError`, naming the entry that differs. `fit` does this at the start and at the maximum.
        """
        objective = self._objective
        objective.verify(objective.starts(many=False)[0] if theta is None else objective.space.point(theta))
