"""A test that has yet to be run: the information that it should give, and its simulated outcomes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from likapp.analysis.populations import Population
from likapp.data import LifeData
from likapp.engine.crossing import maximize_at
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.precision import precision
from likapp.engine.refitting import Resampling
from likapp.engine.replication import Simulation
from likapp.engine.rows import Rows
from likapp.engine.sampling import cumulative_at, padded
from likapp.engine.scores import Even
from likapp.engine.solver import Solution
from likapp.engine.targets import Target, Targets
from likapp.inference.bounds.levels import Confidence
from likapp.inference.quantities import TargetSpec, targets_for
from likapp.inference.resampling.simulation import Design
from likapp.models.formulas.terms import Values
from likapp.models.system import System

NODES = 20_000  # evenly spread failures; they give the information to 0.05%
SINGULAR = 1e-9  # information per step scale², relative to the largest


def allocated(shares: np.ndarray, units: int) -> np.ndarray:
    """Whole numbers in these shares that add up to `units`. Of equal claims on those left over, the first wins."""
    whole, left = np.divmod((shares * units).round(9), 1)
    whole[np.argsort(-left, kind="stable")[: units - int(whole.sum())]] += 1
    return whole.astype(int)


@dataclass(frozen=True, eq=False)
class Trial:
    """The planning values, how units are observed, and the bound that is aimed for."""

    system: System
    truth: np.ndarray
    keywords: Mapping[str, Any]  # of `fit`
    design: Design
    conditions: Values  # the covariates, with an entry for each level
    shares: np.ndarray  # of the units, by level
    asked: TargetSpec
    chosen: Confidence
    within: float

    @cached_property
    def target(self) -> Target:
        return targets_for(self.system, [self.asked], self.truth)[0]

    @cached_property
    def value(self) -> float:
        position = Targets(self.system, [self.target]).position(np.zeros(1, int), self.truth[None])[0]
        return float(self.target.link.value(position))

    @property
    def _matrix(self) -> np.ndarray:
        return self.system.design_of(self.conditions, len(self.shares))

    @property
    def _end(self) -> float:
        """Units that outlive it are alike, and are drawn as one row."""
        return np.inf if self.design.censor_mean else float(self.design.censor_at or np.inf)

    @property
    def drawn_shares(self) -> np.ndarray:
        """Of each level's units, those that are drawn one by one."""
        system, ends = self.system, np.full(len(self.shares), self._end)
        return -np.expm1(-cumulative_at(system, system.expand(self.truth[None]), system.members, ends, self._matrix))

    def _rows(self, levels: np.ndarray, count: np.ndarray, survivors: np.ndarray, rng: np.random.Generator) -> Rows:
        """Samples × rows: units at these `levels`, and then the `survivors` of each level."""
        drawn = self.design.observed(self.system, self.truth, self._matrix[levels], rng, self._end)._replace(
            count=count
        )
        if self._end == np.inf:
            return drawn
        like = drawn.take(np.zeros(len(self.shares), int))
        rest = like._replace(
            lower=np.full(survivors.shape, self._end),
            upper=np.full(survivors.shape, np.inf),
            design=np.tile(self._matrix, (len(levels), 1, 1)),
            candidates=np.zeros_like(like.candidates),
            reported=np.zeros_like(like.reported),
            count=survivors.astype(float),
        )
        return Rows(*map(np.hstack, zip(drawn, rest, strict=True)))

    @np.errstate(all="ignore")
    def expected(self, nodes: int = NODES) -> tuple[np.ndarray, np.ndarray]:
        """For one unit at each level: the Fisher information, and the chance that it is seen to fail."""
        found, size, nodes = [], len(self.shares), max(nodes * 4 // max(len(self.shares), 4), 200)
        for level, share in enumerate(self.drawn_shares):
            survivors = (1 - share) * (np.arange(size) == level)[None]
            rows = self._rows(np.full((1, nodes), level), np.full((1, nodes), share / nodes), survivors, Even())
            rows = rows.take(rows.count[0] > 0)
            merged = rows.merged()[0] if self.design.inspect_every else rows
            found.append((-LifeObjective(merged, self.system).at(self.truth).hessian[0], rows.failures()))
        return np.array([information for information, _ in found]), np.array([failing for _, failing in found])

    @np.errstate(all="ignore")
    def _gradients(self, v: np.ndarray) -> np.ndarray:
        """Of the target's position."""
        targets, at = Targets(self.system, [self.target]), (np.zeros(len(v), int), v)
        position = targets.held_position(*at)
        return targets.residual(*at, position).gradient / targets.residual_slope(*at, position)[:, None]

    @cached_property
    def _log_gradient(self) -> np.ndarray:
        link = self.target.link
        return self._gradients(self.truth[None])[0] * link.slope(link.coordinate(self.value)) / self.value

    def variance(self, information: np.ndarray) -> float:
        """Of the log of the target's estimate; infinite if this information does not determine it."""
        steps = self.system.step_scales(self.truth[None])[0]
        curvatures, directions = np.linalg.eigh(np.nan_to_num(information * steps * steps[:, None]))
        along, is_flat = self._log_gradient * steps @ directions, curvatures <= SINGULAR * curvatures.max()
        if (np.abs(along[is_flat]) > 1e-4 * np.abs(along).max()).any():
            return np.inf
        return float(np.sum(along[~is_flat] ** 2 / curvatures[~is_flat]))

    def _draw(self, units: int, samples: int, rng: np.random.Generator) -> tuple[Rows, np.ndarray]:
        """With each row's level."""
        each, numbers = allocated(self.shares, units), np.arange(len(self.shares))
        drawn = rng.binomial(each, self.drawn_shares, (samples, len(each)))
        levels, real = padded(numbers, drawn)
        if not levels.size:  # nothing failed in any sample
            levels, real = np.zeros((samples, 1), int), np.zeros((samples, 1), bool)
        rows = self._rows(levels, real.astype(float), each - drawn, rng)
        return rows, np.hstack([levels, np.tile(numbers, (samples, 1))])[:, : rows.count.shape[1]]

    def _rough_factors(self, problems: Objective, found: Solution) -> np.ndarray:
        """Each sample's log factor by the χ² cutoff, as if its root rose in a straight line to where the aim is."""
        targets, link, curvature = Targets(self.system, [self.target]), self.target.link, precision(self.system, found)
        errors = curvature.standard_errors(self._gradients(found.v)[:, None])[:, 0]
        usable = np.flatnonzero(found.converged & (errors > 0) & (errors < np.inf))
        v, which, roots = found.v[usable], np.zeros((len(usable), 1), int), np.zeros(len(found.v))
        roots[usable] = np.inf
        for power in {"lower": [-1], "upper": [1], "both": [-1, 1]}[self.chosen.side] if len(usable) else ():
            aims = link.coordinate(link.value(targets.position(which[:, 0], v)) * self.within**power)
            aims = np.nan_to_num(aims, nan=-link.infinite_at).clip(-link.infinite_at, link.infinite_at)
            held = maximize_at(lambda v, i: problems(v, usable[i]), targets, which, aims[:, None], v)
            roots[usable] = np.fmin(roots[usable], np.sqrt(2 * np.abs(found.at.value[usable] - held.at.value)))
        return np.log(self.within) * np.sqrt(2 * np.log(self.chosen.k)) / roots

    def _chunk(self, units: int, size: int, rng: np.random.Generator) -> list["Outcome"]:
        rows, levels = self._draw(units, size, rng)
        problems = LifeObjective.of_samples(rows, self.system)
        work = Resampling(lambda *_: problems, self.truth[None], self._rough_factors)
        return [Outcome(self, rows, levels, i, factor) for i, factor in enumerate(work(size, rng))]

    def outcomes(self, units: int, simulation: Simulation) -> list["Outcome"]:
        """Simulated tests of so many units, from the tightest bound to the loosest."""
        chunks = simulation.run(partial(self._chunk, units), int(units * self.shares @ self.drawn_shares) + 10)
        return sorted((one for chunk in chunks for one in chunk), key=lambda one: one.rough_log_factor)

    def log_factor_of(self, data: LifeData) -> float:
        """By the bound that `analyse` reports, unless that needs a simulation of its own."""
        chosen = Confidence.of(data, self.chosen.k, self.chosen.level, self.chosen.side)
        bound = Population(data, self.keywords, chosen, 1, "", {}).bound(self.asked, wait=False)
        with np.errstate(all="ignore"):
            below, above = np.diff(np.log([bound.lower, bound.estimate, bound.upper]))
        found = {"lower": below, "upper": above, "both": np.maximum(below, above)}[chosen.side]
        return float(found) if found >= 0 else np.inf

    def until(self, duration: float) -> "Trial":
        return replace(self, design=replace(self.design, censor_at=duration))


@dataclass(frozen=True, eq=False)
class Outcome:
    """One simulated test among a batch."""

    trial: Trial
    batch: Rows
    levels: np.ndarray
    sample: int
    rough_log_factor: float  # by the χ² cutoff, which a whole batch gets at once

    @property
    def data(self) -> LifeData:
        real = self.batch.count[self.sample] > 0
        own = {name: array[self.sample, real] for name, array in self.batch._asdict().items() if name != "design"}
        reported, levels = own.pop("reported"), self.levels[self.sample, real]
        return LifeData(
            **own,
            lines=np.arange(1, real.sum() + 1),
            components=self.trial.system.components,
            covariates={column: values[levels] for column, values in self.trial.conditions.items()},
            reported=reported if reported.size else None,
        )
