"""The six built-in families, with analytic derivatives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special
from scipy.optimize import brentq

from likapp.models.calculus import incomplete_gamma
from likapp.models.calculus.jet import Jet
from likapp.models.families.family import Family, Predictors, computed
from likapp.models.links import Link, Log

LARGEST_EXPONENT = 500.0  # keeps a hopeless row finite, so that a zero weight still cancels it
NO_HAZARD = -1e30  # a log hazard of minus infinity, which a weight of zero can still cancel
SHAPE = Log(infinite_at=12, bound=14)

Curve = Callable[[np.ndarray], tuple[Any, Any, Any]]  # a function of z, with two derivatives


def _exp(z: np.ndarray) -> np.ndarray:
    capped = np.minimum(z, LARGEST_EXPONENT)
    return np.exp(capped, out=capped)


class Exponential(Family):
    level, vanishes_at, fails_at_zero, step_scales_depend_on = 0, -np.inf, True, ()
    has_constant_hazard, within_gengamma = True, True
    hazard_in_words = "The exponential assumes a constant failure rate, so it cannot show wear-out or early failures."
    stretches_life: ClassVar = {"rate": -1}

    def as_gengamma(self, predictors: Predictors, one: np.ndarray) -> Predictors:
        return [-predictors[0], 0 * one, one]

    @property
    def links(self) -> tuple[Link, ...]:
        return (Log(1 / self.unit, closed=True),)

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        value = _exp(w + x)
        return Jet(value, [value], [value])

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return Jet(w, [1.0], [0.0])

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        return np.full((len(shapes), 1), -latest)


def _extreme_cumulative(z: np.ndarray) -> tuple[Any, Any, Any]:
    value = _exp(z)
    return value, value, value


def _extreme_log_hazard(z: np.ndarray) -> tuple[Any, Any, Any]:
    return z, 1.0, 0.0


def _logistic_cumulative(z: np.ndarray) -> tuple[Any, Any, Any]:
    value = np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))
    hazard = -np.expm1(-value)
    return value, hazard, hazard * (1 - hazard)


def _logistic_log_hazard(z: np.ndarray) -> tuple[Any, Any, Any]:
    value, slope, bend = _logistic_cumulative(-z)
    return -value, slope, -bend


def _normal(z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The standard normal's cumulative hazard, log hazard and hazard."""
    cumulative = -special.log_ndtr(-z)
    log_hazard = cumulative - 0.5 * z * z - 0.5 * np.log(2 * np.pi)
    if (far := z > 1e3).any():  # there the difference above is all rounding
        log_hazard[far] = np.log(z[far] + 1 / z[far])
    return cumulative, log_hazard, np.exp(log_hazard)


def _normal_cumulative(z: np.ndarray) -> tuple[Any, Any, Any]:
    value, _, hazard = _normal(z)
    return value, hazard, hazard * (hazard - z)


def _normal_log_hazard(z: np.ndarray) -> tuple[Any, Any, Any]:
    _, value, hazard = _normal(z)
    slope = hazard - z
    return value, slope, hazard * slope - 1


