"""Equality constraints: Gauss–Newton projection onto the points that meet them.

A constraint's value is problems × constraints, and zero where it is met; its gradient adds an axis over coordinates.
"""

from collections.abc import Callable

import numpy as np

from likapp.models.calculus.jet import Derivatives
from likapp.models.space import Space

Constraint = Callable[[np.ndarray, np.ndarray], Derivatives]  # (points, their problems' numbers)

MET = 1e-9  # a residual that changes no reported digit
NEARLY_MET = 1e-7  # accepted where rounding keeps a residual above MET
MOST_STEPS = 30  # the method converges quadratically; the rest is for steps that had to be shortened
MOST_MISSES = 3  # steps that fail to shrink the residual, after which the solver does better to try a nearer point
RIDGE = 1e-14  # keeps two parallel constraints solvable
TINY = 1e-300  # in place of a zero divisor


def pseudo_inverse(normals: np.ndarray) -> np.ndarray:
    """Of each problem's constraint gradients: problems × coordinates × constraints."""
    lengths = np.maximum(np.sqrt(np.vecdot(normals, normals)), TINY)[..., None]
    units = normals / lengths
    if normals.shape[1] > 1:
        units = np.linalg.solve(np.nan_to_num(units @ units.mT) + RIDGE * np.eye(normals.shape[1]), units)
    return (units / lengths).mT


def _correction(space: Space, v: np.ndarray, residual: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The shortest step that would meet linear constraints.

    A bounded coordinate, such as a log shape, acts exponentially, so its step is held to 1 and a quarter of its size.
    """
    scales = space.step_scales(v)
    step = -(pseudo_inverse(gradient * scales[:, None]) @ residual[..., None])[..., 0]
    excess = np.abs(step) * np.isfinite(space.bounds) / (1 + np.abs(v) / 4)
    step /= np.maximum(excess.max(axis=1, keepdims=True), 1)
    return np.nan_to_num(step * scales, posinf=0, neginf=0)


def project(
    space: Space, constraint: Constraint, v: np.ndarray, problems: np.ndarray
) -> tuple[np.ndarray, Derivatives]:
    """The nearest points that meet the constraints, and the constraints there; NaN values where there is none."""
    v, held, misses = v.copy(), constraint(v, problems), np.zeros(len(v))
    for _ in range(MOST_STEPS):
        off = np.flatnonzero((np.abs(held.value) > MET).any(axis=1) & (misses < MOST_MISSES))
        if not len(off):
            break
        before = np.abs(held.value[off]).max(axis=1)
        v[off] += _correction(space, v[off], held.value[off], held.gradient[off])
        for whole, part in zip(held, constraint(v[off], problems[off]), strict=True):
            whole[off] = part
        misses[off] += ~(np.abs(held.value[off]).max(axis=1) < before)
    held.value[np.abs(held.value) > NEARLY_MET] = np.nan
    return v, held
