"""What a plot shows, apart from how it is drawn: `holoviews` and `figure` both render a `Chart`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from textwrap import fill, wrap
from typing import Any, NamedTuple

import numpy as np

# Okabe and Ito's colour-blind-safe set, then Tol's; each shows on a light and on a dark page.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999933", "#8B6FD6")
NEUTRAL, ACCENT, SYSTEM = "#7F8790", "#D55E00", "#A0714F"  # the last for what belongs to no one component
ON_THE_AXIS = 0.004  # of the height: about a pixel, below which an area cannot be told from the axis


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def _tick_text(value: float) -> str:
    text = f"{value:,.10g}" if 1e-4 <= abs(value) < 1e7 or not value else f"{value:.6g}"
    return text if "e" not in text else "{}e{:d}".format(text.split("e")[0], int(text.split("e")[1]))


@dataclass(frozen=True)
class Axis:
    """A labelled range of values.

    Parameters
    ----------
    label, low, high
        Its title and its ends.
    log, paper
        Whether it is logarithmic; or a function that spaces its values, such as probabilities.
    marked, marks
        Whether it has ticks; and values with their text, in place of the usual ones.

    Examples
    --------
    >>> axis = lk.plots.Axis("hours", 10, 10000, log=True)
    """

    label: str
    low: float
    high: float
    log: bool = False
    paper: Callable[[np.ndarray], np.ndarray] | None = None  # spaces probabilities, or temperatures
    marked: bool = True
    marks: tuple[tuple[float, str], ...] = ()  # values and their text, in place of the usual ticks

    @staticmethod
    def around(label: str, values: Any, log: bool | None = None, margin: float = 0.02) -> "Axis":
        """An axis that holds the finite values; logarithmic by default if they span a wide ratio."""
        values = np.ravel(np.asarray(values, float))
        values = values[(np.abs(values) < 1e300) & ((values > 0) | (not log))]
        low, high = (values.min(), values.max()) if len(values) else (1.0, 1.0)
        if log is None:
            log = bool(low > 0 and high > 12 * low)
        if log:
            factor = np.exp(margin * (np.log(high) - np.log(low))) if high > low else 2
            return Axis(label, low / factor, min(high * factor, 1e305), log=True)
        pad = margin * (high - low) or 0.1 * abs(high) or 1
        return Axis(label, low - pad, high + pad)

    @np.errstate(all="ignore")
    def place(self, values: Any) -> np.ndarray:
        """Values as distances along the axis."""
        values = np.asarray(values, float)
        return self.paper(values) if self.paper else np.log10(values) if self.log else values

    @np.errstate(all="ignore")
    def fraction(self, values: Any) -> np.ndarray:
        """Values as shares of the axis's length."""
        start, end = self.place([self.low, self.high])
        return (self.place(values) - start) / (end - start)

    def spaced(self, size: int) -> np.ndarray:
        """Values evenly spread along the axis."""
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, size)

    def holds(self, value: float) -> bool:
        """Whether the value is in view."""
        return self.low <= value <= self.high

    def ticks(self) -> dict[float, str]:
        """About five round values, by their place, for HoloViews. `ticks.js` chooses those of a `LiveFigure`."""
        if not self.marked:
            return {}
        if self.marks:
            return {float(self.place(value)): text for value, text in self.marks}
        if self.paper:
            shares = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99])
            shares = shares[(shares >= self.low) & (shares <= self.high)]
            return {float(at): f"{100 * p:g}%" for p, at in zip(shares, self.place(shares), strict=True)}
        if self.log and self.high > 8 * self.low:
            first, last = np.floor(self.place([self.low, self.high])).astype(int)
            every = int(np.ceil((last - first) / 5)) or 1
            multiples = (1, 2, 5) if self.high < 60 * self.low else (1, 3) if self.high < 600 * self.low else (1,)
            values = [float(f"{m}e{e}") for e in range(first, last + 1) if e % every == 0 for m in multiples]
        else:
            rough = (self.high - self.low) / 5.5
            steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 2.5, 5, 10])
            step = steps[steps >= rough][0]
            values = [float(f"{step * i:.12g}") + 0.0 for i in np.ceil(self.low / step) + np.arange(7)]
        return {float(self.place(value)): _tick_text(value) for value in values if self.holds(value)}


class Line(NamedTuple):
    """A line, "solid", "dashed" or "dotted". NaN breaks it.

    Attributes
    ----------
    x, y
        Its points.
    colour, label, dash, width
        Its look, and its name in the legend.

    Examples
    --------
    >>> line = lk.plots.Line([0, 10], [1, 0.5], "teal", "truth", dash="dashed")
    """

    x: Any
    y: Any
    colour: str
    label: str = ""
    dash: str = "solid"
    width: float = 2


