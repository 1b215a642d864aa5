"""The two kinds of parameter space: that of a series system, and that of a contribution model."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from likapp.models.coordinates import Coordinates
from likapp.models.system import System


@dataclass(frozen=True, eq=False, kw_only=True)
class ContributionSpace(Coordinates):
    measured: np.ndarray  # the step scales, which are found by trial

    def system(self) -> NoReturn:
        raise ValueError("This needs a lifetime family; a contribution model has only its parameters.")

    def describe(self) -> str:
        return "contributions by type of row"

    def step_scales(self, v: np.ndarray) -> np.ndarray:
        return np.tile(self.measured, (len(v), 1))


Space = System | ContributionSpace
