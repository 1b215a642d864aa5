"""The Export tab: the report, tables, JSON, and the analysis as Python."""

from collections.abc import Callable
from functools import partial
from html import escape
from io import BytesIO
from pathlib import PurePath
from typing import Any

import panel as pn
import panel_material_ui as pmui

from likapp import export
from likapp.analysis.results import Results
from likapp.analysis.specification import CHOICES
from likapp.analysis.stored import as_stored, dumps
from likapp.app.layout import FIELD, WIDE, flexible, side_by_side
from likapp.app.runtime.jobs import explain, in_turn
from likapp.app.runtime.plain import Column
from likapp.app.runtime.workarounds import put_text
from likapp.app.view import View
from likapp.app.widgets import html
from likapp.export import markup
from likapp.export.python import DATA_FILE, data_file, where_from

WRITERS: dict[str, tuple[str, Callable[[Results], str]]] = {
    "report.html": ("Report (HTML)", export.report),
    "brief.html": ("First page only (HTML)", partial(export.report, brief=True)),
    "estimates.csv": ("Estimates (CSV)", export.estimates_csv),
    "profiles.csv": ("Profiles (CSV)", export.profiles_csv),
    "replicates.csv": ("Replicates (CSV)", export.replicates_csv),
    "results.json": ("Results (JSON)", export.to_json),
}
BUSY = {  # the spinner takes the icon's place, where by default it would hide the label
    "&.MuiButton-loading": {"color": "text.secondary", "& .MuiButton-startIcon": {"visibility": "hidden"}},
    "& .MuiButton-loadingIndicator": {"color": "primary.main", "left": 10, "transform": "none"},
}
COPY = "const text = code.value; navigator.clipboard ? navigator.clipboard.writeText(text) : prompt('Copy this', text)"


class ExportView(View):
    """A download per format, each of the results as they stand.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.ExportView(state)
    """

    watches = ("source", "fit", "problem", "profiles", "bootstrap", "confidence", *CHOICES)

    def _build(self) -> None:
        look = {"variant": "outlined", "margin": (8, 4), "sx": {"textTransform": "none", **BUSY}}
        self._downloads = {
            name: self._download(label, partial(_encoded, name, write), filename=f"likapp-{name}", **look)
            for name, (label, write) in WRITERS.items()
        }
        self._save = self._download(
            "Save the analysis", lambda results: dumps(results.specification, self._workspace.view), **look
        )
        self._data = self._download("The data for this script", data_file, filename=DATA_FILE, **look)
        self._code, self._shown = (
            pn.widgets.TextAreaInput(visible=False, max_length=10**6),
            html(css_classes=["script"]),
        )
        self._copy = pmui.Button(label="Copy as Python", icon="content_copy", **look)
        self._copy.js_on_click(args={"code": self._code}, code=COPY)
        self._waiting = html(min_height=24)
        title = pmui.TextInput(label="Title of the report", **FIELD | flexible(30, 240))
        notes = pmui.TextAreaInput(label="Notes", rows=1, auto_grow=True, max_length=10**5, **FIELD | flexible(60, 300))
        # Each keystroke counts, so that a reload loses none.
        self._texts = {
            name: self._sets(field, name, "value_input") for name, field in (("title", title), ("notes", notes))
        }
        buttons = side_by_side(*self._downloads.values(), self._save)
        self.layout = Column(
            side_by_side(title, notes),
            buttons,
            self._waiting,
            side_by_side(self._copy, self._data),
            self._shown,
            self._code,
            **WIDE,
        )

    def _download(self, label: str, write: Callable[[Results], bytes], **options: Any) -> pmui.FileDownload:
        """A button that is busy while its file is made, and says why if there is none."""

        async def written() -> BytesIO:
            # The browser saves a file only when `data` changes, so the same one could not be had twice.
            download.param.update(loading=True, data=None)
            try:
                return BytesIO(await in_turn(partial(write, self.state.results)))
            except Exception as error:
                self._waiting.object = markup.paragraphs([f"{label}: {explain(error)}"], "warning")
                raise
            finally:
                download.loading = False

        download = pmui.FileDownload(label=label, callback=written, **options)
        return download

    def _offer_saving(self) -> None:
        """It needs no fit: work on data that cannot be read yet is worth keeping too."""
        try:
            name, obstacle = as_stored(self.state.results.specification, {})["source"]["name"], ""
        except ValueError:
            name, obstacle = "", "Not possible for this data, model or question"
        filename = f"{PurePath(name).stem or 'analysis'}.likapp"
        self._save.param.update(filename=filename, disabled=bool(obstacle), description=obstacle)

    def _refresh(self) -> None:
        state, results, boot = self.state, self._results, self._workspace.finished_bootstrap
        is_busy = state.fit is not None and (
            state.profiles is None or (self._workspace.replicates_due and boot is None)
        )
        results = None if is_busy else results
        self._offer_saving()
        lacking = {"replicates.csv": boot is None, "profiles.csv": state.fit is None}
        for name, download in self._downloads.items():
            download.disabled = results is None or lacking.get(name, False)
        for name, field in self._texts.items():
            if field.value_input != (text := getattr(state, name)):  # an echo would undo what was typed since
                put_text(field, text)
        self._copy.disabled = True
        waiting = [] if results else ["Waiting for the results. Stopping the bootstrap ends the wait."]
        self._waiting.object = markup.paragraphs(waiting, "quiet")
        self._compute(self._shown, self._waiting, results, _script, self._show_script)

    def _show_script(self, found: tuple[str, str, bool]) -> None:
        script, self._waiting.object, self._data.visible = found
        self._code.value, self._shown.object, self._copy.disabled = script, f"<pre>{escape(script)}</pre>", False


def _encoded(name: str, write: Callable[[Results], str], results: Results) -> bytes:
    return write(results).encode("utf-8-sig" if name.endswith(".csv") else "utf-8")  # Excel needs the mark


def _script(results: Results) -> tuple[str, str, bool]:
    """The script, what the exports leave out, and whether the script needs its data saved beside it."""
    forecast, caveats = results.usable_forecast
    left_out = [*results.unanswered, *results.undecided, *([] if forecast else caveats)]
    return export.script(results), markup.paragraphs(left_out, "warning"), where_from(results) == DATA_FILE
