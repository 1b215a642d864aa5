"""Turnbull's estimate: the most likely distribution for censored and truncated times, with no family assumed.

The mass lies in a few cells. Self-consistency (EM) steps, which are quick for exact times, alternate with steps of the
iterative convex minorant, which are quick for inspections (Wellner and Zhan's hybrid). Both raise the likelihood, and
they stop when the Kuhn–Tucker conditions for its maximum hold.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from likapp.engine.checkpoint import checkpoint
from likapp.engine.rows import Rows

TOLERANCE = 1e-7  # in the Kuhn–Tucker conditions; without truncation, it bounds the log-likelihood left per unit
FEWEST_ROUNDS, MOST_ROUNDS, ROW_BUDGET = 300, 5000, 20_000_000  # between these, a few seconds' worth of rows × rounds
HALVINGS = 10  # of a minorant step, before the round is left to self-consistency
LEAST_CHANCE = 1e-15  # below this a difference of cumulative probabilities is rounding error
NEGLIGIBLE_UNITS = 1e-6  # a cell that holds fewer is not a step of the curve
NOT_CONVERGED = (
    "Turnbull's estimate did not converge, so its steps are approximate. Under truncation this happens when few units "
    "were under observation at some age; leave out the earliest entries or horizons, or round the times."
)


class _Spans(NamedTuple):
    """Runs of cells, from `low` up to but not including `high`, each with a term units · log(its mass)."""

    low: np.ndarray
    high: np.ndarray
    units: np.ndarray

    @staticmethod
    def merged(low: np.ndarray, high: np.ndarray, units: np.ndarray) -> "_Spans":
        _, first, place = np.unique(low * (high.max() + 1) + high, return_index=True, return_inverse=True)
        return _Spans(low[first], high[first], np.bincount(place, units))

    def chances(self, cdf: np.ndarray) -> np.ndarray:
        return np.maximum(cdf[self.high] - cdf[self.low], LEAST_CHANCE)

    def slopes(self, cdf: np.ndarray) -> np.ndarray:
        """Of the terms' sum, in the cumulative probability at each edge of a cell."""
        weights = self.units / self.chances(cdf)
        return np.bincount(self.high, weights, len(cdf)) - np.bincount(self.low, weights, len(cdf))

    def curvatures(self, cdf: np.ndarray) -> np.ndarray:
        weights = self.units / self.chances(cdf) ** 2
        return np.bincount(self.high, weights, len(cdf)) + np.bincount(self.low, weights, len(cdf))

    def pull(self, cdf: np.ndarray) -> np.ndarray:
        """The slope in each cell's mass."""
        return -np.cumsum(self.slopes(cdf))[:-1]

    @np.errstate(all="ignore")
    def gain(self, cdf: np.ndarray, step: np.ndarray) -> float:
        """From the step itself, because near the maximum the sums before and after differ by less than rounding."""
        return float(np.sum(self.units * np.log1p((step[self.high] - step[self.low]) / self.chances(cdf))))


def _minorant_step(cdf: np.ndarray, failed: _Spans, seen: _Spans) -> np.ndarray:
    """Newton's step with a diagonal Hessian, made monotone, and shortened until it climbs."""
    slopes, curvatures = (failed.slopes(cdf) - seen.slopes(cdf))[1:-1], failed.curvatures(cdf)[1:-1]
    curvatures = np.where(curvatures > 0, curvatures, np.maximum(seen.curvatures(cdf)[1:-1], 1))
    aim = isotonic_regression(cdf[1:-1] + slopes / curvatures, weights=curvatures).x
    step = np.concatenate([[0], aim.clip(0, 1), [1]]) - cdf
    for _ in range(HALVINGS):
        possible = failed.chances(cdf + step).min() > LEAST_CHANCE
        if possible and failed.gain(cdf, step) > seen.gain(cdf, step):
            return cdf + step
        step /= 2
    return cdf


def _most_likely_masses(failed: _Spans, seen: _Spans, cells: int) -> tuple[np.ndarray, bool]:
    """The cells' masses, and whether they converged. The likelihood is that of `failed` over that of `seen`."""
    cdf = np.linspace(0, 1, cells + 1)
    for _ in range(np.clip(ROW_BUDGET // len(failed.units), FEWEST_ROUNDS, MOST_ROUNDS)):
        checkpoint()
        mass, exposure = np.diff(cdf).clip(0), seen.pull(cdf)
        growth = failed.pull(cdf).clip(0) / np.maximum(exposure, LEAST_CHANCE)
        # At the maximum no cell would grow, and only an empty one would shrink.
        if growth.max() < 1 + TOLERANCE and mass @ np.abs(growth - 1) < TOLERANCE:
            return mass, True
        cdf = np.append(0, np.cumsum(mass * growth))
        cdf = _minorant_step(cdf / cdf[-1], failed, seen)
    return np.diff(cdf).clip(0), False


def turnbull(rows: Rows) -> pd.DataFrame:
    """The steps of survival, with `attrs["diagnostics"]` if they did not converge."""
    lower, upper, entry, horizon, _, _, _, count = (array[0] for array in rows)
    times = np.unique(np.concatenate([lower, upper, entry, horizon]))

    def code(values: np.ndarray) -> np.ndarray:
        """A time is an even number, and "just after it" the next."""
        return 2 * np.searchsorted(times, values)

    exact = lower == upper
    first, last = code(lower) + ~exact, code(upper)
    seen_first, seen_last = np.minimum(code(entry) + (entry > 0), first), code(horizon)
    # Mass can lie only between a left end and the right end that follows it. Truncation adds ends of its own.
    lefts = np.unique(np.concatenate([first, seen_last[horizon < np.inf] + 1]))
    rights = np.unique(np.concatenate([last, seen_first[entry > 0] - 1]))
    following = rights[np.searchsorted(rights, lefts[lefts <= rights[-1]])]
    innermost = np.append(following[1:] != following[:-1], True)
    lefts, rights = lefts[: len(following)][innermost], following[innermost]

    failed = _Spans.merged(np.searchsorted(lefts, first), np.searchsorted(rights, last, side="right"), count)
    seen = _Spans.merged(np.searchsorted(lefts, seen_first), np.searchsorted(rights, seen_last, side="right"), count)
    mass, converged = _most_likely_masses(failed, seen, len(lefts))
    table = pd.DataFrame({"since": times[lefts // 2], "time": times[rights // 2], "survival": 1 - np.cumsum(mass)})
    is_step = (table["time"] < np.inf) & (mass > NEGLIGIBLE_UNITS / count.sum())
    table = table[is_step].clip(lower=0).reset_index(drop=True)
    if not converged:
        table.attrs["diagnostics"] = (NOT_CONVERGED,)
    return table
