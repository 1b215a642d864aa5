"""The internals of a `Fit`: its optimum, and the slow answers found at it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from likapp.engine.estimator import estimates_and_errors
from likapp.engine.optimum import Optimum, find_optimum
from likapp.engine.profile import HigherMaximum, Profiler
from likapp.engine.repairs import Differences, RepairObjective
from likapp.engine.targets import Target
from likapp.inference.problem import Problem, pose, with_earlier_parts_first
from likapp.inference.quantities import TargetSpec, targets_for
from likapp.inference.words.diagnostics import diagnostics_of
from likapp.inference.words.display import Caveat, p_text
from likapp.internal import HasInternals
from likapp.models.masking import Masking
from likapp.models.system import System
from likapp.progress import progress_bar

T = TypeVar("T")
REMEMBERED = 256  # answers: a drag of the k slider, and every tab's plots and bounds


AnyFit = HasInternals["Fitted"]  # a `Fit`, for the modules that it imports itself


class Fitted:
    @progress_bar("Fitting")
    def __init__(self, problem: Problem, optimum: Optimum | None = None) -> None:
        self.problem, self.optimum = problem, optimum or find_optimum(problem.objective)
        if not optimum and (reordered := with_earlier_parts_first(problem, self.optimum.point)):
            self.problem, self.optimum = reordered, find_optimum(reordered.objective)
        self.space = self.optimum.objective.space
        self.higher: Fitted | None = None  # at a higher peak, once a profile has come upon one
        self.peaks: list[Caveat] = []  # says so, here and there
        self._memory: dict[Hashable, Any] = {}

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        found = (*map(Caveat, diagnostics_of(self.optimum)), *self.peaks)
        if not (unlike := self.unlike):
            return found
        text = (
            f"The systems differ by more than chance ({p_text(unlike.pvalue)}): their rates of repair vary by about "
            f"{unlike.frailty**0.5:.0%}. The fit is of the fleet's mean. Confidence bounds, tests and forecasts allow "
            f"for this, but standard errors and 1/k intervals do not."
        )
        return (*found, Caveat(text, "systems"))

    @property
    def differences(self) -> Differences | None:
        """Among the systems of a repair log."""
        if not isinstance(objective := self.optimum.objective, RepairObjective) or not self.has_maximum:
            return None
        root = self.optimum.diagnosis.precision.root[0]
        return self.remembered("differences", lambda: objective.differences(self.optimum.point, root @ root.T))

    @property
    def unlike(self) -> Differences | None:
        """The same, if they are more than chance."""
        return found if (found := self.differences) and found.frailty else None

    @property
    def has_maximum(self) -> bool:
        """Whether `loglik` is the likelihood's upper limit, and so can be compared with another."""
        diagnosis = self.optimum.diagnosis
        return diagnosis.status != "not_converged" and not diagnosis.unbounded.any()

    @property
    def highest(self) -> "Fitted":
        return self.higher.highest if self.higher else self

    def with_masking(self, masking: Masking, near: "Fitted | None" = None) -> "Fitted":
        """The same model with other masking. If this fit, and one that is `near`, are lone peaks, it starts there."""

        def refitted() -> Fitted:
            problem = pose(self.problem.data, self.problem.model, **{**self.problem.options, "masking": masking})
            start = (near or self).optimum
            is_lone = problem.objective.space.labels == self.space.labels and not (
                self.optimum.multimodal or start.multimodal
            )
            return Fitted(problem, find_optimum(problem.objective, start.best.v if is_lone else None))

        if (masking or None) == (self.problem.options["masking"] or None):
            return self
        return self.remembered(("masking", repr(masking)), refitted)

    def targets(self, asked: Sequence[TargetSpec]) -> list[Target]:
        return targets_for(self.space, asked, self.optimum.point)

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
        if (answer := self._memory.get(key)) is None:
            with progress_bar("Computing"):
                answer = compute()
        self._memory.pop(key, None)  # the one used last is forgotten last
        self._memory[key] = answer
        for stale in list(self._memory)[:-REMEMBERED]:
            self._memory.pop(stale, None)
        return answer

    def profiled(self, targets: Sequence[Target], topic: Hashable, question: Callable[[Profiler], T]) -> T:
        """Put a question to the targets' profiles, once. Targets that differ only in their names share the answer.

        If they come upon a higher peak, this fit stays where it is, so that all its answers agree with each other.
        """

        def answer() -> T:
            try:
                return question(Profiler(self.optimum, targets, self.higher.optimum if self.higher else None))
            except HigherMaximum as found:
                self._note_higher(found.optimum)
                return answer()

        return self.remembered((topic, *((target.measure, target.argument) for target in targets)), answer)

    def _note_higher(self, optimum: Optimum) -> None:
        higher, gain = Fitted(self.problem, optimum), f"higher by {optimum.loglik - self.optimum.loglik:.3g}"
        there = f"The first search stopped at a lower peak. A profile found this one, {gain} in log-likelihood."
        here = (
            f"A profile found a peak {gain} in log-likelihood, so this fit is not the best. Its estimates stay as they "
            "were, and its intervals are measured from its own peak. Use fit.higher_peak in its place."
        )
        higher.peaks, self.peaks, self.higher = [Caveat(there, "peak")], [Caveat(here, "peak")], higher
