"""The Masking tab: the masked sets, what uneven masking would do to an answer, and which units to tear down."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import panel_material_ui as pmui

from likapp.analysis import masking
from likapp.analysis.results import Results
from likapp.app.layout import FIELD, WIDE, arrange, flexible, side_by_side
from likapp.app.runtime.plain import Column
from likapp.app.view import View
from likapp.app.widgets import Plots, heading, html, toggle
from likapp.export import markup
from likapp.inference.words.display import Text
from likapp.models.masking import ESTIMATED, factor_words
from likapp.plots.chart import Chart
from likapp.plots.masking import sensitivity_chart

STOPS = (0, 1 / 16, 1 / 8, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 3, 4, 8, 16, np.inf)


def _answer(component: str, results: Results) -> str:
    if results.awaited:
        return markup.paragraphs([f"{results.awaited} It is in step 3."], "lead")
    return markup.html([Text(str(said), "lead") for said in masking.answer_parts(results, component)])


def _sets(results: Results) -> str:
    sets = [part for one in results.few or [results.whole] for part in masking.sets_parts(one)]
    return markup.html([*sets, *(test.conclusion for test in results.masking_tests)])


def _sensitivity(component: str, factor: float | None, results: Results) -> Iterator[tuple[str, list[Chart]]]:
    found = masking.sensitivities(results, component)
    if factor is not None:
        yield (
            markup.html([part for one in found for part in one.parts]),
            [sensitivity_chart(one, factor) for one in found],
        )
        return
    fits = {one.name: one.fit for one in results.few}
    charts = [
        sensitivity_chart(one, None, fits[one.population.name].estimate(one.target))
        for one in found
        if one.population.name in fits
    ]
    yield markup.paragraphs(["The curve shows what guessing the masking would give."], "quiet"), charts


class MaskingView(View):
    """The slider and the switch change the model, so every tab and export follows them."""

    watches = ("data", "fit", "problem", "confidence", "at", "questions", "masking")

    def _build(self) -> None:
        self._picked, self._stops = "", list(STOPS)
        self._component = self._on(pmui.Select(label="Component", **FIELD | flexible(15, 160, 240)), self._pick)
        look = flexible(30, 280, 420) | {"show_value": False, "tooltips": False, "size": "small", "margin": (0, 18)}
        self._slider = self._on(pmui.IntSlider(start=0, **look), self._move)
        self._estimated = self._on(toggle("Estimate it from the teardowns"), self._estimate)
        self._estimated.align = "center"
        self._controls = side_by_side(self._component, self._estimated, self._slider, margin=(6, 0, 0, 0))
        self._answer, self._tipping = html(css_classes=["masked-answer"], min_height=28), html(css_classes=["tipping"])
        self._plots, self._table, self._teardowns = Plots(38), html(css_classes=["sets"]), html(css_classes=["next"])
        self._next = heading("What to tear down next")
        self._teardowns.param.watch(lambda event: self._next.param.update(visible=bool(event.new)), "object")
        tables = Column(heading("Masked failures"), self._table, self._next, self._teardowns, **flexible(35, 340))
        self._outcome = Column(self._plots.layout, self._tipping, **flexible(45, 340))
        self.layout = Column(self._controls, self._answer, side_by_side(self._outcome, tables), **WIDE)

    @property
    def _factors(self) -> dict[str, float]:
        return dict(self.state.masking) if isinstance(self.state.masking, Mapping) else {}

    def _pick(self, component: str) -> None:
        self._picked = component
        self._changed()

    def _move(self, stop: int) -> None:
        factors = self._factors | {self._picked: float(self._stops[stop])}
        self.state.masking = {name: factor for name, factor in factors.items() if factor != 1} or None

    def _estimate(self, is_on: bool) -> None:
        self.state.masking = ESTIMATED if is_on else None

    def _refresh(self) -> None:
        state, results = self.state, self._results
        if not (components := masking.masked_components(state.data)):
            return
        if self._picked not in components:
            self._picked = masking.doubted_component(results) if results else ""
        picked, is_estimated = self._picked, state.masking == ESTIMATED and state.data.has_teardowns
        factor = self._factors.get(picked, 1.0)
        self._stops = sorted({*STOPS, factor})
        self._component.param.update(options=sorted(components), value=picked or components[0])
        self._slider.param.update(end=len(self._stops) - 1, value=self._stops.index(factor))
        self._slider.label = factor_words(picked, factor)
        self._estimated.value = is_estimated
        switch = [self._estimated] if state.data.has_teardowns else []
        arrange(self._controls, [self._component, *switch, *([] if is_estimated else [self._slider])])
        self._write(self._answer, partial(_answer, picked))
        self._write(self._table, _sets)
        self._write(self._teardowns, lambda given: markup.html(masking.teardown_parts(given, picked)))
        drawn = partial(_sensitivity, picked, None if is_estimated else factor)
        self._stream(self._outcome, self._tipping, results, drawn, self._show)

    def _show(self, outcome: tuple[str, list[Chart]]) -> None:
        self._tipping.object = outcome[0]
        self._plots.show(outcome[1])
