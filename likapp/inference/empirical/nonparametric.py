"""Estimates that assume no family: Kaplan–Meier, Turnbull and Aalen–Johansen."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from likapp.data import LifeData
from likapp.engine.observation import units_at_risk
from likapp.engine.rows import Rows
from likapp.inference.empirical.mean_count import mean_count
from likapp.inference.empirical.turnbull import turnbull
from likapp.inference.words.display import Caveat, noted, one_sided_level, warned


def _product_limit(rows: Rows, z: float) -> pd.DataFrame:
    lower, upper, entry, _, _, candidates, _, count = (array[0] for array in rows)
    failed = lower == upper
    times, place = np.unique(lower[failed], return_inverse=True)
    # A unit that enters at a failure's time was not at risk of it, unless it is that failure or the time is zero.
    entered = np.where((entry == 0) | (failed & (entry == lower)), np.nextafter(entry, -np.inf), entry)
    at_risk = units_at_risk(times, entered, lower, count)
    failures = np.bincount(place, count[failed], len(times))
    survival = np.cumprod(1 - failures / at_risk)
    table = pd.DataFrame({"since": times, "time": times, "survival": survival})
    if candidates.shape[1] > 1 and not rows.masked.any():
        share = np.append(1, survival)[:-1] / at_risk
        for j, blamed in enumerate(candidates[failed].T):
            table[j] = np.cumsum(share * np.bincount(place, count[failed] * blamed, len(times)))
    with np.errstate(all="ignore"):  # Greenwood's variance on the scale of log(−log S); none once S is zero
        reach = z * np.sqrt(np.cumsum(failures / at_risk / (at_risk - failures))) / -np.log(survival)
        return table.assign(at_risk=at_risk, lower=survival ** np.exp(reach), upper=survival ** np.exp(-reach))


def needs_turnbull(data: LifeData) -> bool:
    return bool(data.counts["left"] or data.counts["interval"] or (data.horizon < np.inf).any())


def nonparametric(data: LifeData, level: float = 0.95) -> pd.DataFrame:
    """The units' survival with no model: Kaplan–Meier, or Turnbull's estimate for inspections and right truncation.

    Survival falls to `survival` somewhere between `since` and `time`. With exact times and known causes there is also
    an Aalen–Johansen `incidence[c]` per component. Truncated data gives survival within the times that could be seen.
    Kaplan–Meier has the units `at_risk` and pointwise bounds, `lower` and `upper`; Turnbull's leaves those empty.
    If Turnbull's estimate does not converge, a `FitWarning` and the table's `attrs["diagnostics"]` say so.

    A repair log gets its mean cumulative count: `time`, `mean_count`, robust `lower` and `upper`, and the systems
    `at_risk`.

    Parameters
    ----------
    data
        From `read`.
    level
        The confidence of the pointwise bounds.

    Returns
    -------
    DataFrame
        A row per step of the estimate.

    Examples
    --------
    >>> lk.nonparametric(lk.example("generator_fans"))["survival"].round(3).tolist()[-1]
    0.707
    """
    if data.is_repair_log:
        return noted(mean_count(data, one_sided_level(level, "both")), ())
    rows = Rows.of(data.system)
    z, unknown = ndtri(one_sided_level(level, "both")), dict.fromkeys(("at_risk", "lower", "upper"), np.nan)
    table = turnbull(rows).assign(**unknown) if needs_turnbull(data) else _product_limit(rows, z)
    table = table.rename(columns={j: f"incidence[{name}]" for j, name in enumerate(data.components)})
    return warned(noted(table, map(Caveat, table.attrs.get("diagnostics", ()))))
