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
    """The log-likelihood of a model for some data, unmaximised.

    Parameters
    ----------
    data, model, shared, fixed, formula, masking
        As for `fit`.

    Attributes
    ----------
    labels
        The free parameters, in order.

    Examples
    --------
    >>> list(lk.Likelihood(lk.example("generator_fans"), "weibull").labels)
    ['shape', 'scale']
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
        """The log-likelihood.

        Parameters
        ----------
        theta
            The free parameters, as a mapping or in the order of `labels`.

        Returns
        -------
        float

        Examples
        --------
        >>> round(lk.Likelihood(lk.example("generator_fans")).loglik({"shape": 1, "scale": 30000}), 2)
        -135.19
        """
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
        """The log-likelihood's first derivatives.

        Parameters
        ----------
        theta
            As for `loglik`.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> lk.Likelihood(lk.example("generator_fans")).score([1, 30000]).shape
        (2,)
        """
        return self._derivatives(theta)[0]

    def hessian(self, theta: Theta) -> np.ndarray:
        """The log-likelihood's second derivatives.

        Parameters
        ----------
        theta
            As for `loglik`.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> lk.Likelihood(lk.example("generator_fans")).hessian([1, 30000]).shape
        (2, 2)
        """
        return self._derivatives(theta)[1]

    def check_derivatives(self, theta: Theta | None = None) -> None:
        """Compare what a user's model brings with numerical results, as `fit` does at the start and at the maximum.

        Parameters
        ----------
        theta
            As for `loglik`; by default the starting values.

        Raises
        ------
        ModelError
            It names the entry that differs.

        Examples
        --------
        >>> family = lk.Family.from_hazard(lambda t, b: b * t, {"b": 1e-8}, cumulative_hazard=lambda t, b: b * t**2 / 2)
        >>> lk.Likelihood(lk.example("generator_fans"), family).check_derivatives()
        """
        objective = self._objective
        objective.verify(objective.starts(many=False)[0] if theta is None else objective.space.point(theta))


def with_problem(likelihood: Likelihood, problem: Problem) -> Likelihood:
    """A copy for the same model, posed in another way."""
    other = copy(likelihood)
    other._adopt(problem)
    return other
