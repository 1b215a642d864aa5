"""The distribution of a likelihood ratio that is not χ², by parametric bootstrap (McLachlan, 1987).

A plain family lies on the edge of its cure or threshold form, and leaves a second part's parameters without meaning.
"""

from functools import partial
from typing import Any

import numpy as np

from likapp.engine.objective import LifeObjective
from likapp.engine.optimum import find_optimum
from likapp.engine.refitting import Resampling
from likapp.engine.replication import Simulation
from likapp.engine.rows import Rows
from likapp.engine.solver import Solution
from likapp.inference.fitted import Fitted
from likapp.models.errors import ModelError
from likapp.models.system import System


def _highest(sample: Rows, system: System) -> float:
    """The log-likelihood that `fit` would report; NaN if it would find no maximum."""
    try:
        optimum = find_optimum(LifeObjective(sample, system))
    except ModelError:
        return np.nan
    return optimum.loglik if optimum.best.ordinary[0] else np.nan


def _ratios(larger: System, problems: Any, found: Solution) -> np.ndarray:
    """Each sample gets the whole search that the data had, from starts of its own.

    A lesser search would miss peaks, which makes the simulated ratios, and so the p-value, too small.
    """
    ratios = np.full(len(found.v), np.nan)
    for i in np.flatnonzero(found.ordinary):
        sample = Rows(*(array[[i]] if len(array) > 1 else array for array in problems.samples))
        sample = sample.take(sample.count[0] > 0)
        has_rivals = problems.multimodal or any(family.base.parts for family in problems.space.families)
        smaller = _highest(sample, problems.space) if has_rivals else found.at.value[i]
        ratios[i] = 2 * (_highest(sample, larger) - smaller)
    return np.maximum(ratios, 0)


def simulated_ratios(null: Fitted, alt: Fitted, simulation: Simulation) -> np.ndarray:
    """The statistic in samples from the null's fit, observed as the data was; NaN where a model has no maximum."""
    objective, point = null.optimum.objective, null.optimum.point
    work = Resampling(partial(objective.simulated, point), point[None], partial(_ratios, alt.space.system()))
    return np.concatenate(list(simulation.run(work, objective.simulated_rows)))
