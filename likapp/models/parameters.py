"""The linear map from the free coordinates `v` to every component's coordinates `w`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from likapp.models.calculus.jet import Derivatives, Total


@dataclass(frozen=True, eq=False)
class ParameterMap:
    """w = matrix · v + constants. A shared parameter is a column with several ones, and a fixed one a row of zeros.

    The likelihood's terms, the targets and the simulations know only `w`, so any linear restriction belongs here.
    """

    matrix: np.ndarray
    constants: np.ndarray

    @cached_property
    def sources(self) -> np.ndarray:
        """For each w, the v that has most say in it, or −1 if it is fixed."""
        sizes = np.abs(self.matrix)
        return np.where(sizes.any(axis=1), sizes.argmax(axis=1), -1) if sizes.size else np.full(len(sizes), -1)

    @cached_property
    def first_uses(self) -> np.ndarray:
        """For each v, the first w in which it has most say."""
        return np.abs(self.matrix).argmax(axis=0)

    @cached_property
    def _upper_triangle(self) -> np.ndarray:
        return ~np.tri(len(self.matrix), k=-1, dtype=bool)

    def pull_back(self, total: Total, step_scales: np.ndarray) -> Derivatives:
        """The chain rule: from derivatives per step scale of w to those in v."""
        chain = self.matrix / step_scales[:, :, None]
        hessian = np.where(self._upper_triangle, total.hessian, total.hessian.mT)
        return Derivatives(total.value, (total.gradient[:, None] @ chain)[:, 0], chain.mT @ hessian @ chain)


def standardised(
    mapping: ParameterMap, standardising: np.ndarray, is_slope: np.ndarray
) -> tuple[ParameterMap, np.ndarray, np.ndarray, np.ndarray]:
    """New free coordinates for a `mapping` that gives the user's coefficients, where w is `standardising` times those.

    The new map's columns are orthogonal (Gram–Schmidt, the intercepts first), so that v is as well scaled as w. Each of
    the user's coefficients is then origin + length · form · v; the other results are these forms, lengths and origins.
    """
    matrix, constants = standardising @ mapping.matrix, standardising @ mapping.constants
    to_old, origins, done = np.eye(len(is_slope)), np.zeros(len(is_slope)), list[int]()
    for i in np.argsort(is_slope, kind="stable"):
        for j in done * 2:  # the second pass takes out the first one's rounding error
            overlap = matrix[:, i] @ matrix[:, j] / (matrix[:, j] @ matrix[:, j])
            matrix[:, i] -= overlap * matrix[:, j]
            to_old[:, i] -= overlap * to_old[:, j]
        largest = matrix[np.abs(matrix[:, i]).argmax(), i]
        matrix[:, i], to_old[:, i] = matrix[:, i] / largest, to_old[:, i] / largest
        overlap = constants @ matrix[:, i] / (matrix[:, i] @ matrix[:, i])
        constants, origins = constants - overlap * matrix[:, i], origins - overlap * to_old[:, i]
        done.append(int(i))
    lengths = np.linalg.norm(to_old, axis=1)
    return ParameterMap(matrix, constants), to_old / lengths[:, None], lengths, origins
