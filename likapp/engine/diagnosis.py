"""Whether a solution can be trusted, and if not, why.

The pattern of the rows explains some faults outright (`structure`). What is left is read from the curvature and from
how the search ended (`precision`). Each finding has a status, and the worst is the fit's. Arrays run over the
coordinates. `inference.words.diagnostics` puts the findings into words.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from likapp.engine.limits import lone_directions, sharpening
from likapp.engine.objective import Objective
from likapp.engine.precision import Precision, precision
from likapp.engine.solver import Solution

STATUSES = ("ok", "boundary", "not_identified", "no_maximum", "not_converged")  # from best to worst
NEAR_RIVAL = np.log(128)  # a peak that the widest interval on the app's slider would reach
CERTAIN = 1e-6  # a log-likelihood this near 0 gives the data probability 1, and leaves no slope to read


class Kind(Enum):
    # Of components:
    IDLE = auto()  # estimated never to fail
    INSEPARABLE = auto()  # always candidates together
    HIGHER_SPIKE = auto()  # the likelihood is infinite elsewhere, where they fail at one time; the values are the times
    # Of coordinates:
    THRESHOLD_SPIKE = auto()  # the likelihood grows without limit as a threshold nears the first failure
    SPIKE = auto()  # it does so as the failures are put at one instant
    AT_EDGE = auto()  # they run to a limit that is itself a model
    NO_PEAK = auto()  # they run to a limit that is none
    UNDETERMINED = auto()
    # Of the search:
    STOPPED_EARLY = auto()
    HIGHER_LIMIT = auto()  # another search climbed higher, but to no maximum
    OTHER_PEAKS = auto()  # the values are their drops


class Finding(NamedTuple):
    status: str
    kind: Kind
    subjects: tuple[int, ...]  # the components or coordinates concerned
    values: tuple[float, ...]


class Diagnosis(NamedTuple):
    status: str
    findings: tuple[Finding, ...]  # the worst first
    precision: Precision
    divergence: np.ndarray
    lost: np.ndarray  # coordinates with no standard error
    unbounded: np.ndarray  # coordinates with no support function, because the likelihood has no top
    idle: tuple[int, ...]
    plateau: np.ndarray  # coordinates whose divergence comes from `limits`, because their drift means nothing
    lone: np.ndarray  # the divergence of those among them that can run off while the others stay still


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
    return case.diagnosis()


class _Examination:
    """The findings so far."""

    def __init__(self, objective: Objective, best: Solution) -> None:
        self.objective, self.space, self.best = objective, objective.space, best
        self.curvature = precision(self.space, best)
        self.findings: list[Finding] = []
        self.explained = np.zeros(best.v.shape[1], bool)  # undetermined, for a reason that has been given
        self.unbounded, self.divergence = best.unbounded[0].copy(), np.zeros(best.v.shape[1])
        self.idle: list[int] = []
        self.spikes = objective.spikes()
        self.plateau, self.lone = np.zeros_like(self.explained), np.zeros_like(self.divergence)

    @property
    def lost(self) -> np.ndarray:
        return np.isinf(self.curvature.parameter_errors[0]) | self.explained | self.unbounded

    def diagnosis(self) -> Diagnosis:
        worst_first = tuple(sorted(self.findings, key=lambda finding: -STATUSES.index(finding.status)))
        return Diagnosis(
            worst_first[0].status if worst_first else "ok",
            worst_first,
            self.curvature,
            self.divergence,
            self.lost,
            self.unbounded,
            tuple(self.idle),
            self.plateau,
            self.lone,
        )

    def _report(self, status: str, kind: Kind, subjects: Iterable[int] = (), values: Iterable[float] = ()) -> None:
        self.findings.append(Finding(status, kind, tuple(subjects), tuple(values)))

    def find_idle_components(self) -> None:
        if not self.curvature.regular[0]:
            self.idle = self.objective.idle(self.best.v[0], self.best.at.value[0])
        if not self.idle:
            return
        system = self.space.system()
        self._report("boundary", Kind.IDLE, self.idle)
        self.explained = system.exclusive(self.idle)
        self.curvature = precision(system, self.best, self.explained[None])
        for j in self.idle:
            if (level := system.level(j)) is not None and self.explained[level]:
                self.divergence[level] = np.sign(system.families[j].vanishes_at)

    def find_inseparable_components(self) -> None:
        for members in self.objective.inseparable():
            system = self.space.system()
            if sum(system.free_parameters(j) > 0 for j in members) > 1:
                self._report("not_identified", Kind.INSEPARABLE, members)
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
        concerned = np.flatnonzero(unexplained)
        if self.unbounded.any():
            kind = Kind.THRESHOLD_SPIKE if self._threshold_diverges() else Kind.SPIKE
            self._report("no_maximum", kind, np.flatnonzero(self.unbounded))
        elif unexplained.any() and (self.divergence[unexplained].any() or self.curvature.drift.any()):
            if self.divergence[unexplained].all() and self.space.is_a_model(self.divergence * unexplained):
                self._report("boundary", Kind.AT_EDGE, concerned)
            else:
                self._report("no_maximum", Kind.NO_PEAK, concerned)
        elif not self.best.converged[0]:
            self._report("not_converged", Kind.STOPPED_EARLY)
        elif unexplained.any():
            self._report("not_identified", Kind.UNDETERMINED, concerned)

    def _threshold_diverges(self) -> bool:
        families = self.space.system().families if self.space.components else ()
        onsets = {name for family in families for name in family.onset_parameters}
        return any(p.name in onsets and self.divergence[i] > 0 for i, p in enumerate(self.space.parameters))

    def mention_higher_limits(self, outrun: bool) -> None:
        if self.spikes:
            self._report("ok", Kind.HIGHER_SPIKE, self.spikes.keys(), self.spikes.values())
        elif outrun:
            self._report("ok", Kind.HIGHER_LIMIT)

    def mention_other_peaks(self, rivals: Solution) -> None:
        if not len(rivals.v):
            return
        gaps = self.best.at.value[0] - rivals.at.value
        if len(near := gaps[(gaps < NEAR_RIVAL) & precision(self.space, rivals).regular]):
            self._report("ok", Kind.OTHER_PEAKS, values=near)
