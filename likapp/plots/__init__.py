"""Results as HoloViews objects. Each function with `targets` gives a plot per target, or per parameter.

A fit with a formula is drawn `at` a condition, by default that of a typical unit, which the title names.
"""

from collections.abc import Mapping
from typing import Any

from likapp.data import LifeData
from likapp.inference.bounds.bands import At, survival_band
from likapp.inference.bounds.levels import Confidence
from likapp.inference.checks.adequacy import SEED
from likapp.inference.fit import Fit
from likapp.inference.quantities import TargetSpec
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.plots import adequacy, life, repairs, stress, support
from likapp.plots.chart import Area, Axis, Chart, Line, Note, Points
from likapp.plots.holoviews import to_holoviews
from likapp.plots.selection import overlay_chart

__all__ = [
    "Area",
    "Axis",
    "Chart",
    "Line",
    "Note",
    "Points",
    "bootstrap",
    "events",
    "goodness_of_fit",
    "hazard",
    "incidence",
    "joint",
    "life_stress",
    "mean_count",
    "overlay",
    "probability",
    "probability_by_level",
    "profile",
    "residuals",
    "survival",
]


def _is_log(fit: Fit) -> bool:
    return isinstance(fit.data, LifeData) and fit.data.is_repair_log


def _of_lives(fit: Fit) -> Fit:
    if _is_log(fit):
        raise ValueError(
            "This plot is of lifetimes, and the data is a repair log. Use plots.mean_count or plots.events."
        )
    return fit


def _of_repairs(fit: Fit) -> Fit:
    if not _is_log(fit):
        raise ValueError("This plot needs a repair log, read with system=. For lifetimes, use plots.probability.")
    return fit


def _band(fit: Fit, k: float, at: At) -> Any:
    return survival_band(fit, life.band_times(_of_lives(fit), at), Confidence.of(fit.data, k), at)


def profile(fit: Fit, *targets: TargetSpec, k: float = 8, relative: bool = False, wald: bool = False) -> Any:
    """Profile support, or `relative` likelihood, with the 1/k interval and optionally the `wald` parabola.

    Parameters
    ----------
    fit, *targets, k
        A `Fit`, and the rest as for its `likelihood_interval`.
    relative, wald
        Whether to draw relative likelihood in place of support, and to add the parabola.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> plot = lk.plots.profile(fit, "shape", wald=True)
    """
    return to_holoviews(support.profile_charts(fit, targets, k, relative, wald))


def bootstrap(boot: Bootstrap, *targets: TargetSpec) -> Any:
    """A histogram of the replicates, beside the asymptotic normal curve.

    Parameters
    ----------
    boot, *targets
        A `Bootstrap`, and parameters or quantities; by default every free parameter.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> plot = lk.plots.bootstrap(fit.bootstrap(100, seed=1), "shape")
    """
    return to_holoviews(support.histogram_charts(boot, targets))


def joint(fit: Fit, first: TargetSpec, second: TargetSpec, *, k: float = 8, bootstrap: Bootstrap | None = None) -> Any:
    """Contours of two targets' joint profile support, with the `bootstrap` cloud if given.

    Parameters
    ----------
    fit, first, second
        A `Fit`, and two parameters or quantities.
    k, bootstrap
        The k of the 1/k contour, and a `Bootstrap` of the fit.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> plot = lk.plots.joint(fit, "shape", "scale")
    """
    cloud = None if bootstrap is None else bootstrap.values(first, second)
    surface = fit.profile(first, second)
    return to_holoviews([support.joint_chart(surface, [fit.estimate(first), fit.estimate(second)], k, cloud)])


def survival(fit: Fit, *, k: float = 8, at: At = None) -> Any:
    """Fitted survival with its pointwise 1/k band, over the Kaplan–Meier or Turnbull estimate.

    Parameters
    ----------
    fit, k
        A `Fit`, and the k of the band.
    at
        The condition, for a fit with a formula; by default that of a typical unit.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> plot = lk.plots.survival(lk.fit(lk.example("generator_fans")))
    """
    return to_holoviews([life.survival_chart(fit, _band(fit, k, at), at)])


def probability(fit: Fit, *, k: float = 8, at: At = None) -> Any:
    """The probability plot, on the family's paper.

    Parameters
    ----------
    fit, k, at
        As for `survival`.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> plot = lk.plots.probability(lk.fit(lk.example("generator_fans")))
    """
    return to_holoviews([life.probability_chart(fit, _band(fit, k, at), at)])


