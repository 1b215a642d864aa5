"""The Export tab: the report, tables, JSON, and the analysis as Python."""

import asyncio
from collections.abc import Callable
from html import escape
from io import BytesIO
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from likapp import export
from likapp.app.controls.save import SaveButton
from likapp.app.layout import WIDE, fade, side_by_side
from likapp.app.view import View
from likapp.app.widgets import html
from likapp.data import Table
from likapp.export import markup
from likapp.export.python import is_example

LONGEST_INLINE = 2000  # bytes of pasted data that a script may carry within itself
AT_USE = ("report.html", "estimates.csv", "results.json")  # the files that take the use condition
COPY = "const text = code.value; navigator.clipboard ? navigator.clipboard.writeText(text) : prompt('Copy this', text)"


class ExportView(View):
    """A download per format, each of the results as they stand."""

    watches = ("fit", "profiles", "bootstrap", "confidence", "replicates", "seed", "at")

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
        buttons = side_by_side(*self._downloads.values(), self._part(SaveButton))
        self.layout = pn.Column(
            buttons, self._waiting, side_by_side(self._copy, self._data), self._shown, self._code, **WIDE
        )

    def _writer(self, name: str, write: Callable[..., str]) -> Any:
        async def written() -> BytesIO:
            state, chosen = self.state, self._workspace.confidence.keywords
            chosen = chosen | self._condition() if name in AT_USE else chosen
            text = await asyncio.to_thread(write, state.fit, bootstrap=self._workspace.finished_bootstrap, **chosen)
            return BytesIO(text.encode("utf-8-sig" if name.endswith(".csv") else "utf-8"))  # Excel needs the mark

        return written

    def _condition(self) -> dict[str, Any]:
        """The use condition as a keyword, once it is complete."""
        fit = self.state.fit
        at = None if self._workspace.awaited(fit) else self._workspace.condition(fit)
        return {"at": at} if at else {}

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
        self._waiting.object = markup.paragraphs(
            ["Waiting for the results. Stopping the bootstrap ends the wait."] * (not ready), "quiet"
        )
        self._copy.disabled = not ready
        fade(self._shown, not ready)
        if ready:
            source = self._workspace.source
            unsaved = (isinstance(source.content, pd.DataFrame) or not source.is_file) and not is_example(state.data)
            inline = unsaved and isinstance(source.content, bytes) and len(source.content) < LONGEST_INLINE
            where = source.content if inline else "data.csv" if unsaved else None
            self._data.visible = unsaved and not inline
            chosen = self._workspace.confidence.keywords | self._condition()
            self._code.value = export.script(state.fit, seed=state.seed, bootstrap=boot, source=where, **chosen)
            self._shown.object = f"<pre>{escape(self._code.value)}</pre>"
