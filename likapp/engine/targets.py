"""Targets as the solver sees them: functions of the coordinates, on a scale with no ends, that can be held fixed.

A `Measure` is a kind of target. It gives a residual, with two derivatives, that is zero where the target is at a given
position; that is the solver's constraint. Every array's first axis is over problems.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from likapp.models.calculus.jet import STEP, Derivatives, Total
from likapp.models.links import Link
from likapp.models.space import Space
from likapp.models.system import Members, System

_SPREAD = np.linspace(-1, 1, 241)  # the mean life's nodes, before a sinh spreads them out
_FINE_SPREAD = np.linspace(-1, 1, 2401)  # for a family of parts, whose survival may fall steeply far from its middle
CANCELLED = 1e-8  # what is left of equal gradients of two quantiles, each solved to 1e-10
REMOTE_TIME, REMOTE_FOR_USERS = 250.0, 60.0  # in log time; users' functions overflow sooner than the built-in ones


@dataclass(frozen=True)
class Measure:
    """A kind of target, of these components. Each method takes an `argument` per problem."""

    members: tuple[int, ...] = ()
    condition: tuple[float, ...] = ()  # the design matrix's row; each method is given the system at it
    delays: tuple[float, ...] = field(default=(), kw_only=True)  # and with these; see `System`

    def residual(self, space: Any, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> Derivatives:
        """Zero where the target is at `position`."""
        raise NotImplementedError

    def position(self, space: Any, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        return self.residual(space, v, argument, np.zeros(len(v))).value

    def residual_slope(self, space: Any, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> np.ndarray:
        """−d residual / d position."""
        return np.ones(len(v))

    def is_infinite(self, space: Any, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        """Whether the target is infinite although the residual is not."""
        return np.zeros(len(v), bool)

    def truncation(self, space: Any, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        """By how much the target exceeds the position that the residual holds."""
        return np.zeros(len(v))

    def can_jump_to_infinity(self, estimate: float) -> bool:
        """Whether a walk from this position may meet, or start at, an infinite value."""
        return False

    def uses(self, space: Space, argument: float) -> np.ndarray:
        """The coordinates that the target depends on."""
        return space.used_by(self.members)


class Coordinate(Measure):
    """The position of the parameter numbered `argument`."""

    def residual(self, space: Any, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> Derivatives:
        chosen = space.gradients[argument.astype(int)]
        return Derivatives(np.vecdot(v, chosen) - position, chosen, np.zeros((*v.shape, v.shape[1])))

    def position(self, space: Any, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        return space.positions(v)[np.arange(len(v)), argument.astype(int)]

    def uses(self, space: Space, argument: float) -> np.ndarray:
        return np.arange(len(space.labels)) == argument


def _logged(at: Derivatives) -> Derivatives:
    gradient = at.gradient / at.value[:, None]
    hessian = at.hessian / at.value[:, None, None] - gradient[:, None] * gradient[..., None]
    return Derivatives(np.log(at.value), gradient, hessian)


@dataclass(frozen=True)
class LogCumulative(Measure):
    """log H at x = `argument`, or the log of its rise from x = `since` to there."""

    since: float | None = None

    def _ends_and_signs(self, argument: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.since is None:
            return argument[:, None], np.ones((1, 1))
        return np.column_stack([argument, np.full(len(argument), self.since)]), np.array([[1.0, -1.0]])

    def residual(self, space: System, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> Derivatives:
        x, signs = self._ends_and_signs(argument)
        w, total = space.expand(v), Total(len(v), space.owners)
        total.add(space.cumulatives(w, x, self.members), signs)
        at = _logged(space.collect(w, total))
        return at._replace(value=at.value - position)

    def position(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        x, signs = self._ends_and_signs(argument)
        return np.log(np.maximum(np.vecdot(signs, space.cumulative(space.expand(v), x, self.members)), 0))

    def can_jump_to_infinity(self, estimate: float) -> bool:
        return self.since is None and bool(np.isinf(estimate))


class LogQuantile(Measure):
    """The x at which log H is `argument`."""

    def residual(self, space: System, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> Derivatives:
        return LogCumulative(self.members).residual(space, v, position, argument)

    def position(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        return space.reaching(space.expand(v), np.exp(argument)[:, None], self.members)[:, 0]

    def residual_slope(self, space: System, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> np.ndarray:
        return -space.steepness(space.expand(v), position[:, None], self.members)[:, 0] / np.exp(argument)

    def can_jump_to_infinity(self, estimate: float) -> bool:
        return bool(np.isinf(estimate))


def remote_time(system: System, members: Members) -> float:
    return REMOTE_FOR_USERS if any(system.families[j].user_defined for j in members) else REMOTE_TIME


@dataclass(frozen=True)
class LogMean(Measure):
    """log ∫ S dt. The solver gets the integral up to a remote time, which is finite and rises with the true one.

    With `since`, it is the mean of the life that is left at that x.
    """

    since: float | None = None

    def _spent(self, space: System, w: np.ndarray) -> np.ndarray:
        """The cumulative hazard so far."""
        return (
            np.zeros((1, 1))
            if self.since is None
            else space.cumulative(w, np.full((len(w), 1), self.since), self.members)
        )

    def _nodes(self, space: System, w: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Nodes that spread out from where survival falls, and the log of each one's part of the integral."""
        centre = np.nan_to_num(
            space.reaching(w, 1 + (spent := self._spent(space, w)), self.members, 1e-4), posinf=0, neginf=0
        )
        steepness = space.steepness(w, centre, self.members)
        if self.since is not None:  # the nodes are then spread in the log of the time since
            ahead = np.fmax(-np.expm1(self.since - centre), 1e-9)
            centre, steepness = centre + np.log(ahead), steepness * ahead
        width = 1 / np.fmax(steepness, 1)
        extent = np.arcsinh(remote_time(space, self.members) / width)
        spread = _FINE_SPREAD if any(space.families[j].base.parts for j in self.members) else _SPREAD
        x = centre + width * np.sinh(extent * spread)
        log_weights = np.log(width * extent * np.cosh(extent * spread) * (spread[1] - spread[0])) + x
        x = x if self.since is None else np.logaddexp(x, self.since)
        cumulative = np.fmax.accumulate(space.cumulative(w, x, self.members), axis=1) - spent  # overflow is no survival
        return x, log_weights - np.where(np.isnan(cumulative), 0, cumulative), cumulative

    def residual(self, space: System, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> Derivatives:
        w, total = space.expand(v), Total(len(v), space.owners)
        x, parts, _ = self._nodes(space, w)
        top = parts.max(axis=1, keepdims=True)
        weights = np.exp(parts - top)
        x = np.where(weights > 1e-30, x, np.take_along_axis(x, parts.argmax(axis=1)[:, None], axis=1))
        jets = space.cumulatives(w, x, self.members)
        total.value += weights.sum(axis=1)
        total.add_derivatives(jets, -weights)
        gradients = total.gradients(jets, x.shape[1])
        total.add_outer(gradients * weights[:, None], gradients)
        at = _logged(space.collect(w, total))
        if self.since is not None:
            spent = Total(len(v), space.owners)
            spent.add_derivatives(space.cumulatives(w, np.full((len(v), 1), self.since), self.members), np.ones((1, 1)))
            at = Derivatives(*map(np.add, at, space.collect(w, spent)))
        return at._replace(value=at.value + top[:, 0] - position)

    def position(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        w = space.expand(v)
        x, parts, cumulative = self._nodes(space, w)
        body = np.logaddexp.reduce(parts, axis=1)
        gap = x[:, -1] - x[:, -2]
        decay = (cumulative[:, -1] - cumulative[:, -2]) / gap - 1  # of t·S, per unit of x, in the far tail
        tail = np.where(decay > 0, x[:, -1] - cumulative[:, -1] - decay * gap / 2 - np.log(decay), np.inf)
        return np.where(parts[:, -1] < body - 30, body, np.logaddexp(body, tail))

    def is_infinite(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        return self.position(space, v, argument) == np.inf

    def truncation(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        return self.position(space, v, argument) - self.residual(space, v, argument, np.zeros(len(v))).value

    def can_jump_to_infinity(self, estimate: float) -> bool:
        return True


def at_condition(space: Any, condition: tuple[float, ...]) -> Any:
    return space.given(np.array(condition)[None, :, None]) if condition else space


def _log_median(system: System, v: np.ndarray, members: Members) -> Derivatives:
    """By implicit differentiation of H(x, v) = log 2."""
    w = system.expand(v)
    x = system.reaching(w, np.full((1, 1), np.log(2)), members)
    level, rise = Total(len(v), system.owners), Total(len(v), system.owners)
    level.add(system.cumulatives(w, x, members), np.ones((1, 1)))
    for at, jet in system.log_hazards(w, x, members).items():
        rise.add_derivatives({at: jet}, np.exp(jet.value + x))
    cumulative, slope = system.collect(w, level), system.steepness(w, x, members)
    bend = (system.steepness(w, x + STEP, members) - system.steepness(w, x - STEP, members)) / (2 * STEP)
    gradient = -cumulative.gradient / slope
    mixed = (system.collect(w, rise).gradient + bend * gradient / 2)[..., None] * gradient[:, None]
    return Derivatives(x[:, 0], gradient, -(cumulative.hessian + mixed + mixed.mT) / slope[..., None])


@dataclass(frozen=True)
class LogLifeRatio(Measure):
    """The log of the median life at the condition `versus` over that at `condition`."""

    versus: tuple[float, ...] = ()

    def residual(self, space: System, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> Derivatives:
        over, under = (_log_median(system, v, self.members) for system in (at_condition(space, self.versus), space))
        gradient = over.gradient - under.gradient
        gradient[np.abs(gradient) < CANCELLED] = 0  # so that a factor which is known has no error at all
        return Derivatives(over.value - under.value - position, gradient, over.hessian - under.hessian)

    def position(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        w, level = space.expand(v), np.full((1, 1), np.log(2))
        return (
            at_condition(space, self.versus).reaching(w, level, self.members) - space.reaching(w, level, self.members)
        )[:, 0]


class Target(NamedTuple):
    label: str
    link: Link
    measure: Measure
    argument: float

    @property
    def coordinate(self) -> int | None:
        """Which parameter this is; None for a quantity."""
        return int(self.argument) if isinstance(self.measure, Coordinate) else None

    def position_of(self, values: np.ndarray) -> np.ndarray:
        low, high = self.link.range
        if (outside := ~((low <= values) & (values <= high))).any():
            raise ValueError(f"{self.label} must be between {low:g} and {high:g}; got {values[outside][0]:g}.")
        return np.nan_to_num(self.link.coordinate(values), posinf=self.link.infinite_at, neginf=-self.link.infinite_at)


def parameter_targets(space: Space) -> list[Target]:
    return [Target(label, space.links[i], Coordinate(), i) for i, label in enumerate(space.labels)]


class Targets:
    """Targets for a batch: `which` says which one each problem has. Those of one kind are evaluated together."""

    def __init__(self, space: Any, targets: Sequence[Target]) -> None:
        self.space, self._targets, self.evaluations = space, targets, 0
        self._measures = list(dict.fromkeys(target.measure for target in targets))
        self._spaces = [
            at_condition(replace(space, delays=one.delays) if one.delays else space, one.condition)
            for one in self._measures
        ]
        self._kinds = np.array([self._measures.index(target.measure) for target in targets])
        self._arguments = np.array([target.argument for target in targets], float)
        self.infinite_at = np.array([target.link.infinite_at for target in targets])

    def __iter__(self) -> Iterator[Target]:
        return iter(self._targets)

    def __getitem__(self, i: int) -> Target:
        return self._targets[i]

    @np.errstate(all="ignore")
    def _apply(self, method: Callable[[Measure], Any], which: np.ndarray, v: np.ndarray, *more: np.ndarray) -> Any:
        if len(self._measures) == 1:
            return method(self._measures[0])(self._spaces[0], v, self._arguments[which], *more)
        groups = [np.flatnonzero(self._kinds[which] == kind) for kind in range(len(self._measures))]
        parts = [
            method(measure)(space, v[rows], self._arguments[which[rows]], *(array[rows] for array in more))
            for measure, space, rows in zip(self._measures, self._spaces, groups, strict=True)
            if len(rows)
        ]
        order = np.argsort(np.concatenate(groups))
        if isinstance(parts[0], Derivatives):
            return Derivatives(*(np.concatenate(arrays)[order] for arrays in zip(*parts, strict=True)))
        return np.concatenate(parts)[order]

    def position(self, which: np.ndarray, v: np.ndarray) -> np.ndarray:
        return self._apply(lambda measure: measure.position, which, v)

    def residual(self, which: np.ndarray, v: np.ndarray, position: np.ndarray) -> Derivatives:
        self.evaluations += 1
        return self._apply(lambda measure: measure.residual, which, v, position)

    def is_infinite(self, which: np.ndarray, v: np.ndarray) -> np.ndarray:
        return self._apply(lambda measure: measure.is_infinite, which, v)

    def residual_slope(self, which: np.ndarray, v: np.ndarray, position: np.ndarray) -> np.ndarray:
        return self._apply(lambda measure: measure.residual_slope, which, v, position)

    def truncation(self, which: np.ndarray, v: np.ndarray) -> np.ndarray:
        return self._apply(lambda measure: measure.truncation, which, v)

    def held_position(self, which: np.ndarray, v: np.ndarray) -> np.ndarray:
        """The position at which the constraint is met at `v`."""
        return self.position(which, v) - self.truncation(which, v)
