"""The Data tab: how each row was read, a page at a time, under the means to edit them."""

from typing import Any

import numpy as np
import pandas as pd
import panel_material_ui as pmui

from likapp.analysis.results import Results
from likapp.app.layout import WIDE
from likapp.app.runtime.plain import Column
from likapp.app.tabs.editor import Editor, sound_edits
from likapp.app.view import View
from likapp.app.widgets import html
from likapp.data import LifeData
from likapp.data.cells import text
from likapp.data.editing import new_values
from likapp.data.lifedata import take
from likapp.data.roles import COLUMN_ROLES, columns_of
from likapp.export import markup
from likapp.inference.describing import cause_chances, families_of
from likapp.inference.fit import Fit

ROWS, COLUMNS, LONGEST_CELL = 50, 12, 80


def _event(lower: float, upper: float) -> str:
    if lower == upper:
        return f"failed at {lower:.7g}"
    if np.isinf(upper):
        return f"running at {lower:.7g}"
    return f"failed between {lower:.7g} and {upper:.7g}" if lower else f"failed by {upper:.7g}"


def _follows_on(data: LifeData, row: int) -> bool:
    owners = data.owner_numbers if data.is_repair_log and row else None
    return owners is not None and owners[row - 1] == owners[row] and data.lower[row - 1] == data.entry[row]


def describe_row(data: LifeData, row: int, fit: Fit | None = None) -> str:
    """With a fit, a masked failure's candidates come with their probabilities."""
    if data.has_component_times:
        parts = [
            f"{name} {_event(*ends)}"
            for name, *ends in zip(data.components, data.lower[row], data.upper[row], strict=True)
        ]
    else:
        event = _event(data.lower[row], data.upper[row])
        if data.is_repair_log:
            event = event.replace("failed", "repaired").replace("running", "seen")
        parts, blamed = [event], np.flatnonzero(data.candidates[row])
        names = [data.components[j] for j in blamed]
        if len(names) > 1 and fit is not None:
            chances = cause_chances(fit, take(data, slice(row, row + 1))).iloc[0]
            names = [f"{name} ({chances[name]:.0%})" for name in names]
        parts += [f"cause {' or '.join(names)}"] if len(data.components) > 1 and names else []
        if data.reported is not None and (data.reported[row] != data.candidates[row]).any():
            parts += ["found by teardown" if len(names) == 1 else "narrowed by teardown"]
    parts += [f"entered at {data.entry[row]:.7g}"] if data.entry[row] and not _follows_on(data, row) else []
    parts += [f"seen if failed by {data.horizon[row]:.7g}"] if data.horizon[row] < np.inf else []
    return ("" if data.count[row] == 1 else f"{data.count[row]:,.0f} × ") + ", ".join(parts)


def _populations(results: Results) -> pd.DataFrame | None:
    """Rows × the parts that a unit may belong to, for one component whose family has any."""
    if [bool(family.part_names) for family in families_of(results.fit)] != [True]:
        return None
    return results.whole.kept("parts", results.fit.part_probabilities)


def _membership(chances: pd.Series) -> str:
    return ", " + " or ".join(f"{part} ({chance:.0%})" for part, chance in chances.items())


def _shown(cell: Any, correction: Any) -> str:
    written = text(cell)[:LONGEST_CELL]
    return written if correction is None else f"{text(correction)[:LONGEST_CELL] or 'empty'} (was {written or 'empty'})"


class DataView(View):
    """The assumptions made in reading and fitting, and each row beside its meaning.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.DataView(state)
    """

    watches = ("table", "roles", "data", "fit")

    def _build(self) -> None:
        self._notes, self._rows = html(), html(css_classes=["rows"])
        self._pages = self._on(pmui.Pagination(count=1, value=0, size="small", margin=(6, 0)), self._changed)
        self.layout = Column(self._part(Editor), self._notes, self._pages, self._rows, **WIDE)

    def _refresh(self) -> None:
        state, table, data = self.state, self._workspace.table, self.state.data
        lines = table.lines if table else data.lines if data else np.array([])
        pages = max(1, -(-len(lines) // ROWS))
        self._pages.param.update(count=pages, value=min(self._pages.value or 0, pages - 1), visible=pages > 1)
        page = slice(self._pages.value * ROWS, (self._pages.value + 1) * ROWS)
        notes = data.notes if data else table.notes if table else ()
        assumptions = state.fit.assumptions if state.fit else ()
        self._notes.object = markup.paragraphs(f"Note: {note}" for note in notes) + markup.paragraphs(
            f"Assumes: {item}" for item in assumptions
        )

        meanings: dict[int, list[str]] = {int(line): [] for line in lines[page]}
        if data and meanings:
            populations = _populations(state.results) if state.fit else None
            for row in np.flatnonzero((data.lines >= lines[page][0]) & (data.lines <= lines[page][-1])).tolist():
                membership = "" if populations is None else _membership(populations.iloc[row])
                meanings.setdefault(int(data.lines[row]), []).append(describe_row(data, row, state.fit) + membership)
            for line in np.intersect1d(lines[page], () if data.joined is None else data.joined).tolist():
                meanings[line].append("starts no life of its own" if data.is_renewal else "part of a longer life")
        cells: Any = [()] * len(meanings)
        columns: list[str] = []
        edits = sound_edits(table, state.roles.get("edits"))
        corrections = new_values(edits)
        if table:
            used = columns_of(data.roles if data else state.roles, COLUMN_ROLES)
            used += [edit.get("keep") or edit["correct"] for edit in edits if "leave_out" not in edit]
            columns = [
                name for name in table.frame.columns if name in [*used, *table.frame.columns][: len(used) + COLUMNS]
            ]
            cells = table.frame.iloc[page][columns].to_numpy(object)
        rows = (
            (
                line,
                "; ".join(meanings[line]) or ("left out" if data else "–"),
                *(_shown(cell, corrections.get((line, name))) for name, cell in zip(columns, row, strict=True)),
            )
            for line, row in zip(lines[page].tolist(), cells, strict=False)
        )
        self._rows.object = markup.table(["Row", "Read as", *columns], rows, "text")
