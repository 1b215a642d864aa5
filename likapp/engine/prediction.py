"""How many of some units will fail by times ahead: the expected number, and draws of it from refitted samples.

Each refit gives every row its chance of failing, and one binomial count is drawn per row and time, so the work goes by
rows and not by units. Counts are problems × times.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from likapp.engine.checkpoint import checkpoint
from likapp.engine.objective import Objective
from likapp.engine.optimum import Optimum
from likapp.engine.refitting import Draw, Resampling, random_weights
from likapp.engine.repairs import Differences, RepairObjective
from likapp.engine.replication import CHUNK_NUMBERS
from likapp.engine.rows import Rows
from likapp.models.system import System

FINE, COARSE = 400, 24  # steps over which causes share the failures: for the expected number, and for each draw
EARLIEST_STEP = 1e-6  # of the time ahead
# Random weights can only rearrange the failures that were seen, which is too little when they are few, so half of the
# refits are then of simulated samples. With more failures than this, weights alone will do and are quicker.
MANY_FAILURES = 200
DRAWN_TIMES = 36  # at most; between them an interval's ends follow the expected number
UNLIMITED = 10**15  # repairs
SCAN = 4001  # points along the one free coordinate of a fit with no failures


class Fleet(NamedTuple):
    """Rows of units that may yet fail."""

    age: np.ndarray  # now, or on arrival
    start: np.ndarray  # the time ahead at which they arrive; 0 for those that are running
    units: np.ndarray
    design: np.ndarray  # rows × the design matrix's columns

    @staticmethod
    def running(rows: Rows) -> "Fleet":
        lower, upper = (bound[0].reshape(rows.count.size, -1) for bound in (rows.lower, rows.upper))
        alive = np.isinf(upper).all(axis=1)
        units = rows.count[0, alive].round().astype(np.int64)
        return Fleet(lower[alive].min(axis=1), np.zeros(len(units)), units, rows.design[0, alive])

    def joined(self, other: "Fleet") -> "Fleet":
        return Fleet(*map(np.concatenate, zip(self, other, strict=True)))

    def younger_than(self, age: float) -> "Fleet":
        return Fleet(*(field[self.age < age] for field in self))

    def at_risk(self, ahead: np.ndarray) -> np.ndarray:
        """The units that have been in service by each time ahead."""
        return np.array([self.units[self.start < time].sum() for time in ahead])


@dataclass(frozen=True, eq=False)
class Outlook:
    """A fleet's failures by the increasing times `ahead`, from any cause or from the component numbered `cause`."""

    fleet: Fleet
    ahead: np.ndarray
    cause: int | None
    until_age: float = np.inf  # later failures do not count

    def _chances(self, system: System, w: np.ndarray, steps: int) -> Iterator[np.ndarray]:
        """For each time ahead, the chance that a unit has failed by then: problems × rows."""
        fleet, knots = self.fleet, self.ahead
        system = system.given(fleet.design.T[None])
        if self.cause is not None:
            shares = np.append(np.linspace(0, 1, steps), np.geomspace(EARLIEST_STEP, 1, steps))
            span = min(knots[-1], fleet.start.max() + self.until_age)
            knots = np.union1d(knots, span * shares)

        def cumulatives(time: float) -> np.ndarray:
            age = np.minimum(fleet.age + np.maximum(time - fleet.start, 0), self.until_age)
            x = np.log(np.where(age > 0, age / system.unit, 1))[None]
            return np.stack([np.where(age > 0, system.cumulative(w, x, (j,)), 0) for j in system.members])

        before = cumulatives(0.0)
        surviving, failed = np.ones(before.shape[1:]), np.zeros(before.shape[1:])
        for knot in knots:
            checkpoint()
            after = cumulatives(knot)
            rises = np.maximum(after - before, 0)
            rise = rises.sum(axis=0)
            falling = np.where(surviving > 0, -surviving * np.expm1(-rise), 0)
            share = 1 if self.cause is None else np.where(falling > 0, rises[self.cause] / rise, 0)
            before, surviving, failed = after, surviving - falling, failed + falling * share
            if knot in self.ahead:
                yield failed

    @np.errstate(all="ignore")
    def expected(self, system: System, w: np.ndarray) -> np.ndarray:
        return np.array([chance[0] @ self.fleet.units for chance in self._chances(system, w, FINE)])

    @property
    def most(self) -> np.ndarray:
        """That there can be by each time."""
        return self.fleet.at_risk(self.ahead)

    @np.errstate(all="ignore")
    def drawn(self, system: System, v: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One future for each point; NaN where its chances cannot be computed."""
        left, earlier, counts = np.tile(self.fleet.units, (len(v), 1)), np.zeros((1, 1)), []
        for chance in self._chances(system, system.expand(v), COARSE):
            left -= rng.binomial(left, np.nan_to_num((chance - earlier) / (1 - earlier)).clip(0, 1))
            counts.append(np.where(np.isnan(chance).any(axis=1), np.nan, self.fleet.units.sum() - left.sum(axis=1)))
            earlier = chance
        return np.column_stack(counts)


@dataclass(frozen=True, eq=False)
class RepairOutlook(Outlook):
    """Repairs, of which a system can have any number. The log's own systems come first in the fleet.

    If systems differ, each one's own record says how much more, or less, often it will be repaired than the mean.
    """

    log: RepairObjective = field(kw_only=True)
    unlike: Differences | None = field(kw_only=True)

    @property
    def most(self) -> np.ndarray:
        return np.where(self.fleet.at_risk(self.ahead) > 0, UNLIMITED, 0)

    def _due(self, system: System, w: np.ndarray, rng: np.random.Generator | None = None) -> np.ndarray:
        """Problems × times ahead. The frailties are drawn, if there is an `rng`."""
        fleet, members = self.fleet, system.members if self.cause is None else (self.cause,)
        systems = np.tile(fleet.units.astype(float), (len(w), 1))
        if self.unlike:
            prior, own = 1 / self.unlike.frailty, slice(len(self.unlike.repairs))
            shapes, rates = prior * systems, np.full(systems.shape, prior)
            shapes[:, own] += self.unlike.repairs
            rates[:, own] += self.log.expected(w)
            systems = (shapes if rng is None else rng.standard_gamma(shapes)) / rates
        system = system.given(fleet.design.T[None])

        def total(time: float) -> np.ndarray:
            checkpoint()
            age = np.minimum(fleet.age + np.maximum(time - fleet.start, 0), self.until_age)
            return np.vecdot(
                systems, np.where(age > 0, system.cumulative(w, np.log(age / system.unit)[None], members), 0)
            )

        return np.maximum(np.column_stack(list(map(total, self.ahead))) - total(0.0)[:, None], 0)

    @np.errstate(all="ignore")
    def expected(self, system: System, w: np.ndarray) -> np.ndarray:
        return self._due(system, w)[0]

    @np.errstate(all="ignore")
    def drawn(self, system: System, v: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        due = self._due(system, system.expand(v), rng)
        steps = np.nan_to_num(np.diff(due, prepend=0)).clip(0, UNLIMITED)
        return np.where(np.isfinite(due), np.cumsum(rng.poisson(steps), axis=1), np.nan)


def refitted_points(optimum: Optimum, failures: float, size: int, rng: np.random.Generator) -> np.ndarray:
    """A sample with no estimate is not dropped: it counts at the limit that its climb was heading for."""
    starts = optimum.refit_starts()
    draws: list[Draw] = [partial(random_weights, optimum.objective)]
    if isinstance(optimum.objective, RepairObjective):  # there may be too few systems to reweight
        draws = [partial(optimum.objective.simulated, optimum.point)]
    elif failures <= MANY_FAILURES:
        draws.append(partial(optimum.objective.simulated, optimum.point))
    sizes = [len(part) for part in np.array_split(np.arange(size), len(draws))]
    points = [
        Resampling(draw, starts, lambda _, found: found.v)(part, rng)
        for draw, part in zip(draws, sizes, strict=True)
        if part
    ]
    return np.concatenate(points)


def failure_free_points(objective: Objective, size: int, rng: np.random.Generator) -> np.ndarray:
    """For one free parameter and no failures: its values at which seeing none has a uniformly drawn chance.

    That is the distribution whose quantiles are the exact one-sided confidence bounds.
    """
    system = objective.space.system()
    line = np.linspace(-1, 1, SCAN) * system.infinite_at[0]
    with np.errstate(all="ignore"):
        log_exposure = np.log(-objective.at(line[:, None]).value)
    usable = np.flatnonzero(np.isfinite(log_exposure))
    usable = usable[np.argsort(log_exposure[usable])]
    v = np.interp(np.log(rng.standard_exponential(size)), log_exposure[usable], line[usable])
    return v[:, None]


def prediction_bounds(
    outlook: Outlook, expected: np.ndarray, system: System, points: np.ndarray, level: float, rng: np.random.Generator
) -> np.ndarray:
    """The ends of an interval with equal tails, and a one-sided upper bound: 3 × times.

    Each point gives one future. A future that could not be computed counts against every end.
    """
    progress = np.nan_to_num(expected / (expected[-1] or 1)) + 1e-9 * np.arange(len(expected))  # rises strictly
    drawn_at = _spread(progress)
    fewer, at_risk = replace(outlook, ahead=outlook.ahead[drawn_at]), outlook.most
    chunks = min(len(points), 1 + len(points) * len(outlook.fleet.units) // CHUNK_NUMBERS)
    futures = np.concatenate([fewer.drawn(system, part, rng) for part in np.array_split(points, chunks)])
    tail, unknown = (1 - level) / 2, np.isnan(futures)
    lower = np.quantile(np.where(unknown, 0, futures), tail, axis=0, method="lower")
    uppers = np.quantile(np.where(unknown, at_risk[drawn_at], futures), [1 - tail, level], axis=0, method="higher")
    ends = np.array([np.interp(progress, progress[drawn_at], end) for end in (lower, *uppers)])
    return np.minimum(ends.round(), at_risk)


def _spread(rising: np.ndarray) -> np.ndarray:
    """Up to DRAWN_TIMES places, spread evenly by position, by value and among the small values."""
    if len(rising) <= DRAWN_TIMES:
        return np.arange(len(rising))
    steps = np.linspace(0, 1, DRAWN_TIMES // 3)
    by_value = np.searchsorted(rising, rising[-1] * np.append(steps, steps**4))
    return np.union1d(by_value, (steps * (len(rising) - 1)).round().astype(int))
