"""Estimates of targets at one optimum, and their standard errors by the delta method. Arrays run over the targets."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from likapp.engine.limits import limiting_positions
from likapp.engine.optimum import Optimum
from likapp.engine.precision import DRIFTING
from likapp.engine.targets import Target, Targets


class Estimator:
    """Positions are on each target's own scale; its link turns them into values."""

    def __init__(self, optimum: Optimum, targets: Sequence[Target]) -> None:
        self.optimum, self.objective, self.space = optimum, optimum.objective, optimum.objective.space
        self.targets, self.each = Targets(self.space, targets), np.arange(len(targets))
        self.points = np.tile(optimum.point, (len(targets), 1))
        self.stopped_at = self.targets.position(self.each, self.points)  # where the search left each target
        self.origins = np.clip(np.nan_to_num(self.stopped_at), -self.targets.infinite_at, self.targets.infinite_at)

    @cached_property
    @np.errstate(all="ignore")
    def gradients(self) -> np.ndarray:
        at = self.each, self.points, self.origins
        return np.nan_to_num(self.targets.residual(*at).gradient / self.targets.residual_slope(*at)[:, None])

    def depend_on(self, coordinates: np.ndarray) -> np.ndarray:
        """Which targets depend on any of these coordinates."""
        if not coordinates.any():
            return np.zeros(len(self.each), bool)
        return np.array(
            [coordinates[target.measure.uses(self.space, target.argument)].any() for target in self.targets]
        )

    @cached_property
    def estimates(self) -> np.ndarray:
        """The positions at the maximum, or the limits that they run to."""
        diagnosis = self.optimum.diagnosis
        if diagnosis.status == "ok":
            return self.stopped_at.copy()
        targets = Targets(self.space.without(diagnosis.idle), list(self.targets))
        positions = limiting_positions(targets, self.optimum.point, diagnosis.lone)
        drift = self.gradients @ (diagnosis.precision.drift[0] * ~diagnosis.plateau)
        escaped = np.abs(positions) > self.targets.infinite_at
        divergence = np.where(escaped, positions, drift * (np.abs(drift) > DRIFTING))
        for i, target in enumerate(self.targets):
            if target.coordinate is not None:
                divergence[i] = diagnosis.divergence[target.coordinate]
        return np.where(divergence == 0, positions, np.copysign(np.inf, divergence))

    @cached_property
    def errors(self) -> np.ndarray:
        """Standard errors of the positions; infinite where the data does not determine one."""
        diagnosis = self.optimum.diagnosis
        errors = diagnosis.precision.standard_errors(self.gradients[None])[0]
        # A quantity at one condition can be well determined although a coefficient for another is not.
        harmless = (self.space.is_coefficient | self.space.is_chance) & ~diagnosis.precision.excluded[0]
        # A system's quantity can be well determined although one of its components is not.
        alone = np.array([len(target.measure.members) <= 1 for target in self.targets])
        lost = self.depend_on(diagnosis.unbounded) | (alone & self.depend_on(diagnosis.lost & ~harmless))
        return np.where(lost | ~np.isfinite(self.estimates), np.inf, errors)


@np.errstate(all="ignore")
def estimates_and_errors(optimum: Optimum, targets: Sequence[Target]) -> np.ndarray:
    """Targets × (estimate, standard error), in the targets' own units."""
    if not targets:
        return np.empty((0, 2))
    estimator = Estimator(optimum, targets)
    return np.array([
        (target.link.value(position), abs(target.link.slope(position)) * error if error < np.inf else error)
        for target, position, error in zip(targets, estimator.estimates, estimator.errors, strict=True)
    ])  # fmt: skip
