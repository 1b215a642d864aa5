"""`read`: from a table and the roles of its columns to `LifeData`."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from likapp.data.cells import listed, quote
from likapp.data.errors import DataError, Question
from likapp.data.files.sources import load
from likapp.data.guessing.columns import Column
from likapp.data.guessing.guess import guess, unused_notes
from likapp.data.headers import suggests
from likapp.data.lifedata import LifeData
from likapp.data.limits import ANY_SIZE, Limits
from likapp.data.reading import Reading
from likapp.data.roles import GUESSED, NUMBERS, Roles, check, clean, columns_of
from likapp.data.table import Table
from likapp.data.values import bounds, causes
from likapp.data.values.dates import settle_dayfirst
from likapp.data.values.numeric import numbers, settle_decimal
from likapp.data.values.status import EXACT, RIGHT, read_status

Fields = dict[str, Any]  # of LifeData


def read(
    source: Any,
    *,
    time: str | None = None,
    upper: str | None = None,
    status: str | None = None,
    codes: Mapping[Any, str | None] | None = None,
    count: str | None = None,
    cause: str | None = None,
    candidates: Sequence[str] | None = None,
    component_times: Sequence[str] | None = None,
    component_status: Sequence[str] | None = None,
    entry: str | None = None,
    horizon: str | None = None,
    start: str | None = None,
    end: str | None = None,
    group: str | None = None,
    failures: str | None = None,
    suspensions: str | None = None,
    unit: str | None = None,
    as_of: str | date | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    drop_bad_rows: bool = False,
    limits: Limits | None = None,
) -> LifeData:
    """Read lifetimes from a local path, the bytes of a file, a file object, a DataFrame or a `Table`.

    With no role named, all but `group` are guessed; once one is named, only the named are used. The result's `notes`
    list what was assumed, and its `roles` repeat the reading. Unusable or ambiguous data raises `DataError`.

    Roles, each naming a column:
        time, upper: the lifetime, or the two ends of the interval in which the unit failed.
        status: whether the unit failed. `codes` maps its values to "exact", "right", "left" or "interval".
        count: the number of units in the row.
        cause: the component that failed, or a set such as "seal|bearing". Or `candidates`, a true/false column each.
        component_times, component_status: each component's own lifetime and status.
        entry, horizon: the unit was seen only because it survived to `entry`, or failed by `horizon`.
        start, end: dates in place of `time`, counted in `unit` (days by default). Units with no end ran until `as_of`.
        failures, suspensions: two lists of times; beside `time`, the numbers of units that failed and did not.
        group: a label by which `LifeData.groups` splits the data.

    Options:
        dayfirst, decimal: how to read 04/02/2021 and 1,234 when the file does not settle it.
        sheet: a workbook's sheet, by name or by position from 0.
        drop_bad_rows: leave out the rows that cannot be used, instead of refusing them.
        limits: the largest input to accept. By default only components and groups are limited, to 30.
    """
    keywords = {name: value for name, value in locals().items() if name not in ("source", "sheet", "limits")}
    table = load(source, sheet=sheet, limits=limits)
    roles = clean(table, keywords)
    guessing = not roles.keys() & GUESSED
    if guessing:
        roles = guess(table, columns_of(roles, ("group",)), roles.get("codes", ())) | roles
    if len(table.sheets) > 1:
        roles["sheet"] = table.sheet
    if not roles.keys() & {"time", "start", "end", "component_times", "failures", "suspensions"}:
        raise _no_time(table, roles, guessing)
    reading = Reading(table, roles, limits or ANY_SIZE)
    check(roles, reading.limits)

    dated = columns_of(roles, ("start", "end"))
    dated += [column for column in columns_of(roles, ("entry", "horizon")) if bounds.is_dated(reading, column)]
    settle_decimal(reading, [column for column in columns_of(roles, NUMBERS) if column not in dated])
    if dated:
        settle_dayfirst(reading, dated)
    with np.errstate(invalid="ignore", over="ignore"):  # rejected rows hold anything until they are dropped
        return _assemble(reading)


def _assemble(reading: Reading) -> LifeData:
    roles, table = reading.roles, reading.table
    fields = {
        "lines": table.lines.view(),
        "count": _counts(reading, roles["count"]) if "count" in roles else np.broadcast_to(1.0, reading.size),
        "entry": bounds.truncation(reading, "entry", 0.0),
        "horizon": bounds.truncation(reading, "horizon", np.inf),
    }
    if "group" in roles:
        fields["group"] = causes.read_group(reading, roles["group"])
    if roles.keys() & {"failures", "suspensions"}:
        rows, found = _two_lists(reading)
        fields = {name: values[rows] for name, values in fields.items()} | found
    else:
        rows = slice(None)
        fields |= (_component_lifetimes if "component_times" in roles else _unit_lifetimes)(reading, fields)
    components = fields.pop("components", ("unit",))

    if left_out := reading.settle_bad_rows():
        fields = {name: values[~reading.bad[rows]] for name, values in fields.items()}
    if not fields["count"].any():
        raise DataError("There are no units in the data: every count is zero, or the columns chosen are empty.")
    return LifeData(
        **fields,
        components=components,  # type: ignore[arg-type]
        roles=Roles(roles),
        notes=(*reading.notes, *unused_notes(table, roles)),
        left_out=left_out,
        name=table.name,
        time_label=roles["unit"] if reading.counts_time else roles.get("time", "time"),
    )


def _counts(reading: Reading, column: str, empty: float = np.nan) -> np.ndarray:
    counts = numbers(reading, column).values
    counts[np.isnan(counts)] = empty
    if np.isnan(empty) and suggests(column).get("count", 0) < 3:
        reading.note(f"Column {quote(column)} was read as the number of units in each row.")
    reading.reject(np.isnan(counts), column, "has no count")
    whole = (counts >= 0) & (counts < 2.0**53) & (counts == np.floor(counts))
    reading.reject(~whole, column, "is not a whole number of units, from 0 up")
    return counts


def _unit_lifetimes(reading: Reading, fields: Fields) -> Fields:
    """One lifetime a row, with its cause if there is one."""
    roles = reading.roles
    kinds = read_status(reading, roles["status"]) if "status" in roles else None
    ticks = causes.read_ticks(reading, roles["candidates"]) if "candidates" in roles else None
    if "upper" in roles:
        column, found = roles["upper"], bounds.from_intervals(reading, kinds)
    elif "start" in roles:
        column = roles["end"]
        found = bounds.from_dates(reading, _kinds_by_cause(reading, ticks, True) if kinds is None else kinds)
    else:
        column, times = roles["time"], bounds.single_times(reading, roles["time"])
        marked = bool(times.above.any())
        if kinds is None and (kinds := _kinds_by_cause(reading, ticks, not marked)) is None and not marked:
            reading.note("There is no status column, so every unit was taken as failed.")
        found = bounds.from_times(reading, column, times, kinds, roles.get("status"))

    lower, upper = bounds.truncate(reading, found, column, fields["entry"], fields["horizon"])
    failed = np.isfinite(upper)
    if "cause" in roles:
        who = causes.read_cause(reading, roles["cause"], failed)
    elif ticks is not None:
        who = causes.read_candidates(reading, ticks, failed)
    else:
        who = causes.Causes(("unit",), failed[:, None])
    return {"lower": lower, "upper": upper, **who._asdict()}


def _kinds_by_cause(reading: Reading, ticks: np.ndarray | None, or_empty: bool) -> np.ndarray | None:
    """With no status column, the cause tells survivors from failures; `or_empty` takes no cause for a survivor."""
    if "cause" in reading.roles:
        running = causes.running_by_cause(reading, reading.roles["cause"], or_empty)
    elif ticks is not None and or_empty:
        running = np.count_nonzero(ticks, axis=1) == 0
        reading.note(f"There is no status column, so a tick in {listed(reading.roles['candidates'])} marks a failure.")
        reading.note_rows(running, "no candidate is ticked: taken as still running.")
    else:
        return None
    return np.where(running, np.int8(RIGHT), np.int8(EXACT))


def _component_lifetimes(reading: Reading, fields: Fields) -> Fields:
    """A lifetime a row for each component."""
    columns = reading.roles["component_times"]
    found = []
    for column, status in zip(columns, reading.roles.get("component_status", [None] * len(columns)), strict=True):
        kinds = read_status(reading, status) if status else None
        own = bounds.from_times(reading, column, bounds.single_times(reading, column), kinds, status)
        found.append(bounds.truncate(reading, own, column, fields["entry"], fields["horizon"]))
    reading.note(f"Columns {listed(columns)} were read as the lifetimes of each unit's components.")
    lower, upper = (np.column_stack(ends) for ends in zip(*found, strict=True))
    return {"lower": lower, "upper": upper, "candidates": np.isfinite(upper), "components": tuple(columns)}


def _two_lists(reading: Reading) -> tuple[Any, Fields]:
    """Failures and suspensions in a column each. Also gives the table's row for each row of the result."""
    roles = reading.roles
    parts = []
    for role, kind in (("failures", EXACT), ("suspensions", RIGHT)):
        if role not in roles:
            continue
        if "upper" in roles:
            lower, upper = bounds.from_intervals(reading, None)
            if kind == RIGHT:
                lower, upper = np.where(np.isinf(upper), lower, upper), np.full(reading.size, np.inf)
                reading.note(f"The units in {quote(roles[role])} were taken as running at the end of their interval.")
        else:
            column = roles.get("time", roles[role])
            times = bounds.single_times(reading, column, required="time" in roles)
            lower, upper = bounds.from_times(reading, column, times, np.full(reading.size, kind), None)
        counts = _counts(reading, roles[role], empty=0) if "time" in roles else 1.0 * ~np.isnan(lower)
        rows = np.flatnonzero(counts)
        parts.append((rows, lower[rows], upper[rows], counts[rows]))
    what = "numbers of units" if "time" in roles else "lists of times"
    reading.note(f"The columns {listed(columns_of(roles, ('failures', 'suspensions')))} were read as {what}.")
    rows, lower, upper, counts = map(np.concatenate, zip(*parts, strict=True))
    return rows, {"lower": lower, "upper": upper, "count": counts, "candidates": np.isfinite(upper)[:, None]}


def _no_time(table: Table, roles: Mapping[str, Any], guessing: bool) -> DataError:
    used = columns_of(roles, (*GUESSED, "group"))
    columns = [Column(table, name) for name in table.frame.columns[:50] if name not in used]
    prompt = "Which column holds the times?"
    answers = {c.name: {**roles, "time": c.name} for c in columns if c.is_numbers and c.filled.any()}
    if not answers:
        return DataError(f"No column of times was found among {listed(table.frame.columns)}. Times must be numbers.")
    return DataError(
        f"{prompt} It could be {listed(answers)}.",
        f"Name it, as in time={quote(next(iter(answers)))}."
        + ("" if guessing else " Once one role is named, the others are not guessed."),
        question=Question(prompt, answers) if len(answers) <= 8 else None,
    )
