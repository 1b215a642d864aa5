"""The fitted survival curve's band, and what is needed to lay it over the data."""

from typing import Any

import numpy as np
import pandas as pd

from likapp.inference.fit import Fit
from likapp.inference.intervals import likelihood_bounds
from likapp.inference.nonparametric import nonparametric
from likapp.inference.quantities import Survival
from likapp.internal import internals


def survival_band(fit: Fit, times: np.ndarray, k: float) -> pd.DataFrame:
    """The system's 1/k survival interval at each time."""
    return likelihood_bounds(internals(fit), tuple(map(Survival, times)), k, extrapolation=False).set_axis(times)


@np.errstate(all="ignore")
def fitted_quantiles(fit: Fit, shares: Any) -> np.ndarray:
    system, w = internals(fit).lifetimes()
    return system.unit * np.exp(system.reaching(w, -np.log1p(-np.asarray(shares, float))[None], system.members)[0])


def aligned_steps(fit: Fit) -> tuple[pd.DataFrame, float]:
    """The nonparametric estimate, and the survival that it starts from.

    Truncated data says nothing of what could not be seen, so the fit supplies the share of units that lies there.
    """
    data = fit.data
    steps = internals(fit).remembered("nonparametric", lambda: nonparametric(data))
    start, end = (
        fit.curves(time)["survival"].iloc[0] if 0 < time < np.inf else float(time == 0)
        for time in (data.entry.min(), data.horizon.max())
    )
    return steps.assign(survival=end + (start - end) * steps["survival"]), float(start)
