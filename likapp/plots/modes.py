"""The data as it bears on one failure mode."""

from dataclasses import replace

import numpy as np

from likapp.data import LifeData
from likapp.data.lifedata import take
from likapp.inference.empirical.nonparametric import needs_turnbull
from likapp.inference.fit import Fit


def component_alone(fit: Fit, units: LifeData, component: str) -> LifeData | None:
    """Failures from other causes count as survivors, and a masked one by the fit's probability of this cause.

    None for inspections and right truncation, where another cause's failure has no known time at which to censor.
    """
    units = replace(units, reported=None)
    member = units.components.index(component)
    if units.has_component_times:
        lower, upper = units.lower[:, member], units.upper[:, member]
        return replace(units, lower=lower, upper=upper, candidates=np.isfinite(upper)[:, None], components=(component,))
    if needs_turnbull(units):
        return None
    blame, masked = units.candidates[:, member].astype(float), units.candidates.sum(axis=1) > 1
    if masked.any():
        chances = fit.candidate_probabilities()[component].groupby(level=0).mean()
        blame[masked] = chances.reindex(units.lines[masked]).fillna(0).to_numpy()
    twice = take(units, np.tile(np.arange(len(blame)), 2))  # each row as a failure, and then as a survivor
    upper = np.append(units.upper, np.full(len(blame), np.inf))
    count = twice.count * np.append(blame, 1 - blame)
    both = replace(twice, upper=upper, count=count, candidates=np.isfinite(upper)[:, None], components=(component,))
    return take(both, count > 0)
