"""The search for the best maximum of one likelihood."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from likapp.engine.diagnosis import Diagnosis, diagnose
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.precision import precision
from likapp.engine.solver import Solution, maximize
from likapp.engine.starts import revivals
from likapp.engine.structure import spikes
from likapp.models.errors import ModelError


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
    def loglik(self) -> float:
        return float(self.best.at.value[0])

    @property
    def parameters(self) -> np.ndarray:
        """The estimates, or the limits that they run to."""
        heading = self.diagnosis.heading
        return self.objective.space.values(np.where(heading == 0, self.point, np.copysign(np.inf, heading)))

    @property
    @np.errstate(all="ignore")
    def covariance(self) -> np.ndarray:
        lost = self.diagnosis.lost
        root = self.diagnosis.precision.root[0] * self.objective.space.slopes(self.point)[:, None]
        matrix = np.where(lost | lost[:, None], np.nan, root @ root.T)
        matrix[lost, lost] = np.inf
        return matrix

    @cached_property
    def rugged(self) -> bool:
        """Whether a profile needs more than one start. It does not at a lone peak that is narrow in every direction."""
        objective = self.objective
        if self.diagnosis.status != "ok":
            return True
        if not objective.rugged:
            return False
        # Known causes keep components from trading places. Within these limits restarts moved no end in simulations.
        anchored = isinstance(objective, LifeObjective) and objective.rows.fewest_known() >= 20
        spreads = self.diagnosis.precision.coordinate_errors / objective.space.strides(self.best.v)
        return bool((self.rivals.at.value > self.loglik - 20).any() or (spreads > (0.65 if anchored else 0.25)).any())


def _climb(objective: Objective, starts: np.ndarray) -> Solution:
    found = maximize(objective, objective.space, starts)
    if isinstance(objective, LifeObjective) and (walled := found.v >= objective.space.walls).any():
        for j in spikes(objective):  # the slope at a wall can be lost in rounding, but a spike is known to rise there
            found.pressure[walled & objective.space.own(j)] = np.inf
    return found


def _off_plateaus(objective: Objective, found: Solution) -> Iterator[np.ndarray]:
    """A coordinate with no effect nearby may have one far off: the best point along each, if it is any better."""
    space, point = objective.space, found.v[0]
    for i in np.flatnonzero(np.isinf(precision(space, found).coordinate_errors[0])):
        line = point + np.outer(np.arange(-60, 61, 3), np.eye(len(point))[i])
        line = line[np.abs(line[:, i]) < space.reaches[i]]
        values = np.nan_to_num(objective.at(line).value, nan=-np.inf) if len(line) else np.array([-np.inf])
        if values.max() > found.at.value[0] + 1e-6:
            yield line[[values.argmax()]]


def find_optimum(objective: Objective, starts: np.ndarray | None = None) -> Optimum:
    """The highest maximum that is not a spike, from the objective's own starts unless given some."""
    space = objective.space
    guesses = objective.starts(many=objective.rugged) if starts is None else starts
    objective.verify(guesses[0])
    found = _climb(objective, guesses)
    if len(guesses) == 1 and not (found.converged & precision(space, found).regular).all():
        found = _climb(
            objective, np.concatenate([found.v, objective.starts(many=True), *_off_plateaus(objective, found)])
        )
    values = found.at.value
    if not np.isfinite(values).any():
        raise ModelError("The data has no likelihood at the starting values. Check the fixed and starting values.")

    sound = found.converged & ~found.unbounded.any(axis=1)
    contenders = sound if sound.any() else np.isfinite(values)
    winner = np.argmax(contenders & (values >= values[contenders].max() - 1e-8))  # the earliest start among equals
    objective = objective.refined(found.v[winner])
    best = _climb(objective, found.v[[winner]])
    if not np.isfinite(best.at.value[0]):
        best = found.take([int(winner)])

    order = np.argsort(-values)
    order = order[sound[order] & (np.abs(values[order] - values[winner]) > 1e-6)]
    rivals = found.take(order[-np.diff(values[order], prepend=np.inf) > 1e-6])
    outrun = bool((values[~sound] > values[winner] + 1e-4).any() and sound.any())
    diagnosis = diagnose(objective, best, rivals, outrun)
    if diagnosis.idle and objective.rugged and starts is None:
        grafts = revivals(space, diagnosis.idle, best.v, guesses)[0]
        return find_optimum(objective, np.concatenate([best.v, found.v, grafts]))
    # A wrong derivative can pass for any diagnosis. Only very far out are numerical ones too rough to judge it.
    if diagnosis.status in ("ok", "not_converged") or (np.abs(best.v - guesses[0]) < 8).all():
        objective.verify(best.v[0])
    return Optimum(objective, best, rivals, diagnosis)
