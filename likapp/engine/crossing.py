"""Where profile likelihoods cross a cutoff: many ends of many intervals, solved together.

Each search holds a target at a trial position and maximises over everything else. The root of twice the drop,
r = √(2 (ℓ̂ − ℓ)), is nearly straight in the position, and the constraint's Lagrange multiplier gives its slope for
nothing. So the next trial is Newton's step towards r = √(2 log k), kept between the furthest position known to be
inside the interval and the nearest known to be outside, with bisection to fall back on. `Ending` says how it can stop.

Arrays have an entry per search; points `v` add an axis over coordinates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from likapp.engine.solver import Function, Solution, maximize
from likapp.engine.targets import Targets
from likapp.models.calculus.jet import Derivatives

WARM_ITERATIONS = 40  # for a maximisation that starts from its neighbour's result
ROOT_TOLERANCE = 1e-4  # in r; the last Newton step, which is taken on trust, squares it
FLAT_ROOT = 1e-3  # an r so near the top that its slope is 0/0
SAME_BRANCH = 1.0  # how far beyond the cutoff, in r, a trial is still a good place to start the next
SAME_BRANCH_IF_MULTIMODAL = 0.02  # hardly beyond it at all, where the trial may have slipped to another branch
NO_ROOM = 1e-6  # a bracket this small a part of the distance walked has closed
FAR = 25  # a walk of e²⁵ on a log scale, still inside, leaves no doubt that the interval is open
VERY_STEEP = 20  # a slope at a bound, per step scale, that is far steeper than a spike's
IN_STEP = 0.5  # a target's move over a coordinate's: 1 if they run off together, near 0 if the target settles
MOST_FAILURES = 8  # maximisations that may fail to converge in one search; each cuts the step to a third
MOST_EVALUATIONS = 1200  # of the targets, in one walk; an ordinary one takes a few dozen


class Ending(IntEnum):
    SOLVED = 0  # the profile meets the cutoff here, or is judged never to (see `settle`) and the end is infinite
    JUMP = 1  # no room is left short of the cutoff, as at a step in the profile from one branch to another
    UNSOLVED = 2  # the maximisations kept failing, or the budget is spent


def maximize_at(
    function: Function,
    targets: Targets,
    which: np.ndarray,
    positions: np.ndarray,
    start: np.ndarray,
    iterations: int = WARM_ITERATIONS,
) -> Solution:
    """Maximise with the targets numbered `which` held at `positions` (both problems × constraints)."""

    def constraint(v: np.ndarray, problems: np.ndarray) -> Derivatives:
        each = [targets.residual(which[problems, c], v, positions[problems, c]) for c in range(which.shape[1])]
        return Derivatives(*(np.stack(arrays, axis=1) for arrays in zip(*each, strict=True)))

    return maximize(function, targets.space, start, constraint, iterations)


@dataclass
class Search:
    """Each search moves one target outwards from `inside`, a position whose likelihood is above the cutoff."""

    which: np.ndarray  # the target's number
    side: np.ndarray  # −1 or 1
    top: np.ndarray  # the maximised log-likelihood
    drop: np.ndarray  # how far below it the cutoff lies
    inside: np.ndarray
    v: np.ndarray  # the best point at `inside`
    step: np.ndarray  # a guess at the distance to the crossing
    multimodal: bool = False


@dataclass
class _Trial:
    """One constrained maximisation for each of the searches numbered `active`."""

    active: np.ndarray
    position: np.ndarray
    found: Solution
    root: np.ndarray
    overshoot: np.ndarray  # of the root, beyond the cutoff's
    falling: np.ndarray  # whether the profile falls outwards here
    newton: np.ndarray  # the position at which Newton's method expects the crossing

    def __post_init__(self) -> None:
        self.is_inside = self.overshoot < 0  # even a search that did not converge proves that much
        self.failed = ~self.is_inside & ~self.found.converged  # says nothing of the profile
        self.crossed = ~self.failed & self.falling & (np.abs(self.overshoot) < ROOT_TOLERANCE)


@np.errstate(all="ignore")
def walk(
    function: Function,
    targets: Targets,
    search: Search,
    active: np.ndarray,
    watch: Callable[[Solution], None] | None = None,
) -> np.ndarray:
    """Move `inside` of the `active` searches to their crossings, ±inf if there is none, and give each one's `Ending`.

    `function` is called with the searches' numbers as its problems. `watch` is shown every constrained maximum.
    """
    walker, budget = _Walker(function, targets, search), targets.evaluations + MOST_EVALUATIONS
    while len(active := walker.still_in_range(active)) and targets.evaluations <= budget:
        trial = walker.try_next(active)
        if watch:
            watch(trial.found)
        walker.narrow_bracket(trial)
        walker.choose_next(trial)
        active = active[~walker.settle(trial)]
    walker.endings[active] = Ending.UNSOLVED
    return walker.endings


def _longest_step(position: np.ndarray) -> np.ndarray:
    """Steps may grow with the distance from the data's own scale, so that an open end is reached in a dozen."""
    return 1 + np.abs(position) / 2


