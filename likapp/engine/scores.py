"""How the score and the log-likelihood at one point vary with the score at another, in data like the user's.

These covariances are all that Skovgaard's corrections need. Units are independent, so the covariances are sums over
units, and one large, evenly spread sample gives them: a quadrature, with no refit and no seed to choose.
"""

from typing import Any, NamedTuple

import numpy as np

from likapp.engine.objective import LifeObjective
from likapp.engine.rows import Rows
from likapp.engine.sampling import imitate
from likapp.models.system import System

FAILURES = 4000  # in the sample
FEWER_FOR_USERS = 8  # times, since a user's hazard may have to be integrated for each row
FEWEST_COPIES = 16  # of the data, with several components or coefficients, one of which may rest on few failures
MOST_ROWS = 1000  # of the data's failures, and of its survivors, that are copied
MOST_UNITS = 200_000  # with their own times for each component, all of which must be drawn
WHOLE_SAMPLES = 40_000  # rows, where units are not independent
_STRIDES = np.sqrt([5 / 4, 2, 3, 7, 11, 13, 17, 19, 23, 29, 31, 37]) + np.eye(12)[0] / 2  # the golden ratio first


class Even(np.random.Generator):
    """In place of random numbers: each call has a stride of its own through the midpoints of equal parts of (0, 1)."""

    def __init__(self) -> None:
        super().__init__(np.random.PCG64(0))
        self._calls = 0

    def random(self, size: Any) -> np.ndarray:  # type: ignore[override]
        count, stride = int(np.prod(size)), _STRIDES[self._calls % len(_STRIDES)]
        self._calls += 1
        values = np.empty(count)
        values[np.argsort(np.arange(1, count + 1) * stride % 1)] = (np.arange(count) + 0.5) / count
        return values.reshape(size)

    def standard_exponential(self, size: Any) -> np.ndarray:  # type: ignore[override]
        return -np.log(self.random(size))

    def gumbel(self, size: Any) -> np.ndarray:  # type: ignore[override]
        return -np.log([self.standard_exponential(size[1:]) for _ in range(size[0])])

    def binomial(self, n: Any, p: Any, size: Any) -> np.ndarray:  # type: ignore[override]
        return np.diff(np.round(np.cumsum(n * p)), prepend=0).astype(int).clip(0, n).reshape(size)


class Change(NamedTuple):
    """From the sample's own point to another. With i the variance of the score U at the first:"""

    score: np.ndarray  # i⁻¹ cov(U, the other point's score)
    loglik: np.ndarray  # i⁻¹ cov(U, the fall in log-likelihood)
    step: float  # by how much one failure moves that fall, so far as the fall is no more than a count of failures


class Scores:
    """A sample from the model at `point`, observed as the data was."""

    @np.errstate(all="ignore")
    def __init__(self, objective: LifeObjective, point: np.ndarray) -> None:
        system, rows = objective.space, (smaller := objective.condensed(MOST_ROWS, point)).rows
        self._point, self._units = point, objective.counts.sum()
        if smaller.is_drawn_whole:
            size = max(
                WHOLE_SAMPLES
                // (FEWER_FOR_USERS if _is_users(system) else 1)
                // int(rows.failures() + np.isinf(rows.upper).sum().clip(1)),
                20 * len(point),
            )
            drawn = smaller.imitated(point, size, np.random.default_rng(0))
            weights, self._failed = np.ones(size), np.ones(size, bool)
        else:
            drawn = imitate(rows, system, point, 1, Even(), copies=_copies(rows, system))
            drawn = drawn.take(drawn.count[0] > 0)
            if (drawn.lower != drawn.upper).mean() > 0.1:
                drawn = drawn.merged()[0]
            drawn = Rows(*(array.swapaxes(0, 1) for array in drawn))  # each row is a problem of its own
            weights, self._failed = (
                drawn.count[:, 0],
                np.isfinite(drawn.upper).reshape(len(drawn.count), -1).any(axis=1),
            )
            drawn = drawn._replace(count=np.ones(drawn.count.shape))
        self._problems, self._shares = LifeObjective(drawn, system, objective.spacing), weights / weights.sum()
        self._values, self._scores = self._problems.scores(point)
        centred = self._scores - self._shares @ self._scores
        weighted = centred.T * self._shares
        self.information = weighted @ centred  # per unit, or per sample
        scale = 1 / np.sqrt(np.maximum(np.diag(self.information), 1e-300))
        inverse = np.linalg.pinv(np.nan_to_num(self.information * scale * scale[:, None]), 1e-10, hermitian=True)
        self._regression = inverse * scale * scale[:, None] @ weighted

    @np.errstate(all="ignore")
    def change_to(self, other: np.ndarray) -> Change:
        """Only what departs from a quadratic log-likelihood is taken from the sample, so little of its error is."""
        (values, scores), way = self._problems.scores(other), self._point - other
        fall = self._values - values
        return Change(
            np.eye(len(way)) + self._regression @ (scores - self._scores),
            way + self._regression @ (fall - self._scores @ way),
            self._step(fall),
        )

    def _step(self, fall: np.ndarray) -> float:
        """Steps of 1 that are blurred by a normal error s leave a ripple exp(−2π²s²) times as high."""
        if self._failed.all() or not self._failed.any():
            return 0.0
        of_failed, of_others = (
            np.average(fall[own], weights=self._shares[own]) for own in (self._failed, ~self._failed)
        )
        blur = self._units * self._shares @ (fall - np.where(self._failed, of_failed, of_others)) ** 2
        step = abs(of_failed - of_others)
        return float(step * np.exp(-2 * np.pi**2 * blur / step**2)) if step else 0.0


def _is_users(system: System) -> bool:
    return any(family.user_defined for family in system.families)


def _copies(rows: Rows, system: System) -> int:
    copies = max(FAILURES / rows.failures(), FEWEST_COPIES if len(system.labels) > 2 else 1)
    if _is_users(system):
        copies = FAILURES / FEWER_FOR_USERS / rows.failures()
    return int(np.ceil(min(copies, MOST_UNITS / rows.count.sum()) if rows.has_component_times else copies))
