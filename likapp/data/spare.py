"""The columns that a reading left unused, and which of them could be covariates. They are looked at only on demand."""

import re

import numpy as np
import pandas as pd

from likapp.data.cells import key, label, text
from likapp.data.filling import filled, heads_blocks
from likapp.data.guessing.columns import Column
from likapp.data.guessing.teardowns import teardown_columns
from likapp.data.headers import FAILED, RUNNING, vocabulary
from likapp.data.lifedata import LifeData, source_table
from likapp.data.limits import Limits
from likapp.data.roles import COLUMN_ROLES, columns_of
from likapp.data.table import Table
from likapp.data.values.covariates import holds_numbers, is_missing, without_unit

GROUP_ROWS = 5  # to a name, on average, where names are too many for categories but could still be groups
JUDGED_ROWS = 2000  # an even spread of so many shows what a column holds
_REMARKS = vocabulary("remark remarks comment comments note notes description memo bemerkung kommentar")
_CALENDAR = vocabulary("date year month week day timestamp datum")
_AFTERMATH = vocabulary(
    "repair repairs repaired downtime cost action replaced finding findings symptom disposition rank"
)
_TEMPERATURE = re.compile(
    r"(?i:temp(?!t)|celsius|kelvin|fahrenheit|oven|deg)|[°º℃℉]|(?<![A-Za-z])(T[a-z]?|T?[CKF])(?![A-Za-z])"
)
_OUTCOME = (FAILED | RUNNING | _AFTERMATH) - {"operating", "working", "active"}  # as in "operating temperature"


def spare_columns(data: LifeData, temperatures: bool = False) -> list[str]:
    """The unused columns that vary as numbers or as a few categories: no serial numbers, remarks or dates.

    `temperatures` adds those that are the same throughout, which a known activation energy can use.
    """
    if (table := source_table(data)) is None:
        return []
    if "shipped" in data.roles:  # what stands beside a chart is mostly its totals
        return []
    used = [*columns_of(data.roles, COLUMN_ROLES), *teardown_columns(table, data)]
    unused = [name for name in table.frame.columns if name not in used]
    sample = _rows_of(table, np.unique(data.lines[:: 1 + len(data.lines) // JUDGED_ROWS]), unused)
    return [name for name in unused if _could_be_covariate(Column(sample, name), len(data.lines), temperatures)]


def spare_values(data: LifeData, columns: list[str]) -> dict[str, np.ndarray]:
    """Unused columns on the data's rows, read roughly: numbers with NaN for a gap, or categories with ""."""
    if (table := source_table(data)) is None:
        return {}
    rows = _rows_of(table, data.lines, columns)
    return {name: _values(rows, name) for name in columns}


def header_tells_outcome(data: LifeData, name: str) -> bool:
    """Whether an unused column is named like something known only afterwards: a status, a cause or another time."""
    if (table := source_table(data)) is None:
        return False
    column = Column(table, name)
    if column.words & _OUTCOME or column.says("cause"):
        return True
    if column.is_covariate:
        return False
    roles = ("status", "time", "entry", "horizon", "upper")
    return bool(column.words & _CALENDAR or column.says("count") > 1 or any(map(column.hints_at, roles))) or (
        column.says("time") > 1 or bool(column.says("lower") or column.says("end"))
    )


def _rows_of(table: Table, lines: np.ndarray, columns: list[str]) -> Table:
    """Those of the `columns` that head blocks are filled down."""
    table = filled(table.whole, [name for name in columns if heads_blocks(table.whole, name)])
    return Table(table.frame.iloc[np.searchsorted(table.lines, lines)], lines)


def _values(table: Table, name: str) -> np.ndarray:
    series = table.frame[name]
    if series.dtype.kind in "iuf":
        return series.to_numpy(float, na_value=np.nan)
    codes, cells = table.distinct(name)
    if holds_numbers(table, name):
        written = pd.Series([text(without_unit(cell)).replace(",", ".") for cell in cells])
        return pd.to_numeric(written, errors="coerce").to_numpy(float, na_value=np.nan)[codes]
    spelling: dict[str, str] = {}
    names = ["" if is_missing(name) else spelling.setdefault(key(name), name) for name in map(label, cells)]
    return np.array(names, object)[codes]


def _could_be_covariate(column: Column, rows: int, temperatures: bool) -> bool:
    if column.words & _REMARKS or column.is_dates:
        return False
    values = _values(column.table, column.name)
    given = values[values != "" if values.dtype == object else np.isfinite(values)]
    distinct = len(pd.unique(given))
    if temperatures and distinct == 1 and given.dtype != object:
        return bool(_TEMPERATURE.search(f"{column.name} {text(column.table.frame[column.name].iloc[0])}"))
    if distinct < 2 or 2 * len(given) < len(column.table.lines):
        return False
    repeats = 2 * distinct <= len(given)
    if given.dtype == object:
        names_groups = 3 * distinct <= 2 * len(given) and GROUP_ROWS * distinct <= rows
        return repeats if distinct <= Limits.components else names_groups
    numbering = column.says("identity") or (column.is_index and not column.is_covariate)
    return not numbering or (repeats and distinct <= Limits.components)  # "lot number" names a few lots
