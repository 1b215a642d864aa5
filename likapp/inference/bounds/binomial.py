"""The exact binomial bound, for a test that stops all its units at one time, as a demonstration does.

While most units survive, the count of failures has nearly all the information about the reliability at that time. It
then bounds that reliability under any model, and every quantity of a model with one free parameter.
"""

import numpy as np
from scipy.special import betaincinv

from likapp.engine.crossing import maximize_at
from likapp.engine.objective import LifeObjective
from likapp.engine.sampling import stops_at_a_failure
from likapp.engine.targets import Target, Targets
from likapp.inference.bounds.caveats import VERY_FEW
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import Survival

MOST_FAILURES = 30  # with more, r* is as good
MOST_FAILED = 0.75  # of the units; the count then still has 85% of an exponential's information


def binomial_end(fitted: Fitted, target: Target, level: float) -> tuple[int, float] | None:
    """Which end of the target's positions is the cautious one, 0 or 1, and that end; None if it does not apply."""
    if not isinstance(objective := fitted.optimum.objective, LifeObjective) or level < 0.5:
        return None
    rows, system = objective.rows, objective.space
    if rows.has_component_times or rows.design.size or rows.entry.any() or (rows.horizon < np.inf).any():
        return None
    failures, units, ends = rows.failures(), rows.count.sum(), rows.lower[np.isinf(rows.upper)]
    if not 0 < failures <= min(MOST_FAILURES, MOST_FAILED * units) or ends.min() < rows.span(0)[1]:
        return None
    if failures > VERY_FEW and stops_at_a_failure(rows):  # its count is no outcome
        return None
    (at_the_end,) = fitted.targets([Survival(float(ends[0]))])
    worst = np.log(-np.log1p(-betaincinv(failures + 1, units - failures, level)))
    if target.measure == at_the_end.measure and np.isclose(target.argument, at_the_end.argument, 0, 1e-12):
        return 1, float(worst)
    if len(system.labels) > 1 or len(system.members) > 1 or fitted.optimum.diagnosis.status != "ok":
        return None
    held = maximize_at(
        objective, Targets(system, [at_the_end]), np.zeros((1, 1), int), np.array([[worst]]), fitted.optimum.best.v
    )
    estimate, end = Targets(system, [target]).position(np.zeros(2, int), np.vstack([fitted.optimum.point, held.v]))
    return (int(end > estimate), float(end)) if held.converged[0] and np.isfinite(end) else None
