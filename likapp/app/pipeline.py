"""When each of the `Results` is computed: data → fit → intervals, profiles and bootstrap.

Each step withdraws its result when something that it depends on changes, and has a job compute the next one.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import param

from likapp.analysis.results import Results
from likapp.analysis.specification import CHOICES
from likapp.app.runtime.jobs import Job
from likapp.app.runtime.turns import BOOTSTRAP, PLOT, TABLE
from likapp.app.workspace import PER_PAGE, Workspace
from likapp.inference.describing import titles_of

T = TypeVar("T")
HANDICAPS = {"data": TABLE, "fit": TABLE, "intervals": PLOT, "profiles": PLOT, "bootstrap": BOOTSTRAP}
REDRAW_EVERY = 0.4  # seconds between showings of something that grows, such as a bootstrap's histograms


def now_and_then(stages: Iterable[T]) -> Iterator[T]:
    """Some of the stages, and always the last."""
    shown, unshown = time.monotonic(), list[T]()
    for stage in stages:
        unshown = [stage]
        if time.monotonic() - shown > REDRAW_EVERY:
            yield unshown.pop()
            shown = time.monotonic()
    yield from unshown


class Pipeline:
    """Keeps the results of an `Analysis` up to date."""

    def __init__(self, analysis: param.Parameterized, workspace: Workspace) -> None:
        self._analysis, self._workspace = analysis, workspace
        self._jobs = {name: Job(self._fail, handicap) for name, handicap in HANDICAPS.items()}
        self._followed: Results | None = None
        workspace.param.watch(self._follow, ["source"])
        workspace.param.watch(self._solve_intervals, ["confidence"])  # which views see change before they see k
        for step, inputs in (
            (self._follow, list(CHOICES)),
            (self._refit, ["data"]),
            (self._solve_intervals, ["fit"]),
            (self._trace_profiles, ["fit"]),
            (self._resample, ["fit", "replicates", "bootstrap_kind", "seed"]),
        ):
            analysis.param.watch(step, inputs)

    def _follow(self, *_: Any) -> None:
        if self._workspace.source is None:
            return
        before, results = self._followed, self._analysis.results
        self._followed = results
        if before is None or not results.has_data_of(before):
            self._analysis.problem = None
            self._derive("data", lambda: results.data)
        elif not results.has_fit_of(before):
            self._refit()

    def _refit(self, *_: Any) -> None:
        if self._analysis.data is None:
            return self._withdraw("fit")
        results, self._analysis.problem = self._analysis.results, None
        self._derive("fit", lambda: results.fit)

    def _solve_intervals(self, *_: Any) -> None:
        fit, k = self._analysis.fit, self._workspace.confidence.k
        if fit is None:
            return self._withdraw("intervals")
        results = self._analysis.results

        def solve() -> Any:
            results.whole.has_levels(titles_of(fit))  # the slider's label needs it, and must not wait for it
            fit.likelihood_interval(*titles_of(fit), k=k)  # and the profiles' plots these
            return fit.likelihood_interval(k=k)

        self._derive("intervals", solve)

    def _trace_profiles(self, *_: Any) -> None:
        fit, workspace = self._analysis.fit, self._workspace
        self._withdraw("profiles")
        workspace.curves = None
        if fit is None:
            return

        def trace_all(first: Any) -> None:
            workspace.curves = first
            self._jobs["profiles"].start(lambda: (fit.profiles(*titles), fit.profiles()), show_all)

        def show_all(curves: Any) -> None:
            workspace.curves = curves[0]
            self._accept("profiles", curves[1])

        if len(titles := titles_of(fit)) <= 2 * PER_PAGE:
            return trace_all(None)
        shown = titles[workspace.page * PER_PAGE :][:PER_PAGE] or titles[:PER_PAGE]
        self._jobs["profiles"].start(lambda: fit.profiles(*shown), trace_all)

    def _resample(self, *_: Any) -> None:
        analysis = self._analysis
        self._withdraw("bootstrap")
        if analysis.fit is not None and (total := self._workspace.replicates_due):
            growing = analysis.results.whole.bootstrapping(total, analysis.bootstrap_kind)
            self._jobs["bootstrap"].stream(lambda: now_and_then(growing), lambda made: self._accept("bootstrap", made))

    def _withdraw(self, name: str) -> None:
        self._jobs[name].cancel()
        setattr(self._analysis, name, None)

    def _derive(self, name: str, compute: Callable[[], Any]) -> None:
        self._withdraw(name)
        self._jobs[name].start(compute, lambda result: self._accept(name, result))

    def _accept(self, name: str, result: Any) -> None:
        if name == "data" and self._workspace.asks_again(result):
            return
        if name == "fit" or not follow_higher_peak(self._analysis):
            setattr(self._analysis, name, result)

    def _fail(self, error: Exception) -> None:
        self._analysis.problem = error


def follow_higher_peak(analysis: param.Parameterized) -> bool:
    """Whether a profile has come upon one. If so, all the views start again from there."""
    if higher := analysis.fit and analysis.fit.higher_peak:
        analysis.fit = higher
    return bool(higher)
