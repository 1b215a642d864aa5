"""A family whose coordinates are linear in covariates. It is a family itself, with the coefficients as parameters."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Self

import numpy as np

from likapp.models.calculus.jet import ONE, Jet, pairs, spans_of
from likapp.models.families.failures import Failures
from likapp.models.families.family import Family, computed
from likapp.models.formulas.covariates import Block
from likapp.models.links import Link

FEW_CONDITIONS = 50  # for a family whose times share work, so many calls are cheaper than a call with a problem per row

Method = Callable[[np.ndarray, np.ndarray, bool], Jet]


def _of_base(name: str) -> Any:
    """A property that formulas do not alter."""
    return property(attrgetter(f"family.{name}"))


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class Regression(Family):
    """Coordinates `w` are each base parameter's in turn: one, or an intercept and a coefficient per design column.

    `design` is (1 or problems) × columns × (1 or times). Without one, the family is that at the covariates' centre.
    """

    family: Family
    blocks: tuple[Block | None, ...]  # for each base parameter
    design: np.ndarray | None = None

    words = _of_base("words")
    shape_parameter = _of_base("shape_parameter")
    stretches_life = _of_base("stretches_life")
    rate_parameters = _of_base("rate_parameters")
    onset_parameters = _of_base("onset_parameters")
    irregular_parameters = _of_base("irregular_parameters")
    part_names = _of_base("part_names")
    vanishes_at = _of_base("vanishes_at")
    user_defined = _of_base("user_defined")
    concentrates = _of_base("concentrates")
    fails_at_zero = _of_base("fails_at_zero")
    multimodal = _of_base("multimodal")

    @staticmethod
    def of(family: Family, blocks: Sequence[Block | None]) -> Family:
        names: list[str] = []
        for name, block in zip(family.parameters, blocks, strict=True):
            names += [f"{name}~{term}" for term in ("Intercept", *block.terms.labels)] if block else [name]
        if not any(blocks):
            return family
        return Regression(family.name, tuple(names), family.unit, family=family, blocks=tuple(blocks))

    @property
    def base(self) -> Family:
        return self.family

    @cached_property
    def spans(self) -> list[slice]:
        """Each base parameter's part of w."""
        return spans_of(1 + len(block.terms.labels) if block else 1 for block in self.blocks)

    @cached_property
    def _intercepts(self) -> list[int]:
        return [span.start for span in self.spans]

    @cached_property
    def _owners(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.spans)), [span.stop - span.start for span in self.spans])

    @property
    def links(self) -> tuple[Link, ...]:
        links: list[Link] = []
        for link, block in zip(self.family.links, self.blocks, strict=True):
            linear = link.linear()
            links += [linear, *[replace(linear, offset=0.0)] * len(block.terms.labels)] if block else [link]
        return tuple(links)

    @computed
    def level(self) -> int | None:
        return None if self.family.level is None else self._intercepts[self.family.level]

    @computed
    def shape_scale_pairs(self) -> Sequence[tuple[int, int]]:
        return [
            (self._intercepts[shape], coefficient)
            for shape, scale in self.family.shape_scale_pairs
            if not self.blocks[shape]
            for coefficient in range(self.spans[scale].start, self.spans[scale].stop)
        ]

    def given(self, design: np.ndarray) -> Self:
        other = copy(self)  # unlike `replace`, this keeps what is cached
        object.__setattr__(other, "design", design)
        return other

    def at_centre(self, w: np.ndarray) -> np.ndarray:
        return w[:, self._intercepts]

    def step_scales(self, w: np.ndarray) -> np.ndarray:
        return self.family.step_scales(self.at_centre(w))[:, self._owners]

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        return self._without_effects(self.family.start(shapes, latest))

    @computed
    def mirror(self) -> tuple[np.ndarray, np.ndarray] | None:
        if self.family.mirror is None or tuple(self.blocks[i] for i in self.family.mirror[0]) != self.blocks:
            return None
        order, signs = self.family.mirror
        return np.concatenate([np.flatnonzero(self._owners == i) for i in order]), signs[self._owners]

    def is_reversed(self, w: np.ndarray) -> np.ndarray:
        return self.family.is_reversed(self.at_centre(w))

    def is_near_spike(self, w: np.ndarray, units: float) -> np.ndarray:
        return self.family.is_near_spike(self.at_centre(w), units)

    def caveats(self, w: np.ndarray, latest: float) -> list[str]:
        return self.family.caveats(self.at_centre(w), latest)

    def starts(self, failures: Failures) -> np.ndarray:
        return self._without_effects(self.family.starts(failures))

    def _without_effects(self, base: np.ndarray) -> np.ndarray:
        w = np.zeros((len(base), len(self.parameters)))
        w[:, self._intercepts] = base
        return w

    def verify(self, w: np.ndarray, x: np.ndarray) -> None:
        self.family.verify(self.at_centre(w), x)

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._jet(self.family.cumulative, w, x, derivatives)

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._jet(self.family.log_hazard, w, x, derivatives)

    @cached_property
    def _centre(self) -> list[np.ndarray]:
        return [np.eye(span.stop - span.start)[None, :, :1] for span in self.spans]

    def _designs(self) -> list[np.ndarray]:
        if self.design is None:
            return self._centre
        return [self.design[:, block.columns] if block else ONE for block in self.blocks]

    def coordinates(self, w: np.ndarray) -> np.ndarray:
        """The base family's coordinates: base parameters × problems × (1 or times)."""
        forms = [(w[:, None, span] @ design)[:, 0] for span, design in zip(self.spans, self._designs(), strict=True)]
        return np.stack(np.broadcast_arrays(*forms))

    def _jet(self, method: Method, w: np.ndarray, x: np.ndarray, derivatives: bool) -> Jet:
        own, design = self.coordinates(w), self.design
        if own.shape[2] == 1:
            jet = method(own[..., 0].T, x, derivatives)
        elif self.family.shares_work and design is not None and len(design) == 1:
            jet = _by_condition(method, own, x, design[0], derivatives)
        else:
            jet = by_row(method, own, x, derivatives)
        if not derivatives:
            return jet
        if any(self.blocks[i] for i in self.family.step_scales_depend_on):
            jet = self._per_central_step(jet, own, w)
        return jet._replace(designs=self._designs())

    def _per_central_step(self, jet: Jet, own: np.ndarray, w: np.ndarray) -> Jet:
        """The base family differentiates per step scale of each row, and the solver has one for all."""
        each = self.family.step_scales(own.reshape(len(own), -1).T).T.reshape(own.shape)
        ratios = self.family.step_scales(self.at_centre(w)).T[..., None] / each
        second = [entry * ratios[i] * ratios[j] for (i, j), entry in zip(pairs(len(own)), jet.second, strict=True)]
        return Jet(jet.value, [entry * ratio for entry, ratio in zip(jet.first, ratios, strict=True)], second)


