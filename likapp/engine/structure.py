"""Faults that show in the pattern of a series system's rows, whatever the optimiser does. Other models have none."""

from copy import copy

import numpy as np
from scipy.optimize import linprog

from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.rows import Rows
from likapp.engine.solver import DISTINCT
from likapp.models.formulas.regression import Regression

MOST_TRIED = 20  # of the latest failures that a component shares; an early one has other units above it


def fewest_known_causes(rows: Rows) -> float:
    """The least number of failures known to be a component's, among the candidates of masked ones."""
    masked, candidates = rows.masked[0], rows.candidates[0]
    known = (rows.count[0] * ~masked) @ candidates
    return float(known[candidates[masked].any(axis=0)].min()) if masked.any() else 0.0


def inseparable(objective: Objective) -> list[list[int]]:
    """Sets of components that are candidates for exactly the same failures."""
    if not (isinstance(objective, LifeObjective) and objective.is_masked):
        return []
    alike: dict[bytes, list[int]] = {}
    for j, column in enumerate(objective.rows.candidates[0].T):
        if column.any():
            alike.setdefault(np.packbits(column).tobytes(), []).append(j)
    return [members for members in alike.values() if len(members) > 1]


def spikes(objective: Objective) -> dict[int, float]:
    """Components that can put all their failures on the last one seen, and its time.

    Their density there, and with it the likelihood, then grows without limit.
    """
    if not isinstance(objective, LifeObjective):
        return {}
    rows, system, found = objective.rows, objective.space, {}
    for j, family in enumerate(system.families):
        if not family.concentrates or not system.is_unrestricted(j):
            continue
        lower, upper = (times[0] for times in rows.bounds(j))
        last, blamed = lower.max(), rows.candidates[0, :, j]
        fails_last = last > 0 and (blamed & (lower == last) & (upper == last)).any()
        if fails_last and not (blamed & ~rows.masked[0] & (upper < last)).any():
            found[j] = float(last)
        elif type(family) is Regression and (time := _spike_along_a_relation(rows, family, j)):
            found[j] = time
    return found


def _spike_along_a_relation(rows: Rows, family: Regression, member: int) -> float | None:
    """With covariates the instant differs by condition.

    A spike then needs a relation for log life that passes through the component's own failures, or through one that it
    shares if it has none, and above every other unit. That is a linear programme. Returns the latest such failure.
    """
    block = None if family.base.level is None else family.blocks[family.base.level]
    lower, upper = (times[0] for times in rows.bounds(member))
    blamed = rows.candidates[0, :, member]
    own = np.flatnonzero(blamed & ~rows.masked[0])
    if block is None or len(own) > len(block.standardising) or (lower[own] != upper[own]).any() or not lower.all():
        return None
    design, times = rows.design[0, :, block.columns], np.log(lower)
    shared = np.flatnonzero(blamed & (lower == upper))
    for through in [own] if len(own) else shared[np.argsort(-lower[shared])][:MOST_TRIED, None]:
        if linprog(np.zeros(design.shape[1]), -design, -times, design[through], times[through], (None, None)).success:
            return float(lower[through].max())
    return None


def near_spikes(objective: Objective, v: np.ndarray) -> np.ndarray:
    """For each point, the coordinates of any component that is on an artefact of a few close failures."""
    found = np.zeros(v.shape, bool)
    if isinstance(objective, LifeObjective):
        for j, family, w in objective.multimodal_families(v):
            found |= family.is_near_spike(w, objective.counts.sum())[:, None] & objective.space.own(j)
    return found


def idle(objective: LifeObjective, point: np.ndarray, loglik: float) -> tuple[int, ...]:
    """Components that could never fail at no cost in likelihood."""
    rows, system, reduced = objective.rows, objective.space, copy(objective)
    failures, found = rows.candidates[0], list[int]()
    for j in filter(system.free_parameters, system.members):
        others = np.delete(failures, [*found, j], axis=1).any(axis=1) & (not rows.has_component_times)
        needed = (failures[:, j] & ~others).any()
        reduced.space = system.without([*found, j])  # the same rows, under a system with the same parameters
        if not needed and reduced.at(point).value[0] > loglik - DISTINCT:
            found.append(j)
    return tuple(found)
