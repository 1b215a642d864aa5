"""The standard charts of a fit with a formula: life against stress, probability plots by level, and residuals."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.data.lifedata import take, time_name
from likapp.inference.bounds.bands import At, aligned, drawn_condition, moved, quantile_band, units_at
from likapp.inference.bounds.levels import Confidence
from likapp.inference.checks.residuals import cox_snell, cumulative_hazards, times_reaching
from likapp.inference.describing import covariates_of, is_in_steps
from likapp.inference.empirical.nonparametric import needs_turnbull, nonparametric
from likapp.inference.fit import Fit
from likapp.models.formulas.covariates import Covariates
from likapp.models.formulas.terms import as_among
from likapp.plots import conditions, life
from likapp.plots.chart import ACCENT, NEUTRAL, Area, Axis, Chart, Layer, Line, Points, colour

SHARES = {0.1: "solid", 0.5: "dashed", 0.9: "dotted"}  # the quantiles drawn
BANDED = 0.1  # the one that has the band and the modes' lines: the B10 life
GRID, BAND_GRID = 41, 7  # points along a line, and along the band, where each costs two searches
ABSOLUTE_ZEROS = (-273.15, 0.0, -459.67)  # in degrees Celsius, kelvins and degrees Fahrenheit
STRAIGHT = 0.01  # the largest bend, as a share of its rise, in a line that counts as straight
OVERHANG = 30  # lines and bands stay in view up to this factor beyond the data and the B10 life
FOOT = 0.07  # of the life axis, added below for the counts of survivors
LEVELS_A_CHART, MOST_CHARTS, BINS = 6, 6, 4
AVERAGED_ROWS = 200  # enough for the mean curve of a bin
TURNBULL_ROWS = 1000  # residuals' intervals all differ, which makes Turnbull's estimate slow


def needed_covariates(fit: Fit) -> Covariates:
    if not (covariates := covariates_of(fit)):
        raise ValueError('This plot needs a fit with covariates, as in fit(data, formula="arrhenius(celsius)").')
    return covariates


def _along(at: dict[str, Any], column: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """Covariates in which one column varies and the others are held."""
    held = {
        name: np.full(len(values), value, object if isinstance(value, str) else float) for name, value in at.items()
    }
    return held | {column: values}


def life_stress_chart(fit: Fit, column: str, at: At, chosen: Confidence) -> Chart:
    """Life against one column, with the others held as in `at`, the condition of use.

    Units that ran at other values of those are moved to the time at which the fit gives them the same reliability.
    A unit of a step-stress test is at no one level, and is not drawn.
    """
    covariates = needed_covariates(fit)
    if (column := as_among(column, covariates.columns)) not in covariates.columns:
        raise ValueError(f"The formula does not use {column!r}. It uses {', '.join(covariates.columns)}.")
    condition = drawn_condition(fit, at) or {}
    others = {name: value for name, value in condition.items() if name != column}
    use = [condition[column]] if at and column in at else []

    def quantiles(values: np.ndarray, share: float, member: int | None = None) -> np.ndarray:
        hazards = np.full(len(values), -np.log1p(-share))
        return times_reaching(fit, _along(condition, column, values), hazards, member)

    units = conditions.marked_rows(fit.data)
    values, tint = units.covariates[column], life.tint_of(fit)
    has_points = not is_in_steps(fit)
    if others and has_points:
        units = moved(fit, units, condition | {column: values})
    if column in covariates.levels:
        grid = knots = (
            np.unique(fit.data.covariates[column]) if has_points else np.array(covariates.levels[column], object)
        )
        x, places = conditions.category_axis(column, grid), conditions.category_places(values, grid)
        spread, use_places = _across_categories, [list(grid).index(level) for level in use]
    else:
        span = np.array([*covariates.ranges[column], *use])
        leading_cause = int((fit.data.count @ fit.data.candidates).argmax())
        x = _stress_axis(column, span, lambda stresses: quantiles(stresses, 0.5, leading_cause))
        covered = replace(x, low=span.min(), high=span.max())
        grid, knots = covered.spaced(GRID), np.union1d(covered.spaced(BAND_GRID), use)
        places, spread, use_places = values, _along_numbers, use

    band = quantile_band(fit, BANDED, [condition | {column: value} for value in knots.tolist()], chosen)
    ends, name = band.to_numpy().T, f"B{100 * BANDED:g}"
    edges, low = spread(knots, ends[0])
    label = f"{band.attrs['label']} for {name}"
    if column in covariates.levels:
        layers: list[Layer] = [
            Area(edges[3 * i : 3 * i + 2], ends[0, i], ends[1, i], tint, label) for i in range(len(knots))
        ]
    else:
        layers = [Area(edges, low, ends[1], tint, label)]
    lines = [Line(*spread(grid, quantiles(grid, p)), tint, f"{p:.0%} failed", dash) for p, dash in SHARES.items()]
    if len(units.components) > 1:
        layers += [
            Line(*spread(grid, quantiles(grid, BANDED, j)), colour(j), f"{name} of {part} alone", width=1.3)
            for j, part in enumerate(units.components)
        ]
    layers += [*lines, *(conditions.unit_marks(units, places, x) if has_points else ())]
    needed = [conditions.finite_times(units) if has_points else lines[1].y, lines[0].y]
    y = _life_axis(time_name(fit.data), np.concatenate(needed), np.concatenate([*ends, lines[-1].y]))
    footed = replace(y, low=y.low / (y.high / y.low) ** FOOT)
    if has_points and (counts := conditions.survivor_counts(fit.data, x, footed)):
        y, layers = footed, layers + counts
    for value, place in zip(use, use_places, strict=True):
        estimate = quantiles(knots[knots == value], BANDED)
        layers.append(
            Line([place] * 2, [y.low, y.high], ACCENT, f"use condition, {conditions.shown(value)}", "dashed", 1)
        )
        layers.append(Points([place], estimate, ACCENT, f"{name} in use", 9))
    adjusted = f", adjusted to {conditions.condition_text(others)}" if others else ""
    return Chart(f"Life against {column}{adjusted}", x, y, layers)


def _along_numbers(values: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return values, heights


def _across_categories(values: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A level stretch for each, with breaks between."""
    places = np.arange(len(values))[:, None] + conditions.LEVEL_WIDTH * np.array([-1, 1, 1])
    return places.ravel(), np.outer(heights, [1, 1, np.nan]).ravel()


