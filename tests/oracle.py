"""The likelihood written again, plainly, from scipy.stats: the independent truth for the engine's tests."""

import numpy as np
from scipy import integrate, optimize, special, stats


def log_sf(family, theta, t):
    if family == "exponential":
        return -theta[0] * t
    a, b = theta
    if family == "weibull":
        return -((t / b) ** a)
    if family == "lognormal":
        return special.log_ndtr((a - np.log(t)) / b)
    if family == "loglogistic":
        return -np.log1p((t / b) ** a)
    if family == "gompertz":
        return -b / a * np.expm1(a * t)
    return np.log(special.gammaincc(a, t / b))


def hazard(family, theta, t):
    if family == "exponential":
        return theta[0] + 0 * t
    a, b = theta
    if family == "weibull":
        return a / b * (t / b) ** (a - 1)
    if family == "loglogistic":
        return a / t / (1 + (t / b) ** -a)
    if family == "gompertz":
        return b * np.exp(a * t)
    if family == "lognormal":
        return np.exp(-0.5 * ((np.log(t) - a) / b) ** 2 - log_sf(family, theta, t)) / (t * b * np.sqrt(2 * np.pi))
    return np.exp(stats.gamma._logpdf(t / b, a) - log_sf(family, theta, t)) / b


@np.errstate(all="ignore")
def loglik(data, families, theta):
    """`theta` holds each component's parameters in turn."""
    parts = list(
        zip(
            families,
            np.split(np.asarray(theta, float), np.cumsum([1 + (f != "exponential") for f in families])[:-1]),
            strict=True,
        )
    )

    def survival(t):
        return np.where(np.isinf(t), 0, np.exp(sum(log_sf(f, p, t) for f, p in parts)))

    def density(t, blamed):
        return sum(np.where(blamed[..., j], hazard(f, p, t), 0) for j, (f, p) in enumerate(parts)) * survival(t)

    chance = np.where(
        data.lower == data.upper, density(data.lower, data.candidates), survival(data.lower) - survival(data.upper)
    )
    for i in np.flatnonzero((data.lower < data.upper) & (data.upper < np.inf) & ~data.candidates.all(axis=1)):
        chance[i] = integrate.quad(
            lambda t, i=i: density(np.float64(t), data.candidates[i]),
            data.lower[i],
            data.upper[i],
            epsabs=0,
            epsrel=1e-11,
        )[0]
    seen = survival(data.entry) - survival(data.horizon)
    return float(data.count @ np.log(chance / seen))


def search(data, families, starts, seed, hold=None):
    """(loglik, theta) from a general optimiser at random starts, best first; `hold` is (position, value)."""
    rng, typical = np.random.default_rng(seed), np.median(np.where(data.upper < np.inf, data.upper, data.lower))
    maps = {
        "exponential": lambda u: [np.exp(u[1]) / typical],
        "lognormal": lambda u: [np.log(typical) + u[1], np.exp(-u[0])],
        "gompertz": lambda u: [u[0] / typical, np.exp(u[1]) / typical],
    }

    def theta(u):
        pairs = zip(families, u.reshape(-1, 2), strict=True)
        values = np.concatenate([maps.get(f, lambda u: np.exp(u) * [1, typical])(pair) for f, pair in pairs])
        if hold:
            values[hold[0]] = hold[1]
        return values

    def cost(u):
        value = loglik(data, families, theta(u))
        return -value if np.isfinite(value) else 1e6

    with np.errstate(all="ignore"):
        bounds = [(-6, 6), (-25, 25)] * len(families)
        found = [
            optimize.minimize(cost, rng.normal(0.3, 1, len(bounds)), method="L-BFGS-B", bounds=bounds)
            for _ in range(starts)
        ]
        return sorted(((-result.fun, theta(result.x)) for result in found), key=lambda pair: -pair[0])
