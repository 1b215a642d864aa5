"""What the curvature at a solution says: standard errors, and the directions that the data leaves open."""

from typing import NamedTuple

import numpy as np

from likapp.engine.solver import Solution
from likapp.models.space import Space

FLAT = 1e-5  # information per stride², below which a direction is not determined


class Precision(NamedTuple):
    """For each problem. The matrices' columns are changes in v."""

    root: np.ndarray  # root @ root.T is the covariance over the determined directions
    flat: np.ndarray  # the other directions, each one stride long
    drift: np.ndarray  # the way in which the likelihood still rises among those, if any
    escaped: np.ndarray  # coordinates that have run to the end of their range
    excluded: np.ndarray  # those, and any others left out of the curvature

    @property
    def regular(self) -> np.ndarray:
        return np.logical_not(self.flat.any(axis=(1, 2)) | self.excluded.any(axis=1))

    @np.errstate(all="ignore")
    def standard_errors(self, gradients: np.ndarray) -> np.ndarray:
        """Of functions with these gradients (problems × functions × v); infinite if one varies where ℓ is flat."""
        open_ = np.abs(gradients @ self.flat).max(axis=2, initial=0) > 1e-3
        return np.where(open_, np.inf, np.linalg.norm(gradients @ self.root, axis=2))

    @property
    def coordinate_errors(self) -> np.ndarray:
        return np.where(self.excluded, np.inf, self.standard_errors(np.eye(self.root.shape[1])))

    def heading(self, v: np.ndarray) -> np.ndarray:
        """The sign of the infinity that each coordinate runs to, or 0."""
        return np.where(self.escaped, np.sign(v), np.sign(self.drift) * (np.abs(self.drift) > 0.1))


@np.errstate(all="ignore")
def precision(space: Space, solution: Solution, excluded: np.ndarray | bool = False) -> Precision:
    v = solution.v
    escaped = (np.abs(v) > space.reaches) & ~np.asarray(excluded)
    walled = (np.abs(v) >= space.walls) | excluded
    strides = space.strides(v) * ~walled
    information = np.nan_to_num(-solution.at.hessian * strides[:, None] * strides[:, :, None], posinf=0, neginf=0)
    curvatures, directions = np.linalg.eigh(information + walled[:, None] * np.eye(v.shape[1]))
    largest = np.abs(curvatures).max(axis=1, keepdims=True, initial=0)
    flat = curvatures < FLAT + 1e-12 * largest
    slopes = (np.nan_to_num(solution.at.gradient * strides)[:, None] @ directions)[:, 0]
    # On a ridge the slope is rounding error; on the way to a limit it is of the same size as the curvature.
    rising = flat & (np.abs(slopes) > 3e-3 * np.abs(curvatures) + 1e-14 * largest)
    drift = (directions @ (np.sign(slopes) * rising)[..., None])[..., 0]
    # Numerical derivatives drown that slope, but a parameter that no longer matters, far out, has faded to its bound.
    alone = (directions**2 * flat[:, None]).sum(axis=2) > 1 - 1e-6
    closed = np.array([link.closed for link in space.links], bool)
    drift = np.where(alone & closed & (np.abs(v) > 5), np.sign(v), drift)
    drift /= np.maximum(np.abs(drift).max(axis=1, keepdims=True, initial=0), 1e-300)
    directions = directions * strides[..., None]
    root = np.where(flat[:, None], 0, directions / np.sqrt(np.abs(curvatures))[:, None])
    return Precision(root, directions * flat[:, None], drift * strides, escaped, escaped | walled)
