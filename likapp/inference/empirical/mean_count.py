"""The mean cumulative count of repairs with no model, and its robust variance (Lawless and Nadeau, 1995)."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from likapp.data import LifeData
from likapp.engine.observation import units_at_risk


def mean_count(data: LifeData, level: float) -> pd.DataFrame:
    """A row for each age at which there were repairs. Each bound has the one-sided confidence `level`.

    The variance sums, over systems, the square of r = ∫ (dN − dM) / at risk. With B = ∫ dM / at risk for the whole
    fleet, r is c − B while a system is watched and c otherwise, where c changes only at its own rows. So the sum comes
    from running totals, with no pass over the systems at each age.
    """
    assert data.owner is not None
    repaired = (data.upper < np.inf) & (data.count > 0)
    times, place = np.unique(data.lower[repaired], return_inverse=True)
    at_risk = np.maximum(units_at_risk(times, data.entry, data.lower, np.ones(len(data.lower))), 1)
    repairs = np.bincount(place, data.count[repaired], len(times))
    count, fleet = np.cumsum(repairs / at_risk), np.append(0, np.cumsum(repairs / at_risk**2))

    joins, leaves = (np.searchsorted(times, ages, side="right") for ages in (data.entry, data.lower))
    changes = pd.DataFrame(
        {
            "system": np.concatenate([data.owner, data.owner, data.owner[repaired]]),
            "since": np.concatenate([joins, leaves, place]),
            "c": np.concatenate([fleet[joins], -fleet[leaves], data.count[repaired] / at_risk[place]]),
            "watched": np.repeat([1, -1, 0], [len(joins), len(leaves), len(place)]),
        }
    )
    states = changes.groupby(["system", "since"]).sum().groupby("system").cumsum()
    terms = pd.DataFrame(
        {"squares": states["c"] ** 2, "cross": states["c"] * states["watched"], "n": states["watched"]}
    )
    rises = terms - terms.groupby("system").shift(fill_value=0)
    totals = rises.groupby("since").sum().reindex(range(len(times)), fill_value=0).cumsum()
    variance = (totals["squares"] - 2 * fleet[1:] * totals["cross"] + fleet[1:] ** 2 * totals["n"]).to_numpy()
    reach = np.exp(_margin(variance, fleet[1:], count / fleet[1:], level) / count)
    return pd.DataFrame(
        {"time": times, "mean_count": count, "lower": count / reach, "upper": count * reach, "at_risk": at_risk}
    )


def _margin(robust: np.ndarray, poisson: np.ndarray, systems: np.ndarray, level: float) -> np.ndarray:
    """Student's interval for a mean over the `systems`, which is the harmonic mean of the numbers at risk so far.

    One system, or systems that all agree, show no spread: the variance is then that of a Poisson process.
    """
    has_spread = (systems > 2 - 1e-9) & (robust > 1e-6 * poisson)
    freedom = np.maximum(systems - 1, 1)
    students = stdtrit(freedom, level) * np.sqrt(np.abs(robust) * systems / freedom)
    return np.where(has_spread, students, ndtri(level) * np.sqrt(poisson))
