"""Charts of the likelihood and of the bootstrap."""

from collections.abc import Mapping, Sequence

import contourpy
import numpy as np
import pandas as pd

from likapp.inference.bounds.levels import Confidence
from likapp.inference.describing import Estimate, estimates_of
from likapp.inference.fit import Fit
from likapp.inference.quantities import TargetSpec
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.inference.words.display import number, one_over
from likapp.plots.chart import (
    ACCENT,
    NEUTRAL,
    SYSTEM,
    Area,
    Axis,
    Chart,
    Cutoff,
    Layer,
    Line,
    Note,
    Points,
    colour,
    empty_chart,
)

NEAREST_CONTOUR = 1.5  # a usual contour within this factor of k would crowd the chosen one, and their labels overprint
LOWEST_SUPPORT = -5.3
BINS = 40  # of a histogram
LETTER_WIDTH = 0.036  # as a share of the narrowest profile plot, where a clipped number would be a wrong one


def _colour_of(estimate: Estimate) -> str:
    """Its component's; what belongs to several has its own."""
    return SYSTEM if estimate.component is None else colour(estimate.component)


def axis_of(curve: pd.DataFrame) -> Axis:
    return Axis.around(curve.columns[0], curve.iloc[:, 0])


def profile_chart(
    curve: pd.DataFrame,
    estimate: float,
    interval: Sequence[float] | None,
    k: float,
    tint: str,
    relative: bool = False,
    wald_error: float = np.inf,
    named: Confidence | None = None,
) -> Chart:
    """A profile with its cutoff, maximum and interval, and the Wald parabola if given a finite standard error.

    The legend gives k, or the level that is `named`.
    """
    x, values = axis_of(curve), curve.iloc[:, 0].to_numpy()
    y = Axis("relative likelihood", 0, 1.3) if relative else Axis("support", LOWEST_SUPPORT, 1.7)

    def height(support: object) -> np.ndarray:
        return np.exp(np.minimum(np.asarray(support), 50)) if relative else np.asarray(support)

    cut, top = float(height(-np.log(k))), float(height(0))
    layers: list[Layer] = [
        Line(values, height(curve["support"]), tint, "profile"),
        Line([x.low, x.high], [cut, cut], ACCENT, "cutoff" if named else f"{one_over(k)} cutoff", "dashed", 1.2),
    ]
    if np.isfinite(wald_error):
        grid = x.spaced(80)
        layers.append(Line(grid, height(-0.5 * ((grid - estimate) / wald_error) ** 2), NEUTRAL, "Wald", "dotted"))
    if x.holds(estimate):
        layers += [Points([estimate], [top], tint, "maximum", 8), _note(x, estimate, top, number(estimate))]
    if interval is None:  # while the ends are being solved for, shade what the curve shows
        grid = x.spaced(400)
        above = grid[np.interp(grid, values, curve["support"]) >= -np.log(k)]
        inside = above[[0, -1]] if len(above) else above
    else:
        inside = np.clip(interval, x.low, x.high)
        for end, edge, arrow, outward in zip(interval, inside, ("← {}", "{} →"), ("right", "left"), strict=True):
            if x.holds(end):
                note = _note(x, end, cut, f" {number(end)} ", outward)
                below = note._replace(y=cut - 0.21 * (y.high - y.low))  # turned inwards, it would lie on the curve
                layers += [Points([end], [cut], ACCENT), note if note.align == outward or below.y < y.low else below]
            else:
                layers.append(_note(x, edge, cut, arrow.format(number(end))))
    layers.insert(0, Area(inside, y.low, y.high, tint, named.span_label if named else f"{one_over(k)} interval", 0.1))
    cutoff = Cutoff(float(k), relative, solved=interval is not None)
    return Chart(f"Profile of {x.label}", Axis("", x.low, x.high, x.log), y, layers, cutoff)


def _note(x: Axis, at: float, y: float, text: str, align: str = "center") -> Note:
    """Text that turns inwards where it would leave the plot."""
    share, width = x.fraction(at), LETTER_WIDTH * len(text)
    before = {"left": 0, "center": width / 2, "right": width}[align]
    return Note(at, y, text, "left" if share < before else "right" if share - before + width > 1 else align)


def bars(x: Axis, values: np.ndarray, tint: str, label: str, alpha: float = 0.55) -> Area:
    """A histogram along the axis, in per cent of all the values."""
    edges = x.spaced(BINS + 1)
    shares = 100 * np.histogram(values, edges)[0] / max(len(values), 1)
    return Area(edges.repeat(2)[1:-1], 0, shares.repeat(2), tint, label, alpha)


def normal_curve(x: Axis, centre: float, error: float) -> Line:
    """The normal distribution, on the scale of `bars`."""
    grid = x.spaced(120)
    width = np.gradient(grid) * (len(grid) - 1) / BINS
    density = np.exp(-0.5 * np.minimum(np.abs(grid - centre) / error, 40) ** 2) / (error * np.sqrt(2 * np.pi))
    return Line(grid, 100 * density * width, NEUTRAL, "asymptotic normal", "dotted")


