"""Faults that show in the pattern of the rows, whatever the optimiser does."""

import numpy as np

from likapp.engine.objective import LifeObjective
from likapp.engine.rows import Rows


def inseparable(rows: Rows) -> list[list[int]]:
    """Sets of components that are candidates for exactly the same failures."""
    if not rows.masked.any():
        return []
    alike: dict[bytes, list[int]] = {}
    for j, column in enumerate(rows.candidates[0].T):
        if column.any():
            alike.setdefault(np.packbits(column).tobytes(), []).append(j)
    return [members for members in alike.values() if len(members) > 1]


def spikes(objective: LifeObjective) -> dict[int, float]:
    """Components that can put all their failures on the last one seen, and its time.

    Their density there, and with it the likelihood, then grows without limit.
    """
    rows, system, found = objective.rows, objective.space, {}
    for j, family in enumerate(system.families):
        sources = system.sources[system.spans[j]]
        if not family.concentrates or (sources < 0).any() or not system.own(j)[sources].all():
            continue
        lower, upper = (times[0] for times in rows.bounds(j))
        last, blamed = lower.max(), rows.candidates[0, :, j]
        fails_last = last > 0 and (blamed & (lower == last) & (upper == last)).any()
        if fails_last and not (blamed & ~rows.masked[0] & (upper < last)).any():
            found[j] = float(last)
    return found


def idle(objective: LifeObjective, point: np.ndarray, loglik: float) -> list[int]:
    """Components that could never fail at no cost in likelihood."""
    system, found = objective.space, list[int]()
    failures = objective.rows.candidates[0]
    for j in system.members:
        if (system.sources[system.spans[j]] < 0).all():
            continue
        others = np.delete(failures, [*found, j], axis=1).any(axis=1) & (not objective.rows.has_component_times)
        needed = (failures[:, j] & ~others).any()
        if not needed and objective.under(system.without([*found, j])).at(point).value[0] > loglik - 1e-6:
            found.append(j)
    return found
