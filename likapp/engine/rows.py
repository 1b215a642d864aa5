"""The distinct rows of one sample or of many, ready for the likelihood."""

from typing import NamedTuple

import numpy as np

from likapp.data.lifedata import LifeData

PROBE = 20_000  # rows looked at to see whether a large table is worth merging


class Rows(NamedTuple):
    """The arrays of `LifeData`, each with a leading axis over samples."""

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    horizon: np.ndarray
    design: np.ndarray  # samples × rows × the design matrix's columns, of which there may be none
    candidates: np.ndarray
    reported: np.ndarray  # the candidates before any teardown, if the masking is estimated; otherwise no columns
    count: np.ndarray  # type: ignore[assignment]

    @staticmethod
    def as_read(data: LifeData, design: np.ndarray | None = None, reported: bool = False) -> "Rows":
        """One for each of the data's, in their order."""
        none = np.zeros((len(data.count), 0))
        own = {"design": none if design is None else design, "reported": data.reported if reported else none > 0}
        return Rows(*((own[name] if name in own else getattr(data, name))[None] for name in Rows._fields))  # type: ignore[index]

    @staticmethod
    def of(data: LifeData, design: np.ndarray | None = None, reported: bool = False) -> "Rows":
        rows = Rows.as_read(data, design, reported)
        if not data.count.all():
            rows = rows.take(data.count > 0)
        probe = data.system.lower[:: max(1, len(data.count) // PROBE)]
        if len(data.count) > 2 * PROBE and len(np.unique(probe)) > 0.97 * len(probe):
            return rows  # sorting would cost more than the fit
        return rows.merged()[0]

    @property
    def has_component_times(self) -> bool:
        return self.lower.ndim == 3

    @property
    def masked(self) -> np.ndarray:
        """Which rows have more than one candidate."""
        if self.has_component_times or self.candidates.shape[-1] == 1:
            return np.zeros(self.count.shape, bool)
        return self.candidates.sum(axis=-1) > 1

    def bounds(self, member: int) -> tuple[np.ndarray, np.ndarray]:
        """The times that concern one component."""
        return (self.lower[..., member], self.upper[..., member]) if self.has_component_times else self[:2]

    def take(self, rows: np.ndarray | slice) -> "Rows":
        return Rows(*(array[:, rows] for array in self))

    def merged(self) -> tuple["Rows", np.ndarray]:
        """All samples pooled, in a canonical order with equal rows merged, and the new place of each old row."""
        size = self.count.size
        pooled = Rows(*(array.reshape(1, size, *array.shape[2:]) for array in self))
        columns = [column for array in pooled[:-1] if array.size for column in array.reshape(size, -1).T]
        keys = [column for column in columns if (column != column[0]).any()] or columns[:1]
        order = np.lexsort(keys[::-1])
        first = np.zeros(size, bool)
        first[0] = True
        for key in keys:
            ordered = key[order]
            first[1:] |= ordered[1:] != ordered[:-1]
        places = np.empty(size, np.intp)
        places[order] = np.cumsum(first) - 1
        distinct = pooled.take(order[first])._replace(count=np.bincount(places, pooled.count[0])[None])
        return distinct, places.reshape(self.count.shape)

    def thinned(self, size: int) -> "Rows":
        """An even spread of about `size` rows that stands for all the units."""
        if self.count.size <= size:
            return self
        few = self.take(slice(None, None, self.count.size // size))
        return few._replace(count=few.count * (self.count.sum() / few.count.sum()))

    def failures(self) -> float:
        """The number of failures in the first sample."""
        return float(np.sum(self.count[0] @ (self.upper[0] < np.inf)))

    def span(self, member: int) -> tuple[float, float]:
        """The time by which a component is known to have failed (else the latest), and the latest time seen."""
        lower, upper = (times[0] for times in self.bounds(member))
        latest = float(np.where(upper < np.inf, upper, lower).max())
        return float(upper[self.candidates[0, :, member] & ~self.masked[0]].min(initial=latest)), latest

    def condensed(self, size: int) -> "Rows":
        """A smaller sample of the same design, with about `size` failures or fewer and as many rows of survivors."""
        scale, count = min(1.0, size / self.failures()), self.count[0]
        failed = (self.upper[0] < np.inf).reshape(len(count), -1).any(axis=1)
        kept, in_order = np.zeros(len(count)), np.argsort(self.bounds(0)[0][0])
        for part in (failed, ~failed):
            units = np.ceil(scale * count[part].sum())
            rows = in_order[part[in_order]]
            if scale == 1 and len(rows) <= size:
                kept[rows] = count[rows]
            elif len(rows):  # a systematic sample of the units in order of time, each standing for a share of the rest
                picks = int(min(units, size))
                chosen = np.searchsorted(np.cumsum(count[rows]), (np.arange(picks) + 0.5) / picks * count[rows].sum())
                np.add.at(kept, rows[chosen], np.diff(np.round(np.linspace(0, units, picks + 1))))
        return self._replace(count=kept[None]).take(kept > 0)

    def typical_time(self) -> float:
        """The geometric mean of the failure times, or of the survival times if nothing failed."""
        few = self.thinned(PROBE)
        for times in (few.upper, few.lower):
            if (usable := (times > 0) & (times < np.inf)).any():
                weights = np.broadcast_to(few.count.T, times.T.shape).T[usable]
                return float(np.exp(np.log(times[usable]) @ weights / weights.sum()))
        return 1.0
