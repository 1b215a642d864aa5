"""What an auditor needs of the data: how it was read, its checksum and its rows."""

import os
from collections.abc import Mapping
from dataclasses import replace
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.data.cells import plural, text
from likapp.data.lifedata import source_table, take
from likapp.export import markup

Original = str | os.PathLike[str] | bytes | None  # the file that was read: its path or its content

ALL_ROWS, HEAD = 100, 40  # up to two printed pages are listed whole; of more, about one page
MOST_COLUMNS = 10  # that fit across a page
OUTCOMES = {
    "exact": "failed",
    "right": "still running",
    "left": "failed before first seen",
    "interval": "failed between inspections",
}
REPAIR_OUTCOMES = OUTCOMES | {"exact": "repaired", "right": "end of observation"}
NOT_LISTED = ("edits", "guessed", "settled")  # among the roles; the data's notes give the edits in words


def _outcomes(data: LifeData) -> dict[str, str]:
    return REPAIR_OUTCOMES if data.is_repair_log else OUTCOMES


def checksum(data: LifeData, content: Any) -> dict[str, str]:
    """The `sha256`, and what it is `of`: the file if it is at hand, or else the values that were read from it."""
    if isinstance(content, bytes):
        return {"sha256": sha256(content).hexdigest(), "of": "file"}
    digest = sha256()
    for values in (data.lower, data.upper, data.count, data.entry, data.horizon, data.candidates):
        digest.update(values.astype("<f8").tobytes())
    digest.update(b"" if data.reported is None else data.reported.tobytes())
    for cells in (data.components, *([] if data.group is None else [data.group]), *data.covariates.values()):
        digest.update("\0".join(map(str, cells)).encode(errors="replace"))
    return {"sha256": digest.hexdigest(), "of": "values as read"}


def _codes_as_typed(data: LifeData, column: str, place: int) -> str:
    """Each code in a column of statuses, as the file spells it, with what it was taken to mean."""
    if (table := source_table(data)) is None:
        return ""
    if data.has_component_times:
        data = replace(data, lower=data.lower[:, place], upper=data.upper[:, place])
    codes, cells = table.distinct(column)
    units = pd.Series(data.count).groupby([codes[np.searchsorted(table.lines, data.lines)], data.kinds]).sum()
    outcomes, noun = list(_outcomes(data).values()), "time" if data.is_repair_log else "unit"
    return "".join(
        f"\n{f'“{typed}”' if (typed := text(cells[code])) else '(empty)'} = {outcomes[kind]} ({plural(int(n), noun)})"
        for (code, kind), n in units.items()
    )


def reading_html(data: LifeData) -> str:
    """What was assumed, changed or left out, and the role of each column."""

    def written(role: str, value: Any) -> str:
        if isinstance(value, Mapping):
            return ", ".join(f"{code or '(empty)'} = {_outcomes(data).get(kind, kind)}" for code, kind in value.items())
        values = value if isinstance(value, list | tuple) else [value]
        if role in ("status", "component_status"):
            return "\n".join(column + _codes_as_typed(data, column, place) for place, column in enumerate(values))
        return ", ".join(map(str, values))

    omitted = (*NOT_LISTED, *(["codes"] if source_table(data) else []))  # they stand with their column
    rows = [
        (role.replace("_", " ").capitalize(), written(role, value))
        for role, value in data.roles.items()
        if role not in omitted
    ]
    roles = markup.table(["Role", "Read as"], rows, "text") if rows else ""
    doubts = (
        f"In doubt: {doubt.prompt} Other readings: {'; '.join(list(doubt.answers)[1:])}." for doubt in data.doubts
    )
    return markup.paragraphs([data.describe() + ".", *data.notes, *doubts]) + roles + markup.columns_used(data)


def _time(value: float) -> str:
    return f"{value:.10g}" if np.isfinite(value) else "–"


def _lifetime(lower: float, upper: float) -> str:
    if lower == upper or np.isinf(upper):
        return f"{_time(lower)}+" if np.isinf(upper) else _time(lower)
    return f"{_time(lower)} to {_time(upper)}"


def _columns(data: LifeData) -> list[tuple[str, Any]]:
    """The header and cells of each column that says something."""
    columns: list[tuple[str, Any]] = [("Line", data.lines)]
    if data.owner is not None:
        columns.append(("System" if data.is_repair_log else "Unit", map(text, data.owner)))
    if data.has_component_times:
        columns += [
            (name, map(_lifetime, data.lower[:, j], data.upper[:, j])) for j, name in enumerate(data.components)
        ]
    else:
        columns.append((data.time_label, map(_lifetime, data.lower, data.upper)))
        columns.append(("Outcome", np.array(list(_outcomes(data).values()))[data.kinds]))
        if len(data.components) > 1:
            columns.append(("Cause", (" or ".join(np.array(data.components)[row]) for row in data.candidates)))
    if (data.count != 1).any():
        columns.append(("Repairs" if data.is_repair_log else "Units", map(_time, data.count)))
    if data.entry.any():
        columns.append(("Since" if data.is_repair_log else "Entry", map(_time, data.entry)))
    if np.isfinite(data.horizon).any():
        columns.append(("Horizon", map(_time, data.horizon)))
    if data.group is not None and data.roles.get("group") not in data.covariates:
        columns.append((data.roles.get("group", "Group"), data.group))
    return columns + [
        (f"{name} (last)" if name in data.step_covariates else name, map(text, values))
        for name, values in data.covariates.items()
    ]


def listing_html(data: LifeData | pd.DataFrame) -> str:
    """The rows as they were analysed, or the first of them."""
    rows = len(data.lines) if isinstance(data, LifeData) else len(data)
    shown = rows if rows <= ALL_ROWS else HEAD
    note = f"The first {shown} of {rows:,} rows" if shown < rows else "Every row"
    if isinstance(data, LifeData):
        columns, note = _columns(take(data, slice(shown))), f"{note}, as analysed. A + marks a time that was survived."
    else:
        columns, note = [(str(name), map(text, cells)) for name, cells in data.head(shown).items()], f"{note}."
    if len(columns) > MOST_COLUMNS:
        note += f" {len(columns) - MOST_COLUMNS} more columns are not shown."
    headers, cells = zip(*columns[:MOST_COLUMNS], strict=True)
    return markup.paragraphs([note], "quiet") + markup.table(headers, zip(*cells, strict=True), "listing")
