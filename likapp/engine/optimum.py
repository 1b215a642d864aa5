"""The search for the best maximum of one likelihood.

The solver climbs from one start, or from many where there may be several peaks. The highest ordinary maximum wins, is
polished under a finer quadrature if need be, and is diagnosed; the others are kept as rivals. Batches run over starts.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from likapp.engine.diagnosis import Diagnosis
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.precision import precision
from likapp.engine.refitting import with_parts_in_order
from likapp.engine.solver import DISTINCT, Solution, maximize
from likapp.engine.starts import idle_restarts
from likapp.engine.structure import fewest_known_causes, near_spikes, spikes
from likapp.models.errors import ModelError

TIED = 1e-8  # searches this close are equally good, and the earliest start wins, so that rounding does not choose
OUTRUN = 1e-4  # by how much a search that found no maximum must beat the best to be worth a word
REMOTE_RIVAL = 20  # a peak this far down is beyond the reach of any interval
# A profile needs no restarts at a lone peak whose standard errors, in step scales, are all below NARROW; or below
# NARROW_IF_ANCHORED if every candidate has ANCHORED failures known to be its own, which keep components from trading
# places. Within these limits restarts moved no end in simulated samples.
NARROW, NARROW_IF_ANCHORED, ANCHORED = 0.25, 0.65, 20
PLATEAU_OFFSETS = np.arange(-60, 61, 3)  # along a coordinate: a user's start may be out by any plausible factor
NEAR_START = 8  # further than this from its start, a model's numerical derivatives are too rough to judge its own


@dataclass(frozen=True, eq=False)
class Optimum:
    objective: Objective
    best: Solution  # a batch of one
    rivals: Solution  # the other places where searches came to rest
    diagnosis: Diagnosis

    @property
    def point(self) -> np.ndarray:
        return self.best.v[0]

    @property
    def positions(self) -> np.ndarray:
        """Of the parameters, where the search stopped."""
        return self.objective.space.positions(self.point)

    @property
    def loglik(self) -> float:
        return float(self.best.at.value[0])

    @property
    def parameters(self) -> np.ndarray:
        """The estimates, or the limits that they run to."""
        divergence = self.diagnosis.divergence
        return self.objective.space.values(np.where(divergence == 0, self.positions, np.copysign(np.inf, divergence)))

    @property
    @np.errstate(all="ignore")
    def covariance(self) -> np.ndarray:
        lost = self.diagnosis.lost
        space = self.objective.space
        root = space.gradients @ self.diagnosis.precision.root[0] * space.slopes(self.positions)[:, None]
        matrix = np.where(lost | lost[:, None], np.nan, root @ root.T)
        matrix[lost, lost] = np.inf
        return matrix

    def refit_starts(self) -> np.ndarray:
        """For resampled data. From a point on a plateau, a sample that has a real maximum would not find it."""
        if self.diagnosis.lost.any():
            return np.concatenate([self.best.v, self.objective.starts(many=False)])
        return self.best.v

    @cached_property
    def multimodal(self) -> bool:
        """Whether a profile needs more than one start. It does not at a lone peak that is narrow in every direction."""
        objective = self.objective
        if self.diagnosis.status != "ok":
            return True
        if not (isinstance(objective, LifeObjective) and objective.multimodal):
            return False
        narrow = NARROW_IF_ANCHORED if fewest_known_causes(objective.rows) >= ANCHORED else NARROW
        spreads = self.diagnosis.precision.parameter_errors / objective.space.step_scales(self.best.v)
        return bool((self.rivals.at.value > self.loglik - REMOTE_RIVAL).any() or (spreads > narrow).any())


def find_optimum(objective: Objective, starts: np.ndarray | None = None) -> Optimum:
    """The highest maximum that is not a spike, from the objective's own starts unless given some."""
    guesses = objective.starts(many=objective.multimodal) if starts is None else starts
    objective.verify(guesses[0])
    found = _search(objective, guesses)
    winner = _winner(found)
    objective = objective.refined(found.v[winner])
    best = _polished(objective, found.take([winner]))
    rivals = _rivals(found, winner)
    outrun = found.ordinary.any() and (found.at.value[~found.ordinary] > found.at.value[winner] + OUTRUN).any()
    diagnosis = Diagnosis(objective, best, rivals, bool(outrun))
    if diagnosis.idle and objective.multimodal and starts is None:
        woken = idle_restarts(objective.space, diagnosis.idle, best.v, guesses)[0]
        return find_optimum(objective, np.concatenate([best.v, found.v, woken]))
    # A user's wrong derivative can pass for any diagnosis.
    if diagnosis.status in ("ok", "not_converged") or (np.abs(best.v - guesses[0]) < NEAR_START).all():
        objective.verify(best.v[0])
    return Optimum(objective, best, rivals, diagnosis)


def _climb(objective: Objective, starts: np.ndarray) -> Solution:
    found = with_parts_in_order(objective, maximize(objective, objective.space, starts))
    found.outward_slopes[near_spikes(objective, found.v)] = np.inf
    if (at_bound := found.v >= objective.space.bounds).any():
        for j in spikes(objective):  # the slope at a bound can be lost in rounding, but a spike is known to rise there
            found.outward_slopes[at_bound & objective.space.own(j)] = np.inf
    return found


def _search(objective: Objective, starts: np.ndarray) -> Solution:
    """Climb from the starts, and from many more if a lone one led to no regular maximum."""
    found = _climb(objective, starts)
    if len(starts) == 1 and not (found.converged & precision(objective.space, found).regular).all():
        more = [found.v, objective.starts(many=True), *_off_plateaus(objective, found)]
        found = _climb(objective, np.concatenate(more))
    if not np.isfinite(found.at.value).any():
        raise ModelError("The data has no likelihood at the starting values. Check the fixed and starting values.")
    return found


def _off_plateaus(objective: Objective, found: Solution) -> Iterator[np.ndarray]:
    """A coordinate with no effect nearby may have one far off: the best point along each, if it is any better."""
    space, point = objective.space, found.v[0]
    for i in np.flatnonzero(np.isinf(precision(space, found).parameter_errors[0])):
        line = point + np.outer(PLATEAU_OFFSETS, np.eye(len(point))[i])
        line = line[np.abs(line[:, i]) < space.infinite_at[i]]
        values = np.nan_to_num(objective.at(line).value, nan=-np.inf) if len(line) else np.array([-np.inf])
        if values.max() > found.at.value[0] + DISTINCT:
            yield line[[values.argmax()]]


def _winner(found: Solution) -> int:
    values = found.at.value
    contenders = found.ordinary if found.ordinary.any() else np.isfinite(values)
    return int(np.argmax(contenders & (values >= values[contenders].max() - TIED)))


def _polished(objective: Objective, winner: Solution) -> Solution:
    """The search's last step was taken on trust; this evaluates the derivatives where it landed."""
    best = _climb(objective, winner.v)
    return best if np.isfinite(best.at.value[0]) else winner


def _rivals(found: Solution, winner: int) -> Solution:
    """The other ordinary maxima, highest first, each once."""
    values = found.at.value
    if len(values) == 1:
        return found.take(np.arange(0))
    order = np.argsort(-values)
    order = order[found.ordinary[order] & (np.abs(values[order] - values[winner]) > DISTINCT)]
    return found.take(order[-np.diff(values[order], prepend=np.inf) > DISTINCT])
