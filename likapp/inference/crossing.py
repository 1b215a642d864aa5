"""Where profile likelihoods cross a cutoff: many ends of many intervals, solved together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from likapp.inference.gauges import Gauges
from likapp.inference.solver import Function, Solution, maximize
from likapp.models.jet import Derivatives


def maximize_at(
    function: Function,
    gauges: Gauges,
    which: np.ndarray,
    positions: np.ndarray,
    start: np.ndarray,
    iterations: int = 50,
) -> Solution:
    """Maximise with the gauges numbered `which` held at `positions` (both problems × constraints)."""

    def constraint(v: np.ndarray, problems: np.ndarray) -> Derivatives:
        each = [gauges.residual(which[problems, c], v, positions[problems, c]) for c in range(which.shape[1])]
        return Derivatives(*(np.stack(arrays, axis=1) for arrays in zip(*each, strict=True)))

    return maximize(function, gauges.space, start, constraint, iterations)


@dataclass
class Search:
    """Each search walks one gauge outwards from `inside`, a position whose likelihood is above the cutoff."""

    which: np.ndarray
    side: np.ndarray  # −1 or 1
    top: np.ndarray  # the maximised log-likelihood
    drop: np.ndarray  # how far below it the cutoff lies
    inside: np.ndarray
    v: np.ndarray  # the best point at `inside`
    step: np.ndarray  # a guess at the distance to the crossing
    rugged: bool = False  # a point beyond the crossing may be on another branch, so is no place to start from


@np.errstate(all="ignore")
def walk(
    function: Function,
    gauges: Gauges,
    search: Search,
    active: np.ndarray,
    watch: Callable[[Solution], None] | None = None,
) -> np.ndarray:
    """Move the `active` searches to their crossings, ±inf if there is none. Returns which stopped at a cliff instead.

    This is Newton's method on the root of twice the drop, which is nearly straight in the position, inside a bracket.
    `function` is called with the searches' numbers as its problems.
    """
    inside, side, reach = search.inside, search.side, gauges.reaches[search.which]
    origin, goal = inside.copy(), np.sqrt(2 * search.drop)
    outside, stride = np.full(len(side), np.nan), 1 + np.abs(inside) / 2
    position, start = inside + side * np.fmin(search.step, stride), search.v.copy()
    cliff = np.zeros(len(side), bool)
    for _ in range(100):
        beyond = side[active] * inside[active] >= reach[active]
        inside[active[beyond]] = side[active[beyond]] * np.inf
        if not len(active := active[~beyond]):
            break
        a = active
        here = np.clip(position[a], -reach[a], reach[a])
        found = maximize_at(lambda v, i, a=a: function(v, a[i]), gauges, search.which[a, None], here[:, None], start[a])
        if watch:
            watch(found)
        root = np.sqrt(2 * np.maximum(search.top[a] - found.at.value, 0))
        above = root < goal[a]
        failed = ~above & ~found.converged  # says nothing of the profile: try a shorter step
        stride[a] = np.where(failed, np.abs(here - inside[a]) / 3, np.minimum(2 * stride[a], 1 + np.abs(here) / 2))
        inside[a[above]], search.v[a[above]] = here[above], found.v[above]
        outside[a] = np.where(above | failed, outside[a], here)

        slope = found.multipliers[:, 0] * gauges.pace(search.which[a], found.v, here)
        newton = here - (goal[a] - root) * root / slope
        room = np.fmin(side[a] * (outside[a] - inside[a]), np.inf)
        ahead = side[a] * (newton - inside[a])
        usable = ~failed & (side[a] * slope < 0) & (ahead >= 0) & (ahead <= room) & (root > 1e-3)
        position[a] = inside[a] + side[a] * np.minimum(np.where(usable, ahead, room / 2), stride[a])
        near = ~failed & (np.abs(root - goal[a]) < (0.02 if search.rugged else 1))
        start[a] = np.where(near[:, None], found.v, search.v[a])

        crossed = ~failed & (np.abs(root - goal[a]) < 1e-4) & (side[a] * slope < 0)
        inside[a[crossed]], search.v[a[crossed]] = newton[crossed], found.v[crossed]
        walked = np.abs(inside[a] - origin[a])
        stuck = ~crossed & (np.minimum(room, stride[a]) < 1e-6 * walked + 1e-11)
        cliff[a[stuck]] = True
        overflowed = stuck & np.isnan(outside[a]) & (walked > 25)  # arithmetic gave out long before the support did
        overflowed |= (crossed | stuck) & (found.unbounded & (found.v < 0)).any(axis=1)  # only a wall brought the support down
        inside[a[overflowed]] = side[a[overflowed]] * np.inf
        active = a[~crossed & ~stuck]
    else:
        cliff[active] = True
    return cliff
