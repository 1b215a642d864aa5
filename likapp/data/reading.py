"""The state of one reading of a table: the keywords in force, the notes so far and the rows found unusable."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from likapp.data.cells import plural, quote, text
from likapp.data.errors import BadRow, DataError
from likapp.data.limits import Limits
from likapp.data.roles import COLUMN_ROLES, columns_of
from likapp.data.table import NOT_CALCULATED, Table, is_error, never_calculated

_LISTED = 200


class Rival(NamedTuple):
    """Another way to read a table."""

    topic: str
    reason: str  # why the present reading may be wrong
    answer: str
    changes: Mapping[str, Any]  # to the keywords of `read`; None gives a role up


class Reading:
    """Collects every kind of bad row, so that the user hears of them all at once."""

    def __init__(self, table: Table, roles: dict[str, Any], limits: Limits) -> None:
        self.table, self.roles, self.limits = table, roles, limits
        self.size = len(table.lines)
        self.notes = list(table.notes)
        self.bad = np.zeros(self.size, bool)
        self.remedy = self.advice = ""  # another way to mend the bad rows, in plain words and in keywords
        self.offers: dict[str, dict[str, Any]] = {}  # the same, as answers to a question
        self.doubts: list[Rival] = []
        self.counts_time = False  # whether dates or durations were turned into numbers of a unit
        self._listed: list[BadRow] = []
        if table.overlong is not None:
            problem = "starts a row with more cells than the header (put quotes around a cell that holds a separator)"
            self.reject(table.overlong, table.frame.columns[0], problem)
        for role in roles:
            for column in columns_of(roles, (role,)) if role in COLUMN_ROLES else ():
                self._reject_errors(column, role)

    def _reject_errors(self, column: str, role: str) -> None:
        """An error is no value in any role, though it could pass for the name of a cause or a group."""
        if self.table.column(column).dtype.kind in "iufbmM" or self.table.numerals(column):
            return
        codes, cells = self.table.distinct(column)
        errors = np.fromiter(map(is_error, cells), bool, len(cells))
        if role in ("cause", "resolved"):  # "not available" is a fair thing to say of a cause: it is unknown
            errors[errors] = [text(cell).upper() != "#N/A" for cell in cells[errors]]
        formulas = (cells == NOT_CALCULATED)[codes]
        if formulas.all():
            raise DataError(never_calculated(column))
        self.reject(formulas, column, "is a formula with no value (open the workbook in a spreadsheet and save it)")
        self.reject(errors[codes], column, "is a spreadsheet error")

    def reject(self, rows: np.ndarray, column: str, problem: str, other: str | None = None) -> None:
        """Mark rows as unusable. `problem` continues "The cell ...", and is followed by the cell of column `other`."""
        if not rows.any():
            return
        frame = self.table.frame
        for row in np.flatnonzero(rows & ~self.bad)[:_LISTED]:
            why = f"{problem} {quote(frame[other].iloc[row])} in {quote(other)}" if other else problem
            self._listed.append(BadRow(int(self.table.lines[row]), column, text(frame[column].iloc[row]), why))
        self.bad |= rows

    def note(self, message: str) -> None:
        """Record an assumption, once."""
        if message not in self.notes:
            self.notes.append(message)

    def note_rows(self, rows: np.ndarray, message: str) -> None:
        """Record an assumption about some rows, if there are any: "On 3 rows ..."."""
        if rows.any() and (number := np.count_nonzero(rows & ~self.bad)):
            self.note(f"On {plural(int(number), 'row')} {message}")

    def doubt(self, topic: str, reason: str, answer: str, **changes: Any) -> None:
        """Record another way to read the cells, to be put to the user."""
        self.doubts.append(Rival(topic, reason, answer, changes))

    @property
    def listed_rows(self) -> list[BadRow]:
        return sorted(self._listed)[:_LISTED]

    def bad_row_details(self) -> str:
        """The first few bad rows, and one of each kind."""
        rows, place = self.listed_rows, "Row" if self.table.separator is None else "Line"
        first_of_kind = {(row.column, row.problem[:20]): row for row in reversed(rows)}
        return " ".join(
            f"{place} {row.line}, column {quote(row.column)}: "
            f"{quote(row.value) if row.value else 'the cell'} {row.problem}."
            for row in sorted({*sorted(first_of_kind.values())[:4], *rows[:3]})
        )
