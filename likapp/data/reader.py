"""`read`: from a table and the roles of its columns to `LifeData`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from math import inf
from numbers import Real
from typing import Any

from likapp.data.assembly import assemble
from likapp.data.cells import key, listed, quote, text
from likapp.data.edit_forms import check_edits
from likapp.data.editing import edited, filled_down
from likapp.data.errors import DataError, Question
from likapp.data.files.sources import load
from likapp.data.guessing.doubts import Doubter
from likapp.data.guessing.guess import guess_history, guess_roles, unused_notes
from likapp.data.guessing.summaries import without_summaries
from likapp.data.guessing.teardowns import teardown_rivals
from likapp.data.histories import clean_steps
from likapp.data.lifedata import LifeData
from likapp.data.limits import ANY_SIZE, Limits
from likapp.data.periods import CHART_OPTIONS
from likapp.data.reading import Reading
from likapp.data.roles import (
    CHART,
    COLUMN_ROLES,
    GUESSED,
    HISTORY_OPTIONS,
    LEVEL,
    LISTS,
    NEVER_GUESSED,
    OWNERS,
    as_keywords,
    check,
    check_topics,
    columns_of,
)
from likapp.data.table import Table
from likapp.data.values.covariates import clean_baselines
from likapp.data.values.dates import UNITS
from likapp.data.values.rounding import ROUNDINGS
from likapp.data.values.status import clean_codes
from likapp.progress import progress_bar

_NOT_KEPT = ("sheet", "limits", "guessed")  # among the result's roles
_POSITIVE = {"runout": "The time at which the test stopped", "rounded_to": "The step to which times were rounded"}
_CHOICES = CHART_OPTIONS | HISTORY_OPTIONS
_GIVE_WAY = ("count", "cause", "entry", "horizon")  # if only guessed, to a covariate in the same column


@progress_bar("Reading")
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
    resolved: str | None = None,
    component_times: Sequence[str] | None = None,
    component_status: Sequence[str] | None = None,
    entry: str | None = None,
    horizon: str | None = None,
    start: str | None = None,
    end: str | None = None,
    group: str | None = None,
    covariates: Sequence[str] | None = None,
    system: str | bool | None = None,
    unit_id: str | None = None,
    ages: str | None = None,
    repair: str | None = None,
    in_service: str | date | None = None,
    steps: Mapping[str, Mapping[Any, float]] | str | None = None,
    failures: str | None = None,
    suspensions: str | None = None,
    lives: Sequence[str] | None = None,
    survivor_time: str | None = None,
    inspected: str | None = None,
    at_risk: str | None = None,
    shipped: str | None = None,
    returned: Sequence[str] | None = None,
    ship_period: str | None = None,
    returns: str | None = None,
    return_counts: str | None = None,
    chart: str | None = None,
    first_returns: str | None = None,
    followed: str | None = None,
    warranty: int | None = None,
    runout: float | None = None,
    rounded: str | None = None,
    rounded_to: float | None = None,
    separators: str | None = None,
    baseline: Mapping[str, Any] | None = None,
    fill_down: Sequence[str] | None = None,
    unit: str | None = None,
    as_of: str | date | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    drop_bad_rows: bool = False,
    edits: Sequence[Mapping[str, Any]] | None = None,
    guessed: Sequence[str] | None = None,
    settled: Sequence[str] | None = None,
    limits: Limits | None = None,
) -> LifeData:
    """Read lifetimes from a file or a table.

    With no role named, all but `group`, `covariates`, `system` and `unit_id` are guessed; once another is named, only
    the named are used. The result's `notes` list what was assumed, its `doubts` ask about other readings that are
    plausible, and its `roles` repeat the reading. Unusable or ambiguous data raises `DataError`.

    Parameters
    ----------
    source
        A local path, the bytes of a file, a file object, a DataFrame or a `Table`. The keywords below, down to
        `unit_id`, are roles, which name its columns; the rest are options.
    time, upper
        The lifetime, or the two ends of the interval in which the unit failed.
    status, codes
        Whether the unit failed, and a mapping of its values to "exact", "right", "left" or "interval".
    count
        The number of units in the row.
    cause, candidates
        The component that failed, or a set such as "seal|bearing"; or else a true/false column for each.
    resolved
        The cause that a teardown later found, for some masked failures. Named alone, it leaves the other roles to be
        guessed.
    component_times, component_status
        Each component's own lifetime and status.
    entry, horizon
        The unit was seen only because it survived to `entry`, or failed by `horizon`.
    start, end
        Dates in place of `time`.
    failures, suspensions
        Two lists of times; beside `time`, the numbers of units that failed and did not.
    lives
        A list of lifetimes for each group. Headers such as "85 °C" also give the covariate "level".
    inspected, at_risk
        Beside `time` and `failures`, the number of units looked at once then, or still at risk.
    survivor_time
        The time of the units still running, if `time` has only the failures'.
    shipped, returned, ship_period
        A warranty chart's numbers shipped, columns of returns, and rows' periods.
    group
        A label by which `LifeData.groups` splits the data.
    covariates
        Columns on which life may depend, numbers or categories, for a `formula` to use.
    system
        The machine in a repair log, with a row for each repair and for each end of observation. True if the whole table
        is about one.
    unit_id
        The unit, where its rows are stretches of one life.
    unit, as_of
        With dates: the unit of time (days by default), and the date until which units with no end ran.
    ages
        With `system` or `unit_id`, the times are "ages" or "gaps" since the row before.
    repair
        A repair leaves a system as old as it was ("minimal", the default), or as good as new ("renewal").
    in_service
        The date on which every machine began, in place of `start`.
    steps
        A covariate's level from each time on, for every unit, as in `{"volts": {0: 2, 200: 3}}`.
    returns
        A chart's returns failed "within" their period (the default), or at its "end".
    return_counts
        A cell counts the returns of its own "period" (the default), or is "cumulative".
    chart
        Its columns are "calendar" periods, or each an "age".
    first_returns
        Service begins in the "same" period as shipping, or the "next".
    followed
        Shipments were followed to one "closing" date, or each as far as its cells are "filled".
    warranty
        The number of periods for which returns are recorded. Cells past that age are no observations.
    runout
        The time at which the test was stopped. Units with this time or more were still running. In a repair log, it
        ends the observation of every system that has no end of its own.
    rounded, rounded_to
        Times of failure were rounded "up", "down" or to the "nearest", and to which step if that is not their least
        gap.
    separators
        The characters that part the causes in a cell, by default "|;,".
    baseline
        The category with which a covariate's others are compared, as in `{"supplier": "B"}`; or all in order.
    fill_down
        Columns whose empty cells take the value above, as where a stress heads its block of rows.
    encoding
        Of a text file, such as "cp1250", if it is not detected rightly.
    guessed, settled
        As a doubt's answers give them: named roles that are still open to doubt, and topics that are not, such as
        "count" where no column is one.
    dayfirst, decimal
        How to read 04/02/2021 and 1,234 when the file does not settle it.
    sheet
        A workbook's sheet, by name or by position from 0.
    drop_bad_rows
        Leave out the rows that cannot be used, instead of refusing them.
    edits
        Changes to a copy of the table, each one of `{"keep": column, "values": [...]}`, `{"keep": column, "from":
        number, "to": number}`, `{"leave_out": line}` and `{"correct": column, "line": line, "value": value}`.
    limits
        The largest input to accept. By default only components and categories (30) and groups (10,000) are limited.

    Returns
    -------
    LifeData

    Examples
    --------
    >>> import pandas as pd
    >>> lk.read(pd.DataFrame({"hours": [450, 460, 1150], "failed": [1, 0, 1]})).describe()
    '3 units: 2 failed, 1 still running'
    """
    keywords = {name: value for name, value in locals().items() if name not in ("source", *_NOT_KEPT)}
    table = load(source, sheet=sheet, limits=limits, encoding=encoding)
    roles = _clean(table, keywords)
    table, changes = edited(filled_down(table, roles), roles)
    for role in _GIVE_WAY:
        if role in (guessed or ()) and roles.get(role) in roles.get("covariates", ()):
            del roles[role]
    unsure = [role for role in check_topics(guessed or ()) if role in roles]
    if guessing := not (roles.keys() - {"resolved"}) & set(GUESSED):
        taken = columns_of(roles, (*NEVER_GUESSED, "resolved"))
        if roles.keys() & OWNERS:
            found = guess_history(table.whole, taken, roles)
        else:
            found = guess_roles(table.whole, taken, roles.get("codes", ()))
        if "resolved" in (*roles, *roles.get("settled", ())):
            found.pop("resolved", None)
        roles, unsure = found | roles, list(found)
    if "covariates" in roles and "lives" not in roles:  # only they have a level that is no column
        roles["covariates"] = list(dict.fromkeys(map(table.find, roles["covariates"])))
    if len(table.sheets) > 1:
        roles["sheet"] = table.sheet
    caps = limits or ANY_SIZE
    table, summaries = without_summaries(table, roles)
    doubter = Doubter(table, roles, unsure, caps)
    if not roles.keys() & {"time", "start", "end", "component_times", "failures", "suspensions", "lives", *CHART}:
        raise _no_time(table, doubter.which_time(), guessing)
    check(roles, caps)
    if changes.rows_left_out and "shipped" in roles and "ship_period" not in roles:
        raise DataError(
            "This warranty chart's rows are dated by their order, so leaving one out would misdate the others. "
            "Undo the edit, or choose the column that gives each row's period of shipping."
        )
    reading = Reading(table, dict(roles), caps)
    try:
        data = assemble(reading)
    except DataError as error:
        error.question = doubter.ways_out(error)
        raise
    doubts = doubter.doubts(data, [*reading.doubts, *teardown_rivals(table, data)], summaries)
    notes = (*changes.notes, *data.notes, *unused_notes(table, roles))
    left_out = data.left_out + changes.rows_left_out
    return replace(data, notes=notes, left_out=left_out, changes=changes, doubts=doubts, _table=table)


def _clean(table: Table, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that were given, with columns as the table spells them and options in their plain form."""
    roles: dict[str, Any] = {}
    steps = clean_steps(keywords["steps"] or {})
    for keyword, value in keywords.items():
        if value is None or (isinstance(value, str) and not value):
            continue
        if keyword in (*LISTS, "fill_down"):
            names = [value] if isinstance(value, str | int) else value
            names = [name for name in names if keyword != "covariates" or name not in steps]
            has_level = any(key(name) == LEVEL for name in table.frame.columns)
            value = [
                name if name == LEVEL and keyword == "covariates" and not has_level else table.find(name)
                for name in names
            ]
            value = list(dict.fromkeys(value)) if keyword == "covariates" else value
        elif keyword == "steps":
            value = steps
        elif keyword in COLUMN_ROLES and not (keyword == "system" and isinstance(value, bool)):
            value = table.find(value)
        elif keyword == "codes":
            value = clean_codes(value)
        elif keyword == "baseline":
            value = clean_baselines(table, value)
        elif keyword == "edits":
            value = check_edits(table, value)
        elif keyword == "unit":
            if (value := key(value).removesuffix("s") + "s") not in UNITS:
                raise DataError(f"{quote(keywords[keyword])} is not a unit of time. Use one of {listed(UNITS)}.")
        elif keyword == "decimal" and value not in (".", ","):
            raise DataError(f'The decimal mark must be "." or ",", not {quote(value)}.')
        elif keyword in _CHOICES and value not in _CHOICES[keyword]:
            raise DataError(f"{keyword} must be one of {listed(_CHOICES[keyword])}, not {quote(value)}.")
        elif keyword == "warranty":
            if not (isinstance(value, Real) and 1 <= float(value) < inf and float(value).is_integer()):
                raise DataError(f"The warranty must be a whole number of the chart's periods, not {quote(value)}.")
            value = int(float(value))
        elif keyword == "settled":
            value = check_topics(value)
        elif keyword == "rounded" and value not in ROUNDINGS:
            raise DataError(f"rounded must be one of {listed(ROUNDINGS)}, not {quote(value)}.")
        elif keyword in _POSITIVE:
            if not (isinstance(value, Real) and 0 < float(value) < inf):
                raise DataError(f"{_POSITIVE[keyword]} must be a positive number, not {quote(value)}.")
            value = float(value)
        elif keyword in ("as_of", "in_service"):
            value = text(value).removesuffix(" 00:00:00")
        elif keyword in ("dayfirst", "drop_bad_rows"):
            value = bool(value)
        if value or keyword == "dayfirst":
            roles[keyword] = value
    return roles


def _no_time(table: Table, question: Question | None, guessing: bool) -> DataError:
    if not question:
        return DataError(f"No column of times was found among {listed(table.frame.columns)}. Times must be numbers.")
    columns = dict.fromkeys(a.get("time") or a["end"] for a in question.answers.values() if "lives" not in a)
    return DataError(
        f"{question.prompt} It could be {listed(columns)}.",
        f"Name it, as in {as_keywords(next(iter(question.answers.values())))}."
        + ("" if guessing else " Once one role is named, the others are not guessed."),
        question=question,
    )
