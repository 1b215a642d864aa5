"""The Export tab: the report, tables, JSON, and the analysis as Python."""

from collections.abc import Callable
from functools import partial
from html import escape
from io import BytesIO
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from likapp import export
from likapp.app.controls.save import SaveButton
from likapp.app.layout import FIELD, WIDE, flexible, side_by_side
from likapp.app.runtime.jobs import explain, in_turn
from likapp.app.tabs.forecast import typed_forecast
from likapp.app.view import View
from likapp.app.widgets import html
from likapp.data import Table
from likapp.export import markup
from likapp.export.python import is_example
from likapp.inference.questions import quantities_of

LONGEST_INLINE = 2000  # bytes of pasted data that a script may carry within itself
AT_USE = ("report.html", "estimates.csv", "results.json")  # the files that take the use condition
IN_FULL = ("report.html", "results.json")  # those that take the questions, the notes and the forecast too
COPY = "const text = code.value; navigator.clipboard ? navigator.clipboard.writeText(text) : prompt('Copy this', text)"


class ExportView(View):
    """A download per format, each of the results as they stand."""

    watches = ("fit", "profiles", "bootstrap", "confidence", "replicates", "seed", "at", "questions", "title", "notes")

    def _build(self) -> None:
        writers: dict[str, tuple[str, Callable[..., str]]] = {
            "report.html": ("Report (HTML)", export.report),
            "estimates.csv": ("Estimates (CSV)", export.estimates_csv),
            "profiles.csv": ("Profiles (CSV)", lambda fit, **_: export.profiles_csv(fit)),
            "replicates.csv": ("Replicates (CSV)", lambda fit, bootstrap, **_: export.replicates_csv(bootstrap)),
            "results.json": ("Results (JSON)", export.to_json),
        }
        look = {"variant": "outlined", "margin": (8, 4), "sx": {"textTransform": "none"}}
        self._downloads = {
            name: pmui.FileDownload(label=label, filename=f"likapp-{name}", callback=self._writer(name, write), **look)
            for name, (label, write) in writers.items()
        }
        self._data = pmui.FileDownload(
            label="The data for this script", filename="data.csv", callback=self._data_file, **look
        )
        self._code, self._shown = (
            pn.widgets.TextAreaInput(visible=False, max_length=10**6),
            html(css_classes=["script"]),
        )
        self._copy = pmui.Button(label="Copy as Python", icon="content_copy", **look)
        self._copy.js_on_click(args={"code": self._code}, code=COPY)
        self._waiting = html(min_height=24)
        self._title = self._sets(pmui.TextInput(label="Title of the report", **FIELD | flexible(30, 240)), "title")
        notes = pmui.TextAreaInput(label="Notes", rows=1, auto_grow=True, max_length=10**5, **FIELD | flexible(60, 300))
        self._notes = self._sets(notes, "notes")
        buttons = side_by_side(*self._downloads.values(), self._part(SaveButton))
        self.layout = pn.Column(
            side_by_side(self._title, self._notes),
            buttons,
            self._waiting,
            side_by_side(self._copy, self._data),
            self._shown,
            self._code,
            **WIDE,
        )

    def _writer(self, name: str, write: Callable[..., str]) -> Any:
        async def written() -> BytesIO:
            state, chosen = self.state, self._workspace.confidence.keywords
            chosen = chosen | self._condition() if name in AT_USE else chosen
            export_it = partial(write, state.fit, bootstrap=self._workspace.finished_bootstrap, **chosen)
            if name in IN_FULL:
                content = self._workspace.source.content
                export_it = partial(export_it, source=content if isinstance(content, bytes) else None, **self._asked())
                export_it = partial(export_it, forecast=await self._forecast())
            text = await in_turn(export_it)
            return BytesIO(text.encode("utf-8-sig" if name.endswith(".csv") else "utf-8"))  # Excel needs the mark

        return written

    def _condition(self) -> dict[str, Any]:
        """The use condition as a keyword, once it is complete."""
        at = self._workspace.usable_condition(self.state.fit)
        return {"at": at} if at else {}

    def _asked(self) -> dict[str, Any]:
        workspace, state = self._workspace, self.state
        own = {"title": workspace.title, "notes": workspace.notes}
        return own | {"questions": workspace.asked(state.fit), "seed": state.seed}

    async def _forecast(self) -> pd.DataFrame | None:
        """The Forecast tab's, if anything was typed there."""
        workspace, fit = self._workspace, self.state.fit
        if not workspace.forecast:
            return None
        choices, level = workspace.forecast, workspace.confidence.level
        try:
            return await in_turn(
                partial(typed_forecast, fit, choices, workspace.condition(fit), level, self.state.seed)
            )
        except ValueError as error:
            self._waiting.object = markup.paragraphs([f"The forecast is left out. {explain(error)}"], "warning")
            return None

    def _unanswered(self) -> list[str]:
        """Why any of the questions will be missing."""
        if awaited := self._workspace.awaited(self.state.fit):
            return [f"The questions are left out. {awaited}"]
        reasons = []
        for question in self._workspace.questions:
            try:
                quantities_of(question)
            except ValueError as error:
                reasons.append(f"A question in the Life tab is left out. {error}")
        return reasons

    def _data_file(self) -> BytesIO:
        content = self._workspace.source.content
        content = content.frame if isinstance(content, Table) else content
        return BytesIO(content.to_csv(index=False).encode() if isinstance(content, pd.DataFrame) else content)

    def _refresh(self) -> None:
        state, boot = self.state, self._workspace.finished_bootstrap
        ready = (
            state.fit is not None
            and state.profiles is not None
            and (boot is not None or not self._workspace.replicates_due or state.fit.params.empty)
        )
        for name, download in self._downloads.items():
            download.disabled = not ready or (name == "replicates.csv" and boot is None)
        self._title.value, self._notes.value = self._workspace.title, self._workspace.notes
        waiting = markup.paragraphs(["Waiting for the results. Stopping the bootstrap ends the wait."], "quiet")
        self._waiting.object = markup.paragraphs(self._unanswered(), "warning") if ready else waiting
        self._copy.disabled, work = True, None
        if ready:
            source = self._workspace.source
            unsaved = (isinstance(source.content, pd.DataFrame) or not source.is_file) and not is_example(state.data)
            inline = unsaved and isinstance(source.content, bytes) and len(source.content) < LONGEST_INLINE
            where = source.content if inline else "data.csv" if unsaved else None
            self._data.visible = unsaved and not inline
            chosen = self._workspace.confidence.keywords | self._condition()
            work = partial(export.script, state.fit, bootstrap=boot, source=where, **chosen, **self._asked())
        self._compute(self._shown, self._waiting, work, self._show_script)

    def _show_script(self, script: str) -> None:
        self._code.value, self._shown.object, self._copy.disabled = script, f"<pre>{escape(script)}</pre>", False
