"""Carrying out edits on a copy of a table, and saying what they did.

Cells are corrected first, so that filters see the new values. A row stays if it passes every filter.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import key, listed, plural, quote, text
from likapp.data.edit_forms import Edit
from likapp.data.errors import DataError, Question
from likapp.data.filling import filled
from likapp.data.lifedata import Changes
from likapp.data.limits import ANY_SIZE
from likapp.data.reading import Reading
from likapp.data.table import Table
from likapp.data.values.covariates import holds_numbers
from likapp.data.values.numeric import numbers, settle_decimal


def edited(table: Table, roles: Mapping[str, Any]) -> tuple[Table, Changes]:
    """The table after the checked `edits` among the roles. Its rows keep their line numbers."""
    if not (edits := roles.get("edits")):
        return table, Changes()
    whole, corrections = corrected(table, edits)
    kept, notes = np.ones(len(table.lines), bool), []
    for edit in (edit for edit in edits if "keep" in edit):
        passes, remark = (_has_value(whole, edit), "") if "values" in edit else _in_range(whole, edit, roles)
        lost = plural(int(np.count_nonzero(kept & ~passes)), "row")
        notes.append(f"Kept only the rows with {_condition(edit)}, which left out {lost}.{remark}")
        kept &= passes
    for line in dict.fromkeys(edit["leave_out"] for edit in edits if "leave_out" in edit):
        row = table.lines.searchsorted(line)
        notes.append(f"Left out row {line}, which held {listed(whole.frame.iloc[row])}.")
        kept[row] = False
    if not kept.any():
        raise DataError(f"The edits leave no rows. {' '.join(notes[:3])} Undo or change one.")
    filters = tuple(_condition(edit) for edit in edits if "keep" in edit)
    changes = Changes(filters, int(np.count_nonzero(~kept)), len(corrections), (*notes, *corrections))
    whole = replace(whole, unedited=table)
    if kept.all():
        return whole, changes
    overlong = None if whole.overlong is None else whole.overlong[kept]
    frame = whole.frame[kept].reset_index(drop=True)
    return replace(whole, frame=frame, lines=whole.lines[kept], overlong=overlong, unfiltered=whole), changes


def new_values(edits: Sequence[Edit]) -> dict[tuple[int, str], Any]:
    """The last value given to each corrected cell, by line and column."""
    return {(edit["line"], edit["correct"]): edit["value"] for edit in edits if "correct" in edit}


def corrected(table: Table, edits: Sequence[Edit]) -> tuple[Table, list[str]]:
    """All the rows with their cells corrected, and a note on each cell."""
    columns: dict[str, np.ndarray] = {}
    notes = []
    for (line, column), value in new_values(edits).items():
        if column not in columns:
            columns[column] = table.frame[column].astype(object).to_numpy(copy=True)
        cells, row = columns[column], table.lines.searchsorted(line)
        notes.append(f"Corrected row {line}, column {quote(column)}, from {_said(cells[row])} to {_said(value)}.")
        cells[row] = value
        if table.frame[column].dtype.kind in "iuf":  # a column of numbers stays one, if it can
            with suppress(ValueError):
                cells[row] = float(value) if text(value) else np.nan
    if not columns:
        return table, notes
    frame = table.frame.copy(deep=False)
    for column, cells in columns.items():
        frame[column] = cells
        frame[column] = frame[column].infer_objects()
        if isinstance(dtype := table.frame[column].dtype, pd.CategoricalDtype):  # it stays one, with new values last
            known = {text(category): category for category in dtype.categories} | {"": None}
            named = [known.setdefault(text(cell), cell) for cell in cells]
            frame[column] = pd.Categorical(named, [one for one in known.values() if one is not None], dtype.ordered)
    return replace(table, frame=frame), notes


def filled_down(table: Table, roles: Mapping[str, Any]) -> Table:
    """This comes before any row is left out, since that row may head a block."""
    if not (columns := roles.get("fill_down")):
        return table
    source = corrected(table, [edit for edit in roles.get("edits", ()) if edit.get("correct") in columns])[0]
    note = f"Empty cells in {listed(columns)} were given the value above them."
    return replace(filled(table, columns, source), notes=tuple(dict.fromkeys([*table.notes, note])))


def _said(cell: Any) -> str:
    return quote(cell) if text(cell) else "empty"


def _condition(edit: Edit) -> str:
    column = quote(edit["keep"])
    if "values" in edit:
        return f"{column} = {' or '.join(map(_said, edit['values']))}"
    if "from" in edit and "to" in edit:
        return f"{column} from {text(edit['from'])} to {text(edit['to'])}"
    return f"{column} at least {text(edit['from'])}" if "from" in edit else f"{column} at most {text(edit['to'])}"


def filter_keys(table: Table, column: str, cells: Iterable[Any]) -> list[str]:
    """How a filter compares cells: in any letter case, and 2.0 as 2. "NA" is a gap among numbers, and else a name."""
    if holds_numbers(table, column):
        return [key(cell) for cell in cells]
    return [key(cell) or text(cell).casefold() for cell in cells]


def _has_value(table: Table, edit: Edit) -> np.ndarray:
    codes, cells = table.distinct(column := edit["keep"])
    keys = filter_keys(table, column, cells)
    wanted = dict(zip(filter_keys(table, column, edit["values"]), edit["values"], strict=True))
    if "" in wanted and "" not in keys:  # with no empty cell it can only mean the likes of "NA", as saved files do
        keys = [name if name in wanted else key(name) for name in keys]
    if absent := [wanted[name] for name in sorted(wanted.keys() - set(keys))]:
        raise DataError(f"No row has {listed(absent)} in column {quote(edit['keep'])}. It holds {listed(cells)}.")
    return np.array([name in wanted for name in keys])[codes]


def _in_range(table: Table, edit: Edit, roles: Mapping[str, Any]) -> tuple[np.ndarray, str]:
    """The rows within the range, ends included, and a remark on any that have no number."""
    column = edit["keep"]
    reading = Reading(table, {option: roles[option] for option in ("decimal", "unit") if option in roles}, ANY_SIZE)
    try:
        settle_decimal(reading, [column])
    except DataError as error:
        if asked := error.question:
            error.question = Question(asked.prompt, {said: {**roles, **own} for said, own in asked.answers.items()})
        raise
    if table.frame[column].dtype.kind == "M" or np.isnan(values := numbers(reading, column, bounds=True).values).all():
        raise DataError(f"Column {quote(column)} holds no numbers, so it has no range. Choose values to keep.")
    gaps = int(np.count_nonzero(np.isnan(values)))
    remark = f" It has no number on {plural(gaps, 'row')}, counted as outside the range." if gaps else ""
    return (values >= edit.get("from", -inf)) & (values <= edit.get("to", inf)), remark
