"""Fixed quadrature rules, in log time, that work on a whole batch at once."""

from collections.abc import Callable

import numpy as np

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_LEAD_IN = -0.4 * np.sinh(np.linspace(5.2, 0, 40))  # from 36 below the earliest x up to it, ever closer
_BETWEEN = np.linspace(0, 1, 96) ** 0.5


def window_nodes(lower: np.ndarray, upper: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Tanh-sinh nodes x and log weights for ∫ dt over each (lower, upper], on a new last axis.

    The nodes crowd towards both ends, which copes with a pole at zero. The weights lack a factor common to a window.
    """
    u = np.arange(-4.5, 2.76, spacing)
    push = np.pi * np.sinh(u)
    x = np.log(lower[..., None] + (upper - lower)[..., None] / (1 + np.exp(-push)))
    return x, np.log(np.cosh(u)) - np.logaddexp(0, push) - np.logaddexp(0, -push)


def integrator(x: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """Nodes, and a function that turns f at them into ∫ f dx from −∞ up to each x (rows × times).

    The times are sorted and the gaps between them summed, so n integrals cost little more than one.
    """
    earliest, latest = x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)
    knots = np.concatenate([x, earliest + _LEAD_IN, earliest + (latest - earliest) * _BETWEEN], axis=1)
    order = np.argsort(knots, axis=1)
    knots = np.take_along_axis(knots, order, axis=1)
    places = np.argsort(order, axis=1)[:, : x.shape[1]]
    halves = np.diff(knots, axis=1) / 2
    inner = (knots[:, :-1] + halves)[:, None] + halves[:, None] * _GAUSS_NODES[:, None]
    nodes = np.concatenate([knots[:, :2], inner.reshape(len(x), -1)], axis=1)

    def integrate(values: np.ndarray) -> np.ndarray:
        pieces = _GAUSS_WEIGHTS @ values[:, 2:].reshape(len(values), len(_GAUSS_NODES), -1) * halves
        # Below the first knot the hazard is taken as a power of t, which is exact for a Weibull's pole.
        power = np.log(values[:, 1:2] / values[:, :1]) / (2 * halves[:, :1])
        tail = np.where(values[:, :1] > 0, values[:, :1] / np.maximum(power, 0), values[:, :1])
        return np.take_along_axis(np.cumsum(np.concatenate([tail, pieces], axis=1), axis=1), places, axis=1)

    return nodes, integrate
