"""The fan chart of a forecast."""

import numpy as np
import pandas as pd

from likapp.analysis.forecast import unlimited
from likapp.data import LifeData
from likapp.data.lifedata import time_name
from likapp.inference.bounds.levels import level_text
from likapp.inference.words.display import in_words_of
from likapp.plots.chart import NEUTRAL, PALETTE, Area, Axis, Chart, Layer, Line, Points

TITLE = "failures so far and to come"
MOST_STEPS = 400  # more than a plot can show


def _history(data: LifeData, component: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Times before now, and the failures by each. Ages give those times only if the units all started together."""
    units = data.system
    failed, running = np.isfinite(units.upper), np.isinf(units.upper) & (units.count > 0)
    if component is not None:
        failed &= units.candidates[:, units.components.index(component)] & (units.candidates.sum(axis=1) == 1)
    running = units.latest if units.is_repair_log else running
    ages_now = units.lower if units.age_now is None else units.age_now
    ages, times, counts = np.unique(ages_now[running]), units.upper[failed], units.count[failed]
    if len(ages) != 1 or (times > ages[0]).any():
        return np.zeros(1), np.array([counts.sum()])
    steps, place = np.unique(np.append(times, [0, ages[0]]), return_inverse=True)
    totals = np.bincount(place, np.append(counts, [0, 0])).cumsum()
    shown = np.unique(np.linspace(0, len(steps) - 1, MOST_STEPS).round().astype(int))
    return (steps[shown] - ages[0]).repeat(2)[1:], totals[shown].repeat(2)[:-1]


def fan_chart(table: pd.DataFrame, data: LifeData) -> Chart:
    """The failures so far, continued by a table from `Fit.forecast`."""
    table, component = table.sort_index(), table.attrs["component"]
    past, failures = _history(data, component)
    ahead, so_far = np.append(0, table.index), failures[-1]
    expected, low, high = (so_far + np.append(0, unlimited(table[name])) for name in ("expected", "lower", "upper"))
    layers: list[Layer] = [
        Line(past, failures, NEUTRAL),
        Points([0], [so_far], NEUTRAL, f"{so_far:,.0f} {'so far' if component is None else 'known so far'}", 9),
        Area(
            ahead, low, np.minimum(high, 1e300), PALETTE[0], f"{level_text(table.attrs['level'])} prediction interval"
        ),
        Line(ahead, expected, PALETTE[0], "expected"),
    ]
    x = Axis.around(f"{time_name(data)} from now", np.append(past, ahead), log=False)
    y = Axis.around(in_words_of(data, "failures in all"), [0, 1, *high, np.nanmax(expected)], log=False, margin=0.04)
    title = in_words_of(data, TITLE).capitalize()
    return Chart(title if component is None else f"{title}: {component}", x, y, layers)
