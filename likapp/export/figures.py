"""The report's plots: a place for each among the text, and one script that draws them all."""

import re
from collections.abc import Sequence
from typing import Any

from likapp.plots.chart import Chart

# Width and height in pixels. A line of the report, which fits on A4 and on Letter, holds one large plot or two small.
LARGE, OPENING, WIDE, SMALL = (690, 380), (690, 340), (690, 250), (340, 230)
AXIS_WIDTH, TITLE_LETTER = 70, 8  # pixels; Bokeh would clip a long title, so it is wrapped


class Figures:
    """Collects the plots of one page."""

    def __init__(self) -> None:
        self._live: Any = None  # one figure shows each chart in turn, since building it takes longest
        self._items: list[str] = []  # its JSON for each
        self._opening: list[str] = []  # the title of the plot on the first page

    def opening(self, chart: Chart) -> str:
        """The first page's plot. No section shows it again on its own."""
        html, self._opening = self.html([chart], OPENING), [chart.title]
        return html

    def html(self, charts: Sequence[Chart], size: tuple[int, int] | None = None) -> str:
        """The charts with their legends, in lines that a page break does not cut."""
        if [chart.title for chart in charts] == self._opening:
            return ""
        size = size or (WIDE if len(charts) == 1 else SMALL)
        across = LARGE[0] // size[0]
        figures = [self._figure(chart, *size) for chart in charts]
        return "".join(
            f'<div class="figures">{"".join(figures[first : first + across])}</div>'
            for first in range(0, len(figures), across)
        )

    def _figure(self, chart: Chart, width: int, height: int) -> str:
        # Bokeh is slow to import, and only reports need it.
        from bokeh.core.json_encoder import serialize_json
        from bokeh.document import Document
        from bokeh.embed import json_item

        from likapp.plots.figure import LiveFigure, legend_html

        if self._live is None:
            self._live = LiveFigure(output_backend="svg")
            Document().add_root(self._live.plot)  # or `json_item` makes one each time
        self._live.plot.update(width=width, height=height)
        self._live.show(chart.wrapped((width - AXIS_WIDTH) // TITLE_LETTER))
        name = f"plot-{len(self._items) + 1}"
        item = serialize_json(json_item(self._live.plot, name), pretty=False)
        self._items.append(re.sub('"(?:root_)?id":"', rf"\g<0>{name}-", item))  # each copy's models need their own ids
        place = f'<div id="{name}" style="height:{height}px"></div>'
        return f'<figure style="width:{width}px">{place}<figcaption>{legend_html(chart)}</figcaption></figure>'

    def scripts(self) -> str:
        """Bokeh itself, and the calls that draw each plot in its place."""
        from bokeh.resources import Resources

        if not self._items:
            return ""
        items = f"[{','.join(self._items)}]".replace("<", r"\u003c")  # or a user's text could end the script
        library = Resources("inline", components=["bokeh"]).js_raw[0]
        return f"<script>{library}</script><script>for (const item of {items}) Bokeh.embed.embed_item(item)</script>"
