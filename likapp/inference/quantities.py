"""What engineers ask of a model: B-lives, reliability and mean life."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from likapp.engine.targets import (
    LogCumulative,
    LogCumulativeSince,
    LogLifeRatio,
    LogMean,
    LogQuantile,
    Target,
    parameter_targets,
)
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
    """A function of the parameters, of the whole system or of one `component` on its own, `at` some covariates."""

    component: str | None
    at: Mapping[str, Any] | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", None if self.at is None else Condition(self.at) or None)

    def _name(self) -> str:
        raise NotImplementedError

    def _resolved(self, system: System, *where: Any) -> Target:
        """`where` are the members and the condition of its `Measure`."""
        raise NotImplementedError

    def __str__(self) -> str:
        return self._name() + f"[{self.component}]" * (self.component is not None) + f" at {self.at}" * bool(self.at)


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

    def _name(self) -> str:
        return f"B{100 * self.p:.10g}"

    def _resolved(self, system: System, *where: Any) -> Target:
        return Target(str(self), _lifetime(system), LogQuantile(*where), np.log(-np.log1p(-self.p)))


@dataclass(frozen=True)
class Survival(Quantity):
    """The reliability: the probability of lasting beyond time `t`, for a unit that has reached the age `given`."""

    t: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    given: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.t < np.inf:
            raise ValueError(f"The time must be finite and not negative; got {self.t}.")
        if not 0 <= self.given <= self.t:
            raise ValueError(
                f"The age given must be between 0 and the time, {self.t:g}, which is an age too; got {self.given}."
            )

    def _name(self) -> str:
        return f"S({self.t:.10g} given {self.given:.10g})" if self.given else f"S({self.t:.10g})"

    def _resolved(self, system: System, *where: Any) -> Target:
        x = np.log(self.t / system.unit) if self.t > self.given else -np.inf
        if 0 < self.given < self.t:
            members, condition = where
            measure = LogCumulativeSince(members, condition, float(np.log(self.given / system.unit)))
            return Target(str(self), LogLog(infinite_at=40), measure, x)
        return Target(str(self), LogLog(infinite_at=40), LogCumulative(*where), x)


@dataclass(frozen=True)
class MeanLife(Quantity):
    """The mean time to failure. It is infinite if some units never fail or the tail is too heavy."""

    component: str | None = None
    at: Mapping[str, Any] | None = None

    def _name(self) -> str:
        return "mean life"

    def _resolved(self, system: System, *where: Any) -> Target:
        return Target(str(self), _lifetime(system), LogMean(*where), 0.0)


@dataclass(frozen=True)
class AccelerationFactor(Quantity):
    """How many times faster units fail `at` one condition than at another: the median life at `versus` over that."""

    at: Mapping[str, Any]
    versus: Mapping[str, Any]
    component: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "versus", Condition(self.versus))

    def _name(self) -> str:
        return "acceleration"

    def _resolved(self, system: System, *where: Any) -> Target:
        members, condition = where
        measure = LogLifeRatio(members, condition, tuple(system.design_at(self.versus)))
        return Target(str(self), Log(infinite_at=100.0), measure, 0.0)

    def __str__(self) -> str:
        return f"{super().__str__()} versus {self.versus}"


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
            return spec._resolved(system, members_of(system, spec.component), tuple(system.design_at(spec.at)))
        if spec not in space.labels:
            problem = "is fixed" if isinstance(spec, str) and spec in space.fixed else "is not a parameter"
            raise ValueError(f"{spec!r} {problem}. The free parameters are {', '.join(space.labels)}.")
        return parameters[space.labels.index(spec)]

    return list(map(resolved, asked)) if asked else parameters
