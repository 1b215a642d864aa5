"""DataFrames as tables, and their way back from plain cells, so that a script or a saved analysis reads the same."""

import ast
import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import label, listed, text
from likapp.data.errors import DataError
from likapp.data.table import Table, unique_headers

ColumnType = str | Sequence[Any]  # the name of a type, or the categories in their order
_TYPES = {"f": "number", "i": "whole", "u": "whole", "b": "flag", "M": "date", "m": "duration"}
_DTYPES = {"number": float, "whole": np.int64, "flag": bool, "text": object, "mixed": object, "category": "category"}
_SEVERAL = list | tuple | set | frozenset | np.ndarray
_LITERAL = re.compile(r"[-+.e\d]+|[\[(].*[\])]|True|False|set\(\)")


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    """Rows count from 1, and a Categorical stays one."""
    if frame.empty:
        raise DataError("There is no data: the table is empty.")
    frame, given = frame.copy(deep=False), frame.columns.tolist()
    headers = unique_headers(" ".join(map(str, h)).strip() if isinstance(h, tuple) else str(h) for h in given)
    if headers != given:
        frame.columns = headers
    table, converted = Table(frame, np.arange(1, len(frame) + 1, dtype=np.int32), name), False
    for header in headers:
        cells = table.column(header)
        if cells.dtype.kind == "f" and cells.dtype.itemsize < 8:  # 0.7 as it is shown and written, not 0.69999999
            frame[header], converted = cells.to_numpy(np.float32, na_value=np.nan).astype(str).astype(float), True
        elif cells.dtype == object and pd.api.types.infer_dtype(cells) in ("timedelta", "timedelta64"):
            frame[header], converted = pd.to_timedelta(cells), True
    return replace(table) if converted else table  # a new one has forgotten the columns as they were


def type_of(cells: pd.Series) -> ColumnType:
    """What `as_type` needs to make this column again."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return list(map(plain_cell, cells.cat.categories.tolist()))
    kind = _TYPES.get(cells.dtype.kind, "text")
    if kind == "date" and cells.dt.tz is not None:  # as text, each keeps its own offset
        return "text"
    if kind in ("whole", "flag") and cells.isna().any():
        return "mixed"
    if kind == "text" and any(isinstance(cell, Real | _SEVERAL) for cell in cells.dropna()):
        return "mixed"
    return kind


def plain_cell(cell: Any) -> Any:
    """The cell as strict JSON can hold it."""
    if isinstance(cell, _SEVERAL):
        return text(cell)
    if pd.isna(cell):
        return None
    cell = cell.item() if isinstance(cell, np.generic) and cell.dtype.kind in "biufU" else cell
    return cell if isinstance(cell, str | int) or (isinstance(cell, float) and np.isfinite(cell)) else str(cell)


def as_type(cells: Sequence[Any], kind: ColumnType) -> pd.Series:
    """A column from its plain or written cells, with None for the missing."""
    column = pd.Series(cells, dtype=object)
    if not isinstance(kind, str):
        places = {form(category): place for form in (label, str) for place, category in enumerate(kind)}
        codes = [-1 if cell is None else places.get(str(cell), places.get(label(cell))) for cell in cells]
        if None in codes:
            raise ValueError(f"{cells[codes.index(None)]!r} is not one of its categories")
        return pd.Series(pd.Categorical.from_codes(codes, kind))
    if kind == "date":
        is_zoned = column.str.contains(r":\d\d(?:\.\d+)?[-+]\d", na=False).any()  # as earlier versions saved them
        return column if is_zoned else pd.to_datetime(column, format="ISO8601")
    return pd.to_timedelta(column) if kind == "duration" else column.astype(_DTYPES[kind])


def as_csv(table: Table) -> bytes:
    """What `restore` reads."""
    frame = table.frame.copy(deep=False)
    for name in frame.columns[frame.dtypes == np.dtype(object)]:
        frame[name] = np.array([plain_cell(cell) for cell in frame[name]], object)
    return frame.to_csv(index=False, lineterminator="\r\n").encode()


def restore(source: str | PathLike[str] | bytes, types: Mapping[str, ColumnType]) -> pd.DataFrame:
    """The DataFrame that `to_csv(index=False)` wrote, with every row in its place. Exported scripts call this.

    `types` gives each column as "number", "whole", "flag", "date", "duration", "text", "mixed" or a list of categories.
    """
    with io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file:
        grid = pd.read_csv(file, header=None, dtype=object, na_filter=False, skip_blank_lines=False).to_numpy()
    written = dict(zip(unique_headers(grid[0]), grid[1:].T, strict=True))
    advice = "Write the analysed table with to_csv(index=False)."
    if missing := [name for name in types if name not in written]:
        raise DataError(f"The file has no column {listed(missing)}. {advice}")
    columns = {}
    for name, kind in types.items():
        cells = [cell or None for cell in written[name]]
        cells = list(map(_unwritten, cells)) if kind in ("flag", "mixed") else cells
        try:
            columns[name] = as_type(cells, kind)
        except (TypeError, ValueError) as error:
            raise DataError(f"Column {listed([name])} is not as it was analysed: {error}. {advice}") from None
    return pd.DataFrame(columns)


def _unwritten(cell: str | None) -> Any:
    """The number, truth value or list that Python writes in just this way, or else the text."""
    if cell and _LITERAL.fullmatch(cell):
        with suppress(ValueError, SyntaxError, TypeError):
            if str(value := ast.literal_eval(cell)) == cell:
                return value
    return cell
