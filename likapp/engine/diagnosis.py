"""Whether a solution can be trusted, and if not, why.

The pattern of the rows explains some faults outright (`structure`). What is left is read from the curvature and from
how the search ended (`precision`). Each finding has a status, and the worst is the fit's. Arrays run over the
coordinates. `inference.words.diagnostics` puts the findings into words.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from likapp.engine import structure
from likapp.engine.limits import lone_directions, sharpening
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.precision import precision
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


class Diagnosis:
    """The `findings` at a solution, the worst first, and what they mean for each coordinate."""

    def __init__(self, objective: Objective, best: Solution, rivals: Solution, outrun: bool) -> None:
        """`outrun` says that some search climbed above `best` without reaching a maximum."""
        self._objective, self._space, self._best = objective, objective.space, best
        self._spikes, size = structure.spikes(objective), best.v.shape[1]
        self._explained = np.zeros(size, bool)  # undetermined, for a reason that has been given
        self.findings: list[Finding] = []
        self.idle: tuple[int, ...] = ()
        self.precision = precision(self._space, best)
        self.unbounded = best.unbounded[0].copy()  # these have no support function, because the likelihood has no top
        self.divergence = np.zeros(size)
        self.plateau = np.zeros(size, bool)  # their divergence comes from `limits`, because their drift means nothing
        self.lone = np.zeros(size)  # the divergence of those among them that can run off while the others stay still

        self._find_idle_components()
        self._find_inseparable_components()
        self._find_spikes()
        self.lost = np.isinf(self.precision.parameter_errors[0]) | self._explained | self.unbounded  # no standard error
        unexplained = self.lost & ~self._explained
        self._find_limits(unexplained)
        self._judge_what_is_left(unexplained)
        if not self.unbounded.any():
            self._mention_higher_limits(outrun)
            self._mention_other_peaks(rivals)
        self.findings.sort(key=lambda finding: -STATUSES.index(finding.status))
        self.status = self.findings[0].status if self.findings else "ok"

    def _report(self, status: str, kind: Kind, subjects: Iterable[int] = (), values: Iterable[float] = ()) -> None:
        self.findings.append(Finding(status, kind, tuple(subjects), tuple(values)))

    def _find_idle_components(self) -> None:
        if isinstance(self._objective, LifeObjective) and not self.precision.regular[0]:
            self.idle = structure.idle(self._objective, self._best.v[0], self._best.at.value[0])
        if not self.idle:
            return
        system = self._space.system()
        self._report("boundary", Kind.IDLE, self.idle)
        self._explained = system.exclusive(self.idle)
        self.precision = precision(system, self._best, self._explained[None])
        for j in self.idle:
            if (level := system.level(j)) is not None and self._explained[level]:
                self.divergence[level] = np.sign(system.families[j].vanishes_at)

    def _find_inseparable_components(self) -> None:
        for members in structure.inseparable(self._objective):
            system = self._space.system()
            if sum(system.free_parameters(j) > 0 for j in members) > 1:
                self._report("not_identified", Kind.INSEPARABLE, members)
                first, *others = (system.families[j].base for j in members)
                if all(map(first.is_like, others)):  # they can trade places
                    self._explained = self._explained | system.exclusive(members)

    def _find_spikes(self) -> None:
        """If a component is on a spike, none of its parameters has a support function."""
        if not self._spikes and not self.unbounded.any():
            return
        for j in range(len(self._space.components)):
            used = self._space.used_by([j])
            if (self._best.unbounded[0] & used).any() or (j in self._spikes and not self._best.converged[0]):
                self.unbounded |= used
                if j in self._spikes:
                    directions = sharpening(self._space, j)  # such a search stalls short of the bounds
                    self.divergence = np.where(directions != 0, directions, self.divergence)

    def _find_limits(self, unexplained: np.ndarray) -> None:
        curvature = self.precision
        self.divergence = np.where(self.divergence != 0, self.divergence, curvature.divergence(self._best.v)[0])
        if self.unbounded.any() or not unexplained.any():
            return
        several_ways = curvature.drift.any() and curvature.flat[0].any(axis=0).sum() > 1
        certain = abs(self._best.at.value[0]) < CERTAIN
        if not (several_ways or certain):
            return
        self.lone = lone_directions(self._objective, self._best, unexplained)
        self.plateau, directions = self.lone != 0, self.lone.copy()
        for j in range(len(self._space.components)):
            own = self._space.own(j) & unexplained
            if certain and not self.lone[own].any():
                directions[own] = sharpening(self._space, j)[own]
            if directions[own].any():
                self.plateau |= own
        self.divergence = np.where(self.plateau, directions, self.divergence)

    def _judge_what_is_left(self, unexplained: np.ndarray) -> None:
        concerned = np.flatnonzero(unexplained)
        if self.unbounded.any():
            kind = Kind.THRESHOLD_SPIKE if self._threshold_diverges() else Kind.SPIKE
            self._report("no_maximum", kind, np.flatnonzero(self.unbounded))
        elif unexplained.any() and (self.divergence[unexplained].any() or self.precision.drift.any()):
            if self.divergence[unexplained].all() and self._space.is_a_model(self.divergence * unexplained):
                self._report("boundary", Kind.AT_EDGE, concerned)
            else:
                self._report("no_maximum", Kind.NO_PEAK, concerned)
        elif not self._best.converged[0]:
            self._report("not_converged", Kind.STOPPED_EARLY)
        elif unexplained.any():
            self._report("not_identified", Kind.UNDETERMINED, concerned)

    def _threshold_diverges(self) -> bool:
        families = self._space.system().families if self._space.components else ()
        onsets = {name for family in families for name in family.onset_parameters}
        return any(p.name in onsets and self.divergence[i] > 0 for i, p in enumerate(self._space.parameters))

    def _mention_higher_limits(self, outrun: bool) -> None:
        if self._spikes:
            self._report("ok", Kind.HIGHER_SPIKE, self._spikes.keys(), self._spikes.values())
        elif outrun:
            self._report("ok", Kind.HIGHER_LIMIT)

    def _mention_other_peaks(self, rivals: Solution) -> None:
        if not len(rivals.v):
            return
        gaps = self._best.at.value[0] - rivals.at.value
        if len(near := gaps[(gaps < NEAR_RIVAL) & precision(self._space, rivals).regular]):
            self._report("ok", Kind.OTHER_PEAKS, values=near)