def histogram_chart(replicates: pd.Series, estimate: float, error: float, tint: str, x: Axis | None = None) -> Chart:
    title, values = f"Bootstrap of {replicates.name}", replicates.dropna().to_numpy()
    if not len(values):
        return empty_chart(title, "No replicate has an estimate")
    x = x or Axis.around("", np.quantile(values, [0.002, 0.998], method="nearest"), margin=0.1)
    histogram = bars(x, values, tint, "replicates")
    curves = [normal_curve(x, estimate, error)] if 0 < error < np.inf else []
    top = 1.2 * max(histogram.high.max(), *(curve.y.max() for curve in curves), 1)
    layers: list[Layer] = [histogram, *curves, Line([estimate] * 2, [0, top / 1.15], tint, width=1.2)]
    for beyond, edge, text in ((values < x.low, x.low, "← {:.1%}"), (values > x.high, x.high, "{:.1%} →")):
        if beyond.mean() >= 0.005:
            layers.append(_note(x, edge, 0.85 * top, text.format(beyond.mean())))
    return Chart(title, Axis("", x.low, x.high, x.log), Axis("replicates", 0, top, marked=False), layers)


def contour(surface: pd.DataFrame, k: float) -> list[np.ndarray]:
    """The 1/k contour of a joint profile, as pieces of points × 2."""
    size = int(np.sqrt(len(surface)))
    x, y, support = (surface.iloc[:, i].to_numpy().reshape(size, size) for i in (0, 1, 3))
    root = np.sqrt(-np.clip(np.nan_to_num(support, nan=-np.inf), -1e4, 0))  # far straighter between grid points
    return contourpy.contour_generator(x, y, root, line_type="Separate").lines(np.sqrt(np.log(k)))  # type: ignore[return-value]


def _contour_line(surface: pd.DataFrame, k: float, tint: str, label: str, width: float = 2) -> Line:
    gap = np.full((1, 2), np.nan)
    x, y = np.concatenate([gap, *(np.vstack([piece, gap]) for piece in contour(surface, k))]).T
    return Line(x, y, tint, label, width=width)


def _plane(surfaces: Sequence[pd.DataFrame]) -> tuple[Axis, Axis]:
    x, y = (
        Axis.around(surfaces[0].columns[i], [surface.iloc[:, i] for surface in surfaces], margin=0.06) for i in (0, 1)
    )
    return x, y


def joint_chart(
    surface: pd.DataFrame,
    estimates: Sequence[float],
    k: float,
    cloud: pd.DataFrame | None = None,
    named: Confidence | None = None,
) -> Chart:
    layers: list[Layer] = []
    usual = [level for level in (2, 8, 32, 128) if max(level / k, k / level) > NEAREST_CONTOUR]
    for level in sorted([*usual, k]):
        for piece in contour(surface, level):
            if len(piece) > 2 and np.allclose(piece[0], piece[-1], atol=0):
                layers.append(Area(piece[:, 0], piece[:, 1], piece[0, 1], colour(0), alpha=0.08))
        if level == k:
            label = f"contour of each parameter's {named.label(named.noun)}" if named else f"{one_over(k)} contour"
            line = _contour_line(surface, level, ACCENT, label, width=2.5)
        else:
            line = _contour_line(surface, level, colour(0), "", width=1)
        layers.append(line)
        if np.isfinite(line.y).any() and not (named and level == k):
            layers.append(Note(line.x[np.nanargmax(line.y)], np.nanmax(line.y), one_over(level)))
    if cloud is not None and len(cloud := cloud[np.isfinite(cloud).all(axis=1)]):
        layers.append(Points(cloud.iloc[:1000, 0], cloud.iloc[:1000, 1], NEUTRAL, "bootstrap replicates", 3, 0.45))
    if np.isfinite(estimates).all():
        layers.append(Points(estimates[:1], estimates[1:], colour(0), "maximum", 10))
    return Chart("Joint profile support", *_plane([surface]), layers)


def regions_chart(
    surfaces: dict[str, pd.DataFrame], estimates: dict[str, Sequence[float]], chosen: Confidence
) -> Chart:
    """The 1/k region of each group."""
    layers: list[Layer] = []
    for i, (name, surface) in enumerate(surfaces.items()):
        layers += [
            _contour_line(surface, chosen.k, colour(i), name),
            Points(estimates[name][:1], estimates[name][1:], colour(i)),
        ]
    together = chosen._replace(level=1 - 1 / chosen.k)  # two parameters at once have less confidence than each
    return Chart(together.label("regions").capitalize(), *_plane(list(surfaces.values())), layers)


def profile_charts(
    fit: Fit,
    targets: tuple[TargetSpec, ...],
    k: float,
    relative: bool = False,
    wald: bool = False,
    ready: tuple[Mapping[str, pd.DataFrame], pd.DataFrame | None] | None = None,
    named: Confidence | None = None,
) -> list[Chart]:
    """`ready` gives the curves, and the intervals if they are solved yet, so that nothing slow is computed."""
    curves, intervals = ready or (fit.profiles(*targets), fit.likelihood_interval(*targets, k=k))

    def chart(estimate: Estimate) -> Chart:
        label, value, error, _, has_top = estimate
        if not has_top:
            return empty_chart(f"Profile of {label}", "None: the likelihood has no maximum")
        ends = None if intervals is None else intervals.loc[[label]].to_numpy()[0]
        shown = np.nan if np.isinf(error) and value else value  # where the search stopped is no estimate
        wald_error = error if wald else np.inf
        return profile_chart(curves[label], shown, ends, k, _colour_of(estimate), relative, wald_error, named)

    return list(map(chart, estimates_of(fit, targets)))


def histogram_charts(
    boot: Bootstrap, targets: tuple[TargetSpec, ...], curves: Mapping[str, pd.DataFrame] | None = None
) -> list[Chart]:
    """On the axes of the profile `curves`, if given."""
    return [
        histogram_chart(values, one.value, one.error, _colour_of(one), axis_of(curves[label]) if curves else None)
        for (label, values), one in zip(boot.values(*targets).items(), estimates_of(boot, targets), strict=True)
    ]
