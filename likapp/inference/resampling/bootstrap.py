"""The bootstrap: the same fit under other row weights or on samples from the fitted model."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from likapp.data import LifeData
from likapp.data.roles import describe_columns
from likapp.engine.estimator import Estimator, estimates_and_errors
from likapp.engine.optimum import Optimum
from likapp.engine.refitting import Resampling, estimates_of, random_weights, refit, resampled_cases
from likapp.engine.replication import CHUNK_NUMBERS, CHUNK_REPLICATES, Progress, Simulation
from likapp.engine.solver import ITERATIONS
from likapp.engine.targets import Target, Targets
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import TargetSpec, targets_for
from likapp.inference.words.display import Caveat, Parts, Shown, bounds_table, noted, one_sided_level, sided
from likapp.internal import HasInternals
from likapp.models.space import Space

FEWEST_SYSTEMS = 5  # with fewer there is next to nothing to resample, so the bootstrap is parametric
KINDS = ("cases", "parametric", "weights")


@dataclass(frozen=True, eq=False)
class Replicates:
    """The internals of a `Bootstrap`."""

    optimum: Optimum
    points: np.ndarray  # replicates × parameter positions; NaN where there is no estimate
    data: Any

    @property
    def space(self) -> Space:
        return self.optimum.objective.space

    def targets(self, asked: Sequence[TargetSpec]) -> list[Target]:
        return targets_for(self.space, asked, self.optimum.point)

    def estimates_and_errors(self, asked: Sequence[TargetSpec] = ()) -> np.ndarray:
        return estimates_and_errors(self.optimum, self.targets(asked))

    @np.errstate(all="ignore")
    def values(self, target: Target) -> np.ndarray:
        points, positions = self.points, np.full(len(self.points), np.nan)
        if target.coordinate is not None:
            positions = points[:, target.coordinate]
        else:
            usable = np.flatnonzero(~np.isnan(points).all(axis=1))
            filled = self.space.coordinates(np.where(np.isnan(points), self.optimum.positions, points))
            for block in np.array_split(usable, len(usable) // CHUNK_REPLICATES + 1) if len(usable) else ():
                positions[block] = Targets(self.space, [target]).position(np.zeros(len(block), int), filled[block])
            if self.optimum.diagnosis.lost.any() and np.isinf(Estimator(self.optimum, [target]).errors[0]):
                positions[np.isnan(points).any(axis=1)] = np.nan
        return target.link.value(np.where(np.abs(positions) >= target.link.infinite_at, positions * np.inf, positions))

    def jackknife(self) -> tuple["Replicates", np.ndarray]:
        """Refits with one unit of each row left out, or with random groups of rows if there are many; their weights."""
        objective = self.optimum.objective
        counts, rows = objective.counts, len(objective.counts)
        if rows <= 1000:
            groups, removed, weights = np.arange(rows), np.ones(rows), counts
        else:
            groups, removed, weights = np.random.default_rng(0).permutation(rows) % 200, counts, np.ones(200)
        points, chunks = [], min(len(weights), len(weights) * objective.size // CHUNK_NUMBERS + 1)
        for block in np.array_split(np.arange(len(weights)), chunks):
            problems = objective.reweighted(counts - removed * (groups == block[:, None]))
            found = refit(problems, self.optimum.best.v, len(block), ITERATIONS)
            points.append(estimates_of(self.space, found, self.optimum.diagnosis.lost))
        return replace(self, points=np.concatenate(points)), weights


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Shown, HasInternals[Replicates]):
    """Replicates of a fit, as `Fit.bootstrap` returns them. Summaries use those that have an estimate.

    Attributes
    ----------
    replicates, size, failed
        The parameters in each replicate, the number of replicates, and how many have no estimate.
    se, bias, vcov
        Of the parameters' estimates.
    kind, seed, diagnostics
        How it was drawn, and what to beware of.

    Examples
    --------
    >>> lk.fit(lk.example("generator_fans")).bootstrap(100, seed=1).size
    100
    """

    _internals: Replicates
    kind: str
    seed: int

    def values(self, *targets: TargetSpec) -> pd.DataFrame:
        """Each target's value in each replicate; NaN where the replicate has no estimate.

        Parameters
        ----------
        *targets
            Parameters or quantities; by default every free parameter.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> fit.bootstrap(100, seed=1).values(lk.Quantile(0.1)).shape
        (100, 1)
        """
        refits = self._internals
        return pd.DataFrame({target.label: refits.values(target) for target in refits.targets(targets)})

    @property
    def replicates(self) -> pd.DataFrame:
        """The parameters, a row per replicate; NaN where it has no estimate."""
        return self.values()

    @property
    def size(self) -> int:
        """The number of replicates."""
        return len(self._internals.points)

    @property
    def failed(self) -> int:
        """How many replicates have no estimate."""
        return int(np.isnan(self._internals.points).all(axis=1).sum())

    @property
    def se(self) -> pd.Series:
        """The replicates' standard deviations."""
        return self.replicates.std().rename("se")

    @property
    def bias(self) -> pd.Series:
        """The replicates' means less the estimates."""
        return (self.replicates.mean() - self._internals.estimates_and_errors()[:, 0]).rename("bias")

    @property
    def vcov(self) -> pd.DataFrame:
        """The replicates' covariance."""
        return self.replicates.cov()

    @property
    def diagnostics(self) -> tuple[Caveat, ...]:
        """What to beware of."""
        if not self.failed:
            return ()
        remedy = "Use the likelihood intervals."
        if self.kind != "weights" and self._internals.optimum.diagnosis.status == "ok":
            remedy = 'The "weights" bootstrap keeps every failure in every replicate: try it.'
        text = (
            f"{self.failed:,} of {self.size:,} bootstrap replicates have no estimate and are left "
            f"out, which can make the bootstrap intervals too narrow. {remedy}"
        )
        return (Caveat(text, "bootstrap"),)

    def confint(
        self, *targets: TargetSpec, level: float = 0.95, method: str = "percentile", side: str = "both"
    ) -> pd.DataFrame:
        """Confidence intervals from the replicates.

        Parameters
        ----------
        *targets, level, side
            As for `Fit.confint`.
        method
            "percentile" or "bca" (bias-corrected and accelerated).

        Returns
        -------
        DataFrame
            A row per target, with `lower` and `upper`; NaN if no replicate has an estimate.

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> bounds = fit.bootstrap(100, seed=1).confint("shape", method="bca")
        """
        if method not in ("percentile", "bca"):
            raise ValueError(f'method must be "percentile" or "bca"; got {method!r}.')
        each_side = one_sided_level(level, side)
        z = ndtri(each_side) * np.array([-1, 1])
        refits, ends = self._internals, []
        resolved, jackknife = refits.targets(targets), refits.jackknife() if method == "bca" else None
        for target in resolved:
            values = refits.values(target)
            values, tails = values[~np.isnan(values)], ndtr(z)
            if jackknife and len(values):
                estimate = estimates_and_errors(refits.optimum, [target])[0, 0]
                tails = _bca_tails(values, estimate, jackknife[0].values(target), jackknife[1], z)
            method_for_gaps = "linear" if np.isfinite(values).all() else "nearest"
            ends.append(np.quantile(values, tails, method=method_for_gaps) if len(values) else [np.nan] * 2)  # type: ignore[call-overload]
        table = noted(bounds_table([target.label for target in resolved], ends), self.diagnostics)
        return sided(table, [target.link.range for target in resolved], side, each_side)

    def _shown(self) -> Parts:
        data = self._internals.data
        return [
            f"Bootstrap ({self.kind}): {self.size:,} replicates, seed {self.seed}, {self.failed:,} failed",
            *([data.describe()] if isinstance(data, LifeData) and (data.left_out or data.changes.notes) else []),
            *([f"Columns: {describe_columns(data.roles)}"] if isinstance(data, LifeData) else []),
            pd.concat([self.se, self.bias, self.confint().add_prefix("95% ")], axis=1),
            *self.diagnostics,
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
    fitted: Fitted,
    total: int,
    kind: str,
    seed: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[Bootstrap]:
    """The bootstrap so far, after each chunk."""
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}; got {kind!r}.")
    optimum, objective, chunks = fitted.optimum, fitted.optimum.objective, []
    if objective.size > len(objective.counts) < FEWEST_SYSTEMS:
        kind = "parametric"
    draws = {
        "cases": partial(resampled_cases, objective),
        "parametric": partial(objective.simulated, optimum.point),
        "weights": partial(random_weights, objective),
    }
    starts, lost = optimum.refit_starts(), optimum.diagnosis.lost
    work = Resampling(draws[kind], starts, lambda problems, found: estimates_of(problems.space, found, lost))
    rows = objective.simulated_rows if kind == "parametric" else objective.size
    for chunk in Simulation(total, seed, executor, progress).run(work, rows):
        chunks.append(chunk)
        yield Bootstrap(Replicates(optimum, np.concatenate(chunks), fitted.problem.data), kind, seed)
