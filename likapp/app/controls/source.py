"""Choosing the data: a file, pasted cells or an example."""

import panel_material_ui as pmui

from likapp.analysis.specification import Source
from likapp.app.controls.upload import Upload
from likapp.app.layout import FIELD, WIDE, arrange
from likapp.app.runtime.jobs import change_page
from likapp.app.runtime.plain import Column, Row
from likapp.app.runtime.workarounds import put_text
from likapp.app.view import View
from likapp.app.widgets import html
from likapp.data.cells import listed
from likapp.examples import EXAMPLES
from likapp.export import markup

PASTED = "Pasted cells"
LONGEST_PASTE = 2_000_000  # characters; a longer message would break the connection


class DataPicker(View):
    """Upload, paste or pick an example, and choose a workbook's sheet.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.DataPicker(state)
    """

    watches = ("source", "table", "notice")

    def _build(self) -> None:
        workspace, largest = self._workspace, int(self._workspace.limits.megabytes * 1e6)
        self._upload = Upload(
            lambda name, content: change_page(lambda: workspace.open(Source(content, name))),
            lambda name, reason: change_page(lambda: workspace.refuse(name, reason)),
            label="Drop or choose a file",
            largest=largest,
            margin=(4, 4),
            **WIDE,
        )
        self._pasting = pmui.Toggle(
            label="Paste",
            variant="outlined",
            size="small",
            margin=(4, 4),
            width=70,
            sx={"py": "4px", "textTransform": "none", "color": "primary.main", "borderColor": "primary.main"},
        )
        self._on(self._pasting, self._changed)
        self._cells = pmui.TextAreaInput(
            label="Paste cells from a spreadsheet", rows=4, max_length=LONGEST_PASTE, margin=(6, 4), **WIDE
        )
        self._on(self._cells, self._pasted, "value_input")
        self._entered = ""  # what the box last held
        self._example = self._on(pmui.Select(label="Or try an example", **FIELD), workspace.open_example)
        self._sheet = self._on(
            pmui.Select(label="Sheet", **FIELD), lambda sheet: workspace.open(workspace.source, sheet=sheet)
        )
        self._buttons, self._about = Row(self._upload, self._pasting, margin=(0, 0, 6, 0), **WIDE), html()
        self.layout = Column(**WIDE)

    def _forget(self) -> None:
        if self._workspace.source.name != PASTED:
            self._empty_box()

    def _empty_box(self) -> None:
        self._entered = ""
        put_text(self._cells, "")

    def _pasted(self, text: str) -> None:
        """Cells that arrive together leave the box, or the next paste would join them. Typed ones stay."""
        is_paste, self._entered = len(text.split()) > len(self._entered.split()) + 1, text
        if len(text) >= 0.9 * LONGEST_PASTE:
            self._workspace.notice = "That is too much to paste whole. Save it as a file and drop that in."
        elif text.strip():
            self.state.open(Source(text.encode(errors="replace"), PASTED, is_file=False))
        if is_paste:
            self._empty_box()

    def _refresh(self) -> None:
        source, table = self._workspace.source, self._workspace.table
        example = source.name if source and source.credit and source.name in EXAMPLES else ""
        titles = {item.title: name for name, item in EXAMPLES.items()}
        self._example.param.update(options=titles if example else {"(none)": ""} | titles, value=example)
        sheets = list(table.sheets) if table else []
        if len(sheets) > 1:
            self._sheet.param.update(options=sheets, value=table.sheet)
        about = (
            [source.credit or f"Showing {source.name or getattr(table or source.content, 'name', '') or 'your data'}"]
            if source
            else []
        )
        if edited := self._workspace.sheets_with_edits:
            about.append(f"Your edits to {listed(edited)} come back with that sheet. Only the open sheet's are saved.")
        self._about.object = markup.paragraphs(about, "quiet") + markup.paragraphs(
            filter(None, [self._workspace.notice]), "error"
        )
        cells, sheet = [self._cells] if self._pasting.value else [], [self._sheet] if len(sheets) > 1 else []
        arrange(self.layout, [self._buttons, *cells, self._example, *sheet, self._about])
