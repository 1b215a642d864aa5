"""The free parameters of a model, as coordinates that the solver moves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from likapp.models.calculus.jet import Derivatives
from likapp.models.links import Link
from likapp.models.masking import Chance

Theta = Mapping[str, float] | Sequence[float] | np.ndarray


class Parameter(NamedTuple):
    """What a label is made of."""

    name: str
    component: str | None  # None if it is shared, or there is only one
    term: str | None  # of a formula

    @property
    def label(self) -> str:
        part = "" if self.component is None else f"[{self.component}]"
        term = f"~{self.term}" if self.term else ""
        return f"{self.name}{part}{term}"


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Labels and links of the free parameters. A point is a row `v` of coordinates.

    A link gives a parameter's value from its position. That is its coordinate, except for a formula's coefficients:
    theirs are the linear `forms` of the coordinates, each of length 1.
    """

    labels: tuple[str, ...]
    links: tuple[Link, ...]
    fixed: Mapping[str, float] = field(default_factory=dict)
    components: tuple[str, ...] = ()
    parameters: tuple[Parameter, ...] = ()  # of a system
    forms: np.ndarray | None = None

    def positions(self, v: np.ndarray) -> np.ndarray:
        """The parameters' positions at points `v`, or their changes along directions `v`."""
        return v if self.forms is None else v @ self.forms.T

    def coordinates(self, positions: np.ndarray) -> np.ndarray:
        return positions if self.forms is None else positions @ np.linalg.inv(self.forms).T

    @cached_property
    def gradients(self) -> np.ndarray:
        """Of each parameter's position: parameters × coordinates."""
        return np.eye(len(self.labels)) if self.forms is None else self.forms

    def lone_steps(self, v: np.ndarray) -> np.ndarray:
        """For each parameter, a step scale's change in the coordinates at one point `v` that moves it and no other."""
        steps = self.coordinates(np.eye(len(v)))
        return steps / np.abs(steps / self.step_scales(v[None])).max(axis=1, keepdims=True, initial=0)

    @cached_property
    def is_coefficient(self) -> np.ndarray:
        return np.array([bool(p.term) for p in self.parameters] or [False] * len(self.labels), bool)

    @cached_property
    def is_chance(self) -> np.ndarray:
        return np.array([isinstance(link, Chance) for link in self.links], bool)

    def own(self, member: int) -> np.ndarray:
        """Which coordinates belong to this component alone."""
        return self.exclusive([member])

    def used_by(self, members: Iterable[int]) -> np.ndarray:
        """Which coordinates any of these components depends on."""
        return np.zeros(len(self.labels), bool)

    def exclusive(self, members: Iterable[int]) -> np.ndarray:
        """Which coordinates concern these components and no others."""
        return ~self.used_by(set(range(len(self.components))) - set(members))

    def without(self, members: Iterable[int]) -> Self:
        """The same model if these components never fail."""
        return self

    def in_order(self, v: np.ndarray) -> np.ndarray:
        """The same models, with any parts that can trade places put in the order of their medians."""
        return v

    def is_a_model(self, divergence: np.ndarray) -> bool:
        """Whether the limit as coordinates run to these infinities is itself a legitimate model."""
        runs = zip(self.links, divergence, strict=True)
        return all(link.closed and np.isfinite(link.value(sign * np.inf)) for link, sign in runs if sign)

    @property
    def shape_scale_pairs(self) -> Sequence[tuple[int, int]]:
        """Coordinates (log k, m) in which the likelihood is much closer to quadratic as (k, k·m)."""
        return ()

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.labels)

    @property
    def index(self) -> pd.Index:
        """The labels, for a result. Making an index anew takes longer than a small fit's Newton step."""
        return self._index.view()

    @cached_property
    def bounds(self) -> np.ndarray:
        return np.array([link.bound for link in self.links])

    @cached_property
    def infinite_at(self) -> np.ndarray:
        return np.array([link.infinite_at for link in self.links])

    @cached_property
    def closed(self) -> np.ndarray:
        return np.array([link.closed for link in self.links], bool)

    def step_scales(self, v: np.ndarray) -> np.ndarray:
        """The change in each coordinate that counts as one step."""
        raise NotImplementedError

    def _linked(self, method: str, v: np.ndarray) -> np.ndarray:
        results = np.empty_like(v, float)
        for i, link in enumerate(self.links):
            results[..., i] = getattr(link, method)(v[..., i])
        return results

    def values(self, v: np.ndarray) -> np.ndarray:
        """The parameters at positions `v`."""
        return self._linked("value", v)

    def slopes(self, v: np.ndarray) -> np.ndarray:
        return self._linked("slope", v)

    def turns(self, v: np.ndarray) -> np.ndarray:
        return self._linked("turn", v)

    def ordered(self, theta: Theta) -> np.ndarray:
        """A user's parameter values, by label or in order, as an array."""
        if hasattr(theta, "keys"):
            given = {label: value for label, value in dict(theta).items() if self.fixed.get(label) != value}
            if set(given) != set(self.labels):
                raise ValueError(f"Give values for {', '.join(self.labels)}; got {', '.join(map(str, given))}.")
            theta = np.array([given[label] for label in self.labels])
        values = np.atleast_1d(np.asarray(theta, float))
        if values.shape != (len(self.labels),):
            raise ValueError(f"Give {len(self.labels)} values, for {', '.join(self.labels)}; got {values.size}.")
        return values

    def point(self, theta: Theta) -> np.ndarray:
        """The coordinates of a user's parameter values. The end of a range is approached closely."""
        point = []
        for label, link, value in zip(self.labels, self.links, self.ordered(theta), strict=True):
            low, high = link.range
            if not low <= value <= high:
                raise ValueError(f"{label} must be between {low:g} and {high:g}; got {value:g}.")
            coordinate = float(link.coordinate(value))
            point.append(np.sign(coordinate) * link.infinite_at if np.isinf(coordinate) else coordinate)
        return self.coordinates(np.array(point))

    def in_parameters(self, point: np.ndarray, at: Derivatives) -> tuple[np.ndarray, np.ndarray]:
        """Turn the first problem's gradient and Hessian in coordinates into those in the parameters."""
        positions, back = self.positions(point), self.coordinates(np.eye(len(point)))
        gradient, hessian = at.gradient[0], at.hessian[0]
        if self.forms is not None:
            gradient, hessian = back @ gradient, back @ hessian @ back.T
        slopes, turns = self.slopes(positions), self.turns(positions)
        return gradient / slopes, (hessian - np.diag(gradient * turns)) / slopes / slopes[:, None]