@dataclass(frozen=True, repr=False, kw_only=True)
class LogLocationScale(Family):
    """A standard distribution of z = k·(x − m), with coordinates (log k, m) and parameters (k, exp m)."""

    standard_cumulative: Curve
    standard_log_hazard: Curve

    level, concentrates = 1, True
    _order = slice(None)  # turns (log k, m) into the family's own order of parameters, and back

    @computed
    def shape_parameter(self) -> str:
        return self.parameters[self._order][0]

    @computed
    def stretches_life(self) -> Mapping[str, int]:
        return {self.parameters[self._order][1]: 1}

    @property
    def links(self) -> tuple[Link, ...]:
        return SHAPE, Log(self.unit)

    @computed
    def shape_scale_pairs(self) -> Sequence[tuple[int, int]]:
        shape, scale = [0, 1][self._order]
        return [(shape, scale)]

    @computed
    def step_scales_depend_on(self) -> Sequence[int]:
        return self.shape_scale_pairs[0][:1]

    def step_scales(self, w: np.ndarray) -> np.ndarray:
        ((shape, scale),) = self.shape_scale_pairs
        step_scales = np.ones_like(w)
        step_scales[:, scale] = -np.exp(-w[:, shape])  # one step scale adds 1 to z
        return step_scales

    def _jet(self, curve: Curve, w: np.ndarray, x: np.ndarray, derivatives: bool) -> Jet:
        w = w[:, self._order]
        z = x - w[:, 1:]
        z *= np.exp(w[:, :1])
        value, slope, bend = curve(z)
        if not derivatives:
            return Jet(value)
        if isinstance(slope, float):  # the Weibull's log hazard is z itself
            return Jet(value, [z, 1.0], [z, 1.0, 0.0])
        by_shape = slope * z
        mixed = (by_shape if bend is slope else bend * z) + slope
        return Jet(value, [by_shape, slope], [mixed * z, mixed, bend])

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        value, first, second, _ = self._jet(self.standard_cumulative, w, x, derivatives)
        return Jet(value, first[self._order], second[self._order])

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        value, first, second, _ = self._jet(self.standard_log_hazard, w, x, derivatives)
        first = [first[0] + 1, first[1]] if first else []
        return Jet(value - x + w[:, self._order][:, :1], first[self._order], second[self._order])

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        return np.column_stack([np.log(shapes), np.full(len(shapes), latest)])[:, self._order]


class Weibull(LogLocationScale):
    words, exponential_shape, within_gengamma = "Weibull", 1.0, True

    def as_gengamma(self, predictors: Predictors, one: np.ndarray) -> Predictors:
        log_shape, log_scale = predictors
        return [log_scale, -log_shape, one]


class Loglogistic(LogLocationScale):
    humped_above = 1.0

    def peak_age(self, parameters: Mapping[str, float]) -> float:
        return parameters["scale"] * (parameters["shape"] - 1) ** (1 / parameters["shape"])


class MuSigma(LogLocationScale):
    """The same with parameters (m, 1 / k): log life is mu + sigma·z."""

    level = 0
    _order = slice(None, None, -1)

    @property
    def links(self) -> tuple[Link, ...]:
        return Link(offset=np.log(self.unit), infinite_at=1e4), Log(
            infinite_at=SHAPE.infinite_at, bound=SHAPE.bound, power=-1
        )


class Lognormal(MuSigma):
    humped_above, within_gengamma = -np.inf, True

    @np.errstate(over="ignore")
    def peak_age(self, parameters: Mapping[str, float]) -> float:
        # The log hazard is level where the standard normal's hazard at z exceeds z by sigma.
        mu, sigma = parameters["mu"], parameters["sigma"]
        z = brentq(lambda z: np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2)) - z - sigma, -sigma - 1, 2 / sigma)
        return float(np.exp(mu + sigma * z))

    def as_gengamma(self, predictors: Predictors, one: np.ndarray) -> Predictors:
        return [*predictors, 0 * one]


class Gompertz(Family):
    """Its rate scales the hazard, and so does not stretch life."""

    level, vanishes_at, concentrates, fails_at_zero = 1, -np.inf, True, True
    words, shape_parameter, rate_parameters, exponential_shape = "Gompertz", "shape", ("rate",), 0.0

    @property
    def links(self) -> tuple[Link, ...]:
        return Link(1 / self.unit, infinite_at=2e4, bound=5e4), Log(1 / self.unit)

    def step_scales(self, w: np.ndarray) -> np.ndarray:
        # A steep hazard moves both coordinates in step; a falling one hardly involves the rate.
        return 1 + np.column_stack([np.abs(w[:, 0]), np.maximum(w[:, 0], 0)])

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        shape, log_rate, t = w[:, :1], w[:, 1:], np.exp(x)
        y = shape * t
        size = -np.maximum(np.abs(y), 1e-300)
        value = _exp(log_rate + x + np.maximum(y, 0)) * (np.expm1(size) / size)
        if not derivatives:
            return Jet(value)
        # ∫ s h(s) ds and ∫ s² h(s) ds, by parts; by series where that would cancel.
        edge, small = _exp(log_rate + x + y), size > -1e-3
        once = np.where(small, value * t * (1 / 2 + y / 12), (edge - value) / shape)
        twice = np.where(small, value * t * t * (1 / 3 + y / 12), (edge * t - 2 * once) / shape)
        a, b = self.step_scales(w).T[:, :, None]
        return Jet(value, [a * once, b * value], [a * a * twice, a * b * once, b * b * value])

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        t, (a, b) = np.exp(x), self.step_scales(w).T[:, :, None]
        return Jet(w[:, 1:] + w[:, :1] * t, [a * t, b], [0.0, 0.0, 0.0])

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        growth = shapes - shapes**-2.0  # of the log hazard, up to the latest time
        return np.column_stack([growth * np.exp(-latest), -latest - np.maximum(growth, 0)])