def hazard(fit: Fit, *, at: At = None) -> Any:
    """Each component's hazard, and the system's. Of a repair log, that is the rate of repairs.

    Parameters
    ----------
    fit, at
        As for `survival`.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> plot = lk.plots.hazard(lk.fit(lk.example("generator_fans")))
    """
    return to_holoviews([(repairs.rate_chart if _is_log(fit) else life.hazard_chart)(fit, at)])


def events(fit: Fit) -> Any:
    """A repair log as a line for each system, with a mark for each repair in the colour of its cause.

    Parameters
    ----------
    fit
        The `Fit` of a repair log.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> plot = lk.plots.events(lk.fit(lk.example("valve_seats")))
    """
    return to_holoviews([repairs.event_chart(_of_repairs(fit).data)])


def mean_count(fit: Fit, *, k: float = 8, at: At = None) -> Any:
    """The fitted mean count of repairs over its nonparametric estimate; with a 1/k band if the systems are alike.

    Parameters
    ----------
    fit, k, at
        As for `survival`, but the fit is of a repair log.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> plot = lk.plots.mean_count(lk.fit(lk.example("valve_seats")))
    """
    return to_holoviews([repairs.mean_count_chart(_of_repairs(fit), Confidence.of(fit.data, k), at)])


def incidence(fit: Fit, *, at: At = None) -> Any:
    """The cumulative incidence of each cause.

    Parameters
    ----------
    fit, at
        As for `survival`.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> plot = lk.plots.incidence(lk.fit(lk.example("hoel_mice")))
    """
    return to_holoviews([life.incidence_chart(_of_lives(fit), at)])


def life_stress(fit: Fit, *columns: str, at: At = None, k: float = 8) -> Any:
    """Life against each column of the formula: the data, the 10/50/90% lines, B10's band and each mode's B10.

    Parameters
    ----------
    fit, *columns
        A `Fit` with a formula, and those of its columns to draw; by default all.
    at, k
        As for `survival`.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> fit = lk.fit(lk.example("glass_capacitors"), formula="log(volts)")
    >>> plot = lk.plots.life_stress(fit)
    """
    _of_lives(fit)
    columns = columns or tuple(stress.needed_covariates(fit).columns)
    return to_holoviews(
        [stress.life_stress_chart(fit, column, at, Confidence.of(fit.data, k)) for column in columns], columns=1
    )


def probability_by_level(fit: Fit, *, at: At = None) -> Any:
    """A probability plot with points and a fitted line for each level, and the line `at` the condition of use.

    Parameters
    ----------
    fit, at
        A `Fit` with a formula, and the condition of use.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> fit = lk.fit(lk.example("glass_capacitors"), formula="log(volts)")
    >>> plot = lk.plots.probability_by_level(fit)
    """
    return to_holoviews(stress.level_probability_charts(_of_lives(fit), at), columns=1)


def residuals(fit: Fit) -> Any:
    """The Cox–Snell residuals on probability paper, and against each covariate.

    Parameters
    ----------
    fit
        A `Fit` with a formula.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> fit = lk.fit(lk.example("glass_capacitors"), formula="log(volts)")
    >>> plot = lk.plots.residuals(fit)
    """
    return to_holoviews(stress.residual_charts(_of_lives(fit)), columns=1)


def goodness_of_fit(fit: Fit, *, replicates: int = 500, seed: int | None = SEED) -> Any:
    """Observed minus expected failures inside the pointwise 95% envelope of simulated samples: a plot per cause.

    Parameters
    ----------
    fit, replicates, seed
        A `Fit`, and the rest as for its `goodness_of_fit`.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"))
    >>> plot = lk.plots.goodness_of_fit(fit, replicates=100)
    """
    return to_holoviews(adequacy.misfit_charts(fit.goodness_of_fit(replicates, seed), fit.data))


def overlay(fits: Mapping[str, Fit], *, at: At = None) -> Any:
    """The survival curves, or mean counts of repairs, of several named fits: families on one data set, or groups.

    Parameters
    ----------
    fits
        Each `Fit` by its name in the legend.
    at
        As for `survival`.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout

    Examples
    --------
    >>> fits = {name: lk.fit(lk.example("generator_fans"), name) for name in ("weibull", "lognormal")}
    >>> plot = lk.plots.overlay(fits)
    """
    return to_holoviews([overlay_chart(fits, "", at)])
