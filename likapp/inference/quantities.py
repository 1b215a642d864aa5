"""What engineers ask of a model: B-lives, reliability and mean life."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from likapp.engine.targets import (
    LogCumulative,
    LogLifeRatio,
    LogMean,
    LogQuantile,
    Target,
    parameter_targets,
)
from likapp.inference.coefficients import meanings
from likapp.inference.words.display import number, percent
from likapp.models.formulas.terms import level_name
from likapp.models.links import Log, LogLog
from likapp.models.space import Space
from likapp.models.system import System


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
    """A function of the parameters, of the whole system or of one `component` on its own, `at` some covariates.

    A new one is a frozen dataclass with those two fields, a `name` and a `target`. Every output takes its words, its
    unit and its place on a plot from here.
    """

    component: str | None
    at: Mapping[str, Any] | None
    is_time: ClassVar[bool] = True  # whether it has the data's unit of time
    cautious_end: ClassVar[str] = "lower"  # the bound on which a careful user acts

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", None if self.at is None else Condition(self.at) or None)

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
    def conditions(self) -> list[Mapping[str, Any]]:
        """The covariates' values at which it looks."""
        return [value for value in vars(self).values() if isinstance(value, Condition)]

    @property
    def where(self) -> str:
        """Its condition, as it follows the name."""
        return f" at {self.at}" if self.at else ""

    def __str__(self) -> str:
        part = "" if self.component is None else f"[{self.component}]"
        return f"{self.name}{part}{self.where}"


def _lifetime(system: System) -> Log:
    return Log(system.unit, infinite_at=100.0 if any(f.user_defined for f in system.families) else 200.0)


@dataclass(frozen=True)
class Quantile(Quantity):
    """The time by which a fraction `p` has failed: `Quantile(0.1)` is the B10 life."""

    p: float
    component: str | None = None
    at: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.p < 1:
            raise ValueError(f"The fraction failed must be between 0 and 1 (B10 is 0.1); got {self.p}.")

    @property
    def name(self) -> str:
        return f"B{100 * self.p:.10g}"

    def target(self, system: System, *where: Any) -> Target:
        return Target(str(self), _lifetime(system), LogQuantile(*where), np.log(-np.log1p(-self.p)))

    def words(self, unit: str = "") -> str:
        return f"{self.name} life"

    @property
    def gloss(self) -> str:
        return f", by which {100 * self.p:.10g}% have failed,"

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return estimate, self.p


@dataclass(frozen=True)
class Survival(Quantity):
    """The reliability: the probability of lasting beyond time `t`, for a unit that has reached the age `given`."""

    t: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    given: float = 0.0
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
    """The mean time to failure. It is infinite if some units never fail or the tail is too heavy."""

    component: str | None = None
    at: Mapping[str, Any] | None = None

    @property
    def name(self) -> str:
        return "mean life"

    def target(self, system: System, *where: Any) -> Target:
        return Target(str(self), _lifetime(system), LogMean(*where), 0.0)

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return estimate, np.nan


@dataclass(frozen=True)
class AccelerationFactor(Quantity):
    """How many times faster units fail `at` one condition than at another: the median life at `versus` over that."""

    at: Mapping[str, Any]
    versus: Mapping[str, Any]
    component: str | None = None
    is_time = False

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


TargetSpec = str | Quantity


def members_of(system: System, component: str | None) -> tuple[int, ...]:
    if component is None:
        return system.members
    if str(component) not in system.components:
        raise ValueError(f"There is no component {component!r}. The data has {', '.join(system.components)}.")
    return (system.components.index(str(component)),)


def targets_for(space: Space, asked: Sequence[TargetSpec]) -> list[Target]:
    """What the user asked for, as the engine's targets; by default, every free parameter."""
    parameters = parameter_targets(space)

    def resolved(spec: TargetSpec) -> Target:
        if isinstance(spec, Quantity):
            if not space.components:
                raise ValueError(f"{spec} needs a lifetime family; a contribution model has only its parameters.")
            system = space.system()
            return spec.target(system, members_of(system, spec.component), tuple(system.design_at(spec.at)))
        if spec not in space.labels:
            for parameter, meaning in zip(parameters, meanings(space).values(), strict=True):
                if spec == meaning.title:
                    return parameter._replace(label=spec, link=meaning.link(parameter.link))
            problem = "is fixed" if isinstance(spec, str) and spec in space.fixed else "is not a parameter"
            raise ValueError(f"{spec!r} {problem}. The free parameters are {', '.join(space.labels)}.")
        return parameters[space.labels.index(spec)]

    return list(map(resolved, asked)) if asked else parameters
