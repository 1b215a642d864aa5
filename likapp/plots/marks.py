"""The user's questions, marked on the fitted curve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from likapp.inference.bands import At, fitted_quantiles, fitted_shares
from likapp.inference.display import number
from likapp.inference.fit import Fit
from likapp.inference.quantities import MeanLife, Quantile, Quantity, Survival
from likapp.plots.chart import ACCENT, Axis, Layer, Line, Note, Points

Marks = Sequence[Quantity]
FARTHEST = 1e100  # a later time is as good as never
TEXT_HEIGHT, LETTER_WIDTH = 0.06, 0.02  # as shares of a small plot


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
        if asked.component != component:
            continue
        if isinstance(asked, Survival):
            time = asked.t
        elif not (fit.data.upper < FARTHEST).any():  # with no failures a life has bounds, but no estimate
            continue
        elif isinstance(asked, Quantile):
            time = fitted_quantiles(fit, [asked.p], at, component)[0]
        elif isinstance(asked, MeanLife):
            time = fit.estimate(replace(asked, at=at))
        else:
            continue
        if 0 < time < FARTHEST:
            share = float(fitted_shares(fit, [time], at, component)[0])
            found.append(Mark(float(time), share, _text(asked, time, share)))
    return found


def _text(asked: Quantity, time: float, share: float) -> str:
    if isinstance(asked, Survival):
        return f"{number(100 * share)}% failed by {time:,.10g}"
    return f"{f'B{100 * asked.p:.10g}' if isinstance(asked, Quantile) else 'mean'} = {number(time)}"


def mark_layers(marks: Sequence[Mark], x: Axis, y: Axis, surviving: bool = False) -> list[Layer]:
    """A point with a guide to each axis. Text that would lie on other text is left to the hover."""
    layers: list[Layer] = []
    written: list[float] = []
    for time, share, text in marks:
        height = 1 - share if surviving else share
        if surviving and "% failed by" in text:
            text = f"{number(100 * height)}% at {time:,.10g}"
        layers.append(Line([x.low, time, time], [height, height, y.low], ACCENT, dash="dotted", width=1.2))
        layers.append(Points([time], [height], ACCENT, size=9, tips=[text]))
        across, up = float(x.fraction(time)), float(y.fraction(height))
        if all(abs(up - other) > TEXT_HEIGHT for other in written):
            written.append(up)
            room = LETTER_WIDTH * len(text)
            # Above a falling curve there is space to the right, and above a rising one to the left.
            rightwards = across + room < 1 if surviving else across < room
            layers.append(Note(time, height, f" {text} ", "left" if rightwards else "right", ACCENT))
    return layers
