"""Warranty charts that are laid out in other ways, put into the one with a header and a row for each shipment."""

from dataclasses import replace

import numpy as np
import pandas as pd

from likapp.data.cells import is_value, key, text
from likapp.data.periods import SHIPPED, is_chart_header, periods
from likapp.data.table import Table, unique_headers


def as_usual_chart(table: Table) -> Table:
    """Any other table stays as it is."""
    if len(table.lines) < 2 or not any(SHIPPED.search(key(cell)) for cell in _labels(table)):
        return table
    return _with_one_header(table) or _turned(table) or table


def _labels(table: Table) -> list[str]:
    return [*table.names, text(table.column(table.names[0]).iloc[0])]


def _with_one_header(table: Table) -> Table | None:
    """The periods stand in a second row, below a word such as "Returns"."""
    names, below = list(table.frame.columns), [text(cell) for cell in table.frame.iloc[0]]
    header = [cell or name for name, cell in zip(names, below, strict=True)]
    if below[0] or not is_chart_header(header):
        return None
    frame = table.frame.iloc[1:].set_axis(unique_headers(header), axis=1).reset_index(drop=True)
    note = f"Line {table.lines[0]} was taken as the second row of the header."
    overlong = None if table.overlong is None else table.overlong[1:]
    return replace(table, frame=frame, lines=table.lines[1:], notes=(*table.notes, note), overlong=overlong)


def _turned(table: Table) -> Table | None:
    """Each column is a shipment: its period, its size and then its returns. A first column may label the rows."""
    labelled = bool(SHIPPED.search(key(corner := table.frame.iloc[0, 0])))
    body = table.frame.iloc[:, int(labelled) :]
    if not (labelled or (is_value(text(corner)) and all(SHIPPED.search(key(name)) for name in body.columns))):
        return None
    shipped_in = [SHIPPED.sub("", key(name)).strip(" :_") for name in body.columns]
    if len(shipped_in) < 2 or table.overlong is not None or not periods(shipped_in):
        return None
    returned = [text(cell) for cell in table.frame.iloc[1:, 0]] if labelled else map(str, range(1, len(body)))
    cells = np.column_stack([np.array(shipped_in, object), body.to_numpy(object).T])
    frame = pd.DataFrame(cells, columns=unique_headers(["Period", "Shipped", *returned]))
    note = "Each column was taken as a shipment and turned into a row, so the number of a line is that of a column."
    return replace(table, frame=frame, lines=np.arange(len(frame)) + 1 + labelled, notes=(*table.notes, note))
