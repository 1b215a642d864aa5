"""Drawing lifetimes from a system, and whole samples that are observed as a data set was.

Arrays are samples × rows. Samples differ in length, so the shorter ones are padded with rows of no units.
"""

import numpy as np

from likapp.engine.counting import can_be_counted, counted_samples
from likapp.engine.observation import Observation, inspect
from likapp.engine.reporting import Reporting
from likapp.engine.rows import Rows
from likapp.models.system import Members, System

BULK = 8  # survivors in a row; fewer are as quickly drawn one by one
MOST_UNITS = 2_000_000  # drawn one by one for a sample: some 300 MB
MOST_TESTS, SMALLEST_TEST = 30, 4  # conditions that count as separate tests, and their mean number of units
Design = np.ndarray | None  # the covariates of each time, on a last axis
BLOCK = 16_000  # lifetimes solved for at once, so that the working arrays stay in cache


def _flat(system: System, design: np.ndarray | None, chosen: np.ndarray | slice) -> System:
    """The system for some of a flattened array of times, whose covariates are on the last axis of `design`."""
    if design is None or not design.shape[-1]:
        return system
    return system.given(design.reshape(-1, design.shape[-1])[chosen].T[None])


@np.errstate(all="ignore")
def cumulative_at(system: System, w: np.ndarray, members: Members, times: np.ndarray, design: Design) -> np.ndarray:
    """The members' cumulative hazard at times of any shape, from 0 to infinity."""
    result, inner = times.ravel().copy(), ((times > 0) & (times < np.inf)).ravel()
    if inner.any():
        x = np.log(result[None, inner] / system.unit)
        result[inner] = _flat(system, design, inner).cumulative(w, x, members)[0]
    return result.reshape(times.shape)


@np.errstate(all="ignore")
def times_reaching(system: System, w: np.ndarray, members: Members, levels: np.ndarray, design: Design) -> np.ndarray:
    x, flat = np.empty(levels.size), levels.reshape(1, -1)
    for block in (slice(start, start + BLOCK) for start in range(0, levels.size, BLOCK)):
        x[block] = _flat(system, design, block).reaching(w, flat[:, block], members)[0]
    return np.maximum(system.unit * np.exp(x).reshape(levels.shape), 1e-300)


@np.errstate(all="ignore")
def draw_times(
    system: System,
    w: np.ndarray,
    members: Members,
    entry: np.ndarray,
    horizon: np.ndarray,
    rng: np.random.Generator,
    design: Design = None,
) -> np.ndarray:
    """When the first of the members fails, given that it does in (entry, horizon]; inf if it never does."""
    start, end = (cumulative_at(system, w, members, times, design) for times in (entry, horizon))
    levels = start - np.log1p(rng.random(entry.shape) * np.expm1(start - end))
    return np.clip(times_reaching(system, w, members, levels, design), entry, horizon)


@np.errstate(all="ignore")
def draw_causes(
    system: System, w: np.ndarray, times: np.ndarray, rng: np.random.Generator, design: Design = None
) -> np.ndarray:
    """Each failure's component, in proportion to the hazards at its time."""
    if len(system.members) == 1:
        return np.zeros(times.shape, int)
    x = np.log(np.where(np.isfinite(times), times / system.unit, 1)).reshape(1, -1)
    log_hazards = _flat(system, design, slice(None)).log_hazard(w, x, system.members)[0]
    return (log_hazards + rng.gumbel(size=log_hazards.shape)).argmax(axis=0).reshape(times.shape)


def is_bulk(rows: Rows) -> np.ndarray:
    """Rows of so many survivors that only those among them who fail in a new sample are drawn one by one."""
    if rows.has_component_times:
        return np.zeros(rows.count.shape[1], bool)
    return (np.isinf(rows.upper) & np.isinf(rows.horizon) & (rows.count > BULK))[0]


def simulated_rows(rows: Rows) -> int:
    """About how many rows a sample from `imitate` has."""
    if _is_counted(rows):
        return 2 * rows.count.size * rows.candidates.shape[2]
    bulk = is_bulk(rows)
    return int(rows.count[0, ~bulk].sum() + bulk.sum() + bulk.any() * rows.failures())


