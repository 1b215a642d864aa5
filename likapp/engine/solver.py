"""A trust-region Newton method for a batch of maximisations, with or without equality constraints.

Each iteration expands the log-likelihood to second order (`quadratic`), takes Newton's step along each eigenvector of
the curvature as far as the trust radius allows, and returns to the constraints (`constraints`). A step that climbs is
kept and widens the radius; one that does not is dropped and narrows it (Nocedal and Wright, Numerical Optimization,
chapter 4, with a box in the eigenvectors for a region). A problem leaves the batch when it has nothing left to gain.

Points `v` are problems × coordinates. Lengths, slopes and gains are problems × eigenvectors, in step scales.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from likapp.engine.checkpoint import checkpoint
from likapp.engine.constraints import TINY, Constraint, project
from likapp.engine.quadratic import Quadratic, advance, local_model
from likapp.models.calculus.jet import Derivatives
from likapp.models.space import Space

Function = Callable[[np.ndarray, np.ndarray], Derivatives]  # (points, their problems' numbers)

ITERATIONS = 150  # a regular fit takes under ten; one that runs to a limit gains about a factor e in each
FIRST_RADIUS = 2.0  # starts are rarely further than this from the maximum
GROWTH, SHRINKAGE = 2, 4  # of the radius, relative to a step that climbed or did not: the textbook's factors
ROUNDING = 1e-15  # relative error of a sum of doubles
NEGLIGIBLE_GAIN = 1e-10  # in log-likelihood: not worth a step
DISTINCT = 1e-6  # in log-likelihood: more than two searches for one maximum differ by
LAST_GAIN, LAST_STEP = 1e-5, 2e-3  # below both, Newton's step lands on the maximum and needs no check
CONVERGED_SLOPE = 1e-4  # what a search may leave to gain within a step scale, and still count as converged
UPWARD_CURVATURE = -1e-13  # relative to the largest: beyond the rounding error of an eigenvalue
SADDLE_STEP = 0.5  # enough to leave a saddle, and well within the region where the model holds
DEEP = 1e4  # minus a log-likelihood from which Newton's method alone would take too many steps
STEEP_AT_BOUND = 0.01  # a spike rises by about 1 per step scale for ever; an approach to a finite limit levels off


class Solution(NamedTuple):
    """Where each problem's search ended. `at` was evaluated at most one small step before."""

    v: np.ndarray
    at: Derivatives
    converged: np.ndarray
    outward_slopes: np.ndarray  # of the coordinates that stopped at their bounds
    multipliers: np.ndarray  # d maximum / d constraint

    def take(self, problems: np.ndarray | list[int]) -> "Solution":
        at = Derivatives(*(array[problems] for array in self.at))
        return Solution(self.v[problems], at, *(array[problems] for array in self[2:]))

    def put(self, problems: np.ndarray, other: "Solution") -> None:
        """Replace these problems' results."""
        for whole, part in zip((self.v, *self.at, *self[2:]), (other.v, *other.at, *other[2:]), strict=True):
            whole[problems] = part

    @property
    def unbounded(self) -> np.ndarray:
        """Coordinates along which the likelihood was still climbing steeply at the bound."""
        return self.outward_slopes > STEEP_AT_BOUND

    @property
    def ordinary(self) -> np.ndarray:
        """Problems that came to rest at a maximum which is no spike."""
        return self.converged & ~self.unbounded.any(axis=1)


class _Iterate(NamedTuple):
    v: np.ndarray
    at: Derivatives
    model: Quadratic

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        return (self.v, *self.at, *self.model)


class _Step(NamedTuple):
    """What the model proposes for each active problem."""

    to: np.ndarray
    length: np.ndarray  # along the eigenvector that it follows furthest
    gain: np.ndarray  # that the model predicts
    is_last: np.ndarray
    left_to_gain: np.ndarray  # within a step scale, if the radius were no obstacle


