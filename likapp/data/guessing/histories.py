"""Noticing the signs of a machine's history: a name that repeats, and a mark on each machine's last row."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import key, quote
from likapp.data.guessing.columns import Column
from likapp.data.guessing.guess import guess_history
from likapp.data.headers import vocabulary, words
from likapp.data.lifedata import LifeData
from likapp.data.reading import Rival
from likapp.data.roles import EXCLUDES, GUESSED, OWNERS, columns_of
from likapp.data.table import Table
from likapp.data.values.status import MOST_VALUES, log_meanings, spellings, start_words

FIRST_ROWS = 2000  # so many show the pattern
NEARLY_ALL = 0.9  # of the names follow it: a log has its slips
_MACHINES = vocabulary(
    "id serial sn system machine unit asset equipment vehicle truck bus car engine pump compressor turbine aircraft "
    "plane tail vin rig tag device locomotive generator robot patient subject specimen"
)
_CATEGORIES = vocabulary(
    "supplier vendor manufacturer maker lot batch group level stress type model class grade material design site plant "
    "line shift treatment condition temperature temp celsius kelvin volts voltage kv load year month week region sex"
)
_READINGS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "log": ("system", "Repairs of each {}, at these ages", {}),
    "gaps": ("system", "Repairs of each {}, with the times between them", {"ages": "gaps"}),
    "life": ("unit_id", "Stretches of one life for each {}", {}),
    "steps": ("unit_id", "Stretches of one life for each {}, with their lengths", {"ages": "gaps"}),
}


def history_rivals(table: Table, data: LifeData, guessed: Collection[str]) -> Iterator[Rival]:
    """The readings by machine that the ages and outcomes suit, for the likeliest column of names."""
    roles = data.roles
    is_window = "upper" in guessed and "status" not in roles  # start and stop, taken for an interval
    if roles.keys() & {*OWNERS, *EXCLUDES["system"]} - ({"upper"} if is_window else set()):
        return
    head = slice(FIRST_ROWS)
    rows, failed = np.searchsorted(table.lines, data.lines[head]), np.isfinite(data.upper[head])
    ages, opens, changes = data.last_seen[head], data.entry[head] if "entry" in roles else None, dict[str, Any]()
    if is_window:
        opens, changes = data.lower[head], {"entry": roles["time"], "time": roles["upper"], "upper": None}
    failed &= data.count[head] > 0
    is_many = ~failed & (data.count[head] > 1)  # a row of several survivors is no machine's end
    dates = [table.column(name).iloc[rows].astype(str).to_numpy() for name in columns_of(roles, ("start", "end"))]
    used = columns_of(roles, GUESSED)
    spare = [Column(table, name) for name in table.names if name not in used]
    for column in sorted(spare, key=lambda c: -_is_machine(c)):
        if column.kind == "f" and not column.is_whole:
            continue
        names = pd.factorize(column.series.iloc[rows].ffill())[0] + 1
        if len(names) - np.count_nonzero(np.bincount(names)) < max(2, (1 - NEARLY_ALL) * len(names)):
            continue
        order = np.argsort(names, kind="stable")
        ends = [one[order] for one in dates] if dates else None if opens is None else [opens[order], ages[order]]
        found = _suited(column, names[order], ages[order], failed[order], ends, bool((np.diff(ages) >= 0).all()))
        found = [reading for reading in found if not is_many.any() or reading in ("life", "steps")]
        if not found and "time" in guessed and "entry" not in roles and _is_serial(column):
            found = list(_READINGS)
        if found:
            yield from _rivals(column, found, changes)
            return


def end_marks(table: Table, data: LifeData) -> Iterator[Rival]:
    """For a repair log read with no status: a column in which one value stands on the systems' last rows alone."""
    if not data.is_repair_log or "status" in data.roles:
        return
    rows, owners = np.searchsorted(table.lines, data.lines), data.owner_numbers
    if (is_oldest := data.last_seen == data.last_seen[data.latest][owners]).all():
        return
    used = columns_of(data.roles, (*GUESSED, *OWNERS))
    for column in (Column(table, name) for name in table.names if name not in used):
        places, cells = table.distinct(column.name)
        if len(cells) > MOST_VALUES:
            continue
        values = np.array([key(cell) for cell in cells])[places[rows]]
        spelt = spellings(table, column.name)
        for value in spelt:
            marked = values == value
            ends_most = len(np.unique(owners[marked & is_oldest])) > len(data.latest) / 2
            is_seldom_earlier = (marked & ~is_oldest).sum() <= (1 - NEARLY_ALL) * min(marked.sum(), (~is_oldest).sum())
            # Of one system, any value that occurs once may happen to come last.
            if ends_most and is_seldom_earlier and (len(data.latest) > 1 or len(spelt) == 2):
                mark, name = quote(spelt[value]) if value else "An empty cell", quote(column.name)
                codes = dict.fromkeys(spelt, "exact") | log_meanings(spelt) | {value: "right"}
                yield Rival(
                    "status",
                    f"Every row was read as a repair, but column {name} may say when each system was last seen.",
                    f"{mark} is no repair, but when it was last seen",
                    {"status": column.name, "codes": codes},
                )


