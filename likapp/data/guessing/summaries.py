"""Rows that sum up the units above them: totals, averages and the like, which must not pass for units.

A row whose label and value both say so is skipped. If only one of them does, the user is asked.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from likapp.data.cells import is_value, key, listed, text
from likapp.data.errors import DataError
from likapp.data.limits import ANY_SIZE
from likapp.data.reading import Reading
from likapp.data.roles import columns_of
from likapp.data.table import Table
from likapp.data.values.numeric import numbers, settle_decimal

SEARCHED = 20_000  # rows, from the foot
MOST_LABELS = 500  # more are a column's ordinary values
FOOT = 8  # rows that may follow the last unit with no label
FEW_ROWS = 5  # fewer often add up to the next by chance
FINE = 200  # steps of its last digit that a number must span for a match to be no accident
_WORDS = r"(?:sub)?totals?|sum|summe|gesamt|mean|average|avg|median|st(?:d|andard)? ?dev\w*|mt[bt]f|m(?:in|ax)(?:imum)?"
_LABEL, _PART_OF_LABEL = re.compile(rf"\b(?:{_WORDS})\b"), re.compile(_WORDS.encode())
_SUMMED = ("time", "upper", "count", "failures", "suspensions", "component_times", "lives")
_KNOWN_LABELS = WeakKeyDictionary[Table, dict[int, str]]()  # guessing and reading both ask


def without_summaries(table: Table, roles: Mapping[str, Any]) -> tuple[Table, list[int]]:
    """The table less the rows that are plainly summaries, and the lines of those that may be."""
    columns = columns_of(roles, _SUMMED)
    if not columns:
        return table, []
    labels = _labels(table)
    if not labels and len(table.lines) > SEARCHED:
        return table, []
    matched, unlabelled, markers = set[int](), set[int](), _markers(table)
    for column, values in _numbers(table, columns, roles).items():
        found = _sums_and_labelled(markers, values, labels)
        matched |= found & labels.keys()
        if column != roles.get("count"):  # the survivors' row may well hold as many as all the others
            unlabelled |= (found | _foot(table, markers, values, {*labels, *found})) - labels.keys()
    # A label that recurs without its summary is a category, as in a load of "min" or "max".
    rows, hits = Counter(labels.values()), Counter(labels[row] for row in matched)
    named = {row for row, label in labels.items() if rows[label] == 1 or 2 * hits[label] > rows[label]}
    unlabelled = {row for row in unlabelled if not _has_a_status(table, roles, row)} | (matched & named)
    named = {row for row in named if key(next(filter(text, table.frame.iloc[row]))) == labels[row]}  # no mere remark
    sure = matched & named
    while beside := {row for row in named - sure if {row - 1, row + 1} & sure}:
        sure |= beside
    suspects = [int(table.lines[row]) for row in sorted((named | unlabelled) - sure)]
    if "summaries" in roles.get("settled", ()):
        suspects = []
    if not sure:
        return table, suspects
    note = f"Skipped as summaries of other rows: {describe_rows(table, table.lines[sorted(sure)].tolist())}."
    return replace(_without(table, sure), notes=(*table.notes, note)), suspects


def _has_a_status(table: Table, roles: Mapping[str, Any], row: int) -> bool:
    """One that other rows have too. A unit's time can equal a summary by chance, but a summary has no status."""
    if "status" not in roles:
        return False
    codes, cells = table.distinct(roles["status"])
    return bool(key(cells[codes[row]]) and np.count_nonzero(codes == codes[row]) > 1)


def without_labelled(table: Table) -> Table:
    """The table by which to judge the columns: a total of 9 under ones and zeros makes them no less a status."""
    labels = _labels(table)
    return _without(table, labels) if 0 < 2 * len(labels) < len(table.lines) else table


def _without(table: Table, rows: Collection[int]) -> Table:
    kept = ~np.isin(np.arange(len(table.lines)), list(rows))
    frame, overlong = table.frame[kept].reset_index(drop=True), None if table.overlong is None else table.overlong[kept]
    return replace(table, frame=frame, lines=table.lines[kept], overlong=overlong)


def describe_rows(table: Table, lines: list[int]) -> str:
    """The first few, each with what it holds."""
    held = [listed(filter(text, table.frame.iloc[table.lines.searchsorted(line)]), 3) for line in lines[:4]]
    more = f" and {len(lines) - len(held):,} more" if len(lines) > len(held) else ""
    return ", ".join(f"row {line} ({cells})" for line, cells in zip(lines, held, strict=False)) + more


def _labels(table: Table) -> dict[int, str]:
    if table not in _KNOWN_LABELS:
        _KNOWN_LABELS[table] = _find_labels(table)
    return _KNOWN_LABELS[table]


def _find_labels(table: Table) -> dict[int, str]:
    """The rows with a short cell that names a summary. "12 min" is a duration."""
    first, found = max(len(table.lines) - SEARCHED, 0), dict[int, str]()
    texts = [table.column(name).dtype.kind not in "iufcbm" for name in table.names]
    if not any(texts):
        return found
    grid = table.frame.iloc[first:, slice(None) if all(texts) else texts].to_numpy(object)
    for cells in filter(_may_hold_label, grid.T if _may_hold_label(grid.ravel("K")) else ()):
        written = {cell for cell in cells if isinstance(cell, str) and len(cell) < 40}
        named = {cell for cell in written if _LABEL.search(cell.lower()) and not is_value(cell)}
        if named:
            own = {first + at: key(cell) for at, cell in enumerate(cells) if isinstance(cell, str) and cell in named}
            found |= own if len(own) <= min(MOST_LABELS, 0.7 * len(cells)) else {}
    return found


