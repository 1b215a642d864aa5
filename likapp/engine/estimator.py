"""Estimates and standard errors of targets, at one optimum."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from likapp.engine.optimum import Optimum
from likapp.engine.targets import Coordinate, Gauge, Gauges
from likapp.inference.quantities import Target, gauges_for
from likapp.models.system import System


class Estimator:
    """Positions are on each gauge's own scale; its link turns them into values."""

    def __init__(self, optimum: Optimum, gauges: Sequence[Gauge]) -> None:
        self.optimum, self.objective, self.space = optimum, optimum.objective, optimum.objective.space
        self.gauges, self.each = Gauges(self.space, gauges), np.arange(len(gauges))
        self._points = np.tile(optimum.point, (len(gauges), 1))
        self._stopped = self.gauges.position(self.each, self._points)
        self._origins = np.clip(np.nan_to_num(self._stopped), -self.gauges.reaches, self.gauges.reaches)

    @cached_property
    @np.errstate(all="ignore")
    def _gradients(self) -> np.ndarray:
        at = self.gauges.residual(self.each, self._points, self._origins)
        return np.nan_to_num(at.gradient / self.gauges.pace(self.each, self._points, self._origins)[:, None])

    def _concerns(self, coordinates: np.ndarray) -> np.ndarray:
        """Which targets depend on any of these coordinates."""

        def concerned(gauge: Gauge) -> bool:
            if isinstance(gauge.measure, Coordinate) or not isinstance(self.space, System):
                return bool(coordinates[int(gauge.argument)])
            sources = self.space.sources[np.isin(self.space.owners, gauge.measure.members)]
            return bool(coordinates[sources[sources >= 0]].any())

        return np.array([coordinates.any() and concerned(gauge) for gauge in self.gauges.gauges])

    @cached_property
    def estimates(self) -> np.ndarray:
        """The positions at the maximum, or the limits that they run to."""
        diagnosis, positions = self.optimum.diagnosis, self._stopped.copy()
        if diagnosis.status == "ok":
            return positions
        if isinstance(self.space, System) and diagnosis.idle:
            positions = Gauges(self.space.without(diagnosis.idle), self.gauges.gauges).position(self.each, self._points)
        drift = self._gradients @ diagnosis.precision.drift[0]
        heading = np.where(np.abs(positions) > self.gauges.reaches, positions, drift * (np.abs(drift) > 0.1))
        for i, gauge in enumerate(self.gauges.gauges):
            if isinstance(gauge.measure, Coordinate):
                heading[i] = diagnosis.heading[int(gauge.argument)]
        return np.where(heading == 0, positions, np.copysign(np.inf, heading))

    @cached_property
    def errors(self) -> np.ndarray:
        """Standard errors of the positions; infinite where the data does not determine one."""
        diagnosis = self.optimum.diagnosis
        errors = diagnosis.precision.standard_errors(self._gradients[None])[0]
        alone = np.array([len(gauge.measure.members) <= 1 for gauge in self.gauges.gauges])
        lost = self._concerns(diagnosis.unbounded) | (alone & self._concerns(diagnosis.lost))
        return np.where(lost | ~np.isfinite(self.estimates), np.inf, errors)


@np.errstate(all="ignore")
def estimates_and_errors(optimum: Optimum, targets: tuple[Target, ...]) -> np.ndarray:
    """Targets × (estimate, standard error), in the targets' own units."""
    gauges = gauges_for(optimum.objective.space, targets)
    if not gauges:
        return np.empty((0, 2))
    estimator = Estimator(optimum, gauges)
    return np.array([
        (gauge.link.value(position), abs(gauge.link.slope(position)) * error if error < np.inf else error)
        for gauge, position, error in zip(gauges, estimator.estimates, estimator.errors, strict=True)
    ])  # fmt: skip
