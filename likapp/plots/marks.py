"""The user's questions, marked on the fitted curve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from likapp.analysis.bounds import Bound
from likapp.inference.bounds.bands import At, fitted_shares
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantity
from likapp.inference.words.display import number
from likapp.plots.chart import ACCENT, Axis, Layer, Line, Note, Points

Marks = Sequence[Quantity]
FARTHEST = 1e100  # a later time is as good as never
TEXT_HEIGHT, TEXT_GAP, LETTER_WIDTH = 0.05, 0.008, 0.025  # as shares of a small plot


class Mark(NamedTuple):
    """Where a question meets the curve."""

    time: float
    share: float  # failed by then
    text: str


def components_asked(marks: Marks) -> list[str]:
    return list(dict.fromkeys(mark.component for mark in marks if mark.component is not None))


def located(fit: Fit, marks: Marks, at: At, component: str | None = None) -> list[Mark]:
    """Those about the system, or about this `component`, that lie on its curve at the chart's condition."""
    found = []
    for asked in marks:
        if asked.component != component or (asked.at or at) != at:
            continue
        if asked.is_time and not (fit.data.upper < FARTHEST).any():  # with no failures a life has no estimate
            continue
        time, _ = asked.on_the_curve(fit.estimate(replace(asked, at=at))) or (np.nan, np.nan)  # type: ignore[type-var]
        if 0 < time < FARTHEST:
            share = float(fitted_shares(fit, [time], at, component)[0])
            text = (
                f"{asked.name} = {number(time)}" if asked.is_time else f"{number(100 * share)}% failed by {time:,.10g}"
            )
            found.append(Mark(float(time), share, text))
    return found


def bounded(bounds: Sequence[Bound]) -> list[Mark]:
    """With no failures the estimate is that none ever fails, so the answers' bounds are marked in its place."""
    found = []
    for bound in bounds:
        if isinstance(asked := bound.target, Quantity) and bound.side == "lower" and bound.lower > 0:
            time, share = asked.on_the_curve(bound.lower) or (np.nan, np.nan)
            text = f"{asked.name} {bound.figure}" if asked.is_time else f"{bound.figure} at {time:,.10g}"
            found += [Mark(float(time), float(share), text)] if 0 < time < FARTHEST and share > 0 else []
    return found


def mark_layers(
    marks: Sequence[Mark], x: Axis, y: Axis, surviving: bool = False, drawn: Sequence[Layer] = ()
) -> list[Layer]:
    """A point with a guide to each axis. Its text takes the corner where it covers least of what is `drawn`.

    Text that would lie on other text, or leave the plot, in every corner is left to the hover.
    """
    layers: list[Layer] = []
    heights = [1 - mark.share if surviving else mark.share for mark in marks]
    for mark, height in zip(marks, heights, strict=True):
        text = mark.text
        if surviving and "% failed by" in text:
            text = f"{number(100 * height)}% at {mark.time:,.10g}"
        guide = Line([x.low, mark.time, mark.time], [height, height, y.low], ACCENT, dash="dotted", width=1.2)
        layers += [guide, Points([mark.time], [height], ACCENT, size=9, tips=[text])]
    ink = _ink([*drawn, *layers], x, y)
    written: list[_Box] = []
    for point in [layer for layer in layers if isinstance(layer, Points)]:
        time, height, text = point.x[0], point.y[0], f" {point.tips[0]} "
        corners = _corners(float(x.fraction(time)), float(y.fraction(height)), LETTER_WIDTH * len(text), surviving)
        free = [box for box in corners if box.fits and not any(map(box.overlaps, written))]
        if free:
            written.append(box := min(free, key=lambda box: box.covers(ink)))
            values = np.geomspace(max(y.low, 1e-12), height, 200)
            foot = float(np.interp(box.bottom - TEXT_GAP, y.fraction(values), values))
            layers.append(Note(time, foot, text, box.align, ACCENT))
    return layers


class _Box(NamedTuple):
    """Where a text would stand, in shares of the plot."""

    left: float
    right: float
    bottom: float
    align: str

    @property
    def fits(self) -> bool:
        return self.left >= 0 and self.right <= 1 and TEXT_GAP <= self.bottom <= 1 - TEXT_HEIGHT

    def overlaps(self, other: "_Box") -> bool:
        return self.left < other.right and other.left < self.right and abs(self.bottom - other.bottom) < TEXT_HEIGHT

    def covers(self, ink: np.ndarray) -> int:
        across, up = ink
        beside = (self.left < across) & (across < self.right)
        return int((beside & (self.bottom < up) & (up < self.bottom + TEXT_HEIGHT)).sum())


def _corners(across: float, up: float, width: float, falling: bool) -> list[_Box]:
    """The four places around a point, first the two that a falling or a rising curve leaves clear."""
    right, left = (across, across + width, "left"), (across - width, across, "right")
    above, below = up + TEXT_GAP, up - TEXT_GAP - TEXT_HEIGHT
    first, second = (right, left) if falling else (left, right)
    places = [(first, above), (second, below), (second, above), (first, below)]
    return [_Box(start, end, bottom, align) for (start, end, align), bottom in places]


def _ink(layers: Sequence[Layer], x: Axis, y: Axis) -> np.ndarray:
    """The points, and places along the lines, as 2 × n shares of the plot."""
    ink = [np.empty((2, 0))]
    for layer in layers:
        if isinstance(layer, Line | Points) and len(layer.x):
            places = np.array([x.fraction(layer.x), y.fraction(layer.y)])
            if isinstance(layer, Line):
                corners = np.arange(len(layer.x))
                places = np.array([np.interp(np.linspace(0, corners[-1], 200), corners, row) for row in places])
            ink.append(places)
    return np.hstack(ink)
