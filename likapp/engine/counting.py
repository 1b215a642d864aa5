"""Samples of inspected data as counts: how many units fail in each window, so that memory goes by rows, not units."""

from itertools import pairwise

import numpy as np
from scipy.special import softmax

from likapp.engine.observation import Observation
from likapp.engine.reporting import Reporting
from likapp.engine.rows import Rows
from likapp.models.system import System, log_cause_shares

MANY_FAILURES = 2000  # fewer are as quickly drawn one by one
MOST_ROWS = 2000  # of the data; the samples have a row for each window and set of candidates


def can_be_counted(rows: Rows) -> bool:
    """Whether many failures were all found by inspection, with no truncation."""
    if rows.has_component_times or rows.failures() < MANY_FAILURES or rows.count.size > MOST_ROWS:
        return False
    return not ((rows.lower == rows.upper).any() or rows.entry.any() or (rows.horizon < np.inf).any())


def _leaving(observation: Observation, samples: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The times at which observation ends, and how many units of each sample are watched until each."""
    seen, count, failed = observation.seen, observation.count.astype(np.int64), observation.failed
    if observation.looked_at_once:
        stops, place = np.unique(seen, return_inverse=True)
        return stops, np.tile(np.bincount(place, count).astype(np.int64), (samples, 1))
    times, cumulative = observation.censoring
    units = np.tile(np.bincount(np.searchsorted(times, seen[~failed]), count[~failed], len(times) + 1), (samples, 1))
    for first, number in zip(np.searchsorted(times, seen[failed]), count[failed], strict=True):
        staying = np.exp(cumulative[first] - cumulative[first:])
        units[:, first:] += rng.multinomial(number, -np.diff(staying, append=0), samples)
    return np.append(times, np.inf), units.astype(np.int64)


@np.errstate(all="ignore")
def counted_samples(
    rows: Rows,
    observation: Observation,
    whole: Rows,
    system: System,
    w: np.ndarray,
    samples: int,
    rng: np.random.Generator,
) -> Rows:
    """Like `rows`, which have one condition, masked as the `whole` data is. Every sample has the same rows."""
    system, reporting = system.given(rows.design[:, :1].mT), Reporting.like(whole, system, w)
    stops, units = _leaving(observation, samples, rng)
    schedule, counts = observation.found_like.schedule, dict[tuple[float, float, int], np.ndarray]()
    for stop, watched in zip(stops, units.T, strict=True):
        if not watched.any():
            continue
        last = stop if stop < np.inf else observation.seen.max()
        edges = np.concatenate([[0], schedule[(schedule > 0) & (schedule < last)], [last]])
        failing = -np.diff(
            np.exp(-system.cumulative(w, np.log(edges[None, 1:] / system.unit), system.members)[0]), prepend=1
        )
        shares = np.nan_to_num(
            softmax(log_cause_shares(system, w, *np.array([edges[:-1], edges[1:]]) / system.unit), axis=1)
        )
        chances = (np.maximum(failing, 0)[:, None] * shares @ reporting.chances.T).ravel()
        drawn = rng.multinomial(watched, np.append(chances / max(chances.sum() * (1 + 1e-12), 1), 0))
        cells = [(a, b, p) for a, b in pairwise(edges) for p in range(len(reporting.chances))]
        for cell, number in zip([*cells, (last, np.inf, -1)], drawn.T, strict=True):
            counts[cell] = counts.get(cell, 0) + number
    lower, upper, pattern = np.array(list(counts)).T
    causes = reporting.recorded(pattern.astype(int)[None], pattern[None] >= 0)
    like = rows.take(np.zeros(len(lower), int))._replace(lower=lower[None], upper=upper[None], **causes)
    return Rows(*(array.repeat(samples, axis=0) for array in like))._replace(
        count=np.column_stack(list(counts.values())).astype(float)
    )
