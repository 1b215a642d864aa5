"""From a table whose roles are decided to `LifeData`."""

from typing import Any

import numpy as np

from likapp.data.cells import listed, quote
from likapp.data.errors import DataError
from likapp.data.histories import on_schedule, renewals, repair_log, whole_lives
from likapp.data.leaving_out import settle_bad_rows
from likapp.data.lifedata import LifeData
from likapp.data.reading import Reading
from likapp.data.roles import NUMBERS, OWNERS, Roles, check, columns_of
from likapp.data.values import bounds, causes
from likapp.data.values.charts import read_chart
from likapp.data.values.covariates import holds_numbers, read_covariate
from likapp.data.values.dates import settle_dayfirst
from likapp.data.values.histories import read_history, read_owners
from likapp.data.values.numeric import settle_decimal
from likapp.data.values.rounding import as_intervals
from likapp.data.values.status import EXACT, RIGHT, read_status
from likapp.data.values.tallies import read_counts, read_lives, read_tallies
from likapp.data.values.teardowns import read_teardowns

Fields = dict[str, Any]  # of LifeData


@np.errstate(invalid="ignore", over="ignore")  # rejected rows hold anything until they are dropped
def assemble(reading: Reading) -> LifeData:
    roles, table = reading.roles, reading.table
    check(roles, reading.limits)
    owner = read_owners(reading) if roles.keys() & OWNERS else None
    _settle_spelling(reading)
    rows: np.ndarray | slice
    fields: Fields = {
        "lines": table.lines.view(),
        "count": _counts(reading),
        **({"entry": bounds.truncation(reading, "entry", 0.0)} if owner is None else {"owner": owner}),
        "horizon": bounds.truncation(reading, "horizon", np.inf),
    }
    if "group" in roles:
        fields["group"] = causes.read_group(reading, roles["group"])
    covariates = {column: read_covariate(reading, column) for column in columns_of(roles, ("covariates",))}
    if roles.keys() & {"failures", "suspensions", "shipped"}:
        strata = [*covariates.values(), *([fields["group"]] if "group" in roles else [])]
        rows, found = read_chart(reading) if "shipped" in roles else read_tallies(reading, strata)
        covariates = {column: values[rows] for column, values in covariates.items()}
        fields = {name: values[rows] for name, values in fields.items()} | found
    elif "lives" in roles:
        rows, found, levels = read_lives(reading)
        covariates = {column: values[rows] for column, values in covariates.items()} | levels
        fields = {name: values[rows] for name, values in fields.items()} | found
    else:
        rows = slice(None)
        fields |= (_component_lifetimes if "component_times" in roles else _unit_lifetimes)(reading, fields)
    fields.setdefault("candidates", np.column_stack([np.isfinite(fields["upper"])]))  # with no causes: what failed
    components = fields.pop("components", ("unit",))
    of_chart = {name: fields.pop(name) for name in ("warranty", "planned") if name in fields}
    time_label = fields.pop("time_label", roles["unit"] if reading.counts_time else roles.get("time", "time"))

    if left_out := settle_bad_rows(reading, rows, fields["upper"], fields["count"]):
        good = ~reading.bad[rows]
        fields = {name: values[good] for name, values in fields.items()}
        covariates = {column: values[good] for column, values in covariates.items()}
    if "rounded" in roles:
        fields |= as_intervals(reading, fields)
    if not fields["count"].any() and "system" not in roles:
        raise DataError("There are no units in the data: every count is zero, or the columns chosen are empty.")
    closing = fields.pop("closing", None)
    data = LifeData(
        **fields,
        **of_chart,
        components=components,
        covariates=covariates,
        roles=Roles(roles),
        notes=tuple(reading.notes),
        left_out=left_out,
        name=table.name,
        time_label=time_label,
    )
    if "system" in roles:
        data = repair_log(data, closing)
        return renewals(data) if roles.get("repair") == "renewal" else data
    if "unit_id" in roles:
        return whole_lives(data)
    return on_schedule(data, roles["steps"]) if "steps" in roles else data


def _counts(reading: Reading) -> np.ndarray:
    if "count" not in reading.roles:
        return np.broadcast_to(1.0, reading.size)
    if "system" not in reading.roles:
        return read_counts(reading, reading.roles["count"])
    reading.note(f"Column {quote(reading.roles['count'])} was read as the number of repairs; 0 or nothing is none.")
    return read_counts(reading, reading.roles["count"], empty=0)


def _settle_spelling(reading: Reading) -> None:
    """Decide on the decimal mark and the order of day and month, from all the columns together."""
    roles = reading.roles
    dated = columns_of(roles, ("start", "end"))
    dated += [column for column in columns_of(roles, ("entry", "horizon")) if bounds.is_dated(reading, column)]
    measured = [column for column in columns_of(roles, ("covariates",)) if holds_numbers(reading.table, column)]
    settle_decimal(reading, [column for column in columns_of(roles, NUMBERS) if column not in dated] + measured)
    if dated:
        settle_dayfirst(reading, dated)


def _unit_lifetimes(reading: Reading, fields: Fields) -> Fields:
    """One lifetime a row, with its cause if there is one."""
    roles = reading.roles
    kinds = read_status(reading, roles["status"]) if "status" in roles else None
    ticks = causes.read_ticks(reading, roles["candidates"]) if "candidates" in roles else None
    if "owner" in fields:
        kinds = _kinds_by_cause(reading, ticks, True) if kinds is None else kinds
        return _with_causes(reading, read_history(reading, fields, kinds), ticks)
    if "upper" in roles:
        column, found = roles["upper"], bounds.from_intervals(reading, kinds)
    elif "start" in roles:
        column = roles["end"]
        found = bounds.from_dates(reading, _kinds_by_cause(reading, ticks, True) if kinds is None else kinds)
    else:
        column, times = roles["time"], bounds.unit_times(reading, kinds)
        marked = bool(times.above.any()) or "runout" in roles
        if kinds is None and (kinds := _kinds_by_cause(reading, ticks, not marked)) is None and not marked:
            reading.note("There is no status column, so every unit was taken as failed.")
        found = bounds.from_times(reading, column, times, kinds, roles.get("status"))
        if "runout" in roles:
            found = bounds.stopped_at(reading, found, roles["runout"])

    lower, upper = bounds.truncate(reading, found, column, fields["entry"], fields["horizon"])
    return _with_causes(reading, {"lower": lower, "upper": upper}, ticks)


def _with_causes(reading: Reading, lifetimes: Fields, ticks: np.ndarray | None) -> Fields:
    roles, failed = reading.roles, np.isfinite(lifetimes["upper"])
    if "cause" in roles:
        blamed = causes.read_cause(reading, roles["cause"], failed)
    elif ticks is not None:
        blamed = causes.read_candidates(reading, ticks, failed)
    else:
        return lifetimes
    unknown = blamed.pop("unknown")
    return lifetimes | (read_teardowns(reading, blamed, unknown, failed) if "resolved" in roles else blamed)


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
    return {"lower": lower, "upper": upper, "components": tuple(columns)}
