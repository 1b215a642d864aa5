"""How simulated failures are masked, and torn down: as the data was, under the model of masking that is in use."""

from typing import NamedTuple

import numpy as np

from likapp.engine.rows import Rows
from likapp.models.system import System

BLAME_ITERATIONS = 200  # of the EM step that shares out masked failures; it only sets the masking's chances


class Reporting(NamedTuple):
    """What may be recorded of a failure's cause. Each array is outcomes × components."""

    candidates: np.ndarray
    reported: np.ndarray  # as in `Rows`
    chances: np.ndarray  # of each outcome, given each cause

    @classmethod
    def like(cls, rows: Rows, system: System, w: np.ndarray) -> "Reporting":
        failed = rows.candidates[0].any(axis=1)
        candidates, reported, count = rows.candidates[0, failed], rows.reported[0, failed], rows.count[0, failed]
        if not (chances := system.chances):
            sets, table = _fitted_to_sets(system, candidates, count)
            return cls(sets, sets[:, :0], table)
        reports, size = chances.reports_of(reported), len(chances.sets)
        torn_down = np.bincount(reports, count * (candidates != reported).any(axis=1), size)
        return cls.by_chances(system, w, torn_down / np.maximum(np.bincount(reports, count, size), 1e-300))

    @classmethod
    def by_chances(cls, system: System, w: np.ndarray, torn_down: np.ndarray | float) -> "Reporting":
        """`torn_down` is the share of each set's failures whose cause is then found."""
        assert system.chances
        sets, table = system.chances.sets, system.chance_table(w)[0]
        reports, causes = np.nonzero(sets)
        found, share = np.eye(sets.shape[1], dtype=bool)[causes], np.broadcast_to(torn_down, len(sets))[:, None]
        chances = np.vstack([table * (1 - share), (table * share)[reports] * found])
        return cls(np.vstack([sets, found]), np.vstack([sets, sets[reports]]), chances)

    def draw(self, causes: np.ndarray, failed: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """The `candidates` and `reported` of `Rows`, for failures with these causes."""
        drawn, uniform = np.zeros(causes.shape, int), rng.random(causes.shape)
        for j, cumulative in enumerate(np.cumsum(self.chances, axis=0).T):
            drawn[causes == j] = np.searchsorted(cumulative, uniform[causes == j] * cumulative[-1], side="right")
        return self.recorded(drawn, failed)

    def recorded(self, outcomes: np.ndarray, failed: np.ndarray) -> dict[str, np.ndarray]:
        return {name: getattr(self, name)[outcomes] & failed[..., None] for name in ("candidates", "reported")}


def _fitted_to_sets(system: System, sets: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct sets, and their chances, which are equal for their members or in the given ratios.

    A set's chance is its frequency over its members' share of the failures. What is left over is a known cause.
    """
    size = sets.shape[1]
    patterns, place = np.unique(np.vstack([np.eye(size, dtype=bool), sets]), axis=0, return_inverse=True)
    counts, single = np.bincount(place.ravel()[size:], counts, len(patterns)), patterns.sum(axis=1) == 1
    blame, weights = np.ones(size), system.given_weights(patterns)
    for _ in range(BLAME_ITERATIONS):
        blame = blame * ((counts / np.maximum(weights @ blame, 1e-300)) @ weights) + 1e-12
    chances = np.where(single, 0, counts / (weights @ blame))
    chances /= max((chances @ weights).max(), 1)
    table = chances[:, None] * weights
    return patterns, table + (single[:, None] & patterns) * (1 - table.sum(axis=0))
