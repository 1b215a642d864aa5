"""What every control and tab is: a view of the state."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, TypeVar

import panel as pn
import panel_material_ui as pmui
import param

from likapp.analysis.results import Results
from likapp.app.layout import WIDE, fade
from likapp.app.pipeline import follow_higher_peak
from likapp.app.runtime.jobs import Job, explain
from likapp.app.runtime.plain import Column
from likapp.app.runtime.turns import PLOT
from likapp.app.runtime.workarounds import prepare_notebook, put_text
from likapp.app.state import Analysis
from likapp.app.widgets import Plots, html, on_change
from likapp.app.workspace import Workspace
from likapp.export import markup
from likapp.plots.chart import Chart

T = TypeVar("T")


class View(pn.viewable.Viewer):
    """A part of the app that shows `state`. It is refreshed when what it watches changes, but only while in view.

    `watches` names parameters of the state or of its `Workspace`.
    """

    watches: ClassVar[tuple[str, ...]] = ()
    _handicap: ClassVar[float] = PLOT  # its place among the work of a busy server
    _active = param.Boolean(True)
    layout: Any

    def __init__(self, state: Analysis) -> None:
        prepare_notebook()
        super().__init__()
        self.state, self._parts, self._outdated, self._refreshing = state, list[View](), False, False
        self._jobs: dict[str, Job] = {}
        self._workspace: Workspace = state.workspace
        self._typed_in: list[Any] = []
        self._build()
        self._workspace.param.watch(self._start_afresh, "source", precedence=1)
        for owner in (state, self._workspace):
            owner.param.watch(
                self._changed, [name for name in self.watches if self._owner(name) is owner], precedence=1
            )  # after the pipeline
        self._changed()

    def _build(self) -> None:
        """Make `layout` and the widgets."""
        raise NotImplementedError

    def _refresh(self) -> None:
        """Bring the layout up to date with the state."""

    def _forget(self) -> None:
        """Drop what the view alone holds about the last data, such as text that was refused or never entered."""
        for field in self._typed_in:
            put_text(field, "")
            if field.error_state:
                field.param.update(error_state=False, helper_text="")

    def _start_afresh(self, *_: Any) -> None:
        was, self._refreshing = self._refreshing, True
        try:
            self._forget()
        finally:
            self._refreshing = was
        self._changed()

    @property
    def _results(self) -> Results | None:
        """Those of the state, once their fit is ready; or once it has failed, if there are groups to fit apart."""
        state = self.state
        is_ready = state.fit is not None or (state.data and state.problem is not None and state.results.groups)
        return state.results if is_ready else None

    def _owner(self, name: str) -> param.Parameterized:
        return self.state if name in self.state.param else self._workspace

    def _changed(self, *_: Any) -> None:
        self._outdated = not self._active
        if self._active:
            was, self._refreshing = self._refreshing, True
            try:
                self._refresh()
            finally:
                self._refreshing = was

    @param.depends("_active", watch=True)
    def _shown_or_hidden(self) -> None:
        for part in self._parts:
            set_active(part, self._active)
        if self._active and self._outdated:
            self._changed()

    def _part(self, kind: type["View"]) -> Any:
        self._parts.append(kind(self.state))
        return self._parts[-1].layout

    def _on(self, widget: Any, action: Callable[[Any], Any], name: str = "value") -> Any:
        """Call `action` with a widget's value when the user, not a refresh, changes it."""
        if isinstance(widget, pmui.TextInput | pmui.TextAreaInput):
            self._typed_in.append(widget)
        return on_change(widget, action, name, lambda: not self._refreshing)

    def _sets(self, widget: Any, choice: str, name: str = "value") -> Any:
        """Let a widget set one of the state's choices."""
        return self._on(widget, lambda value: value is None or self._owner(choice).param.update({choice: value}), name)

    def _compute(
        self, target: Any, message: Any, results: Results | None, work: Callable[[Results], T], show: Callable[[T], Any]
    ) -> None:
        """Fade `target` until `show` has what `work` makes of the results. An error is shown in the pane `message`."""
        self._stream(target, message, results, lambda given: [work(given)], show)

    def _write(self, pane: Any, write: Callable[[Results], str]) -> None:
        """The same for HTML, which goes into one pane, as an error does."""
        self._compute(pane, pane, self._results, write, lambda text: pane.param.update(object=text))

    def _stream(self, target: Any, message: Any, results: Results | None, work: Callable[..., Any], show: Any) -> None:
        """As `_compute`, for work that gives one thing after another."""

        def failed(error: Exception) -> None:
            message.object = markup.paragraphs([explain(error)], "error")
            fade(target, target is not message)

        def deliver(result: Any) -> None:
            show(result)
            fade(target, False)
            follow_higher_peak(self.state)

        job = self._jobs.get(target.name) or self._jobs.setdefault(target.name, Job(failed, self._handicap))
        job.cancel()
        fade(target, True)
        if results:
            job.stream(partial(work, results), deliver)

    def __panel__(self) -> Any:
        return self.layout


class ChartsView(View):
    """Charts of the results, in a row that wraps."""

    height: ClassVar[int] = 40  # per cent of the window's
    widest: ClassVar[str | None] = None  # of a chart, as CSS

    def _build(self) -> None:
        self._plots, self._message = Plots(self.height), html()
        self.layout = Column(self._message, self._plots.layout, **WIDE)

    def _draw(self, results: Results) -> list[Chart]:
        raise NotImplementedError

    def _refresh(self) -> None:
        self._message.object = ""
        show = partial(self._plots.show, widest=self.widest)
        self._compute(self._plots.layout, self._message, self._results, self._draw, show)


def set_active(view: View, active: bool) -> None:
    """Tell a view whether it can be seen. It rests while it cannot, and catches up when it can again."""
    view._active = active
