"""Expected Fisher information."""

import numpy as np

from likapp.engine.optimum import Optimum
from likapp.engine.replication import Simulation
from likapp.models.calculus.jet import Derivatives


@np.errstate(all="ignore")
def expected(optimum: Optimum, units: int, samples: int, seed: int) -> np.ndarray:
    objective, point = optimum.objective, optimum.point
    if not units > 0:
        raise ValueError(f"n must be positive; got {units}.")
    if (exact := objective.information_per_unit(point)) is not None:
        return units * exact
    # Information adds over units, so samples of any size will do.
    size = int(objective.counts.sum())
    each = size if size <= 5000 or objective.size != len(objective.counts) else 5000

    def summed(count: int, rng: np.random.Generator) -> np.ndarray:
        problems = objective.simulated(point, count, rng, None if each == size else each)
        at = problems(np.tile(point, (count, 1)), np.arange(count))
        return objective.space.in_parameters(point, Derivatives(*(array.sum(axis=0)[None] for array in at)))[1]

    return -np.sum(list(Simulation(samples, seed).run(summed, each)), axis=0) * units / (samples * each)