def _reciprocal(zero: float, temperatures: np.ndarray) -> np.ndarray:
    return -1000 / (temperatures - zero)


@np.errstate(all="ignore")
def _stress_axis(column: str, span: np.ndarray, median: Callable[[np.ndarray], np.ndarray]) -> Axis:
    """Ruled so that the fitted relation is straight, if it is so on a logarithmic or an Arrhenius scale."""
    linear = Axis.around(column, span, log=False, margin=0.05)
    marks = tuple(linear.ticks().items())
    axes = [linear, *([Axis.around(column, span, log=True, margin=0.05)] if span.min() > 0 else [])]
    axes += [replace(linear, paper=partial(_reciprocal, z), marks=marks) for z in ABSOLUTE_ZEROS if linear.low > z]
    stresses = np.linspace(span.min(), span.max(), 9)
    heights = np.log(median(stresses))

    def bend(axis: Axis) -> float:
        places = axis.place(stresses)
        chord = np.interp(places, places[[0, -1]], heights[[0, -1]])
        return float(np.nan_to_num(np.abs(heights - chord).max() / np.ptp(heights), nan=np.inf))

    best = min(axes, key=bend)
    return best if bend(best) < STRAIGHT else linear


def _life_axis(label: str, needed: np.ndarray, wanted: np.ndarray) -> Axis:
    core = Axis.around(label, needed[needed < 1e6 * np.nanmedian(needed)], log=True, margin=0)
    wanted = np.clip(wanted[(wanted > 0) & (wanted < np.inf)], core.low / OVERHANG, core.high * OVERHANG)
    return Axis.around(label, [core.low, core.high, *wanted], log=True, margin=0.04)


def level_probability_charts(fit: Fit, at: At = None) -> list[Chart]:
    """Each level's nonparametric points with its fitted line, and the line `at` the condition of use if given.

    Where the conditions are too many, each column has a chart of its own, with numbers in bins. A line is then the mean
    of the fitted curves of the level's units.
    """
    if is_in_steps(fit):
        raise ValueError("A unit of a step-stress test is at no one level. Use plots.probability(fit, at=...).")
    data = take(fit.data.system, fit.data.count > 0)
    return [_levels_chart(fit, title, levels, at) for title, levels in panels(fit, data)]


