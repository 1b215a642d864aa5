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
from likapp.inference.problem import Problem
from likapp.models.building import build_system
from likapp.models.errors import ModelError


def _highest(sample: Rows, problem: Problem) -> float:
    """The log-likelihood that `fit` would report; NaN if it would find no maximum."""
    like = problem.objective.space.system()
    seen = [sample.span(j) for j in like.members]  # a threshold's limit is each sample's own first failure
    try:
        system = build_system(
            problem.model,  # type: ignore[arg-type]
            like.components,
            like.unit,
            **{**problem.options, "masking": like.chances or problem.options["masking"]},
            covariates=like.covariates,
            seen=seen,
        )
        optimum = find_optimum(LifeObjective(sample, system))
    except ModelError:
        return np.nan
    return optimum.loglik if optimum.best.ordinary[0] else np.nan


def _ratios(null: Problem, alt: Problem, problems: Any, found: Solution) -> np.ndarray:
    """Each sample gets the whole search that the data had, from starts of its own.

    A lesser search would miss peaks, which makes the simulated ratios, and so the p-value, too small.
    """
    ratios = np.full(len(found.v), np.nan)
    for i in range(len(ratios)):
        sample = Rows(*(array[[i]] if len(array) > 1 else array for array in problems.samples))
        sample = sample.take(sample.count[0] > 0)
        is_settled = found.ordinary[i] and not problems.multimodal
        ratios[i] = 2 * (_highest(sample, alt) - (found.at.value[i] if is_settled else _highest(sample, null)))
    return np.maximum(ratios, 0)


def simulated_ratios(null: Fitted, alt: Fitted, simulation: Simulation) -> np.ndarray:
    """The statistic in samples from the null's fit, observed as the data was; NaN where a model has no maximum."""
    objective, point = null.optimum.objective, null.optimum.point
    work = Resampling(partial(objective.simulated, point), point[None], partial(_ratios, null.problem, alt.problem))
    return np.concatenate(list(simulation.run(work, objective.simulated_rows)))
