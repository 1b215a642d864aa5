"""What a sheet holds besides the values that the workbook library gives."""

from dataclasses import dataclass, field

import numpy as np

from likapp.data.errors import DataError
from likapp.data.files.grid import TOP
from likapp.data.limits import Limits

# The library holds a sheet as a full rectangle. One this small costs a moment, however empty it is.
_SMALL = 500_000
_SPARSEST = 50  # cells in a larger rectangle for each filled one; no table is emptier


@dataclass
class Survey:
    """Rows and columns count from 0."""

    rows: np.ndarray  # of each filled cell
    columns: np.ndarray
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # the library gives these cells as empty
    hidden: list[int] = field(default_factory=list)  # rows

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


def cell_name(row: int, column: int) -> str:
    """The address that a spreadsheet shows, such as "AB12"."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"
