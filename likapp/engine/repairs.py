"""A repair log under minimal repair: each system's repairs are a Poisson process whose rate is the hazard.

Its rows are of two kinds. A repair has no length, and so adds only its log hazard. A spell in which a system was
watched at one condition is a survivor with late entry. Systems may differ by a gamma factor on their rates, a frailty.
It has no part in the fit, whose estimates are those of the fleet's mean, but it has in every simulation.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import chdtrc

from likapp.engine.objective import COARSEST, LifeObjective
from likapp.engine.rows import Rows
from likapp.engine.sampling import copies_of, cumulative_at, padded, refuse_too_many, times_reaching, with_causes
from likapp.engine.starts import spread_starts
from likapp.models.system import System

UNLIKE = 0.05  # the p-value below which systems are taken to differ
FOR_STARTS = 900  # repairs, and as many spells: few enough that the starts look at all of them
MOST_LEVERAGE = 0.9  # of a system that alone determines a coefficient


class Differences(NamedTuple):
    """Among systems, in how often they are repaired. Arrays run over the systems."""

    pvalue: float
    frailty: float  # the variance of their rates, over the mean's square; 0 unless they are shown to differ
    repairs: np.ndarray
    leverage: np.ndarray

    @property
    def df(self) -> float:
        return max(float(np.sum(1 - self.leverage)), 1.0)


def repair_rows(stretches: Rows, owners: np.ndarray) -> tuple[Rows, np.ndarray]:
    """From the stretches between repairs: a row for each repair, then one for each spell; and each row's system."""
    lower, entry = stretches.lower[0], stretches.entry[0]
    repairs, long = (
        np.flatnonzero((stretches.upper[0] < np.inf) & (stretches.count[0] > 0)),
        np.flatnonzero(lower > entry),
    )
    next_owner = np.diff(owners[long])
    if ((next_owner < 0) | ((next_owner == 0) & (np.diff(entry[long]) < 0))).any():  # sorting costs as much as the fit
        long = long[np.lexsort((entry[long], owners[long]))]
    goes_on = (np.diff(owners[long]) == 0) & (entry[long[1:]] == lower[long[:-1]])
    goes_on &= (np.diff(stretches.design[0, long], axis=0) == 0).all(axis=1)
    first, last = long[np.append(True, ~goes_on)[: len(long)]], long[np.append(~goes_on, True)[: len(long)]]
    rows, ones = stretches.take(np.append(repairs, last)), np.arange(len(repairs) + len(last)) < len(repairs)
    rows = rows._replace(
        entry=np.append(lower[repairs], entry[first])[None],
        upper=np.where(ones, rows.upper, np.inf),
        count=np.where(ones, rows.count, 1.0),
        candidates=rows.candidates & ones[:, None],
        reported=rows.reported & ones[:, None],
    )
    return rows, np.append(owners[repairs], owners[last])


def _evenly(rows: Rows, size: int, total: float) -> Rows:
    """Up to `size` of the rows, whose counts add up to `total`."""
    few = rows.take(np.unique(np.linspace(0, rows.count.size - 1, min(size, rows.count.size)).astype(int)))
    return few._replace(count=few.count * (total / max(few.count.sum(), 1e-300)))


