"""A table of cells, before any column has a meaning."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import key, listed, quote, text
from likapp.data.errors import DataError
from likapp.data.numerals import bare_numbers, only_numerals

NOT_CALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its value
# Excel's and LibreOffice's errors, also as they are exported in other languages, and a column too narrow to show.
_ERROR = re.compile(r"#(?:[^\W\d_]|[¡¿])[\w/. ]*[!?]|#(?:N/?[ADV]|N/B|Н/Д|GETTING_DATA|#{2,})|Err:\d{3}", re.IGNORECASE)
_SAMPLE = 400  # rows, by which a column is judged

Sample = tuple[pd.Series, np.ndarray, np.ndarray | None]


@dataclass(frozen=True, eq=False)
class Table:
    """What `load` found in a file. `frame` has unique text headers and is not to be changed."""

    frame: pd.DataFrame = field(repr=False)
    lines: np.ndarray = field(repr=False)  # each row's line in the file or row in the sheet; from 1 for a DataFrame
    name: str = ""
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    notes: tuple[str, ...] = ()
    separator: str | None = None  # of a text file; empty if it has one column
    overlong: np.ndarray | None = field(default=None, repr=False)  # rows with more cells than the header
    unfiltered: "Table | None" = field(default=None, repr=False)  # all the rows, if edits left some out
    unedited: "Table | None" = field(default=None, repr=False)  # the table as it was loaded, if there are edits
    content: bytes | None = field(default=None, repr=False)  # of the file; None for a DataFrame
    encoding: str | None = None  # if one was given
    from_1904: bool = False  # whether the workbook numbers its days from 1904, not 1900
    _columns: dict[str, pd.Series] = field(default_factory=dict, init=False, repr=False)
    _distinct: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict, init=False, repr=False)
    _samples: dict[str, Sample] = field(default_factory=dict, init=False, repr=False)
    _numerals: dict[str, str | None] = field(default_factory=dict, init=False, repr=False)

    @property
    def whole(self) -> "Table":
        """The table with any rows that edits left out. They still show how codes, numbers and dates are written."""
        return self.unfiltered or self

    def with_opening(self, roles: Mapping[str, Any]) -> dict[str, Any]:
        """Keywords for `read`, with the sheet and encoding that make this table of its `content`."""
        opening = {"sheet": self.sheet if len(self.sheets) > 1 else None, "encoding": self.encoding}
        others = {role: value for role, value in roles.items() if role not in opening}
        return others | {option: value for option, value in opening.items() if value}

    def find(self, column: Any) -> str:
        """The header that `column` names: exactly, or else ignoring case and spaces."""
        if isinstance(column, str) and column in self.frame.columns:
            return column
        return find_name(column, self.frame.columns, "column")

    @cached_property
    def names(self) -> list[str]:
        """The headers, which are slow to go through as pandas holds them."""
        return self.frame.columns.tolist()

    def column(self, name: str) -> pd.Series:
        """`frame[name]`, which pandas would build anew each time."""
        if name not in self._columns:
            self._columns[name] = self.frame[name]
        return self._columns[name]

    def distinct(self, column: str) -> tuple[np.ndarray, np.ndarray]:
        """A column as (codes, cells), with cells[codes] giving it back. Text is interpreted once per distinct cell."""
        if column not in self._distinct:
            series = self.column(column)
            is_plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "iufb"  # these need no pandas index
            try:
                codes, found = pd.factorize(series.to_numpy() if is_plain else series)
            except (TypeError, NotImplementedError):  # sets and lists
                codes, found = pd.factorize(series.map(text))
            cells = found.astype(object) if is_plain else found.to_numpy(object)
            if (missing := codes < 0).any():
                codes[missing], cells = len(cells), np.append(cells, np.array([""], object))
            self._distinct[column] = codes.astype(np.min_scalar_type(len(cells))), cells
        return self._distinct[column]

    def sample(self, column: str) -> Sample:
        """A column, its cells on every `step`th row, and their values if they are text with only bare numbers."""
        if column not in self._samples:
            series, step = self.column(column), self.step
            cells = series.to_numpy()[::step] if isinstance(series.dtype, np.dtype) else series.iloc[::step].to_numpy()
            self._samples[column] = series, cells, bare_numbers(cells)
        return self._samples[column]

    @property
    def step(self) -> int:
        """The distance between the rows of a sample."""
        return -(-len(self.lines) // _SAMPLE)

    def numerals(self, column: str) -> str | None:
        """A column of text, a cell to a line, if it holds nothing but the characters of bare numbers."""
        if column not in self._numerals:
            series = self.column(column)
            self._numerals[column] = only_numerals(series.to_numpy()) if series.dtype == object else None
        return self._numerals[column]


def is_error(cell: Any) -> bool:
    """Whether the cell is what a spreadsheet shows in place of a value that it could not work out."""
    return isinstance(cell, str) and ("#" in cell or "Err:" in cell) and bool(_ERROR.fullmatch(cell.strip()))


def never_calculated(column: str) -> str:
    """What to say of a column that is all `NOT_CALCULATED`."""
    return (
        f"Column {quote(column)} holds only formulas that were saved without their values, so it cannot be used. "
        "Open the workbook in a spreadsheet and save it."
    )


def find_name(wanted: Any, names: Iterable[str], noun: str) -> str:
    """The one of `names` that is meant, or a `DataError` that lists them."""
    names = list(names)
    for form in (str, lambda name: (key(name) or text(name)).replace(" ", "")):
        if len(matches := [name for name in names if form(name) == form(wanted)]) == 1:
            return matches[0]
    raise DataError(f"There is no {noun} {quote(wanted)}. The {noun}s are {listed(names, 20)}.")


def unique_headers(headers: Iterable[str]) -> list[str]:
    """Name the nameless columns by position and number the repeats: "Hours", "Hours (2)"."""
    names: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for position, header in enumerate(headers, 1):
        name = header = header or f"Column {position}"
        while name in names:
            repeats[header] += 1
            name = f"{header} ({repeats[header] + 1})"
        names[name] = None
    return list(names)
