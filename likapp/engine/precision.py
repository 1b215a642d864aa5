"""What the curvature at a solution says: standard errors, and the directions that the data leaves open.

The observed information is split by its eigenvectors into determined and flat directions. Matrices are problems ×
coordinates × directions.
"""

from typing import NamedTuple

import numpy as np

from likapp.engine.solver import Solution
from likapp.models.space import Space

FLAT = 1e-5  # information per step scale², below which a direction is not determined: a standard error of 300
EIGENVALUE_ERROR = 1e-12  # relative to the largest eigenvalue
TELLING_SLOPE = 3e-3  # relative to the curvature: on a ridge the slope is rounding error, towards a limit it is alike
DRIFTING = 0.1  # a coordinate's part in the direction of drift, relative to the largest, that counts as running off
TOUCHES_FLAT = 1e-3  # a function's change along a flat direction that is more than the eigenvectors' error
FADED = 5  # a coordinate this far out has left under 1% of the way to a closed end


class Precision(NamedTuple):
    """For each problem. The matrices' columns are changes in v."""

    root: np.ndarray  # root @ root.T is the covariance over the determined directions
    flat: np.ndarray  # the other directions, each one step scale long
    drift: np.ndarray  # the way in which the likelihood still rises among those, if any
    escaped: np.ndarray  # coordinates that have run to the end of their range
    excluded: np.ndarray  # those, and any others left out of the curvature
    gradients: np.ndarray  # of the parameters' positions
    parameter_drift: np.ndarray  # `drift` as changes in those

    @property
    def regular(self) -> np.ndarray:
        return np.logical_not(self.flat.any(axis=(1, 2)) | self.excluded.any(axis=1))

    @np.errstate(all="ignore")
    def standard_errors(self, gradients: np.ndarray) -> np.ndarray:
        """Of functions with these gradients (problems × functions × v); infinite if one varies where ℓ is flat."""
        open_ = np.abs(gradients @ self.flat).max(axis=2, initial=0) > TOUCHES_FLAT
        return np.where(open_, np.inf, np.linalg.norm(gradients @ self.root, axis=2))

    @property
    def parameter_errors(self) -> np.ndarray:
        """Of the parameters' positions."""
        return np.where(self.excluded, np.inf, self.standard_errors(self.gradients))

    def divergence(self, v: np.ndarray) -> np.ndarray:
        """The sign of the infinity that each parameter runs to, or 0."""
        return np.where(
            self.escaped,
            np.sign(v @ self.gradients.T),
            np.sign(self.parameter_drift) * (np.abs(self.parameter_drift) > DRIFTING),
        )


@np.errstate(all="ignore")
def precision(space: Space, solution: Solution, excluded: np.ndarray | bool = False) -> Precision:
    v = solution.v
    escaped = (np.abs(v) > space.infinite_at) & ~np.asarray(excluded)
    held = (np.abs(v) >= space.bounds) | excluded
    step_scales = space.step_scales(v) * ~held
    information = np.nan_to_num(
        -solution.at.hessian * step_scales[:, None] * step_scales[:, :, None], posinf=0, neginf=0
    )
    curvatures, directions = np.linalg.eigh(information + held[:, None] * np.eye(v.shape[1]))
    largest = np.abs(curvatures).max(axis=1, keepdims=True, initial=0)
    flat = curvatures < FLAT + EIGENVALUE_ERROR * largest
    slopes = (np.nan_to_num(solution.at.gradient * step_scales)[:, None] @ directions)[:, 0]
    rising = flat & (np.abs(slopes) > TELLING_SLOPE * np.abs(curvatures) + 1e-14 * largest)
    drift = (directions @ (np.sign(slopes) * rising)[..., None])[..., 0]
    # Numerical derivatives drown that slope, but a parameter that no longer matters, far out, has faded to its bound.
    alone = (directions**2 * flat[:, None]).sum(axis=2) > 1 - 1e-6
    drift = np.where(alone & space.closed & (np.abs(v) > FADED), np.sign(v), drift)
    drift /= np.maximum(np.abs(drift).max(axis=1, keepdims=True, initial=0), 1e-300)
    directions = directions * step_scales[..., None]
    drift = drift * step_scales
    root = np.where(flat[:, None], 0, directions / np.sqrt(np.abs(curvatures))[:, None])
    return Precision(
        root, directions * flat[:, None], drift, escaped, escaped | held, space.gradients, space.positions(drift)
    )
