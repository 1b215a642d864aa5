"""The bootstrap: the same fit under other row weights or on samples from the fitted model."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from likapp.data import LifeData
from likapp.engine.estimator import Estimator, estimates_and_errors
from likapp.engine.objective import Objective
from likapp.engine.optimum import Optimum
from likapp.engine.precision import precision
from likapp.engine.replication import CHUNK_NUMBERS, Progress, replicate
from likapp.engine.solver import Solution, maximize
from likapp.engine.targets import Coordinate, Gauge
from likapp.inference.display import Parts, Shown, bounds_table, check_level
from likapp.inference.quantities import Target, gauges_for
from likapp.models.space import Space

if TYPE_CHECKING:
    from likapp.inference.fit import Fit

KINDS = ("cases", "parametric", "weights")


def estimates_of(space: Space, found: Solution, excused: np.ndarray | bool = False) -> np.ndarray:
    """Each problem's point; NaN throughout if it has no estimate, and for the `excused` coordinates if those lack one.

    A rate of zero is an estimate, and is given as the far end of its coordinate.
    """
    curvature = precision(space, found)
    heading, lost = curvature.heading(found.v), np.isinf(curvature.coordinate_errors)
    closed = np.array([link.closed for link in space.links], bool)
    at_bound = closed & (heading != 0) & np.isfinite(space.values(np.copysign(np.inf, heading)))
    v = np.where(at_bound, heading * space.reaches, np.where(lost, np.nan, found.v))
    return np.where((found.converged & (~np.isnan(v) | excused).all(axis=1))[:, None], v, np.nan)


def _case_weights(counts: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    units, rows = int(counts.sum()), len(counts)
    if units > 8 * rows:
        return rng.multinomial(units, counts / units, size).astype(float)
    drawn: np.ndarray = rng.integers(units, size=(size, units), dtype=np.int32)
    if units > rows:
        drawn = np.repeat(np.arange(rows), counts.astype(int))[drawn]
    drawn = drawn + rows * np.arange(size)[:, None]
    return np.bincount(drawn.ravel(), minlength=size * rows).reshape(size, rows).astype(float)


def _refit(
    objective: Objective, point: np.ndarray, lost: np.ndarray, kind: str, size: int, rng: np.random.Generator
) -> np.ndarray:
    counts = objective.counts
    if kind == "parametric":
        problems = objective.simulated(point, size, rng)
    elif kind == "cases":
        problems = objective.reweighted(_case_weights(counts, size, rng))
    else:  # the sum of an exponential weight per unit, scaled to keep the sample size
        weights = rng.standard_gamma(counts, (size, len(counts)))
        problems = objective.reweighted(weights * (counts.sum() / weights.sum(axis=1, keepdims=True)))
    found = maximize(problems, objective.space, np.tile(point, (size, 1)), iterations=60)
    if lost.any():  # the fit's own point is on a plateau, where a replicate with a real maximum would not find it
        again = maximize(problems, objective.space, np.tile(objective.starts(many=False), (size, 1)), iterations=60)
        better = again.converged & (again.at.value > found.at.value + 1e-6)
        return np.where(better[:, None], *(estimates_of(objective.space, s, lost) for s in (again, found)))
    return estimates_of(objective.space, found)


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Shown):
    """Replicates of a fit, as `Fit.bootstrap` returns them. Summaries use those that have an estimate."""

    _optimum: Optimum
    _points: np.ndarray
    _data: Any
    kind: str
    seed: int

    def _values(self, gauge: Gauge, points: np.ndarray) -> np.ndarray:
        space, positions = self._optimum.objective.space, np.full(len(points), np.nan)
        if isinstance(gauge.measure, Coordinate):
            positions = points[:, int(gauge.argument)]
        else:
            usable = np.flatnonzero(~np.isnan(points).all(axis=1))
            filled = np.where(np.isnan(points), self._optimum.point, points)
            for block in np.array_split(usable, len(usable) // 500 + 1) if len(usable) else ():
                with np.errstate(all="ignore"):
                    positions[block] = gauge.measure.position(space, filled[block], np.full(len(block), gauge.argument))
            if np.isinf(Estimator(self._optimum, [gauge]).errors[0]) and self._optimum.diagnosis.lost.any():
                positions[np.isnan(points).any(axis=1)] = np.nan
        return gauge.link.value(
            np.where(np.abs(positions) >= gauge.link.reach, np.copysign(np.inf, positions), positions)
        )

    def values(self, *targets: Target) -> pd.DataFrame:
        """Each target's value in each replicate; NaN where the replicate has no estimate."""
        gauges = gauges_for(self._optimum.objective.space, targets)
        return pd.DataFrame({gauge.label: self._values(gauge, self._points) for gauge in gauges})

    def _estimates(self, targets: tuple[Target, ...] = ()) -> np.ndarray:
        return estimates_and_errors(self._optimum, targets)[:, 0]

    @property
    def replicates(self) -> pd.DataFrame:
        """The parameters, a row per replicate; NaN where it has no estimate."""
        return self.values()

    @property
    def failed(self) -> int:
        """How many replicates have no estimate."""
        return int(np.isnan(self._points).all(axis=1).sum())

    @property
    def se(self) -> pd.Series:
        """The replicates' standard deviations."""
        return self.replicates.std().rename("se")

    @property
    def bias(self) -> pd.Series:
        """The replicates' means less the estimates."""
        return (self.replicates.mean() - self._estimates()).rename("bias")

    @property
    def vcov(self) -> pd.DataFrame:
        """The replicates' covariance."""
        return self.replicates.cov()

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """What to beware of."""
        if not self.failed:
            return ()
        remedy = "Use the likelihood intervals."
        if self.kind != "weights" and self._optimum.diagnosis.status == "ok":
            remedy = 'The "weights" bootstrap keeps every failure in every replicate: try it.'
        return (
            f"{self.failed:,} of {len(self._points):,} bootstrap replicates have no estimate and are left out, "
            f"which can make the bootstrap intervals too narrow. {remedy}",
        )

    def _jackknife(self) -> tuple[np.ndarray, np.ndarray]:
        """Points with one unit of each row left out, or with random groups of rows if there are many; their weights."""
        objective = self._optimum.objective
        counts, rows = objective.counts, len(objective.counts)
        if rows <= 1000:
            groups, removed, weights = np.arange(rows), np.ones(rows), counts
        else:
            groups, removed, weights = np.random.default_rng(0).permutation(rows) % 200, counts, np.ones(200)
        points = []
        for block in np.array_split(
            np.arange(len(weights)), min(len(weights), len(weights) * rows // CHUNK_NUMBERS + 1)
        ):
            problems = objective.reweighted(counts - removed * (groups == block[:, None]))
            found = maximize(problems, objective.space, np.tile(self._optimum.point, (len(block), 1)))
            points.append(estimates_of(objective.space, found, self._optimum.diagnosis.lost))
        return np.concatenate(points), weights

    def confint(self, *targets: Target, level: float = 0.95, method: str = "percentile") -> pd.DataFrame:
        """Intervals by "percentile" or "bca" (bias-corrected and accelerated); NaN if no replicate has an estimate."""
        if method not in ("percentile", "bca"):
            raise ValueError(f'method must be "percentile" or "bca"; got {method!r}.')
        z = ndtri((1 + check_level(level)) / 2) * np.array([-1, 1])
        gauges, ends = gauges_for(self._optimum.objective.space, targets), []
        jackknife = self._jackknife() if method == "bca" else None
        for i, gauge in enumerate(gauges):
            values = self._values(gauge, self._points)
            values, tails = values[~np.isnan(values)], ndtr(z)
            if jackknife and len(values):
                tails = _bca_tails(
                    values, self._estimates(targets)[i], self._values(gauge, jackknife[0]), jackknife[1], z
                )
            method_for_gaps = "linear" if np.isfinite(values).all() else "nearest"
            ends.append(np.quantile(values, tails, method=method_for_gaps) if len(values) else [np.nan] * 2)  # type: ignore[call-overload]
        return bounds_table([gauge.label for gauge in gauges], ends)

    def _shown(self) -> Parts:
        return [
            f"Bootstrap ({self.kind}): {len(self._points):,} replicates, seed {self.seed}, {self.failed:,} failed",
            *([self._data.describe()] if isinstance(self._data, LifeData) and self._data.left_out else []),
            pd.concat([self.se, self.bias, self.confint().add_prefix("95% ")], axis=1),
            *(f"Warning: {message}" for message in self.diagnostics),
        ]


def _bca_tails(
    values: np.ndarray, estimate: float, left_out: np.ndarray, weights: np.ndarray, z: np.ndarray
) -> np.ndarray:
    below = ((values < estimate).sum() + (values <= estimate).sum()) / 2
    bias = ndtri(np.clip(below, 0.5, len(values) - 0.5) / len(values))
    left_out, weights = left_out[np.isfinite(left_out)], weights[np.isfinite(left_out)]
    influence = left_out @ weights / max(weights.sum(), 1) - left_out
    spread = weights @ influence**2
    acceleration = weights @ influence**3 / (6 * spread**1.5) if spread > 0 else 0.0
    return ndtr(bias + (bias + z) / np.maximum(1 - acceleration * (bias + z), 1e-9))


def growing_bootstrap(
    fit: "Fit",
    total: int,
    kind: str,
    seed: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[Bootstrap]:
    """The bootstrap so far, after each chunk."""
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}; got {kind!r}.")
    optimum, objective, chunks = fit._optimum, fit._optimum.objective, []
    work = partial(_refit, objective, optimum.point, optimum.diagnosis.lost, kind)
    rows = int(objective.counts.sum()) if kind == "parametric" else len(objective.counts)
    for chunk in replicate(work, total, rows, seed, executor, progress):
        chunks.append(chunk)
        yield Bootstrap(optimum, np.concatenate(chunks), fit.data, kind, seed)
