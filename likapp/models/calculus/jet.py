"""A value with its first and second derivatives, and weighted sums of them."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np

STEP = 1e-4  # balances truncation against rounding in a central second difference
ONE = np.ones((1, 1, 1))  # the design of a parameter that has no formula


class Jet(NamedTuple):
    """Each entry broadcasts to problems × times, so a constant stays a number. `second` is in `pairs` order."""

    value: Any
    first: Sequence[Any] = ()
    second: Sequence[Any] = ()
    # If given, each entry of `first` is for a linear form of several parameters, whose columns these are:
    # (1 or problems) × parameters × (1 or times).
    designs: Sequence[np.ndarray] = ()

    def by_parameter(self) -> Sequence[Any]:
        """The first derivatives in each parameter."""
        if not self.designs:
            return self.first
        forms = zip(self.first, self.designs, strict=True)
        return [entry * design[:, i] for entry, design in forms for i in range(design.shape[1])]


class Derivatives(NamedTuple):
    """A function of the parameters, for each problem of a batch."""

    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


@cache
def pairs(size: int) -> tuple[tuple[int, int], ...]:
    """The upper triangle of a matrix, row by row."""
    return tuple(combinations_with_replacement(range(size), 2))


def spans_of(sizes: Iterable[int], start: int = 0) -> list[slice]:
    """Consecutive slices of these lengths."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=start))]


def differenced(function: Callable[[np.ndarray], np.ndarray], size: int, second: bool = True) -> Jet:
    """The jet at zero of a function of `size` variables, by central differences."""
    steps = STEP * np.eye(size)
    centre = function(np.zeros(size))
    sides = [(function(step), function(-step)) for step in steps]
    first = [(up - down) / (2 * STEP) for up, down in sides]
    if not second:
        return Jet(centre, first)
    bends = [up + down - 2 * centre for up, down in sides]

    def entry(i: int, j: int) -> np.ndarray:
        if i == j:
            return bends[i]
        diagonal = function(steps[i] + steps[j]) + function(-steps[i] - steps[j]) - 2 * centre
        return (diagonal - bends[i] - bends[j]) / 2

    return Jet(centre, first, [entry(i, j) / STEP**2 for i, j in pairs(len(steps))])


def weighted_sum(weights: np.ndarray, entry: Any) -> np.ndarray:
    """Sum over times. An entry that does not vary with time is not spread out first."""
    if isinstance(entry, float):
        return weights.sum(axis=-1) * entry if entry else np.zeros(1)
    return np.vecdot(weights, entry) if entry.shape[-1] > 1 else weights.sum(axis=-1) * entry[..., 0]


def _weighted_product(left: np.ndarray, weights: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The sum over times of weights · left · rightᵀ, where either side may be constant in time."""
    if left.shape[-1] == right.shape[-1] == 1:
        return weights.sum(axis=-1)[:, None, None] * (left @ right.mT)
    if left.shape[-1] == 1:
        return _weighted_product(right, weights, left).mT
    if right.shape[-1] == 1:
        return left @ weights[..., None] @ right.mT
    return (left * weights[:, None]) @ right.mT


class Total:
    """Accumulates a weighted sum of jets. Only the Hessian's upper triangle is kept right."""

    def __init__(self, problems: int, owners: np.ndarray) -> None:
        size = len(owners)
        self.owners = owners  # the component of each parameter
        self.value = np.zeros(problems)
        self.gradient = np.zeros((problems, size))
        self.hessian = np.zeros((problems, size, size))

    def add_derivatives(self, jets: dict[int, Jet], weights: np.ndarray) -> None:
        """`jets` is keyed by the position of each one's first parameter."""
        for at, jet in jets.items():
            if jet.designs:
                self._add_linear_forms(at, jet, weights)
                continue
            for i, entry in enumerate(jet.first):
                self.gradient[:, at + i] += weighted_sum(weights, entry)
            for (i, j), entry in zip(pairs(len(jet.first)), jet.second, strict=True):
                self.hessian[:, at + i, at + j] += weighted_sum(weights, entry)

    def _add_linear_forms(self, at: int, jet: Jet, weights: np.ndarray) -> None:
        spans = spans_of((design.shape[1] for design in jet.designs), at)
        for span, design, entry in zip(spans, jet.designs, jet.first, strict=True):
            self.gradient[:, span] += _weighted_product(design, weights * entry, ONE)[..., 0]
        for (i, j), entry in zip(pairs(len(spans)), jet.second, strict=True):
            if not (isinstance(entry, float) and entry == 0):
                self.hessian[:, spans[i], spans[j]] += _weighted_product(
                    jet.designs[i], weights * entry, jet.designs[j]
                )

    def add(self, jets: dict[int, Jet], weights: np.ndarray) -> None:
        for jet in jets.values():
            self.value += weighted_sum(weights, jet.value)
        self.add_derivatives(jets, weights)

    def gradients(self, jets: dict[int, Jet], times: int) -> np.ndarray:
        """First derivatives as one array, problems × parameters × times."""
        stacked = np.zeros((*self.gradient.shape, times))
        for at, jet in jets.items():
            for i, entry in enumerate(jet.by_parameter()):
                stacked[:, at + i] = entry
        return stacked

    def add_outer(self, left: np.ndarray, right: np.ndarray, within_components: bool = False) -> None:
        product = left @ right.mT
        self.hessian += product * (self.owners[:, None] == self.owners) if within_components else product


class Slopes(Total):
    """The same without the Hessian, for many problems that each have few rows."""

    def __init__(self, problems: int, owners: np.ndarray) -> None:
        self.owners, self.value, self.gradient = owners, np.zeros(problems), np.zeros((problems, len(owners)))

    def add_derivatives(self, jets: dict[int, Jet], weights: np.ndarray) -> None:
        for at, jet in jets.items():
            for i, entry in enumerate(jet.by_parameter()):
                self.gradient[:, at + i] += (weights * entry).sum(axis=-1)

    def add_outer(self, left: np.ndarray, right: np.ndarray, within_components: bool = False) -> None:
        pass
