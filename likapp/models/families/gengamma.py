"""The generalised gamma, in Prentice's (1974) form: Q = 1 is the Weibull, 0 the lognormal, and sigma the gamma.

With z = (log t − mu) / sigma and k = 1/Q², u = k·exp(Q·z) has a gamma distribution of shape k. Derivatives in z are
analytic, and those in Q are differences.
"""

from typing import ClassVar

import numpy as np
from scipy import special

from likapp.models.calculus import incomplete_gamma
from likapp.models.calculus.chain import added, substituted
from likapp.models.calculus.jet import Jet
from likapp.models.families.builtin import FAMILIES
from likapp.models.families.failures import Failures
from likapp.models.families.family import Family, Predictors
from likapp.models.links import Link

NEARLY_LOGNORMAL = 0.02  # below this |Q| Temme's expansion is good to 1e-11, and the incomplete gamma is not
Q_STEP = 1e-3  # for differences; the incomplete gamma function has only some 13 digits
STARTING_Q = (0.5, -0.7, 2.0)


def _excess(y: np.ndarray) -> np.ndarray:
    """(eʸ − 1 − y) / y²."""
    small = np.abs(y) < 0.02
    series = 1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040))))
    return np.where(small, series, (np.expm1(y) - y) / np.where(small, 1, y * y))


def _log_density(z: np.ndarray, q: np.ndarray) -> np.ndarray:
    k = 1 / np.maximum(q * q, 0.01)
    exact = special.gammaln(k) - (k - 0.5) * np.log(k) + k - 0.5 * np.log(2 * np.pi)
    stirling = np.where(q * q > 0.01, exact, q**2 / 12 - q**6 / 360 + q**10 / 1260)
    return -0.5 * np.log(2 * np.pi) - stirling - z * z * _excess(q * z)


def _cumulative(z: np.ndarray, q: np.ndarray) -> np.ndarray:
    z, q = np.broadcast_arrays(z, q)
    value = np.full(z.shape, np.nan)
    for chosen, formula in (
        (np.abs(q) < NEARLY_LOGNORMAL, _by_temme),
        (q >= NEARLY_LOGNORMAL, _upper_tail),
        (q <= -NEARLY_LOGNORMAL, _lower_tail),
    ):
        if chosen.any():
            value[chosen] = formula(z[chosen], q[chosen])
    return value


def _by_temme(z: np.ndarray, q: np.ndarray) -> np.ndarray:
    root = z * np.sqrt(2 * _excess(q * z))
    eta, log_tail = np.clip(q * root, -1, 1), special.log_ndtr(-root)
    series = -1 / 3 + eta / 12 - 2 * eta**2 / 135 + eta**3 / 864 - q * q * (1 / 540 + eta / 288)
    hazard = np.sqrt(2 / np.pi) / special.erfcx(root / np.sqrt(2))
    return -log_tail - np.log1p(np.maximum(q * series * hazard, -0.9))


def _upper_tail(z: np.ndarray, q: np.ndarray) -> np.ndarray:
    return incomplete_gamma.minus_log_upper(q**-2.0, q * z - 2 * np.log(q))


def _lower_tail(z: np.ndarray, q: np.ndarray) -> np.ndarray:
    k, log_u = q**-2.0, q * z - 2 * np.log(-q)
    lower = special.gammainc(k, u := np.exp(log_u))
    value = np.where(lower > 0.5, -np.log1p(-special.gammaincc(k, u)), -np.log(lower))
    series = special.gammaln(k + 1) + u - k * log_u + np.log1p(-u / (k + 1))
    return np.where((log_u < -40) | (lower < 1e-290), series, value)


class GeneralisedGamma(Family):
    """Coordinates (m, log k, Q), of which the first two are the lognormal's."""

    level, concentrates, multimodal, step_scales_depend_on = 0, True, True, (1,)
    shape_scale_pairs = ((1, 0),)
    words, shape_parameter = "generalised gamma", "sigma"
    hazard_in_words = "The generalised gamma's failure rate may rise, fall or do both: see the hazard plot."
    stretches_life: ClassVar = {"mu": 1}

    def contains(self, other: Family) -> bool:
        return self.is_like(other) or other.within_gengamma

    def predictors_for(self, other: Family, predictors: Predictors, one: np.ndarray) -> Predictors | None:
        return predictors if self.is_like(other) else other.as_gengamma(predictors, one)

    @property
    def links(self) -> tuple[Link, ...]:
        return *FAMILIES["lognormal"].in_unit(self.unit).links, Link(infinite_at=25, bound=30)

    def step_scales(self, w: np.ndarray) -> np.ndarray:
        return np.column_stack([-np.exp(-w[:, 1]), np.ones((len(w), 2))])

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        return np.column_stack([np.full(len(shapes), latest), np.log(shapes), np.ones(len(shapes))])

    def starts(self, failures: Failures) -> np.ndarray:
        centre, spread = failures.centre_and_spread()
        return np.array([[centre + 0.4 * q * spread, np.log(np.hypot(1, 0.8 * q) / spread), q] for q in STARTING_Q])

    def _jets(self, w: np.ndarray, x: np.ndarray, derivatives: bool) -> tuple[Jet, Jet]:
        z, q = np.exp(w[:, 1:2]) * (x - w[:, :1]), w[:, 2:]
        furthest = (incomplete_gamma.LARGEST_LOG - 10) / np.maximum(np.abs(q), 1e-9)  # then the tail is all rounding
        z = np.where(q * z > 0, np.clip(z, -furthest, furthest), z)

        def standard(q: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
            """H and log h, each with its slope in z."""
            cumulative = _cumulative(z, q)
            hazard = np.exp(log_hazard := _log_density(z, q) + cumulative)
            return cumulative, hazard, log_hazard, hazard - z * special.exprel(q * z)

        here = standard(q)
        jacobian = Jet(w[:, 1:2] - x, [0.0, 1.0, 0.0], [0.0] * 6)
        if not derivatives:
            return Jet(here[0]), Jet(here[2] + jacobian.value)
        up, down = standard(q + Q_STEP), standard(q - Q_STEP)
        inner = Jet(z, [1.0, z, 0.0], [0.0, 1.0, 0.0, z, 0.0, 0.0])

        def jet(i: int, bend: np.ndarray) -> Jet:
            by_q, mixed = ((up[n] - down[n]) / (2 * Q_STEP) for n in (i, i + 1))
            twice = (up[i] + down[i] - 2 * here[i]) / Q_STEP**2
            return substituted(Jet(here[i], [0.0, 0.0, by_q, here[i + 1]], [*[0.0] * 7, twice, mixed, bend]), inner)

        bend = here[1] * here[3]
        return jet(0, bend), added(jet(2, bend - np.exp(q * z)), jacobian)

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._jets(w, x, derivatives)[0]

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._jets(w, x, derivatives)[1]
