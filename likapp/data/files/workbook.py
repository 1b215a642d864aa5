"""Excel workbooks."""

import io
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from likapp.data.cells import is_value, listed, quote
from likapp.data.errors import DataError
from likapp.data.files.grid import TOP, find_table
from likapp.data.headers import suggests
from likapp.data.limits import ANY_SIZE, Limits
from likapp.data.table import Table, find_name

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")


def read_workbook(content: bytes, name: str, sheet: str | int | None, limits: Limits) -> Table:
    """Read the given sheet (a name, or a position from 0), or else the one that looks most like lifetime data."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if content.startswith(b"PK") and limits is not ANY_SIZE:
        _check_archive(content, limits)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    about = {meta.name: meta for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet}
    sheets = tuple(about)

    def table_of(title: str, rows: int | None = None) -> Table:
        cells: Any = book.get_sheet_by_name(title)
        limits.check_shape(cells.height - TOP, cells.width)
        grid = np.array(cells.to_python(nrows=rows) or [[""]], object)
        grid[np.vectorize(lambda cell: isinstance(cell, str) and cell.isspace(), otypes=[bool])(grid)] = ""
        lines = np.arange(len(grid)) + (cells.start or (0, 0))[0] + 1
        return find_table(grid, lines, name=name, sheets=sheets, sheet=title)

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
    return replace(table, frame=table.frame.infer_objects())


def _check_archive(content: bytes, limits: Limits) -> None:
    """A sheet is held as a full rectangle, so two far-flung cells can take more memory than any file."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_size(sum(part.file_size for part in archive.infolist()), "Unpacked, the workbook")
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError("This file is not an .xlsx workbook. Save the data as .xlsx or CSV.")
        for part in archive.infolist():
            rows, letters = 0, set()
            for cell in _FILLED_CELL.finditer(archive.read(part)):
                letters.add(cell[1])
                rows = max(rows, int(cell[2]))
            limits.check_shape(rows - TOP, max(map(_column_number, letters), default=0))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[:8][::-1]))
