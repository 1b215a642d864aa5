"""The quantities on which decisions rest: hazards, life that is left, shares of the failures, costs, and your own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from likapp.engine import renewal
from likapp.engine.smooth import Smooth
from likapp.engine.targets import LogCumulative, LogMean, Target, remote_time
from likapp.inference.quantities import Factors, Quantity, lifetime_link, members_of, signed_link
from likapp.inference.words.display import percent
from likapp.models.links import Link, Log, Logit, LogLog
from likapp.models.space import Space
from likapp.models.system import Members, System

Position = Callable[[System, np.ndarray, tuple[int, ...]], np.ndarray]  # of the system, its w and the members


def _smooth(quantity: Quantity, link: Link, position: Position, members: tuple[int, ...], condition: Any) -> Target:
    def function(system: System, v: np.ndarray) -> np.ndarray:
        return position(system, system.expand(v), members)

    return Target(str(quantity), link, Smooth(members, condition, key=quantity, function=function), 0.0)


def _check_age(age: float, may_be_infinite: bool = False) -> None:
    if not (age > 0 and (may_be_infinite or age < np.inf)):
        raise ValueError(f"The age must be above zero{'' if may_be_infinite else ' and finite'}; got {age:g}.")


def _check_costs(planned: float, failure: float) -> None:
    if not (0 < planned < np.inf and 0 < failure < np.inf):
        raise ValueError(f"Both costs must be above zero; got {planned:g} if planned, and {failure:g} after a failure.")
    if planned >= failure:
        raise ValueError(
            f"A planned replacement ({planned:g}) must cost less than one after a failure ({failure:g}), or it never "
            "pays. The cost of a failure includes the new part."
        )


def _rate_link(system: System) -> Log:
    return Log(1 / system.unit, infinite_at=100.0)


@dataclass(frozen=True)
class Hazard(Quantity):
    """The failure rate at age `t`, among the units that reach it.

    Parameters
    ----------
    t
        The age.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> round(lk.fit(lk.example("generator_fans")).estimate(lk.Hazard(5000)), 6)
    3.7e-05
    """

    t: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None
    is_time, cautious_end, suits_repairs = False, "upper", True

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_age(self.t)

    @property
    def name(self) -> str:
        return f"h({self.t:.10g})"

    def target(self, system: System, *where: Any) -> Target:
        x = np.log(self.t / system.unit)
        return _smooth(self, _rate_link(system), partial(renewal.log_hazard, x=x), *where)

    def words(self, unit: str = "") -> str:
        return f"failure rate at {self.t:,.10g}{unit}"

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return self.t, np.nan


@dataclass(frozen=True)
class RestrictedMean(Quantity):
    """The mean of the time that a unit runs before age `t`.

    Parameters
    ----------
    t
        The age.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> round(fit.estimate(lk.RestrictedMean(5000)))
    4604
    """

    t: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_age(self.t)

    @property
    def name(self) -> str:
        return f"mean life up to {self.t:.10g}"

    def target(self, system: System, *where: Any) -> Target:
        x = np.log(self.t / system.unit)

        def log_odds(system: System, w: np.ndarray, members: Members) -> np.ndarray:
            """Of running at a moment before t, so that bounds stay below t."""
            share = np.minimum(renewal.log_restricted_mean(system, w, members, x) - x, 0)
            return share - np.log(-np.expm1(share))

        return _smooth(self, Logit(self.t, infinite_at=25), log_odds, *where)

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return self.t, np.nan


@dataclass(frozen=True)
class RemainingLife(Quantity):
    """The life that is left to a unit of this `age`: its mean, or the time within which a fraction `p` fail.

    Parameters
    ----------
    age
        That which the unit has reached.
    p
        Between 0 and 1, or None for the mean.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> round(fit.estimate(lk.RemainingLife(5000, p=0.1)), -1)
    2840.0
    """

    age: float
    p: float | None = None
    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_age(self.age)
        if self.p is not None and not 0 < self.p < 1:
            raise ValueError(f"The fraction failed must be between 0 and 1; got {self.p}.")

    @property
    def name(self) -> str:
        return f"{'mean' if self.p is None else f'B{100 * self.p:.10g}'} life left after {self.age:.10g}"

    def target(self, system: System, *where: Any) -> Target:
        since, (members, condition) = float(np.log(self.age / system.unit)), where
        if (p := self.p) is None:
            return Target(str(self), lifetime_link(system), LogMean(members, condition, since), 0.0)

        def position(system: System, w: np.ndarray, members: tuple[int, ...]) -> np.ndarray:
            level = system.cumulative(w, np.full((len(w), 1), since), members) - np.log1p(-p)
            return since + np.log(np.expm1(system.reaching(w, level, members)[:, 0] - since))

        return _smooth(self, lifetime_link(system), position, *where)

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return self.age + estimate, np.nan


@dataclass(frozen=True)
class NeverFails(Quantity):
    """The share of units that never fail, under a cure model.

    Parameters
    ----------
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> fit = lk.fit(lk.example("weak_boards"), "cure(weibull)")
    >>> round(fit.estimate(lk.NeverFails()), 2)
    0.9
    """

    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None
    is_time = False

    @property
    def name(self) -> str:
        return "share that never fails"

    def target(self, system: System, *where: Any) -> Target:
        if not all(system.families[j].base.kind == "cure" for j in where[0]):
            raise ValueError('A share that never fails needs a model that has one, such as "cure(weibull)".')
        return Target(str(self), LogLog(infinite_at=40), LogCumulative(*where), remote_time(system, where[0]))

    def written(self, value: float) -> str:
        return percent(value)


@dataclass(frozen=True)
class CauseShare(Quantity):
    """The share of the system's failures `by` an age that this `cause`, a component, is to blame for.

    Parameters
    ----------
    cause
        The component's name.
    by
        The age; by default all failures count.
    at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> fit = lk.fit(lk.example("masked_300"))
    >>> round(fit.estimate(lk.CauseShare("x1", by=500)), 2)
    0.43
    """

    cause: str
    by: float = np.inf
    at: Mapping[str, Any] | None = None
    improved: Factors = None
    component: None = field(default=None, init=False, repr=False)
    is_time, cautious_end = False, "upper"

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_age(self.by, may_be_infinite=True)

    @property
    def concerns(self) -> list[str]:
        return [str(self.cause), *super().concerns]

    @property
    def name(self) -> str:
        return f"share of {self.cause}" + (f" by {self.by:.10g}" if self.by < np.inf else "")

    def target(self, system: System, *where: Any) -> Target:
        (cause,), x = members_of(system, self.cause), np.log(self.by / system.unit)
        if len(system.members) < 2:
            raise ValueError("Shares of the failures need two or more causes. Name the column that holds them.")
        return _smooth(self, Logit(infinite_at=25), partial(renewal.log_odds_of_cause, cause=cause, end=x), *where)

    def words(self, unit: str = "") -> str:
        by = f" by {self.by:,.10g}{unit}" if self.by < np.inf else ""
        return f"share of the failures{by} that {self.cause} causes"

    def written(self, value: float) -> str:
        return percent(value)

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return self.by, np.nan


@dataclass(frozen=True)
class CostRate(Quantity):
    """The long-run cost per unit of time of replacing at this `age`, or on failure if that is sooner.

    Parameters
    ----------
    age
        An infinite one is running to failure.
    planned, failure
        The whole costs of the two kinds of replacement.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> round(fit.estimate(lk.CostRate(5000, planned=100, failure=1000)), 3)
    0.053
    """

    age: float
    planned: float
    failure: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None
    is_time, cautious_end = False, "upper"

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_age(self.age, may_be_infinite=True)
        _check_costs(self.planned, self.failure)

    @property
    def name(self) -> str:
        return f"cost rate({self.age:.10g}; {self.planned:.10g}, {self.failure:.10g})"

    def target(self, system: System, *where: Any) -> Target:
        x = np.log(self.age / system.unit)
        if self.age == np.inf:
            return Target(str(self), Log(self.failure / system.unit, infinite_at=100.0, power=-1), LogMean(*where), 0.0)

        def position(system: System, w: np.ndarray, members: Members) -> np.ndarray:
            cost = self.planned + (self.failure - self.planned) * renewal.failed_by(system, w, members, x)
            return np.log(cost) - renewal.log_restricted_mean(system, w, members, x)

        return _smooth(self, _rate_link(system), position, *where)

    def words(self, unit: str = "") -> str:
        policy = f"replacing at {self.age:,.10g}{unit}" if self.age < np.inf else "running to failure"
        return f"cost per unit of time of {policy}"

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return self.age, np.nan


@dataclass(frozen=True)
class ReplacementAge(Quantity):
    """The age at which `CostRate` is least; infinite if it never pays to replace before a failure.

    Parameters
    ----------
    planned, failure
        The whole costs of the two kinds of replacement.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"), fixed={"shape": 2})
    >>> round(fit.estimate(lk.ReplacementAge(planned=100, failure=1000)), -1)
    4610.0
    """

    planned: float
    failure: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_costs(self.planned, self.failure)

    @property
    def name(self) -> str:
        return f"replacement age({self.planned:.10g}, {self.failure:.10g})"

    def target(self, system: System, *where: Any) -> Target:
        (members, condition), link = where, Log(system.unit, infinite_at=30.0)
        family = system.families[members[0]].base
        is_monotone = len(members) == 1 and family.exponential_shape is not None and family.humped_above is None
        return Target(
            str(self),
            link,
            renewal.LogBestAge(members, condition, not is_monotone),
            self.planned / (self.failure - self.planned),
        )

    def words(self, unit: str = "") -> str:
        return "best age for replacement"

    @property
    def gloss(self) -> str:
        return f", at a cost of {self.planned:,.10g} if planned and {self.failure:,.10g} after a failure,"

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return estimate, np.nan


@dataclass(frozen=True, init=False)
class Derived(Quantity):
    """Any smooth function of the parameters. An analysis that asks for one cannot be saved.

    Parameters
    ----------
    function
        It is given a mapping from each parameter's label to its value.
    name
        What the outputs call it.

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> round(fit.estimate(lk.Derived(lambda p: 1 / p["shape"], name="sigma")), 2)
    0.94
    """

    function: Callable[[Mapping[str, float]], float]
    label: str
    component, at = None, None
    is_time, needs_condition = False, False

    def __init__(self, function: Callable[[Mapping[str, float]], float], name: str | None = None) -> None:
        own = getattr(function, "__name__", "<lambda>")
        object.__setattr__(self, "function", function)
        object.__setattr__(self, "label", name or ("derived" if own == "<lambda>" else own))

    @property
    def name(self) -> str:
        return self.label

    @np.errstate(all="ignore")
    def _value(self, space: Space, point: np.ndarray, is_estimate: bool = False) -> float:
        """Far from the estimate, arithmetic that fails only marks the end of the function's range."""
        values = dict(space.fixed) | dict(zip(space.labels, space.values(space.positions(point)), strict=True))
        try:
            value = float(self.function(values))
        except Exception as error:
            if isinstance(error, ArithmeticError | ValueError) and not is_estimate:
                return np.nan
            raise ValueError(f"The function for {self.name!r} raised {error!r} at {_listed(values)}.") from error
        if is_estimate and np.isnan(value):
            raise ValueError(f"The function for {self.name!r} gave NaN at {_listed(values)}.")
        return value

    def resolved(self, space: Space, point: np.ndarray) -> Target:
        def values(v: np.ndarray) -> np.ndarray:
            return np.array([self._value(space, one) for one in v])

        self._value(space, point, is_estimate=True)
        link, members = signed_link(values, space, point), tuple(range(len(space.components)))
        measure = Smooth(members, key=self, function=lambda _, v: link.coordinate(values(v)))
        return Target(str(self), link, measure, 0.0)


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{label} = {value:.6g}" for label, value in values.items())
