"""Profile curves and surfaces, for plotting.

The crossings at two drops give five knots that span each curve. Positions and starting points are interpolated between
them, and all are maximised in one batch, laid out as targets × points along the curve, flattened.
"""

from typing import NamedTuple

import numpy as np

from likapp.engine.crossing import WARM_ITERATIONS
from likapp.engine.profile import RESTART_ITERATIONS, Profiler

POINTS = 41  # along a curve: smooth at the size of a plot
# The work of all curves grows with the fourth power of a system's size. A large one gets fewer points, and no sweep for
# branches beyond those that the search for its knots has found.
SWEPT_UP_TO, FULL_UP_TO, FEWER_POINTS = 16, 24, 21  # the first two in parameters
KNOT_DROPS = np.log([8.0, 160.0])  # the usual cutoff, and one just beyond the slider's last
KNOT_PLACES = (0, 0.2, 0.5, 0.8, 1)  # the knots' places among the points: most lie within the usual interval
OPEN_SIDE = 1.5  # the distance to the inner knot on a side with no crossing: a factor of 4.5 on a log scale
REMOTE = 6  # a position so far from the data's own scale that an undetermined target must have run off
APPROACH = 3  # how much of the way to such a limit is shown
BETTER_BRANCH = 1e-4  # a gain in log-likelihood that is more than the solver's tolerance
HESSIAN_NUMBERS = 300_000  # in a batch; the solver holds some twenty arrays of that size
SPREAD_ITERATIONS = 25  # a neighbour's branch is reached quickly or not at all


class _Curves(NamedTuple):
    size: int  # points along each
    which: np.ndarray
    positions: np.ndarray
    loglik: np.ndarray
    v: np.ndarray


@np.errstate(all="ignore")
def trace_curves(profiler: Profiler) -> tuple[np.ndarray, np.ndarray]:
    """Each target's profile: positions and log-likelihoods, both targets × points."""
    parameters = len(profiler.space.labels)
    size = POINTS if parameters <= FULL_UP_TO else FEWER_POINTS
    which = profiler.each.repeat(size)
    positions, starts = (
        np.concatenate([_between(k, size) for k in knots]) for knots in zip(*_knots(profiler), strict=True)
    )
    loglik, v, converged, _ = _solved_in_blocks(profiler, which, positions, starts, WARM_ITERATIONS)
    curves, failed = _Curves(size, which, positions, loglik, v), np.flatnonzero(~converged)
    if len(failed):
        values, points = profiler.best_of_restarts(which[failed], positions[failed], profiler.points[which[failed]])
        better = values > loglik[failed]
        curves.loglik[failed[better]], curves.v[failed[better]] = values[better], points[better]
    sweep = profiler.optimum.multimodal and parameters <= SWEPT_UP_TO
    _spread_better_branches(profiler, curves, np.arange(len(which)) if sweep else failed)
    return positions.reshape(-1, size), curves.loglik.reshape(-1, size)


def trace_surface(profiler: Profiler) -> tuple[np.ndarray, np.ndarray]:
    """The joint profile of two targets over a grid: positions (points × 2) and log-likelihoods."""
    axes = [_between(positions) for positions, _ in _knots(profiler)]
    positions = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    which, starts = np.tile(profiler.each, (len(positions), 1)), np.tile(profiler.optimum.point, (len(positions), 1))
    return positions, _solved_in_blocks(profiler, which, positions, starts, RESTART_ITERATIONS)[0]


def _solved_in_blocks(
    profiler: Profiler, which: np.ndarray, positions: np.ndarray, starts: np.ndarray, iterations: int
) -> list[np.ndarray]:
    """Log-likelihoods, points, and which converged and are ordinary. The Hessians, which fill memory, are let go."""
    size, parts = max(1, HESSIAN_NUMBERS // max(starts.shape[1], 1) ** 2), []
    for block in (slice(start, start + size) for start in range(0, len(starts), size)):
        found = profiler.solve(which[block], positions[block], starts[block], iterations)
        parts.append((found.at.value, found.v, found.converged, found.ordinary))
    return list(map(np.concatenate, zip(*parts, strict=True)))


def _between(knots: np.ndarray, size: int = POINTS) -> np.ndarray:
    """Linear interpolation along the first axis, from the five knots to the curve's points."""
    along = np.interp(np.linspace(0, 1, size), KNOT_PLACES, np.arange(len(knots)))
    return np.maximum(1 - np.abs(along[:, None] - np.arange(len(knots))), 0) @ knots


def _knots(profiler: Profiler) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each target, five rising positions that span its curve, and a good point at each."""
    search, optimum, knots = profiler.search(KNOT_DROPS), profiler.optimum, []
    ends = search.inside.reshape(-1, 2, 2)  # targets × sides × drops
    points = np.where(np.isfinite(ends)[..., None], search.v.reshape(*ends.shape, -1), optimum.point)
    for i, limit in enumerate(profiler.targets.infinite_at):
        centre = _centre(profiler, i, ends[i][np.isfinite(ends[i])])
        below = np.clip(centre - _distances(*(centre - ends[i, 0])), -limit, limit)
        above = np.clip(centre + _distances(*(ends[i, 1] - centre)), -limit, limit)
        positions = np.concatenate([below[::-1], [centre], above])
        knots.append((positions, np.concatenate([points[i, 0, ::-1], optimum.best.v, points[i, 1]])))
    return knots


def _centre(profiler: Profiler, target: int, crossings: np.ndarray) -> float:
    """The estimate or, if that is a limit, a place on the slope that leads there."""
    centre = profiler.origins[target]
    if np.isinf(profiler.estimates[target]) or (np.isinf(profiler.errors[target]) and abs(centre) > REMOTE):
        nearest = crossings[np.abs(crossings - centre).argmin()] if len(crossings) else -APPROACH * np.sign(centre)
        return nearest + np.clip(centre - nearest, -APPROACH, APPROACH)
    return centre


def _distances(inner: float, outer: float) -> np.ndarray:
    """From the centre to one side's knots. A long tail is cut short, so that it does not squeeze the peak."""
    inner = inner if 0 < inner < np.inf else OPEN_SIDE
    return np.array([inner, min(outer, 3 * inner + 2) if inner < outer < np.inf else 2 * inner])


def _spread_better_branches(profiler: Profiler, curves: _Curves, changed: np.ndarray) -> None:
    """Start each changed point's neighbours from it, for as long as that improves them."""
    for _ in range(min(curves.size, 2 + profiler.affordable(len(curves.which)))):
        has_left, has_right = changed[changed % curves.size > 0], changed[(changed + 1) % curves.size > 0]
        source, neighbour = np.concatenate([has_left, has_right]), np.concatenate([has_left - 1, has_right + 1])
        if not len(source):
            break
        which, positions = curves.which[neighbour], curves.positions[neighbour]
        loglik, v, _, ordinary = _solved_in_blocks(profiler, which, positions, curves.v[source], SPREAD_ITERATIONS)
        gain = np.where(ordinary, loglik - curves.loglik[neighbour], 0)
        better = np.flatnonzero(gain > BETTER_BRANCH)
        better = better[np.argsort(gain[better])]  # of two results for one point, the last is the one that stays
        changed = neighbour[better]
        curves.loglik[changed], curves.v[changed] = loglik[better], v[better]
