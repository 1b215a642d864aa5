"""A view of bounds: each at once, and then the calibrated ones as they are simulated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from likapp.analysis.bounds import Bound
from likapp.analysis.populations import Population
from likapp.analysis.results import Results
from likapp.app.layout import WIDE
from likapp.app.pipeline import follow_higher_peak, now_and_then
from likapp.app.runtime.jobs import Job, after_first_view, explain
from likapp.app.runtime.plain import Column
from likapp.app.runtime.turns import BOOTSTRAP
from likapp.app.view import View
from likapp.app.widgets import html
from likapp.export import markup
from likapp.inference.quantities import TargetSpec

Cell = tuple[Population, TargetSpec]


@dataclass
class _Sheet:
    results: Results
    cells: Sequence[Cell]
    bounds: list[Bound]
    written: Any = None


class BoundsView(View):
    """A subclass says which bounds it wants, and writes those that are ready."""

    watches: ClassVar[tuple[str, ...]] = ("fit", "problem", "confidence", "seed", "at", "questions")
    css_class: ClassVar[str]
    style: ClassVar[str] = ""

    def _cells(self, results: Results) -> Sequence[Cell]:
        raise NotImplementedError

    def _written(self, results: Results, bounds: Sequence[Bound]) -> Any:
        """What `_put` shows: by default, HTML. This is called off the event loop."""
        raise NotImplementedError

    def _put(self, written: Any) -> None:
        self._text.object = written

    def _ready(self, sheets: Iterator[_Sheet]) -> Iterator[_Sheet]:
        return (replace(sheet, written=self._written(sheet.results, sheet.bounds)) for sheet in now_and_then(sheets))

    def _build(self) -> None:
        self._text, self._progress = (
            html(css_classes=[self.css_class], margin=(0, 4)),
            html(css_classes=["calibrating"], visible=False),
        )
        self._text.stylesheets = [*self._text.stylesheets, self.style]
        self._refining = Job(lambda error: self._say(markup.paragraphs([explain(error)], "error")), BOOTSTRAP)
        self._sheet: _Sheet | None = None
        self.layout = Column(self._text, self._progress, **WIDE)

    def _quick(self, results: Results) -> Iterator[_Sheet]:
        cells, bounds = self._cells(results), list[Bound]()
        for one, target in cells:
            bounds.append(one.bound(target, wait=False))
            yield _Sheet(results, cells, bounds[:])
        if not cells:
            yield _Sheet(results, cells, [])

    def _refined(self, sheet: _Sheet) -> Iterator[_Sheet]:
        bounds = sheet.bounds[:]
        for place, (one, target) in enumerate(sheet.cells):
            if bounds[place].provisional:
                bounds[place] = one.bound(target)
                yield _Sheet(sheet.results, sheet.cells, bounds[:])

    def _refresh(self) -> None:
        self._sheet = None
        self._refining.cancel()
        self._stream(self._text, self._text, self._results, lambda given: self._ready(self._quick(given)), self._begin)

    def _begin(self, sheet: _Sheet) -> None:
        def refined() -> Iterator[_Sheet]:
            yield sheet  # a notebook waits for a job's first result
            yield from self._ready(self._refined(sheet))

        self._sheet = sheet
        self._show(sheet)
        if len(sheet.bounds) == len(sheet.cells) and any(bound.provisional for bound in sheet.bounds):
            after_first_view(lambda: self._refining.stream(refined, self._show) if sheet is self._sheet else None)

    def _show(self, sheet: _Sheet) -> None:
        self._put(sheet.written)
        done, total = sum(not bound.provisional for bound in sheet.bounds), len(sheet.cells)
        doing = "Fitting" if len(sheet.bounds) < total else "Failures are few, so the bounds are being calibrated"
        bar = markup.Markup(f"{markup.progress_bar(done, total)}{doing}: {done:,} of {total:,} done…")
        self._say(markup.paragraphs([bar], "quiet") if done < total else "")
        follow_higher_peak(self.state)

    def _say(self, progress: str) -> None:
        self._progress.param.update(object=progress, visible=bool(progress))