class _Walker:
    """The brackets, and what to try next."""

    def __init__(self, function: Function, targets: Targets, search: Search) -> None:
        self.function, self.targets, self.search = function, targets, search
        size, self.origin = len(search.side), search.inside.copy()
        self.infinite_at = targets.infinite_at[search.which]
        self.outside = np.full(size, np.nan)  # none is known yet
        self.longest = _longest_step(search.inside)
        self.next_position = search.inside + search.side * np.fmin(search.step, self.longest)
        self.next_start = search.v.copy()
        self.trend = np.zeros_like(search.v)  # d best point / d position
        self.failures, self.endings = np.zeros(size), np.full(size, Ending.SOLVED)

    def still_in_range(self, active: np.ndarray) -> np.ndarray:
        """A search that is still inside at the end of its target's range has an infinite end."""
        search = self.search
        at_end = search.side[active] * search.inside[active] >= self.infinite_at[active]
        search.inside[active[at_end]] = search.side[active[at_end]] * np.inf
        return active[~at_end]

    def try_next(self, a: np.ndarray) -> _Trial:
        search, which = self.search, self.search.which[a]
        position = np.clip(self.next_position[a], -self.infinite_at[a], self.infinite_at[a])
        found = maximize_at(
            lambda v, i: self.function(v, a[i]), self.targets, which[:, None], position[:, None], self.next_start[a]
        )
        root = np.sqrt(2 * np.maximum(search.top[a] - found.at.value, 0))
        overshoot = root - np.sqrt(2 * search.drop[a])
        slope = found.multipliers[:, 0] * self.targets.residual_slope(which, found.v, position)  # dℓ; dr is −dℓ / r
        return _Trial(
            a, position, found, root, overshoot, search.side[a] * slope < 0, position + overshoot * root / slope
        )

    def narrow_bracket(self, trial: _Trial) -> None:
        search, a, found = self.search, trial.active, trial.found
        step = trial.position - search.inside[a]
        self.failures[a] += trial.failed & np.isfinite(found.at.value)
        longer = np.minimum(2 * self.longest[a], _longest_step(trial.position))
        self.longest[a] = np.where(trial.failed, np.abs(step) / 3, longer)
        trend = np.nan_to_num((found.v - search.v[a]) / step[:, None], posinf=0, neginf=0)
        self.trend[a] = trend * (trial.is_inside & found.converged)[:, None]
        self._move_inside(trial, trial.is_inside, trial.position)
        self.outside[a] = np.where(trial.is_inside | trial.failed, self.outside[a], trial.position)

    def _move_inside(self, trial: _Trial, chosen: np.ndarray, position: np.ndarray) -> None:
        moved = trial.active[chosen]
        self.search.inside[moved], self.search.v[moved] = position[chosen], trial.found.v[chosen]

    def _bracket_width(self, a: np.ndarray) -> np.ndarray:
        return np.fmin(self.search.side[a] * (self.outside[a] - self.search.inside[a]), np.inf)

    def choose_next(self, trial: _Trial) -> None:
        """Newton's position if it lies in the bracket, else the middle, or the longest step while there is none."""
        search, a, width = self.search, trial.active, self._bracket_width(trial.active)
        ahead = search.side[a] * (trial.newton - search.inside[a])
        usable = ~trial.failed & trial.falling & (trial.root > FLAT_ROOT) & (ahead >= 0) & (ahead <= width)
        step = search.side[a] * np.minimum(np.where(usable, ahead, width / 2), self.longest[a])
        self.next_position[a] = search.inside[a] + step
        near = trial.overshoot < (SAME_BRANCH_IF_MULTIMODAL if search.multimodal else SAME_BRANCH)
        just_outside = near & ~trial.is_inside & ~trial.failed
        extrapolated = search.v[a] + self.trend[a] * step[:, None]
        self.next_start[a] = np.where(just_outside[:, None], trial.found.v, extrapolated)

    def settle(self, trial: _Trial) -> np.ndarray:
        """Record the endings, and say which of the trial's searches are over."""
        search, a, crossed = self.search, trial.active, trial.crossed
        room = np.minimum(self._bracket_width(a), self.longest[a])
        self._move_inside(trial, crossed, trial.newton)
        walked, unbracketed = np.abs(search.inside[a] - self.origin[a]), np.isnan(self.outside[a])
        no_room = ~crossed & (room < NO_ROOM * (walked + 1e-5))  # the last term is for one that has not moved at all
        gave_up = ~crossed & ((self.failures[a] >= MOST_FAILURES) | (no_room & unbracketed & (walked == 0)))
        # The arithmetic may give out, very far away, before the support does.
        out_of_precision = (no_room | gave_up) & unbracketed & (walked > FAR)
        # The solver holds a truncated mean life. If the whole one is infinite inside the interval, so is the end.
        infinite = trial.is_inside & (search.side[a] > 0) & self.targets.is_infinite(search.which[a], trial.found.v)
        open_ended = out_of_precision | infinite | _stopped_by_a_bound(crossed | no_room, trial.found)
        self.endings[a[no_room]] = Ending.JUMP
        self.endings[a[gave_up]] = Ending.UNSOLVED
        self.endings[a[open_ended]] = Ending.SOLVED
        search.inside[a[open_ended]] = search.side[a[open_ended]] * np.inf
        return crossed | no_room | gave_up | open_ended


def _stopped_by_a_bound(stopped: np.ndarray, found: Solution) -> np.ndarray:
    """The profile fell only because the solver let a coordinate, such as a log shape, go no further.

    At an upper bound that is so only if the end would move in step with the bound, as a gamma's scale does.
    """
    in_step = found.outward_slopes > np.maximum(IN_STEP * np.abs(found.multipliers), VERY_STEEP)
    return stopped & (found.unbounded & ((found.v < 0) | in_step)).any(axis=1)
