"""What the app's parts are made of."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
import param
from bokeh import models
from panel.pane.base import Pane

from likapp.app.runtime.jobs import Job, change_page, explain
from likapp.app.state import Analysis
from likapp.export import markup
from likapp.plots.chart import Chart
from likapp.plots.figure import LiveFigure, legend_html

WIDE = {"sizing_mode": "stretch_width"}
FIELD = {"size": "small", "sx": {"& input.MuiOutlinedInput-input": {"py": "6.5px"}}, "margin": (6, 4), **WIDE}


def flexible(share: int, least: int = 0, most: int = 4000) -> dict[str, Any]:
    """Options for a child of `side_by_side`: its share of a line in per cent, and its width's limits in pixels.

    They are CSS because Panel would add up `min_width`s as if the row could not wrap.
    """
    return {"styles": {"flex": f"1 1 {share}%", "min-width": f"{least}px", "max-width": f"{most}px"}, **WIDE}


HALF, QUARTER = FIELD | flexible(40), FIELD | flexible(15, 130, 240)
_STYLE = markup.STYLE + ":host { font-size: 13.5px; line-height: 1.4; min-width: 0; } :host > div { width: 100%; }"


def prepare_notebook() -> None:
    """Load Panel into a notebook that has not done so, in the way that needs no internet."""
    if pn.state.curdoc is None and not pn.extension._loaded:
        pn.extension(inline=True)


def html(content: str = "", **options: Any) -> pn.pane.HTML:
    """A pane for what `markup` writes. Users' text must come through there, which escapes it."""
    return pn.pane.HTML(content, disable_math=True, stylesheets=[_STYLE], **{"margin": (2, 4), **WIDE} | options)


def heading(text: str) -> pn.pane.HTML:
    return html(
        f'<p role="heading" aria-level="2" style="font-weight:600;font-size:14.5px">{text}</p>', margin=(6, 4, 0, 4)
    )


def toggle(label: str) -> pmui.Switch:
    return pmui.Switch(label=label, size="small", margin=(2, 8), sx={"& .MuiTypography-root": {"fontSize": 13}})


def on_change(
    widget: Any, action: Callable[[Any], Any], name: str = "value", wanted: Callable[[], bool] = lambda: True
) -> Any:
    """Call `action` with each new value of the widget, if it is `wanted` at that moment."""
    widget._debounce = 5  # milliseconds; Panel's 50 would be a tenth of the whole wait
    widget.param.watch(lambda event: change_page(partial(action, event.new)) if wanted() else None, name)
    return widget


def button(label: str, action: Callable[[], Any], **options: Any) -> pmui.Button:
    look = {"variant": "outlined", "size": "small", "margin": (6, 4), "sx": {"textTransform": "none"}}
    return on_change(pmui.Button(label=label, **look | options), lambda _: action(), "clicks")


def arrange(layout: Any, objects: Sequence[Any]) -> None:
    """Show these children of a layout. Others are only hidden, because a change of children redraws them all."""
    for child in (*layout.objects, *objects):
        child.visible = child in objects
    if [child for child in layout.objects if child.visible] != list(objects):
        layout.objects = list(objects)


def fade(viewable: Any, stale: bool) -> None:
    """Grey out what no longer matches the controls. The delay spares a quick update a flicker."""
    viewable.styles = viewable.styles | {
        "opacity": "0.25" if stale else "1",
        "transition": "opacity 0s .15s" if stale else "none",
    }


class ChartPane(Pane):
    """Shows a `Chart`, and later ones in the same Bokeh figure."""

    priority, _updates = None, True

    def __init__(self, share: int, font: int = 12) -> None:
        """`share` is the chart's height, in per cent of the window's."""
        self._figures: dict[str, LiveFigure] = {}
        self._font, self._height = font, f"clamp({6 * share}px, min({share}vh, {0.8 * share:g}vw), {12 * share}px)"
        super().__init__(**WIDE)

    @classmethod
    def applies(cls, obj: Any) -> bool:
        return isinstance(obj, Chart)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        figure = LiveFigure(self._font, sizing_mode="stretch_both")
        # Bokeh's plain Pane cuts the figure off from the page's layout. Otherwise every figure is measured and painted
        # again whenever anything on the page appears or changes size.
        island = models.Pane(elements=[figure.plot], styles={"width": "100%", "height": self._height})
        model = models.Column(children=[island], visible=self.visible, margin=(2, 4), **WIDE)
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


class Plot(pn.viewable.Viewer):
    """A chart over its legend."""

    def __init__(self, share: int, font: int = 12) -> None:
        super().__init__()
        self._chart = ChartPane(share, font)
        self._legend = html(margin=(0, 4, 6, 40), min_height=20, styles={"font-size": f"{font}px"})
        self.layout = pn.Column(self._chart, self._legend, **flexible(40, 320))

    def show(self, chart: Chart) -> None:
        self._chart.object, self._legend.object = chart, legend_html(chart)

    def __panel__(self) -> Any:
        return self.layout


def side_by_side(*objects: Any, **options: Any) -> pn.Row:
    """A row that wraps when narrow."""
    return pn.Row(*objects, styles={"flex-wrap": "wrap", "align-items": "flex-start"}, **WIDE | options)


class View(pn.viewable.Viewer):
    """A part of the app that shows `state`. It is refreshed when what it watches changes, but only while in view."""

    watches: ClassVar[tuple[str, ...]] = ()
    _active = param.Boolean(True)
    layout: Any

    def __init__(self, state: Analysis) -> None:
        prepare_notebook()
        super().__init__()
        self.state, self._parts, self._outdated, self._refreshing = state, list[View](), False, False
        self._jobs: dict[str, Job] = {}
        self._build()
        state.param.watch(self._changed, list(self.watches))
        self._changed()

    def _build(self) -> None:
        """Make `layout` and the widgets."""
        raise NotImplementedError

    def _refresh(self) -> None:
        """Bring the layout up to date with the state."""

    def _changed(self, *_: Any) -> None:
        self._outdated = not self._active
        if self._active:
            was, self._refreshing = self._refreshing, True
            try:
                self._refresh()
            finally:
                self._refreshing = was

    @param.depends("_active", watch=True)
    def _shown_or_hidden(self) -> None:
        for part in self._parts:
            part._active = self._active
        if self._active and self._outdated:
            self._changed()

    def _part(self, kind: type["View"]) -> Any:
        self._parts.append(kind(self.state))
        return self._parts[-1].layout

    def _on(self, widget: Any, action: Callable[[Any], Any], name: str = "value") -> Any:
        """Call `action` with a widget's value when the user, not a refresh, changes it."""
        return on_change(widget, action, name, lambda: not self._refreshing)

    def _sets(self, widget: Any, choice: str) -> Any:
        """Let a widget set one of the state's choices."""
        return self._on(widget, lambda value: value is None or self.state.param.update({choice: value}))

    def _compute(self, target: Any, message: Any, work: Callable[[], Any] | None, show: Callable[[Any], None]) -> None:
        """Fade `target` until `show` has the result of `work`. An error is shown in the pane `message`."""

        def failed(error: Exception) -> None:
            message.object = markup.paragraphs([explain(error)], "error")
            fade(target, target is not message)

        def deliver(result: Any) -> None:
            show(result)
            fade(target, False)

        job = self._jobs.get(target.name) or self._jobs.setdefault(target.name, Job(failed))
        job.cancel()
        fade(target, True)
        if work:
            job.start(work, deliver)

    def __panel__(self) -> Any:
        return self.layout