class Points(NamedTuple):
    """Marks: a "circle", "square", "triangle" or "inverted_triangle".

    Attributes
    ----------
    x, y
        Their places.
    colour, label, size, alpha, marker
        Their look, and their name in the legend.
    tips
        What hovering adds to each point's values.

    Examples
    --------
    >>> points = lk.plots.Points([2, 7], [0.9, 0.6], "teal", "failures")
    """

    x: Any
    y: Any
    colour: str
    label: str = ""
    size: float = 7
    alpha: float = 1
    marker: str = "circle"
    tips: Sequence[str] = ()  # what hovering adds to each point's values, such as its row in the file


class Area(NamedTuple):
    """The region between two curves.

    Attributes
    ----------
    x, low, high
        The curves.
    colour, label, alpha
        Its look, and its name in the legend.

    Examples
    --------
    >>> band = lk.plots.Area([0, 10], [1, 0.4], [1, 0.6], "teal")
    """

    x: Any
    low: Any
    high: Any
    colour: str
    label: str = ""
    alpha: float = 0.2


class Note(NamedTuple):
    """Text, just above a point.

    Attributes
    ----------
    x, y, text
        The point, and what to write.
    align, colour
        Its look.

    Examples
    --------
    >>> note = lk.plots.Note(5, 0.5, "median")
    """

    x: float
    y: float
    text: str
    align: str = "center"
    colour: str = NEUTRAL


Layer = Line | Points | Area | Note


class Cutoff(NamedTuple):
    """What a browser must know of a profile's chart to redraw it for another k."""

    k: float
    relative: bool
    solved: bool  # whether the interval's ends are in
    fit: str = ""  # tells apart the analyses on one page, each of which has its own k


class Chart(NamedTuple):
    """Layers on a pair of axes.

    Attributes
    ----------
    title, x, y
        Its title and each `Axis`.
    layers
        Any of `Line`, `Points`, `Area` and `Note`.
    cutoff
        A profile's 1/k line, if it has one.

    Examples
    --------
    >>> x, y = lk.plots.Axis("hours", 0, 10), lk.plots.Axis("survival", 0, 1)
    >>> chart = lk.plots.Chart("Wear", x, y, [lk.plots.Line([0, 10], [1, 0.5], "teal")])
    """

    title: str
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    cutoff: Cutoff | None = None

    def wrapped(self, width: int) -> "Chart":
        """With its title in even lines of at most so many characters, since Bokeh would clip a long one."""
        count = len(wrap(self.title, width))
        if count > 1:  # as narrow as costs no further line, so that no last word is left alone
            longest_word = min(max(map(len, self.title.split())), width)
            width = next(w for w in range(longest_word, width + 1) if len(wrap(self.title, w)) <= count)
        return self._replace(title=fill(self.title, width))

    @property
    def legend(self) -> dict[str, Line | Points | Area]:
        """The layers that have a label."""
        return {layer.label: layer for layer in self.layers if not isinstance(layer, Note) and layer.label}

    @property
    def visible_legend(self) -> dict[str, Line | Points | Area]:
        """The same, without those of which nothing can be seen."""
        drawn = (layer for layer in self.layers if not isinstance(layer, Note))
        return {layer.label: layer for layer in drawn if layer.label and self._shows(layer)}

    def _shows(self, layer: Line | Points | Area) -> bool:
        x = np.atleast_1d(self.x.fraction(layer.x))
        edges = (layer.low, layer.high) if isinstance(layer, Area) else (layer.y, layer.y)
        low, high = (np.broadcast_to(self.y.fraction(edge), x.shape) for edge in edges)
        if isinstance(layer, Points):  # one that is nowhere is a key to other points
            return bool((np.isnan(x) | ((x >= 0) & (x <= 1) & (low >= 0) & (low <= 1))).any())
        left, right = np.minimum(x[1:], x[:-1]), np.maximum(x[1:], x[:-1])
        bottom, top = np.minimum(low[1:], low[:-1]), np.maximum(high[1:], high[:-1])
        is_above = top > ON_THE_AXIS if isinstance(layer, Area) else top >= 0  # a rare mode's line lies along the axis
        return bool(((right >= 0) & (left <= 1) & is_above & (bottom <= 1)).any())


def empty_chart(title: str, message: str) -> Chart:
    axis = Axis("", 0, 1, marked=False)
    return Chart(title, axis, axis, [Note(0.5, 0.45, message)])


def plain(text: str) -> str:
    """Bokeh typesets what stands between $$, \\[ or \\( as mathematics; an invisible space keeps it text."""
    return text.replace("$", "$\u200b").replace("\\", "\\\u200b")
