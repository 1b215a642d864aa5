"""Charts of the fitted life: survival, probability paper, hazards and causes."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.inference.bands import aligned_steps, fitted_quantiles
from likapp.inference.display import one_over
from likapp.inference.fit import Fit
from likapp.inference.nonparametric import needs_turnbull
from likapp.internal import internals
from likapp.plots.chart import NEUTRAL, SYSTEM, Area, Axis, Chart, Layer, Line, Points, colour

MOST_STEPS = 400


def time_name(data: LifeData) -> str:
    """What to call time: the column's header, unless that names one end of a span, or is a bare letter."""
    return "time" if data.roles.keys() & {"upper", "entry"} or len(data.time_label) < 2 else data.time_label


def _tint(fit: Fit) -> str:
    return SYSTEM if len(fit.data.components) > 1 else colour(0)


def time_axis(data: LifeData) -> Axis:
    latest = max(data.lower.max(), data.upper.max(where=data.upper < np.inf, initial=0)) or 1.0
    earliest = float(data.entry.min())
    return Axis(time_name(data), earliest, latest + 0.05 * ((latest - earliest) or latest))


def _thinned(steps: pd.DataFrame) -> pd.DataFrame:
    if len(steps) <= MOST_STEPS:
        return steps
    early = np.geomspace(1, len(steps), MOST_STEPS // 4) - 1
    return steps.iloc[np.union1d(early.astype(int), np.linspace(0, len(steps) - 1, MOST_STEPS).astype(int))]


def _staircase(steps: pd.DataFrame, column: str, start: float, x: Axis, tint: str, label: str = "") -> Line:
    """Level between the steps, and sloping where the data says only that the fall is somewhere between two times."""
    steps = _thinned(steps)
    times = np.concatenate([[x.low], steps[["since", "time"]].to_numpy().ravel(), [x.high - (x.high - x.low) / 21]])
    return Line(np.maximum.accumulate(times), np.append(start, steps[column]).repeat(2), tint, label, width=1.2)


def observed(fit: Fit, x: Axis, tint: str = NEUTRAL, named: bool = True) -> Line:
    steps, start = aligned_steps(fit)
    label = _estimator(fit.data, steps) if named or steps.attrs.get("diagnostics") else ""
    return _staircase(steps, "survival", start, x, tint, label)


def _estimator(data: LifeData, steps: pd.DataFrame) -> str:
    if steps.attrs.get("diagnostics"):
        return "Turnbull (not converged)"
    return "Turnbull estimate" if needs_turnbull(data) else "Kaplan–Meier estimate"


def _survival_axis(layers: list[Layer]) -> Axis:
    lowest = min(np.nanmin(layer.low if isinstance(layer, Area) else layer.y) for layer in layers)
    reach = min(1.05 * (1 - lowest), 1) or 0.1
    return Axis("reliability", 1 - reach, 1 + 0.02 * reach)


def survival_chart(fit: Fit, band: pd.DataFrame, k: float) -> Chart:
    """`band` is from `survival_band`."""
    x = time_axis(fit.data)
    times = x.spaced(150)
    layers: list[Layer] = [
        Area(band.index, band["lower"], band["upper"], _tint(fit), f"{one_over(k)} likelihood band"),
        observed(fit, x),
        Line(times, fit.curves(times)["survival"], _tint(fit), "fitted"),
    ]
    return Chart("Reliability", x, _survival_axis(layers), layers)


def _weibull_paper(shares: np.ndarray) -> np.ndarray:
    return np.log(-np.log1p(-shares))


def _own_paper(fit: Fit, shares: np.ndarray) -> np.ndarray:
    return np.log(fitted_quantiles(fit, shares.ravel())).reshape(shares.shape)


def probability_chart(fit: Fit, band: pd.DataFrame, k: float) -> Chart:
    """On paper ruled by the fitted quantiles the fit is straight. A series system gets Weibull paper."""
    steps, start = aligned_steps(fit)
    after, before = 1 - steps["survival"], 1 - steps["survival"].shift(fill_value=start)
    points = _thinned(steps.assign(share=after.where(steps["since"] < steps["time"], (before + after) / 2)))
    points = points[(points["share"] > 0) & (points["share"] < 1 - 1e-9) & (points["time"] > 0)]
    seen = time_axis(fit.data)
    x = Axis.around(
        seen.label, [max(points["time"].min(), 0) if len(points) else seen.high / 100, seen.high], True, 0.04
    )
    times = x.spaced(100)
    fitted = 1 - fit.curves(times)["survival"].to_numpy()
    low, high = np.clip([min([*points["share"], 0.2]) / 2, max([*points["share"], fitted[-1], 0.01])], 1e-9, 0.999)
    high = min(1 - (1 - high) ** 1.5, 0.9995)
    own = len(fit.data.components) == 1 and fit.status == "ok" and np.isfinite(fitted_quantiles(fit, [high])).all()
    y = Axis("failed", low, max(high, 2 * low), paper=partial(_own_paper, fit) if own else _weibull_paper)
    band = band[band.index > 0]
    layers: list[Layer] = [
        Area(band.index, 1 - band["upper"], 1 - band["lower"], _tint(fit), f"{one_over(k)} likelihood band"),
        Line(times, fitted, _tint(fit), "fitted"),
        Points(points["time"], points["share"], NEUTRAL, _estimator(fit.data, steps), 6 if len(points) < 100 else 4),
    ]
    return Chart(
        f"Probability plot on {internals(fit).lifetimes()[0].describe() if own else 'Weibull'} paper", x, y, layers
    )


def _by_component(fit: Fit, curves: pd.DataFrame, name: str) -> list[Layer]:
    components = fit.data.components
    return [
        Line(curves.index, curves[f"{name}[{part}]"], colour(j), part if len(components) > 1 else "fitted")
        for j, part in enumerate(components)
    ]


def hazard_chart(fit: Fit) -> Chart:
    x = time_axis(fit.data)
    curves = fit.curves(x.spaced(200)[1:])
    layers = _by_component(fit, curves, "hazard")
    if len(layers) > 1:
        layers.append(Line(curves.index, curves["hazard"], SYSTEM, "system", "dashed"))
    top = np.nan_to_num(curves["hazard"].iloc[2:], posinf=0).max()  # a pole at zero must not flatten the rest
    return Chart("Hazard", x, Axis("failure rate", 0, 1.1 * top if top > 1e-290 else 1), layers)


def incidence_chart(fit: Fit) -> Chart:
    x = time_axis(fit.data)
    layers = _by_component(fit, fit.curves(x.spaced(100)), "incidence")
    steps, start = aligned_steps(fit)
    for j, part in enumerate(fit.data.components):
        if f"incidence[{part}]" in steps and start == 1:
            layers.append(_staircase(steps, f"incidence[{part}]", 0, x, colour(j)))
    top = max(np.max(layer.y) for layer in layers if isinstance(layer, Line))
    return Chart(
        "Cumulative incidence by cause", x, Axis("share of units failed", 0, 1.08 * top if top > 1e-12 else 1), layers
    )


def overlay_chart(fits: Mapping[str, Fit], title: str) -> Chart:
    """Several fits' survival: of one data set, over its nonparametric estimate, or of groups, each over its own."""
    axes = [time_axis(fit.data) for fit in fits.values()]
    x = Axis(axes[0].label, min(axis.low for axis in axes), max(axis.high for axis in axes))
    times, layers = x.spaced(120), list[Layer]()
    same = len({id(fit.data) for fit in fits.values()}) == 1
    for i, (name, fit) in enumerate(fits.items()):
        if not (same and i):
            layers.append(observed(fit, axes[i], NEUTRAL if same else colour(i), named=same))
        layers.append(Line(times, fit.curves(times)["survival"], colour(i), name))
    return Chart(title, x, _survival_axis(layers), layers)


def band_times(data: LifeData) -> np.ndarray:
    """Times that serve a linear and a logarithmic axis."""
    x, first = time_axis(data), data.upper.min(where=data.upper > 0, initial=np.inf)
    # With no failures the band falls away straight after the longest time seen, so that time must be among them.
    longest = max(data.lower.max(), 1e-300)
    logarithmic = np.geomspace(min(max(first / 2, x.low), x.high / 2) or x.high / 100, 1.5 * x.high, 14)
    return np.unique([*x.spaced(17), *logarithmic, longest])
