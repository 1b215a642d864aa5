"""The labels of a warranty chart's rows and columns, such as "Feb 2025", "Q3" or "Week 7", as numbered periods."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from likapp.data.cells import key, text

CHART_OPTIONS = {  # the keywords of `read` that place a chart's cells in time
    "returns": ("within", "end"),
    "return_counts": ("period", "cumulative"),
    "chart": ("calendar", "age"),
    "first_returns": ("next", "same"),
    "followed": ("closing", "filled"),
}
SHIPPED = re.compile(
    r"\b(?:ship(?:ped|ments?)|sales|sold|produced|production|built|deliver(?:ed|ies)|installed)\b"
    r"|^ship(?: qty| quantity)?$"  # "Ship month" is no number of units
)
_MONTHS = (  # in English, German, French and Spanish
    "jan(?:uary?|vier|v)?|ene(?:ro)?",
    "feb(?:ruary?|rero)?|f[eé]v(?:r|rier)?",
    "mar(?:ch|s|zo)?|märz?|mrz",
    "a[pbv]r(?:il)?",
    "ma[iy]o?",
    "jun(?:e|io?)?|juin",
    "jul(?:y|io?)?|juil(?:let)?",
    "aug(?:ust)?|ao[uû]t|ago(?:sto)?",
    "sep(?:t|tember|tembre|tiembre)?",
    "o[ck]t(?:ober|obre|ubre)?",
    "nov(?:ember|i?embre)?",
    "d[eé][cz](?:ember|embre)?|dic(?:iembre)?",
)
_UNIT_WORDS = {
    "months": "months?|mo|m|mis|mob",
    "weeks": "weeks?|wk|w|[ck]w",
    "quarters": "quarters?|qtr|q",
    "years": "years?|yr|fy",
    "days": "days?",
}
_MONTH = re.compile("|".join(f"({names})" for names in _MONTHS))
_UNIT = re.compile("|".join(f"(?P<{unit}>{names})" for unit, names in _UNIT_WORDS.items()))
_FILLER = re.compile(r"\(\d+\)$|[ t]\d\d:\d\d\S*|\b(?:returns?|returned|claims|in|service|age|after|period|of)\b")
_DAY_NUMBERS = range(32_874, 54_789)  # a spreadsheet's, from 1990 to 2049
_PER_YEAR = {"months": 12, "quarters": 4, "weeks": 52}
_SHORTEST = {"years": 365, "quarters": 89, "months": 28, "weeks": 7, "days": 1}  # in days


class Label(NamedTuple):
    """One label: a date, or a number of some unit with perhaps its year."""

    unit: str = ""
    number: int = 0
    year: int | None = None
    day: date | None = None
    named: bool = False  # "Mar" is a time of year, where "Month 3" may be an age


class Periods(NamedTuple):
    """A run of labels. Consecutive periods have consecutive numbers, and a label that is no period has NaN."""

    numbers: np.ndarray
    unit: str  # empty if the labels do not say
    dated: bool  # whether they have years
    calendar: bool  # whether they are surely not ages


def parse(cell: Any, dayfirst: bool = False) -> Label | None:
    """The period that a cell names, if any."""
    tokens = re.findall(r"\d+|[^\W\d_]+", _FILLER.sub(" ", key(cell).replace("_", " ")))
    digits, words = [t for t in tokens if t.isdecimal()], [t for t in tokens if not t.isdecimal()]
    if not tokens or len(words) > 1 or len(digits) > 3 or any(len(number) > 6 for number in digits):
        return None
    numbers = [int(number) for number in digits]
    try:
        if not words:
            return _from_numbers(numbers, dayfirst)
        if (match := _MONTH.fullmatch(words[0])) and (month := match.lastindex):
            if len(numbers) == 2:
                day, year = sorted(numbers) if numbers[0] > 31 else numbers
                return Label(day=date(_year(year), month, day))
            return Label("months", month, _year(numbers[0]) if numbers else None, named=True)
        unit = match.lastgroup if (match := _UNIT.fullmatch(words[0])) else None
        if unit and len(numbers) == 1:
            return Label("years", 0, numbers[0]) if _is_year(numbers[0]) else Label(unit, numbers[0])
        if unit in _PER_YEAR and len(numbers) == 2:
            year, number = numbers if numbers[0] > _PER_YEAR[unit] + 1 else numbers[::-1]
            if unit == "weeks":
                return Label(day=date.fromisocalendar(_year(year), number, 1))
            return Label(unit, number, _year(year))
    except ValueError:  # no such date
        pass
    return None


def _is_year(number: int) -> bool:
    return 1950 <= number <= 2100


def _year(number: int) -> int:
    return number + 2000 if number < 100 else number


def _from_numbers(numbers: list[int], dayfirst: bool) -> Label | None:
    if len(numbers) == 3:
        a, b, c = numbers
        return Label(day=date(a, b, c) if _is_year(a) else date(_year(c), *((b, a) if dayfirst else (a, b))))
    if len(numbers) == 1 and numbers[0] < 1000:
        return Label("", numbers[0])
    if len(numbers) == 1 and _is_year(numbers[0]):
        return Label("years", 0, numbers[0])
    if len(numbers) == 1 and numbers[0] in _DAY_NUMBERS:
        return Label(day=date(1899, 12, 30) + timedelta(numbers[0]))
    month, year = sorted(numbers if len(numbers) == 2 else divmod(numbers[0], 100))
    return Label("months", month, year) if _is_year(year) and 1 <= month <= 12 else None


def periods(cells: Iterable[Any], unit: str = "", dayfirst: bool | None = None) -> Periods | None:
    """Number the labels, if most are periods. Dates are counted in `unit`, by default the one that they step by."""
    cells = list(cells)
    orders = [[parse(cell, order) for cell in cells] for order in ([False, True] if dayfirst is None else [dayfirst])]
    # 01/02/2025, 01/03/2025 are months rather than days.
    labels = max(orders, key=lambda found: (sum(map(bool, found)), _SHORTEST[_step(found)]))
    known = [label for label in labels if label]
    if 2 * len(known) <= len(labels):
        return None
    unit = next((label.unit for label in known if not label.day), unit or _step(labels))
    dated = any(label.day or label.year for label in known)
    numbers = np.array([_number(label, unit, dated) if label else np.nan for label in labels])
    if not dated and unit in _PER_YEAR and np.nanmax(numbers) <= _PER_YEAR[unit] + (unit == "weeks"):
        cycle = max(_PER_YEAR[unit], np.nanmax(numbers))
        if known[0].named or np.nanmax(numbers) >= _PER_YEAR[unit]:  # January follows December
            numbers[np.isfinite(numbers)] = np.unwrap(numbers[np.isfinite(numbers)], period=cycle)
    return Periods(numbers, unit, dated, dated or known[0].named)


def _step(labels: Sequence[Label | None]) -> str:
    gaps = np.diff(sorted({label.day.toordinal() for label in labels if label and label.day}))
    return next(unit for unit, days in _SHORTEST.items() if np.median(gaps) >= days) if gaps.size else "months"


def _number(label: Label, unit: str, dated: bool) -> float:
    if day := label.day:
        if unit in ("days", "weeks"):
            return (day.toordinal() - 1) // _SHORTEST[unit]  # weeks begin on Monday
        per_year = _PER_YEAR.get(unit, 1)
        return day.year * per_year + ((day.month - 1) * per_year // 12 + 1 if per_year > 1 else 0)
    if label.unit != unit or dated != bool(label.year):
        return np.nan
    return (label.year or 0) * _PER_YEAR.get(unit, 1) + label.number


def on_one_calendar(rows: Periods, columns: Periods) -> np.ndarray | None:
    """The rows' numbers as the columns count, if the two can be compared."""
    if rows.unit and columns.unit and rows.unit != columns.unit:
        return None
    if rows.dated and columns.dated:
        return rows.numbers
    if (rows.calendar and columns.calendar) or (
        rows.unit == columns.unit in ("quarters", "weeks") and rows.dated == columns.dated
    ):
        if cycle := _PER_YEAR.get(rows.unit):  # with a year missing, the two start in the nearest one
            return rows.numbers + cycle * np.round((np.nanmin(columns.numbers) - np.nanmin(rows.numbers)) / cycle)
        return None
    return None if rows.calendar or columns.calendar else rows.numbers


def is_chart_header(row: Sequence[Any] | np.ndarray) -> bool:
    """Whether a row is words and then consecutive periods, which as dates or numbers could pass for data."""
    cells = [cell for cell in row if text(cell)]
    first = next((at for at, cell in enumerate(cells) if parse(cell) or parse(cell, True)), 0)
    if not first or not (found := periods(cells[first:])):
        return False
    steps = np.diff(found.numbers[np.isfinite(found.numbers)])
    says_shipped = any(SHIPPED.search(key(cell)) for cell in cells[:first])
    return bool((steps == 1).all() and (steps.size >= 1 if says_shipped else steps.size >= 2 and found.dated))
