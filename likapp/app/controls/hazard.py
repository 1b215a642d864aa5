"""The editor for a typed hazard."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel_material_ui as pmui

from likapp.analysis.drafts import Draft, typed_hazard
from likapp.app.layout import FIELD, WIDE, arrange
from likapp.app.runtime.plain import Column, Row
from likapp.app.runtime.workarounds import put_text
from likapp.app.widgets import on_change, toggle
from likapp.data import LifeData
from likapp.engine.rows import Rows
from likapp.models.errors import ModelError
from likapp.models.families.family import Family
from likapp.models.own.formula import FUNCTIONS, Formula
from likapp.models.own.typed import TypedHazard

USUAL = "a + b*t^2"
HELP = f"Use t, your own parameters, + - * / ^ and {', '.join(FUNCTIONS)}. Press Enter to fit."


class HazardEditor:
    """`family` is the typed hazard, or the mistake in it. `changed` is called after each edit."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._time, self._data = changed, 1.0, None
        self.family: Family | Draft | None = None
        self._text = pmui.TextInput(label="Hazard h(t)", value=USUAL, helper_text=HELP, **FIELD)
        on_change(self._text, lambda _: self._edited(suggest=True), wanted=lambda: not self._suggesting)
        self._rows: dict[str, Any] = {}
        self._suggesting = False
        self.layout = Column(self._text, **WIDE)

    def reset(self) -> None:
        self.family, self._suggesting = None, True
        put_text(self._text, USUAL)
        for _, any_sign in self._rows.values():
            any_sign.value = False
        self._suggesting = False

    def prepare(self, data: LifeData | None) -> None:
        """Suggest starting values, if this data is new."""
        if self.family is None or (data is not None and data is not self._data):
            self._data, self._time = data, Rows.of(data).typical_time() if data else 1.0  # type: ignore[assignment]
            self._translate(suggest=True)

    def holds(self, family: Any) -> bool:
        """Whether this is the typed hazard. One that was typed in a saved analysis is taken up as such."""
        if family is self.family:
            return True
        if isinstance(family, Draft):
            text, start, signed = family.text, family.start, family.signed
        elif typed := TypedHazard.of(family):
            text, signed = typed.formula.text, typed.signed
            start = {name: f"{value:g}" for name, value in typed.start.items()}
        else:
            return False
        self.family, self._suggesting = family, True
        self._text.value = text
        for name in self._lay_out():
            self._row(name)[0].value, self._row(name)[1].value = start.get(name, ""), name in signed
        self._suggesting = False
        self._mark()
        return True

    def _row(self, name: str) -> Any:
        if name not in self._rows:
            self._rows[name] = Row(pmui.TextInput(label=f"Start {name} at", **FIELD), toggle("any sign"), **WIDE)
            self._rows[name][1].param.update(align="center", width=110)
            for widget in self._rows[name]:
                on_change(widget, lambda _: self._edited(suggest=False), wanted=lambda: not self._suggesting)
        return self._rows[name]

    def _edited(self, suggest: bool) -> None:
        self._translate(suggest)
        self._changed()

    def _lay_out(self) -> list[str]:
        """A row for each of the formula's parameters, if it can be read. Returns their names."""
        try:
            names = list(Formula(self._text.value).parameters)
        except ModelError:
            return []
        arrange(self.layout, [self._text, *map(self._row, names)])
        return names

    def _translate(self, suggest: bool) -> None:
        names, self._suggesting = self._lay_out(), True
        with suppress(ModelError):  # the draft says why
            for name, value in Formula(self._text.value).suggest_start(self._time).items() if suggest else ():
                self._rows[name][0].value = f"{value:g}"
        self._suggesting = False
        start = {name: self._rows[name][0].value for name in names}
        self.family = typed_hazard(self._text.value, start, [name for name in names if self._rows[name][1].value])
        self._mark()

    def _mark(self) -> None:
        wrong = isinstance(self.family, Draft)
        self._text.param.update(error_state=wrong, helper_text=str(self.family) if wrong else HELP)
