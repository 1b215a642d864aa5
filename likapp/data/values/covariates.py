"""Columns on which life may depend: numbers, or the names of categories."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import is_date, is_value, key, label, listed, quote, text
from likapp.data.errors import DataError
from likapp.data.filling import offer_filling
from likapp.data.reading import Reading
from likapp.data.table import Table, find_name, is_error
from likapp.data.values.causes import read_names
from likapp.data.values.numeric import numbers

JUDGED_CELLS = 1000  # so many distinct cells, evenly spread, show what a column holds
_MEASUREMENT = re.compile(
    r"([-+−]?[.,]?\d(?:[\d.,'’ ]*\d)?(?:[eE][-+]?\d+)?) ?((?:[^\W\d_]|[°%])(?:[^\W\d]|[°%/ .])*²?)?"
)
_DEGREES = re.compile(r"°|\bdeg(rees?)?|[ .]")


def _split(cell: Any) -> tuple[str, str] | None:
    """A number and the unit after it, which may be empty."""
    written = text(cell).replace("º", "°").replace("˚", "°").replace("℃", "°C").replace("℉", "°F")
    return (found[1], found[2] or "") if (found := _MEASUREMENT.fullmatch(written)) else None


def without_unit(cell: Any) -> Any:
    return parts[0] if (parts := _split(cell)) else cell


def written_unit(table: Table, column: str) -> str:
    """The unit of a column of text such as "85°C"; empty unless its cells are all numbers, in just one unit."""
    table, units = table.whole, set()
    if column not in table.frame:  # a schedule of steps gave it
        return ""
    dtype = table.frame[column].dtype
    if isinstance(dtype, pd.CategoricalDtype) or dtype.kind in "iufbmM" or table.numerals(column):
        return ""
    cells = table.distinct(column)[1]
    if not any(parts and parts[1] for parts in map(_split, cells[:: 1 + len(cells) // JUDGED_CELLS])):
        return ""
    for cell in cells:
        if parts := _split(cell):
            units.add(parts[1])
        elif key(cell) and not is_error(cell):
            return ""
    if len({_DEGREES.sub("", unit.casefold()) for unit in units if unit}) != 1:
        return ""
    unit = max(sorted(units), key=len)
    return "" if "" in units and len(unit) == 1 and unit.isalpha() else unit  # lots 1, 2 and 2b are three


def holds_numbers(table: Table, column: str) -> bool:
    """Whether most of the filled cells are numbers. A pandas Categorical is a category whatever it holds."""
    dtype = table.frame[column].dtype
    if isinstance(dtype, pd.CategoricalDtype) or dtype.kind in "bM":
        return False
    if dtype.kind in "iufm" or written_unit(table, column):
        return True
    codes, cells = table.distinct(column)
    step = 1 + len(cells) // JUDGED_CELLS
    rows, cells = np.bincount(codes, minlength=len(cells))[::step], cells[::step]
    filled = np.array([bool(key(cell)) and not is_error(cell) for cell in cells])
    numeric = np.array([is_value(cell) and not is_date(cell) for cell in cells])
    return bool(2 * rows[numeric].sum() > rows[filled].sum())


def read_covariate(reading: Reading, column: str) -> np.ndarray:
    """Each row's value: floats for numbers, and names for categories. A row without one is rejected."""
    if holds_numbers(reading.table, column):
        if unit := written_unit(reading.table, column):
            reading.note(f"Column {quote(column)} was read as numbers, in {unit}.")
        values = numbers(reading, column, tidy=without_unit if unit else None).values
        reading.reject(np.isinf(values), column, "is not a finite number")
        missing = np.isnan(values)
    else:
        values = read_names(reading, column, "categories", is_missing)
        missing = values == ""
        _keep_order(reading, column)
    if missing.any():
        offer_filling(reading, column)
    reading.reject(missing, column, "has no value, which a covariate needs")
    return values


def _keep_order(reading: Reading, column: str) -> None:
    """A Categorical's order goes among the roles, so that it outlasts the DataFrame."""
    if isinstance(dtype := (reading.table.unedited or reading.table).frame[column].dtype, pd.CategoricalDtype):
        present = set(map(label, reading.table.whole.distinct(column)[1]))
        order = [name for name in map(label, dtype.categories) if name in present]
        if order != sorted(order):
            chosen = reading.roles.get("baseline", {})
            reading.roles["baseline"] = chosen | {column: list(dict.fromkeys([*chosen.get(column, ()), *order]))}


def clean_baselines(table: Table, baselines: Any) -> dict[str, list[str]]:
    """By column, the categories that come first, as the table spells them."""
    if not isinstance(baselines, Mapping):
        raise DataError('Give each baseline with its column, as in baseline={"supplier": "B"}.')
    found = {}
    for column, first in baselines.items():
        column = table.find(column)
        cells = table.distinct(column)[1]
        names = {key(cell) or label(cell).casefold(): label(cell) for cell in cells if not is_missing(label(cell))}
        first = first if isinstance(first, list | tuple) else [first]
        try:
            found[column] = [find_name(label(name), names.values(), "category") for name in first]
        except DataError:
            raise DataError(
                f"Column {quote(column)} has no baseline {listed(first)}. Its values are {listed(names.values(), 30)}."
            ) from None
    return found


def is_missing(name: str) -> bool:
    """A coating or a treatment can be "none"; the other ways to write "nothing here" name no category."""
    return not key(name) and name.casefold() != "none"
