"""Text, switches, buttons and plots, in the app's look."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from likapp.app.layout import WIDE, arrange, flexible, side_by_side
from likapp.app.runtime.chart_pane import ChartPane
from likapp.app.runtime.jobs import change_page
from likapp.app.runtime.plain import Column, Html
from likapp.app.runtime.workarounds import respond_promptly
from likapp.export import markup
from likapp.plots.chart import Chart
from likapp.plots.figure import legend_html

TITLE_WIDTH = 42  # characters that fit over a plot on a phone
_STYLE = markup.STYLE + ":host { font-size: 13.5px; line-height: 1.4; min-width: 0; } :host > div { width: 100%; }"


def html(content: str = "", **options: Any) -> Html:
    """A pane for what `markup` writes. Users' text must come through there, which escapes it."""
    return Html(content, disable_math=True, stylesheets=[_STYLE], **{"margin": (2, 4), **WIDE} | options)


def heading(text: str) -> Html:
    return html(
        f'<p role="heading" aria-level="2" style="font-weight:600;font-size:14.5px">{text}</p>', margin=(6, 4, 0, 4)
    )


def toggle(label: str) -> pmui.Switch:
    return pmui.Switch(label=label, size="small", margin=(2, 8), sx={"& .MuiTypography-root": {"fontSize": 13}})


def on_change(
    widget: Any, action: Callable[[Any], Any], name: str = "value", wanted: Callable[[], bool] = lambda: True
) -> Any:
    """Call `action` with each new value of the widget, if it is `wanted` at that moment."""
    respond_promptly(widget)
    widget.param.watch(lambda event: change_page(partial(action, event.new)) if wanted() else None, name)
    return widget


def button(label: str, action: Callable[[], Any], **options: Any) -> pmui.Button:
    look = {"variant": "outlined", "size": "small", "margin": (6, 4), "sx": {"textTransform": "none"}}
    return on_change(pmui.Button(label=label, **look | options), lambda _: action(), "clicks")


class Plot(pn.viewable.Viewer):
    """A chart over its legend."""

    def __init__(self, share: int, font: int = 12) -> None:
        super().__init__()
        self._chart = ChartPane(share, font)
        self._legend = html(margin=(0, 4, 6, 40), min_height=20, styles={"font-size": f"{font}px"})
        self.layout = Column(self._chart, self._legend, **flexible(40, 320))

    def show(self, chart: Chart) -> None:
        self._chart.object, self._legend.object = chart.wrapped(TITLE_WIDTH), legend_html(chart)

    def __panel__(self) -> Any:
        return self.layout


class Plots:
    """Any number of charts in a row that wraps. Figures are kept for the next charts."""

    def __init__(self, share: int, font: int = 12) -> None:
        self._share, self._font, self._plots = share, font, list[Plot]()
        self.layout = side_by_side()

    def show(self, charts: Sequence[Chart], widest: str | None = None) -> None:
        """`widest` is each chart's greatest width, as CSS."""
        self._plots += [Plot(self._share, self._font) for _ in charts[len(self._plots) :]]
        for plot, chart in zip(self._plots, charts, strict=False):
            plot.show(chart)
            if widest:
                plot.layout.styles = plot.layout.styles | {"max-width": widest}
        arrange(self.layout, [plot.layout for plot in self._plots[: len(charts)]])
