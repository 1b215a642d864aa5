"""One safeguarded Newton method for a batch of problems, with or without constraints."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from likapp.engine.checkpoint import checkpoint
from likapp.models.jet import Derivatives
from likapp.models.space import Space

Function = Callable[[np.ndarray, np.ndarray], Derivatives]  # (points, their problems' numbers)
# The same for constraints, with an axis over them after the first; each is met where its value is zero.
Constraint = Callable[[np.ndarray, np.ndarray], Derivatives]

NEGLIGIBLE = 1e-10  # a gain in log-likelihood that is not worth a step
LAST_GAIN, LAST_STEP = 1e-5, 2e-3  # below both, Newton's step lands on the maximum and needs no check


class Solution(NamedTuple):
    """Where each problem's search ended. `at` was evaluated at most one small step before."""

    v: np.ndarray
    at: Derivatives
    converged: np.ndarray
    pressure: np.ndarray  # the slope with which each coordinate pushes against its wall
    multipliers: np.ndarray  # d maximum / d constraint

    def take(self, problems: np.ndarray | list[int]) -> "Solution":
        at = Derivatives(*(array[problems] for array in self.at))
        return Solution(self.v[problems], at, *(array[problems] for array in self[2:]))

    @property
    def unbounded(self) -> np.ndarray:
        """Coordinates along which the likelihood was still climbing steeply at the wall."""
        return self.pressure > 0.01


class _Quadratic(NamedTuple):
    """The local model, in strides, along the eigenvectors of its curvature."""

    directions: np.ndarray
    slopes: np.ndarray
    curvatures: np.ndarray  # positive at a maximum
    strides: np.ndarray
    pressure: np.ndarray
    multipliers: np.ndarray


def _least_norm(normals: np.ndarray) -> np.ndarray:
    """The pseudo-inverse of each problem's constraint gradients."""
    lengths = np.maximum(np.sqrt(np.vecdot(normals, normals)), 1e-300)[..., None]
    units = normals / lengths
    if normals.shape[1] > 1:
        units = np.linalg.solve(np.nan_to_num(units @ units.mT) + 1e-14 * np.eye(normals.shape[1]), units)
    return (units / lengths).mT


def _quadratic(space: Space, v: np.ndarray, at: Derivatives, limits: Derivatives | None) -> _Quadratic:
    strides = space.strides(v)
    gradient, hessian, multipliers = at.gradient * strides, at.hessian, np.zeros((len(v), 0))
    at_wall = np.abs(v) >= space.walls
    if limits is not None:
        normals = limits.gradient * strides[:, None]
        inverse = _least_norm(normals * ~at_wall[:, None] if at_wall.any() else normals)
        multipliers = (gradient[:, None] @ inverse)[:, 0]
        gradient = gradient - (multipliers[:, None] @ normals)[:, 0]
        hessian = hessian - np.einsum("bc,bcij->bij", multipliers, limits.hessian)
    information = -hessian * strides[:, None] * strides[:, :, None]

    # Curvature along the paths that `_advance` follows, which are straight in (k, k·m).
    falls = {shape: -gradient[:, shape] for shape, _ in space.shape_scale_pairs}
    for shape, scale in space.shape_scale_pairs:
        information[:, shape, scale] += gradient[:, scale]
        information[:, scale, shape] += gradient[:, scale]
        falls[shape] += gradient[:, scale] * v[:, scale] / strides[:, scale]
    for shape, fall in falls.items():  # a falling k is damped, so that it nears zero without crossing it
        information[:, shape, shape] += gradient[:, shape] + np.maximum(fall, 0)

    pressure = np.zeros_like(v)
    if at_wall.any():
        pressure = np.where(at_wall, np.maximum(gradient * np.sign(v), 0), 0)
        free = pressure == 0
        gradient, information = gradient * free, information * (free[:, None] & free[:, :, None])
        if limits is not None:
            normals = normals * free[:, None]
            inverse = _least_norm(normals)
            gradient = gradient - ((gradient[:, None] @ inverse) @ normals)[:, 0]
    if limits is not None:
        across = inverse @ normals
        along = np.eye(v.shape[1]) - across
        information = along @ information @ along + across
    broken = ~np.isfinite(information.sum(axis=(1, 2)))
    information[broken], gradient[broken] = 0, np.nan
    curvatures, directions = np.linalg.eigh(information)
    return _Quadratic(directions, (gradient[:, None] @ directions)[:, 0], curvatures, strides, pressure, multipliers)


def _advance(space: Space, v: np.ndarray, step: np.ndarray, strides: np.ndarray) -> np.ndarray:
    if space.shape_scale_pairs:
        shapes, scales = np.array(space.shape_scale_pairs).T
        step = step / np.maximum(step[:, shapes].min(axis=1, keepdims=True) / -0.9, 1)
        step[:, scales] /= 1 + step[:, shapes]
        step[:, shapes] = np.log1p(step[:, shapes])
    return v + step * strides


