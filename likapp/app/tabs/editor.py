"""Filtering rows, leaving one out and correcting a cell; and the line that says what has been changed."""

import re
from contextlib import suppress
from typing import Any

import panel_material_ui as pmui

from likapp.app.choices import number_or_text
from likapp.app.layout import FIELD, QUARTER, WIDE, arrange, flexible, side_by_side
from likapp.app.runtime.plain import Column
from likapp.app.runtime.workarounds import put_text
from likapp.app.view import View
from likapp.app.widgets import button, html, toggle
from likapp.data import DataError, Table
from likapp.data.cells import label, plural, quote, text
from likapp.data.edit_forms import Edit, check_edits
from likapp.data.editing import corrected, edited, filter_keys
from likapp.data.values.covariates import holds_numbers
from likapp.export import markup

FILTER, LEAVE_OUT, CORRECT = "Filter rows", "Leave out a row", "Correct a cell"
FEW_NUMBERS = 12  # so few are levels, to be picked; more are a measurement, with a range
MOST_CHOICES = 500  # a longer menu is slow, and no help
EDITS_SPELT_OUT = 2  # above the tabs; more are counted there, and listed in the Data tab
EMPTY = "(empty)"


def sound_edits(table: Table | None, edits: Any) -> list[Edit]:
    """The edits, checked; none if they are faulty, which reading the data reports."""
    with suppress(DataError):
        return check_edits(table, edits or []) if table else []
    return []


def _new_value(table: Table, column: str, typed: str) -> float | str:
    """A number is taken as in any field, but "1,250" among cells with commas is read as they are."""
    has_commas = any("," in str(cell) for cell in table.distinct(column)[1])
    is_as_in_file = re.search(r"[.,]\d{3}$", typed) if has_commas else not re.search("[, ]", typed)
    return typed if is_as_in_file or not holds_numbers(table, column) else number_or_text(typed)


class Editor(View):
    """A switch that opens the form for one edit. An edit that cannot be made is refused here, and changes nothing."""

    watches = ("table", "roles")

    def _build(self) -> None:
        self._open = self._on(toggle("Filter or correct the data"), self._changed)
        self._action = pmui.Select(label="Change", options=[FILTER, LEAVE_OUT, CORRECT], value=FILTER, **QUARTER)
        self._column = pmui.Select(label="Column", **QUARTER)
        self._values = pmui.MultiChoice(label="Values to keep", visual_size="small", margin=(6, 4), **flexible(25, 180))
        self._line, self._from, self._to = (
            pmui.TextInput(label=name, **FIELD | flexible(10, 110, 150)) for name in ("Row number", "From", "To")
        )
        self._value = pmui.TextInput(label="New value", **QUARTER)
        self._apply = button("Apply", self._make_edit, variant="contained", margin=(8, 4))
        for picker in (self._action, self._column):
            self._on(picker, self._changed)
        self._form, self._message = side_by_side(), html()
        self._table: Table | None = None
        self.layout = Column(self._open, self._form, self._message, **WIDE)

    def _refresh(self) -> None:
        table = self._workspace.table
        self.layout.visible, self._message.object = table is not None, ""
        if table is not self._table:
            self._table, self._open.value = table, False
            self._clear()
        self._form.visible = self._message.visible = self._open.value
        if table is None or not self._open.value:
            return
        columns = list(table.frame.columns)
        if columns != self._column.options:
            first = [*self._workspace.spare_columns, *columns][0]
            self._column.param.update(options=columns, value=first if first in columns else columns[0])
        if self._action.value == FILTER:
            fields = [self._column, *self._filter_fields(table)]
        else:
            fields = [self._line, *([self._column, self._value] if self._action.value == CORRECT else [])]
        arrange(self._form, [self._action, *fields, self._apply])

    def _filter_fields(self, table: Table) -> list[Any]:
        table, column = corrected(table, sound_edits(table, self.state.roles.get("edits")))[0], self._column.value
        cells = table.distinct(column)[1]
        if len(cells) > FEW_NUMBERS and holds_numbers(table, column):
            return [self._from, self._to]
        if len(cells) > MOST_CHOICES:
            said = f"Only the first {MOST_CHOICES} of this column's {len(cells):,} values are offered."
            self._message.object = markup.paragraphs([said], "quiet")
        cells = cells[:MOST_CHOICES][::-1]  # so that the first spelling wins
        spelt = {key: key and label(cell) for key, cell in zip(filter_keys(table, column, cells), cells, strict=True)}
        names = sorted(spelt.values(), key=lambda name: (len(name) if name.isdigit() else 0, name.casefold()))
        if (options := {name or EMPTY: name for name in names}) != self._values.options:
            self._values.param.update(options=options, value=[])
        return [self._values]

    def _asked(self) -> Edit:
        column = self._column.value
        if self._action.value != FILTER:
            if not self._line.value.strip():
                raise DataError("Type the row's number, as it stands in the table below.")
            line = number_or_text(self._line.value)
            if self._action.value == LEAVE_OUT:
                return {"leave_out": line}
            return {
                "correct": column,
                "line": line,
                "value": _new_value(self._workspace.table, column, text(self._value.value)),
            }
        if self._values.visible and self._values in self._form.objects:
            return {"keep": column, "values": list(self._values.value)}
        ends = {end: field.value for end, field in (("from", self._from), ("to", self._to)) if field.value.strip()}
        if not ends:
            raise DataError(f"Type the least value of {quote(column)} to keep, the greatest, or both.")
        return {"keep": column, **{end: number_or_text(typed) for end, typed in ends.items()}}

    def _make_edit(self) -> None:
        table, roles = self._workspace.table, self.state.roles
        try:
            edits = check_edits(table, [*sound_edits(table, roles.get("edits")), self._asked()])
            edited(table, {**roles, "edits": edits})
        except DataError as error:
            if not error.question:  # a question is put with the others, above the tabs
                self._message.object = markup.paragraphs([f"Not applied. {error.plain}"], "error")
                return
        self._clear()
        settled = [topic for topic in roles.get("settled", ()) if topic != "edits" or "keep" not in edits[-1]]
        self._workspace.answer({"edits": edits, "settled": settled})

    def _clear(self) -> None:
        self._values.value = []
        for field in (self._line, self._from, self._to, self._value):
            put_text(field, "")


class EditsMade(View):
    """What was changed or left out, beside the way back. It stays while the data is refused."""

    watches = ("roles", "data", "problem")

    def _build(self) -> None:
        self._text = html(css_classes=["edits"], margin=(4, 4), **flexible(60, 200))
        undo = button("Undo last edit", self._undo)
        self.layout = side_by_side(self._text, undo, visible=False)

    def _refresh(self) -> None:
        data, edits = self.state.data, self.state.roles.get("edits")
        changes = data.changes if data else None
        self.layout.visible = bool(edits or (changes and changes.notes))
        self.layout[1].visible = bool(edits)
        if changes and len(changes.notes) > EDITS_SPELT_OUT:
            said = f"Edited: {'; '.join(changes.clauses())}. The Data tab lists each change."
        elif changes:
            said = " ".join(["Edited.", *changes.notes])
        else:
            said = f"Edited: {plural(len(edits), 'change')}." if isinstance(edits, list) else "Edited."
        self._text.object = markup.paragraphs([said] if self.layout.visible else [])

    def _undo(self) -> None:
        edits = self.state.roles.get("edits")
        self._workspace.answer({"edits": list(edits[:-1]) if isinstance(edits, list | tuple) else None})