def _is_counted(rows: Rows) -> bool:
    return can_be_counted(rows) and all((test.design == test.design[:, :1]).all() for test in _tests(rows))


def refuse_too_many(units: float) -> None:
    if units > MOST_UNITS:
        raise ValueError(
            f"This would simulate up to {units:,.0f} lifetimes for each sample, and the limit is {MOST_UNITS:,}. "
            'With so many, likelihood intervals are accurate, and the "cases" bootstrap needs no simulation.'
        )


def imitate(
    rows: Rows,
    system: System,
    point: np.ndarray,
    samples: int,
    rng: np.random.Generator,
    units: int | None = None,
    copies: int = 1,
) -> Rows:
    """Samples from the model with the censoring, truncation and masking of `rows`, or of `units` drawn from them.

    Each has so many `copies` of every unit.
    """
    if units is not None:
        count = rows.count[0]
        rows = rows.take(rng.choice(len(count), units, p=count / count.sum()))._replace(count=np.ones((1, units)))
    refuse_too_many(simulated_rows(rows))
    w = system.expand(point[None])
    if rows.has_component_times:
        return _with_component_times(rows._replace(count=rows.count * copies), system, w, samples, rng)
    whole = Observation(rows)
    if _is_counted(rows):
        counted = (
            counted_samples(test, Observation(test, whole), rows, system, w, samples, rng) for test in _tests(rows)
        )
        return Rows(*map(np.hstack, zip(*counted, strict=True)))
    tests = (test._replace(count=test.count * copies) for test in _tests(rows))
    parts, lifetimes = zip(*(_of_one_test(test, whole, system, w, samples, rng) for test in tests), strict=True)
    drawn = Rows(*map(np.hstack, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]
    return with_causes(drawn, np.hstack(lifetimes), rows, system, w, rng)


def with_causes(
    drawn: Rows, times: np.ndarray, rows: Rows, system: System, w: np.ndarray, rng: np.random.Generator
) -> Rows:
    """Samples that fail at these times, with their causes masked as those of `rows` are."""
    causes, failed = draw_causes(system, w, times, rng, drawn.design), drawn.upper < np.inf
    if rows.masked.any() or system.chances:
        return drawn._replace(**Reporting.like(rows, system, w).draw(causes, failed, rng))
    return drawn._replace(candidates=(causes[..., None] == np.array(system.members)) & failed[..., None])


def _tests(rows: Rows) -> list[Rows]:
    """Each stress level of an accelerated test has its own end and inspections. Scattered covariates have no levels."""
    if not rows.design.shape[2]:
        return [rows]
    conditions, place = np.unique(rows.design[0], axis=0, return_inverse=True)
    if len(conditions) > min(MOST_TESTS, rows.count.sum() / SMALLEST_TEST):
        return [rows]
    return [rows.take(place.ravel() == condition) for condition in range(len(conditions))]


def _stops_at_a_failure(test: Rows) -> bool:
    alike = np.isinf(test.horizon).all() and (test.design == test.design[:, :1]).all()
    return bool(alike) and Observation(test).stops_at_a_failure


def stops_at_a_failure(rows: Rows) -> bool:
    """Whether any test among the rows does (Type II censoring)."""
    return not rows.has_component_times and any(map(_stops_at_a_failure, _tests(rows)))


def _of_one_test(
    rows: Rows, whole: Observation, system: System, w: np.ndarray, samples: int, rng: np.random.Generator
) -> tuple[Rows, np.ndarray]:
    draw = _until_a_failure if _stops_at_a_failure(rows) else _until_a_time
    return draw(rows, Observation(rows, whole), system, w, samples, rng)


def _each_unit(rows: Rows, chosen: np.ndarray, samples: int) -> np.ndarray:
    """The chosen rows' numbers, once for each of their units, for each sample."""
    return np.tile(np.repeat(np.flatnonzero(chosen), rows.count[0, chosen].astype(int)), (samples, 1))


def copies_of(rows: Rows, source: np.ndarray) -> Rows:
    """Samples whose rows are copies of the data's rows numbered in `source`, each of one unit."""
    return Rows(*(array[0][source] for array in rows))._replace(count=np.ones(source.shape))


def _with_component_times(rows: Rows, system: System, w: np.ndarray, samples: int, rng: np.random.Generator) -> Rows:
    source = _each_unit(rows, rows.count[0] > 0, samples)
    drawn = copies_of(rows, source)
    for j in system.members:
        observation = Observation(rows, member=j)
        times = draw_times(system, w, (j,), drawn.entry, drawn.horizon, rng, drawn.design)
        drawn.lower[..., j], drawn.upper[..., j] = observation.observe(times, source, rng)
    return drawn._replace(candidates=drawn.upper < np.inf)


def _until_a_time(
    rows: Rows, observation: Observation, system: System, w: np.ndarray, samples: int, rng: np.random.Generator
) -> tuple[Rows, np.ndarray]:
    """The samples, without their causes, and each row's lifetime. The bulk rows' survivors come last."""
    bulk = is_bulk(rows)
    kept = rows.take(bulk)
    at_entry, at_end = (cumulative_at(system, w, system.members, t, kept.design) for t in (kept.entry, kept.lower))
    chance = np.nan_to_num(-np.expm1(at_entry - at_end)).clip(0, 1)
    failing = rng.binomial(kept.count.astype(np.int64), chance, (samples, bulk.sum()))
    from_bulk, real = padded(np.flatnonzero(bulk), failing)
    source = np.hstack([_each_unit(rows, ~bulk, samples), from_bulk])
    drawn = copies_of(rows, source)
    times = draw_times(
        system, w, system.members, drawn.entry, np.where(bulk[source], drawn.lower, drawn.horizon), rng, drawn.design
    )
    lower, upper = observation.observe(times, source, rng)
    drawn = drawn._replace(lower=lower, upper=np.minimum(upper, drawn.horizon))
    if not bulk.any():
        return drawn, times
    padding = np.hstack([np.zeros((samples, source.shape[1] - real.shape[1]), bool), ~real])
    drawn.lower[padding], drawn.upper[padding], drawn.entry[padding], drawn.count[padding] = 0, np.inf, 0, 0
    survivors = copies_of(rows, np.tile(np.flatnonzero(bulk), (samples, 1)))._replace(count=kept.count - failing)
    return Rows(*map(np.hstack, zip(drawn, survivors, strict=True))), np.hstack([times, survivors.upper])


def padded(numbers: np.ndarray, repeats: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each sample, the `numbers` each repeated so often, padded to one length; and which entries are real."""
    totals = repeats.sum(axis=1)
    refuse_too_many(totals.max())
    real = np.arange(totals.max()) < totals[:, None]
    filled = np.full(real.shape, numbers[0] if len(numbers) else 0)
    filled[real] = np.repeat(np.tile(numbers, len(repeats)), repeats.ravel())
    return filled, real


def _until_a_failure(
    rows: Rows, observation: Observation, system: System, w: np.ndarray, samples: int, rng: np.random.Generator
) -> tuple[Rows, np.ndarray]:
    """The first r of n lifetimes, from the exponential spacings of their cumulative hazards, and a row of survivors."""
    units, failures = rows.count.sum(), int(rows.failures())
    levels = np.cumsum(rng.standard_exponential((samples, failures)) / (units - np.arange(failures)), axis=1)
    times = np.column_stack(
        [times_reaching(system.given(rows.design[:, :1].mT), w, system.members, levels, None), np.full(samples, np.inf)]
    )
    # If too few can ever fail, the test is given up at the time that the real one ended.
    stop = np.where(np.isfinite(times[:, -2]), times[:, -2], observation.seen.max())[:, None]
    lower, upper = inspect(times, stop, None)
    drawn = copies_of(rows, np.zeros(times.shape, int))._replace(lower=lower, upper=upper)
    drawn.count[:, -1] = units - failures
    return drawn, times
