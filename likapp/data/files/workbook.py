"""Workbooks: .xlsx, .xls, .xlsb and .ods."""

import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date, time, timedelta
from functools import cache
from typing import Any

import numpy as np

from likapp.data.cells import is_value, listed, plural, quote
from likapp.data.errors import DataError
from likapp.data.files.grid import TOP, find_table
from likapp.data.files.ods import survey_ods
from likapp.data.files.package import Package
from likapp.data.files.survey import Book, Survey
from likapp.data.files.xls import survey_xls
from likapp.data.files.xlsb import survey_xlsb
from likapp.data.files.xlsx import survey_xlsx
from likapp.data.headers import suggests
from likapp.data.limits import Limits
from likapp.data.table import Table, find_name

_LONGEST = timedelta(days=30_000)  # a greater number that is shown as h:mm is a moment after 1982, with its date hidden
_LATEST_YEAR = 1986  # that such a duration can pass for


def read_workbook(content: bytes, name: str, sheet: str | int | None, limits: Limits) -> Table:
    """Read the given sheet (a name, or a position from 0), or else the one that looks most like lifetime data."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    surveyed, is_lazy = _survey(content, limits)
    surveys = surveyed.sheets
    if sheet is None or not is_lazy:  # every sheet will be opened
        for title, survey in surveys.items():
            survey.check_extent(title, limits)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    about = {meta.name: meta for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet}
    sheets = tuple(about)

    @cache
    def with_durations() -> Any:
        return surveyed.with_durations and CalamineWorkbook.from_filelike(io.BytesIO(surveyed.with_durations()))

    def table_of(title: str, rows: int | None = None) -> Table:
        # The names in an .xls file from before Excel 97 are in a code page, so only their order is sure to agree.
        survey = surveys.get(title) or list(surveys.values())[book.sheet_names.index(title)]
        survey.check_extent(title, limits)
        cells: Any = book.get_sheet_by_name(title)
        grid, top, left = _grid(cells, survey, rows)
        if rows is None and _each(_could_be_duration, grid).any() and (other := with_durations()):
            _restore_durations(grid, _grid(other.get_sheet_by_name(title), survey, rows)[0])
        merged = _fill_merged(grid, top, left, survey.merged or cells.merged_cell_ranges or [])
        table = find_table(grid, np.arange(len(grid)) + top + 1, name=name, sheets=sheets, sheet=title)
        table = _with_note(table, merged, "A merged cell was taken to hold for each row and column that it covers")
        return _with_note(table, survey.hidden, "Rows that are hidden or filtered out were read like the others")

    scores = {}
    if sheet is None and len(sheets) > 1:
        for title in sheets:
            with suppress(DataError):
                frame = table_of(title, TOP).frame
                if rows := sum(any(map(is_value, row)) for row in frame.to_numpy()):
                    roles = {role for header in frame for role in suggests(header)}
                    timed = bool(roles & {"time", "lower", "start", "failures"})
                    visible = about[title].visible == SheetVisibleEnum.Visible
                    scores[title] = visible, rows > 2, timed + ("status" in roles), rows
    if sheet is None:
        sheet = max(scores, key=scores.__getitem__, default=sheets[0])
    elif isinstance(sheet, int) and str(sheet) not in sheets and 0 <= sheet < len(sheets):
        sheet = sheets[sheet]
    table = table_of(find_name(sheet, sheets, "sheet"))
    if others := [title for title in sheets if title != table.sheet]:
        table = replace(table, notes=(f"Read the sheet {quote(table.sheet)}, not {listed(others)}.", *table.notes))
    return replace(table, frame=table.frame.infer_objects(), from_1904=surveyed.from_1904)


def _survey(content: bytes, limits: Limits) -> tuple[Book, bool]:
    """The survey, and whether the library opens a sheet only when asked."""
    if not content.startswith(b"PK"):
        return survey_xls(content), False
    package = Package(content, limits)
    if "xl/workbook.xml" in package.parts:
        return survey_xlsx(package), True
    if "xl/workbook.bin" in package.parts:
        return survey_xlsb(package), True
    if b"opendocument.spreadsheet" in package.read("mimetype"):
        return survey_ods(package, limits), False
    raise DataError("This file is not a workbook. Save the data as .xlsx, .ods or CSV.")


def _each(test: Callable[[Any], bool], grid: np.ndarray) -> np.ndarray:
    return np.vectorize(test, otypes=[bool])(grid)


def _could_be_duration(cell: Any) -> bool:
    return isinstance(cell, time) or (isinstance(cell, date) and cell.year <= _LATEST_YEAR)


def _restore_durations(grid: np.ndarray, elapsed: np.ndarray) -> None:
    """Under h:mm the library gives 36 hours as a date, -12 as noon, and days 59 and 60 as one; not under [h]:mm."""
    durations = _each(lambda cell: isinstance(cell, timedelta) and cell < _LONGEST, elapsed)
    beyond_a_day = _each(lambda cell: isinstance(cell, timedelta) and cell.days != 0, elapsed)
    durations &= (durations & beyond_a_day).any(axis=0)  # other columns may be times of day
    grid[durations] = elapsed[durations]


def _grid(cells: Any, survey: Survey, rows: int | None) -> tuple[np.ndarray, int, int]:
    """The sheet's first `rows` rows, or all, with its `unread` cells. Also gives the place of the corner."""
    grid = np.array(cells.to_python(nrows=rows) or [[""]], object)
    grid[_each(lambda cell: isinstance(cell, str) and cell.isspace(), grid)] = ""
    corner = np.array(cells.start or (0, 0))
    if unread := {at: cell for at, cell in survey.unread.items() if rows is None or at[0] < corner[0] + rows}:
        places = np.array(list(unread))
        before = np.maximum(corner - places.min(axis=0), 0)
        after = np.maximum(places.max(axis=0) + 1 - corner - grid.shape, 0)
        grid, corner = np.pad(grid, np.column_stack([before, after]), constant_values=""), corner - before
        grid[tuple((places - corner).T)] = np.array(list(unread.values()), object)
    return grid, int(corner[0]), int(corner[1])


def _fill_merged(grid: np.ndarray, top: int, left: int, ranges: list[Any]) -> list[int]:
    """Copy each merged cell to the cells that it covers, and give the sheet's rows that gained by it."""
    if not ranges:
        return []
    in_use = (grid != "").any(axis=1)  # a row with nothing of its own only makes the one above taller
    changed: set[int] = set()
    for (row, column), (last_row, last_column) in ranges:
        row, column = row - top, column - left
        if 0 <= row < grid.shape[0] and 0 <= column < grid.shape[1] and (cell := grid[row, column]) != "":
            # Words merged across columns are a title or a heading, and copies would pass for a header.
            stop = last_column - left + 1 if is_value(cell) else column + 1
            covered = row + np.flatnonzero(in_use[row : last_row - top + 1])
            if len(covered) > 1 or stop > column + 1:
                grid[covered, column:stop] = cell
                changed.update((covered + top).tolist())
    return list(changed)


def _with_note(table: Table, rows: list[int], message: str) -> Table:
    """Add a note if any of the sheet's `rows`, counted from 0, is among the data."""
    if not rows or not (lines := np.intersect1d(table.lines, np.add(rows, 1))).size:
        return table
    return replace(table, notes=(*table.notes, f"{message}: {plural(lines.size, 'row')}, from row {lines[0]}."))
