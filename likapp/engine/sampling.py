"""Drawing lifetimes from a system, and observing them as a study would."""

import numpy as np

from likapp.engine.rows import Rows
from likapp.models.system import Members, System


@np.errstate(all="ignore")
def draw_times(
    system: System, w: np.ndarray, members: Members, entry: np.ndarray, horizon: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """When the first of the members fails, given that it does in (entry, horizon]; inf if it never does."""

    def cumulative(times: np.ndarray) -> np.ndarray:
        result, inner = times.ravel().copy(), ((times > 0) & (times < np.inf)).ravel()
        if inner.any():
            result[inner] = system.cumulative(w, np.log(result[None, inner] / system.unit), members)[0]
        return result.reshape(times.shape)

    start = cumulative(entry)
    levels = start - np.log1p(rng.random(entry.shape) * np.expm1(start - cumulative(horizon)))
    blocks = np.array_split(levels.ravel(), levels.size // 16_000 + 1)
    x = np.concatenate([system.reaching(w, block[None], members)[0] for block in blocks])
    return np.clip(system.unit * np.exp(x).reshape(entry.shape), np.maximum(entry, 1e-300), horizon)


@np.errstate(all="ignore")
def draw_causes(system: System, w: np.ndarray, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each failure's component, in proportion to the hazards at its time."""
    if len(system.members) == 1:
        return np.zeros(times.shape, int)
    x = np.log(np.where(np.isfinite(times), times / system.unit, 1)).reshape(1, -1)
    log_hazards = system.log_hazard(w, x, system.members)[0]
    return (log_hazards + rng.gumbel(size=log_hazards.shape)).argmax(axis=0).reshape(times.shape)


def inspect(times: np.ndarray, stop: np.ndarray, schedule: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on lifetimes that are watched until `stop`: all the while, or at the scheduled times and at `stop`."""
    lower, upper = times, times
    if schedule is not None:
        checks = np.concatenate([[0], schedule, [np.inf]])
        after = np.searchsorted(checks, times).clip(1)
        lower, upper = checks[after - 1], np.minimum(checks[after], stop)
    return np.where(times > stop, stop, lower), np.where(times > stop, np.inf, upper)


def _draw_stops(
    lower: np.ndarray, upper: np.ndarray, entry: np.ndarray, rng: np.random.Generator, shape: tuple
) -> np.ndarray:
    """When each unit's observation would have ended.

    A survivor's is known. A failed unit's is drawn, beyond its failure, from the Kaplan–Meier estimate of the censoring
    times: the conditional bootstrap of Davison and Hinkley.
    """
    running = np.isinf(upper)
    seen = np.where(running, lower, upper)
    times, leaving = np.unique(seen[running], return_counts=True)
    if not len(times):
        return np.full(shape, np.inf)
    at_risk = np.searchsorted(np.sort(entry), times) - np.searchsorted(np.sort(seen), times)
    hazards = -np.log(np.maximum(1 - leaving / np.maximum(at_risk, leaving), 1e-20))
    cumulative = np.append(0, np.cumsum(hazards))
    level = cumulative[np.searchsorted(times, seen)] + rng.standard_exponential(shape)
    return np.where(running, seen, np.append(times, np.inf)[np.searchsorted(cumulative[1:], level)])


def _reobserve(
    times: np.ndarray, lower: np.ndarray, upper: np.ndarray, entry: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Observe new `times` (samples × units) as the units with these bounds were observed."""
    stop = _draw_stops(lower, upper, entry, rng, times.shape)
    failed = upper < np.inf
    windowed = failed & (lower < upper)
    stop = np.minimum(stop, np.where(np.isinf(times), max(lower.max(), upper[failed].max(initial=0)), np.inf))
    exact = inspect(times, stop, None)
    if not windowed.any():
        return exact
    if (lower[windowed] <= entry[windowed]).all() and not (lower == upper).any():  # each unit was looked at once
        stop, schedule = np.where(failed, upper, lower), np.array([])
    else:
        schedule = np.unique(np.concatenate([lower[windowed], upper[windowed]]))
        if (np.searchsorted(schedule, upper[windowed]) - np.searchsorted(schedule, lower[windowed]) > 1).any():
            # Units had schedules of their own: inspect at the typical interval instead.
            gap = np.median((upper - lower)[windowed])
            schedule = gap * np.arange(1, min(np.ceil(schedule[-1] / gap), 10_000) + 1)
    inspected = inspect(times, stop, schedule)
    by_inspection = np.where(failed, windowed, rng.random(times.shape) < windowed.sum() / failed.sum())
    return np.where(by_inspection, np.maximum(inspected[0], entry), exact[0]), np.where(
        by_inspection, inspected[1], exact[1]
    )


def _remask(causes: np.ndarray, sets: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Candidate sets for `causes`, drawn from the observed `sets` so that each is equally likely for all its members.

    A set's chance is its frequency over its members' share of the failures; what is left over is a known cause.
    """
    size = sets.shape[1]
    patterns, counts = np.unique(np.vstack([np.eye(size, dtype=bool), sets]), axis=0, return_counts=True)
    single = patterns.sum(axis=1) == 1
    counts = counts - single
    blame = np.ones(size)
    for _ in range(200):
        blame = blame * ((counts / np.maximum(patterns @ blame, 1e-300)) @ patterns) + 1e-12
    chances = np.where(single, 0, counts / (patterns @ blame))
    chances /= max((chances @ patterns).max(), 1)
    table = chances[:, None] * patterns
    table += (single[:, None] & patterns) * (1 - table.sum(axis=0))
    drawn, uniform = np.zeros(causes.shape, int), rng.random(causes.shape)
    for j, cumulative in enumerate(np.cumsum(table, axis=0).T):
        drawn[causes == j] = np.searchsorted(cumulative, uniform[causes == j] * cumulative[-1], side="right")
    return patterns[drawn]


def imitate(
    rows: Rows, system: System, point: np.ndarray, samples: int, rng: np.random.Generator, units: int | None = None
) -> Rows:
    """Samples from the model with the censoring, truncation and masking of `rows`, or of `units` drawn from them."""
    count = rows.count[0]
    every = (
        np.repeat(np.arange(len(count)), count.astype(int))
        if units is None
        else rng.choice(len(count), units, p=count / count.sum())
    )
    rows, w, shape = rows.take(every), system.expand(point[None]), (samples, len(every))
    entry, horizon = np.broadcast_to(rows.entry, shape), np.broadcast_to(rows.horizon, shape)

    def observed(members: Members) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        times = draw_times(system, w, members, entry, horizon, rng)
        lower, upper = rows.bounds(members[0])
        lower, upper = _reobserve(times, lower[0], upper[0], rows.entry[0], rng)
        return times, lower, np.minimum(upper, horizon)

    if rows.has_component_times:
        _, lower, upper = (
            np.stack(parts, axis=-1) for parts in zip(*(observed((j,)) for j in system.members), strict=True)
        )
        return Rows(lower, upper, entry, horizon, upper < np.inf, np.ones(shape))
    times, lower, upper = observed(system.members)
    causes = draw_causes(system, w, times, rng)
    candidates = causes[..., None] == np.array(system.members)
    if rows.masked.any():
        candidates = _remask(causes, rows.candidates[0, rows.upper[0] < np.inf], rng)
    return Rows(lower, upper, entry, horizon, candidates & (upper < np.inf)[..., None], np.ones(shape))
