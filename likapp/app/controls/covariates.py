"""Choosing the columns on which life depends, their relations, and the use condition."""

from functools import partial
from math import isfinite
from typing import Any

import panel_material_ui as pmui

from likapp.analysis.questions import typed_number
from likapp.app.layout import FIELD, HALF, HALF_VALUE, WIDE, arrange, fit_to_text, flexible, side_by_side
from likapp.app.runtime.plain import Column
from likapp.app.view import View
from likapp.app.widgets import button, html
from likapp.export import markup
from likapp.inference.describing import covariates_of
from likapp.models.formulas.relations import RELATIONS, suited
from likapp.models.formulas.terms import level_name

REMOVE = "(remove this column)"


class CovariatePicker(View):
    """A relation and a value in use for each column picked. Hidden if the data has no column to spare."""

    watches = ("data", "fit", "problem", "depends_on", "formula", "at")

    def _build(self) -> None:
        self._add = self._on(pmui.Select(label="Life depends on", **FIELD), self._workspace.depend_on)
        self._written = html()
        self._drop = button("Remove the formula", lambda: self.state.param.update(formula=None))
        self._widgets: dict[tuple[str, str], Any] = {}
        self._fields, self._levels = side_by_side(), dict[str, Any]()
        self.layout = Column(css_classes=["covariates"], **WIDE)

    def _relate(self, column: str, relation: str) -> None:
        picks = self.state.depends_on | {column: relation}
        self.state.depends_on = {name: chosen for name, chosen in picks.items() if chosen}

    def _compare_with(self, column: str, level: str) -> None:
        self._workspace.assign("baseline", {**self.state.roles.get("baseline", {}), column: [level]})

    def _use(self, column: str, value: Any) -> None:
        self.state.at = {name: given for name, given in (self.state.at | {column: value}).items() if given is not None}

    def _type(self, column: str, text: str) -> None:
        try:
            value = number if isfinite(number := typed_number(text)) else None
        except ValueError:
            value = None
        wrong = value is None and bool(text.strip())
        self._widgets["number", column].param.update(error_state=wrong, helper_text="Not a number" if wrong else "")
        self._use(column, value)

    def _widget(self, kind: str, column: str) -> Any:
        if (kind, column) not in self._widgets:
            make, action = {
                "relation": (pmui.Select, self._relate),
                "level": (pmui.Select, self._use),
                "baseline": (pmui.Select, self._compare_with),
                "number": (pmui.TextInput, self._type),
            }[kind]
            look = HALF | flexible(90) if kind == "baseline" else HALF  # a row of its own keeps the others in pairs
            self._widgets[kind, column] = self._on(make(label=column, **look), partial(action, column))
        return self._widgets[kind, column]

    def _relation_field(self, column: str, relation: str) -> Any:
        possible = suited(self._workspace.values_of(column))
        options = {item.title: name for name, item in RELATIONS.items() if name in (*possible, relation)}
        field = self._widget("relation", column)
        field.param.update(options=options | {REMOVE: ""}, value=relation if relation in RELATIONS else "")
        return field

    def _baseline_field(self, column: str) -> Any:
        levels, field = self._levels[column], self._widget("baseline", column)
        field.param.update(label=f"Baseline of {column}", options=list(levels), value=levels[0])
        return field

    def _fields_of(self, column: str, relation: str | None) -> list[Any]:
        fields = [self._relation_field(column, relation)] if relation else []
        fields.append(self._use_field(column))
        if len(column) > HALF_VALUE:  # otherwise they stay a pair
            fields = [fit_to_text(field, column) for field in fields]
        return [*fields, self._baseline_field(column)] if self._levels.get(column) and self._workspace.table else fields

    def _use_field(self, column: str) -> Any:
        value = self.state.at.get(column)
        if levels := self._levels.get(column):
            options = list(dict.fromkeys([*levels, chosen := level_name(levels[0] if value is None else value)]))
            field = self._widget("level", column)
            field.param.update(label=f"{column} in use", options=options, value=chosen)
            return field
        field, relation = self._widget("number", column), RELATIONS.get(self.state.depends_on.get(column, ""))
        unit = f" ({relation.unit})" if relation and relation.unit else ""
        field.label = f"{column} in use{'' if unit.strip() in column else unit}"
        if value is not None:
            field.param.update(value=level_name(value), error_state=False, helper_text="")
        elif not field.error_state:
            field.value = ""
        return field

    def _refresh(self) -> None:
        state, workspace = self.state, self._workspace
        if state.fit is not None:
            covariates = covariates_of(state.fit)
            self._levels = dict(covariates.levels) if covariates else {}
        picks = {} if state.formula else state.depends_on
        spare = [column for column in workspace.spare_columns if column not in picks and not state.formula]
        self.layout.visible = bool(spare or picks or state.formula)
        prompt = "Add another column…" if picks else "No column"
        self._add.param.update(options=list(dict.fromkeys([prompt, *spare])), value=prompt)
        columns = workspace.covariate_columns()
        fields = [field for column in columns for field in self._fields_of(column, picks.get(column))]
        arrange(self._fields, fields)
        if state.data is not None:
            self._add.label = "Repairs depend on" if state.data.is_repair_log else "Life depends on"
        self._written.object = markup.paragraphs([f"{self._add.label} {state.formula or ''}"], "quiet")
        parts = [self._add if spare else self._written, *([self._drop] if state.formula else []), self._fields]
        arrange(self.layout, parts)
