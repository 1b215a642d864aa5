"""Columns on which life may depend: numbers, or the names of categories."""

import numpy as np
import pandas as pd

from likapp.data.cells import is_date, is_value, key
from likapp.data.reading import Reading
from likapp.data.table import Table, is_error
from likapp.data.values.causes import read_names
from likapp.data.values.numeric import numbers

JUDGED_CELLS = 1000  # so many distinct cells, evenly spread, show what a column holds


def holds_numbers(table: Table, column: str) -> bool:
    """Whether most of the filled cells are numbers. A pandas Categorical is a category whatever it holds."""
    dtype = table.frame[column].dtype
    if isinstance(dtype, pd.CategoricalDtype) or dtype.kind in "bM":
        return False
    if dtype.kind in "iufm":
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
        values = numbers(reading, column).values
        reading.reject(np.isinf(values), column, "is not a finite number")
        missing = np.isnan(values)
    else:
        values = read_names(reading, column, "categories", is_missing)
        missing = values == ""
    reading.reject(missing, column, "has no value, which a covariate needs")
    return values


def is_missing(name: str) -> bool:
    """A coating or a treatment can be "none"; the other ways to write "nothing here" name no category."""
    return not key(name) and name.casefold() != "none"
