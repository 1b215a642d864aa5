"""Whether a solution can be trusted, and if not, why and what to do, in plain words.

The pattern of the rows explains some faults outright (`structure`). What is left is read from the curvature and from
how the search ended (`precision`). Each finding has a status and a message, and the worst status is the fit's. Arrays
run over the coordinates.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from likapp.engine.limits import lone_directions, sharpening
from likapp.engine.objective import Objective
from likapp.engine.precision import Precision, precision
from likapp.engine.solver import Solution
from likapp.models.space import Space

STATUSES = ("ok", "boundary", "not_identified", "no_maximum", "not_converged")  # from best to worst
NEAR_RIVAL = np.log(128)  # a peak that the widest interval on the app's slider would reach
CERTAIN = 1e-6  # a log-likelihood this near 0 gives the data probability 1, and leaves no slope to read


class Diagnosis(NamedTuple):
    status: str
    messages: tuple[str, ...]
    precision: Precision
    divergence: np.ndarray
    lost: np.ndarray  # coordinates with no standard error
    unbounded: np.ndarray  # coordinates with no support function, because the likelihood has no top
    idle: tuple[int, ...]
    plateau: np.ndarray  # coordinates whose divergence comes from `limits`, because their drift means nothing
    lone: np.ndarray  # the divergence of those among them that can run off while the others stay still


def listing(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def diagnose(objective: Objective, best: Solution, rivals: Solution, outrun: bool) -> Diagnosis:
    """`outrun` says that some search climbed above `best` without reaching a maximum."""
    case = _Examination(objective, best)
    case.find_idle_components()
    case.find_inseparable_components()
    case.find_spikes()
    case.find_limits()
    case.judge_what_is_left()
    if not case.unbounded.any():
        case.mention_higher_limits(outrun)
        case.mention_other_peaks(rivals)
        case.findings += [("ok", caveat) for caveat in objective.caveats(best.v[0]) if not case.idle]
    return case.diagnosis()


class _Examination:
    """The findings so far."""

    def __init__(self, objective: Objective, best: Solution) -> None:
        self.objective, self.space, self.best = objective, objective.space, best
        self.curvature = precision(self.space, best)
        self.findings: list[tuple[str, str]] = []
        self.explained = np.zeros(best.v.shape[1], bool)  # undetermined, for a reason that has been given
        self.unbounded, self.divergence = best.unbounded[0].copy(), np.zeros(best.v.shape[1])
        self.idle: list[int] = []
        self.spikes = objective.spikes()
        self.plateau, self.lone = np.zeros_like(self.explained), np.zeros_like(self.divergence)

    @property
    def lost(self) -> np.ndarray:
        return np.isinf(self.curvature.parameter_errors[0]) | self.explained | self.unbounded

    def diagnosis(self) -> Diagnosis:
        worst_first = sorted(self.findings, key=lambda finding: -STATUSES.index(finding[0]))
        status, messages = worst_first[0][0] if worst_first else "ok", tuple(text for _, text in worst_first)
        return Diagnosis(
            status,
            messages,
            self.curvature,
            self.divergence,
            self.lost,
            self.unbounded,
            tuple(self.idle),
            self.plateau,
            self.lone,
        )

    def _report(self, status: str, message: str) -> None:
        self.findings.append((status, message))

    def _components(self, members: Iterable[int]) -> str:
        return listing(self.space.components[j] for j in members)

    def find_idle_components(self) -> None:
        if not self.curvature.regular[0]:
            self.idle = self.objective.idle(self.best.v[0], self.best.at.value[0])
        if not self.idle:
            return
        system = self.space.system()
        self._report("boundary", self._idle_message())
        self.explained = system.exclusive(self.idle)
        self.curvature = precision(system, self.best, self.explained[None])
        for j in self.idle:
            if (level := system.level(j)) is not None and self.explained[level]:
                self.divergence[level] = np.sign(system.families[j].vanishes_at)

    def _idle_message(self) -> str:
        suspects = self.objective.suspects()
        if not suspects.any():
            reason = "No unit failed, so the best estimate is that none ever does"
        else:
            why = (
                "The other components explain every failure without"
                if suspects[self.idle].any()
                else "No failure names"
            )
            them = "it" if len(self.idle) == 1 else "them"
            reason = f"{why} {self._components(self.idle)}, so the best estimate is no risk from {them}"
        if any(self.space.system().free_parameters(j) > 1 for j in self.idle):
            return f"{reason}. To get a useful bound on the life, fix the shape or choose the exponential."
        return f"{reason}. Quote the one-sided likelihood interval: Wald and bootstrap intervals do not apply."

    def find_inseparable_components(self) -> None:
        for members in self.objective.inseparable():
            system = self.space.system()
            if sum(system.free_parameters(j) > 0 for j in members) > 1:
                self._report(
                    "not_identified",
                    f"{self._components(members)} are always candidates together, so the data cannot tell them apart. "
                    "Treat them as one component, or fix the parameters of all but one.",
                )
                first, *others = (system.families[j].base for j in members)
                if all(map(first.is_like, others)):  # they can trade places
                    self.explained = self.explained | system.exclusive(members)

    def find_spikes(self) -> None:
        """If a component is on a spike, none of its parameters has a support function."""
        if not self.spikes and not self.unbounded.any():
            return
        for j in range(len(self.space.components)):
            used = self.space.used_by([j])
            if (self.best.unbounded[0] & used).any() or (j in self.spikes and not self.best.converged[0]):
                self.unbounded |= used
                if j in self.spikes:
                    directions = sharpening(self.space, j)  # such a search stalls short of the bounds
                    self.divergence = np.where(directions != 0, directions, self.divergence)

    def find_limits(self) -> None:
        curvature, unexplained = self.curvature, self.lost & ~self.explained
        self.divergence = np.where(self.divergence != 0, self.divergence, curvature.divergence(self.best.v)[0])
        if self.unbounded.any() or not unexplained.any():
            return
        several_ways = curvature.drift.any() and curvature.flat[0].any(axis=0).sum() > 1
        certain = abs(self.best.at.value[0]) < CERTAIN
        if not (several_ways or certain):
            return
        self.lone = lone_directions(self.objective, self.best, unexplained)
        self.plateau, directions = self.lone != 0, self.lone.copy()
        for j in range(len(self.space.components)):
            own = self.space.own(j) & unexplained
            if certain and not self.lone[own].any():
                directions[own] = sharpening(self.space, j)[own]
            if directions[own].any():
                self.plateau |= own
        self.divergence = np.where(self.plateau, directions, self.divergence)

    def judge_what_is_left(self) -> None:
        unexplained = self.lost & ~self.explained
        diverging = unexplained & (self.divergence != 0)
        if self.unbounded.any() and self._threshold_diverges():
            self._report(
                "no_maximum",
                "The likelihood grows without limit as the threshold nears the first failure, with a shape below 1. "
                "Fix the threshold at a known value, enter the times as intervals, or do without a threshold.",
            )
        elif self.unbounded.any():
            self._report(
                "no_maximum",
                f"The likelihood grows without limit as {self._moves(self.unbounded)}: the model can put its "
                "failures at one instant. Fix the shape, choose the exponential, or wait for more failures.",
            )
        elif diverging.any() or (self.curvature.drift.any() and unexplained.any()):
            self._report_limit(unexplained)
        elif not self.best.converged[0]:
            self._report(
                "not_converged",
                "The search stopped before it reached a maximum, so these numbers are not estimates. Try a simpler "
                "family, fix a parameter or, for your own model, give other starting values.",
            )
        elif unexplained.any():
            self._report(
                "not_identified",
                f"The data does not determine {_labels(self.space, unexplained)}: many values fit equally well. Fix a "
                "parameter, choose a simpler family, or add failures seen at other times.",
            )

    def _threshold_diverges(self) -> bool:
        families = self.space.system().families if self.space.components else ()
        onsets = {name for family in families for name in family.onset_parameters}
        return any(p.name in onsets and self.divergence[i] > 0 for i, p in enumerate(self.space.parameters))

    def _report_limit(self, coordinates: np.ndarray) -> None:
        moves = self._moves(coordinates)
        if self.divergence[coordinates].all() and self.space.is_a_model(self.divergence * coordinates):
            self._report("boundary", f"The best fit is at the edge, where {moves}. Its interval is one-sided.")
        else:
            self._report(
                "no_maximum",
                f"The likelihood has no peak: it keeps rising as {moves}. The likelihood intervals still hold, with "
                "an open end. For an estimate, fix a parameter or choose a simpler family.",
            )

    def _moves(self, coordinates: np.ndarray) -> str:
        """ "shape goes to ∞ and scale goes to 0"."""
        space, ends = self.space, self.space.values(np.where(self.divergence > 0, np.inf, -np.inf))
        diverging = np.flatnonzero(self.divergence * coordinates)
        moves = [f"{space.labels[i]} goes to {format(ends[i], 'g').replace('inf', '∞')}" for i in diverging]
        return listing(moves) if moves else f"{_labels(space, coordinates)} run off"

    def mention_higher_limits(self, outrun: bool) -> None:
        if self.spikes:
            last = max(self.spikes.values())
            where = f"without limit if {self._components(self.spikes)} fails only at the last failure time, {last:g}"
            if self.space.is_coefficient.any():
                where = f"without limit if {self._components(self.spikes)} fails at one exact time for each condition"
        elif outrun:
            where = "towards a degenerate limit"
        else:
            return
        self._report(
            "ok",
            f"The likelihood also rises {where}. That is an artefact; the best ordinary maximum is shown. A shared "
            "or fixed shape removes it.",
        )

    def mention_other_peaks(self, rivals: Solution) -> None:
        if not len(rivals.v):
            return
        gaps = self.best.at.value[0] - rivals.at.value
        if len(near := gaps[(gaps < NEAR_RIVAL) & precision(self.space, rivals).regular]):
            self._report(
                "ok",
                f"The likelihood has {len(near) + 1} or more peaks. The highest is shown; the next is "
                f"{np.exp(-near[0]):.2g} times as likely. Rely on the likelihood intervals, which allow for them, "
                "not on standard errors. A shared or fixed shape often leaves one peak.",
            )


def _labels(space: Space, chosen: np.ndarray) -> str:
    return listing(np.array(space.labels)[chosen])
