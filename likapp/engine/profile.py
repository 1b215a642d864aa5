"""Likelihood intervals of targets, at one optimum.

`crossing.walk` follows one branch of a profile. The profile is the highest of all branches, so where there may be
several, each end is maximised again from many starts, and the walk goes on from any that is still above the cutoff.

`which` numbers a target for each problem of a batch; `positions` are on the targets' own scales.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from likapp.engine.crossing import WARM_ITERATIONS, Ending, Search, maximize_at, walk
from likapp.engine.estimator import Estimator
from likapp.engine.optimum import Optimum, find_optimum
from likapp.engine.solver import DISTINCT, Solution
from likapp.engine.starts import idle_restarts
from likapp.engine.structure import near_spikes
from likapp.engine.targets import Target, parameter_targets

RESTART_BUDGET = 1_500_000  # times × parameters × problems: about a second's work
RESTART_ITERATIONS = 30  # a restart that needs more is on its way to a limit, not to a better branch
MOST_RIVALS = 4  # other peaks that serve as restarts; they are sorted, and lower ones rarely reach the cutoff
MOST_BRANCHES = 4  # that one end may change to
MOST_CLIMBS = 20  # points above the maximum that are climbed from; they lead to the same few peaks
ABOVE_MAXIMUM = 1e-5  # in log-likelihood: more than the solver leaves ungained
ABOVE_CUTOFF = 1e-3  # more than the walk's own tolerance
JUST_BEYOND = 1e-5  # in standard errors, or in position at a jump: more than the width of a closed bracket
LEAST_DROP = 1e-8  # for a cutoff of zero, which has no direction to walk in
STAGES = (0.25, 0.5, 0.75, 1)  # a far value is easier to reach in stages


class HigherMaximum(Exception):
    """A profile found a better maximum than the fit's."""

    def __init__(self, optimum: Optimum) -> None:
        self.optimum = optimum


