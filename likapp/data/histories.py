"""Joining the rows of one machine: into a repair log, into the lives between its repairs, or into one life."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import listed, plural, quote
from likapp.data.errors import DataError
from likapp.data.lifedata import LifeData, take
from likapp.data.roles import Roles
from likapp.data.values.histories import ROUNDING

Schedule = tuple[tuple[Any, ...], ...]  # for each step, its start and the covariates' values


def _firsts(owners: np.ndarray) -> np.ndarray:
    return np.diff(owners, prepend=-1) != 0


def _noted(data: LifeData, note: str, if_any: Any) -> LifeData:
    return replace(data, notes=(*data.notes, note)) if np.any(if_any) else data


def _chained(data: LifeData, last_of_ties: np.ndarray) -> LifeData:
    """In order of owner and age. A row whose entry is NaN, or all but the age before it, starts at that age."""
    owners = data.owner_numbers
    late_start = pd.Series(data.entry).groupby(owners).transform("min").fillna(0).to_numpy()
    order = np.lexsort((last_of_ties, np.fmin(data.entry, np.inf) == data.lower, data.lower, owners))
    data, first = take(data, order), _firsts(owners[order])
    previous = np.roll(data.lower, 1)
    entry = np.where(data.entry > previous * (1 + ROUNDING), data.entry, previous)
    return replace(data, entry=np.where(first, np.minimum(late_start[order], data.lower), entry))


def repair_log(data: LifeData, closing: np.ndarray) -> LifeData:
    """From a row for each event. A system with no end of its own is watched to its rows' `closing`, if not NaN."""
    size, last = len(data.lower), data.latest
    open_ended = last[np.isfinite(data.upper[last])]
    closed = open_ended[~np.isnan(closing[open_ended])]
    if "count" in data.roles and "status" not in data.roles:  # a count of none is no end if a common one is given
        closed = last[~np.isnan(closing[last])]
    several = np.flatnonzero(np.isfinite(data.upper) & (data.count > 1))
    rows = np.concatenate([np.arange(size), several, closed])
    data, added = take(data, rows), np.arange(len(rows)) >= size
    is_end = np.arange(len(rows)) >= size + len(several)
    data = replace(
        data,
        lower=np.where(is_end, closing[rows], data.lower),
        upper=np.where(is_end, np.inf, data.upper),
        entry=np.where(is_end | (added & (data.entry < data.lower)), np.nan, data.entry),
        count=np.where(added & ~is_end, data.count - 1, 1.0),
        candidates=data.candidates & ~is_end[:, None],
        reported=None if data.reported is None else data.reported & ~is_end[:, None],
        is_repair_log=True,
    )
    data = _chained(data, np.isinf(data.upper) + 0.5 * added)
    until = f"on {data.roles['as_of']}" if "as_of" in data.roles else f"at {data.roles.get('runout', 0):,.10g}"
    data = _noted(data, f"Observation of {plural(len(closed), 'system')} was taken to end {until}.", len(closed))
    unended = int(np.isfinite(data.upper[data.latest]).sum())
    note = f"With no end of observation, {plural(unended, 'system')} counted as seen until the last repair."
    return _noted(data, note, unended)


def renewals(data: LifeData, strict: bool = False) -> LifeData:
    """A repair log as the lifetimes between repairs, each of which leaves the system as good as new.

    After a late start, the time since the last repair is unknown. That life is left out, or refused if `strict`.
    """
    data = take(data, np.lexsort((np.isinf(data.upper), data.entry, data.lower, data.owner_numbers)))
    owners, repaired = data.owner_numbers, np.isfinite(data.upper)
    first, previous = _firsts(owners), np.roll(data.lower, 1)
    unseen = data.entry > np.where(first, 0, previous)
    begins = np.maximum.accumulate(np.where(first | unseen | np.roll(repaired, 1), np.arange(len(owners)), 0))
    unknown, born = unseen[begins], data.entry[begins]
    if unknown.all() or (strict and unknown.any()):
        assert data.owner is not None
        raise DataError(
            f"System {quote(data.owner[unknown][0])} was not watched from new (line {data.lines[unknown][0]}), so the "
            "time since its last repair is unknown. Read the log with minimal repair."
        )
    tied = repaired & (data.lower == born) & ~first & ~unseen
    lives = replace(
        data,
        lower=data.lower - born,
        upper=data.upper - born,
        entry=data.entry - born,
        count=np.ones(len(owners)),
        is_repair_log=False,
        is_renewal=True,
        roles=Roles({**data.roles, "repair": "renewal"}),
    )
    is_empty = ~repaired & (data.entry == data.lower) & ~np.roll(first, -1)
    lives = _joined(lives, ~unknown & ~tied & ~is_empty)
    lives = _noted(lives, "Each repair was taken to leave its system as good as new, and to start a new life.", True)
    simultaneous = int(data.count[tied].sum())
    lives = _noted(lives, f"Repairs at one age count once: {plural(simultaneous, 'repair')} fewer.", simultaneous)
    lost = len(np.unique(begins[unknown & (data.lower > data.entry)]))
    return _noted(lives, f"Left out {plural(lost, 'period')} after a late start, of unknown age since repair.", lost)


