"""Charts of the fitted life: survival, probability paper, hazards and causes.

A fit with a formula is drawn `at` one condition, which the title names, over only those units that ran at it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.data.lifedata import time_name
from likapp.inference.bounds.bands import (
    At,
    aligned,
    aligned_steps,
    drawn_condition,
    fitted_quantiles,
    fitted_shares,
    units_drawn,
)
from likapp.inference.describing import covariates_of, families_of, is_in_steps
from likapp.inference.empirical.nonparametric import needs_turnbull, nonparametric
from likapp.inference.fit import Fit
from likapp.plots.chart import NEUTRAL, SYSTEM, Area, Axis, Chart, Layer, Line, Points, colour
from likapp.plots.conditions import condition_text, rows_failing_at, titled
from likapp.plots.marks import Mark, Marks, components_asked, located, mark_layers
from likapp.plots.modes import component_alone

MOST_STEPS = 400
FIRST_SHARE, LAST_SHARE = 0.01, 0.95  # at a condition, the part of life that is drawn
BAND_ROOM = 5  # probability paper reaches down by up to this factor below the points, to hold the band
SHARED_OUT = "masked failures shared out by the fit"


def tint_of(fit: Fit, component: str | None = None) -> str:
    if component is not None:
        return colour(fit.data.components.index(component))
    return SYSTEM if len(fit.data.components) > 1 else colour(0)


def time_axis(data: LifeData) -> Axis:
    latest = max(data.lower.max(), data.upper.max(where=data.upper < np.inf, initial=0)) or 1.0
    earliest = float(data.entry.min())
    return Axis(time_name(data), earliest, latest + 0.05 * ((latest - earliest) or latest))


def fitted_span(fit: Fit, at: At, shares: Any) -> np.ndarray:
    """Those of the quantiles that can be drawn."""
    times = fitted_quantiles(fit, shares, at)
    return times[(times > 0) & (times < 1e100)]


def _time_axis_at(fit: Fit, at: At) -> Axis:
    """The data's times say little of life at another stress, so follow the fit somewhat past the share seen to fail."""
    seen = time_axis(fit.data)
    if not at:
        return seen
    failed = 1 - fit.data.counts["right"] / fit.data.count.sum()
    ends = list(fitted_span(fit, at, [np.clip(2 * failed, 0.2, LAST_SHARE)]))
    if units := units_drawn(fit, at):
        ends.append(time_axis(units).high)
    return Axis(seen.label, 0, max(ends, default=seen.high))


def _reaching(fit: Fit, at: At, marks: Marks) -> Axis:
    """The time axis, lengthened to show every mark."""
    x = _time_axis_at(fit, at)
    times = [mark.time for part in (None, *components_asked(marks)) for mark in located(fit, marks, at, part)]
    return replace(x, low=min([x.low, *times]), high=max([x.high, *(1.08 * time for time in times)]))


