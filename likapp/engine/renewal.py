"""Integrals over a unit's life up to an age, and the age at which it pays best to replace it.

Arrays are problems × nodes. Times are x = log(t / unit).
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from likapp.engine.smooth import STEP, differences
from likapp.engine.targets import Measure, remote_time
from likapp.models.calculus.jet import Derivatives
from likapp.models.system import Members, System

NODES, NODES_WITH_PARTS = 128, 800  # a family of parts may have a kink, or fall steeply far from its middle
GRID = np.linspace(-1, 1, 601)  # on which the best age is first looked for
NEWTON_STEPS = 12


@cache
def _legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _middle(system: System, w: np.ndarray, members: Members) -> tuple[np.ndarray, np.ndarray]:
    """Roughly where survival falls, and over what width."""
    centre = np.nan_to_num(system.reaching(w, np.ones((1, 1)), members, 0.3), posinf=0, neginf=0)
    return centre, 1 / np.fmax(system.steepness(w, centre, members), 1)


def _nodes(system: System, w: np.ndarray, members: Members, end: Any) -> tuple[np.ndarray, np.ndarray]:
    """Nodes up to `end` that spread out from where survival falls, and the log of each one's part of ∫ S dt."""
    (centre, width), remote = _middle(system, w, members), remote_time(system, members)
    end = np.minimum(np.reshape(end, (-1, 1)), remote)
    centre = np.minimum(centre, end)
    low, high = np.arcsinh((np.minimum(end - 40, -remote) - centre) / width), np.arcsinh((end - centre) / width)
    places, weights = _legendre(NODES_WITH_PARTS if any(system.families[j].base.parts for j in members) else NODES)
    spread = low + (high - low) * places
    x = centre + width * np.sinh(spread)
    cumulative = np.nan_to_num(np.fmax.accumulate(system.cumulative(w, x, members), axis=1))  # overflow is no survival
    return x, np.log(weights * (high - low) * width * np.cosh(spread)) + x - cumulative


def _log_sum(parts: np.ndarray) -> np.ndarray:
    top = np.nan_to_num(parts.max(axis=1), neginf=0)
    return top + np.log(np.exp(parts - top[:, None]).sum(axis=1))


def log_restricted_mean(system: System, w: np.ndarray, members: Members, end: Any) -> np.ndarray:
    return _log_sum(_nodes(system, w, members, end)[1])


def log_hazard(system: System, w: np.ndarray, members: Members, x: Any) -> np.ndarray:
    return _log_sum(system.log_hazard(w, np.zeros((len(w), 1)) + np.reshape(x, (-1, 1)), members)[..., 0])


def failed_by(system: System, w: np.ndarray, members: Members, x: Any) -> np.ndarray:
    return -np.expm1(-system.cumulative(w, np.zeros((len(w), 1)) + np.reshape(x, (-1, 1)), members)[:, 0])


def log_odds_of_cause(system: System, w: np.ndarray, members: Members, cause: int, end: float) -> np.ndarray:
    """Among the failures by `end`."""
    x, parts = _nodes(system, w, members, end)
    densities = np.nan_to_num(system.log_hazard(w, x, members) + parts[:, None], nan=-np.inf, posinf=-np.inf)
    is_cause = np.array(members) == cause
    if is_cause.all() or not is_cause.any():
        return np.full(len(w), np.inf if is_cause.all() else -np.inf)
    own, others = (_log_sum(densities[:, chosen].reshape(len(w), -1)) for chosen in (is_cause, ~is_cause))
    return own - others


@dataclass(frozen=True)
class LogBestAge(Measure):
    """The x at which the cost per unit of time is least; `argument` is planned / (failure − planned).

    With M the restricted mean, that cost is proportional to (argument + F) / M. It falls while h·M < argument + F.
    """

    jumps: bool = True  # as it can unless the hazard only rises or only falls, when it goes to infinity gradually

    def _excess(self, space: System, v: np.ndarray, argument: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Positive where the cost rises with age."""
        at = space, space.expand(v), self.members, x
        return log_hazard(*at) + log_restricted_mean(*at) - np.log(argument + failed_by(*at))

    def _excess_and_slope(self, space: System, v: np.ndarray, argument: np.ndarray, x: np.ndarray) -> np.ndarray:
        nearby = (x + STEP * np.array([[0], [1], [-1]])).ravel()
        here, later, earlier = self._excess(space, np.tile(v, (3, 1)), np.tile(argument, 3), nearby).reshape(3, -1)
        return np.array([here, (later - earlier) / (2 * STEP)])

    def residual(self, space: System, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> Derivatives:
        return differences(lambda *at: self._excess(space, *at), space, self.uses(space, 0), v, argument, position)

    def residual_slope(self, space: System, v: np.ndarray, argument: np.ndarray, position: np.ndarray) -> np.ndarray:
        return -self._excess_and_slope(space, v, argument, position)[1]

    def _roughly(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        """The cheapest of the grid's dips in cost; inf if it has none, or if the cost falls lower still in the end."""
        w = space.expand(v)
        centre, width = _middle(space, w, self.members)
        spread = np.arcsinh(remote_time(space, self.members) / width) * GRID
        x = centre + width * np.sinh(spread)
        cumulative = np.nan_to_num(np.fmax.accumulate(space.cumulative(w, x, self.members), axis=1))
        parts = np.exp(x - cumulative) * width * np.cosh(spread) * (spread[:, 1:2] - spread[:, :1])
        cost = (argument[:, None] - np.expm1(-cumulative)) / (np.cumsum(parts, axis=1) - parts / 2)
        excess = np.logaddexp.reduce(space.log_hazard(w, x, self.members), axis=1) - np.log(cost)
        dips = np.where((excess[:, :-1] <= 0) & (excess[:, 1:] > 0), cost[:, 1:], np.inf)
        best, lowest = dips.argmin(axis=1), dips.min(axis=1)
        pays = np.isfinite(lowest) & ~((excess[:, -1] < 0) & (cost[:, -1] < lowest))
        return np.where(pays, x[np.arange(len(v)), best], np.inf)

    def position(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        x = self._roughly(space, v, argument)
        active = np.flatnonzero(np.isfinite(x))
        for _ in range(NEWTON_STEPS):
            if not len(active):
                break
            excess, slope = self._excess_and_slope(space, v[active], argument[active], x[active])
            longest = 0.5 + np.abs(x[active]) / 4
            x[active] -= (step := np.where(slope > 0, np.clip(excess / slope, -longest, longest), -np.inf))
            active = active[np.isfinite(step) & (np.abs(step) > 1e-6)]
        return x

    def is_infinite(self, space: System, v: np.ndarray, argument: np.ndarray) -> np.ndarray:
        return np.isinf(self._roughly(space, v, argument)) if self.jumps else np.zeros(len(v), bool)

    def can_jump_to_infinity(self, estimate: float) -> bool:
        return self.jumps or bool(np.isinf(estimate))
