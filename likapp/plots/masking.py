"""An answer against the factor by which a component is masked."""

from typing import Any

import numpy as np

from likapp.analysis.masking import Doubted
from likapp.analysis.telling import of_group
from likapp.plots.chart import ACCENT, NEUTRAL, Area, Axis, Chart, Layer, Line, Points
from likapp.plots.life import tint_of

MARKS = tuple(enumerate(("none", "1/16", "1/4", "1", "4", "16", "all")))


@np.errstate(divide="ignore")
def _place(factors: Any) -> np.ndarray:
    return np.clip(3 + np.log2(factors) / 2, 0, len(MARKS) - 1)


def sensitivity_chart(doubted: Doubted, factor: float | None = None, estimated: float | None = None) -> Chart:
    """`factor` is the one in use, and `estimated` the answer if the masking is estimated in its place."""
    one, target, component, curve = doubted
    tint, places = tint_of(one.fit, component), _place(curve.index.to_numpy(float))
    x = Axis(f"how many times as often {component} is masked", -0.3, len(MARKS) - 0.7, marks=MARKS)
    y = Axis.around(target.words() + (f" ({one.unit})" if target.is_time and one.unit else ""), curve, margin=0.06)
    estimate, low, high = np.clip(curve.to_numpy().T, y.low, y.high)
    bounds: list[Layer] = [
        Area(places[1:-1], low[1:-1], high[1:-1], tint, one.support.span_label),
        *(Line([places[end]] * 2, [low[end], high[end]], tint, width=3) for end in (0, -1)),
    ]
    layers: list[Layer] = [
        Line([_place(1)] * 2, [y.low, y.high], NEUTRAL, "even masking", "dashed", 1),
        *([] if one.has_unlike_systems else bounds),
        Line(places[1:-1], estimate[1:-1], tint, "estimate"),
        Points(places[[0, -1]], estimate[[0, -1]], tint, "if it caused none, or all, of its masked failures", 9),
    ]
    if factor not in (None, 1):
        layers.append(Line([_place(factor)] * 2, [y.low, y.high], ACCENT, "your factor"))
    if estimated is not None:
        layers.append(Line([x.low, x.high], [estimated] * 2, ACCENT, "estimated from the teardowns"))
    words = target.described()
    return Chart(of_group(one.title, f"{words[0].upper()}{words[1:]}"), x, y, layers)
