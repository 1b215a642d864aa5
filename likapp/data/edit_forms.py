"""The forms that an edit can take. Edits also come from saved files, so nothing about one is taken on trust."""

import math
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from likapp.data.cells import quote, text
from likapp.data.errors import DataError
from likapp.data.table import Table

Edit = dict[str, Any]

MOST_EDITS = 1000  # each becomes a note; with more, the file itself should be mended
LONGEST_VALUE = 1000  # characters in a corrected cell
_FORMS = (
    'An edit is {"keep": column, "values": [...]}, {"keep": column, "from": number, "to": number}, '
    '{"leave_out": line} or {"correct": column, "line": line, "value": value}.'
)


def check_edits(table: Table, edits: Any) -> list[Edit]:
    """The edits as plain JSON, with columns as the table spells them."""
    if not isinstance(edits, list | tuple):
        raise DataError(f"The edits must be a list. {_FORMS}")
    if len(edits) > MOST_EDITS:
        raise DataError(f"There are more than {MOST_EDITS:,} edits. Make the changes in the file.")
    return [_checked(table, edit, number) for number, edit in enumerate(edits, 1)]


def _checked(table: Table, edit: Any, number: int) -> Edit:
    keys = set(edit) if isinstance(edit, Mapping) else set()
    if keys == {"leave_out"}:
        return {"leave_out": _line(table, edit["leave_out"])}
    if keys == {"correct", "line", "value"}:
        column, line, value = _column(table, edit["correct"]), _line(table, edit["line"]), _cell(edit["value"])
        if len(str(value)) > LONGEST_VALUE:
            raise DataError(f"The new value for row {line} is longer than {LONGEST_VALUE:,} characters.")
        return {"correct": column, "line": line, "value": value}
    if keys == {"keep", "values"}:
        column = _column(table, edit["keep"])
        if not isinstance(edit["values"], list | tuple) or not edit["values"]:
            raise DataError(f"List at least one value of {quote(column)} to keep.")
        return {"keep": column, "values": [_cell(value) for value in edit["values"]]}
    if keys in ({"keep", "from"}, {"keep", "to"}, {"keep", "from", "to"}):
        ends = {end: _number(edit[end]) for end in ("from", "to") if end in edit}
        if len(ends) == 2 and ends["from"] > ends["to"]:
            raise DataError(f"The range from {text(ends['from'])} to {text(ends['to'])} is empty. Swap its ends.")
        return {"keep": _column(table, edit["keep"]), **ends}
    raise DataError(f"Edit {number} is not understood. {_FORMS}")


def _column(table: Table, name: Any) -> str:
    if not isinstance(name, str):
        raise DataError(f"An edit names its column in text, not as {quote(repr(name))}.")
    return table.find(name)


def _line(table: Table, line: Any) -> int:
    if isinstance(line, bool) or not isinstance(line, Integral):
        raise DataError(
            f"A row is named by a whole number, not by {quote(line if isinstance(line, str) else repr(line))}."
        )
    first, last, line = int(table.lines[0]), int(table.lines[-1]), int(line)
    if not first <= line <= last or table.lines[table.lines.searchsorted(line)] != line:
        raise DataError(f"There is no row {line} in the data. Its rows are numbered {first} to {last}, as in the file.")
    return line


def _number(value: Any) -> int | float:
    with suppress(OverflowError):  # a whole number too large for a float
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return int(value) if isinstance(value, Integral) else float(value)
    raise DataError(f"An edit has {quote(value if isinstance(value, str) else repr(value))} in place of a number.")


def _cell(value: Any) -> str | int | float:
    return str(value) if isinstance(value, str | bool) else _number(value)
