"""What engineers ask of a model: B-lives, reliability and mean life."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from likapp.engine.smooth import Smooth
from likapp.engine.targets import (
    LogCumulative,
    LogLifeRatio,
    LogMean,
    LogQuantile,
    Target,
    Targets,
    parameter_targets,
)
from likapp.inference.coefficients import meanings
from likapp.inference.words.display import number, percent
from likapp.models.formulas.terms import level_name
from likapp.models.links import Link, Log, LogLog, Signed
from likapp.models.space import Space
from likapp.models.system import System

Factors = Mapping[str, float] | None  # by how many times each of some components would live longer


class Condition(Mapping[str, Any]):
    """The covariates' values. Unlike a dict, it can be part of a key."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        if not hasattr(values, "keys"):
            raise ValueError(f'A condition gives each covariate a value, as in {{"celsius": 40}}; got {values!r}.')
        self._values = dict(values)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values))

    def __repr__(self) -> str:
        return repr(self._values)

    def __str__(self) -> str:
        return ", ".join(f"{name} = {level_name(value)}" for name, value in self.items())


class Quantity:
    """A function of the parameters, which can be estimated, bounded and profiled as they can.

    The ratio `a / b` or the difference `a - b` of two quantities is a quantity. A new one is a frozen dataclass with
    the fields `component` and `at`, a `name` and a `target`. Every output takes its words, its unit and its place on a
    plot from here.

    Attributes
    ----------
    component
        Ask about this one on its own, and not about the whole system.
    at
        The covariates' values, as in `{"celsius": 40}`.
    improved
        `{"seal": 2}` asks what it would be if the seal lived twice as long; `inf` removes that way of failing.

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> round(fit.estimate(lk.Quantile(0.5) / lk.Quantile(0.1)), 1)
    5.9
    """

    component: str | None
    at: Mapping[str, Any] | None
    improved: Factors = None
    is_time: ClassVar[bool] = True  # whether it has the data's unit of time
    suits_repairs: ClassVar[bool] = False  # otherwise, of a repair log it describes only the time to a first repair
    cautious_end: ClassVar[str] = "lower"  # the bound on which a careful user acts

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", None if self.at is None else Condition(self.at) or None)
        if self.improved is not None:
            if not (isinstance(self.improved, Mapping) and all(factor > 0 for factor in self.improved.values())):
                raise ValueError(
                    f'Give each component a factor above zero, as in {{"seal": 2}}; got {self.improved!r}.'
                )
            object.__setattr__(self, "improved", Condition(self.improved) or None)

    def __truediv__(self, other: "Quantity") -> "Quantity":
        return Combined(self, "/", other) if isinstance(other, Quantity) else NotImplemented

    def __sub__(self, other: "Quantity") -> "Quantity":
        return Combined(self, "-", other) if isinstance(other, Quantity) else NotImplemented

    @property
    def needs_condition(self) -> bool:
        """Whether, with a formula, it has yet to be given one."""
        return not self.at

    def resolved(self, space: Space, point: np.ndarray) -> Target:
        """Its `target` for a model that is fitted at this point."""
        if not space.components:
            raise ValueError(f"{self} needs a lifetime family; a contribution model has only its parameters.")
        system, factors = space.system(), np.ones(len(space.components))
        for component, factor in (self.improved or {}).items():
            factors[list(members_of(system, component))] = factor
        if not (members := tuple(j for j in members_of(system, self.component) if factors[j] < np.inf)):
            raise ValueError(f"{self} has no way of failing left.")
        target = self.target(system, members, tuple(system.design_at(self.at)))
        return (
            target._replace(measure=replace(target.measure, delays=tuple(np.log(factors)))) if self.improved else target
        )

    @property
    def name(self) -> str:
        """Its label in a table, such as "B10"."""
        raise NotImplementedError

    def target(self, system: System, members: tuple[int, ...], condition: tuple[float, ...]) -> Target:
        """What the engine estimates and holds fixed. The last two arguments are those of its `Measure`."""
        raise NotImplementedError

    def words(self, unit: str = "") -> str:
        """What it is called within a sentence, such as "B10 life". `unit` follows any time that it names."""
        return self.name

    def described(self, unit: str = "") -> str:
        """Its words, with its component and condition."""
        return self.words(unit) + ("" if self.component is None else f" of {self.component} alone") + self.where

    @property
    def gloss(self) -> str:
        """What it means, as a clause that can follow its words; empty if they say it."""
        return ""

    def written(self, value: float) -> str:
        """A value of it, as text."""
        return number(value)

    def on_the_curve(self, estimate: float) -> tuple[float, float] | None:
        """The age that it is about, and the share failed by then (NaN if it does not say); None if there is no age."""
        return None

    @property
    def concerns(self) -> list[str]:
        """The components that it tells apart from the others, and so whose masking it rests on."""
        return [*([] if self.component is None else [str(self.component)]), *(self.improved or ())]

    @property
    def conditions(self) -> list[Mapping[str, Any]]:
        """The covariates' values at which it looks."""
        return [value for name, value in vars(self).items() if isinstance(value, Condition) and name != "improved"]

    @property
    def where(self) -> str:
        """Its condition and any what-if, as they follow the name."""
        changes = [
            f"without {component}" if factor == np.inf else f"with {factor:.10g} × the life of {component}"
            for component, factor in (self.improved or {}).items()
        ]
        return (f" at {self.at}" if self.at else "") + (f" {' and '.join(changes)}" if changes else "")

    def __str__(self) -> str:
        part = "" if self.component is None else f"[{self.component}]"
        return f"{self.name}{part}{self.where}"