def _may_hold_label(cells: np.ndarray) -> bool:
    """One search through all their letters, which is far quicker than one for each cell."""
    try:
        written = "".join(cells.tolist())
    except TypeError:
        written = "".join(cell for cell in cells.tolist() if isinstance(cell, str))
    return bool(_PART_OF_LABEL.search(written.encode(errors="replace").translate(None, b"0123456789.-").lower()))


def _numbers(table: Table, columns: list[str], roles: Mapping[str, Any]) -> dict[str, np.ndarray]:
    reading = Reading(table, {option: roles[option] for option in ("decimal", "unit") if option in roles}, ANY_SIZE)
    with suppress(DataError):  # the reading proper says why
        settle_decimal(reading, columns)
        return {column: numbers(reading, column, bounds=True).values for column in columns}
    return {}


def _last_digit(value: float) -> float:
    return 10.0 ** -len(np.format_float_positional(value, 9, fractional=False).partition(".")[2])


def _markers(table: Table) -> list[np.ndarray]:
    """The codes of each column that has so few values that it may mark the failures."""

    def has_few(cells: np.ndarray) -> bool:
        return len(set(cells.tolist() if cells.dtype.kind in "iub" else map(str, cells))) <= 4

    samples = {name: table.sample(name)[1] for name in table.names[:20]}
    return [table.distinct(name)[0] for name, cells in samples.items() if has_few(cells[:8]) and has_few(cells)]


def _equals_summary(markers: list[np.ndarray], values: np.ndarray, rows: Any, value: float) -> tuple[bool, bool]:
    """Whether the value sums up those rows, rounded or cut short; and whether chance is unlikely to have done that."""
    above = values[rows]
    above = above[np.isfinite(above)]
    if len(above) < 2 or not np.isfinite(value):
        return False, False
    divisors = {1, len(above)}  # and for an MTBF the number of failures, in whichever column they are marked
    for codes in markers:
        divisors |= set(np.bincount(codes[rows]).tolist()) - {0}
    step, total = _last_digit(value), above.sum()
    deviations = above - total / len(above)
    worked_out = [np.sqrt(deviations @ deviations / (len(above) - 1)), *(total / n for n in divisors)]
    if any(abs(value - summary) < step for summary in worked_out):
        return True, len(above) >= FEW_ROWS and above.std() > FINE * step
    below, over = np.count_nonzero(above < value), np.count_nonzero(above > value)
    if 2 * max(below, over) <= len(above):  # only then is it worth sorting them
        return value in (above.min(), above.max(), np.median(above)), False
    return bool(min(below, over) == 0 and below + over < len(above)), False  # a tie with the least or the greatest


@np.errstate(over="ignore", invalid="ignore")
def _sums_and_labelled(markers: list[np.ndarray], values: np.ndarray, labels: Mapping[int, str]) -> set[int]:
    """The labelled rows that sum up their block or all above, and any row that is its block's total."""
    totals = np.cumsum(np.where(values > 0, values, 0))[FEW_ROWS - 1 : -1]
    if not labels and not (np.abs(values[FEW_ROWS:] - totals) < 1e-9 * totals).any():
        return set()  # the first block never ends
    found, is_unit = set(), np.zeros(len(values), bool)
    start, total, seen, ended = 0, 0.0, set[float](), False
    for row, value in enumerate(values.tolist()):
        if row in labels:
            units = np.flatnonzero(is_unit)
            if any(_equals_summary(markers, values, rows, value)[0] for rows in (units[units >= start], units)):
                found.add(row)
            ended = True
        elif len(seen) >= FEW_ROWS and abs(value - total) < 1e-9 * total and value > FINE * _last_digit(value):
            found.add(row)
            ended = True
        else:
            if ended:
                start, total, seen, ended = row, 0.0, set(), False
            is_unit[row] = True
            if value > 0:
                total += value
                seen.add(value)
    return found


@np.errstate(over="ignore", invalid="ignore")
def _foot(table: Table, markers: list[np.ndarray], values: np.ndarray, known: set[int]) -> set[int]:
    """The last rows, if each equals a summary and there is more to that than a tie with the longest life."""
    size = len(values)
    others = np.delete(np.arange(size), list(known))
    for first in range(max(size - FOOT, 3), size):
        split = others.searchsorted(first)
        units, foot = others[:split], others[split:].tolist()
        if not foot or not all(_equals_summary(markers, values, units, values[row])[0] for row in foot):
            continue
        top, above = values[foot[0]], values[units]
        telling = _equals_summary(markers, values, units, top)[1]
        all_differ = len(np.unique(above)) == len(above) >= FEW_ROWS and above.std() > FINE * _last_digit(top)
        ends = {np.nanmin(above), np.nanmax(above)}
        both_ends = all_differ and top in ends and ends <= set(values[foot])
        gaps = [name for name, cell in table.frame.iloc[foot[0]].items() if not text(cell)]
        set_apart = any(all(map(text, table.frame[name].iloc[units])) for name in gaps)
        below_blank_line = table.lines[first] - table.lines[0] > first == table.lines[first - 1] - table.lines[0] + 1
        set_apart |= below_blank_line and not table.unfiltered
        # Survivors often close a table, tied with the last failure and with no cause.
        if (
            telling
            or both_ends
            or (set_apart and len(set(values[foot])) == len(foot) and set(values[foot]) != {max(ends)})
        ):
            return set(foot)
    return set()
