"""From times, dates and statuses to the interval (lower, upper] in which each row's units failed."""

import numpy as np

from likapp.data.cells import quote
from likapp.data.headers import suggests, words
from likapp.data.reading import Reading
from likapp.data.values.dates import UNITS, as_of, dates, holds_dates, unit_seconds
from likapp.data.values.numeric import Numbers, numbers
from likapp.data.values.status import EXACT, INTERVAL, LEFT, RIGHT

Bounds = tuple[np.ndarray, np.ndarray]


def single_times(reading: Reading, column: str, required: bool = True) -> Numbers:
    """A column of finite times from zero up."""
    times = numbers(reading, column, bounds=True)
    reading.note_rows(times.above, f"the time in {quote(column)} is marked with + or >: taken as still running.")
    if required:
        reading.reject(np.isnan(times.values), column, "has no time")
    reading.reject(times.values < 0, column, "is negative")
    reading.reject(np.isinf(times.values), column, "is infinite (give a survivor the time it was last seen)")
    if reading.size > 5 and 0 < times.values[-1] == round(times.values[:-1].sum(), 6):
        reading.note(f"The last time in {quote(column)} is the sum of the others. If it is a total, delete it.")
    return times


def unit_times(reading: Reading, kinds: np.ndarray | None) -> Numbers:
    """Each row's one time. Survivors may have theirs in a column of its own, and are then marked as "450+" is."""
    column, other = reading.roles["time"], reading.roles.get("survivor_time")
    times = single_times(reading, column, required=not other)
    if not other:
        return times
    later = single_times(reading, other, required=False).values
    moved = ~np.isnan(later) & (np.isnan(times.values) if kinds is None else kinds == RIGHT)
    reading.note_rows(moved, f"the unit was still running, and its time was taken from {quote(other)}.")
    values = np.where(moved, later, times.values)
    reading.reject(np.isnan(values), column, "has no time")
    return Numbers(values, times.above | moved, times.below)


def stopped_at(reading: Reading, bounds: Bounds, runout: float) -> Bounds:
    lower, upper = bounds
    reading.note_rows((lower >= runout) & (upper < np.inf), f"the time is {runout:,.10g} or more: taken as a run-out.")
    return lower, np.where(lower >= runout, np.inf, upper)


def from_times(reading: Reading, column: str, times: Numbers, kinds: np.ndarray | None, status: str | None) -> Bounds:
    """One time a row. Its kind comes from `kinds` or a mark such as "450+"; if neither, the unit failed then."""
    right, left = times.above, times.below
    if kinds is not None:
        if status:
            reading.reject((right & (kinds != RIGHT)) | (left & (kinds == RIGHT)), column, "contradicts", status)
            reading.reject(kinds == INTERVAL, status, "needs a column with the upper end of the interval")
        right, left = right | (kinds == RIGHT), left | (kinds == LEFT)
    lower = times.values
    upper = np.where(right, np.inf, lower)
    if left.any():
        reading.reject(left & (lower == 0), column, "cannot be a time before which the unit failed")
        lower = np.where(left, 0.0, lower)
    return lower, upper


def from_intervals(reading: Reading, kinds: np.ndarray | None) -> Bounds:
    """Two times a row, either of which may be open."""
    first, second, status = reading.roles["time"], reading.roles["upper"], reading.roles.get("status")
    lower, upper = numbers(reading, first).values, numbers(reading, second).values
    if not suggests(second).get("upper"):
        reading.note(f"Columns {quote(first)} and {quote(second)} were read as the interval in which the unit failed.")
    reading.note_rows(upper == -1, f"{quote(second)} is -1: taken as no upper end.")
    no_lower, no_upper = np.isnan(lower) | (lower == -np.inf), np.isnan(upper) | (upper == np.inf) | (upper == -1)
    lower[no_lower], upper[no_upper] = 0, np.inf
    reading.reject(no_lower & no_upper, first, "has no time, and neither has the upper end")
    reading.reject(lower < 0, first, "is negative")
    reading.reject(upper < 0, second, "is negative")
    reading.reject(lower == np.inf, first, "is infinite")
    reading.reject(no_lower & (upper == 0), second, "cannot be a time before which the unit failed")
    if kinds is not None:
        right, left = kinds == RIGHT, kinds == LEFT
        # A survivor's time may stand in either column. Beside "Last inspected" it is always the second.
        at_upper = right & ~no_upper & (no_lower | ("last" in words(first))) & (upper >= lower)
        lower[at_upper] = upper[at_upper]
        problem = "is the upper end for a unit that is still running, but differs from"
        reading.reject(right & ~no_upper & (upper != lower) & (upper != 0), second, problem, first)
        reading.reject((kinds == INTERVAL) & no_upper, second, "gives no upper end for the status", status)
        upper = np.where(right, np.inf, np.where(no_upper & (left | (kinds == EXACT)), lower, upper))
        reading.reject(left & (upper == 0), second, "cannot be a time before which the unit failed")
        lower[left & (lower == upper)] = 0
        reading.note_rows(left & (lower > 0), "a left-censored unit has a lower end: taken as failed between the two.")
    reading.reject(upper < lower, second, "is below the lower end", first)
    return lower, upper


