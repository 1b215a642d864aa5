"""One path for any smooth function of the parameters: its derivatives are taken by differences, all in one batch."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from likapp.engine.targets import Measure
from likapp.models.calculus.jet import Derivatives
from likapp.models.space import Space

STEP = 3e-4  # in step scales: gradients are then right to about 1e-8, and Hessians to 1e-6
BLOCK = 2000  # points evaluated at once, each perhaps with a quadrature
CANCELLED = 1e-8  # what rounding leaves of a gradient that is zero


@cache
def _probes(size: int) -> np.ndarray:
    """No step; one along each coordinate; one along each pair; and all those backwards."""
    each, (first, second) = np.eye(size), np.triu_indices(size, 1)
    forwards = np.vstack([each, each[first] + each[second]])
    return np.vstack([np.zeros(size), forwards, -forwards])


def differences(
    function: Callable[..., np.ndarray], space: Space, used: np.ndarray, v: np.ndarray, *more: np.ndarray
) -> Derivatives:
    """Of `function(v, *more)` in the `used` coordinates. All its arguments have an entry per problem."""
    columns = np.flatnonzero(used)
    size, steps, probes = len(columns), STEP * space.step_scales(v)[:, columns], _probes(len(columns))
    points = v[:, None].repeat(len(probes), axis=1)
    points[..., columns] += probes * steps[:, None]
    arguments = points.reshape(len(v) * len(probes), -1), *(array.repeat(len(probes)) for array in more)
    blocks = (function(*(array[at : at + BLOCK] for array in arguments)) for at in range(0, len(arguments[0]), BLOCK))
    values = np.concatenate(list(blocks)).reshape(len(v), -1)
    forwards, backwards = np.split(values[:, 1:] - values[:, :1], 2, axis=1)
    slopes, bends = (forwards - backwards)[:, :size] / 2, forwards + backwards
    gradient, hessian = np.zeros(v.shape), np.zeros((*v.shape, v.shape[1]))
    gradient[:, columns] = np.where(np.abs(slopes) < CANCELLED * STEP, 0, slopes / steps)
    hessian[:, columns, columns], (i, j) = bends[:, :size] / steps**2, np.triu_indices(size, 1)
    mixed = (bends[:, size:] - bends[:, i] - bends[:, j]) / (2 * steps[:, i] * steps[:, j])
    hessian[:, columns[i], columns[j]] = hessian[:, columns[j], columns[i]] = mixed
    return Derivatives(values[:, 0], gradient, hessian)


@dataclass(frozen=True, kw_only=True)
class Smooth(Measure):
    """The position is `function(space, v)`. `key` says which function that is, so that answers can be remembered."""

    key: Hashable
    function: Callable[[Any, np.ndarray], np.ndarray] = field(compare=False)
    jumps: bool = False  # whether it may turn infinite between one point and the next

    def position(self, space: Any, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        return self.function(space, v)

    def residual(self, space: Any, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> Derivatives:
        at = differences(lambda points: self.function(space, points), space, self.uses(space, 0), v)
        return at._replace(value=at.value - position)

    def can_jump_to_infinity(self, estimate: float) -> bool:
        return self.jumps or bool(np.isinf(estimate))

    def uses(self, space: Space, argument: float) -> np.ndarray:
        return space.used_by(self.members) if self.members else np.ones(len(space.labels), bool)
