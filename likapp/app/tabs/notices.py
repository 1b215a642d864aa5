"""What stands in the way of a result, or casts doubt on it, with the remedy at hand."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from likapp.analysis.results import Results
from likapp.analysis.telling import FEW_GROUPS, merged
from likapp.app.layout import WIDE, arrange, side_by_side
from likapp.app.runtime.jobs import explain
from likapp.app.runtime.plain import Column
from likapp.app.tabs.doubts import Doubts, WordSorter, words_to_sort
from likapp.app.tabs.editor import EditsMade
from likapp.app.view import View
from likapp.app.widgets import button, html
from likapp.data import DataError
from likapp.export import markup

ROWS_LISTED = 12


def _diagnostics(results: Results) -> str:
    """Many groups' own stand in their table."""
    few = results.populations if len(results.groups) <= FEW_GROUPS else []
    return markup.html([*merged({one.title: one.diagnostics for one in few})])


def _only_sorts(answer: Mapping[str, Any], roles: Mapping[str, Any]) -> bool:
    same_columns = all(answer.get(role) == roles.get(role) for role in ("status", "cause"))
    return same_columns and answer.get("codes") != roles.get("codes")


class Notices(View):
    """Doubts about the reading, errors, questions about the file, and the fit's diagnostics.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.Notices(state)
    """

    watches = ("problem", "data", "fit")

    def _build(self) -> None:
        self._text, self._buttons = html(css_classes=["notices"], margin=(0, 4)), side_by_side()
        self._diagnostics = html(css_classes=["diagnostics"], margin=(0, 4))
        self._remedied: tuple[object, int] = (None, 0)
        self.layout = Column(
            self._part(Doubts),
            self._text,
            self._part(WordSorter),
            self._buttons,
            self._diagnostics,
            self._part(EditsMade),
            **WIDE,
        )

    def _refresh(self) -> None:
        state, problem, text = self.state, self.state.problem, ""
        remedies: dict[str, Callable[[], None]] = {}
        if problem is not None:
            whose = "The groups cannot be pooled, so each is shown alone. " if self._results and not state.fit else ""
            text = markup.paragraphs([whose + explain(problem)], "error")
        if isinstance(problem, DataError):
            answers = problem.question.answers if problem.question else {}
            if sorting := words_to_sort(problem, self._workspace.table, state.roles):  # which replaces those answers
                answers = {said: own for said, own in answers.items() if not _only_sorts(own, state.roles)}
            remedies = {answer: partial(self._workspace.answer, keywords) for answer, keywords in answers.items()}
            if problem.rows and not (sorting and all(row.column == state.roles["status"] for row in problem.rows)):
                text += markup.table(["Row", "Column", "Value", "Problem"], problem.rows[:ROWS_LISTED], "text")
                more = problem.row_count - ROWS_LISTED
                text += markup.paragraphs([f"and {more:,} more"] if more > 0 else [], "quiet")
        if state.data and (unusable := state.data.left_out - state.data.changes.rows_left_out):
            text += markup.paragraphs([f"Rows left out because they could not be used: {unusable:,}."], "warning")
            remedies["Show those rows"] = partial(self._workspace.answer, {"drop_bad_rows": None})
        self._text.object = text
        self._diagnostics.visible = state.problem is None or self._results is not None
        self._write(self._diagnostics, _diagnostics)
        if (problem, len(remedies)) != self._remedied:  # a click on a button that is being replaced would be lost
            self._remedied = (problem, len(remedies))
            arrange(self._buttons, [button(label, remedy) for label, remedy in remedies.items()])