def thinned(steps: pd.DataFrame) -> pd.DataFrame:
    if len(steps) <= MOST_STEPS:
        return steps
    early = np.geomspace(1, len(steps), MOST_STEPS // 4) - 1
    return steps.iloc[np.union1d(early.astype(int), np.linspace(0, len(steps) - 1, MOST_STEPS).astype(int))]


def _staircase(steps: pd.DataFrame, column: str, start: float, x: Axis, tint: str, label: str = "") -> Line:
    """Level between the steps, and sloping where the data says only that the fall is somewhere between two times."""
    steps = thinned(steps)
    times = np.concatenate([[x.low], steps[["since", "time"]].to_numpy().ravel(), [x.high - (x.high - x.low) / 21]])
    return Line(np.maximum.accumulate(times), np.append(start, steps[column]).repeat(2), tint, label, width=1.2)


def observed(fit: Fit, x: Axis, tint: str = NEUTRAL, named: bool = True, at: At = None) -> Line:
    steps, start = aligned_steps(fit, at)
    label = _estimator(fit, fit.data, steps) if named or steps.attrs.get("diagnostics") else ""
    return _staircase(steps, "survival", start, x, tint, label)


def _observed_at(fit: Fit, at: At, tint: str = NEUTRAL, named: bool = True) -> list[Layer]:
    """The estimate from the units that ran at the condition, if any did."""
    return [observed(fit, time_axis(units), tint, named, at)] if (units := units_drawn(fit, at)) else []


def _estimator(fit: Fit, data: LifeData, steps: pd.DataFrame) -> str:
    if steps.attrs.get("diagnostics"):
        return "Turnbull (not converged)"
    name = "Turnbull estimate" if needs_turnbull(data) else "Kaplan–Meier estimate"
    return f"{name}, from each unit's equivalent time at this condition" if is_in_steps(fit) else name


def _survival_axis(layers: list[Layer]) -> Axis:
    lowest = min(np.nanmin(layer.low if isinstance(layer, Area) else layer.y) for layer in layers)
    reach = min(1.05 * (1 - lowest), 1) or 0.1
    return Axis("reliability", 1 - reach, 1 + 0.02 * reach)


def survival_chart(
    fit: Fit, band: pd.DataFrame, at: At = None, marks: Marks = (), bounds: Sequence[Mark] = ()
) -> Chart:
    """`band` is from `survival_band`. A component that one of the `marks` asks about gets a curve of its own.

    An estimate that none fails is not marked, but any `bounds` are.
    """
    at = drawn_condition(fit, at)
    x = _reaching(fit, at, marks)
    times = x.spaced(150)
    layers: list[Layer] = [
        Area(band.index, band["lower"], band["upper"], tint_of(fit), band.attrs["label"]),
        *_observed_at(fit, at),
        Line(times, fit.curves(times, at=at)["survival"], tint_of(fit), "fitted"),
    ]
    parts = components_asked(marks)
    layers += [
        Line(times, 1 - fitted_shares(fit, times, at, part), tint_of(fit, part), f"{part} alone") for part in parts
    ]
    y, marked = _survival_axis(layers), [mark for part in (None, *parts) for mark in located(fit, marks, at, part)]
    marked = [*(mark for mark in marked if mark.share > 0), *bounds]
    return Chart(titled("Reliability", fit, at), x, y, layers + mark_layers(marked, x, y, True, layers))


def _weibull_paper(shares: np.ndarray) -> np.ndarray:
    return np.log(-np.log1p(-shares))


@np.errstate(divide="ignore")
def _own_paper(fit: Fit, at: At, component: str | None, shares: np.ndarray) -> np.ndarray:
    return np.log(fitted_quantiles(fit, shares.ravel(), at, component)).reshape(shares.shape)


def plotting_positions(steps: pd.DataFrame, start: float) -> pd.DataFrame:
    """The `share` failed at each `time`: half way up a step, or at its top after an interval."""
    after, before = 1 - steps["survival"], 1 - steps["survival"].shift(fill_value=start)
    points = thinned(steps.assign(share=after.where(steps["since"] < steps["time"], (before + after) / 2)))
    return points[(points["share"] > 0) & (points["share"] < 1 - 1e-9) & (points["time"] > 0)]


def share_axis(shares: Any, reach: float) -> Axis:
    """Weibull paper that holds these shares, and goes up to `reach` at least."""
    low, high = np.clip([min([*shares, 0.2]) / 2, max([*shares, reach, 0.01])], 1e-9, 0.999)
    return Axis("failed", low, max(min(1 - (1 - high) ** 1.5, 0.9995), 2 * low), paper=_weibull_paper)


def probability_axis(fit: Fit, shares: Any, reach: float, at: At, component: str | None = None) -> tuple[Axis, str]:
    """Paper, and its name. Ruled by the fitted quantiles, it makes the fit straight. A series system gets Weibull's."""
    y = share_axis(shares, reach)
    alone = component is not None or len(fit.data.components) == 1
    if alone and fit.status == "ok" and np.isfinite(_own_paper(fit, at, component, np.array([y.low, y.high]))).all():
        member = 0 if component is None else fit.data.components.index(component)
        return replace(y, paper=partial(_own_paper, fit, at, component)), families_of(fit)[member].words
    return y, "Weibull"


def plot_name(paper: str) -> str:
    return f"{paper[0].upper()}{paper[1:]} plot"


def probability_chart(
    fit: Fit, band: pd.DataFrame, at: At = None, marks: Marks = (), component: str | None = None
) -> Chart:
    """Of the system, or of one `component` alone; `band` is its `survival_band`."""
    at = drawn_condition(fit, at)
    points, marked = observed_points(fit, at, component), located(fit, marks, at, component)
    x, tint = log_time_axis(fit, at, marks, component), tint_of(fit, component)
    times = x.spaced(100)
    fitted = fitted_shares(fit, times, at, component)
    band = band[band.index > 0]
    shares = [*points.y, *(mark.share for mark in marked), *([FIRST_SHARE] if at else [])]
    edges = 1 - band[(band.index >= x.low) & (band.index <= x.high)]
    if len(edges) and shares:
        shares.append(np.fmax(edges["upper"].min(), min(shares) / BAND_ROOM))
    y, paper = probability_axis(fit, shares, np.fmax(fitted[-1], edges["lower"].max()), at, component)
    layers: list[Layer] = [
        Area(band.index, 1 - band["upper"], 1 - band["lower"], tint, band.attrs["label"]),
        Line(times, fitted, tint, "fitted"),
        *([points] if len(points.x) else []),
    ]
    layers += mark_layers(marked, x, y, drawn=layers)
    title = titled(plot_name(paper), fit, at) if at else f"Probability plot on {paper} paper"
    return Chart(title if component is None else f"{title}: {component} alone", x, y, layers)


def observed_points(fit: Fit, at: At, component: str | None = None) -> Points:
    """The plotting positions of the units that ran at the condition, each with its rows in the file."""
    units = None if component and is_in_steps(fit) else units_drawn(fit, at)  # equivalent times are the system's
    if units is None or (component is not None and (units := component_alone(fit, units, component)) is None):
        return Points([], [], NEUTRAL)
    if component is None:
        steps, start = aligned_steps(fit, at)
    else:
        steps, start = aligned(nonparametric(units), units, lambda t: 1 - fitted_shares(fit, [t], at, component)[0])
    points, label = plotting_positions(steps, start), _estimator(fit, units, steps)
    if component is not None and not fit.data.has_component_times and (fit.data.candidates.sum(axis=1) > 1).any():
        label += f", {SHARED_OUT}"
    size = 6 if len(points) < 100 else 4
    return Points(points["time"], points["share"], NEUTRAL, label, size, tips=rows_failing_at(units, points["time"]))


def log_time_axis(fit: Fit, at: At, marks: Marks = (), component: str | None = None) -> Axis:
    """From the first failure to the last time seen, and on to each mark."""
    seen, units = _time_axis_at(fit, at), units_drawn(fit, at)
    failures = units.upper[(units.upper > 0) & (units.upper < np.inf)] if units else np.empty(0)
    early = [*np.sort(failures)[:1], *(fitted_span(fit, at, [FIRST_SHARE]) if at else [])]
    marked = [mark.time for mark in located(fit, marks, at, component)]
    x = Axis.around(seen.label, [min(early, default=seen.high / 100), seen.high, *marked], True, 0.06)
    return replace(x, low=x.low / 1.05, high=x.high * 1.05)


def _by_component(fit: Fit, curves: pd.DataFrame, name: str) -> list[Layer]:
    components = fit.data.components
    return [
        Line(curves.index, curves[f"{name}[{part}]"], colour(j), part if len(components) > 1 else "fitted")
        for j, part in enumerate(components)
    ]


def hazard_layers(fit: Fit, x: Axis, at: At) -> tuple[list[Layer], float]:
    """The curves, and the height of an axis for them."""
    curves = fit.curves(x.spaced(200)[1:], at=at)
    layers = _by_component(fit, curves, "hazard")
    if len(layers) > 1:
        layers.append(Line(curves.index, curves["hazard"], SYSTEM, "system", "dashed"))
    top = np.nan_to_num(curves["hazard"].iloc[2:], posinf=0).max()  # a pole at zero must not flatten the rest
    return layers, 1.1 * top if top > 1e-290 else 1


def hazard_chart(fit: Fit, at: At = None, marks: Marks = ()) -> Chart:
    at = drawn_condition(fit, at)
    x = _reaching(fit, at, marks)
    layers, top = hazard_layers(fit, x, at)
    return Chart(titled("Hazard", fit, at), x, Axis("failure rate", 0, top), layers)


def incidence_chart(fit: Fit, at: At = None, marks: Marks = ()) -> Chart:
    at = drawn_condition(fit, at)
    x, seen = _reaching(fit, at, marks), time_axis(units_drawn(fit, at) or fit.data)
    layers = _by_component(fit, fit.curves(x.spaced(100), at=at), "incidence")
    steps, start = aligned_steps(fit, at)
    for j, part in enumerate(fit.data.components):
        if f"incidence[{part}]" in steps and start == 1 and not is_in_steps(fit):
            layers.append(_staircase(steps, f"incidence[{part}]", 0, seen, colour(j)))
    top = max(np.max(layer.y) for layer in layers if isinstance(layer, Line))
    return Chart(
        titled("Incidence" if at else "Cumulative incidence by cause", fit, at),
        x,
        Axis("share of units failed", 0, 1.08 * top if top > 1e-12 else 1),
        layers,
    )


def overlay_chart(fits: Mapping[str, Fit], title: str, at: At = None, marks: Marks = ()) -> Chart:
    """Several fits' survival: of one data set, over its nonparametric estimate, or of groups, each over its own."""
    drawn = [drawn_condition(fit, at) if covariates_of(fit) else None for fit in fits.values()]
    axes = [_reaching(fit, own, marks) for fit, own in zip(fits.values(), drawn, strict=True)]
    x = Axis(axes[0].label, min(axis.low for axis in axes), max(axis.high for axis in axes))
    times, layers = x.spaced(120), list[Layer]()
    alike = all(own == drawn[0] for own in drawn)
    same = alike and len({id(fit.data) for fit in fits.values()}) == 1
    for i, ((name, fit), own) in enumerate(zip(fits.items(), drawn, strict=True)):
        if not (same and (i or is_in_steps(fit))):  # each fit has its own equivalent times
            layers += _observed_at(fit, own, NEUTRAL if same else colour(i), named=same)
        label = f"{name} at {condition_text(own)}" if own and not alike else name
        layers.append(Line(times, fit.curves(times, at=own)["survival"], colour(i), label))
    y = _survival_axis(layers)
    marked = [mark for fit, own in zip(fits.values(), drawn, strict=True) for mark in located(fit, marks, own)]
    marked = [mark for mark in marked if mark.share > 0]
    guides = [layer for layer in mark_layers(marked, x, y, surviving=True) if isinstance(layer, Line | Points)]
    return Chart(titled(title, fit, own) if alike else title, x, y, layers + guides)


def band_times(fit: Fit, at: At = None, marks: Marks = ()) -> np.ndarray:
    """Times that serve a linear and a logarithmic axis."""
    at = drawn_condition(fit, at)
    data, x = units_drawn(fit, at), _reaching(fit, at, marks)
    # With no failures the band falls away straight after the longest time seen, so that time must be among them.
    longest = max(data.lower.max(), 1e-300) if data else x.high
    logarithmic = log_time_axis(fit, at, marks).spaced(14)
    return np.unique([*x.spaced(17), *logarithmic, longest])
