"""The linear map from the free coordinates `v` to every component's coordinates `w`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from likapp.models.jet import Derivatives, Total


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

    def expand(self, v: np.ndarray) -> np.ndarray:
        return v @ self.matrix.T + self.constants

    def pull_back(self, total: Total, step_scales: np.ndarray) -> Derivatives:
        """The chain rule: from derivatives per step scale of w to those in v."""
        chain = self.matrix / step_scales[:, :, None]
        hessian = np.where(self._upper_triangle, total.hessian, total.hessian.mT)
        return Derivatives(total.value, (total.gradient[:, None] @ chain)[:, 0], chain.mT @ hessian @ chain)
