"""The internals of a `Fit`: its optimum, which a profile may improve on, and the slow answers found at it."""

import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from likapp.engine.estimator import estimates_and_errors
from likapp.engine.optimum import find_optimum
from likapp.engine.profile import HigherMaximum, Profiler
from likapp.engine.targets import Target
from likapp.inference.problem import Problem, with_earlier_parts_first
from likapp.inference.quantities import TargetSpec, targets_for
from likapp.inference.words.display import FitWarning
from likapp.models.system import System

T = TypeVar("T")
REMEMBERED = 64  # answers: a drag of the k slider, and every tab's plots


class Fitted:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.optimum = problem, find_optimum(problem.objective)
        if reordered := with_earlier_parts_first(problem, self.optimum.point):
            self.problem, self.optimum = reordered, find_optimum(reordered.objective)
        self.space = self.optimum.objective.space
        self._memory: dict[Hashable, Any] = {}

    @property
    def has_maximum(self) -> bool:
        """Whether `loglik` is the likelihood's upper limit, and so can be compared with another."""
        diagnosis = self.optimum.diagnosis
        return diagnosis.status != "not_converged" and not diagnosis.unbounded.any()

    def targets(self, asked: Sequence[TargetSpec]) -> list[Target]:
        return targets_for(self.space, asked)

    def estimates_and_errors(self, asked: Sequence[TargetSpec]) -> np.ndarray:
        return estimates_and_errors(self.optimum, self.targets(asked))

    def lifetimes(self, at: Mapping[str, Any] | None = None) -> tuple[System, np.ndarray]:
        """The fitted system at a condition, and its components' coordinates."""
        system, w = self.fitted_system()
        return system.at(at), w

    def fitted_system(self) -> tuple[System, np.ndarray]:
        """The same, yet to be given its covariates."""
        system = self.space.system()
        return system.without(self.optimum.diagnosis.idle), system.expand(self.optimum.best.v)

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A slow answer, kept for the plots and reports that need it again. The caller must not change it."""
        optimum = self.optimum
        if (answer := self._memory.get((key, optimum))) is None:
            answer = compute()
            self._memory = dict(list(self._memory.items())[1 - REMEMBERED :]) | {(key, optimum): answer}
        return answer

    def profiled(self, targets: Sequence[Target], question: Callable[[Profiler], T]) -> T:
        """Put a question to the targets' profiles, starting again if they come upon a higher maximum."""
        while True:
            try:
                return question(Profiler(self.optimum, targets))
            except HigherMaximum as found:
                gain, self.optimum = found.optimum.loglik - self.optimum.loglik, found.optimum
                message = f"A profile found a maximum higher by {gain:.3g}. The fit has moved there: read it again."
                warnings.warn(message, FitWarning, stacklevel=3)
