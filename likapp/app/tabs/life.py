"""The Life tab: a calculator, and the fitted curves over the data."""

from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

from likapp.app.layout import QUARTER, WIDE, arrange, side_by_side
from likapp.app.tabs.adequacy import HazardTrends
from likapp.app.view import View
from likapp.app.widgets import Plot, html
from likapp.export import markup
from likapp.inference.bands import survival_band
from likapp.inference.display import confidence, number
from likapp.inference.fit import Fit
from likapp.inference.quantities import MeanLife, Quantile, Quantity, Survival
from likapp.plots import life
from likapp.plots.chart import Chart

QUESTIONS: dict[str, Any] = {"B-life": Quantile, "Reliability at a time": Survival, "Mean life": MeanLife}
SIDES = {
    "Two-sided": "between {lower} and {upper}",
    "Lower bound": "at least {lower}",
    "Upper bound": "at most {upper}",
}
MASKED_ROWS_LISTED = 10


def _percent(share: float) -> str:
    """With enough digits to tell a high reliability from certainty."""
    digits = 4 if not 0.99 < share < 1 else min(12, 3 - int(np.log10(1 - share)))
    return f"{100 * share:.{digits}g}%"


def answer(fit: Fit, quantity: Quantity, k: float, side: str) -> str:
    """The estimate and its bounds in a sentence. One end of a 1/k interval has half the interval's chance of error."""
    interval = fit.likelihood_interval(quantity, k=k)
    (lower, upper), doubts = interval.iloc[0], "".join(f" {doubt}" for doubt in interval.attrs.get("diagnostics", ()))
    of = "" if quantity.component is None else f" of {quantity.component} alone"
    unit = f" ({life.time_name(fit.data)})".replace(" (time)", "")
    say = _percent if isinstance(quantity, Survival) else number
    if isinstance(quantity, Survival):
        subject, unit = f"The reliability{of} at {quantity.t:,.10g}{unit}", ""
    elif isinstance(quantity, Quantile):
        subject = f"The B{100 * quantity.p:.10g} life{of}, by which {100 * quantity.p:.10g}% have failed,"
    else:
        subject = f"The mean life{of}"
    level = confidence(k) if side == "Two-sided" else (1 + confidence(k)) / 2
    claim = SIDES[side].format(lower=say(lower), upper=say(upper))
    return (
        f"{subject} is estimated at {say(fit.estimate(quantity))}{unit}. "
        f"With {level:.1%} confidence (1/{k:g} likelihood) it is {claim}.{doubts}"
    )


class Calculator(View):
    """B-life, reliability or mean life, of the system or a component, answered in a sentence."""

    watches = ("fit", "k")

    def _build(self) -> None:
        self._question = pmui.Select(label="Find", options=list(QUESTIONS), **QUARTER)
        self._percent = pmui.TextInput(label="Per cent failed", value="10", **QUARTER)
        self._time = pmui.TextInput(label="At time", **QUARTER)
        self._component = pmui.Select(label="Of", **QUARTER)
        self._side = pmui.Select(label="Bounds", options=list(SIDES), **QUARTER)
        for widget in (self._question, self._percent, self._time, self._component, self._side):
            self._on(widget, self._changed)
        self._fields, self._answer, self._data = side_by_side(), html(css_classes=["answer"], min_height=50), None
        self.layout = pn.Column(self._fields, self._answer, margin=(6, 0, 0, 0), **WIDE)

    def _refresh(self) -> None:
        fit, k, kind = self.state.fit, self.state.k, QUESTIONS[self._question.value]
        if fit is not None and fit.data is not self._data:
            self._data, options = fit.data, {"the system": ""} | {f"{name} alone": name for name in fit.data.components}
            self._time.value = f"{float(f'{life.time_axis(fit.data).high / 2:.1g}'):.10g}"
            self._component.param.update(options=options, value="")
        fields = {Quantile: [self._percent], Survival: [self._time]}.get(kind, [])
        several = self._data is not None and len(self._data.components) > 1
        arrange(self._fields, [self._question, *fields, *[self._component] * several, self._side])
        texts, component, side = [field.value for field in fields], self._component.value or None, self._side.value

        def work() -> tuple[Quantity, str]:
            values = [typed_number(text) for text in texts]
            if kind is Quantile and not 0 < values[0] < 100:
                raise ValueError("The per cent failed must be between 0 and 100.")
            quantity = kind(*(value / (100 if kind is Quantile else 1) for value in values), component=component)
            return quantity, markup.paragraphs([answer(fit, quantity, k, side)], "lead")

        self._compute(self._answer, self._answer, fit and work, self._show)

    def _show(self, result: tuple[Quantity, str]) -> None:
        self._workspace.question, self._answer.object = result


def typed_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"“{text}” is not a number. Write it plainly, as in 1500 or 0.25.") from None


def _causes(fit: Fit) -> str:
    if len(fit.data.components) == 1:
        return ""
    shares, masked = fit.cause_probabilities(), fit.candidate_probabilities()
    rows = [["Any unit, in the end", *(f"{share:.1%}" for share in shares)]]
    for line, *chances in masked.head(MASKED_ROWS_LISTED).itertuples():
        rows.append([f"The masked failure in row {line}", *(f"{chance:.1%}" if chance else "–" for chance in chances)])
    more = ["The Data tab has these for every masked failure."] * (len(masked) > MASKED_ROWS_LISTED)
    return markup.table(["Probability of being the cause", *shares.index], rows) + markup.paragraphs(more, "quiet")


class LifeView(View):
    """The calculator, reliability with its band, the probability plot, hazards and causes."""

    watches = ("fit", "k")

    def _build(self) -> None:
        self._plots, self._causes, self._message = [Plot(36) for _ in range(4)], html(), html()
        self._charts = pn.Column(side_by_side(*(plot.layout for plot in self._plots)), self._causes, **WIDE)
        self.layout = pn.Column(self._part(Calculator), self._part(HazardTrends), self._message, self._charts, **WIDE)

    def _refresh(self) -> None:
        fit, k = self.state.fit, self.state.k

        def work() -> tuple[list[Chart], str]:
            band = survival_band(fit, life.band_times(fit.data), k)
            banded = [chart(fit, band, k) for chart in (life.survival_chart, life.probability_chart)]
            return [*banded, life.hazard_chart(fit), life.incidence_chart(fit)], _causes(fit)

        self._message.object = ""
        self._compute(self._charts, self._message, fit and work, self._show)

    def _show(self, result: Any) -> None:
        charts, self._causes.object = result
        for plot, chart in zip(self._plots, charts, strict=True):
            plot.show(chart)