def from_dates(reading: Reading, kinds: np.ndarray | None) -> Bounds:
    """The time from the start date to the end date. A unit with no end date is still running."""
    first, second, status = reading.roles["start"], reading.roles["end"], reading.roles.get("status")
    start, end = dates(reading, first), dates(reading, second)
    reading.reject(np.isnan(start), first, "has no date")
    reading.reject(end < start, second, "is before the start", first)
    running = np.isnan(end)
    if status and kinds is not None:
        reading.reject(running & (kinds != RIGHT), second, "has no date for the status", status)
    elif kinds is None:
        reading.note(f"There is no status column, so every unit with a date in {quote(second)} was taken as failed.")
        kinds = np.where(running, RIGHT, EXACT)
    else:
        reading.reject(running & (kinds != RIGHT), second, "has no date, though a cause of failure is given")
    if (running := running & ~reading.bad).any() or "as_of" in reading.roles:
        today = as_of(reading, running, np.nanmax([start, end], initial=0))
        # A date with no clock time covers its whole day.
        later = end >= today + UNITS["days"] if today % UNITS["days"] == 0 else end > today
        reading.note_rows(later, f'the date in {quote(second)} is after the "as of" date: taken as still running then.')
        end, kinds = np.where(running | later, today, end), np.where(later, RIGHT, kinds)
        reading.reject(end < start, first, 'is after the "as of" date')
    never = np.broadcast_to(False, reading.size)
    return from_times(reading, second, Numbers((end - start) / unit_seconds(reading), never, never), kinds, status)


def is_dated(reading: Reading, column: str) -> bool:
    """Whether an entry or horizon column holds dates, to be counted from the start date, rather than ages."""
    return "end" in reading.roles and ("date" in words(column) or holds_dates(reading.table.distinct(column)[1][:200]))


def truncation(reading: Reading, role: str, default: float) -> np.ndarray:
    """The entry or horizon of each row; `default` where there is none."""
    if (column := reading.roles.get(role)) is None:
        return np.broadcast_to(default, reading.size)
    if is_dated(reading, column):
        ages = np.maximum(dates(reading, column) - dates(reading, reading.roles["start"]), 0) / unit_seconds(reading)
    else:
        ages = numbers(reading, column).values
    ages[np.isnan(ages) | (ages == -np.inf)] = default
    reading.reject(ages < 0, column, "is negative")
    return ages


def truncate(reading: Reading, bounds: Bounds, column: str, entry: np.ndarray, horizon: np.ndarray) -> Bounds:
    """Narrow the bounds, which came from `column`, to the window in which the units could be seen."""
    lower, upper = bounds
    if name := reading.roles.get("entry"):
        early = np.where(np.isinf(upper), lower < entry, (upper <= entry) & (entry > 0))
        reading.reject(early, column, "is not after the entry", name)
        reading.note(f"Column {quote(name)} is the age at entry: units that failed before it were never seen.")
        lower = np.maximum(lower, entry)
    if name := reading.roles.get("horizon"):
        late = np.where(lower == upper, lower > horizon, lower >= horizon) | (horizon <= entry)
        reading.reject(late, column, "is not before the horizon", name)
        reading.note(f"Column {quote(name)} is the horizon: units that fail after it were never seen.")
        reading.note_rows(
            np.isinf(upper) & np.isfinite(horizon),
            "a unit is still running but has a horizon: taken as failed between its time and the horizon.",
        )
        upper = np.minimum(upper, horizon)
    return lower, upper