def _project(
    space: Space, constraint: Constraint, v: np.ndarray, problems: np.ndarray
) -> tuple[np.ndarray, Derivatives]:
    """The nearest points that meet the constraints, and the constraints there; NaN values where there is none."""
    v, limits = v.copy(), constraint(v, problems)
    walled, misses = np.isfinite(space.walls), np.zeros(len(v))
    for _ in range(30):
        off = np.flatnonzero((np.abs(limits.value) > 1e-9).any(axis=1) & (misses < 3))
        if not len(off):
            return v, limits
        strides = space.strides(v[off])
        step = -(_least_norm(limits.gradient[off] * strides[:, None]) @ limits.value[off][..., None])[..., 0]
        step /= np.maximum((np.abs(step) * walled / (1 + np.abs(v[off]) / 4)).max(axis=1, keepdims=True), 1)
        v[off] += np.nan_to_num(step * strides, posinf=0, neginf=0)
        before = np.abs(limits.value[off]).max(axis=1)
        for whole, part in zip(limits, constraint(v[off], problems[off]), strict=True):
            whole[off] = part
        misses[off] += ~(np.abs(limits.value[off]).max(axis=1) < before)
        limits.value[off[(misses[off] > 2) & ~(before < 1e-7)]] = np.nan  # a shorter step will do better
    limits.value[np.abs(limits.value) > 1e-7] = np.nan
    return v, limits


@np.errstate(all="ignore")
def maximize(
    function: Function, space: Space, start: np.ndarray, constraint: Constraint | None = None, iterations: int = 150
) -> Solution:
    """Climb from each row of `start`. A problem leaves the batch when it is done; one that cannot start gets −inf."""

    def evaluate(v: np.ndarray, problems: np.ndarray) -> tuple[np.ndarray, Derivatives, _Quadratic]:
        checkpoint()
        limits = None
        if constraint:
            v, limits = _project(space, constraint, v, problems)
        at = function(v, problems)
        model = _quadratic(space, v, at, limits)
        check = at.value + model.slopes.sum(axis=1) + (0 if limits is None else limits.value.sum(axis=1))
        at.value[~np.isfinite(check)] = -np.inf
        return v, at, model

    v, at, model = evaluate(np.array(start, float), np.arange(len(start)))
    radius, converged = np.full(len(v), 2.0), np.zeros(len(v), bool)
    active = np.flatnonzero(at.value > -np.inf)
    for _ in range(iterations if len(active) else 0):
        slopes, curvatures, reach = model.slopes[active], model.curvatures[active], radius[active, None]
        largest = np.abs(curvatures).max(axis=1, keepdims=True, initial=0)
        noise = NEGLIGIBLE + 1e-15 * np.abs(at.value[active, None])
        newton = np.abs(slopes) / np.maximum(np.abs(curvatures), 1e-15 * largest + 1e-300)
        # Where the surface curves upwards there is no summit to aim at, and a saddle has no slope to follow.
        lengths = np.minimum(np.where(curvatures < -1e-13 * largest, np.maximum(newton, 0.5), newton), reach)
        gains = lengths * (np.abs(slopes) - curvatures * lengths / 2)
        # A direction with nothing to gain is left alone: a ridge is not wandered, nor a plateau entered further.
        lengths[(gains < noise) & (lengths >= LAST_STEP)] = 0
        done = (gains.sum(axis=1) < LAST_GAIN) & ((gains < noise) | (np.maximum(newton, lengths) < LAST_STEP)).all(
            axis=1
        )
        step = (model.directions[active] @ np.copysign(lengths, slopes)[..., None])[..., 0]
        if (depth := -at.value[active, None]).max() > 1e4:
            # On the wall of an exponential Newton's method gains only a factor e a step, and claims half the depth.
            crawling = np.abs((np.abs(slopes) * newton).sum(axis=1, keepdims=True) / depth - 1) < 0.1
            step *= 1 + crawling * np.log(np.maximum(depth / 1e4, 1)) * np.minimum(reach, 1)
        trial = _advance(space, v[active], step, model.strides[active])

        if done.any():
            remaining = (np.abs(slopes) * np.minimum(newton, 1)).sum(axis=1)
            converged[active[done]] = remaining[done] < 1e-4
            sure = done & (remaining < 1e-4)
            v[active[sure]] = trial[sure]
            at.value[active[sure]] += np.where(lengths > 0, gains, 0)[sure].sum(axis=1)
            active, trial, lengths = active[~done], trial[~done], lengths[~done]
        if not len(active):
            break

        trial, trial_at, trial_model = evaluate(trial, active)
        better, length = trial_at.value > at.value[active], lengths.max(axis=1)
        radius[active] = np.where(better, np.maximum(radius[active], 2 * length), length / 4)
        for whole, part in zip((v, *at, *model), (trial, *trial_at, *trial_model), strict=True):
            whole[active[better]] = part[better]
    return Solution(v, at, converged, model.pressure, model.multipliers)
