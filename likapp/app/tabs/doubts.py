"""Questions about a reading that may be wrong."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import panel_material_ui as pmui

from likapp.app.layout import WIDE, fade, side_by_side
from likapp.app.runtime.plain import Column
from likapp.app.view import View
from likapp.app.widgets import button, html
from likapp.data import DataError, Question
from likapp.data.table import Table
from likapp.data.values.status import unknown_words
from likapp.export import markup
from likapp.inference.words.display import doubt_messages


class WordSorter(View):
    """For a status with several unknown words, which have more ways to be sorted than buttons could offer."""

    watches = ("problem",)

    def _build(self) -> None:
        self._words: dict[str, str] = {}
        self._ticks = pmui.CheckBoxGroup(inline=True, margin=(0, 8), sx={"flexWrap": "wrap"}, **WIDE)
        prompt = html(markup.paragraphs(["Tick the words that mean that the unit failed."]))
        done = button("The ticked ones failed; the others are still running", self._answer)
        self.layout = Column(prompt, self._ticks, done, css_classes=["sorter"], visible=False, **WIDE)

    def _refresh(self) -> None:
        words = words_to_sort(self.state.problem, self._workspace.table, self.state.roles)
        self.layout.visible = bool(words)
        if words != self._words:
            self._words = words
            self._ticks.param.update(options=list(words.values()), value=[])

    def _answer(self) -> None:
        codes = {value: "exact" if word in self._ticks.value else "right" for value, word in self._words.items()}
        self._workspace.assign("codes", self.state.roles.get("codes", {}) | codes)


def words_to_sort(problem: Exception | None, table: Table | None, roles: Mapping[str, Any]) -> dict[str, str]:
    """The status words that the reader refused, if there are several."""
    if not (
        isinstance(problem, DataError) and table and any(row.column == roles.get("status") for row in problem.rows)
    ):
        return {}
    words = unknown_words(table, roles["status"], roles.get("codes", {}))
    return words if len(words) > 1 else {}


class Doubts(View):
    """One doubt at a time, since its answer may settle or change the others. The first button confirms the reading."""

    watches = ("data", "problem")

    def _build(self) -> None:
        self._text, self._buttons = html(margin=(0, 4)), side_by_side(margin=(0, 0, 4, 0))
        self._asked: Question | None = None
        self.layout = Column(self._text, self._buttons, css_classes=["doubts"], visible=False, **WIDE)

    def _refresh(self) -> None:
        data = self.state.data
        fade(self.layout, data is None)
        if data is None and self.state.problem is None:
            return  # being read: the question keeps its place, so that the results do not jump between two
        self.layout.visible = bool(data and data.doubts)
        if not self.layout.visible or data.doubts[0] is self._asked:
            return
        doubt, *others = data.doubts
        self._asked = doubt
        if self._workspace.table is None:  # it was read before it came here, so it can only be answered in Python
            self._text.object, self._buttons.objects = markup.paragraphs(doubt_messages(data), "warning"), []
            return
        waiting = f" ({len(data.doubts)} questions; this is the first)" if others else ""
        self._text.object = markup.paragraphs([f"Check the reading{waiting}. {doubt.prompt}"], "warning")
        self._buttons.objects = [button(said, partial(self._answer, doubt, said)) for said in doubt.answers]

    def _answer(self, doubt: Question, said: str) -> None:
        if self.state.data and any(doubt is present for present in self.state.data.doubts):  # and not a faded one
            self._workspace.answer(doubt.answers[said])
