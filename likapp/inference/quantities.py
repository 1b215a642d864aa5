"""What engineers ask of a model: B-lives, reliability and mean life."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from likapp.engine.targets import LogCumulative, LogMean, LogQuantile, Target, parameter_targets
from likapp.models.links import Log, LogLog
from likapp.models.space import Space
from likapp.models.system import System


class Quantity:
    """A function of the parameters, of the whole system or of one `component` on its own."""

    component: str | None

    def _name(self) -> str:
        raise NotImplementedError

    def _resolved(self, system: System, members: tuple[int, ...]) -> Target:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._name() + ("" if self.component is None else f"[{self.component}]")


def _lifetime(system: System) -> Log:
    return Log(system.unit, infinite_at=100.0 if any(f.user_defined for f in system.families) else 200.0)


@dataclass(frozen=True)
class Quantile(Quantity):
    """The time by which a fraction `p` has failed: `Quantile(0.1)` is the B10 life."""

    p: float
    component: str | None = None

    def __post_init__(self) -> None:
        if not 0 < self.p < 1:
            raise ValueError(f"The fraction failed must be between 0 and 1 (B10 is 0.1); got {self.p}.")

    def _name(self) -> str:
        return f"B{100 * self.p:.10g}"

    def _resolved(self, system: System, members: tuple[int, ...]) -> Target:
        return Target(str(self), _lifetime(system), LogQuantile(members), np.log(-np.log1p(-self.p)))


@dataclass(frozen=True)
class Survival(Quantity):
    """The reliability: the probability of lasting beyond time `t`."""

    t: float
    component: str | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.t < np.inf:
            raise ValueError(f"The time must be finite and not negative; got {self.t}.")

    def _name(self) -> str:
        return f"S({self.t:.10g})"

    def _resolved(self, system: System, members: tuple[int, ...]) -> Target:
        x = np.log(self.t / system.unit) if self.t else -np.inf
        return Target(str(self), LogLog(infinite_at=40), LogCumulative(members), x)


@dataclass(frozen=True)
class MeanLife(Quantity):
    """The mean time to failure. It is infinite if some units never fail or the tail is too heavy."""

    component: str | None = None

    def _name(self) -> str:
        return "mean life"

    def _resolved(self, system: System, members: tuple[int, ...]) -> Target:
        return Target(str(self), _lifetime(system), LogMean(members), 0.0)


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
            return spec._resolved(space.system(), members_of(space.system(), spec.component))
        if spec not in space.labels:
            problem = "is fixed" if isinstance(spec, str) and spec in space.fixed else "is not a parameter"
            raise ValueError(f"{spec!r} {problem}. The free parameters are {', '.join(space.labels)}.")
        return parameters[space.labels.index(spec)]

    return list(map(resolved, asked)) if asked else parameters
