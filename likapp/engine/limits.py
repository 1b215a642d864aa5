"""Which way parameters and quantities run off where the curvature cannot say.

With one flat direction, the slope along it shows the way. On a plateau, as when every unit is left-censored, the
eigenvectors are arbitrary, so the likelihood itself is asked, far out on both sides of the stopping point. Directions
are the sign of the infinity that is run to, or 0.
"""

import numpy as np

from likapp.engine.objective import Objective
from likapp.engine.precision import DRIFTING
from likapp.engine.solver import Solution
from likapp.engine.targets import Targets
from likapp.models.space import Space

SIDES = np.array([-1.0, 1.0])
NO_COST = 1e-6  # in log-likelihood: more than the solver leaves ungained
DISTANCES = 2.0 ** np.arange(-1, 9)  # in step scales: from next to the stopping point to beyond any data
FAR, FURTHER = 8, 16  # in step scales: between these a quantity that has a finite limit no longer moves


@np.errstate(all="ignore")
def lone_directions(objective: Objective, best: Solution, coordinates: np.ndarray) -> np.ndarray:
    """For each of these coordinates, the only way in which it can go on at no cost while the others stay still."""
    space, directions = objective.space, np.zeros(len(coordinates))
    steps, furthest = space.lone_steps(best.v[0]), np.maximum(space.infinite_at, np.abs(best.v[0]))
    for i in np.flatnonzero(coordinates):
        line = np.clip(best.v + np.outer(np.outer(SIDES, DISTANCES), steps[i]), -furthest, furthest)
        falls = objective.at(line).value + objective.rounding(line) < best.at.value[0] - NO_COST
        directions[i] = ~falls.reshape(2, -1).any(axis=1) @ SIDES
    return directions


def sharpening(space: Space, member: int) -> np.ndarray:
    """The directions in which a component's lives grow alike, if that takes its shape and its level together."""
    system, directions = space.system(), np.zeros(len(space.labels))
    family = system.families[member]
    if (
        family.concentrates
        and not family.shape_scale_pairs
        and family.base is family
        and system.is_unrestricted(member)
    ):
        directions[system.own(member)] = 1
        directions[system.level(member)] = -1
    return directions


@np.errstate(all="ignore")
def limiting_positions(targets: Targets, point: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Where each target ends up as the coordinates go on from `point` in these directions."""
    each, step = np.arange(len(targets.infinite_at)), directions[None] @ targets.space.lone_steps(point)
    start, far, further = (
        targets.position(each, (point + distance * step).repeat(len(each), axis=0)) for distance in (0, FAR, FURTHER)
    )
    # Beyond the reach of the arithmetic, the last value that could be computed stands.
    limits = np.where(np.isnan(further), np.where(np.isnan(far), start, far), further)
    return np.where(np.abs(further - far) > DRIFTING, np.copysign(np.inf, further - start), limits)
