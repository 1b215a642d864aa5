"""The pane for charts. A new kind of pane can only be written against Panel's private methods."""

import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bokeh import models
from panel.pane.base import Pane

from likapp.app.runtime.page_look import style_as_the_page_will
from likapp.plots.chart import Chart
from likapp.plots.figure import LiveFigure

_INSTRUMENTS = Path(__file__).with_name("instruments.js").read_text(encoding="utf-8")
_CUTOFFS = Path(__file__).with_name("cutoffs.js").read_text(encoding="utf-8")
_callbacks: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()


def _instruments(document: Any) -> Any:
    """One callback serves all the plots of a page. It refers to its document, so it too is held weakly."""
    callback = _callbacks[document]() if document in _callbacks else None
    if callback is None:
        callback = models.CustomJS(code=_INSTRUMENTS, module=True)
        _callbacks[document] = weakref.ref(callback)
    return callback


def move_cutoffs(slider: Any) -> None:
    """Let a slider of k move the cutoffs of profiles in the browser, ahead of the server."""
    slider.jscallback(value=_CUTOFFS)  # given the slider in `args`, Panel would keep it and its page for ever


def aim_slider(slider: Any, stops: Sequence[float], fit: object) -> None:
    """Tell the browser the k at each of the slider's stops, and the fit whose profiles it moves."""
    slider.tags = [{"stops": [float(k) for k in stops], "fit": str(id(fit))}]


def moved_by_slider(chart: Chart, fit: object) -> Chart:
    """The chart, marked as a profile of this fit."""
    return chart._replace(cutoff=chart.cutoff and chart.cutoff._replace(fit=str(id(fit))))


class ChartPane(Pane):
    """Shows a `Chart`, and later ones in the same Bokeh figure."""

    priority, _updates = None, True

    def __init__(self, share: int, font: int = 12) -> None:
        """`share` is the chart's height, in per cent of the window's."""
        self._figures: dict[str, LiveFigure] = {}
        self._font, self._height = font, f"clamp({6 * share}px, min({share}vh, {0.8 * share:g}vw), {12 * share}px)"
        super().__init__(sizing_mode="stretch_width")

    @classmethod
    def applies(cls, obj: Any) -> bool:
        return isinstance(obj, Chart)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        figure = LiveFigure(self._font, sizing_mode="stretch_both")
        if doc.session_context:  # a notebook has no such page
            style_as_the_page_will(figure.plot)
        for event in ("mouseenter", "tap"):
            figure.plot.js_on_event(event, _instruments(doc))
        # Bokeh's plain Pane cuts the figure off from the page's layout. Otherwise every figure is measured and painted
        # again whenever anything on the page appears or changes size.
        island = models.Pane(elements=[figure.plot], styles={"width": "100%", "height": self._height})
        model = models.Column(children=[island], visible=self.visible, margin=(2, 4), sizing_mode="stretch_width")
        reference = (root or model).ref["id"]
        self._figures[reference], self._models[reference] = figure, (model, parent)
        self._update(reference, model)
        return model

    def _update(self, ref: str, model: Any) -> None:
        if self.object is not None:
            self._figures[ref].show(self.object)

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        self._figures.pop(root.ref["id"] if root else "", None)
