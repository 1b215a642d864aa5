"""The Forecast tab: further failures among the units still running and future shipments."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import panel_material_ui as pmui

from likapp.app.layout import FIELD, QUARTER, WIDE, arrange, flexible, side_by_side
from likapp.app.view import View
from likapp.app.widgets import Plot, html
from likapp.data import LifeData
from likapp.export import markup
from likapp.export.forecast import answer_html, listed_times, table_html
from likapp.inference.fit import Fit
from likapp.inference.questions import typed_number
from likapp.plots.chart import Chart
from likapp.plots.forecast import fan_chart

LABELS = {
    "ahead": "Time ahead",
    "shipment": "New units per shipment",
    "every": "Shipped every",
    "cost": "Cost per failure",
}
RETURNS = {"within its period": "within", "at its period's end": "end"}
MOST_SHIPMENTS = 1000
PLOTTED = 20  # times ahead


def usual_choices(data: LifeData) -> dict[str, str]:
    """A round time ahead, about half of the oldest unit's age, and shipments in round steps within it."""
    ahead = float(f"{data.system.lower.max() / 2:.1g}") or 1.0
    return {"ahead": f"{ahead:.10g}", "every": f"{10 ** np.floor(np.log10(ahead / 2)):.10g}"}


def _typed(choices: Mapping[str, str], name: str) -> float | None:
    if not (text := choices.get(name, "").strip()):
        return None
    if not 0 <= (value := typed_number(text)) < np.inf or (value == 0 and name in ("ahead", "every")):
        raise ValueError(f"“{LABELS[name]}” must be a positive number; got {text}.")
    return value


def _shipments(choices: Mapping[str, str], ahead: float) -> dict[float, Any]:
    if not (units := _typed(choices, "shipment")):
        return {}
    every = _typed(choices, "every") or ahead
    if ahead / every > MOST_SHIPMENTS:
        raise ValueError(f"That is more than {MOST_SHIPMENTS:,} shipments. Ship more units less often.")
    return dict.fromkeys(every * np.arange(max(1, np.ceil(round(ahead / every, 9)))), units)


def typed_forecast(fit: Fit, choices: Mapping[str, str], at: Any, level: float, seed: int) -> pd.DataFrame:
    """The forecast that the tab's texts ask for, as the exports take it."""
    choices = usual_choices(fit.data) | dict(choices)
    if (ahead := _typed(choices, "ahead")) is None:
        raise ValueError("Type a time ahead.")
    cost, arrivals, listed = _typed(choices, "cost"), _shipments(choices, ahead), listed_times(ahead)
    times = np.union1d(listed, np.linspace(0, ahead, PLOTTED + 1)[1:])
    component = choices["component"] if choices.get("component") in fit.data.components else None
    table = fit.forecast(times, level, arrivals, seed, component=component, at=at if arrivals else None)
    notes = ["The first shipment enters service now" + ", at the use condition" * bool(at) + "."] * bool(arrivals)
    table.attrs |= {"cost": cost, "listed": listed.tolist(), "notes": notes}
    return table


def _results(fit: Fit, choices: Mapping[str, str], at: Any, level: float, seed: int) -> tuple[str, str, Chart]:
    table = typed_forecast(fit, choices, at, level, seed)
    return answer_html(fit, table), table_html(fit, table), fan_chart(table, fit.data)


class ForecastView(View):
    """A time ahead, optional shipments and a cost give a sentence, a table and a fan chart."""

    watches = ("fit", "confidence", "seed", "at", "forecast")

    def _build(self) -> None:
        self._inputs: dict[str, Any] = {name: pmui.TextInput(label=text, **QUARTER) for name, text in LABELS.items()}
        self._inputs["component"] = pmui.Select(label="Cause", **QUARTER)
        for name, widget in self._inputs.items():
            self._on(widget, partial(self._choose, name))
        self._returns = pmui.Select(label="A return failed", options=RETURNS, **FIELD | flexible(15, 190, 240))
        self._on(self._returns, lambda value: self._workspace.assign("returns", value))
        hint = markup.paragraphs(["A Nevada chart does not say when. The choice can double a forecast."], "quiet")
        self._nevada = side_by_side(self._returns, html(hint, align="center", **flexible(40)), visible=False)
        self._fields, self._answer = side_by_side(), html(css_classes=["forecast"], min_height=44)
        self._plot, self._table = Plot(42), html(**flexible(30, 300))
        self._details = side_by_side(self._plot.layout, self._table)
        self.layout = pn.Column(self._fields, self._nevada, self._answer, self._details, margin=(6, 0, 0, 0), **WIDE)

    def _choose(self, name: str, text: str) -> None:
        self._workspace.forecast = self._workspace.forecast | {name: text}

    def _refresh(self) -> None:
        fit, workspace, work = self.state.fit, self._workspace, None
        if fit is not None:
            choices = usual_choices(fit.data) | workspace.forecast
            self._show_choices(fit.data, choices)
            work = partial(
                _results, fit, choices, workspace.condition(fit), workspace.confidence.level, self.state.seed
            )
            if choices.get("shipment", "").strip() and (awaited := workspace.awaited(fit)):
                self._answer.object, work = markup.paragraphs([awaited], "lead"), None
        self._compute(self._details, self._answer, work, self._show)
        if work:
            self._answer.object = markup.paragraphs(["Forecasting…"], "quiet")

    def _show_choices(self, data: LifeData, choices: Mapping[str, str]) -> None:
        for name in LABELS:
            self._inputs[name].value = choices.get(name, "")
        cause = choices["component"] if choices.get("component") in data.components else ""
        self._inputs["component"].param.update(options={"any cause": ""} | {c: c for c in data.components}, value=cause)
        hidden = {"every": not choices.get("shipment", "").strip(), "component": len(data.components) == 1}
        arrange(self._fields, [widget for name, widget in self._inputs.items() if not hidden.get(name)])
        self._nevada.visible = "returns" in data.roles
        self._returns.value = data.roles.get("returns", "within")

    def _show(self, result: tuple[str, str, Chart]) -> None:
        self._answer.object, self._table.object, chart = result
        self._plot.show(chart)
