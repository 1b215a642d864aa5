"""A log-likelihood as the solver sees it: a function of a batch of points, each with its own row weights or sample."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from copy import copy
from typing import Self

import numpy as np

from likapp.engine.checkpoint import checkpoint
from likapp.engine.rows import Rows
from likapp.engine.sampling import imitate, simulated_rows, stops_at_a_failure
from likapp.engine.starts import spread_starts
from likapp.engine.terms import BLOCK, build_terms, window_cause
from likapp.models.calculus.jet import Derivatives, Slopes, Total
from likapp.models.families.family import Family
from likapp.models.space import Space
from likapp.models.system import System

COARSEST, FINEST = 1 / 4, 1 / 64  # quadrature spacings
COVARIATES_IN_A_ROW = 8  # so many take as much memory as all else in a simulated row
CANCELLATION = 1e-13  # the error of a difference of cumulative hazards, relative to their size

# Once glibc has freed one large block it keeps freed memory for reuse. Otherwise every working array is fetched from
# the system and handed back, which costs a third of a bootstrap's time.
np.empty(2**21)


class Objective(ABC):
    space: Space
    counts: np.ndarray  # the units in each distinct row; or a one for each unit, if a unit has several rows
    is_masked = False
    multimodal = False  # whether several maxima are to be expected

    @abstractmethod
    def __call__(self, v: np.ndarray, problems: np.ndarray) -> Derivatives:
        """The log-likelihood of each numbered problem at its point."""

    @abstractmethod
    def reweighted(self, weights: np.ndarray) -> Self:
        """A problem per row of `weights`, which replace the counts."""

    @abstractmethod
    def simulated(
        self, point: np.ndarray, samples: int, rng: np.random.Generator, units: int | None = None
    ) -> "Objective":
        """A problem per sample drawn from the model at `point`, observed as the data was."""

    @abstractmethod
    def starts(self, many: bool) -> np.ndarray:
        """Starting points: the best guess, then others if `many`."""

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.counts)

    @property
    def cost(self) -> int:
        """About how many times one problem's evaluation looks at."""
        return len(self.counts)

    @property
    def simulated_rows(self) -> int:
        """The size of a sample from `simulated`: about its rows, with a wide one counting as several."""
        return len(self.counts)

    def verify(self, point: np.ndarray) -> None:  # noqa: B027
        """Raise `ModelError` if a user's model is faulty at this point."""

    def rounding(self, v: np.ndarray) -> np.ndarray:
        """How far out the log-likelihood may be at each point, because large terms cancel."""
        return np.zeros(len(v))

    def information_per_unit(self, point: np.ndarray) -> np.ndarray | None:
        """The expected information in the user's parameters, if it has a closed form."""
        return None

    def refined(self, point: np.ndarray) -> Self:
        """This objective, or a more exact one if its approximations are too coarse at `point`."""
        return self

    @np.errstate(all="ignore")
    def at(self, v: np.ndarray) -> Derivatives:
        """The first problem's log-likelihood at one point or at several."""
        v = np.atleast_2d(v)
        return self(v, np.zeros(len(v), int))


