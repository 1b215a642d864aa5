"""Tables that count units at each time, or list failures and survivors side by side."""

from typing import Any

import numpy as np

from likapp.data.cells import listed, quote
from likapp.data.errors import DataError
from likapp.data.headers import header_levels, suggests
from likapp.data.reading import Reading
from likapp.data.roles import LEVEL, TALLIES, columns_of
from likapp.data.values import bounds
from likapp.data.values.numeric import numbers
from likapp.data.values.status import EXACT, LEFT, RIGHT


def read_counts(reading: Reading, column: str, empty: float = np.nan) -> np.ndarray:
    counts = numbers(reading, column).values
    counts[np.isnan(counts)] = empty
    if np.isnan(empty) and suggests(column).get("count", 0) < 3:
        reading.note(f"Column {quote(column)} was read as the number of units in each row.")
    reading.reject(np.isnan(counts), column, "has no count")
    whole = (counts >= 0) & (counts < 2.0**53) & (counts == np.floor(counts))
    reading.reject(~whole, column, "is not a whole number of units, from 0 up")
    return counts


def read_tallies(reading: Reading, strata: list[np.ndarray]) -> tuple[np.ndarray, dict[str, Any]]:
    """The table's row for each row of the result, and the result's fields.

    Rows that agree in all of `strata`, the group and the covariates, make one life table.
    """
    roles, parts = reading.roles, []
    if "failures" in roles:
        parts.append(_listed(reading, "failures", LEFT if "inspected" in roles else EXACT))
    if "suspensions" in roles:
        parts.append(_listed(reading, "suspensions", RIGHT))
    if role := next((role for role in ("inspected", "at_risk") if role in roles), None):
        lower, upper, total = _listed(reading, role, RIGHT)
        survivors = total - parts[0][2]
        reading.reject(survivors < 0, roles[role], "is less than the number failed,", roles["failures"])
        if role == "at_risk":
            survivors = survivors - _next_at_risk(lower, total, strata)
            reading.reject(survivors < 0, roles[role], "leaves fewer units than are at risk at the next time")
            reading.note(f"Units that drop out of {quote(roles[role])} without failing were taken as still running.")
        else:
            reading.note("Each unit was taken as inspected once, so that a failed one failed at some time before.")
        parts.append((lower, upper, survivors))
    what = "numbers of units" if "time" in roles else "lists of times"
    reading.note(f"The columns {listed(columns_of(roles, TALLIES))} were read as {what}.")
    lower, upper, counts = map(np.concatenate, zip(*parts, strict=True))
    kept = np.flatnonzero(counts)
    return kept % reading.size, {"lower": lower[kept], "upper": upper[kept], "count": counts[kept]}


def read_lives(reading: Reading) -> tuple[np.ndarray, dict[str, Any], dict[str, np.ndarray]]:
    """A column of lifetimes for each group. As `read_tallies`, with the level that each header gives, if it does."""
    columns = reading.roles["lives"]
    lists = [
        bounds.from_times(reading, c, bounds.single_times(reading, c, required=False), None, None) for c in columns
    ]
    lower, upper = map(np.concatenate, zip(*lists, strict=True))
    kept = np.flatnonzero(~np.isnan(lower) | np.tile(reading.bad, len(columns)))
    which, rows = np.divmod(kept, reading.size)
    reading.note(f"Each of {listed(columns)} was read as one group's lives, all failed unless marked as in 450+.")
    fields, levels = {"lower": lower[kept], "upper": upper[kept]}, header_levels(columns)
    if LEVEL not in reading.roles.get("covariates", ()):  # or one model joins the columns
        fields["group"] = np.array(columns, object)[which]
    elif not levels:
        raise DataError(f"The headers {listed(columns)} give no {quote(LEVEL)}: they must differ only in a number.")
    return rows, fields, {LEVEL: np.array(levels)[which]} if levels else {}


def _listed(reading: Reading, role: str, kind: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The bounds and the number of the units in one column, all of one kind."""
    roles = reading.roles
    if "upper" in roles:
        lower, upper = bounds.from_intervals(reading, None)
        if kind == RIGHT:
            lower, upper = np.where(np.isinf(upper), lower, upper), np.full(reading.size, np.inf)
            reading.note(f"The survivors in {quote(roles[role])} were taken as running at the end of their interval.")
    else:
        column = roles.get("time", roles[role])
        times = bounds.single_times(reading, column, required="time" in roles)
        kinds = np.full(reading.size, kind)
        if kind == LEFT:  # an inspection at time zero is fine if it found no failure
            kinds[read_counts(reading, roles[role], empty=0) == 0] = RIGHT
        lower, upper = bounds.from_times(reading, column, times, kinds, None)
    return lower, upper, read_counts(reading, roles[role], empty=0) if "time" in roles else 1.0 * ~np.isnan(lower)


def _next_at_risk(times: np.ndarray, at_risk: np.ndarray, strata: list[np.ndarray]) -> np.ndarray:
    """For each row, the number at risk at its life table's next time."""
    codes = [np.unique(values, return_inverse=True)[1] for values in strata]
    group = np.unique(np.column_stack([np.zeros(len(times)), *codes]), axis=0, return_inverse=True)[1].ravel()
    order, following = np.lexsort([-at_risk, times, group]), np.zeros(len(times))
    following[order[:-1]] = at_risk[order[1:]] * (np.diff(group[order]) == 0)
    return following