def _joined(data: LifeData, kept: np.ndarray) -> LifeData:
    return replace(take(data, kept), joined=np.setdiff1d(data.lines, data.lines[kept]))


def whole_lives(data: LifeData) -> LifeData:
    """From a row for each stretch to a row for each unit, or for each spell in which it was watched."""
    data = _chained(data, np.isfinite(data.upper))
    first = _firsts(data.owner_numbers)
    data = _with_own_steps(data, first)
    begins = first | (data.entry > np.roll(data.lower, 1))
    lives = replace(_joined(data, np.roll(begins, -1)), entry=data.entry[begins])
    note = f"The {len(first):,} rows were joined into the lives of {plural(int(first.sum()), 'unit')}."
    lives = _noted(lives, note, ~first)
    if gaps := int((begins & ~first).sum()):
        return _noted(lives, f"There {'is' if gaps == 1 else 'are'} {plural(gaps, 'gap')} in observation.", True)
    return replace(lives, owner=None)


def _with_own_steps(data: LifeData, first: np.ndarray) -> LifeData:
    """With each unit's schedule of the covariates that change within any."""
    differs = {name: (values != np.roll(values, 1)) & ~first for name, values in data.covariates.items()}
    if not (names := [name for name in differs if differs[name].any()]):
        return data
    steps = np.flatnonzero(np.any([first, *differs.values()], axis=0))
    starts = np.where(first, 0.0, data.entry)[steps].tolist()
    flat = list(zip(starts, *(data.covariates[name][steps].tolist() for name in names), strict=True))
    edges = [*np.flatnonzero(first[steps]), len(steps)]
    own = [tuple(flat[a:b]) for a, b in pairwise(edges)]
    schedules = _continued(own, data.lower[np.roll(first, -1)])
    width = max(map(len, schedules))
    padded = np.array([[*one, *[(np.inf, *one[-1][1:])] * (width - len(one))] for one in schedules], object)
    padded = padded[data.owner_numbers]
    values = {name: padded[..., at].astype(data.covariates[name].dtype) for at, name in enumerate(names, 1)}
    data = replace(data, step_starts=padded[..., 0].astype(float), step_covariates=values)
    return _noted(data, f"The value of {listed(names)} changes within a unit's life.", True)


def _continued(schedules: list[Schedule], ends: np.ndarray) -> list[Schedule]:
    """Each with the steps that it would have had next: those of a longer-lived unit which began in the same way."""
    sequels: dict[Schedule, Schedule] = {}
    wanted = set(schedules)
    for schedule in dict.fromkeys(schedules):
        for size in range(1, len(schedule)):
            if (head := schedule[:size]) in wanted:
                rivals = sequels.get(head, schedule), schedule
                sequels[head] = max(rivals, key=lambda one: (one[len(head)][0], len(one)))
    return [
        sequels[own] if own in sequels and sequels[own][len(own)][0] >= end else own
        for own, end in zip(schedules, ends, strict=True)
    ]


def clean_steps(steps: Any) -> dict[str, dict[float, float]]:
    """By covariate, the level from each time on. As text, they are "volts: 0=2, 200=3; celsius: 0=80, 100=120"."""
    try:
        if isinstance(steps, str):
            parts = (part.rsplit(":", 1) for part in steps.split(";") if part.strip())
            steps = {name: dict(pair.split("=") for pair in pairs.split(",")) for name, pairs in parts}
        found = {
            name.strip(): dict(sorted((float(start), float(level)) for start, level in levels.items()))
            for name, levels in steps.items()
        }
    except (AttributeError, TypeError, ValueError):
        raise DataError(
            f'The steps {quote(str(steps))} cannot be read. Give each start and its level, as in "volts: 0=2, 200=3".',
            '(Or steps={"volts": {0: 2, 200: 3}}.)',
        ) from None
    for name, levels in found.items():
        if not name or min(levels, default=1) != 0 or not np.isfinite(list(levels.items())).all():
            raise DataError(f"The steps of {quote(name)} need a name, finite numbers, and a first step at time 0.")
    return found


def steps_as_text(steps: Any) -> str:
    """The form that `clean_steps` reads."""
    if isinstance(steps, str):
        return steps
    return "; ".join(
        f"{name}: " + ", ".join(f"{float(start):.15g}={float(level):.15g}" for start, level in levels.items())
        for name, levels in steps.items()
    )


def on_schedule(data: LifeData, steps: Mapping[str, Mapping[float, float]]) -> LifeData:
    """With covariates that follow the same steps for every unit."""
    starts = np.unique([start for levels in steps.values() for start in levels])
    values = {
        name: np.array(list(levels.values()))[np.searchsorted(list(levels), starts, "right") - 1]
        for name, levels in steps.items()
    }
    reached, shape = np.maximum(np.searchsorted(starts, data.last_seen) - 1, 0), (len(data.count), len(starts))
    data = replace(
        data,
        covariates=data.covariates | {name: levels[reached] for name, levels in values.items()},
        step_starts=np.broadcast_to(starts, shape),
        step_covariates={name: np.broadcast_to(levels, shape) for name, levels in values.items()},
    )
    return _noted(data, f"Every unit followed these steps (start=level). {steps_as_text(steps)}.", True)
