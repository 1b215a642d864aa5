"""A model bound to data: the log-likelihood and its derivatives in the user's own parameters."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

import numpy as np

from likapp.inference.problem import Problem, pose
from likapp.internal import HasInternals
from likapp.models.building import Formulas
from likapp.models.coordinates import Theta
from likapp.models.masking import Masking
from likapp.models.own.contributions import ContributionModel
from likapp.models.system import Model


class Likelihood(HasInternals[Problem]):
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
        formula: Formulas = None,
        masking: Masking = None,
    ) -> None:
        self._adopt(pose(data, model, shared=shared, fixed=fixed, formula=formula, masking=masking))

    def _adopt(self, problem: Problem) -> None:
        self._internals, self._objective = problem, problem.objective
        self.data, self.model, self.labels = (
            problem.data,
            problem.given_model or problem.model,
            problem.objective.space.labels,
        )

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What must be true for this to be the likelihood."""
        return self._internals.assumptions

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


def with_problem(likelihood: Likelihood, problem: Problem) -> Likelihood:
    """A copy for the same model, posed in another way."""
    other = copy(likelihood)
    other._adopt(problem)
    return other
