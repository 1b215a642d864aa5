"""The frame that every lesson shares."""

from collections.abc import Sequence
from html import escape
from typing import Any, ClassVar

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param

from likapp.app.layout import WIDE, fade, flexible, side_by_side
from likapp.app.lessons.settings import settings_of
from likapp.app.runtime import sharing
from likapp.app.runtime.jobs import Job, change_page, explain
from likapp.app.runtime.plain import Column
from likapp.app.runtime.turns import TABLE
from likapp.app.runtime.workarounds import prepare_notebook, respond_promptly
from likapp.app.widgets import Plots, button, html, on_change, toggle
from likapp.export import markup
from likapp.plots.chart import Axis, Chart, Line

TRUTH = "#009E73"
HIDDEN = "The truth and the conclusion are hidden. Guess the answer to the question first."
_PROSE = {"font-size": "15px"}


def _tells_truth(label: str) -> bool:
    return label.lower().split()[:1] in (["truth"], ["true"])


def truth_line(value: float, y: Axis) -> Line:
    """The true value, marked across a chart."""
    return Line([value, value], [y.low, y.high], TRUTH, "truth", "dashed")


class Lesson(pn.viewable.Viewer):
    """A question, sliders, a picture and a conclusion.

    A subclass sets `title` and `question`, declares each slider as a bounded `param.Number` or `param.Integer`, and
    writes `sample` and `explain`. It may add an `introduction`, a `formula_html` and something `to_try`.
    `hide_truth` withholds the conclusion, and each layer and slider whose label starts with "truth" or "true".

    Parameters
    ----------
    seed, hide_truth, name, **sliders
        The settings at which it opens. What is not given keeps the lesson's own default.

    Examples
    --------
    >>> lesson = lk.app.LESSONS["likelihood"](seed=2, hide_truth=True)
    """

    title: ClassVar[str]
    question: ClassVar[str]
    introduction: ClassVar[str] = ""
    formula_html: ClassVar[str] = ""  # HTML or MathML, which need no internet; it is not escaped
    to_try: ClassVar[str] = ""
    model: ClassVar[str] = "exponential"  # the family with which the sample opens in Analyse

    seed = param.Integer(1, bounds=(0, 2**31 - 1))
    hide_truth = param.Boolean(False)

    def __init__(
        self, *, seed: int | None = None, hide_truth: bool | None = None, name: str | None = None, **sliders: Any
    ) -> None:
        """What is not given keeps the lesson's own default. Param's signature would show each as required."""
        common = {"seed": seed, "hide_truth": hide_truth, "name": name}
        super().__init__(**{key: value for key, value in common.items() if value is not None}, **sliders)

    def sample(self) -> pd.DataFrame:
        """The data for the present settings and seed, as `likapp.read` takes it."""
        raise NotImplementedError

    def explain(self, sample: pd.DataFrame) -> tuple[Sequence[Chart], str]:
        """One or two charts of the sample, and the conclusion to draw from them."""
        raise NotImplementedError

    def without_truth(self, charts: Sequence[Chart]) -> list[Chart]:
        """The charts as the class sees them before it has guessed."""
        return [
            chart._replace(layers=[layer for layer in chart.layers if not _tells_truth(getattr(layer, "label", ""))])
            for chart in charts
        ]

    def _redraw(self, *_: Any) -> None:
        kind = type(self)
        frozen = kind(**{name: getattr(self, name) for name in settings_of(kind)})  # the sliders may move on
        fade(self._result, True)
        key: Any = kind, *(getattr(frozen, name) for name in settings_of(kind))
        self._job.start(sharing.once(key, lambda: frozen.explain(frozen.sample())), self._show)

    def _show(self, result: tuple[Sequence[Chart], str], style: str = "") -> None:
        self._outcome = result, style
        self._present()
        fade(self._result, False)

    def _present(self) -> None:
        """Draw the latest outcome, with or without the truth."""
        (charts, conclusion), style = self._outcome
        if self.hide_truth and style != "error":
            charts, conclusion = self.without_truth(charts), HIDDEN
        self._plots.show(charts)
        self._conclusion.object = markup.paragraphs([conclusion], style)

    def _introduction(self) -> list[Any]:
        """The few sentences beside their formula, for a lesson that has them."""
        parts = []
        if self.introduction:
            parts.append(html(markup.paragraphs([self.introduction]), **flexible(62, 300, styles=_PROSE)))
        if self.formula_html:
            look = "font:17px/1.6 Georgia,serif;padding:8px 12px;border-radius:4px;background:#8881;overflow-x:auto"
            parts.append(html(f'<div class="formula" style="{look}">{self.formula_html}</div>', **flexible(30, 340)))
        return [side_by_side(*parts)] if parts else []

    def _truth_switch(self) -> Any:
        switch = toggle("Hide the truth")
        switch.param.update(value=self.hide_truth, align="center")

        def follow() -> None:
            switch.value = self.hide_truth
            if hasattr(self, "_outcome"):
                self._present()

        self.param.watch(lambda _: change_page(follow), "hide_truth")
        return on_change(switch, lambda hidden: self.param.update(hide_truth=hidden))

    def _slider(self, name: str) -> Any:
        """The value is part of the label, because the widget's own display of it sometimes starts blank."""
        slot = self.param[name]
        kind = pmui.IntSlider if isinstance(slot, param.Integer) else pmui.FloatSlider
        label = pn.bind(lambda value: f"{slot.label}: {value:,.6g}", slot)
        slider = kind.from_param(slot, show_value=False, margin=(0, 14), **flexible(20, 200))
        slider.label = label
        respond_promptly(slider)
        if _tells_truth(slot.label):
            slider.visible = self.param.hide_truth.rx.not_()
        return slider

    def __panel__(self) -> Any:
        if not hasattr(self, "_layout"):
            prepare_notebook()
            sliders = [self._slider(name) for name in settings_of(type(self)) if name != "seed"]
            again = button(
                "New sample",
                lambda: self.param.update(seed=(self.seed + 1) % 2**31),
                variant="contained",
                align="center",
            )
            self._plots = Plots(44, font=14)
            self._conclusion = html(css_classes=["conclusion"], styles={"font-size": "17px"})
            self._result = Column(self._plots.layout, self._conclusion, **WIDE)
            question = html(markup.paragraphs([self.question]), styles={"font-size": "21px", "font-weight": "500"})
            controls = side_by_side(*sliders, again, self._truth_switch(), margin=(8, 0))
            shown = self.param.hide_truth.rx.not_() if self.to_try else False  # it needs the conclusion, or the truth
            task = html(f"<p><b>Try this.</b> {escape(self.to_try)}</p>", styles=_PROSE, visible=shown)
            self._layout = Column(question, *self._introduction(), controls, self._result, task, **WIDE)
            self._job = Job(lambda error: self._show(([], explain(error)), "error"), TABLE)
            self.param.watch(lambda *_: change_page(self._redraw), list(settings_of(type(self))))
            self._redraw()
        return self._layout
