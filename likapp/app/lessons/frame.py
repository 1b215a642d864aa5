"""The frame that every lesson shares."""

from collections.abc import Sequence
from typing import Any, ClassVar

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param

from likapp.app.layout import WIDE, arrange, fade, flexible, side_by_side
from likapp.app.lessons.settings import settings_of
from likapp.app.runtime import sharing
from likapp.app.runtime.jobs import Job, change_page, explain
from likapp.app.runtime.turns import TABLE
from likapp.app.runtime.workarounds import prepare_notebook
from likapp.app.widgets import Plot, button, html
from likapp.export import markup
from likapp.plots.chart import Axis, Chart, Line

TRUTH = "#009E73"


def truth_line(value: float, y: Axis) -> Line:
    """The true value, marked across a chart."""
    return Line([value, value], [y.low, y.high], TRUTH, "truth", "dashed")


class Lesson(pn.viewable.Viewer):
    """A question, sliders, a picture and a conclusion.

    A subclass sets `title` and `question`, declares each slider as a bounded `param.Number` or `param.Integer`, and
    writes `sample` and `explain`.
    """

    title: ClassVar[str]
    question: ClassVar[str]
    model: ClassVar[str] = "exponential"  # the family with which the sample opens in Analyse

    seed = param.Integer(1, bounds=(0, 2**31 - 1))

    def sample(self) -> pd.DataFrame:
        """The data for the present settings and seed, as `likapp.read` takes it."""
        raise NotImplementedError

    def explain(self, sample: pd.DataFrame) -> tuple[Sequence[Chart], str]:
        """One or two charts of the sample, and the conclusion to draw from them."""
        raise NotImplementedError

    def _redraw(self, *_: Any) -> None:
        kind = type(self)
        frozen = kind(**{name: getattr(self, name) for name in settings_of(kind)})  # the sliders may move on
        fade(self._result, True)
        key = kind, *(getattr(frozen, name) for name in settings_of(kind))
        self._job.start(sharing.once(key, lambda: frozen.explain(frozen.sample())), self._show)

    def _show(self, result: tuple[Sequence[Chart], str], style: str = "") -> None:
        charts, conclusion = result
        self._plots += [Plot(54, font=14) for _ in charts[len(self._plots) :]]
        for plot, chart in zip(self._plots, charts, strict=False):
            plot.show(chart)
        arrange(self._picture, [plot.layout for plot in self._plots[: len(charts)]])
        self._conclusion.object = markup.paragraphs([conclusion], style)
        fade(self._result, False)

    def _slider(self, name: str) -> Any:
        """The value is part of the label, because the widget's own display of it sometimes starts blank."""
        slot = self.param[name]
        kind = pmui.IntSlider if isinstance(slot, param.Integer) else pmui.FloatSlider
        label = pn.bind(lambda value: f"{slot.label}: {value:,.6g}", slot)
        slider = kind.from_param(slot, show_value=False, margin=(0, 14), **flexible(20, 150))
        slider.label = label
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
            self._plots: list[Plot] = []
            self._picture, self._conclusion = (
                side_by_side(),
                html(css_classes=["conclusion"], styles={"font-size": "17px"}),
            )
            self._result = pn.Column(self._picture, self._conclusion, **WIDE)
            question = html(markup.paragraphs([self.question]), styles={"font-size": "21px", "font-weight": "500"})
            self._layout = pn.Column(question, side_by_side(*sliders, again, margin=(8, 0)), self._result, **WIDE)
            self._job = Job(lambda error: self._show(([], explain(error)), "error"), TABLE)
            self.param.watch(lambda *_: change_page(self._redraw), list(settings_of(type(self))))
            self._redraw()
        return self._layout