class Profiler(Estimator):
    """Maximises with the targets held away from their estimates."""

    def __init__(self, optimum: Optimum, targets: Sequence[Target], higher: Optimum | None = None) -> None:
        """If a `higher` peak is known already, it is searched from like any other, and no more are announced."""
        super().__init__(optimum, targets)
        self._higher = higher
        self._ceiling = np.inf if higher else optimum.loglik  # above which a constrained maximum is news
        self.unsolved: list[int] = []  # the targets with an end that a search could not find

    def positions(self, search: Search) -> np.ndarray:
        """The targets' own positions at the ends of a search."""
        ends, finite = search.inside.copy(), np.isfinite(search.inside)
        if finite.any():
            ends[finite] += self.targets.truncation(search.which[finite], search.v[finite])
        return ends

    def search(self, drops: Sequence[float] | np.ndarray) -> Search:
        """The crossings of each target at each drop, ordered by target, then side, then drop."""
        grids = np.meshgrid(self.each, [-1.0, 1.0], drops, indexing="ij")
        return self._search(*(grid.ravel() for grid in grids))

    def search_for(self, which: np.ndarray, roots: np.ndarray) -> Search:
        """Where each numbered target has its own signed root, which is positive above the estimate."""
        return self._search(which, np.where(roots < 0, -1.0, 1.0), np.maximum(roots**2 / 2, LEAST_DROP))

    def _search(self, which: np.ndarray, side: np.ndarray, drop: np.ndarray) -> Search:
        top, wald = np.full(len(which), self.optimum.loglik), np.sqrt(2 * drop) * self.errors[which]
        search = Search(which, side, top, drop, self.origins[which], self.points[which], wald, self.optimum.multimodal)
        self._skip_to_inner_points(search)
        active = self._settle_known_ends(search)
        unsolved = self._walk_every_branch(search, active)
        self._leave_open(search, unsolved)
        return search

    def _inner_points(self, drop: float) -> tuple[np.ndarray, np.ndarray]:
        """Points that may lie above the cutoff, and their log-likelihoods.

        They are the other peaks and, for a quantity that is or can become infinite, points near the parameters' ends.
        """
        points, values = self.optimum.rivals.v, self.optimum.rivals.at.value
        if self._higher:
            points, values = np.vstack([points, self._higher.point]), np.append(values, self._higher.loglik)
        stops = zip(self.targets, self.stopped_at, strict=True)
        if not (self.space.labels and any(target.measure.can_jump_to_infinity(at) for target, at in stops)):
            return points, values
        just_inside = Profiler(self.optimum, parameter_targets(self.space), self._higher).search([0.999 * drop])
        points = np.concatenate([points, just_inside.v])
        return points, self.objective.at(points).value

    def _skip_to_inner_points(self, search: Search) -> None:
        """Start each walk from the furthest point that is known to be inside."""
        which, side = search.which, search.side
        for point, loglik in zip(*self._inner_points(float(search.drop.min())), strict=True):
            there = self.targets.position(self.each, np.tile(point, (len(self.each), 1)))[which]
            further = (loglik > search.top - search.drop) & (side * there > side * search.inside)
            further &= (side * there < self.targets.infinite_at[which]) | (side * there == np.inf)
            search.inside[further], search.v[further] = there[further], point

    def _settle_known_ends(self, search: Search) -> np.ndarray:
        """Fill in the ends that need no walk, and return the other searches' numbers."""
        which, side = search.which, search.side
        no_support = self.depend_on(self.optimum.diagnosis.unbounded)
        is_open = no_support[which] | (self.estimates[which] == side * np.inf)
        at_time_zero = np.array([target.argument == -np.inf for target in self.targets])
        certain = (at_time_zero | (self.errors == 0))[which]
        search.inside[is_open] = side[is_open] * np.inf
        search.inside[certain] = self.estimates[which][certain]
        return np.flatnonzero(~is_open & ~certain & np.isfinite(search.inside))

    def _walk_every_branch(self, search: Search, active: np.ndarray) -> np.ndarray:
        """Returns which searches are unsolved."""
        unsolved = np.zeros(len(search.which), bool)
        for _ in range(MOST_BRANCHES):
            endings = walk(self.objective, self.targets, search, active, self._watch)[active]
            unsolved[active], jumped = endings == Ending.UNSOLVED, endings == Ending.JUMP
            suspect = np.isfinite(search.inside[active]) & ~unsolved[active] & (jumped | self.optimum.multimodal)
            if not suspect.any():
                break
            active = self._change_branch(search, active[suspect], jumped[suspect])
        else:
            unsolved[active] = True  # these are known to go further
        return unsolved

    def _change_branch(self, search: Search, active: np.ndarray, jumped: np.ndarray) -> np.ndarray:
        """Move the searches for which another branch is above the cutoff just beyond their end, and return them."""
        beyond = search.inside[active] + search.side[active] * JUST_BEYOND * (np.fmin(search.step[active], 1) + jumped)
        values, points = self.best_of_restarts(search.which[active], beyond, search.v[active])
        above = values > search.top[active] - search.drop[active] + ABOVE_CUTOFF
        search.inside[active[above]], search.v[active[above]] = beyond[above], points[above]
        return active[above]

    def _leave_open(self, search: Search, unsolved: np.ndarray) -> None:
        """An unsolved end is infinite, because too wide is better than too narrow."""
        # At a regular peak whose every inner point is infinite too, no finite value is plausible.
        stuck_low = np.isneginf(self.stopped_at[search.which])  # as is the log H before a threshold
        never_finite = unsolved & (np.where(stuck_low, -1, 1) * search.inside >= self.targets.infinite_at[search.which])
        never_finite &= self.optimum.diagnosis.status == "ok"
        never_finite |= (search.side < 0) & (search.inside >= self.targets.infinite_at[search.which])  # it never moved
        unsolved = unsolved & ~never_finite
        search.inside[never_finite] *= np.inf
        search.inside[unsolved] = search.side[unsolved] * np.inf
        self.unsolved = sorted({*self.unsolved, *search.which[unsolved].tolist()})

    def solve(
        self, which: np.ndarray, positions: np.ndarray, start: np.ndarray, iterations: int = WARM_ITERATIONS
    ) -> Solution:
        """Constrained maxima; `which` and `positions` may have a second axis, for several constraints at once."""
        shape = (len(start), -1)
        found = maximize_at(
            self.objective, self.targets, which.reshape(shape), positions.reshape(shape), start, iterations
        )
        self._watch(found)
        return found

    def _watch(self, found: Solution) -> None:
        """Raise `HigherMaximum` if a constrained maximum beats the free one and leads to a better ordinary peak."""
        optimum = self.optimum
        higher = (found.at.value > self._ceiling + ABOVE_MAXIMUM) & ~found.unbounded.any(axis=1)
        if higher.any() and not optimum.diagnosis.unbounded.any():
            starts = np.concatenate([optimum.best.v, found.v[higher][:MOST_CLIMBS], optimum.rivals.v])
            better = find_optimum(self.objective, starts)
            if better.loglik > optimum.loglik + DISTINCT and not better.diagnosis.unbounded.any():
                raise HigherMaximum(better)
            # It was the side of a spike. Doubling the height that counts as news keeps such climbs few.
            self._ceiling = 2 * found.at.value[higher].max() - optimum.loglik + 0.1

    @cached_property
    def _restarts(self) -> np.ndarray:
        return np.concatenate([self.optimum.rivals.v[:MOST_RIVALS], self.objective.starts(many=True)])

    def affordable(self, problems: int) -> int:
        """How many more times so many problems may be solved."""
        return RESTART_BUDGET // (self.objective.cost * len(self.space.labels) * problems)

    def best_of_restarts(
        self, which: np.ndarray, positions: np.ndarray, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The highest ordinary constrained maxima from many starts, `own` among them: their values and points."""
        fresh = np.broadcast_to(self._restarts, (len(own), *self._restarts.shape))
        woken = idle_restarts(self.space, self.optimum.diagnosis.idle, own, self._restarts)
        starts = np.concatenate([own[:, None], fresh, woken], axis=1)[:, : 1 + self.affordable(len(own))]
        tries, starts = starts.shape[1], starts.reshape(-1, own.shape[1])
        found = self.solve(which.repeat(tries, 0), positions.repeat(tries, 0), starts, RESTART_ITERATIONS)
        on_a_spike = (found.unbounded & ~self.optimum.diagnosis.unbounded).any(axis=1)
        climbing_one = ~found.converged & (found.at.value > self.optimum.loglik + ABOVE_MAXIMUM)
        on_a_spike |= near_spikes(self.objective, found.v).any(axis=1)
        mirrored = (self.space.in_order(found.v) != found.v).any(axis=1)  # there the target is another part's
        values = np.where(on_a_spike | climbing_one | mirrored, -np.inf, found.at.value).reshape(len(own), tries)
        return values.max(axis=1), found.v[values.argmax(axis=1) + tries * np.arange(len(own))]

    def at(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """The profile log-likelihood at given values, a column of them per target."""
        positions = np.column_stack([t.position_of(column) for t, column in zip(self.targets, values, strict=True)])
        which, v = np.tile(self.each, (len(positions), 1)), np.tile(self.optimum.point, (len(positions), 1))
        for fraction in STAGES:
            found = self.solve(which, self.origins + fraction * (positions - self.origins), v, iterations=100)
            v = np.where(np.isfinite(found.at.value)[:, None], found.v, v)
        if self.optimum.multimodal or not found.converged.all():
            return np.maximum(found.at.value, self.best_of_restarts(which, positions, v)[0])
        return found.at.value
