"""Telling a warranty (Nevada) chart from an ordinary table."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import key
from likapp.data.headers import suggests
from likapp.data.periods import SHIPPED, parse, periods
from likapp.data.table import Table

MOST_ROWS = 5000  # over ten years of daily shipments
MOST = 0.7  # of the rows or cells must look the part; the rest are reported as bad rows
_TALLY = re.compile(r"return|claim|fail|surviv|remain|cum|rate|%")
_WHEN = re.compile(r"date|month|week|quarter|period|year")


def guess_chart(table: Table, taken: Collection[str] = ()) -> dict[str, Any]:
    """The roles of a chart, or none. A triangle of returns with no number shipped gives `returned` alone."""
    names = [name for name in table.frame.columns if name not in taken]
    if len(names) < 3 or len(table.lines) > MOST_ROWS:
        return {}
    returned = [name for name in names if parse(name) or parse(name, True)]
    if not (labelled := len(returned) >= 2):
        after = next((at + 1 for at, name in enumerate(names) if _says_shipped(name)), len(names))
        returned = [name for name in names[after:] if not re.search("total|sum", key(name))]
        if len(returned) < 3 or any(suggests(name) for name in returned):
            return {}
    cells = np.column_stack([_numbers(table, name) for name in returned])
    filled = cells[np.isfinite(cells)]
    if not filled.size or np.mean((filled >= 0) & (filled == np.floor(filled))) < MOST:
        return {}
    others = [name for name in names if name not in returned]
    when = _period_column(table, others)
    triangle = _is_triangle(cells)
    if not labelled and not (triangle and when):
        return {}
    roles: dict[str, Any] = {"returned": returned} | ({"ship_period": when} if when else {})
    lifetimes = any(suggests(name).keys() & {"status", "time"} for name in others if name != when)
    totals = np.nansum(cells, axis=1)
    for name in sorted(others, key=lambda name: (not _says_shipped(name), not suggests(name).get("count"))):
        if name == when or _TALLY.search(key(name)):
            continue
        shipped, says = _numbers(table, name), suggests(name)
        counts_units = says.get("count") or re.search("units|volume", key(name))
        is_plausible: object
        if _says_shipped(name):
            is_plausible = triangle or when
        elif when:
            is_plausible = counts_units or (triangle and not says.get("time"))
        else:
            is_plausible = counts_units and triangle and not lifetimes
        some = shipped > 0
        is_plausible = is_plausible and (triangle or not lifetimes)
        if is_plausible and some.any() and np.mean(shipped[some] > totals[some]) >= (0.5 if triangle else MOST):
            return {"shipped": name} | roles
        if _says_shipped(name) and triangle and when and some.any() and (shipped[some] != totals[some]).any():
            return {"shipped": name} | roles  # to be refused, row by row
    return roles if triangle and when and not lifetimes else {}


def _says_shipped(name: str) -> bool:
    return bool(SHIPPED.search(key(name).replace("_", " ")))


def _numbers(table: Table, name: str) -> np.ndarray:
    """Roughly: the reader proper settles the decimal mark and reports what is no number."""
    written = [re.sub(r"[,.' ](?=\d{3}\b)", "", key(cell)) for cell in table.frame[name]]
    return pd.to_numeric(pd.Series(written), errors="coerce").to_numpy(float, na_value=np.nan)


def _period_column(table: Table, names: list[str]) -> str | None:
    """Plain numbers name periods only under a header that says so."""
    for name in names[:4]:
        found = periods(table.frame[name])
        if found and (
            found.unit or (_WHEN.search(key(name)) and np.nanmedian(np.abs(np.diff([0, *found.numbers]))) == 1)
        ):
            return name
    return None


def _is_triangle(cells: np.ndarray) -> bool:
    """Whether a corner is empty that later shipments cannot have reached, in either order of the rows."""
    cells = cells[: len(cells) - int(np.array_equal(np.nansum(cells[:-1], axis=0), cells[-1]))]  # less the totals
    row, column = np.indices(cells.shape)
    for ordered in (cells, cells[::-1]):
        for corner in (column < row, column + row >= max(cells.shape)):
            if corner.any() and (ordered[~corner] > 0).any():
                share = np.mean(ordered[corner] > 0)
                if share == 0 or share < np.mean(ordered[~corner] > 0) * (1 - MOST):
                    return True
    return False
