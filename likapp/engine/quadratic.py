"""The solver's local model of a log-likelihood: its second-order expansion, within the constraints and bounds.

Constraints enter through the Hessian of the Lagrangian, reduced to their tangent space (Nocedal and Wright, Numerical
Optimization, chapter 18). A log-location-scale likelihood is far closer to quadratic in (k, k·m) than in its
coordinates (log k, m), so steps follow paths that are straight in the former.

Gradients are problems × coordinates, and `normals`, the constraints' gradients, problems × constraints × coordinates.
Everything is in step scales.
"""

from typing import NamedTuple

import numpy as np

from likapp.engine.constraints import pseudo_inverse
from likapp.models.calculus.jet import Derivatives
from likapp.models.space import Space

LARGEST_FALL = 0.9  # the share of itself that k may lose in one step, so that it stays positive


class Quadratic(NamedTuple):
    """The model along the eigenvectors of its curvature."""

    directions: np.ndarray  # the eigenvectors, as columns
    slopes: np.ndarray
    curvatures: np.ndarray  # positive at a maximum
    step_scales: np.ndarray
    outward_slopes: np.ndarray  # of coordinates that are held at their bounds
    multipliers: np.ndarray  # Lagrange's: d maximum / d constraint


def local_model(space: Space, v: np.ndarray, at: Derivatives, held: Derivatives | None) -> Quadratic:
    """`at` is the log-likelihood at `v`, and `held` the constraints there, if any."""
    scales, at_bound = space.step_scales(v), np.abs(v) >= space.bounds
    gradient, hessian = at.gradient * scales, at.hessian
    multipliers, outward = np.zeros((len(v), 0)), np.zeros_like(v)
    if held is not None:
        normals = held.gradient * scales[:, None]
        inverse = pseudo_inverse(normals * ~at_bound[:, None] if at_bound.any() else normals)
        gradient, multipliers = _along_constraints(gradient, normals, inverse)
        hessian = hessian - np.einsum("pc,pcij->pij", multipliers, held.hessian)
    information = -hessian * scales[:, None] * scales[:, :, None]
    _add_path_curvature(space, v, scales, gradient, information)
    if at_bound.any():
        outward = np.where(at_bound, np.maximum(gradient * np.sign(v), 0), 0)
        free = outward == 0
        gradient, information = gradient * free, information * (free[:, None] & free[:, :, None])
        if held is not None:
            normals = normals * free[:, None]
            inverse = pseudo_inverse(normals)
            gradient, _ = _along_constraints(gradient, normals, inverse)
    if held is not None:
        # Across the constraints the information is 1, with no slope, so that no step goes that way.
        across = inverse @ normals
        along = np.eye(information.shape[1]) - across
        information = along @ information @ along + across
    return Quadratic(*_diagonalised(gradient, information), scales, outward, multipliers)


def _along_constraints(gradient: np.ndarray, normals: np.ndarray, inverse: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Lagrangian's gradient, and the least-squares multipliers."""
    multipliers = gradient[:, None] @ inverse
    return gradient - (multipliers @ normals)[:, 0], multipliers[:, 0]


def _diagonalised(gradient: np.ndarray, information: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Directions, slopes and curvatures. A problem that overflowed gets NaN slopes, and spoils no other."""
    overflowed = ~np.isfinite(information.sum(axis=(1, 2)))
    information[overflowed], gradient[overflowed] = 0, np.nan
    curvatures, directions = np.linalg.eigh(information)
    return directions, (gradient[:, None] @ directions)[:, 0], curvatures


def _add_path_curvature(
    space: Space, v: np.ndarray, scales: np.ndarray, gradient: np.ndarray, information: np.ndarray
) -> None:
    """Add to `information` what the bend in the paths of `advance` contributes."""
    pull_to_zero = {shape: -gradient[:, shape] for shape, _ in space.shape_scale_pairs}
    for shape, scale in space.shape_scale_pairs:
        information[:, shape, scale] += gradient[:, scale]
        information[:, scale, shape] += gradient[:, scale]
        pull_to_zero[shape] += gradient[:, scale] * v[:, scale] / scales[:, scale]
    for shape, pull in pull_to_zero.items():  # a falling k is damped, so that it nears zero without crossing it
        information[:, shape, shape] += gradient[:, shape] + np.maximum(pull, 0)


def advance(space: Space, v: np.ndarray, step: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Where a step of the model leads."""
    if space.shape_scale_pairs:
        shapes, locations = np.array(space.shape_scale_pairs).T
        step = step / np.maximum(step[:, shapes].min(axis=1, keepdims=True) / -LARGEST_FALL, 1)
        step[:, locations] /= 1 + step[:, shapes]
        step[:, shapes] = np.log1p(step[:, shapes])
    return v + step * scales
