"""The gamma distribution's cumulative hazard and its derivatives in the log shape, which SciPy does not give."""

import numpy as np
from scipy import special

from likapp.models.calculus.jet import STEP

LARGEST_LOG = 25.0  # of time over scale; beyond it the hazard would be the rounding error of a difference
_SERIES_UP_TO = 15.0  # of time over scale; later the series is long, and its complement inexact


def minus_log_upper(k: np.ndarray, log_y: np.ndarray) -> np.ndarray:
    """Of the regularised incomplete gamma function, by SciPy; accurate in both tails."""
    y = np.exp(np.minimum(log_y, LARGEST_LOG))
    lower = special.gammainc(k, y)
    tiny = log_y < -40
    lower[tiny] = np.exp(k[tiny] * log_y[tiny] - special.gammaln(k[tiny] + 1))
    value, late = -np.log1p(-lower), lower > 0.9
    k, y = k[late], y[late]
    upper = special.gammaincc(k, y)
    fraction = y + 1 - k + (k - 1) / (y + 3 - k + 2 * (k - 2) / (y + 5 - k))
    value[late] = np.where(upper > 1e-290, -np.log(upper), y - k * np.log(y) + special.gammaln(k) + np.log(fraction))
    return value


def _by_series(k: np.ndarray, m: np.ndarray, x: np.ndarray) -> list[np.ndarray]:
    """P = yᵏ e⁻ʸ Σ yⁿ / Γ(k+n+1). For times common to the batch the sums are matrix products, ten times as quick.

    The value is NaN where the series is not accurate.
    """
    log_y, latest = x - m, x.max()
    largest = np.fmin(np.exp(latest - m.min()), _SERIES_UP_TO)
    n = np.arange(12 + largest + 8 * np.sqrt(largest))  # the rest is below rounding
    steps = np.where(n > 0, 1 / (k + n), 0)
    terms = np.cumprod(np.where(n > 0, np.exp(latest - m) * steps, 1), axis=1)
    first = -special.digamma(k + 1) - np.cumsum(steps, axis=1)
    second = first**2 - special.zeta(2, k + 1) + np.cumsum(steps**2, axis=1)
    powers = np.exp(np.maximum(n[:, None] * (x - latest), -690))
    # Four problems to a product: one alone wastes the cache, and many more would set BLAS starting threads.
    groups = np.resize(np.stack([terms, terms * first, terms * second], axis=1), ((len(k) + 3) // 4, 12, len(n)))
    plain, once, twice = (groups @ powers).reshape(-1, 3, x.shape[1])[: len(k)].swapaxes(0, 1)
    y = np.exp(log_y)
    front = np.exp(k * log_y - y - special.gammaln(k + 1))
    lower = front * plain
    front *= k / (1 - lower)
    inner = log_y * plain + once
    by_shape = front * inner
    exact = (y < _SERIES_UP_TO) & (lower < 1 - 1e-5) & (latest - m < 9)
    value = np.where(exact, -np.log1p(-lower), np.nan)
    return [value, by_shape, front * k * (log_y * (inner + once) + twice) + by_shape * (1 + by_shape)]


def cumulative_hazard(k: np.ndarray, m: np.ndarray, x: np.ndarray, derivatives: bool) -> list[np.ndarray]:
    """For shape k and log scale m (problems × 1) at log times x: the value, then two derivatives if asked for."""
    log_y = x - m
    results = [np.full(log_y.shape, np.nan) for _ in range(3 if derivatives else 1)]
    if derivatives and len(x) == 1:
        results = _by_series(k, m, x)
    if (rest := np.isnan(results[0])).any():
        k, log_y = np.broadcast_to(k, log_y.shape)[rest], log_y[rest]
        results[0][rest] = value = minus_log_upper(k, log_y)
        if derivatives:
            step = 2 * STEP / np.sqrt(1 + k)
            up, down = (minus_log_upper(k * np.exp(change), log_y) for change in (step, -step))
            results[1][rest], results[2][rest] = (up - down) / (2 * step), (up + down - 2 * value) / step**2
    return results
