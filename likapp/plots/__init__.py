"""Results as HoloViews objects. Each function with `targets` gives a plot per target, or per parameter."""

from collections.abc import Mapping
from typing import Any

from likapp.inference.bands import survival_band
from likapp.inference.bootstrap import Bootstrap
from likapp.inference.fit import Fit
from likapp.inference.quantities import TargetSpec
from likapp.inference.verdict import SEED
from likapp.plots import adequacy, life, support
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
    "overlay",
    "probability",
    "profile",
    "survival",
]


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


def survival(fit: Fit, *, k: float = 8) -> Any:
    """Fitted survival with its pointwise 1/k band, over the Kaplan–Meier or Turnbull estimate."""
    return to_holoviews([life.survival_chart(fit, survival_band(fit, life.band_times(fit.data), k), k)])


def probability(fit: Fit, *, k: float = 8) -> Any:
    """The probability plot, on the family's paper."""
    return to_holoviews([life.probability_chart(fit, survival_band(fit, life.band_times(fit.data), k), k)])


def hazard(fit: Fit) -> Any:
    """Each component's hazard, and the system's."""
    return to_holoviews([life.hazard_chart(fit)])


def incidence(fit: Fit) -> Any:
    """The cumulative incidence of each cause."""
    return to_holoviews([life.incidence_chart(fit)])


def goodness_of_fit(fit: Fit, *, replicates: int = 500, seed: int | None = SEED) -> Any:
    """Observed minus expected failures inside the pointwise 95% envelope of simulated samples: a plot per cause."""
    return to_holoviews(adequacy.misfit_charts(fit.goodness_of_fit(replicates, seed), fit.data))


def overlay(fits: Mapping[str, Fit]) -> Any:
    """The survival curves of several named fits: families on one data set, or groups."""
    return to_holoviews([life.overlay_chart(fits, "Reliability")])
