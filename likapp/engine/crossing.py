"""Where profile likelihoods cross a cutoff: many ends of many intervals, solved together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from likapp.engine.solver import Function, Solution, maximize
from likapp.engine.targets import Gauges
from likapp.models.jet import Derivatives

CROSSED, CLIFF, UNSOLVED = range(3)  # how a walk ends; running off to infinity counts as crossing
PATIENCE = 8  # maximisations that may fail to converge on one walk
EFFORT = 1200  # evaluations of the gauges in one walk; an ordinary one takes a few dozen


def maximize_at(
    function: Function,
    gauges: Gauges,
    which: np.ndarray,
    positions: np.ndarray,
    start: np.ndarray,
    iterations: int = 40,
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
    """Move the `active` searches to their crossings, ±inf if there is none, and say how each ended.

    This is Newton's method on the root of twice the drop, which is nearly straight in the position, inside a bracket.
    `function` is called with the searches' numbers as its problems.
    """
    inside, side, reach = search.inside, search.side, gauges.reaches[search.which]
    origin, goal = inside.copy(), np.sqrt(2 * search.drop)
    outside, stride = np.full(len(side), np.nan), 1 + np.abs(inside) / 2
    position, start = inside + side * np.fmin(search.step, stride), search.v.copy()
    trend, setbacks, endings = np.zeros_like(start), np.zeros(len(side)), np.full(len(side), CROSSED)
    budget = gauges.evaluations + EFFORT
    while True:
        beyond = side[active] * inside[active] >= reach[active]
        inside[active[beyond]] = side[active[beyond]] * np.inf
        if not len(a := active[~beyond]) or gauges.evaluations > budget:
            endings[a] = UNSOLVED
            return endings
        here = np.clip(position[a], -reach[a], reach[a])
        found = maximize_at(lambda v, i, a=a: function(v, a[i]), gauges, search.which[a, None], here[:, None], start[a])  # type: ignore[misc]
        if watch:
            watch(found)
        root = np.sqrt(2 * np.maximum(search.top[a] - found.at.value, 0))
        above = root < goal[a]
        failed = ~above & ~found.converged  # says nothing of the profile: try a shorter step
        setbacks[a] += failed & np.isfinite(found.at.value)
        stride[a] = np.where(failed, np.abs(here - inside[a]) / 3, np.minimum(2 * stride[a], 1 + np.abs(here) / 2))
        moved = np.nan_to_num((found.v - search.v[a]) / (here - inside[a])[:, None], posinf=0, neginf=0)
        trend[a] = moved * (above & found.converged)[:, None]
        inside[a[above]], search.v[a[above]] = here[above], found.v[above]
        outside[a] = np.where(above | failed, outside[a], here)

        slope = found.multipliers[:, 0] * gauges.pace(search.which[a], found.v, here)
        newton = here - (goal[a] - root) * root / slope
        room = np.fmin(side[a] * (outside[a] - inside[a]), np.inf)
        ahead = side[a] * (newton - inside[a])
        usable = ~failed & (side[a] * slope < 0) & (ahead >= 0) & (ahead <= room) & (root > 1e-3)
        position[a] = inside[a] + side[a] * np.minimum(np.where(usable, ahead, room / 2), stride[a])
        near = ~above & ~failed & (root - goal[a] < (0.02 if search.rugged else 1))
        start[a] = np.where(near[:, None], found.v, search.v[a] + trend[a] * (position[a] - inside[a])[:, None])

        crossed = ~failed & (np.abs(root - goal[a]) < 1e-4) & (side[a] * slope < 0)
        inside[a[crossed]], search.v[a[crossed]] = newton[crossed], found.v[crossed]
        walked = np.abs(inside[a] - origin[a])
        stuck = ~crossed & (np.minimum(room, stride[a]) < 1e-6 * walked + 1e-11)
        unsolved = ~crossed & ((setbacks[a] >= PATIENCE) | (stuck & np.isnan(outside[a]) & (walked == 0)))
        endings[a[stuck]], endings[a[unsolved]] = CLIFF, UNSOLVED

        endless = (stuck | unsolved) & np.isnan(outside[a]) & (walked > 25)  # arithmetic gave out before the support
        endless |= (crossed | stuck) & (found.unbounded & (found.v < 0)).any(axis=1)  # only a wall brought it down
        endless |= above & (side[a] > 0) & gauges.is_infinite(search.which[a], found.v)
        inside[a[endless]], endings[a[endless]] = side[a[endless]] * np.inf, CROSSED
        active = a[~(crossed | stuck | unsolved | endless)]
