"""Masking that depends on the cause.

Let π_j(C) be the chance that a failure of j is reported as the set C. It multiplies j's hazard wherever that explains
a failure. Equal chances within a set cancel, given factors are their ratios, and `Chances` are free parameters.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy.special import expit, log_expit, logit

from likapp.models.calculus.jet import Jet, pairs
from likapp.models.errors import ModelError
from likapp.models.links import Logit

Masking = str | Mapping[str, float] | None  # as a user gives it
ESTIMATED = "estimated"
MOST_CHANCES = 100
EXTREME = 1e100  # stands for an infinite factor, and its inverse for zero
LEAST_REST = 1e-6  # below this the log of what is left goes on as a parabola, so that a search can find its way back
_NAME = re.compile(r"masked\((.+)\)", re.DOTALL)


class Chance(Logit):
    """The link of a masking chance, on which no life depends."""


CHANCE = Chance(infinite_at=25, bound=30, closed=True)


def factors_for(masking: Mapping[str, float], components: Sequence[str]) -> tuple[float, ...]:
    """For each component; none if they are all alike."""
    given = {str(component): factor for component, factor in masking.items()}
    for component, factor in given.items():
        if component not in components:
            raise ModelError(f"There is no component {component!r} to mask. The data has {', '.join(components)}.")
        if not (isinstance(factor, Real) and float(factor) >= 0):
            raise ModelError(f"The masking factor of {component} must be a number, 0 or more; got {factor!r}.")
    factors = tuple(float(np.clip(given.get(component, 1), 1 / EXTREME, EXTREME)) for component in components)
    return factors if len(set(factors)) > 1 else ()


def factor_words(component: str, factor: float) -> str:
    if factor in (0, np.inf):
        return f"{component} caused {'all' if factor else 'none'} of its masked failures"
    return f"{component} is masked {'' if factor == 1 else f'{factor:.3g} times '}as often as the others"


def relative(weights: np.ndarray) -> np.ndarray:
    """Over the largest on the last axis."""
    return weights / np.maximum(weights.max(axis=-1, keepdims=True), 1e-300)


@dataclass(frozen=True, eq=False)
class Chances:
    """A logit for each member of each reported set, but for the one set to which a component's other failures go."""

    sets: np.ndarray  # reports × components; a known cause is a set of one
    rests: tuple[int, ...]  # each component's report that has no parameter
    guesses: np.ndarray  # like `sets`: chances to start from

    @classmethod
    def of_data(
        cls, reported: np.ndarray, candidates: np.ndarray, count: np.ndarray, names: Sequence[str]
    ) -> "Chances":
        """The sets that were seen. The rest is the known cause, or else a set in which a teardown found the part."""
        failed = reported.any(axis=1) & (count > 0)
        reported, candidates, count = reported[failed], candidates[failed], count[failed]
        sets, place = np.unique(reported, axis=0, return_inverse=True)
        sizes = candidates.sum(axis=1, keepdims=True)
        known, shared_out = (
            np.column_stack([np.bincount(place.ravel(), count * column, len(sets)) for column in blame.T])
            for blame in (candidates & (sizes == 1), candidates / sizes)
        )
        if not known.any(axis=0).all():
            raise ModelError(
                f"No failure is known to be due to {names[int(known.any(axis=0).argmin())]}, so how often it is masked "
                "cannot be estimated. Tear down more units, or give a factor."
            )
        if (size := sets.sum() - len(names)) > MOST_CHANCES:
            raise ModelError(f"These sets have {size:,} masking chances, and at most {MOST_CHANCES} can be estimated.")
        rests = np.where((sets.sum(axis=1) == 1)[:, None] & sets, np.inf, known).argmax(axis=0)
        return cls(sets, tuple(rests), (shared_out + sets) / (shared_out + sets).sum(axis=0))

    @classmethod
    def of_labels(cls, given: Mapping[tuple[str, str], float], components: Sequence[str]) -> "Chances | None":
        """From true values by name and component. A set that lacks a member's value takes the rest of its failures."""
        values = {(match[1], part): value for (name, part), value in given.items() if (match := _NAME.fullmatch(name))}
        if not values:
            return None
        names = list(dict.fromkeys([*components, *(name for name, _ in values)]))
        sets = np.array([[part in name.split("|") for part in components] for name in names])
        chances = np.array([[values.get((name, part), np.nan) for part in components] for name in names])
        if (over := np.nansum(chances, axis=0) > 1 + 1e-9).any():
            raise ModelError(f"The masking chances of {components[over.argmax()]} add up to more than 1.")
        rests = [int(np.flatnonzero(column)[-1]) for column in (sets & np.isnan(chances)).T]
        kept = [i for i in range(len(names)) if i >= len(components) or i in rests]
        return cls(sets[kept], tuple(map(kept.index, rests)), chances[kept])

    def free(self, member: int) -> list[int]:
        """The reports for which the component has a parameter."""
        return [int(report) for report in np.flatnonzero(self.sets[:, member]) if report != self.rests[member]]

    def names(self, member: int, components: Sequence[str]) -> list[str]:
        return [f"masked({'|'.join(np.array(components)[self.sets[report]])})" for report in self.free(member)]

    def start(self, member: int) -> np.ndarray:
        return logit(self.guesses[self.free(member), member])

    def log_chance(self, member: int, report: int, logits: np.ndarray) -> Jet:
        """log π, with its derivatives in the component's `logits` (problems × its free reports)."""
        logits = logits.T[..., None]
        chances, size = expit(logits), len(logits)
        slopes = chances * expit(-logits)
        if report != self.rests[member]:
            own = self.free(member).index(report)
            first = [1 - chances[i] if i == own else 0.0 for i in range(size)]
            return Jet(log_expit(logits[own]), first, [-slopes[i] if i == j == own else 0.0 for i, j in pairs(size)])
        rest = 1 - chances.sum(axis=0)
        held = np.maximum(rest, LEAST_REST)
        short = 1 - rest / held
        rise = (1 + short) / held
        second = [-slopes[i] * (slopes[j] / held**2 + (i == j) * rise * (1 - 2 * chances[i])) for i, j in pairs(size)]
        return Jet(np.log(held) - short - short**2 / 2, list(-rise * slopes), second)

    def table(self, logits: Sequence[np.ndarray]) -> np.ndarray:
        """Problems × reports × components: π, from each component's logits."""
        table = np.zeros((len(logits[0]), *self.sets.shape))
        for member, own in enumerate(logits):
            table[:, self.free(member), member] = expit(own)
            table[:, self.rests[member], member] = np.maximum(1 - expit(own).sum(axis=1), 1e-300)
        return table

    def reports_of(self, reported: np.ndarray) -> np.ndarray:
        """The number of each row's set; −1 for a survivor."""
        found = np.full(reported.shape[:-1], -1)
        for report, members in enumerate(self.sets):
            found[(reported == members).all(axis=-1)] = report
        return found
