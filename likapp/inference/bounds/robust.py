"""Bounds and tests for systems that differ by more than chance.

Their likelihood is then too sharp, by the ratio of the sandwich variance to its own (Royall and Tsou, 2003). A cutoff
is moved out by that ratio, and referred to Student's t, since the ratio comes from the systems at hand.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag, null_space
from scipy.special import fdtrc, stdtrit

from likapp.engine.estimator import Estimator
from likapp.engine.repairs import RepairObjective
from likapp.engine.targets import Target
from likapp.inference.fitted import Fitted
from likapp.inference.words.display import p_text

MAY_DIFFER = 0.25  # a p-value; a difference that is too slight to be shown still costs a bound some of its confidence


def may_differ(fitted: Fitted) -> bool:
    return bool(fitted.differences and fitted.differences.pvalue < MAY_DIFFER)


def widening_note(fitted: Fitted) -> str:
    """Why calibrated bounds are wider than all else, where the difference is too slight for a caveat."""
    if not (found := fitted.differences) or fitted.unlike or not may_differ(fitted):
        return ""
    return (
        f"The systems may differ ({p_text(found.pvalue)}), so calibrated bounds allow for that. "
        "Tests, plots and Wald bounds take them as alike."
    )


def _influences(fitted: Fitted) -> np.ndarray:
    root, objective, found = fitted.optimum.diagnosis.precision.root[0], fitted.optimum.objective, fitted.differences
    assert found and isinstance(objective, RepairObjective)
    return fitted.remembered(
        "influences", lambda: objective.influences(fitted.optimum.point, root @ root.T, found.leverage)
    )


def _covariances(fitted: Fitted) -> tuple[np.ndarray, np.ndarray]:
    """The model's own and the robust one, of the coordinates."""
    root = fitted.optimum.diagnosis.precision.root[0]
    robust = _influences(fitted).T if fitted.unlike else root
    return root @ root.T, robust @ robust.T


@np.errstate(all="ignore")
def robust_cutoff(fitted: Fitted, target: Target, level: float) -> float:
    """The signed root at which a one-sided bound lies. A few lemons leave few degrees of freedom."""
    assert fitted.differences
    estimator = Estimator(fitted.optimum, [target])
    squares = (_influences(fitted) @ estimator.gradients[0]) ** 2
    df = np.fmin(fitted.differences.df, 2 * len(squares) * squares.mean() ** 2 / squares.var())  # Satterthwaite's
    return float(stdtrit(df, level) * np.sqrt(np.fmax(squares.sum() / estimator.errors[0] ** 2, 1)))


def robust_pvalue(statistic: float, df: int, fits: Sequence[Fitted], embeddings: Sequence[np.ndarray | None]) -> float:
    """Rao and Scott's, from the mean ratio in the directions that the null leaves out, or else in all."""
    own, robust = (block_diag(*each) for each in zip(*map(_covariances, fits), strict=True))
    known = [one[:, 1:] for one in embeddings if one is not None]
    tested = null_space(np.vstack(known).T) if len(known) == len(fits) else np.eye(len(own))
    ratio = np.trace(np.linalg.pinv(tested.T @ own @ tested) @ tested.T @ robust @ tested) / max(tested.shape[1], 1)
    systems = sum(one.unlike.df if one.unlike else len(one.optimum.objective.counts) for one in fits)
    return float(fdtrc(df, systems, statistic / df / max(ratio, 1)))
