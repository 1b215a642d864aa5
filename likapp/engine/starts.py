"""Starting points from the data alone, so that the user never gives any."""

from collections.abc import Sequence

import numpy as np

from likapp.engine.rows import Rows
from likapp.models.families.failures import Failures
from likapp.models.space import Space
from likapp.models.system import System

SEARCH_BUDGET = 400_000  # rows × components × starts


def _patterns(components: int, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Factors on each component's shape and on its share of the masked failures, treating all components alike."""
    one = np.eye(components, dtype=bool)
    each = [  # (shape, share) of one component, then the others' shape
        (3.0, 1.0, 0.7),
        (0.4, 1.0, 2.0),
        (1.0, 8.0, 1.0),
        (12.0, 0.1, 1.0),
        (2.0, 0.05, 1.0),
        (0.3, 0.1, 1.0),
        (50.0, 0.3, 1.0),
        (8.0, 8.0, 0.5),
    ][: SEARCH_BUDGET // (rows * components**2)]
    shapes = [np.full((1, components), shape) for shape in (1.0, 0.4, 2.5)]
    shapes += [np.where(one, shape, others) for shape, _, others in each]
    shares = [np.ones((3, components))] + [np.where(one, share, 1.0) for _, share, _ in each]
    return np.concatenate(shapes), np.concatenate(shares)


@np.errstate(all="ignore")
def spread_starts(rows: Rows, system: System, many: bool) -> np.ndarray:
    """Points whose shapes vary about a rough guess, each with the hazard level that expects the failures seen.

    For exponential components with exact times and known causes that level is the closed form, failures / exposure.
    """
    size = len(system.families)
    varied = many and not all(family.multimodal for family in system.families)
    shapes, shares = _patterns(size, rows.count.size) if varied else (np.ones((1, size)),) * 2
    candidates = rows.candidates[0]
    failures = np.tile(rows.count[0] @ candidates, (len(shapes), 1))
    if (masked := rows.masked[0]).any():
        sets, counts = candidates[masked].astype(float), rows.count[0, masked]
        failures += (counts / (shares @ sets.T)) @ sets * shares - counts @ sets

    few, w, exposures = rows.thinned(2000), [], []
    for j, family in enumerate(system.families):
        lower, upper = (times[0] for times in few.bounds(j))
        failed = upper < np.inf
        x = np.log(np.where(failed, (lower + upper) / 2, lower) / system.unit)
        seen, latest = failed & (x > -np.inf), max(x.max(), 0.0)
        spread = 0.0
        if seen.any():
            offsets = x - few.count[0, seen] @ x[seen] / few.count[0, seen].sum()
            telling = seen | (offsets > 0)  # a late survivor shows that lives vary, however close the failures are
            spread = np.sqrt(few.count[0, telling] @ offsets[telling] ** 2 / few.count[0, telling].sum())
        shape = min(max(1.15 / spread, 0.1), 30) if spread > 1e-9 else 1.0
        if family.multimodal:
            blamed = few.candidates[0, :, j] / np.maximum(few.candidates[0].sum(axis=1), 1)
            w.append(family.starts(Failures.of(x, few.count[0] * blamed, few.count[0]))[: None if many else 1])
        else:
            w.append(family.start(shape * shapes[:, j], latest))
        x, weights = np.append(x, np.log(few.entry[0] / system.unit)), np.append(few.count[0], -few.count[0])
        exposures.append((x[None, x > -np.inf], weights[x > -np.inf]))

    tries = np.arange(max(map(len, w)))  # each family's starts are used in rotation
    w, failures = [own[tries % len(own)] for own in w], failures[tries % len(failures)]
    if chances := system.chances:
        w = [np.hstack([own, np.tile(chances.start(j), (len(own), 1))]) for j, own in enumerate(w)]
    v = (np.concatenate(w, axis=1) - system.mapping.constants)[:, system.mapping.first_uses]
    for j, (family, (x, weights)) in enumerate(zip(system.families, exposures, strict=True)):
        if family.level is None or (level := system.level(j)) is None:
            continue
        for _ in range(8):
            own = system.expand(v)[:, system.spans[j]]
            jet = family.cumulative(own, x)
            expected, slope = jet.value @ weights, jet.by_parameter()[family.level] @ weights
            miss = np.log(np.maximum(failures[:, j], 0.3) / expected)
            step = miss * expected / slope * family.step_scales(own)[:, family.level]
            v[:, level] += np.clip(np.nan_to_num(step), -30, 30)
            if not (np.abs(miss) > 0.3).any():
                break
    return v


def idle_restarts(space: Space, idle: Sequence[int], points: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Each point with one idle component given each start's values: points × tries × coordinates.

    A component that has faded out feels no pull to come back, even where it would help.
    """
    woken = [np.where(space.own(j), starts, points[:, None]) for j in idle]
    return np.concatenate([np.empty((len(points), 0, points.shape[1])), *woken], axis=1)
