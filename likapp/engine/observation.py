"""How a data set was observed, as far as its rows show it, so that simulated lifetimes can be observed likewise.

`source` gives the row of the data that each simulated unit stands for; it and `times` are samples × units.
"""

from functools import cached_property

import numpy as np

from likapp.engine.rows import Rows

MOST_INSPECTIONS = 10_000  # in a schedule that is made up from the typical gap


def inspect(times: np.ndarray, stop: np.ndarray, schedule: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on lifetimes that are watched until `stop`: all the while, or at the scheduled times and at `stop`."""
    lower, upper = times, times
    if schedule is not None:
        checks = np.concatenate([[0], schedule, [np.inf]])
        after = np.searchsorted(checks, times).clip(1)
        lower, upper = checks[after - 1], np.minimum(checks[after], stop)
    return np.where(times > stop, stop, lower), np.where(times > stop, np.inf, upper)


def units_at_risk(times: np.ndarray, entry: np.ndarray, end: np.ndarray, count: np.ndarray) -> np.ndarray:
    """At each of the rising `times`, the units that entered before it, less those whose observation ended before it."""
    entered, ended = (
        np.cumsum(np.bincount(np.searchsorted(times, values, side="right"), count, len(times) + 1))[:-1]
        for values in (entry, end)
    )
    return entered - ended


class Observation:
    """The censoring and inspection behind these rows, or behind one `member` if components have their own times."""

    def __init__(self, rows: Rows, whole: "Observation | None" = None, member: int = 0) -> None:
        """Rows with no failure show nothing of how one would be found; the `whole` data of which they are part may."""
        lower, upper = (times[0] for times in rows.bounds(member))
        self.lower, self.upper, self.entry, self.count = lower, upper, rows.entry[0], rows.count[0]
        self.failed = upper < np.inf
        self.windowed = self.failed & (lower < upper)
        self.seen = np.where(self.failed, upper, lower)  # when each row was last looked at
        self.found_like = self if whole is None or self.failed.any() else whole

    @property
    def stops_at_a_failure(self) -> bool:
        """Whether every survivor was taken off test at the moment of the last failure (Type II censoring)."""
        if self.failed.all() or not self.failed.any() or self.windowed.any() or self.entry.any():
            return False
        return bool((self.lower[~self.failed] == self.lower[self.failed].max()).all())

    @property
    def looked_at_once(self) -> bool:
        first_look = (self.lower[self.windowed] <= self.entry[self.windowed]).all()
        return bool(self.windowed.any() and first_look and (self.windowed == self.failed).all())

    @cached_property
    def schedule(self) -> np.ndarray:
        """The times of inspection."""
        if self.looked_at_once:
            return np.array([])
        lower, upper = self.lower[self.windowed], self.upper[self.windowed]
        schedule = np.unique(np.concatenate([lower, upper]))
        if (np.searchsorted(schedule, upper) - np.searchsorted(schedule, lower) > 1).any():
            gap = np.median(upper - lower)  # units had schedules of their own
            return gap * np.arange(1, min(np.ceil(schedule[-1] / gap), MOST_INSPECTIONS) + 1)
        return schedule

    @cached_property
    def censoring(self) -> tuple[np.ndarray, np.ndarray]:
        """The times at which survivors left, and the Kaplan–Meier cumulative hazard of leaving, from 0 before them."""
        times, place = np.unique(self.seen[~self.failed], return_inverse=True)
        leaving = np.bincount(place, self.count[~self.failed], len(times))

        at_risk = np.maximum(units_at_risk(times, self.entry, self.seen, self.count), leaving)
        return times, np.append(0, np.cumsum(-np.log(np.maximum(1 - leaving / at_risk, 1e-20))))

    def _draw_stops(self, source: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """When each unit's observation would have ended.

        A survivor's is known. A failed unit's is drawn, beyond its failure, from the censoring times: the conditional
        bootstrap of Davison and Hinkley.
        """
        if self.looked_at_once:
            return self.seen[source]
        if self.failed.all():
            return np.full(source.shape, np.inf)
        times, cumulative = self.censoring
        level = cumulative[np.searchsorted(times, self.seen)][source] + rng.standard_exponential(source.shape)
        drawn = np.append(times, np.inf)[np.searchsorted(cumulative[1:], level)]
        return np.where(self.failed[source], drawn, self.seen[source])

    def observe(self, times: np.ndarray, source: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The bounds that would have been recorded for these lifetimes."""
        stop = np.minimum(self._draw_stops(source, rng), np.where(np.isinf(times), self.seen.max(), np.inf))
        exact = inspect(times, stop, None)
        if not (like := self.found_like).windowed.any():
            return exact
        lower, upper = inspect(times, stop, like.schedule)
        share = like.count[like.windowed].sum() / like.count[like.failed].sum()
        inspected = np.where(self.failed[source], self.windowed[source], rng.random(times.shape) < share)
        lower = np.maximum(lower, self.entry[source])
        return np.where(inspected, lower, exact[0]), np.where(inspected, upper, exact[1])
