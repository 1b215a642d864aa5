"""The test of whether masking depends on the cause, which teardowns make possible."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc

from likapp.engine.objective import LifeObjective
from likapp.inference.comparing.nesting import LikelihoodRatioTest
from likapp.inference.fitted import Fitted
from likapp.models.masking import ESTIMATED

FEW_TEARDOWNS = 10  # for each degree of freedom: with fewer, χ² is as rough as in a table of small counts


def _best_loglik_of_sets(weights: np.ndarray, counts: np.ndarray) -> float:
    """Of the reports alone, when a set's chances are c times its members' `weights` and the rest are known causes."""
    is_set, shares = np.count_nonzero(weights, axis=1) > 1, counts / counts.sum()
    sets, of_sets, of_known = weights[is_set], shares[is_set], shares[~is_set] @ weights[~is_set]

    def loss(log_c: np.ndarray) -> tuple[float, np.ndarray]:
        rest = np.maximum(1 - np.exp(log_c) @ sets, 1e-12)
        return -of_sets @ log_c - of_known @ np.log(rest), np.exp(log_c) * (sets @ (of_known / rest)) - of_sets

    within = {"type": "ineq", "fun": lambda log_c: 1 - np.exp(log_c) @ sets}
    found = minimize(loss, np.log(of_sets / 2), jac=True, method="SLSQP", constraints=within, options={"ftol": 1e-14})
    return float(-found.fun * counts.sum())


def masking_test(fitted: Fitted, factors: Mapping[str, float] | None = None) -> LikelihoodRatioTest:
    """Free chances against equal ones within each set, or against ones in the ratios of the `factors`."""
    null, alt = fitted.with_masking(factors), fitted.with_masking(ESTIMATED)
    if not (null.has_maximum and alt.has_maximum):
        raise ValueError("A fit has no maximum, so the masking cannot be tested. Fix a shape, or simplify the model.")
    chances, objective = alt.space.system().chances, alt.optimum.objective
    assert chances and isinstance(objective, LifeObjective)
    rows = objective.rows.take(objective.rows.reported[0].any(axis=1))
    reports, count, left = chances.reports_of(rows.reported[0]), rows.count[0], rows.candidates[0]
    weights = null.space.system().given_weights(chances.sets).astype(float)
    # The null's fit of the lives has each row's weights over the largest that its teardown left.
    loglik = null.optimum.loglik + count @ np.log((weights[reports] * left).max(axis=1))
    loglik += _best_loglik_of_sets(weights, np.bincount(reports, count, len(weights)))
    statistic, df = max(2 * (alt.optimum.loglik - loglik), 0.0), int(chances.sets.sum() - len(chances.sets))
    doubts = []
    if count @ (left != rows.reported[0]).any(axis=1) < FEW_TEARDOWNS * df:
        doubts = ["Teardowns are few, so the p-value is only a rough guide, and uneven masking is easily missed."]
    elif {null.optimum.diagnosis.status, alt.optimum.diagnosis.status} - {"ok", "boundary"}:
        doubts = ["A fit is not determined, so the p-value is only a rough guide."]
    return LikelihoodRatioTest(float(statistic), df, float(chdtrc(df, statistic)), tuple(doubts))