class RepairObjective(LifeObjective):
    """`counts` has a one for each system, since that is what is resampled."""

    def __init__(self, rows: Rows, system: System, spacing: float = COARSEST, owners: np.ndarray | None = None) -> None:
        super().__init__(rows, system, spacing, owners)
        self.is_spell = np.isinf(rows.upper[0])
        self.spells = rows.take(self.is_spell)
        self.stops: np.ndarray = np.zeros(self.spells.count.size)  # the repairs in a spell that ends at its last
        self._frailty: float | None = None  # of a condensed log, which has no systems of its own

    def watched_until_a_repair(self, systems: np.ndarray) -> Self:
        """These `systems` have no end of observation, as in a test that stops at a failure."""
        assert self.owners is not None
        owners, ages, count = self.owners, self.rows.lower[0], self.rows.count[0]
        last = np.zeros(len(self.counts), int)
        last[owners[self.is_spell]] = np.arange(len(self.stops))
        within = ~self.is_spell & systems[owners] & (ages > self.spells.entry[0, last[owners]])
        self.stops = np.bincount(last[owners[within]], count[within], len(self.stops))
        return self

    @property
    def is_drawn_whole(self) -> bool:
        return True

    @property
    def simulated_rows(self) -> int:
        return int(self.rows.failures()) + self.spells.count.size

    def starts(self, many: bool) -> np.ndarray:
        return spread_starts(self._thinned(FOR_STARTS), self.space, many)

    def information_per_unit(self, point: np.ndarray) -> None:
        return None

    def _thinned(self, size: int) -> Rows:
        """A Poisson process that is thinned is one that is watched in part, as a spell with a count below 1 is."""
        repairs, share = self.rows.take(~self.is_spell), min(1.0, size / max(self.rows.failures(), 1))
        parts = (_evenly(own, size, share * own.count.sum()) for own in (repairs, self.spells))
        return Rows(*map(np.hstack, zip(*parts, strict=True)))

    def condensed(self, size: int, point: np.ndarray) -> Self:
        if max(self.rows.failures(), self.spells.count.size) <= size:
            return self
        smaller = type(self)(self._thinned(size), self.space, self.spacing)
        smaller._frailty = self.differences(point).frailty / smaller.spells.count.mean()  # as much overdispersion
        return smaller

    def _by_system(self, rows: np.ndarray, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chosen rows' log-likelihood and score, summed for each system."""
        assert self.owners is not None
        each = Rows(*(array.swapaxes(0, 1) for array in self.rows.take(rows)))
        values, scores = LifeObjective(each, self.space, self.spacing).scores(point)
        sums = np.array([np.bincount(self.owners[rows], column, len(self.counts)) for column in (values, *scores.T)])
        return sums[0], sums[1:].T

    @np.errstate(all="ignore")
    def expected(self, w: np.ndarray) -> np.ndarray:
        """Problems × systems: the repairs that each should have had."""
        assert self.owners is not None
        system, owners = self.space.given(self.spells.design.mT), self.owners[self.is_spell]
        start, end = (
            np.where(t > 0, system.cumulative(w, np.log(t / system.unit), system.members), 0)
            for t in (self.spells.entry, self.spells.lower)
        )
        return np.array([np.bincount(owners, own, len(self.counts)) for own in end - start])

    @np.errstate(all="ignore")
    def differences(self, point: np.ndarray, covariance: np.ndarray | None = None) -> Differences:
        """Dean and Lawless's (1989) sum of squares, referred to the χ² that has its mean and variance."""
        assert self.owners is not None
        repairs = np.bincount(self.owners, self.rows.count[0] * ~self.is_spell, len(self.counts))
        if len(repairs) < 2 or repairs.sum() < 2 or not self.is_spell.any():
            return Differences(np.nan, 0.0, repairs, np.zeros(len(repairs)))
        if covariance is None:
            covariance = np.linalg.pinv(np.nan_to_num(-self.at(point).hessian[0]), hermitian=True)
        loglik, slopes = self._by_system(self.is_spell, point)
        due = loglik * (repairs.sum() / loglik.sum())
        leverage = np.nan_to_num(np.vecdot(slopes @ covariance, slopes) / -loglik).clip(0, 1)
        squares, mean, half_variance = np.sum((repairs - due) ** 2), due @ (1 - leverage), due**2 @ (1 - leverage)
        pvalue = float(chdtrc(mean**2 / half_variance, squares * mean / half_variance)) if mean > 1e-6 else np.nan
        return Differences(
            pvalue, float((squares - mean) / half_variance) if pvalue < UNLIKE else 0.0, repairs, leverage
        )

    def influences(self, point: np.ndarray, covariance: np.ndarray, leverage: np.ndarray) -> np.ndarray:
        """Systems × coordinates: about how far the estimate moves if each is left out, as in the jackknife."""
        shifts = self._by_system(np.ones(len(self.is_spell), bool), point)[1] @ covariance
        return shifts / (1 - np.minimum(leverage, MOST_LEVERAGE))[:, None]

    def _frailties(self, point: np.ndarray, samples: int, rng: np.random.Generator) -> np.ndarray:
        """Samples × spells."""
        variance = self.differences(point).frailty if self._frailty is None else self._frailty
        owners = np.arange(len(self.stops)) if self.owners is None else self.owners[self.is_spell]
        if not variance:
            return np.ones((samples, len(owners)))
        return np.maximum(rng.gamma(1 / variance, variance, (samples, owners.max() + 1))[:, owners], 1e-12)

    def imitated(self, point: np.ndarray, samples: int, rng: np.random.Generator, units: int | None = None) -> Rows:
        """The same systems, watched as they were."""
        if units is not None:
            raise ValueError("A repair log is simulated for its own systems, and not for another number of them.")
        system, w, stops = self.space, self.space.expand(point[None]), self.stops.astype(int)
        spells = copies_of(self.spells, np.tile(np.arange(len(stops)), (samples, 1)))
        start, end = (
            cumulative_at(system, w, system.members, t, self.spells.design)
            for t in (self.spells.entry, self.spells.lower)
        )
        frailties, spells = (
            self._frailties(point, samples, rng),
            spells._replace(count=self.spells.count.repeat(samples, 0)),
        )
        reach = np.where(stops, rng.standard_gamma(stops, frailties.shape) / frailties, end - start)
        due = np.where(stops, 0, frailties * spells.count * reach)
        refuse_too_many(due.sum(axis=1).max())
        source, real = padded(np.arange(len(stops)), stops + rng.poisson(due))
        is_last = (stops[source] > 0) & (np.diff(source, prepend=-1) != 0)
        shares = np.where(is_last, 1, rng.random(source.shape))
        levels = start[0, source] + np.take_along_axis(reach, source, axis=1) * shares
        repairs = copies_of(self.spells, source)
        ages = times_reaching(system, w, system.members, levels, repairs.design)
        real &= np.isfinite(ages)  # a family under which repairs cease may never reach its last
        ages = np.where(real, ages, repairs.lower)
        sample, place = np.nonzero(is_last & real)
        spells.lower[sample, source[sample, place]] = ages[sample, place]
        repairs = repairs._replace(entry=ages, lower=ages, upper=ages, count=real.astype(float))
        repairs = with_causes(repairs, ages, self.rows, system, w, rng)
        return Rows(*map(np.hstack, zip(repairs, spells, strict=True)))
