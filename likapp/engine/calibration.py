"""Confidence bounds whose cutoff comes from simulation, for where the correction in `skovgaard` does not hold.

Let r(ψ) be the signed root of the likelihood ratio for a target held at ψ. A bound is the ψ at which the observed r
equals the level's quantile of r in samples drawn from the fit with the target held at ψ (DiCiccio, Martin and Stern,
2001). That quantile depends on ψ only weakly, so the bound is found by iteration: take a cutoff, walk the profile out
to it, simulate there, and take the next cutoff from the samples. Every round uses the same random numbers.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from likapp.engine.crossing import maximize_at
from likapp.engine.objective import Objective
from likapp.engine.profile import Profiler
from likapp.engine.refitting import Resampling
from likapp.engine.replication import Simulation
from likapp.engine.solver import Solution
from likapp.engine.targets import Target, Targets

MOST_ROUNDS = 5  # a pivotal root needs two, and others seldom more than three
SETTLED = 0.05  # a change of cutoff that moves a 5% tail by half a point, as the simulation's own error does
STEEPEST = 0.7  # the secant's slope is believed only so far, because the quantiles are noisy


class Bound(NamedTuple):
    position: float
    unusable: float  # the share of the samples that had no root
    settled: bool
    nearby: float = np.nan  # the position that is one standard error of the simulation further in


@np.errstate(all="ignore")
def signed_roots(
    target: Target, position: float, start: np.ndarray, problems: Objective, found: Solution
) -> np.ndarray:
    """Each sample's r at `position`, positive if its estimate is larger. `start` has the target at that position.

    A sample with no estimate, such as one with no failures, still has an r if its likelihood has an upper limit. It is
    NaN only where the likelihood has none, or the target cannot be held.
    """
    size, targets = len(found.v), Targets(problems.space, [target])
    which, positions = np.zeros((size, 1), int), np.full((size, 1), position)
    held = maximize_at(problems, targets, which, positions, np.tile(start, (size, 1)))
    if len(stalled := np.flatnonzero(~held.converged)):
        again = maximize_at(
            lambda v, i: problems(v, stalled[i]), targets, which[stalled], positions[stalled], found.v[stalled]
        )
        better = np.flatnonzero(again.at.value > held.at.value[stalled])
        held.put(stalled[better], again.take(better))
    sign = np.sign(targets.position(which[:, 0], found.v) - position)
    roots = sign * np.sqrt(2 * np.maximum(found.at.value - held.at.value, 0))
    return np.where(np.isfinite(roots) & ~found.unbounded.any(axis=1), roots, np.nan)


def calibrated_bound(profiler: Profiler, side: float, level: float, simulation: Simulation, least: float) -> Bound:
    """The one-sided bound, below (`side` −1) or above (1), on the position of the profiler's one target.

    Its cutoff is `least` or more.
    """
    objective, (target,) = profiler.objective, profiler.targets
    cutoff, tried, unusable, settled = float(ndtri(level)), list[tuple[float, float]](), 0.0, False
    for _ in range(MOST_ROUNDS):
        point = _end(profiler, side, cutoff)[1]
        position = float(profiler.targets.held_position(np.zeros(1, int), point[None])[0])
        if not np.isfinite(position):
            return Bound(_end(profiler, side, cutoff)[0], 0.0, True)
        statistic = partial(signed_roots, target, position, point)
        work = Resampling(partial(objective.simulated, point), point[None], statistic)
        roots = np.concatenate(list(simulation.run(work, objective.simulated_rows)))
        unusable = float(np.isnan(roots).mean())
        if unusable == 1:
            return Bound(side * np.inf, unusable, False)
        quantile = float(np.nanquantile(-side * roots, level, method="weibull"))
        tried.append((cutoff, quantile))
        settled, cutoff = abs(quantile - cutoff) < SETTLED, _next_cutoff(tried)
        if settled:
            break
    else:
        cutoff = max(tried[-1])  # at a step in a discrete distribution the rounds go to and fro: be on the safe side
        settled = abs(tried[-1][0] - tried[-1][1]) < 4 * SETTLED
    cutoff = max(cutoff, least)
    error = np.sqrt(level * (1 - level) / len(roots) * 2 * np.pi) * np.exp(ndtri(level) ** 2 / 2)  # a normal quantile's
    return Bound(_end(profiler, side, cutoff)[0], unusable, settled, _end(profiler, side, cutoff - error)[0])


def _next_cutoff(tried: list[tuple[float, float]]) -> float:
    """Where the quantile would equal the cutoff, by the secant through the last two rounds."""
    cutoff, quantile = tried[-1]
    if len(tried) < 2 or abs(cutoff - tried[-2][0]) < SETTLED:
        return quantile
    slope = min((quantile - tried[-2][1]) / (cutoff - tried[-2][0]), STEEPEST)
    return cutoff + (quantile - cutoff) / (1 - slope)


def _end(profiler: Profiler, side: float, cutoff: float) -> tuple[float, np.ndarray]:
    """Where the root reaches `cutoff`, and the best point there. A negative cutoff is met on the other side."""
    search = profiler.search_for(np.zeros(1, int), np.array([side * cutoff]))
    return float(profiler.positions(search)[0]), search.v[0]