def by_row(method: Method, own: np.ndarray, x: np.ndarray, derivatives: bool) -> Jet:
    """Each row of each problem is a problem of its own to the base family, with one time."""
    shape = own.shape[1:]
    jet = method(own.reshape(len(own), -1).T, np.broadcast_to(x, shape).reshape(-1, 1), derivatives)

    def unfolded(entry: Any) -> Any:
        return entry if isinstance(entry, float) else entry.reshape(shape)

    return Jet(unfolded(jet.value), list(map(unfolded, jet.first)), list(map(unfolded, jet.second)))


def _by_condition(method: Method, own: np.ndarray, x: np.ndarray, design: np.ndarray, derivatives: bool) -> Jet:
    """The rows of each distinct condition together."""
    _, examples, place = np.unique(design, axis=1, return_index=True, return_inverse=True)
    if len(examples) > FEW_CONDITIONS:
        return by_row(method, own, x, derivatives)
    size, x = len(own), np.broadcast_to(x, (len(x), own.shape[2]))
    entries = np.empty((1 + derivatives * (size + len(pairs(size))), *own.shape[1:]))
    for condition, example in enumerate(examples):
        rows = place.ravel() == condition
        jet = method(own[..., example].T, x[:, rows], derivatives)
        for whole, part in zip(entries, (jet.value, *jet.first, *jet.second), strict=False):
            whole[:, rows] = part
    return Jet(entries[0], list(entries[1 : 1 + size]), list(entries[1 + size :]))
