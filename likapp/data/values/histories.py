"""Tables with several rows for one machine: whose each row is, at what age it ends, and whether the rows follow on."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import key, label, quote, text
from likapp.data.filling import offer_filling
from likapp.data.reading import Reading
from likapp.data.roles import columns_of
from likapp.data.values import bounds
from likapp.data.values.dates import UNITS, as_of, dates, one_date, unit_seconds
from likapp.data.values.numeric import numbers
from likapp.data.values.status import EXACT, RIGHT, start_words

GAPS = "The times are gaps, each since the row before"
ROUNDING = 1e-9  # ages that differ by a smaller share are the same


def read_owners(reading: Reading) -> np.ndarray:
    """Each row's system or unit. What is written only once for it is copied to its other rows."""
    table, roles = reading.table, reading.roles
    if roles.get("system") is True:
        names = np.full(reading.size, "system", object)
    else:
        codes, cells = table.distinct(column := roles.get("system") or roles["unit_id"])
        spelling: dict[str, str] = {}
        names = np.array([spelling.setdefault(name.casefold(), name) for name in map(label, cells)], object)[codes]
        if (names == "").any():
            offer_filling(reading, column)
        reading.reject(names == "", column, "is empty")
    for column in columns_of(roles, ("group", "covariates", "start")):
        codes, cells = table.distinct(column)
        if (empty := np.array([not text(cell) for cell in cells])[codes]).any():
            own = pd.Series(codes).mask(empty).groupby(names)
            written = pd.Series(np.arange(reading.size)).mask(empty).groupby(names).transform("first")
            copied = empty & (own.transform("nunique") == 1).to_numpy()
            frame = reading.table.frame.copy(deep=False)
            source = np.where(copied, written, np.arange(reading.size)).astype(int)
            frame[column] = frame[column].iloc[source].set_axis(frame.index)
            reading.table = replace(reading.table, frame=frame)
            reading.note_rows(copied, f"{quote(column)} is empty: taken from another row of the same name.")
    return names


