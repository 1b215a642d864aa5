"""An answer against the factor by which a component is masked."""

import numpy as np

from likapp.analysis.masking import Doubted
from likapp.analysis.telling import of_group
from likapp.inference.words.display import one_over
from likapp.plots.chart import ACCENT, NEUTRAL, Area, Axis, Chart, Layer, Line, Points
from likapp.plots.life import tint_of

EXTREME = 48.0  # where on the axis an infinite factor is drawn, and its inverse for zero
MARKS = ((1 / EXTREME, "none"), (1 / 8, "1/8"), (1 / 2, "1/2"), (1, "1"), (2, "2"), (8, "8"), (EXTREME, "all"))


def sensitivity_chart(doubted: Doubted, factor: float | None = None) -> Chart:
    """`factor` is the one in use. At the two ends the component caused none, or all, of its masked failures."""
    one, target, component, curve = doubted
    tint, places = tint_of(one.fit, component), np.clip(curve.index.to_numpy(float), 1 / EXTREME, EXTREME)
    inner, outer = curve.iloc[1:-1], curve.iloc[[0, -1]]
    x = Axis(f"how many times as often {component} is masked", 0.8 / EXTREME, EXTREME / 0.8, log=True, marks=MARKS)
    y = Axis.around(
        f"{target.words()} ({one.unit})" if target.is_time and one.unit else target.words(), curve, margin=0.06
    )
    low, high = (np.clip(curve[end].to_numpy(), y.low, y.high) for end in ("lower", "upper"))
    layers: list[Layer] = [
        Line([1, 1], [y.low, y.high], NEUTRAL, "even masking", "dashed", 1),
        Area(places[1:-1], low[1:-1], high[1:-1], tint, f"{one_over(one.support.k)} likelihood interval"),
        Line(places[1:-1], inner["estimate"].to_numpy(), tint, "estimate"),
        *(Line([places[end]] * 2, [low[end], high[end]], tint, width=3) for end in (0, -1)),
        Points(
            places[[0, -1]], outer["estimate"].to_numpy(), tint, "it caused none, or all, of its masked failures", 9
        ),
    ]
    if factor is not None:
        layers.append(Line([np.clip(factor, 1 / EXTREME, EXTREME)] * 2, [y.low, y.high], ACCENT, "in use"))
    words = target.described()
    return Chart(of_group(one.title, f"{words[0].upper()}{words[1:]}"), x, y, layers)
