"""Small-sample corrections of the likelihood ratio that need no refits (Skovgaard, 1996 and 2001).

The signed root r of a profile is standard normal only to first order. Barndorff-Nielsen's r* = r + log(u / r) / r is
so to second order or better, where u comes from the two fits' curvatures and from `Scores`. A bound is the place where
r* is the level's normal quantile. Here a root is positive above the estimate, and NaN says that the method does not
hold, as near a boundary.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, null_space

from likapp.engine.crossing import Search
from likapp.engine.objective import LifeObjective
from likapp.engine.optimum import Optimum
from likapp.engine.profile import Profiler
from likapp.engine.scores import Scores

LEAST_ROOT = 0.3  # nearer the top, log(u / r) / r is 0/0. It changes slowly, so its value here serves
SETTLED = 0.04  # a last change of cutoff so small is made along the profile's tangent
MOST_ROUNDS = 6  # one or two are usual
FLATTEST = 0.05  # of the other parameters' curvature, over that at the top: with less, they are nearing a boundary
SLOWEST = 0.4  # rise of r* for each unit of r


def applies(optimum: Optimum) -> bool:
    """To an ordinary maximum for lifetimes, unless a parameter moves the start of their range."""
    if not isinstance(objective := optimum.objective, LifeObjective) or optimum.diagnosis.status != "ok":
        return False
    has_onset = any(family.onset_parameters for family in objective.space.families)
    return not has_onset and len(optimum.point) > 0 and objective.rows.failures() > 0


def _log_determinant(matrix: np.ndarray) -> float:
    sign, size = np.linalg.slogdet(matrix)
    return float(size) if sign > 0 else np.nan


class Correction(NamedTuple):
    """At each end of a search; zero at an open one."""

    excess: np.ndarray  # r* − r
    step: np.ndarray  # in r, for one more failure, so far as the outcome is a count
    pace: np.ndarray  # d position / d r


class Corrections:
    """Of the roots of a profiler's targets, at an optimum to which the method `applies`."""

    def __init__(self, profiler: Profiler) -> None:
        assert isinstance(profiler.objective, LifeObjective)
        self._profiler, self._top = profiler, profiler.objective.at(profiler.optimum.point)
        self._scores = Scores(profiler.objective, profiler.optimum.point)

    @np.errstate(all="ignore")
    def at(self, search: Search) -> Correction:
        found = np.zeros((len(search.which), 3))
        for i in np.flatnonzero(np.isfinite(search.inside) & (self._profiler.errors[search.which] > 0)):
            try:
                found[i] = self._one(search.which[[i]], search.v[[i]], search.side[i])
            except (np.linalg.LinAlgError, ValueError):  # something is singular, or not finite
                found[i] = np.nan
        return Correction(*found.T)

    def _one(self, which: np.ndarray, v: np.ndarray, side: float) -> tuple[float, float, float]:
        targets, top = self._profiler.targets, self._top
        position = targets.held_position(which, v)
        at, held = self._profiler.objective.at(v), targets.residual(which, v, position)
        root, normal, change = np.sqrt(2 * (top.value - at.value))[0], held.gradient[0], self._scores.change_to(v[0])
        multiplier, along = at.gradient[0] @ normal / (normal @ normal), null_space(normal[None])
        bend = along.T @ (multiplier * held.hessian[0] - at.hessian[0]) @ along  # with the target held
        moved = change.score @ along
        if len(bend) and eigh(bend, -moved.T @ top.hessian[0] @ moved, eigvals_only=True)[0] < FLATTEST:
            return np.nan, np.nan, np.nan
        inwards = np.sign(multiplier) * normal / np.linalg.norm(normal)
        log_u = np.log(inwards @ np.linalg.solve(change.score, change.loglik)) + _log_determinant(change.score)
        log_u += (_log_determinant(-top.hessian[0]) - _log_determinant(bend)) / 2
        pace = root / abs(multiplier * targets.residual_slope(which, v, position)[0])
        return side * (log_u - np.log(root)) / root, change.step / root, pace


