"""What a sheet holds besides the values that the workbook library gives."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from likapp.data.errors import DataError
from likapp.data.files.grid import TOP
from likapp.data.limits import Limits

# The library holds a sheet as a full rectangle. One this small costs a moment, however empty it is.
_SMALL = 500_000
_SPARSEST = 50  # cells in a larger rectangle for each filled one; no table is emptier
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
ELAPSED = 46  # Excel's number for the format [h]:mm:ss
_CLOCKS = {20, 21, 45, 47}  # and for h:mm, h:mm:ss, mm:ss and mm:ss.0

Area = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell


@dataclass
class Survey:
    """Rows and columns count from 0."""

    rows: np.ndarray  # of each filled cell
    columns: np.ndarray
    unread: dict[tuple[int, int], Any] = field(default_factory=dict)  # cells that the library loses, such as errors
    hidden: list[int] = field(default_factory=list)  # rows
    merged: list[Area] = field(default_factory=list)  # where the library does not give them

    def check_extent(self, title: str, limits: Limits) -> None:
        """Refuse a sheet that would cost far more than its filled cells, before the library opens it."""
        if not self.rows.size:
            return
        height, width = int(np.ptp(self.rows)) + 1, int(np.ptp(self.columns)) + 1
        if height * width > max(_SMALL, _SPARSEST * self.rows.size):
            down, across = abs(self.rows - np.median(self.rows)), abs(self.columns - np.median(self.columns))
            far = np.argmax(down / height + across / width)
            raise DataError(
                f'Cell {cell_name(self.rows[far], self.columns[far])} of the sheet "{title}" lies far from the rest, so'
                f" the sheet spans {height * width:,} cells. Delete what lies outside the data, or copy the data to a"
                " new workbook."
            )
        limits.check_shape(height - TOP, width)


@dataclass
class Book:
    """The survey of a whole workbook."""

    sheets: dict[str, Survey]
    with_durations: Callable[[], bytes] | None = None  # the file, with `ELAPSED` in place of its `clock_formats`
    from_1904: bool = False


def clock_formats(own: Mapping[int, str]) -> set[int]:
    """The number formats, among Excel's and the workbook's `own`, that show hours or seconds and no calendar."""
    bare = {number: re.sub(r'"[^"]*"|\\.|\[[^]]*\]', "", code.lower()) for number, code in own.items()}
    clocks = {number for number, code in bare.items() if re.search("[hs]", code) and not re.search("y|mmm|/", code)}
    return _CLOCKS - own.keys() | clocks


def cell_name(row: int, column: int) -> str:
    """The address that a spreadsheet shows, such as "AB12"."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"