@np.errstate(all="ignore")
def maximize(
    function: Function,
    space: Space,
    start: np.ndarray,
    constraint: Constraint | None = None,
    iterations: int = ITERATIONS,
) -> Solution:
    """Climb from each row of `start`. A problem that cannot start gets a value of −inf."""
    now = _evaluate(function, space, constraint, np.array(start, float), np.arange(len(start)))
    radius, converged = np.full(len(start), FIRST_RADIUS), np.zeros(len(start), bool)
    active = np.flatnonzero(now.at.value > -np.inf)
    for _ in range(iterations if len(active) else 0):
        step = _propose(space, now, active, radius[active])
        if step.is_last.any():
            converged[_finish(now, active, step)] = True
            if step.is_last.all():
                break
            active, step = active[~step.is_last], _Step(*(array[~step.is_last] for array in step))
        climbed = _keep_if_higher(now, active, _evaluate(function, space, constraint, step.to, active))
        radius[active] = np.where(climbed, np.maximum(radius[active], GROWTH * step.length), step.length / SHRINKAGE)
    return Solution(now.v, now.at, converged, now.model.outward_slopes, now.model.multipliers)


def _evaluate(
    function: Function, space: Space, constraint: Constraint | None, v: np.ndarray, problems: np.ndarray
) -> _Iterate:
    """The nearest points that meet the constraints, with a value of −inf wherever anything is not finite."""
    checkpoint()
    held = None
    if constraint:
        v, held = project(space, constraint, v, problems)
    at = function(v, problems)
    model = local_model(space, v, at, held)
    everything = at.value + model.slopes.sum(axis=1) + (0 if held is None else held.value.sum(axis=1))
    at.value[~np.isfinite(everything)] = -np.inf
    return _Iterate(v, at, model)


def _propose(space: Space, now: _Iterate, active: np.ndarray, radius: np.ndarray) -> _Step:
    slopes, curvatures, value = now.model.slopes[active], now.model.curvatures[active], now.at.value[active, None]
    rise, largest = np.abs(slopes), np.abs(curvatures).max(axis=1, keepdims=True, initial=0)
    newton = rise / np.maximum(np.abs(curvatures), ROUNDING * largest + TINY)
    # Where the surface curves upwards there is no summit to aim at, and a saddle has no slope to follow.
    wanted = np.where(curvatures < UPWARD_CURVATURE * largest, np.maximum(newton, SADDLE_STEP), newton)
    lengths = np.minimum(wanted, radius[:, None])
    gains = lengths * (rise - curvatures * lengths / 2)

    # A direction with nothing to gain is left alone: a ridge is not wandered, nor a plateau entered further.
    pointless = gains < NEGLIGIBLE_GAIN + ROUNDING * np.abs(value)
    lengths[pointless & (lengths >= LAST_STEP)] = 0
    settled = pointless | (np.maximum(newton, lengths) < LAST_STEP)

    step = (now.model.directions[active] @ np.copysign(lengths, slopes)[..., None])[..., 0]
    if value.min() < -DEEP:
        step *= _stretch_on_exponential_slopes(rise * newton, -value, radius[:, None])
    return _Step(
        to=advance(space, now.v[active], step, now.model.step_scales[active]),
        length=lengths.max(axis=1, initial=0),
        gain=np.vecdot(gains, lengths > 0),
        is_last=(gains.sum(axis=1) < LAST_GAIN) & settled.all(axis=1),
        left_to_gain=np.vecdot(rise, np.minimum(newton, 1)),
    )


def _stretch_on_exponential_slopes(decrements: np.ndarray, depth: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """On −exp(z) each Newton step gains only a factor e, so take as many at once as lead up to `DEEP`.

    Such a slope shows itself by a squared Newton decrement that equals the depth, here to within a tenth.
    """
    exponential = np.abs(decrements.sum(axis=1, keepdims=True) / depth - 1) < 0.1
    return 1 + exponential * np.log(np.maximum(depth / DEEP, 1)) * np.minimum(radius, 1)


def _finish(now: _Iterate, active: np.ndarray, step: _Step) -> np.ndarray:
    """Take the last steps on trust, and return those problems. One whose radius has collapsed has not converged."""
    trusted = step.is_last & (step.left_to_gain < CONVERGED_SLOPE)
    now.v[active[trusted]] = step.to[trusted]
    now.at.value[active[trusted]] += step.gain[trusted]
    return active[trusted]


def _keep_if_higher(now: _Iterate, active: np.ndarray, trial: _Iterate) -> np.ndarray:
    climbed = trial.at.value > now.at.value[active]
    moved = active[climbed]
    for whole, part in zip(now.arrays, trial.arrays, strict=True):
        whole[moved] = part[climbed]
    return climbed