class Gamma(Family):
    level, concentrates, shares_work, step_scales_depend_on = 1, True, True, ()
    shape_parameter, exponential_shape, within_gengamma = "shape", 1.0, True
    stretches_life: ClassVar = {"scale": 1}

    def as_gengamma(self, predictors: Predictors, one: np.ndarray) -> Predictors | None:
        log_shape, log_scale = predictors
        common = np.linalg.lstsq(one[:, :1], log_shape)[0]
        if not np.allclose(one[:, :1] @ common, log_shape):  # the shape depends on covariates
            return None
        # Q is 1 / √shape. That is not linear, but it is free or shared wherever the shape is.
        fixed_part = common[0, 0]
        return [log_shape + log_scale, -log_shape / 2, log_shape + (np.exp(-fixed_part / 2) - fixed_part) * one]

    @property
    def links(self) -> tuple[Link, ...]:
        return Log(infinite_at=9, bound=11), Log(self.unit)

    def _jets(self, w: np.ndarray, x: np.ndarray, derivatives: bool) -> tuple[Jet, Jet]:
        k, log_y = np.exp(w[:, :1]), x - w[:, 1:]
        y = np.exp(np.minimum(log_y, incomplete_gamma.LARGEST_LOG))
        value, *by_shapes = incomplete_gamma.cumulative_hazard(k, w[:, 1:], x, derivatives)
        log_slope = k * log_y - y - special.gammaln(k) + value  # log(t·h)
        if not derivatives:
            return Jet(value), Jet(log_slope - x)
        by_shape, by_shape_twice = by_shapes
        slope, density_by_shape = np.exp(log_slope), k * (log_y - special.digamma(k))
        log_by_shape, log_by_scale = density_by_shape + by_shape, y - k - slope
        mixed, by_scale_twice = -slope * log_by_shape, -slope * log_by_scale
        log_twice = density_by_shape - k * k * special.zeta(2, k) + by_shape_twice
        return (
            Jet(value, [by_shape, -slope], [by_shape_twice, mixed, by_scale_twice]),
            Jet(log_slope - x, [log_by_shape, log_by_scale], [log_twice, mixed - k, by_scale_twice - y]),
        )

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._jets(w, x, derivatives)[0]

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._jets(w, x, derivatives)[1]

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        log_shape = np.log(shapes) * np.where(shapes > 1, 1.7, 1.2)
        return np.column_stack([log_shape, latest - log_shape])


class Absent(Family):
    """Stands in for a component that never fails."""

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return Jet(np.zeros((len(w), x.shape[-1])))

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return Jet(np.full((len(w), 1), NO_HAZARD))


_SHAPE_SCALE = ("shape", "scale")
FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Exponential("exponential", ("rate",)),
        Weibull(
            "weibull", _SHAPE_SCALE, standard_cumulative=_extreme_cumulative, standard_log_hazard=_extreme_log_hazard
        ),
        Lognormal(
            "lognormal", ("mu", "sigma"), standard_cumulative=_normal_cumulative, standard_log_hazard=_normal_log_hazard
        ),
        Loglogistic(
            "loglogistic",
            _SHAPE_SCALE,
            standard_cumulative=_logistic_cumulative,
            standard_log_hazard=_logistic_log_hazard,
        ),
        Gompertz("gompertz", ("shape", "rate")),
        Gamma("gamma", _SHAPE_SCALE),
    )
}
