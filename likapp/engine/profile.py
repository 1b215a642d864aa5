"""Likelihood intervals and profile curves of targets, at one optimum."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from likapp.engine.crossing import CROSSED, UNSOLVED, Search, maximize_at, walk
from likapp.engine.estimator import Estimator
from likapp.engine.optimum import Optimum, find_optimum
from likapp.engine.solver import Solution
from likapp.engine.starts import revivals
from likapp.engine.targets import Coordinate, Gauge, LogMean, LogQuantile
from likapp.inference.quantities import gauges_for
from likapp.models.system import System

CURVE_DROPS = np.log([8.0, 160.0])  # a curve has half its points within the first, and reaches the second
RESTART_BUDGET = 1_500_000  # times × parameters × problems


class Outdone(Exception):
    """A profile found a better maximum than the fit's."""

    def __init__(self, better: Optimum) -> None:
        self.better = better


class Profiler(Estimator):
    """Maximises with the targets held away from their estimates."""

    def __init__(self, optimum: Optimum, gauges: Sequence[Gauge]) -> None:
        super().__init__(optimum, gauges)
        self._ceiling = optimum.loglik
        self.unsolved: list[str] = []  # targets with an end that the last search could not find

    @property
    def _immaterial(self) -> np.ndarray:
        """Which targets are the shape of a component that is estimated never to fail: any value is as good."""
        diagnosis, shapes = self.optimum.diagnosis, np.zeros(len(self.optimum.point), bool)
        for j in diagnosis.idle:
            assert isinstance(self.space, System)
            if diagnosis.heading[own := self.space.own(j)].any():
                shapes |= own & (diagnosis.heading == 0)
        return self._concerns(shapes) & [isinstance(gauge.measure, Coordinate) for gauge in self.gauges.gauges]

    def _watch(self, found: Solution) -> None:
        """Recover if a constrained maximum beats the free one and leads to a better ordinary maximum."""
        optimum = self.optimum
        higher = (found.at.value > self._ceiling + 1e-5) & ~found.unbounded.any(axis=1)
        if higher.any() and not optimum.diagnosis.unbounded.any():
            starts = np.concatenate([optimum.best.v, found.v[higher][:20], optimum.rivals.v])
            better = find_optimum(self.objective, starts)
            if better.loglik > optimum.loglik + 1e-6 and not better.diagnosis.unbounded.any():
                raise Outdone(better)
            self._ceiling = 2 * found.at.value[higher].max() - optimum.loglik + 0.1  # it was the side of a spike

    def solve(self, which: np.ndarray, positions: np.ndarray, start: np.ndarray, iterations: int = 40) -> Solution:
        shape = (len(start), -1)
        found = maximize_at(
            self.objective, self.gauges, which.reshape(shape), positions.reshape(shape), start, iterations
        )
        self._watch(found)
        return found

    @cached_property
    def _restarts(self) -> np.ndarray:
        return np.concatenate([self.optimum.rivals.v[:4], self.objective.starts(many=True)])

    def _affordable(self, problems: int) -> int:
        """How many more times so many problems may be solved."""
        return RESTART_BUDGET // (self.objective.cost * len(self.space.labels) * problems)

    def best_of_restarts(
        self, which: np.ndarray, positions: np.ndarray, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The highest ordinary constrained maxima from many starts, `own` among them: their values and points."""
        fresh = np.broadcast_to(self._restarts, (len(own), *self._restarts.shape))
        grafts = revivals(self.space, self.optimum.diagnosis.idle, own, self._restarts)
        starts = np.concatenate([own[:, None], fresh, grafts], axis=1)[:, : 1 + self._affordable(len(own))]
        tries = starts.shape[1]
        found = self.solve(which.repeat(tries, 0), positions.repeat(tries, 0), starts.reshape(-1, own.shape[1]), 30)
        spiked = (found.unbounded & ~self.optimum.diagnosis.unbounded).any(axis=1)
        spiked |= ~found.converged & (found.at.value > self.optimum.loglik + 1e-5)
        values = np.where(spiked, -np.inf, found.at.value).reshape(len(own), tries)
        return values.max(axis=1), found.v[values.argmax(axis=1) + tries * np.arange(len(own))]

    def _footholds(self, drop: float) -> tuple[np.ndarray, np.ndarray]:
        """Points known to lie above the cutoff, and their log-likelihoods, from which a walk may get further.

        They are the other peaks and, for a quantity that is or can become infinite, points near the parameters' ends.
        """
        points, measures = self.optimum.rivals.v, [gauge.measure for gauge in self.gauges.gauges]
        awkward = any(
            isinstance(measure, LogMean) or (isinstance(measure, LogQuantile) and np.isinf(stopped))
            for measure, stopped in zip(measures, self._stopped, strict=True)
        )
        if not awkward or not self.space.labels:
            return points, self.optimum.rivals.at.value
        points = np.concatenate([points, Profiler(self.optimum, gauges_for(self.space, ())).search([0.999 * drop]).v])
        return points, self.objective.at(points).value

    def search(self, drops: Sequence[float] | np.ndarray) -> Search:
        """Both crossings of each target at each drop, ordered by target, then side, then drop."""
        grids = np.meshgrid(self.each, [-1.0, 1.0], drops, indexing="ij")
        which, side, drop = (grid.ravel() for grid in grids)
        top, step = np.full(len(which), self.optimum.loglik), np.sqrt(2 * drop) * self.errors[which]
        search = Search(which, side, top, drop, self._origins[which], self._points[which], step, self.optimum.rugged)
        for point, loglik in zip(*self._footholds(float(drop.min())), strict=True):
            there = self.gauges.position(self.each, np.tile(point, (len(self.each), 1)))[which]
            further = (loglik > top - drop) & (side * there > side * search.inside)
            further &= (side * there < self.gauges.reaches[which]) | (side * there == np.inf)
            search.inside[further], search.v[further] = there[further], point
        open_ = self._concerns(self.optimum.diagnosis.unbounded)[which] | (self.estimates[which] == side * np.inf)
        open_ |= self._immaterial[which]
        certain = np.array([gauge.argument == -np.inf for gauge in self.gauges.gauges])[which] | (
            self.errors[which] == 0
        )
        search.inside[open_], search.inside[certain] = side[open_] * np.inf, self.estimates[which][certain]

        active = np.flatnonzero(~open_ & ~certain & np.isfinite(search.inside))
        unsolved = np.zeros(len(which), bool)
        for _ in range(4):
            endings = walk(self.objective, self.gauges, search, active, self._watch)
            cliff, unsolved[active] = endings != CROSSED, endings[active] == UNSOLVED
            active = active[
                np.isfinite(search.inside[active]) & ~unsolved[active] & (cliff[active] | self.optimum.rugged)
            ]
            if not len(active):
                break
            # Another branch of the profile may still be above the cutoff here.
            beyond = search.inside[active] + side[active] * 1e-5 * (np.fmin(step[active], 1) + cliff[active])
            values, points = self.best_of_restarts(which[active], beyond, search.v[active])
            above = values > top[active] - drop[active] + 1e-3
            active = active[above]
            search.inside[active], search.v[active] = beyond[above], points[above]
        # At a regular peak whose every foothold is infinite too, no finite value is plausible.
        stranded = unsolved & (search.inside >= self.gauges.reaches[which]) & (self.optimum.diagnosis.status == "ok")
        search.inside[stranded], unsolved[stranded] = np.inf, False
        search.inside[unsolved] = side[unsolved] * np.inf  # too wide is better than too narrow
        self.unsolved = [self.gauges.gauges[i].label for i in np.unique(which[unsolved])]
        return search

    def ends(self, drop: float) -> np.ndarray:
        """Targets × (low, high) positions at which support falls to −`drop`."""
        search = self.search([drop])
        ends = search.inside
        if any(means := [isinstance(gauge.measure, LogMean) for gauge in self.gauges.gauges]):
            # The walk held a truncated mean; the whole one may be larger, or infinite.
            finite = np.flatnonzero(np.repeat(means, 2) & np.isfinite(ends))
            if len(finite):
                which, v = search.which[finite], search.v[finite]
                ends[finite] += self.gauges.position(which, v) - self.gauges.residual(which, v, np.zeros(len(v))).value
        return ends.reshape(-1, 2)

    def _knots(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each target, five rising positions that span its curve, and a good point at each."""
        search, knots = self.search(CURVE_DROPS), []
        ends, points = search.inside.reshape(-1, 2, 2), search.v.reshape(len(self.each), 2, 2, -1)
        for i, reach in enumerate(self.gauges.reaches):
            finite = ends[i][np.isfinite(ends[i])]
            centre = self._origins[i]
            if np.isinf(self.estimates[i]) or (np.isinf(self.errors[i]) and abs(centre) > 6):
                # The maximum is at a limit: show the slope that leads there.
                nearest = finite[np.abs(finite - centre).argmin()] if len(finite) else -3 * np.sign(centre)
                centre = nearest + np.clip(centre - nearest, -3, 3)
            sides = []
            for s, side in enumerate((-1, 1)):
                inner, outer = side * (ends[i, s] - centre)
                inner = inner if 0 < inner < np.inf else 1.5
                outer = min(outer, 3 * inner + 2) if inner < outer < np.inf else 2 * inner
                sides.append(np.clip(centre + side * np.array([inner, outer]), -reach, reach))
            v = np.where(np.isfinite(ends[i])[..., None], points[i], self.optimum.point)
            positions = np.concatenate([sides[0][::-1], [centre], sides[1]])
            knots.append((positions, np.concatenate([v[0, ::-1], self.optimum.best.v, v[1]])))
        return knots

    @np.errstate(all="ignore")
    def curves(self, size: int = 41) -> tuple[np.ndarray, np.ndarray]:
        """Each target's profile: positions and log-likelihoods, both targets × `size`."""
        along = np.interp(np.linspace(0, 1, size), [0, 0.2, 0.5, 0.8, 1], np.arange(5))
        blend = np.maximum(1 - np.abs(along[:, None] - np.arange(5)), 0)
        positions, starts = (
            np.concatenate([blend @ part for part in parts]) for parts in zip(*self._knots(), strict=True)
        )
        which = self.each.repeat(size)
        found = self.solve(which, positions, starts)
        values, v, place = found.at.value, found.v, np.tile(np.arange(size), len(self.each))
        if (bad := np.flatnonzero(~found.converged)).size:
            again, points = self.best_of_restarts(which[bad], positions[bad], self._points[which[bad]])
            values[bad], v[bad] = (
                np.maximum(values[bad], again),
                np.where((again > values[bad])[:, None], points, v[bad]),
            )
        changed = np.arange(len(which)) if self.optimum.rugged else bad
        for _ in range(min(size, 2 + self._affordable(len(which)))):  # a better branch spreads to its neighbours
            source = np.concatenate([changed[place[changed] > 0], changed[place[changed] < size - 1]])
            if not len(source):
                break
            target = source + np.where(np.arange(len(source)) < (place[changed] > 0).sum(), -1, 1)
            found = self.solve(which[target], positions[target], v[source], 25)
            gain = np.where(found.converged & ~found.unbounded.any(axis=1), found.at.value - values[target], 0)
            better = np.flatnonzero(gain > 1e-4)
            better = better[np.argsort(gain[better])]
            changed = target[better]
            values[changed], v[changed] = found.at.value[better], found.v[better]
        return positions.reshape(-1, size), values.reshape(-1, size)

    def surface(self, size: int = 41) -> tuple[np.ndarray, np.ndarray]:
        """The joint profile of two targets over a grid: positions (points × 2) and log-likelihoods."""
        axes = [np.interp(np.linspace(0, 1, size), [0, 0.2, 0.5, 0.8, 1], knots) for knots, _ in self._knots()]
        positions = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
        which, starts = np.tile(self.each, (len(positions), 1)), np.tile(self.optimum.point, (len(positions), 1))
        return positions, self.solve(which, positions, starts, 30).at.value

    def at(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """The profile log-likelihood at given values, a column of them per target."""
        columns = []
        for gauge, column in zip(self.gauges.gauges, values, strict=True):
            low, high = gauge.link.bounds
            if (outside := ~((low <= column) & (column <= high))).any():
                raise ValueError(f"{gauge.label} must be between {low:g} and {high:g}; got {column[outside][0]:g}.")
            columns.append(
                np.nan_to_num(gauge.link.coordinate(column), posinf=gauge.link.reach, neginf=-gauge.link.reach)
            )
        positions = np.column_stack(columns)
        which, v = np.tile(self.each, (len(positions), 1)), np.tile(self.optimum.point, (len(positions), 1))
        for fraction in (0.25, 0.5, 0.75, 1):  # a far value is easier to reach in stages
            found = self.solve(which, self._origins + fraction * (positions - self._origins), v, 100)
            v = np.where(np.isfinite(found.at.value)[:, None], found.v, v)
        if self.optimum.rugged or not found.converged.all():
            return np.maximum(found.at.value, self.best_of_restarts(which, positions, v)[0])
        return found.at.value
