"""Columns of dates, and the durations between them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import DATE, is_date, key, plural, quote, text
from likapp.data.errors import DataError, Question
from likapp.data.reading import Reading

_DAY = 86400.0
# The units in which dates and durations can be counted, each with its length in seconds.
UNITS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 / 12 * _DAY,
    "years": 365.25 * _DAY,
}
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b,?(.*)")
_ISO = re.compile(r"[0-9]{4}-[0-9][0-9]-[0-9][-+:.0-9TZ ]*[0-9Z]")
_SERIAL = re.compile(r"[1-7]\d{4}(?:\.\d+)?")  # a spreadsheet's day number, from 1927 to 2119
_SERIAL_1970, _SERIAL_1904 = 25569, 1462
_NOT_ENDED = {"running", "still running", "in service", "active", "ongoing", "present", "current", "open", "alive"}


def unit_seconds(reading: Reading) -> float:
    """The length of the reading's unit of time, which is a day unless the user chose."""
    reading.counts_time = True
    if "unit" not in reading.roles:
        reading.note("Time is counted in days.")
    return UNITS[reading.roles.setdefault("unit", "days")]


def holds_dates(cells: Iterable[Any]) -> bool:
    """Whether most of the filled cells are dates."""
    dates = [is_date(cell) for cell in cells if key(cell)]
    return 2 * sum(dates) > len(dates)


def settle_dayfirst(reading: Reading, columns: Iterable[str]) -> None:
    """Work out from all the date columns together whether 04/02/2021 is in February or April, or ask."""
    table = reading.table.whole
    cells = [cell for c in columns if table.frame[c].dtype.kind not in "iufM" for cell in table.distinct(c)[1]]
    cells += map(reading.roles.get, ("as_of", "in_service"))
    heads = {cell.strip()[:10] for cell in cells if isinstance(cell, str)}
    found = [match for head in sorted(heads) if (match := _DAY_AND_MONTH.match(text(head)))]
    if any(len(match[3]) == 2 for match in found):
        reading.note("Two-digit years were read as 1969 to 2068.")
    if "dayfirst" in reading.roles or not (telling := [m for m in found if int(m[1]) != int(m[2])]):
        return
    day, month = (any(int(m[a]) > 12 >= int(m[b]) for m in telling) for a, b in ((1, 2), (2, 1)))
    if day == month:
        why = "The dates are written in both orders." if day else "No date settles it."
        prompt = f"Does the day or the month come first in dates such as {quote(telling[0][0])}? {why}"
        answers = {"Day first": {"dayfirst": True}, "Month first": {"dayfirst": False}}
        raise DataError(prompt, "Give dayfirst=True or dayfirst=False.", question=Question(prompt, answers))
    reading.roles["dayfirst"] = day
    reading.note(f"Dates were read with the {'day' if day else 'month'} first.")


def dates(reading: Reading, column: str) -> np.ndarray:
    """Read a column of dates as seconds since 1970, NaN where empty, rejecting other cells."""
    series = reading.table.frame[column]
    if series.dtype.kind == "M":
        return _seconds(pd.to_datetime(series, utc=True))
    codes, cells = reading.table.distinct(column)
    seconds = _parse(reading, cells)
    wrong = np.isnan(seconds)
    wrong[wrong] = [bool(key(cell)) and key(cell) not in _NOT_ENDED for cell in cells[wrong]]
    reading.reject(wrong[codes], column, "is not a date")
    return seconds[codes]


def date_text(seconds: float) -> str:
    return text(pd.Timestamp(seconds, unit="s")).removesuffix(" 00:00:00")


def as_of(reading: Reading, running: np.ndarray, latest: float) -> float:
    """The date up to which the `running` rows, which have no end date, are known to have run."""
    if "as_of" not in reading.roles:
        last = date_text(latest)
        answers = {f"They were running on the latest date in the table, {last}": {"as_of": last}}
        raise DataError(
            f"Column {quote(reading.roles['end'])} has no end date on {plural(int(running.sum()), 'row')} (first on"
            f' line {reading.table.lines[running][0]}). Give the "as of" date on which those units were still running.',
            '(For example, as_of="2024-12-31".)',
            question=Question("Until when were the units with no end date running?", answers),
        )
    reading.note_rows(running, f"there is no end date: taken as still running on {reading.roles['as_of']}.")
    return one_date(reading, "as_of", '"as of"')


def one_date(reading: Reading, option: str, name: str) -> float:
    """The date that an option gives."""
    (seconds,) = _parse(reading, [reading.roles[option]])
    if np.isnan(seconds):
        raise DataError(f"The {name} date {quote(reading.roles[option])} is not a date. Write it like 2024-12-31.")
    return float(seconds)


def _parse(reading: Reading, cells: Sequence[Any] | np.ndarray) -> np.ndarray:
    serials = np.full(len(cells), np.nan)
    written = np.full(len(cells), None, object)
    for at, cell in enumerate(cells):
        if isinstance(cell, str) and _ISO.fullmatch(cell):  # the usual case, spared the work below
            written[at] = cell
        elif match := _DAY_AND_MONTH.match(cell := text(cell)):
            first, second, year, clock = match.groups()
            day, month = (first, second) if reading.roles.get("dayfirst") else (second, first)
            century = "" if len(year) == 4 else "20" if int(year) < 69 else "19"
            written[at] = f"{century}{year}-{month:0>2}-{day:0>2}{clock}"
        elif DATE.fullmatch(cell) or re.fullmatch(r"(?:19|20)\d{6}", cell):
            written[at] = cell
        elif _SERIAL.fullmatch(cell):
            serials[at] = (float(cell) + (_SERIAL_1904 if reading.table.from_1904 else 0) - _SERIAL_1970) * _DAY
    seconds = _seconds(pd.to_datetime(pd.Series(written), format="ISO8601", errors="coerce", utc=True))
    # Only month names and AM or PM go to the lenient parser, which would swap a day and a month to make a date.
    rest = [at for at in np.flatnonzero(np.isnan(seconds)) if re.search("(?i)[a-z]{3}|[ap]m$", written[at] or "")]
    if rest:
        seconds[rest] = _seconds(pd.to_datetime(pd.Series(written[rest]), format="mixed", errors="coerce", utc=True))
    if not np.isnan(serials).all():
        reading.note("Numbers among the dates were read as a spreadsheet's day numbers.")
    return np.where(np.abs(seconds) < 230 * UNITS["years"], seconds, serials)  # 9999-12-31 is a placeholder


def _seconds(stamps: pd.Series) -> np.ndarray:
    return (stamps.dt.tz_localize(None).to_numpy("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")
