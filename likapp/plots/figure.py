"""A Bokeh figure that is built once and shows one chart after another, which is far quicker than building anew."""

from html import escape
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
from bokeh import models
from scipy.special import expit, logit

from likapp.plots.chart import NEUTRAL, Area, Axis, Chart, Layer, Line, Note, Points, plain

_TICKS = Path(__file__).with_name("ticks.js").read_text(encoding="utf-8")
PAPER_KNOTS = 60  # between which the browser interpolates a paper's ruling, to better than the three digits it shows
TITLE_LINE, TITLE_MARGIN = 16, 10  # pixels
_DASHES = {"solid": [], "dashed": [7, 5], "dotted": [2, 4]}
_SHAPES = {
    "circle": "border-radius:50%",
    "square": "border-radius:0",
    "triangle": "clip-path:polygon(50% 0,100% 100%,0 100%)",
    "inverted_triangle": "clip-path:polygon(0 0,100% 0,50% 100%)",
}


def legend_html(chart: Chart, *omitted: str) -> str:
    """The legend as text that can wrap."""

    def swatch(layer: Line | Points | Area) -> str:
        if isinstance(layer, Line):
            return f"width:20px;border-top:2px {layer.dash} {layer.colour}"
        if isinstance(layer, Points):
            return f"width:8px;height:8px;{_SHAPES[layer.marker]};background:{layer.colour}"
        return f"width:14px;height:10px;background:{layer.colour};opacity:{layer.alpha + 0.15}"

    return " ".join(
        f'<span style="display:inline-block;margin-right:12px"><i style="display:inline-block;vertical-align:middle;'
        f'margin-right:5px;print-color-adjust:exact;{swatch(layer)}"></i>{escape(label)}</span>'
        for label, layer in chart.visible_legend.items()
        if label not in omitted
    )


class LiveFigure:
    """Axes are linear underneath, because Bokeh cannot change a scale in place. `ticks.js` rules them."""

    def __init__(self, font: int = 12, **options: Any) -> None:
        glyphs = {
            "areas": models.Patches(xs="x", ys="y", fill_color="colour", fill_alpha="alpha", line_color=None),
            "lines": models.MultiLine(
                xs="x", ys="y", line_color="colour", line_width="width", line_dash={"field": "dash"}
            ),
            "points": models.Scatter(
                x="x", y="y", fill_color="colour", fill_alpha="alpha", size="size", marker="marker", line_color=None
            ),
            "notes": models.Text(
                x="x",
                y="y",
                text="text",
                text_align={"field": "align"},
                text_color={"field": "colour"},
                text_font_size=f"{font}px",
                y_offset=-6,
            ),
        }
        # Helpers with no state are shared, because a page's cost goes by its number of models.
        policy, every_row, unselected = models.UnionRenderers(), models.AllIndices(), models.Selection()
        no_overlap = models.NoOverlap(min_distance=2)
        tickers = [models.CustomJSTicker(major_code=_TICKS, args={"scale": {"kind": "unmarked"}}) for _ in "xy"]
        self._sources = {
            name: models.ColumnDataSource(columns, name=name, selection_policy=policy, selected=unselected)
            for name, columns in _columns(None).items()
        }
        self._drawn: dict[str, Any] = {}
        self._axes = [
            models.LinearAxis(
                ticker=ticker,
                formatter=models.CustomJSTickFormatter(
                    code="return ticker.args.scale.labels?.get(tick) ?? ''", args={"ticker": ticker}
                ),
                axis_label_text_font_style="normal",
                axis_label_text_font_size=f"{font}px",
                major_label_text_font_size=f"{font - 1}px",
                axis_label_standoff=5,
                axis_line_color=NEUTRAL,
                major_tick_line_color=NEUTRAL,
                major_tick_in=0,
                major_label_policy=no_overlap,
            )
            for ticker in tickers
        ]
        self._title = models.Title(text="", text_font_size=f"{font + 1}px")
        self.plot = models.Plot(
            x_range=models.Range1d(),
            y_range=models.Range1d(),
            title=self._title,
            renderers=[
                models.GlyphRenderer(
                    data_source=self._sources[name], glyph=glyph, view=models.CDSView(filter=every_row)
                )
                for name, glyph in glyphs.items()
            ],
            below=self._axes[:1],
            left=self._axes[1:],
            center=[
                models.Grid(dimension=i, ticker=axis.ticker, grid_line_color=NEUTRAL, grid_line_alpha=0.15)
                for i, axis in enumerate(self._axes)
            ],
            toolbar_location=None,
            outline_line_color=None,
            background_fill_alpha=0,
            border_fill_alpha=0,
            min_border_left=62,
            min_border_right=22,
            **options,
        )

        for model in (self.plot, self._title, *self._axes, *self.plot.center, self.plot.x_range, self.plot.y_range):
            model.syncable = False  # or the browser reports back each size and theme colour, in a message of its own

    def _changed(self, name: str, content: Any) -> bool:
        previous, self._drawn[name] = self._drawn.get(name), content
        return previous != content

    def show(self, chart: Chart) -> None:
        """Only what differs from the last chart is sent to the browser."""
        self._title.text = plain(chart.title)
        lines = chart.title.count("\n") + 1  # Bokeh makes no room for those that a title gains
        self.plot.min_border_top = TITLE_LINE * lines + TITLE_MARGIN if lines > 1 else None
        for name, axis, model, extent in zip(
            "xy", (chart.x, chart.y), self._axes, (self.plot.x_range, self.plot.y_range), strict=True
        ):
            if self._changed(name, axis):
                scale = _scale(axis) | {"vertical": name == "y"}
                model.ticker.args = {"scale": scale}
                extent.update(start=scale["start"], end=scale["end"])
                model.axis_label = plain(axis.label)
        self.plot.tags = [_legend_entry(layer) for layer in chart.visible_legend.values()]
        for name, columns in _columns(chart).items():
            if self._changed(name, repr(columns)):  # as text, because NaN equals nothing
                self._sources[name].data = columns
        self._sources["lines"].tags = [chart.cutoff._asdict()] if chart.cutoff else []