class LifeObjective(Objective):
    """The likelihood of a series system."""

    space: System

    def __init__(self, rows: Rows, system: System, spacing: float = COARSEST, owners: np.ndarray | None = None) -> None:
        """`owners` numbers each row's unit, if a unit can have several."""
        self.rows, self.space, self.spacing, self.owners = rows, system, spacing, owners
        self.counts = rows.count[0] if owners is None else np.ones(owners.max() + 1)
        self.samples = rows  # with each problem's own counts
        self.is_masked = bool(rows.masked.any())
        self.multimodal = self.is_masked or any(family.multimodal for family in system.families)
        self._build()

    def _build(self) -> None:
        rows = self.rows
        self._terms = build_terms(rows, self.space, self.spacing)
        self._weights = self._spread(rows.count)
        widest = max((term.arrays[0].shape[1] for term in self._terms), default=1)
        self._block = max(1, 4 * BLOCK // widest // max(1, rows.design.shape[2] // 4))

    @property
    def size(self) -> int:
        return self.rows.count.shape[1]

    @property
    def is_drawn_whole(self) -> bool:
        """Whether a simulated row depends on others, so that only whole samples are independent."""
        return stops_at_a_failure(self.rows)

    @property
    def cost(self) -> int:
        return self.size + sum(term.arrays[0].shape[1] for term in self._terms if term.add is window_cause)

    @property
    def simulated_rows(self) -> int:
        return simulated_rows(self.rows) * max(1, self.rows.design.shape[2] // COVARIATES_IN_A_ROW)

    def _spread(self, weights: np.ndarray) -> list[np.ndarray]:
        def of(rows: np.ndarray) -> np.ndarray:
            return (
                np.ascontiguousarray(weights[:, rows[0]])
                if len(rows) == 1
                else np.take_along_axis(weights, rows, axis=1)
            )

        return [of(term.rows) * term.factor for term in self._terms]

    def __call__(self, v: np.ndarray, problems: np.ndarray) -> Derivatives:
        if len(v) > self._block:
            blocks = (slice(at, at + self._block) for at in range(0, len(v), self._block))
            return Derivatives(*map(np.concatenate, zip(*(self(v[b], problems[b]) for b in blocks), strict=True)))
        system = self.space
        w, total = system.expand(v), Total(len(v), system.owners)
        for term, weights in zip(self._terms, self._weights, strict=True):
            checkpoint()
            design, *arrays = (a if len(a) == 1 else a[problems] for a in (term.design, weights, *term.arrays))
            term.add(total, system.given(design).reported_as(term.report), w, term.members, *arrays)
        return system.collect(w, total)

    def scores(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every problem's log-likelihood and gradient at one point."""
        system, size = self.space, len(self.samples.count)
        w, total = system.expand(point[None]), Slopes(size, system.owners)
        for term, weights in zip(self._terms, self._weights, strict=True):
            checkpoint()
            own = system.given(term.design).reported_as(term.report)
            term.add(total, own, w.repeat(size, axis=0), term.members, weights, *term.arrays)
        return total.value, system.collect_gradients(w, total)

    def reweighted(self, weights: np.ndarray) -> Self:
        other, weights = copy(self), weights if self.owners is None else weights[:, self.owners] * self.rows.count
        other._weights, other.samples = self._spread(weights), self.rows._replace(count=weights)
        return other

    @classmethod
    def of_samples(cls, samples: Rows, system: System, spacing: float = COARSEST) -> Self:
        """A problem per sample. Inspected samples have few distinct rows, so they differ only in weights."""
        if not (samples.lower == samples.upper).any():
            pooled, places = samples.merged()
            if (size := pooled.count.size) <= 2 * places.shape[1]:
                cells = places + size * np.arange(len(places))[:, None]
                weights = np.bincount(cells.ravel(), samples.count.ravel(), len(places) * size)
                return cls(pooled, system, spacing).reweighted(weights.reshape(-1, size))
        return cls(samples, system, spacing)

    def simulated(
        self, point: np.ndarray, samples: int, rng: np.random.Generator, units: int | None = None
    ) -> "LifeObjective":
        return LifeObjective.of_samples(self.imitated(point, samples, rng, units), self.space, self.spacing)

    def imitated(self, point: np.ndarray, samples: int, rng: np.random.Generator, units: int | None = None) -> Rows:
        return imitate(self.rows, self.space, point, samples, rng, units)

    def condensed(self, size: int, point: np.ndarray) -> "LifeObjective":
        """For simulations at this point: a smaller sample of the same design, with about `size` failures or fewer."""
        return LifeObjective(self.rows.condensed(size), self.space, self.spacing)

    def starts(self, many: bool) -> np.ndarray:
        return spread_starts(self.rows, self.space, many)

    def multimodal_families(self, v: np.ndarray) -> Iterator[tuple[int, Family, np.ndarray]]:
        for j, family in enumerate(self.space.families):
            if family.multimodal:
                yield j, family, self.space.expand(v)[:, self.space.spans[j]]

    def rounding(self, v: np.ndarray) -> np.ndarray:
        system, entry = self.space, self.rows.entry.max()
        if entry == 0:
            return super().rounding(v)
        before_entry = system.cumulative(system.expand(v), np.log([[entry / system.unit]]), system.members)[:, 0]
        return CANCELLATION * self.counts.sum() * before_entry

    def information_per_unit(self, point: np.ndarray) -> np.ndarray | None:
        complete = (self.rows.lower == self.rows.upper).all() and np.isinf(self.rows.horizon).all()
        one_rate = [family.has_constant_hazard for family in self.space.families] == [True] and len(point) == 1
        return self.space.values(point)[None] ** -2.0 if complete and one_rate else None

    def verify(self, point: np.ndarray) -> None:
        system, w = self.space, self.space.expand(point[None])
        for j, family in enumerate(system.families):
            if family.user_defined:
                times = np.unique(np.concatenate(self.rows.thinned(200).bounds(j)))
                family.verify(w[:, system.spans[j]], np.log(times[(times > 0) & (times < np.inf)][None] / system.unit))

    def refined(self, point: np.ndarray) -> Self:
        if self.spacing <= FINEST or all(term.add is not window_cause for term in self._terms):
            return self
        finer = copy(self)
        finer.spacing /= 2
        finer._build()
        error = abs(finer.at(point).value[0] - self.at(point).value[0])
        return finer.refined(point) if error > 1e-6 + 1e-10 * self.counts.sum() else self
