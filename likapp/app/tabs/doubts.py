"""Questions about a reading that may be wrong."""

from functools import partial

import panel as pn

from likapp.app.layout import WIDE, fade, side_by_side
from likapp.app.view import View
from likapp.app.widgets import button, html
from likapp.data import Question
from likapp.export import markup
from likapp.inference.words.display import doubt_messages


class Doubts(View):
    """One doubt at a time, since its answer may settle or change the others. The first button confirms the reading."""

    watches = ("data", "problem")

    def _build(self) -> None:
        self._text, self._buttons = html(margin=(0, 4)), side_by_side(margin=(0, 0, 4, 0))
        self._asked: Question | None = None
        self.layout = pn.Column(self._text, self._buttons, css_classes=["doubts"], visible=False, **WIDE)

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