def _scale(axis: Axis) -> dict[str, Any]:
    """What the browser needs to turn places along the axis into values."""
    ends = dict(zip(("start", "end"), axis.place([axis.low, axis.high]).tolist(), strict=True))
    if not axis.marked:
        return ends | {"kind": "unmarked"}
    if not axis.paper:
        names = [plain(text) for _, text in axis.marks]
        return ends | {"kind": "categories" if names else "log" if axis.log else "linear", "names": names}
    if axis.marks:  # temperatures
        knots = axis.spaced(PAPER_KNOTS)
        return ends | {"kind": "paper", "knots": knots.tolist(), "places": axis.place(knots).tolist()}
    knots = np.linspace(logit(axis.low), logit(axis.high), PAPER_KNOTS)
    return ends | {"kind": "probability", "knots": knots.tolist(), "places": axis.place(expit(knots)).tolist()}


def _legend_entry(layer: Line | Points | Area) -> dict[str, Any]:
    """For the legend of an enlarged or a saved plot."""
    entry = {"label": layer.label, "colour": layer.colour}
    if isinstance(layer, Line):
        return entry | {"dash": _DASHES[layer.dash]}
    return entry | ({"marker": layer.marker} if isinstance(layer, Points) else {"alpha": layer.alpha + 0.15})


def _placed(axis: Axis, values: Any) -> np.ndarray:
    """Far-off and infinite values are drawn just out of view."""
    low, high = axis.place([axis.low, axis.high])
    return np.clip(axis.place(values), low - 20 * (high - low), high + 20 * (high - low))


def _columns(chart: Chart | None) -> dict[str, dict[str, list[Any]]]:
    """Plain lists, because Bokeh would send each array as a message of its own."""
    tables: dict[str, dict[str, list[Any]]] = {
        name: {column: [] for column in ("x", "y", *columns)}
        for name, columns in {
            "areas": ("colour", "alpha", "label"),
            "lines": ("colour", "width", "dash", "label"),
            "points": ("colour", "alpha", "size", "marker", "label", "tip"),
            "notes": ("text", "align", "colour"),
        }.items()
    }
    if chart is None:
        return tables

    def add(name: str, layer: Layer, xs: list[Any], ys: list[Any], tips: Any = ()) -> None:
        look = layer._asdict() | ({"dash": _DASHES[layer.dash]} if isinstance(layer, Line) else {})
        own = {"x": xs, "y": ys, "tip": list(tips) or [""] * len(xs)}
        for column, cells in tables[name].items():
            cells += own[column] if column in own else [look[column]] * len(xs)

    for layer in chart.layers:
        x = _placed(chart.x, layer.x)
        if isinstance(layer, Area):
            low, high = (np.broadcast_to(_placed(chart.y, edge), x.shape) for edge in (layer.low, layer.high))
            add("areas", layer, [np.append(x, x[::-1]).tolist()], [np.append(low, high[::-1]).tolist()])
        elif isinstance(layer, Line):
            add("lines", layer, [x.tolist()], [_placed(chart.y, layer.y).tolist()])
        else:
            y = _placed(chart.y, layer.y)
            shown = np.atleast_1d(np.isfinite(x + y))
            xs, ys = (np.atleast_1d(values)[shown].tolist() for values in (x, y))
            if isinstance(layer, Note):
                add("notes", layer, xs, ys)
            else:
                add("points", layer, xs, ys, compress(layer.tips, shown))
    for name, blank in (("areas", Area([], 0, 0, NEUTRAL)), ("lines", Line([], [], NEUTRAL))):
        if not tables[name]["x"]:  # Bokeh fails to paint a plot whose last area or line was taken away
            add(name, blank, [[]], [[]])
    return tables
