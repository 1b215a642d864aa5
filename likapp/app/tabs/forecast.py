"""The Forecast tab: further failures among the units still running and future shipments."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import panel_material_ui as pmui

from likapp.analysis.forecast import LABELS, REPAIR_LABELS, TIMES, usual_choices
from likapp.analysis.results import Results
from likapp.app.layout import FIELD, QUARTER, WIDE, arrange, flexible, side_by_side
from likapp.app.runtime.plain import Column
from likapp.app.view import View
from likapp.app.widgets import Plot, html
from likapp.data import LifeData
from likapp.data.lifedata import time_unit
from likapp.export import markup
from likapp.inference.words.display import Text
from likapp.plots.chart import Chart
from likapp.plots.forecast import fan_chart

RETURNS = {"within its period": "within", "at its period's end": "end"}


def _written(results: Results) -> tuple[str, str, Chart]:
    forecast = results.forecast
    assert forecast
    answer = markup.html([Text(forecast.sentence, "lead"), *results.usable_forecast[1]])
    return answer, markup.html(forecast.details), fan_chart(forecast.table, results.data)


class ForecastView(View):
    """A time ahead, and optionally a warranty, shipments and a cost, give a sentence, a table and a fan chart."""

    watches = ("fit", "confidence", "seed", "at", "forecast")

    def _build(self) -> None:
        self._inputs: dict[str, Any] = {name: pmui.TextInput(label=text, **QUARTER) for name, text in LABELS.items()}
        self._inputs["component"] = pmui.Select(label="Cause", **QUARTER)
        self._inputs["until_age"].placeholder = "no limit"
        for name, widget in self._inputs.items():
            self._on(widget, partial(self._choose, name))
        self._returns = pmui.Select(label="A return failed", options=RETURNS, **FIELD | flexible(15, 190, 240))
        self._on(self._returns, lambda value: self._workspace.assign("returns", value))
        hint = markup.paragraphs(["A Nevada chart does not say when. The choice can double a forecast."], "quiet")
        self._nevada = side_by_side(self._returns, html(hint, align="center", **flexible(40)), visible=False)
        self._fields, self._answer = side_by_side(), html(css_classes=["forecast"], min_height=44)
        self._plot, self._table = Plot(42), html(**flexible(30, 300))
        self._details = side_by_side(self._plot.layout, self._table)
        self.layout = Column(self._fields, self._nevada, self._answer, self._details, margin=(6, 0, 0, 0), **WIDE)

    def _choose(self, name: str, text: str) -> None:
        self.state.forecast = {**(self.state.forecast or {}), name: text}

    def _refresh(self) -> None:
        state = self.state
        if state.fit is not None and state.forecast is None:  # what has been seen here is in the exports too
            state.forecast = {}
        if state.fit is not None:
            self._show_choices(
                state.data, usual_choices(state.data) | {name: str(value) for name, value in state.forecast.items()}
            )
            self._answer.object = markup.paragraphs(["Forecasting…"], "quiet")
        self._compute(self._details, self._answer, state.fit and state.results, _written, self._show)

    def _show_choices(self, data: LifeData, choices: Mapping[str, str]) -> None:
        unit = time_unit(data)
        for name, label in (REPAIR_LABELS if data.is_repair_log else LABELS).items():
            label = f"{label} ({unit})" if unit and name in TIMES else label
            self._inputs[name].param.update(label=label, value=choices.get(name, ""))
        self._inputs["shipment"].placeholder = "5, or 5; 8; 0" if data.is_repair_log else "500, or 500; 650; 0"
        cause = choices["component"] if choices.get("component") in data.components else ""
        self._inputs["component"].param.update(options={"any cause": ""} | {c: c for c in data.components}, value=cause)
        hidden = {"every": not choices.get("shipment", "").strip(), "component": len(data.components) == 1}
        arrange(self._fields, [widget for name, widget in self._inputs.items() if not hidden.get(name)])
        self._nevada.visible = "returns" in data.roles
        self._returns.value = data.roles.get("returns", "within")

    def _show(self, result: tuple[str, str, Chart]) -> None:
        self._answer.object, self._table.object, chart = result
        self._plot.show(chart)
