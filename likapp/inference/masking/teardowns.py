"""Which masked units to tear down next.

Finding a row's cause adds, on average, the variance of its score over the causes that it may have (Louis, 1982). That
information narrows a target's standard error, and its interval in proportion.
"""

import numpy as np
import pandas as pd

from likapp.data.lifedata import take
from likapp.engine.estimator import Estimator
from likapp.engine.objective import LifeObjective
from likapp.engine.rows import Rows
from likapp.inference.bounds.accuracy import crossings
from likapp.inference.fitted import Fitted
from likapp.inference.predicting.causes import of_masked_rows
from likapp.inference.problem import design_for
from likapp.inference.quantities import TargetSpec
from likapp.inference.words.display import cutoff

COUNTS = (5, 10, 20)  # of teardowns, after which the width is given
BLOCK = 2000  # rows at a time
SHORTLIST = 1000  # rows among which the best set of teardowns is sought


@np.errstate(all="ignore")
def _deviations(fitted: Fitted, rows: np.ndarray) -> np.ndarray:
    """Rows × causes × coordinates: D, where DᵀD is the information that a teardown is expected to add."""
    (system, w), data = fitted.fitted_system(), take(fitted.problem.data, rows)
    chances = of_masked_rows(system, w, data).to_numpy()
    row, cause = np.nonzero(chances)
    found = Rows.as_read(data, design_for(system, data), bool(system.chances)).take(row)
    found = found._replace(candidates=np.eye(chances.shape[1], dtype=bool)[None, cause], count=np.ones((1, len(row))))
    each = LifeObjective(Rows(*(array.swapaxes(0, 1) for array in found)), fitted.space.system())
    scores = np.zeros((*chances.shape, len(fitted.optimum.point)))
    scores[row, cause] = np.nan_to_num(each.scores(fitted.optimum.point)[1])
    return np.sqrt(chances)[..., None] * (scores - chances[:, None] @ scores)


def _falls(deviations: np.ndarray, covariance: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """In the target's variance, by each row's teardown alone."""
    pull = deviations @ covariance @ gradient
    damping = np.eye(deviations.shape[1]) + deviations @ covariance @ deviations.mT
    return np.vecdot(pull, np.linalg.solve(damping, pull[..., None])[..., 0])


def next_teardowns(fitted: Fitted, target: TargetSpec, k: float) -> pd.DataFrame:
    """See `Fit.next_teardowns`."""
    data, targets = fitted.problem.data, fitted.targets([target])
    if not fitted.optimum.objective.is_masked:
        raise ValueError("No cause is masked, so there is nothing to tear down.")
    estimator, (ends,) = Estimator(fitted.optimum, targets), crossings(fitted, targets, cutoff(k))[0]
    if not 0 < estimator.errors[0] < np.inf:
        raise ValueError(f"The data does not determine {target}, so what a teardown adds cannot be worked out.")
    rows = np.flatnonzero((data.candidates.sum(axis=1) > 1) & (data.count > 0))
    deviations = np.vstack([_deviations(fitted, block) for block in np.array_split(rows, len(rows) // BLOCK + 1)])
    root, gradient, centre = fitted.optimum.diagnosis.precision.root[0], estimator.gradients[0], estimator.estimates[0]
    covariance = root @ root.T
    variance, falls = gradient @ covariance @ gradient, _falls(deviations, covariance, gradient)

    def width(left: np.ndarray) -> np.ndarray:
        values = targets[0].link.value(centre + np.multiply.outer(np.sqrt(left / variance), ends - centre))
        return np.abs(values[..., 1] - values[..., 0])

    order = np.argsort(-falls, kind="stable")
    shortlist, units = deviations[order[:SHORTLIST]], data.count[rows[order[:SHORTLIST]]].copy()
    widths = {0: float(width(variance))}
    for done in range(1, int(min(COUNTS[-1], units.sum())) + 1):  # each is the best, given those before it
        best = int(np.argmax(np.where(units > 0, _falls(shortlist, covariance, gradient), -1)))
        units[best] -= 1
        own = shortlist[best]
        covariance = np.linalg.solve(np.eye(len(covariance)) + covariance @ own.T @ own, covariance)
        if done in COUNTS or not units.any():
            widths[done] = float(width(gradient @ covariance @ gradient))
    rows, names = rows[order], np.array(data.components)
    columns = {
        "time": data.upper[rows],
        "candidates": ["|".join(names[members]) for members in data.candidates[rows]],
        "narrowing": 1 - np.sqrt(1 - falls[order] / variance),
    }
    table = pd.DataFrame(columns, pd.Index(data.lines[rows], name="row"))
    table.attrs["widths"] = widths
    return table
