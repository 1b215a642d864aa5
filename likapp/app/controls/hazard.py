"""The editor for a typed hazard."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from likapp.app.layout import FIELD, WIDE, arrange
from likapp.app.widgets import on_change, toggle
from likapp.data import LifeData
from likapp.engine.rows import Rows
from likapp.models.errors import ModelError
from likapp.models.families.family import Family
from likapp.models.own.formula import FUNCTIONS, Formula
from likapp.models.own.typed import TypedHazard

HELP = f"Use t, your own parameters, + - * / ^ and {', '.join(FUNCTIONS)}. Press Enter to fit."


class HazardEditor:
    """`family` is the typed hazard, or the mistake in it. `changed` is called after each edit."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._time, self._data = changed, 1.0, None
        self.family: Family | ModelError | None = None
        self._text = pmui.TextInput(label="Hazard h(t)", value="a + b*t^2", helper_text=HELP, **FIELD)
        on_change(self._text, lambda _: self._edited(suggest=True), wanted=lambda: not self._suggesting)
        self._rows: dict[str, Any] = {}
        self._suggesting = False
        self.layout = pn.Column(self._text, **WIDE)

    def prepare(self, data: LifeData | None) -> None:
        """Suggest starting values, if this data is new."""
        if self.family is None or (data is not None and data is not self._data):
            self._data, self._time = data, Rows.of(data).typical_time() if data else 1.0  # type: ignore[assignment]
            self._translate(suggest=True)

    def holds(self, family: Any) -> bool:
        """Whether this is the typed hazard. One that was typed in a saved analysis is taken up as such."""
        if family is not self.family and (typed := TypedHazard.of(family)):
            self.family, self._suggesting = family, True
            self._text.value = typed.formula.text
            for name, start in typed.start.items():
                self._row(name)[0].value, self._row(name)[1].value = f"{start:g}", name in typed.signed
            arrange(self.layout, [self._text, *map(self._row, family.parameters)])
            self._suggesting = False
        return family is self.family

    def _row(self, name: str) -> Any:
        if name not in self._rows:
            self._rows[name] = pn.Row(pmui.TextInput(label=f"Start {name} at", **FIELD), toggle("any sign"), **WIDE)
            self._rows[name][1].param.update(align="center", width=110)
            for widget in self._rows[name]:
                on_change(widget, lambda _: self._edited(suggest=False), wanted=lambda: not self._suggesting)
        return self._rows[name]

    def _edited(self, suggest: bool) -> None:
        self._translate(suggest)
        self._changed()

    def _start(self, name: str) -> float:
        try:
            return float(self._rows[name][0].value)
        except ValueError:
            raise ModelError(f"The starting value of {name} must be a number.") from None

    def _translate(self, suggest: bool) -> None:
        try:
            formula = Formula(self._text.value)
            arrange(self.layout, [self._text, *map(self._row, formula.parameters)])
            self._suggesting = True
            for name, value in formula.suggest_start(self._time).items() if suggest else ():
                self._rows[name][0].value = f"{value:g}"
            self._suggesting = False
            start = {name: self._start(name) for name in formula.parameters}
            signed = [name for name in start if self._rows[name][1].value]
            self.family = TypedHazard(formula, start, signed).family()
        except ModelError as mistake:
            self.family = mistake
        wrong = isinstance(self.family, ModelError)
        self._text.param.update(error_state=wrong, helper_text=str(self.family) if wrong else HELP)
