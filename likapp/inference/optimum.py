"""The search for the best maximum of one likelihood."""

from dataclasses import dataclass

import numpy as np

from likapp.inference.diagnosis import Diagnosis, diagnose
from likapp.inference.objective import Objective
from likapp.inference.precision import precision
from likapp.inference.solver import Solution, maximize
from likapp.inference.starts import revivals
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
    def rugged(self) -> bool:
        """Whether a profile needs more than one start."""
        return self.objective.rugged or self.diagnosis.status != "ok"


def _climb(objective: Objective, starts: np.ndarray) -> Solution:
    return maximize(objective, objective.space, starts)


def find_optimum(objective: Objective, starts: np.ndarray | None = None) -> Optimum:
    """The highest maximum that is not a spike, from the objective's own starts unless given some."""
    space = objective.space
    guesses = objective.starts(many=objective.rugged) if starts is None else starts
    objective.verify(guesses[0])
    found = _climb(objective, guesses)
    if len(guesses) == 1 and not (found.converged & precision(space, found).regular).all():
        found = _climb(objective, np.concatenate([found.v, objective.starts(many=True)]))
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
    if diagnosis.status in ("ok", "not_converged"):
        objective.verify(best.v[0])
    return Optimum(objective, best, rivals, diagnosis)