def read_history(reading: Reading, fields: dict[str, Any], kinds: np.ndarray | None) -> dict[str, np.ndarray]:
    """Each row's `lower` and `upper`; its `entry`, NaN if it follows on; and the `closing` age common to its owner."""
    roles, owners = reading.roles, pd.factorize(fields["owner"])[0]
    is_log, column = "system" in roles, roles.get("time") or roles["end"]
    ends, starts = np.zeros(reading.size, bool) if kinds is None else kinds == RIGHT, _start_rows(reading)
    if kinds is not None and "status" in roles:
        reading.reject(
            ~ends & (kinds != EXACT), roles["status"], "needs an exact time where a machine has several rows"
        )
    ages, entry, closing = _from_dates(reading, owners) if "end" in roles else _from_times(reading, ends)
    if kinds is None and not ends.any():
        what = "every row was taken as a repair" if is_log else "every unit was taken as failed on its last row"
        reading.note(f"There is no status column, so {what}.")
    undated = np.isnan(ages)
    if "status" in roles:
        reading.reject(undated & ~ends, column, "is empty, but has the status", roles["status"])
    if "end" in roles and (undated & ~reading.bad).any() and "as_of" not in roles:
        as_of(reading, undated & ~reading.bad, np.nanmax(dates(reading, column), initial=0))  # asks for it
    reading.reject(undated & np.isnan(closing), column, "has no time")
    ends = (ends | undated) & ~starts
    if "time" in roles and _are_gaps(reading, owners, ages, ends, entry):
        ages = pd.Series(np.where(undated & ~reading.bad, 0, ages)).groupby(owners).cumsum(skipna=False).to_numpy()
        reading.reject(np.isnan(ages), column, "follows a gap that cannot be read, so its age is unknown")
        reading.note(f"The times in {quote(column)} were read as gaps, each since the row before of the same name.")
        ages = ages + np.nan_to_num(_each(entry, owners, "min"))
    ages = np.where(undated, closing, ages)
    failed = ~ends & ~starts & ((fields["count"] > 0) | (not is_log))
    if "end" in roles:
        reading.reject(closing < 0, column, 'belongs to a machine that entered service after the "as of" date')
        later = ages > closing
        reading.note_rows(later, f'the date in {quote(column)} is after the "as of" date: taken as still running then.')
        ages, entry = np.where(later, closing, ages), np.where(entry > closing, closing, entry)
        failed, ends = failed & ~later, ends & ~later
    elif is_log:
        reading.reject(ages > closing, column, f"is after the end of observation at {roles.get('runout', 0):,.10g}")
    elif "runout" in roles:
        failed &= np.isfinite(bounds.stopped_at(reading, (ages, np.where(failed, ages, np.inf)), roles["runout"])[1])
    if kinds is None and not is_log:
        failed &= ages == _each(ages, owners, "max")

    # One entry for a whole system is its late start. Entries that differ are each the start of a stretch.
    by_row = (_each(entry, owners, "min") < _each(entry, owners, "max")).any() or (not is_log and "entry" in roles)
    if starts.any():
        entry = np.where(starts, ages, entry)
    first = _each(entry, owners, "min")
    reading.reject(ages < (entry if by_row else first), column, "is before the start of observation")
    if not by_row:
        entry = np.where(ages == _each(np.where(reading.bad, np.nan, ages), owners, "min"), first, np.nan)
        entry[pd.Series(np.where(np.isnan(entry) | reading.bad, -1, owners)).duplicated().to_numpy()] = np.nan
    if is_log:
        reading.reject(ends & (fields["count"] > 1), roles.get("count", ""), "counts repairs, but its row is an end")
    _check_order(reading, owners, ages, entry if by_row else None, failed, ends)
    for role in ("group",) if is_log else ("group", "count"):
        if role in roles:
            values = np.where(reading.bad, np.nan, pd.factorize(fields[role])[0])
            differs = values != _each(values, owners, "first")
            reading.reject(differs & ~reading.bad, roles[role], "differs from that on an earlier row of the same name")
    return {"lower": ages, "upper": np.where(failed, ages, np.inf), "entry": entry, "closing": closing}


def _each(values: np.ndarray, owners: np.ndarray, summary: str) -> np.ndarray:
    """On each row, a summary of its owner's values other than NaN."""
    return pd.Series(values).groupby(owners).transform(summary).to_numpy()


def _start_rows(reading: Reading) -> np.ndarray:
    """The rows whose status says that observation begins."""
    if "status" not in reading.roles:
        return np.zeros(reading.size, bool)
    codes, cells = reading.table.distinct(reading.roles["status"])
    values = list(map(key, cells))
    said = {value for value in start_words(values) if reading.roles.get("codes", {}).get(value) != "exact"}
    return np.array([value in said for value in values])[codes]


