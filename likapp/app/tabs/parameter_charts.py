"""Each parameter's profile and histogram, with coefficients as the table of estimates shows them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from likapp.app.coefficients import Meaning, meanings, reworded_columns
from likapp.app.runtime.chart_pane import moved_by_slider
from likapp.inference.fit import Fit
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.internal import internals
from likapp.plots import support
from likapp.plots.chart import Chart, Line


def _curve(curves: Mapping[str, pd.DataFrame], label: str, meaning: Meaning) -> pd.DataFrame:
    return reworded_columns(curves[label], {label: meaning}, 1).iloc[:: meaning.sign]


def profile_charts(
    fit: Fit,
    labels: tuple[str, ...],
    k: float,
    relative: bool = False,
    wald: bool = False,
    ready: tuple[Mapping[str, pd.DataFrame], pd.DataFrame | None] | None = None,
) -> list[Chart]:
    """The arguments are those of `support.profile_charts`."""
    curves, intervals = ready = ready or (fit.profiles(*labels), fit.likelihood_interval(*labels, k=k))
    space = internals(fit).space
    meant = meanings(space)

    def reworded(label: str, chart: Chart) -> Chart:
        meaning = meant[label]
        if meaning == Meaning(label):
            return chart
        if "profile" in chart.legend:
            ends = None if intervals is None else np.sort(meaning.shown(intervals.loc[label])).tolist()
            estimate = float(meaning.shown(fit.params[label])) if "maximum" in chart.legend else np.nan
            parabola = [
                line._replace(x=meaning.shown(line.x))
                for line in chart.layers
                if isinstance(line, Line) and line.label == "Wald"
            ]
            tint = support.colour_of(space, label)
            chart = support.profile_chart(_curve(curves, label, meaning), estimate, ends, k, tint, relative)
            chart = chart._replace(layers=[*chart.layers, *parabola])
        return chart._replace(title=meaning.title)

    charts = map(reworded, labels, support.profile_charts(fit, labels, k, relative, wald, ready))
    return [moved_by_slider(chart, fit) for chart in charts]


def histogram_charts(boot: Bootstrap, labels: tuple[str, ...], curves: Mapping[str, pd.DataFrame]) -> list[Chart]:
    """On the axes of the profile `curves`."""
    replicates = internals(boot)
    meant = meanings(replicates.space)

    def chart(label: str, estimate: float, error: float) -> Chart:
        meaning = meant[label]
        drawn = support.histogram_chart(
            reworded_columns(boot.values(label), meant, 1).iloc[:, 0],
            float(meaning.shown(estimate)),
            np.inf if meaning.is_ratio else error,  # it is a ratio's logarithm that is nearly normal
            support.colour_of(replicates.space, label),
            support.axis_of(_curve(curves, label, meaning)),
        )
        return drawn if meaning == Meaning(label) else drawn._replace(title=f"Bootstrap: {meaning.title}")

    return [chart(label, *at) for label, at in zip(labels, replicates.estimates_and_errors(labels), strict=False)]
