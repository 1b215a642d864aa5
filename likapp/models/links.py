"""Maps between a parameter and the unconstrained coordinate that the solver moves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from likapp.models.errors import ModelError

Bounds = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class Link:
    """value = offset + unit · coordinate; subclasses bend the coordinate first."""

    unit: float = 1.0
    offset: float = 0.0
    infinite_at: float = 700.0  # a coordinate beyond ± this stands for the end of the range
    bound: float = np.inf  # the solver goes no further, because rounding would take over
    closed: bool = False  # a finite end of the range is itself a legitimate value

    def _bend(self, coordinate: Any) -> Any:
        return coordinate

    def _straighten(self, bent: Any) -> Any:
        return bent

    def slope(self, coordinate: Any) -> Any:
        """d value / d coordinate."""
        return self.unit * np.ones_like(coordinate)

    def turn(self, coordinate: Any) -> Any:
        """The second derivative over the first."""
        return np.zeros_like(coordinate)

    @np.errstate(all="ignore")
    def value(self, coordinate: Any) -> Any:
        return self.offset + self.unit * self._bend(np.asarray(coordinate, float))

    @np.errstate(all="ignore")
    def coordinate(self, value: Any) -> Any:
        """NaN for a value outside the range."""
        return self._straighten((np.asarray(value, float) - self.offset) / self.unit)

    def linear(self) -> "Link":
        """The link to the scale on which a formula for this parameter is linear."""
        return Link(self.unit, self.offset, self.infinite_at, self.bound)

    @property
    def range(self) -> tuple[float, float]:
        low, high = sorted(self.value([-np.inf, np.inf]))
        return float(low), float(high)


@dataclass(frozen=True)
class Log(Link):
    power: float = 1.0

    def linear(self) -> Link:
        return Link(self.power, float(np.log(abs(self.unit))), self.infinite_at, self.bound)

    def _bend(self, coordinate: Any) -> Any:
        return np.exp(self.power * coordinate)

    def _straighten(self, bent: Any) -> Any:
        return np.log(bent) / self.power

    def slope(self, coordinate: Any) -> Any:
        return self.unit * self.power * self._bend(coordinate)

    def turn(self, coordinate: Any) -> Any:
        return self.power * np.ones_like(coordinate)


class Logit(Link):
    def linear(self) -> Link:
        return Link(1.0, 0.0, self.infinite_at, self.bound)

    def _bend(self, coordinate: Any) -> Any:
        return expit(coordinate)

    def _straighten(self, bent: Any) -> Any:
        return logit(bent)

    def slope(self, coordinate: Any) -> Any:
        return self.unit * expit(coordinate) * expit(-coordinate)

    def turn(self, coordinate: Any) -> Any:
        return -np.tanh(coordinate / 2)


class LogLog(Link):
    """A survival probability, through its log cumulative hazard."""

    def _bend(self, coordinate: Any) -> Any:
        return np.exp(-np.exp(coordinate))

    def _straighten(self, bent: Any) -> Any:
        return np.log(-np.log(bent))

    def slope(self, coordinate: Any) -> Any:
        return -np.exp(coordinate - np.exp(coordinate))


class Signed(Link):
    """Straight within a `unit` of zero and logarithmic beyond, for a quantity that may have either sign."""

    def _bend(self, coordinate: Any) -> Any:
        return np.sinh(coordinate)

    def _straighten(self, bent: Any) -> Any:
        return np.arcsinh(bent)

    def slope(self, coordinate: Any) -> Any:
        return self.unit * np.cosh(coordinate)

    def turn(self, coordinate: Any) -> Any:
        return np.tanh(coordinate)


def _bounded_link(name: str, start: float, bounds: tuple[float | None, float | None]) -> Link:
    low = -np.inf if bounds[0] is None else float(bounds[0])
    high = np.inf if bounds[1] is None else float(bounds[1])
    if not low < start < high:
        raise ModelError(
            f"The starting value of {name}, {start:g}, is not inside its range ({low:g}, {high:g}). "
            "Change the value, or the range (parameters are positive unless given bounds)."
        )
    if np.isfinite(low) and np.isfinite(high):
        return Logit(high - low, low, infinite_at=25, bound=30, closed=True)
    if np.isinf(low) and np.isinf(high):
        return Link(abs(start) or 1.0, infinite_at=1e12, bound=1e13)
    end = low if np.isfinite(low) else high
    return Log(start - end, end, infinite_at=150, bound=200, closed=True)


def bounded_links(start: Mapping[str, float], bounds: Bounds) -> tuple[Link, ...]:
    """The links of a user's parameters, sized by their starting values."""
    if not start:
        raise ModelError('Name the parameters, with starting values, as in start={"rate": 1}.')
    if unknown := set(bounds) - set(start):
        raise ModelError(f"{min(unknown)} has bounds but no starting value.")
    return tuple(_bounded_link(name, value, bounds.get(name, (0, None))) for name, value in start.items())
