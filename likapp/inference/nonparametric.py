"""Estimates that assume no family: Kaplan–Meier, Turnbull and Aalen–Johansen."""

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.engine.checkpoint import checkpoint
from likapp.engine.rows import Rows


def _product_limit(rows: Rows) -> pd.DataFrame:
    lower, upper, entry, _, candidates, count = (array[0] for array in rows)
    failed = lower == upper
    times, place = np.unique(lower[failed], return_inverse=True)

    def units_before(values: np.ndarray) -> np.ndarray:
        return np.cumsum(np.bincount(np.searchsorted(times, values, side="right"), count, len(times) + 1))[:-1]

    # A unit that enters at a failure's time was not at risk of it, unless it is that failure or the time is zero.
    entered = np.where((entry == 0) | (failed & (entry == lower)), np.nextafter(entry, -np.inf), entry)
    at_risk = units_before(entered) - units_before(lower)
    survival = np.cumprod(1 - np.bincount(place, count[failed], len(times)) / at_risk)
    table = pd.DataFrame({"since": times, "time": times, "survival": survival})
    if candidates.shape[1] > 1 and not rows.masked.any():
        share = np.append(1, survival)[:-1] / at_risk
        for j, blamed in enumerate(candidates[failed].T):
            table[j] = np.cumsum(share * np.bincount(place, count[failed] * blamed, len(times)))
    return table


def _turnbull(rows: Rows) -> pd.DataFrame:
    lower, upper, entry, horizon, _, count = (array[0] for array in rows)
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

    def pull(mass: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """d/d mass of Σ count · log(mass between low and high)."""
        running = np.append(0, np.cumsum(mass))
        weights = count / np.maximum(running[high] - running[low], 1e-15)
        return np.cumsum(np.bincount(low, weights, len(running)) - np.bincount(high, weights, len(running)))[:-1]

    failed = np.searchsorted(lefts, first), np.searchsorted(rights, last, side="right")
    seen = np.searchsorted(lefts, seen_first), np.searchsorted(rights, seen_last, side="right")
    mass = np.full(len(lefts), 1 / len(lefts))
    for _ in range(max(300, min(20_000, 30_000_000 // len(count)))):
        checkpoint()
        previous, mass = mass, mass * np.maximum(pull(mass, *failed), 0) / np.maximum(pull(mass, *seen), 1e-9)
        mass /= mass.sum()
        if np.abs(np.cumsum(mass - previous)).max() < 1e-9:
            break
    table = pd.DataFrame({"since": times[lefts // 2], "time": times[rights // 2], "survival": 1 - np.cumsum(mass)})
    return table[(table["time"] < np.inf) & (mass > 1e-6 / count.sum())].clip(lower=0).reset_index(drop=True)


def needs_turnbull(data: LifeData) -> bool:
    return bool(data.counts["left"] or data.counts["interval"] or (data.horizon < np.inf).any())


def nonparametric(data: LifeData) -> pd.DataFrame:
    """The units' survival with no model: Kaplan–Meier, or Turnbull's estimate for inspections and right truncation.

    Survival falls to `survival` somewhere between `since` and `time`. With exact times and known causes there is also
    an Aalen–Johansen `incidence[c]` per component. Truncated data gives survival within the times that could be seen.
    """
    rows = Rows.of(data.system)
    table = _turnbull(rows) if needs_turnbull(data) else _product_limit(rows)
    return table.rename(columns={j: f"incidence[{name}]" for j, name in enumerate(data.components)})