def _from_times(reading: Reading, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ages, entries and closing ages. Times such as "450+" are added to `ends`."""
    column = reading.roles["time"]
    times = bounds.single_times(reading, column, required=False)
    reading.reject(times.below, column, "is not an exact time, which is needed where a machine has several rows")
    ends |= times.above
    closing = np.full(reading.size, reading.roles.get("runout", np.nan))
    return times.values, np.array(bounds.truncation(reading, "entry", np.nan)), closing


def _from_dates(reading: Reading, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same, counted from each owner's first start."""
    roles, unit = reading.roles, unit_seconds(reading)
    end = dates(reading, roles["end"])
    if "start" in roles:
        start = dates(reading, roles["start"])
        reading.reject(np.isnan(start), roles["start"], "has no date")
        reading.reject(end < start, roles["end"], "is before the start", roles["start"])
    else:
        start = np.full(reading.size, one_date(reading, "in_service", "in-service"))
        reading.reject(end < start, roles["end"], f"is before the start of service on {roles['in_service']}")
    origin = _each(start, owners, "min")
    entry = (start - origin) / unit
    if name := roles.get("entry"):
        is_dated = bounds.is_dated(reading, name)
        entry = np.maximum(dates(reading, name) - origin, 0) / unit if is_dated else numbers(reading, name).values
        reading.reject(entry < 0, name, "is negative")
    today = as_of(reading, np.isnan(end), 0) if "as_of" in roles else np.nan
    if today % UNITS["days"] == 0:  # a date with no clock time covers its whole day
        today = np.max(end[end < today + UNITS["days"]], initial=today)
    return (end - origin) / unit, entry, (today - origin) / unit


def _are_gaps(reading: Reading, owners: np.ndarray, times: np.ndarray, ends: np.ndarray, entry: np.ndarray) -> bool:
    """Whether the times are gaps: as the user says, or because they plainly cannot be ages. If unsure, ask."""
    roles = reading.roles
    if "ages" in roles or (_each(entry, owners, "min") < _each(entry, owners, "max")).any():
        return roles.get("ages") == "gaps"
    steps = pd.Series(times).groupby(owners).diff().dropna().to_numpy()
    is_last = ~pd.Series(owners).duplicated(keep="last").to_numpy()
    falls, is_log = int((steps < 0).sum()), "system" in roles
    if not (falls if is_log else (steps <= 0).any()) or (is_log and (ends & ~is_last).any()):
        return False
    too_early = ends & (times < _each(times, owners, "max"))
    if is_log and falls >= max(4, len(steps) / 4) and too_early.sum() >= max(3, ends.sum() / 3):
        roles["ages"] = "gaps"
        return True
    reading.offers[GAPS] = {"ages": "gaps"}
    if falls < len(steps) or falls < 4:  # or else the newest come first
        reason = f"The times in {quote(roles['time'])} were read as ages, but do not rise from row to row."
        reading.doubt("ages", reason, GAPS, ages="gaps")
    return False


def _check_order(
    reading: Reading,
    owners: np.ndarray,
    ages: np.ndarray,
    entry: np.ndarray | None,
    failed: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Reject the rows that cannot follow their owner's earlier ones. `entry` is given if each row has its own."""
    roles, is_log = reading.roles, "system" in reading.roles
    column = roles.get("time") or roles["end"]
    good = np.flatnonzero(~reading.bad)
    opens = np.zeros(reading.size) if entry is None else np.where(np.isnan(entry), ages, entry)
    order = good[np.lexsort(((ends if is_log else failed)[good], opens[good], ages[good], owners[good]))]

    def before(values: np.ndarray) -> np.ndarray:
        """The greatest of them on the owner's earlier rows."""
        found, greatest = np.full(reading.size, np.nan), pd.Series(values[order], dtype=float).groupby(owners[order])
        found[order] = greatest.cummax().groupby(owners[order]).shift()
        return found

    previous = before(ages)
    if entry is not None:
        overlaps = entry < previous * (1 - ROUNDING)
        if is_log:  # repairs at one age may each repeat their stretch
            overlaps &= ~((ages == previous) & (entry == before(opens)) & failed)
        reading.reject(overlaps, roles.get("entry") or roles["start"], "overlaps another stretch of the same name")
    if not is_log:
        reading.reject(before(failed) > 0, column, "is after the unit's failure")
        at_entry = failed & (ages > 0) & (ages == opens) & ~(ages == previous)
        reading.reject(at_entry, column, "is not after the start of its stretch")
        if (before(failed) > 0).any():
            reading.offers["The units were repaired: read a repair log"] = {"unit_id": None, "system": roles["unit_id"]}
    elif entry is None:
        is_over = before(ends) > 0
        reading.reject(is_over & ends, column, "is a second end of observation for its system")
        reading.reject(is_over & failed, column, "is a repair after its system's end of observation")
