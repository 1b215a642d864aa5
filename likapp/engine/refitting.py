"""Draw a batch of samples, refit them all, take a statistic: the step under every resampling method.

A `Draw` makes the batch, by new row weights or by simulation. A `Statistic` turns the refits into arrays with a
leading axis over samples. `replication.Simulation` runs a `Resampling` in seeded chunks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from likapp.engine.objective import Objective
from likapp.engine.precision import precision
from likapp.engine.solver import DISTINCT, Solution, maximize
from likapp.models.space import Space

Draw = Callable[[int, np.random.Generator], Objective]  # (how many samples, their random numbers)
Statistic = Callable[[Objective, Solution], Any]

REFIT_ITERATIONS = 60  # from the fit's own point, a replicate that needs more has no maximum


@dataclass(frozen=True, eq=False)
class Resampling:
    draw: Draw
    starts: np.ndarray  # each sample is climbed from every one of these; a later one must do better to count
    statistic: Statistic
    iterations: int = REFIT_ITERATIONS

    @np.errstate(all="ignore")
    def __call__(self, size: int, rng: np.random.Generator) -> Any:
        problems = self.draw(size, rng)
        return self.statistic(problems, refit(problems, self.starts, size, self.iterations))


def refit(problems: Objective, starts: np.ndarray, size: int, iterations: int = REFIT_ITERATIONS) -> Solution:
    best, *others = (maximize(problems, problems.space, np.tile(v, (size, 1)), None, iterations) for v in starts)
    for found in others:
        better = np.flatnonzero(found.converged & (found.at.value > best.at.value + DISTINCT))
        best.put(better, found.take(better))
    return with_parts_in_order(problems, best)


@np.errstate(all="ignore")
def with_parts_in_order(problems: Objective, found: Solution) -> Solution:
    """A mixture's parts can trade places during a search. One more step gives the derivatives the right way round."""
    ordered = problems.space.in_order(found.v)
    if len(moved := np.flatnonzero((ordered != found.v).any(axis=1) & np.isfinite(found.at.value))):
        found.put(moved, maximize(lambda v, i: problems(v, moved[i]), problems.space, ordered[moved], None, 3))
    return found


def estimates_of(space: Space, found: Solution, excused: np.ndarray | bool = False) -> np.ndarray:
    """Each problem's parameter positions; NaN throughout if it has no estimate, and for `excused` ones that lack one.

    A rate of zero is an estimate, and is given as the far end of its coordinate.
    """
    curvature = precision(space, found)
    divergence, lost = curvature.divergence(found.v), np.isinf(curvature.parameter_errors)
    at_edge = space.closed & (divergence != 0) & np.isfinite(space.values(np.copysign(np.inf, divergence)))
    v = np.where(at_edge, divergence * space.infinite_at, np.where(lost, np.nan, space.positions(found.v)))
    return np.where((found.converged & (~np.isnan(v) | excused).all(axis=1))[:, None], v, np.nan)


def resampled_cases(objective: Objective, size: int, rng: np.random.Generator) -> Objective:
    """Units drawn with replacement."""
    counts = objective.counts
    units, rows = int(counts.sum()), len(counts)
    if units > 8 * rows:  # a multinomial draw costs as much as eight uniform ones
        return objective.reweighted(rng.multinomial(units, counts / units, size).astype(float))
    drawn: np.ndarray = rng.integers(units, size=(size, units), dtype=np.int32)
    if units > rows:
        drawn = np.repeat(np.arange(rows), counts.astype(int))[drawn]
    drawn = drawn + rows * np.arange(size)[:, None]
    return objective.reweighted(np.bincount(drawn.ravel(), minlength=size * rows).reshape(size, rows).astype(float))


def random_weights(objective: Objective, size: int, rng: np.random.Generator) -> Objective:
    """The sum of an exponential weight per unit, scaled to keep the sample size."""
    weights = rng.standard_gamma(objective.counts, (size, len(objective.counts)))
    return objective.reweighted(weights * (objective.counts.sum() / weights.sum(axis=1, keepdims=True)))
