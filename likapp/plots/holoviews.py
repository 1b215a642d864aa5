"""Charts as HoloViews objects."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from likapp.plots.chart import Area, Axis, Chart, Layer, Line, Points, plain


def _drawn(axis: Axis, values: Any) -> np.ndarray:
    """HoloViews has logarithmic axes of its own, but no papers, and cannot range over infinities."""
    placed = axis.place(values) if axis.paper else np.asarray(values, float)
    return np.clip(placed, axis.low / 1e20, axis.high * 1e20) if axis.log else np.clip(placed, -1e300, 1e300)


def to_holoviews(charts: Sequence[Chart], columns: int = 2) -> Any:
    """An `Overlay` for one chart, a `Layout` for several. In a single column they have their full size and legends."""
    import holoviews as hv  # slow to import, and the app draws without it

    if "bokeh" not in hv.Store.renderers:
        hv.extension("bokeh", logo=False, inline=True)

    large = min(len(charts), columns) == 1

    def overlay(chart: Chart, number: int) -> Any:
        x_name, y_name = (
            hv.Dimension(f"x{number}", label=plain(chart.x.label) or " "),
            hv.Dimension(f"y{number}", label=plain(chart.y.label) or "  "),
        )

        across, height = partial(_drawn, chart.x), partial(_drawn, chart.y)

        def element(layer: Layer) -> Any:
            if isinstance(layer, Area):
                edges = np.broadcast_arrays(across(layer.x), height(layer.low), height(layer.high))
                area = hv.Area(tuple(edges), x_name, [y_name, "upper edge"], label=plain(layer.label))
                return area.opts(color=layer.colour, alpha=layer.alpha, line_alpha=0)
            if isinstance(layer, Line):
                curve = hv.Curve((across(layer.x), height(layer.y)), x_name, y_name, label=plain(layer.label))
                return curve.opts(color=layer.colour, line_dash=layer.dash, line_width=layer.width, tools=["hover"])
            if isinstance(layer, Points):
                points = hv.Scatter((across(layer.x), height(layer.y)), x_name, y_name, label=plain(layer.label))
                return points.opts(color=layer.colour, size=layer.size, alpha=layer.alpha, marker=layer.marker)
            text = hv.Text(
                float(across(layer.x)),
                float(height(layer.y)),
                layer.text,
                9,
                layer.align,
                "bottom",
                kdims=[x_name, y_name],
            )
            return text.opts(text_color=layer.colour)

        ticks = {
            name: [(10**place if axis.log else place, plain(text)) for place, text in axis.ticks().items()]
            for name, axis in (("xticks", chart.x), ("yticks", chart.y))
            if axis.paper or axis.marks or axis.log
        }
        return hv.Overlay([element(layer) for layer in chart.layers]).opts(
            title=plain(chart.title).replace("{", "{{").replace("}", "}}"),
            xlim=tuple(across([chart.x.low, chart.x.high])),
            ylim=tuple(height([chart.y.low, chart.y.high])),
            padding=0,
            logx=chart.x.log,
            logy=chart.y.log,
            width=620 if large else 420,
            height=380 if large else 280,
            show_legend=large,
            legend_position="right",
            **ticks,
            **({} if chart.y.marked else {"yticks": 0}),
        )

    overlays = [overlay(chart, number) for number, chart in enumerate(charts)]
    return overlays[0] if len(overlays) == 1 else hv.Layout(overlays).cols(columns).opts(shared_axes=False)