def lifetime_link(system: System) -> Log:
    return Log(system.unit, infinite_at=100.0 if any(f.user_defined for f in system.families) else 200.0)


@dataclass(frozen=True)
class Quantile(Quantity):
    """The time by which a fraction `p` has failed: `Quantile(0.1)` is the B10 life.

    Parameters
    ----------
    p
        Between 0 and 1.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> round(lk.fit(lk.example("generator_fans")).estimate(lk.Quantile(0.1)))
    3137
    """

    p: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.p < 1:
            raise ValueError(f"The fraction failed must be between 0 and 1 (B10 is 0.1); got {self.p}.")

    @property
    def name(self) -> str:
        return f"B{100 * self.p:.10g}"

    def target(self, system: System, *where: Any) -> Target:
        return Target(str(self), lifetime_link(system), LogQuantile(*where), np.log(-np.log1p(-self.p)))

    def words(self, unit: str = "") -> str:
        return f"{self.name} life"

    @property
    def gloss(self) -> str:
        return f", by which {100 * self.p:.10g}% have failed,"

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return estimate, self.p


@dataclass(frozen=True)
class Survival(Quantity):
    """The reliability: the probability of lasting beyond time `t`, for a unit that has reached the age `given`.

    Parameters
    ----------
    t, given
        Both are ages, counted from new.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> round(fit.estimate(lk.Survival(5000, given=1000)), 2)
    0.87
    """

    t: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    given: float = 0.0
    improved: Factors = None
    is_time = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.t < np.inf:
            raise ValueError(f"The time must be finite and not negative; got {self.t}.")
        if not 0 <= self.given <= self.t:
            raise ValueError(
                f"The age given must be between 0 and the time, {self.t:g}, which is an age too; got {self.given}."
            )

    @property
    def name(self) -> str:
        return f"S({self.t:.10g} given {self.given:.10g})" if self.given else f"S({self.t:.10g})"

    def target(self, system: System, *where: Any) -> Target:
        x = np.log(self.t / system.unit) if self.t > self.given else -np.inf
        if 0 < self.given < self.t:
            members, condition = where
            measure = LogCumulative(members, condition, float(np.log(self.given / system.unit)))
            return Target(str(self), LogLog(infinite_at=40), measure, x)
        return Target(str(self), LogLog(infinite_at=40), LogCumulative(*where), x)

    def words(self, unit: str = "") -> str:
        since = f" from the age of {self.given:,.10g}" if self.given else ""
        return f"reliability at {self.t:,.10g}{unit}{since}"

    def written(self, value: float) -> str:
        return percent(value)

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return self.t, 1 - estimate


@dataclass(frozen=True)
class MeanLife(Quantity):
    """The mean time to failure. It is infinite if some units never fail or the tail is too heavy.

    Parameters
    ----------
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> round(lk.fit(lk.example("generator_fans")).estimate(lk.MeanLife()), -2)
    25700.0
    """

    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None

    @property
    def name(self) -> str:
        return "mean life"

    def target(self, system: System, *where: Any) -> Target:
        return Target(str(self), lifetime_link(system), LogMean(*where), 0.0)

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return estimate, np.nan


@dataclass(frozen=True)
class AccelerationFactor(Quantity):
    """How many times faster units fail `at` one condition than at another: the median life at `versus` over that.

    Parameters
    ----------
    at, versus
        The two conditions, each a mapping from covariate to value.
    component
        As for every `Quantity`.

    Examples
    --------
    >>> fit = lk.fit(lk.example("glass_capacitors"), formula="log(volts)")
    >>> round(fit.estimate(lk.AccelerationFactor(at={"volts": 350}, versus={"volts": 200})), 1)
    2.4
    """

    at: Mapping[str, Any]
    versus: Mapping[str, Any]
    component: str | None = None
    is_time, suits_repairs = False, True

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "versus", Condition(self.versus))

    @property
    def name(self) -> str:
        return "acceleration"

    def target(self, system: System, *where: Any) -> Target:
        members, condition = where
        measure = LogLifeRatio(members, condition, tuple(system.design_at(self.versus)))
        return Target(str(self), Log(infinite_at=100.0), measure, 0.0)

    def words(self, unit: str = "") -> str:
        return "acceleration factor"

    @property
    def where(self) -> str:
        return f"{super().where} versus {self.versus}"


