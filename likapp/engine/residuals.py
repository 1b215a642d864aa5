"""Observed and expected failures over time, by cause: the cumulative martingale residuals of a fit.

A unit's expected failures by time t are the cumulative hazard that it was exposed to. For an inspected failure both
sides are expectations given its window, and truncation takes off what could not have been seen. In each case observed
less expected is the score for raising that cause's hazard up to t, so under the model its mean is zero.

Results are samples × components × times.
"""

import numpy as np
from scipy.special import softmax

from likapp.engine.checkpoint import checkpoint
from likapp.engine.rows import Rows
from likapp.models.system import Members, System

NUMBERS = 2**19  # samples × rows × times × covariates held at once
PERIODS = 12  # enough for the inspections of most studies


@np.errstate(all="ignore")
def observed_and_expected(rows: Rows, system: System, w: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Both, stacked on a new first axis, for each sample of `rows` at its own coordinates `w`."""
    totals = np.zeros((2, len(w), len(system.members), len(times)))
    block = max(1, NUMBERS // (len(w) * len(times) * max(1, rows.design.shape[2] // 4)))
    for start in range(0, rows.count.shape[1], block):
        checkpoint()
        some = rows.take(slice(start, start + block))
        for members in [(j,) for j in system.members] if rows.has_component_times else [system.members]:
            totals[:, :, members] += _of_members(some, system, w, members, times)
    return totals


def _cumulatives(system: System, w: np.ndarray, members: Members, times: np.ndarray) -> np.ndarray:
    """Members × samples × times; zero at time zero and at infinity, where it is never used."""
    inner = (times > 0) & (times < np.inf)
    x = np.log(np.where(inner, times / system.unit, 1))
    return np.stack([system.cumulative(w, x, (j,)) * inner for j in members])


def _cumulatives_by_row(rows: Rows, system: System, w: np.ndarray, members: Members, times: np.ndarray) -> np.ndarray:
    """Members × samples × rows × times; without covariates, one row serves for all."""
    size = rows.design.shape[1] if rows.design.shape[2] else 1
    system = system.given(rows.design.mT.repeat(len(times), axis=2))
    return _cumulatives(system, w, members, np.tile(times, size)[None]).reshape(len(members), len(w), size, -1)


def _of_members(rows: Rows, system: System, w: np.ndarray, members: Members, times: np.ndarray) -> np.ndarray:
    (lower, upper), count = rows.bounds(members[0]), rows.count
    by_then = _cumulatives_by_row(rows, system, w, members, times)
    system = system.given(rows.design.mT)

    def total(weights: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return (weights[..., None, :] @ amounts)[..., 0, :]

    def exposure(cumulative: np.ndarray) -> np.ndarray:
        return np.minimum(cumulative[..., None], by_then)

    def window(begin: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each member's share of the hazard in it, how much of that is past by each time, and the mean exposure."""
        gaps = np.maximum(end - begin, 1e-300)
        whole = gaps.sum(axis=0)
        past = np.clip((by_then - begin[..., None]) / gaps[..., None], 0, 1)
        return gaps / whole, past, 1 - whole / np.expm1(whole)

    at_lower = _cumulatives(system, w, members, lower)
    candidates = np.moveaxis(system.weights(w, rows.candidates, rows.reported)[..., members], -1, 0)
    exact, inspected = lower == upper, (lower < upper) & (upper < np.inf)
    expected = total(count, exposure(at_lower))
    observed = total(count * exact * _blame(system, w, members, lower, candidates), 1.0 * (lower[..., None] <= times))
    if inspected.any():
        shares, past, exposed = window(at_lower, _cumulatives(system, w, members, upper))
        blame = shares * candidates / np.maximum((shares * candidates).sum(axis=0), 1e-300)
        observed = observed + total(count * inspected * blame, past)
        expected += total(count * inspected * shares * exposed, past)
    at_entry = _cumulatives(system, w, members, rows.entry)
    if rows.entry.any():
        expected -= total(count, exposure(at_entry))
    if (truncated := rows.horizon < np.inf).any():
        shares, past, exposed = window(at_entry, _cumulatives(system, w, members, rows.horizon))
        expected += total(count * truncated * shares * (1 - exposed), past)
    return np.stack([observed, expected]).swapaxes(1, 2)


def _blame(system: System, w: np.ndarray, members: Members, times: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Each member's chance of being the cause of a failure at these times."""
    if not (np.count_nonzero(candidates, axis=0) > 1).any():
        return np.broadcast_to(candidates, (len(members), len(w), times.shape[1]))
    log_hazards = system.log_hazard(w, np.log(np.maximum(times / system.unit, 1e-300)), members).swapaxes(0, 1)
    return np.nan_to_num(softmax(log_hazards + np.log(candidates.astype(float)), axis=0))


def distances(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Two measures of the gaps, on a new last axis: one for a broad misfit, and one for a local one."""
    return np.stack([_anderson_darling(observed, expected), _pearson(observed, expected)], axis=-1)


def _anderson_darling(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Each squared gap over N·u(1 − u), for a share u of N expected failures, with half a failure added at each end."""
    units = expected[..., -1:] + 1
    shares = (expected + 0.5) / units
    widths = np.gradient(shares, axis=-1) if shares.shape[-1] > 1 else 1
    return np.nansum((observed - expected) ** 2 / (units * shares * (1 - shares)) * widths, axis=(-2, -1))


def _pearson(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Over the periods between some of the times. Half a failure keeps a nearly empty period from dominating."""
    ends = np.unique(np.linspace(0, expected.shape[-1] - 1, PERIODS).round().astype(int))
    seen, due = (np.diff(counts[..., ends], prepend=0) for counts in (observed, expected))
    return np.nansum((seen - due) ** 2 / (due + 0.5), axis=(-2, -1))


def pvalue(own: np.ndarray, simulated: np.ndarray) -> float:
    """How often a sample is as extreme as the data by either distance, each judged by its rank among all."""
    every = np.vstack([own, simulated]).round(9)
    ranks = np.sort(np.column_stack([np.searchsorted(np.sort(column), column) for column in every.T]), axis=1)
    extremity = ranks[:, -1] + ranks[:, 0] / (len(ranks) + 1)  # the other distance breaks ties
    return float(np.mean(extremity >= extremity[0]))
