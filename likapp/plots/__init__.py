"""Results as HoloViews objects. Each function with `targets` gives a plot per target, or per parameter.

A fit with a formula is drawn `at` a condition, by default that of a typical unit, which the title names.
"""

from collections.abc import Mapping
from typing import Any

from likapp.inference.bounds.bands import At, survival_band
from likapp.inference.bounds.levels import Confidence
from likapp.inference.checks.adequacy import SEED
from likapp.inference.fit import Fit
from likapp.inference.quantities import TargetSpec
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.plots import adequacy, life, stress, support
from likapp.plots.chart import Area, Axis, Chart, Line, Note, Points
from likapp.plots.holoviews import to_holoviews

__all__ = [
    "Area",
    "Axis",
    "Chart",
    "Line",
    "Note",
    "Points",
    "bootstrap",
    "goodness_of_fit",
    "hazard",
    "incidence",
    "joint",
    "life_stress",
    "overlay",
    "probability",
    "probability_by_level",
    "profile",
    "residuals",
    "survival",
]


def _band(fit: Fit, k: float, at: At) -> Any:
    return survival_band(fit, life.band_times(fit, at), Confidence.of(fit.data, k), at)


def profile(fit: Fit, *targets: TargetSpec, k: float = 8, relative: bool = False, wald: bool = False) -> Any:
    """Profile support, or `relative` likelihood, with the 1/k interval and optionally the `wald` parabola."""
    return to_holoviews(support.profile_charts(fit, targets, k, relative, wald))


def bootstrap(boot: Bootstrap, *targets: TargetSpec) -> Any:
    """A histogram of the replicates, beside the asymptotic normal curve."""
    return to_holoviews(support.histogram_charts(boot, targets))


def joint(fit: Fit, first: TargetSpec, second: TargetSpec, *, k: float = 8, bootstrap: Bootstrap | None = None) -> Any:
    """Contours of two targets' joint profile support, with the `bootstrap` cloud if given."""
    cloud = None if bootstrap is None else bootstrap.values(first, second)
    surface = fit.profile(first, second)
    return to_holoviews([support.joint_chart(surface, [fit.estimate(first), fit.estimate(second)], k, cloud)])


def survival(fit: Fit, *, k: float = 8, at: At = None) -> Any:
    """Fitted survival with its pointwise 1/k band, over the Kaplan–Meier or Turnbull estimate."""
    return to_holoviews([life.survival_chart(fit, _band(fit, k, at), at)])


def probability(fit: Fit, *, k: float = 8, at: At = None) -> Any:
    """The probability plot, on the family's paper."""
    return to_holoviews([life.probability_chart(fit, _band(fit, k, at), at)])


def hazard(fit: Fit, *, at: At = None) -> Any:
    """Each component's hazard, and the system's."""
    return to_holoviews([life.hazard_chart(fit, at)])


def incidence(fit: Fit, *, at: At = None) -> Any:
    """The cumulative incidence of each cause."""
    return to_holoviews([life.incidence_chart(fit, at)])


def life_stress(fit: Fit, *columns: str, at: At = None, k: float = 8) -> Any:
    """Life against each column of the formula: the data, the 10/50/90% lines, B10's band and each mode's B10."""
    columns = columns or tuple(stress.needed_covariates(fit).columns)
    return to_holoviews(
        [stress.life_stress_chart(fit, column, at, Confidence.of(fit.data, k)) for column in columns], columns=1
    )


def probability_by_level(fit: Fit, *, at: At = None) -> Any:
    """A probability plot with points and a fitted line for each level, and the line `at` the condition of use."""
    return to_holoviews(stress.level_probability_charts(fit, at), columns=1)


def residuals(fit: Fit) -> Any:
    """The Cox–Snell residuals on probability paper, and against each covariate."""
    return to_holoviews(stress.residual_charts(fit), columns=1)


def goodness_of_fit(fit: Fit, *, replicates: int = 500, seed: int | None = SEED) -> Any:
    """Observed minus expected failures inside the pointwise 95% envelope of simulated samples: a plot per cause."""
    return to_holoviews(adequacy.misfit_charts(fit.goodness_of_fit(replicates, seed), fit.data))


def overlay(fits: Mapping[str, Fit], *, at: At = None) -> Any:
    """The survival curves of several named fits: families on one data set, or groups."""
    return to_holoviews([life.overlay_chart(fits, "Reliability", at)])