def refused_logs(table: Table, roles: Mapping[str, Any], guessed: Collection[str]) -> Iterator[Rival]:
    """For a table that makes no sense as lifetimes: a repair log, if it has the words of one, or a machine's name."""
    if roles.keys() & OWNERS:
        return
    columns = [Column(table, name) for name in table.names]
    worded = [c for c in columns if "right" in log_meanings(c.values).values() or start_words(c.values)]
    used = columns_of(roles, GUESSED)
    spare = [c for c in columns if c.name not in used and c not in worded and not (c.is_distinct or c.is_dates)]
    for column in [c for c in spare if _is_machine(c)][:1] or (spare[:1] if worded else []):
        found = guess_history(table, [column.name], {"system": column.name}) if guessed or not used else {}
        if worded or "end" in found:
            yield from _rivals(column, ["log"], dict.fromkeys(guessed) | found)


def _rivals(column: Column, readings: list[str], changes: Mapping[str, Any]) -> Iterator[Rival]:
    name = quote(column.name)
    reason = f"Column {name} repeats as a machine's name would, but each row was read as a separate unit."
    filling = {} if column.filled.all() else {"fill_down": [column.name]}
    for role, answer, options in map(_READINGS.__getitem__, readings):
        yield Rival("units", reason, answer.format(name), {**changes, role: column.name, **options, **filling})


def _is_machine(column: Column) -> bool:
    return bool(column.words & _MACHINES) and not column.words & _CATEGORIES


def _is_serial(column: Column) -> bool:
    return set(words(column.name)) - {"no", "number", "unit", "patient"} in ({"id"}, {"serial"})


def _suited(
    column: Column,
    names: np.ndarray,
    ages: np.ndarray,
    failed: np.ndarray,
    ends: list[np.ndarray] | None,
    is_sorted: bool,
) -> list[str]:
    """The readings whose pattern these rows follow. They are by name, and otherwise in the file's order."""
    same, sizes = np.diff(names) == 0, np.bincount(names)
    several, is_last = sizes > 1, np.append(~same, True)
    is_machine, is_category = _is_machine(column), bool(column.words & _CATEGORIES) or column.is_covariate

    def holds(of_name: np.ndarray) -> bool:
        return bool(of_name[several].mean() >= NEARLY_ALL)

    def number(rows: np.ndarray) -> np.ndarray:
        return np.bincount(names, rows)

    if ends is not None:  # each start is another row's stop
        stops = set(zip(names, ends[1], strict=True))
        follows = sum(pair in stops for pair in zip(names, ends[0], strict=True))
        if follows >= max(2, 0.7 * same.sum()) and len(stops) > NEARLY_ALL * len(names):
            return ["life"] if (number(failed) <= 1).all() else ["log"]
    oldest = np.zeros(len(sizes))
    np.maximum.at(oldest, names, ages)
    is_oldest, survivors, failures = ages == oldest[names], number(~failed), number(failed)
    rises = holds(number(np.append(same & (np.diff(ages) < 0), False)) == 0)
    # Each name that follows a pattern is evidence. A header may stand in for some, or call for more.
    enough = 1 if is_machine else 12 if is_category else 3
    found = []
    if (number(~failed)[several] == 1).sum() >= max(enough, several.sum() / 2) and holds(survivors <= 1):
        if holds(number(~failed & ~is_oldest) == 0):
            found += ["log"]
        if not rises and holds(number(~failed & ~is_last) == 0):
            found += ["gaps"]
    elif failed.all() and is_machine:
        found += ["log"] if rises else ["log", "gaps"]
    elif failed.all() and rises and not (is_category or is_sorted) and several.sum() >= enough:
        found += ["log"] if len(np.unique(sizes[several])) > 1 else []  # equal numbers are a designed test
    if (failures[several] == 1).sum() >= max(2, enough) and (failures <= 1).all():
        if holds(number(failed & ~is_oldest) == 0) and holds(number(is_oldest) == 1):
            found += ["life"]
        elif holds(number(failed & ~is_last) == 0):
            found += ["steps"]
    return found
