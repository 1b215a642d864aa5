"""The report's plots: a place for each among the text, and one script that draws them all."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

from likapp.plots.chart import Chart

# Width and height in pixels. A line of the report, which fits on A4 and on Letter, holds one large plot or two small.
LARGE, WIDE, SMALL = (690, 380), (690, 250), (340, 230)
AXIS_WIDTH, TITLE_LETTER = 70, 8  # pixels; Bokeh would clip a long title, so it is wrapped


class Figures:
    """Collects the plots of one page."""

    def __init__(self) -> None:
        self._plots: dict[str, Any] = {}

    def html(self, charts: Sequence[Chart], size: tuple[int, int] | None = None) -> str:
        """The charts with their legends, in lines that a page break does not cut."""
        size = size or (WIDE if len(charts) == 1 else SMALL)
        across = LARGE[0] // size[0]
        figures = [self._figure(chart, *size) for chart in charts]
        return "".join(
            f'<div class="figures">{"".join(figures[first : first + across])}</div>'
            for first in range(0, len(figures), across)
        )

    def _figure(self, chart: Chart, width: int, height: int) -> str:
        from likapp.plots.figure import LiveFigure, legend_html  # Bokeh is slow to import, and only reports need it

        figure, name = LiveFigure(width=width, height=height, output_backend="svg"), f"plot-{len(self._plots) + 1}"
        figure.show(chart._replace(title=fill(chart.title, (width - AXIS_WIDTH) // TITLE_LETTER)))
        self._plots[name] = figure.plot
        place = f'<div id="{name}" style="height:{height}px"></div>'
        return f'<figure style="width:{width}px">{place}<figcaption>{legend_html(chart)}</figcaption></figure>'

    def scripts(self) -> str:
        """Bokeh itself, and the calls that draw each plot in its place."""
        from bokeh.core.json_encoder import serialize_json
        from bokeh.embed import json_item
        from bokeh.resources import Resources

        if not self._plots:
            return ""
        items = serialize_json([json_item(plot, name) for name, plot in self._plots.items()], pretty=False)
        items = items.replace("<", r"\u003c")  # or a user's text could end the script
        library = Resources("inline", components=["bokeh"]).js_raw[0]
        return f"<script>{library}</script><script>for (const item of {items}) Bokeh.embed.embed_item(item)</script>"