@np.errstate(all="ignore")
def signed_link(values: Callable[[np.ndarray], np.ndarray], space: Space, point: np.ndarray) -> Link:
    """For a function of the coordinates whose size is known only by trying it at the fit, and close by."""
    tried = np.abs(values(np.vstack([point, point + 0.01 * np.diag(space.step_scales(point[None])[0])])))
    return Signed(float(tried[np.isfinite(tried)].max(initial=0)) or 1.0, infinite_at=60.0)


@dataclass(frozen=True)
class Combined(Quantity):
    """`first / second` or `first - second`. `at` is for a part that has no condition of its own."""

    first: Quantity
    operator: str
    second: Quantity
    at: Mapping[str, Any] | None = None
    component = None

    @property
    def parts(self) -> list[Quantity]:
        parts: list[Any] = [self.first, self.second]
        return [replace(one, at=self.at) if one.needs_condition else one for one in parts]

    @property
    def needs_condition(self) -> bool:
        return any(one.needs_condition for one in self.parts)

    @property
    def is_time(self) -> bool:  # type: ignore[override]
        return self.operator == "-" and self.first.is_time and self.second.is_time

    @property
    def concerns(self) -> list[str]:
        return list(dict.fromkeys(name for one in self.parts for name in one.concerns))

    @property
    def suits_repairs(self) -> bool:  # type: ignore[override]
        return self.first.suits_repairs and self.second.suits_repairs

    @property
    def conditions(self) -> list[Mapping[str, Any]]:
        return [at for one in self.parts for at in one.conditions]

    @property
    def name(self) -> str:
        first, second = (f"({one})" if isinstance(one, Combined) else str(one) for one in (self.first, self.second))
        return f"{first} {self.operator} {second}"

    def words(self, unit: str = "") -> str:
        first, second = (one.described(unit) for one in (self.first, self.second))
        return f"ratio of the {first} to the {second}" if self.operator == "/" else f"{first} less the {second}"

    def written(self, value: float) -> str:
        in_points = self.operator == "-" and self.first.written(0.5).endswith("%")
        return f"{number(100 * value)} points" if in_points else number(value)

    def resolved(self, space: Space, point: np.ndarray) -> Target:
        parts = [one.resolved(space, point) for one in self.parts]
        each, combine = [Targets(space, [one]) for one in parts], np.divide if self.operator == "/" else np.subtract

        @np.errstate(all="ignore")
        def values(v: np.ndarray) -> np.ndarray:
            return combine(*(one[0].link.value(one.position(np.zeros(len(v), int), v)) for one in each))

        is_positive = self.operator == "/" and all(one.link.range[0] >= 0 for one in parts)
        link = Log(infinite_at=100.0) if is_positive else signed_link(values, space, point)
        members = tuple(sorted({j for one in parts for j in one.measure.members}))
        jumps = any(one.measure.can_jump_to_infinity(0.0) for one in parts)
        measure = Smooth(members, key=self, function=lambda _, v: link.coordinate(values(v)), jumps=jumps)
        return Target(str(self), link, measure, 0.0)


TargetSpec = str | Quantity


def members_of(system: System, component: str | None) -> tuple[int, ...]:
    if component is None:
        return system.members
    if str(component) not in system.components:
        raise ValueError(f"There is no component {component!r}. The data has {', '.join(system.components)}.")
    return (system.components.index(str(component)),)


def targets_for(space: Space, asked: Sequence[TargetSpec], point: np.ndarray) -> list[Target]:
    """What the user asked for, as the engine's targets for a fit at `point`; by default, every free parameter."""
    parameters = parameter_targets(space)

    def resolved(spec: TargetSpec) -> Target:
        if isinstance(spec, Quantity):
            return spec.resolved(space, point)
        if spec not in space.labels:
            for parameter, meaning in zip(parameters, meanings(space).values(), strict=True):
                if spec == meaning.title:
                    return parameter._replace(label=spec, link=meaning.link(parameter.link))
            problem = "is fixed" if isinstance(spec, str) and spec in space.fixed else "is not a parameter"
            raise ValueError(f"{spec!r} {problem}. The free parameters are {', '.join(space.labels)}.")
        return parameters[space.labels.index(spec)]

    return list(map(resolved, asked)) if asked else parameters
