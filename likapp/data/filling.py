"""Columns whose value is written only on the first row of its block, as merged cells leave it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from likapp.data.cells import quote, text
from likapp.data.reading import Reading
from likapp.data.table import Table


def _is_written(table: Table, column: str) -> np.ndarray:
    if (series := table.frame[column]).dtype.kind in "iufbmM":
        return series.notna().to_numpy()
    codes, cells = table.distinct(column)
    return np.array([bool(text(cell)) for cell in cells])[codes]


def heads_blocks(table: Table, column: str) -> bool:
    """Whether the first row has a value, and nearly every value is followed by a gap."""
    if [bool(text(cell)) for cell in table.frame[column].iloc[:3]] in ([True] * 3, []):  # settled at a glance
        return False
    written = _is_written(table, column)
    return bool(written[0] and (written[:-1] & ~written[1:]).sum() >= 0.6 * written.sum())


def filled(table: Table, columns: Sequence[str], source: Table | None = None) -> Table:
    """The table with those columns' empty cells given the value above, as it is in `source`."""
    if not columns:
        return table
    frame, source = table.frame.copy(deep=False), source or table
    for column in columns:
        written = _is_written(source, column)
        above = source.frame[column].iloc[np.maximum.accumulate(np.where(written, np.arange(len(written)), 0))]
        above = above.set_axis(frame.index)
        frame[column] = above if source is table else frame[column].astype(object).where(written, above)
    return replace(table, frame=frame)


def offer_filling(reading: Reading, column: str) -> None:
    """As a way to mend the rows that lack a value."""
    if heads_blocks(reading.table.whole, column):
        columns = [*reading.roles.get("fill_down", ()), column]
        reading.remedy = (
            f"Or, as {quote(column)} seems to be written only on the first row of each block, fill it down."
        )
        reading.advice = f"(fill_down={columns} does that.)"
        reading.offers[f"Fill {quote(column)} down"] = {"fill_down": columns}