def panels(fit: Fit, data: LifeData) -> Iterator[tuple[str, dict[str, LifeData]]]:
    """Each chart's title and its units by level."""
    frame = pd.DataFrame({column: data.covariates[column] for column in needed_covariates(fit).columns})
    distinct = frame.nunique()
    column = str(distinct.idxmax())
    others = [name for name in frame if name != column]
    parts = frame.groupby(others).indices if others else {}
    if others and distinct[column] <= LEVELS_A_CHART and len(parts) <= MOST_CHARTS:
        for rows in parts.values():
            where = conditions.condition_text(frame[others].iloc[rows[0]].to_dict())
            yield f"by {column}, at {where}", _by_level(take(data, rows), column)
        return
    for column in frame:
        levels = list(_by_level(data, column).items())
        for chunk in np.array_split(np.arange(len(levels)), -(-len(levels) // LEVELS_A_CHART)):
            yield f"by {column}", dict(levels[i] for i in chunk)


def _by_level(data: LifeData, column: str) -> dict[str, LifeData]:
    values = data.covariates[column]
    distinct, levels = np.unique(values, return_inverse=True)
    if values.dtype == object or len(distinct) <= 2 * LEVELS_A_CHART:
        return {conditions.shown(value): take(data, levels == i) for i, value in enumerate(distinct)}
    bins = np.searchsorted(np.quantile(values, np.arange(1, BINS) / BINS), values)
    parts = [bins == i for i in np.unique(bins)]
    return {f"{values[rows].min():,.4g} to {values[rows].max():,.4g}": take(data, rows) for rows in parts}


def _mean_survival(fit: Fit, units: LifeData, times: Any) -> np.ndarray:
    times, few = np.atleast_1d(times), take(units, slice(None, None, 1 + len(units.count) // AVERAGED_ROWS))
    covariates = {column: values.repeat(len(times)) for column, values in few.covariates.items()}
    hazards = cumulative_hazards(fit, covariates, np.tile(times, len(few.count)))
    return few.count @ np.exp(-hazards).reshape(-1, len(times)) / few.count.sum()


def _points(units: LifeData, survival: Callable[[Any], np.ndarray]) -> tuple[pd.DataFrame, str]:
    """The plotting positions, and a word for the legend if they are not to be trusted or there are none."""
    steps, start = aligned(nonparametric(units), units, lambda time: survival(time).item())
    caveat = " (not converged)" if steps.attrs.get("diagnostics") else ""
    return life.plotting_positions(steps, start), caveat if (units.upper < np.inf).any() else " (no failures)"


def _levels_chart(fit: Fit, title: str, levels: dict[str, LifeData], at: At) -> Chart:
    found = {name: _points(units, partial(_mean_survival, fit, units)) for name, units in levels.items()}
    every = pd.concat([points for points, _ in found.values()])
    typical = drawn_condition(fit, at)
    y, paper = life.probability_axis(fit, every["share"], 0, typical)
    spans = [*every["time"], *(units.lower.max() for units in levels.values())]
    if at:
        spans += list(life.fitted_span(fit, typical, [y.low, min(y.high, BANDED)]))
    x = Axis.around(time_name(fit.data), spans, log=True, margin=0.06)
    times, layers = x.spaced(60), list[Layer]()
    for i, (name, units) in enumerate(levels.items()):
        points, caveat = found[name]
        layers.append(Line(times, 1 - _mean_survival(fit, units, times), colour(i), name + caveat, width=1.5))
        size, tips = 6 if len(every) < 150 else 4, conditions.rows_failing_at(units, points["time"])
        layers.append(Points(points["time"], points["share"], colour(i), size=size, tips=tips))
    if at and units_at(fit.data, typical) is None:
        layers.append(Line(times, 1 - fit.curves(times, at=typical)["survival"], NEUTRAL, "in use", "dashed"))
    return Chart(f"{life.plot_name(paper)} {title}", x, y, layers)


def residual_charts(fit: Fit) -> list[Chart]:
    """The Cox–Snell residuals on probability paper, and then against each covariate, in the formula or not."""
    residuals = cox_snell(fit, conditions.marked_rows(fit.data))
    steady = [column for column in residuals.covariates if column not in residuals.step_covariates]
    return [_residual_probability(fit), *(_residuals_against(residuals, column) for column in steady)]


def _residual_probability(fit: Fit) -> Chart:
    data, title = fit.data, "Residuals against the model"
    if needs_turnbull(data) and len(data.count) > TURNBULL_ROWS and covariates_of(fit):
        data = take(data, np.random.default_rng(0).permutation(np.flatnonzero(data.count))[:TURNBULL_ROWS])
        title += f" ({TURNBULL_ROWS:,} rows at random)"
    residuals = cox_snell(fit, data)
    points, caveat = _points(residuals, lambda hazard: np.exp(-np.asarray(hazard)))
    tips = conditions.rows_failing_at(residuals, points["time"])
    x = Axis.around("Cox–Snell residual", points["time"] if len(points) else [0.01, 1], log=True, margin=0.05)
    hazards = x.spaced(30)
    layers: list[Layer] = [
        Line(hazards, -np.expm1(-hazards), colour(0), "if the model holds"),
        Points(
            points["time"], points["share"], NEUTRAL, "residuals" + caveat, 6 if len(points) < 100 else 4, tips=tips
        ),
    ]
    return Chart(title, x, life.share_axis(points["share"], 0), layers)


def _residuals_against(residuals: LifeData, column: str) -> Chart:
    places = values = residuals.covariates[column]
    if values.dtype == object:
        names = np.unique(values)
        x, places = conditions.category_axis(column, names), conditions.category_places(values, names)
    else:
        x = Axis.around(column, values, margin=0.05)
    heights = -np.log1p(-np.array(list(SHARES)))
    layers: list[Layer] = [
        Line([x.low, x.high], [height] * 2, NEUTRAL, f"{share:.0%} expected below", dash, 1)
        for height, (share, dash) in zip(heights, SHARES.items(), strict=True)
    ]
    # Survivors at a mild stress have residuals near zero, which say nothing and would squeeze the rest.
    y = _life_axis("Cox–Snell residual", np.append(residuals.upper, heights), conditions.finite_times(residuals))
    return Chart(f"Residuals against {column}", x, y, layers + conditions.unit_marks(residuals, places, x))