def corrected_ends(profiler: Profiler, sides: Sequence[int], z: float, least: np.ndarray) -> np.ndarray:
    """Targets × sides: the positions at which r* is `z` outwards, but r at `least` so much for each target.

    A count's bound goes half a step further, to be on the safe side.
    """
    corrections, side = Corrections(profiler), np.tile(np.array(sides, float), len(profiler.each))
    which = profiler.each.repeat(len(sides))
    cutoff, ends = np.fmax(z, least[which]), np.full(len(which), np.nan)
    last, active = np.full((2, len(which)), np.nan), np.arange(len(which))  # the last round's cutoffs and answers
    for _ in range(MOST_ROUNDS):
        tried = np.copysign(np.maximum(np.abs(cutoff[active]), LEAST_ROOT), cutoff[active])
        search = profiler.search_for(which[active], side[active] * tried)
        found = corrections.at(search)
        wanted = z - side[active] * found.excess + found.step / 2
        rise = 1 - np.nan_to_num((wanted - last[1, active]) / (tried - last[0, active]), posinf=0, neginf=0)
        proposed = np.maximum(tried + (wanted - tried) / np.maximum(rise, SLOWEST), least[which[active]])
        positions = profiler.positions(search) + side[active] * (proposed - tried) * found.pace
        is_over = np.isinf(search.inside) | (np.abs(proposed - tried) < SETTLED)
        if (near := np.maximum(np.abs(proposed), np.abs(cutoff[active])) < LEAST_ROOT).any():  # no trial goes there
            positions[near] = profiler.positions(
                profiler.search_for(which[active[near]], (side[active] * proposed)[near])
            )
        ends[active[is_over | near]] = positions[is_over | near]
        last[:, active], cutoff[active] = (tried, wanted), proposed
        if not len(active := active[~is_over & ~near & ~np.isnan(proposed)]):
            break
    return ends.reshape(-1, len(sides))


@np.errstate(all="ignore")
def corrected_ratio(
    statistic: float, df: int, null: Optimum, alternatives: Sequence[Optimum], embeddings: Sequence[np.ndarray]
) -> float:
    """Skovgaard's w*, which is nearer to χ² than the likelihood ratio w is; with one degree of freedom, it is r*².

    Each of the `alternatives` has part of the data. Its embedding takes (1, the null's point) to its own coordinates.
    """
    log_factor, rao, slope, loglik = 0.0, 0.0, 0.0, 0.0
    nuisance = np.zeros((len(null.point),) * 2)
    for one, embedding in zip(alternatives, embeddings, strict=True):
        assert isinstance(one.objective, LifeObjective)
        point, tangent = embedding @ np.append(1, null.point), embedding[:, 1:]
        at, scores = one.objective.at(np.array([one.point, point])), Scores(one.objective, one.point)
        change, observed, score = scores.change_to(point), -at.hessian[0], at.gradient[1]
        metric = observed  # the information at the null's point, which cancels with one degree of freedom
        if df > 1:
            scaled = np.linalg.solve(scores.information @ change.score, observed @ change.score)
            metric = Scores(one.objective, point).information @ scaled
        log_factor += (_log_determinant(metric) - _log_determinant(observed)) / 2 - _log_determinant(change.score)
        rao += score @ np.linalg.solve(metric, score)
        slope += score @ np.linalg.solve(change.score, change.loglik)
        nuisance += tangent.T @ metric @ tangent
        loglik += at.value[1]
    if not abs(loglik - null.loglik) < 1e-4 + 1e-9 * abs(loglik):  # they do not hold the null between them
        return np.nan
    log_factor += (_log_determinant(-null.objective.at(null.point).hessian[0]) - _log_determinant(nuisance)) / 2
    log_factor += df / 2 * np.log(rao / statistic) + np.log(statistic / slope)
    shrinkage = 1 - log_factor / statistic
    return float(statistic * (shrinkage if df == 1 else np.maximum(shrinkage, 0)) ** 2)
