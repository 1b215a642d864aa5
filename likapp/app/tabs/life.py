"""The Life tab: a calculator, and the fitted curves over the data."""

from collections.abc import Iterator, Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui

from likapp.app.layout import QUARTER, WIDE, arrange, side_by_side
from likapp.app.tabs.adequacy import HazardTrends
from likapp.app.tabs.condition import UseCondition
from likapp.app.view import View
from likapp.app.widgets import Plot, html
from likapp.export import markup
from likapp.inference.answers import answers
from likapp.inference.bands import survival_band
from likapp.inference.fit import Fit
from likapp.inference.quantities import MeanLife, Quantile, Quantity, Survival
from likapp.plots import life
from likapp.plots.chart import Chart

QUESTIONS: dict[str, Any] = {"B-life": Quantile, "Reliability at a time": Survival, "Mean life": MeanLife}
MASKED_ROWS_LISTED = 10


class Calculator(View):
    """B-life, reliability or mean life, of the system or a component, answered in a sentence."""

    watches = ("fit", "confidence", "seed", "at")

    def _build(self) -> None:
        self._question = pmui.Select(label="Find", options=list(QUESTIONS), **QUARTER)
        self._percent = pmui.TextInput(label="Per cent failed", value="10", **QUARTER)
        self._time = pmui.TextInput(label="At time", **QUARTER)
        self._component = pmui.Select(label="Of", **QUARTER)
        for widget in (self._question, self._percent, self._time, self._component):
            self._on(widget, self._changed)
        self._fields, self._answer, self._data = side_by_side(), html(css_classes=["answer"], min_height=50), None
        self.layout = pn.Column(self._fields, self._answer, margin=(6, 0, 0, 0), **WIDE)

    def _refresh(self) -> None:
        fit, kind = self.state.fit, QUESTIONS[self._question.value]
        chosen, seed = self._workspace.confidence, self.state.seed
        if fit is not None and fit.data is not self._data:
            self._data, options = fit.data, {"the system": ""} | {f"{name} alone": name for name in fit.data.components}
            self._time.value = f"{float(f'{life.time_axis(fit.data).high / 2:.1g}'):.10g}"
            self._component.param.update(options=options, value="")
        fields = {Quantile: [self._percent], Survival: [self._time]}.get(kind, [])
        several = self._data is not None and len(self._data.components) > 1
        arrange(self._fields, [self._question, *fields, *[self._component] * several])
        texts, component = [field.value for field in fields], self._component.value or None
        at = fit and self._workspace.condition(fit)

        def work() -> Iterator[tuple[Quantity, str]]:
            values = [typed_number(text) for text in texts]
            if kind is Quantile and not 0 < values[0] < 100:
                raise ValueError("The per cent failed must be between 0 and 100.")
            quantity = kind(*(value / (100 if kind is Quantile else 1) for value in values), component=component, at=at)
            unit = "" if (name := life.time_name(fit.data)) == "time" else name
            for sentence in answers(fit, quantity, chosen.level, chosen.side, seed=seed, unit=unit):
                yield quantity, markup.paragraphs([sentence], "lead")

        self.layout.visible = not (fit and self._workspace.awaited(fit))
        self._stream(self._answer, self._answer, work if fit and self.layout.visible else None, self._show)

    def _show(self, result: tuple[Quantity, str]) -> None:
        self._workspace.question, self._answer.object = result


def typed_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"“{text}” is not a number. Write it plainly, as in 1500 or 0.25.") from None


def _causes(fit: Fit, at: Mapping[str, Any] | None) -> str:
    if len(fit.data.components) == 1:
        return ""
    shares, masked = fit.cause_probabilities(at=at), fit.candidate_probabilities()
    rows = [[f"Any unit{' in use' * bool(at)}, in the end", *(f"{share:.1%}" for share in shares)]]
    for line, *chances in masked.head(MASKED_ROWS_LISTED).itertuples():
        rows.append([f"The masked failure in row {line}", *(f"{chance:.1%}" if chance else "–" for chance in chances)])
    more = ["The Data tab has these for every masked failure."] * (len(masked) > MASKED_ROWS_LISTED)
    return markup.table(["Probability of being the cause", *shares.index], rows) + markup.paragraphs(more, "quiet")


class LifeView(View):
    """The calculator, reliability with its band, the probability plot, hazards and causes."""

    watches = ("fit", "k", "at")

    def _build(self) -> None:
        self._plots, self._causes, self._message = [Plot(36) for _ in range(4)], html(), html()
        self._charts = pn.Column(side_by_side(*(plot.layout for plot in self._plots)), self._causes, **WIDE)
        parts = map(self._part, (UseCondition, Calculator, HazardTrends))
        self.layout = pn.Column(*parts, self._message, self._charts, **WIDE)

    def _refresh(self) -> None:
        fit, k = self.state.fit, self.state.k
        at = fit and self._workspace.condition(fit)

        def work() -> tuple[list[Chart], str]:
            band = survival_band(fit, life.band_times(fit, at), k, at=at)
            banded = [chart(fit, band, k, at=at) for chart in (life.survival_chart, life.probability_chart)]
            return [*banded, life.hazard_chart(fit, at=at), life.incidence_chart(fit, at=at)], _causes(fit, at)

        self._message.object = ""
        if fit is not None:
            self._charts.visible = not self._workspace.awaited(fit)
        self._compute(self._charts, self._message, work if fit and self._charts.visible else None, self._show)

    def _show(self, result: Any) -> None:
        charts, self._causes.object = result
        for plot, chart in zip(self._plots, charts, strict=True):
            plot.show(chart)
