"""Finding the table in a grid of cells: the header among titles, and the data among blank rows and totals."""

import re
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import UNIT, is_date, is_value, key, plural, quote, text
from likapp.data.errors import DataError
from likapp.data.headers import suggests
from likapp.data.numerals import bare_numbers
from likapp.data.periods import is_chart_header
from likapp.data.table import Table, is_error, unique_headers

TOP = 120  # rows searched for the header
TITLES = 10  # rows that may stand above a warranty chart
_UNITS = re.compile(rf"[(\[].*[)\]]|(?:in )?{UNIT}|units?|[a-z]+(?:[-/][a-z]+)+|:?[-=]+:?", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:(?:grand |sub ?)?totals?|sum|summe|gesamt|mean|average|median|std ?dev)(?: ?[:(].*)?")


def find_table(grid: np.ndarray, lines: np.ndarray, widths: np.ndarray | None = None, **about: Any) -> Table:
    """Cut the table out of `grid`, in which empty cells are "". `widths` counts each line's fields in a text file."""
    # A text file's cells are all strings, whose truth is quicker to test. By columns, a long table reduces quickly.
    filled: Any = np.asfortranarray(grid != "" if widths is None else grid.astype(bool))
    rows = np.flatnonzero(filled.any(axis=1))
    if not rows.size:
        raise DataError("There is no data: the file or sheet is empty.")
    notes = list(about.pop("notes", ()))
    columns = np.flatnonzero(filled.any(axis=0))
    if len(rows) == 1 and len(columns) > 2 and all(map(is_value, grid[rows[0], columns])):
        return find_table(grid[rows[0], columns][:, None], lines[rows].repeat(len(columns)), notes=notes, **about)

    at = find_header(grid[rows[:TOP]][:, columns])
    header, overlong = np.full(grid.shape[1], "", object), None
    if at is None:
        notes.append("No header row was found, so the columns are numbered.")
    else:
        top, rows = rows[at], rows[at + 1 :]
        header = grid[top]
        if at:
            notes.append(f"The header is on line {lines[top]}; what is above it was skipped.")
        if rows.size > 1 and _is_units_row(*grid[rows[:2]]):
            notes.append(f"Line {lines[rows[0]]} was taken as the units of the columns and skipped.")
            rows = rows[1:]
        named = np.flatnonzero(filled[top])
        again = rows[(grid[:, named[0]] == header[named[0]])[rows]]
        if (again := again[(grid[again] == header).all(axis=1)]).size:
            notes.append(f"Skipped {plural(again.size, 'repeat')} of the header, the first on line {lines[again[0]]}.")
            rows = np.setdiff1d(rows, again, assume_unique=True)
        if widths is not None and (beyond := filled[:, widths[top] :].any(axis=1)[rows]).any():
            if beyond.all() and _has_row_names(grid[rows, 0], widths[rows] - widths[top]):
                header = np.roll(header, 1)
            else:
                overlong = beyond

    end = _end_of_data(grid, rows, lines)
    notes += [
        f"Line {lines[row]} ({quote(grid[row][filled[row]][0])}) was taken as a summary or remark and skipped."
        for row in rows[end:]
    ]
    rows = rows[:end]
    if not rows.size:
        raise DataError(f"There is no data below the header on line {lines[top]}.")
    is_unbroken = rows[-1] - rows[0] + 1 == len(rows)
    body = slice(rows[0], rows[-1] + 1) if is_unbroken else rows  # a slice copies nothing
    used = header != ""
    used[~used] = filled[body][:, ~used].any(axis=0)
    names = unique_headers(map(text, header[used]))
    frame = pd.DataFrame(grid[body] if used.all() else grid[body][:, used], columns=names, dtype=object, copy=False)
    return Table(frame, lines[rows], notes=tuple(notes), overlong=None if overlong is None else overlong[:end], **about)


def find_header(top: np.ndarray) -> int | None:
    """Which of the first non-empty rows names the columns, if any does."""
    if (chart := _chart_header(top)) is not None:
        return chart
    values, keys = _values_and_keys(top)
    wordy = (keys != "") & ~values
    body = np.flatnonzero(values.any(axis=1))
    body = body[len(body) // 2 :]
    numeric = values[body].sum(axis=0) > wordy[body].sum(axis=0)
    data = values[:, numeric].any(axis=1) & ~wordy[:, numeric].any(axis=1)
    if not data.any():
        return None if values[0].any() and not any(suggests(text(cell)) for cell in top[0, wordy[0]]) else 0

    best, best_score = None, 0
    for row in np.flatnonzero(wordy[:, numeric].any(axis=1)[: np.flatnonzero(data)[-1]]):
        # A word that the data below repeats, such as "Failed", marks a data row with a mistyped number.
        repeated = wordy[row] & (keys[row:][data[row:]] == keys[row]).any(axis=0)
        fresh = wordy[row] & ~repeated
        known = sum(bool(suggests(text(cell))) for cell in top[row, fresh] if len(text(cell)) < 40)
        if best is not None and (data[best:row].sum() > 8 or (row == best + 1 and _is_units_row(*top[row : row + 2]))):
            continue
        below_data = row > 0 and data[row - 1] and (keys[row - 1] != "").sum() >= fresh.sum()
        if (repeated.any() or values[row].any() or below_data) and known < 1 + (below_data and top.shape[1] > 1):
            continue
        if below_data and best is not None and top.shape[1] == 1:
            continue
        score = known + fresh.sum()
        if score > best_score or (score == best_score and not data[best:row].any()):
            best, best_score = int(row), score
    return best


def _values_and_keys(top: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which cells are values, and the form in which each is compared with the words above it."""
    values, keys, errors = top != "", top.copy(), np.zeros(top.shape, bool)
    unknown = np.ones(top.shape, bool)  # bare numbers below a word need no closer look
    unknown[1:] = [bare_numbers(cells[1:]) is None or is_value(key(cells[0])) for cells in top.T]
    for found, judge in ((values, is_value), (keys, key), (errors, is_error)):
        found[unknown] = [judge(cell) for cell in top[unknown]]
    return values | (errors & values.any(axis=0)), keys  # an error among numbers is data


def _chart_header(top: np.ndarray) -> int | None:
    """The header of a warranty chart, whose dates or numbers would pass for data."""
    for row, cells in enumerate(top[:TITLES]):
        if row and sum(map(is_value, top[row - 1])) > 1:  # the data has begun
            break
        width = np.count_nonzero(cells != "")
        if row and np.count_nonzero(top[row - 1] != "") >= width:  # that was a header, and no title
            continue
        if is_chart_header(cells) and row + 1 < len(top) and not is_date(top[row + 1][cells != ""][-1]):
            return row
    return None


def _is_units_row(row: np.ndarray, below: np.ndarray) -> bool:
    """A lone S or D is a unit above a number, and elsewhere a status on a row that must be reported, not skipped."""
    cells = [(text(cell), under) for cell, under in zip(row, below, strict=True) if text(cell)]
    return all(_UNITS.fullmatch(c) and (len(c) > 1 or c == "-" or is_value(under)) for c, under in cells)


def _has_row_names(first: np.ndarray, extra: np.ndarray) -> bool:
    """R's write.table numbers the rows in a column that has no header."""
    return bool((extra == 1).all()) and list(first) == [str(n + 1) for n in range(len(first))]


def _end_of_data(grid: np.ndarray, rows: np.ndarray, lines: np.ndarray) -> int:
    """How many of `rows` are left without the totals at the foot, and the remarks set off by a blank line."""
    end = len(rows)
    for at in range(len(rows) - 1, max(len(rows) - 12, 0), -1):
        column, *others = np.flatnonzero(grid[rows[at]] != "")
        first = grid[rows[at], column]
        if not _SUMMARY.fullmatch(key(first)):
            if others or is_value(first) or not (" " in text(first) or first == "```"):
                break
            if lines[rows[at]] == lines[rows[at - 1]] + 1:
                continue
        elif first in grid[rows[:at], column]:  # an ordinary value of its column
            break
        end = at
    return end
