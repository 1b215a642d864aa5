"""The estimates and the probability plot, with a profile and a bootstrap histogram for each parameter."""

from collections.abc import Sequence
from operator import is_not
from typing import Any

import panel_material_ui as pmui

from likapp.analysis.bounds import Bound
from likapp.analysis.questions import oldest_age
from likapp.analysis.results import Results
from likapp.analysis.telling import FEW_GROUPS
from likapp.app.bounds_view import BoundsView, Cell
from likapp.app.layout import WIDE, arrange, fade, flexible, side_by_side
from likapp.app.runtime.chart_pane import ChartPane, moved_by_slider
from likapp.app.runtime.plain import Column, Row
from likapp.app.runtime.turns import TABLE
from likapp.app.tabs.answers import exposure_note
from likapp.app.tabs.groups import GroupEstimates, ManyGroups
from likapp.app.view import View
from likapp.app.widgets import Plot, button, html, toggle
from likapp.app.workspace import PER_PAGE
from likapp.export import markup
from likapp.inference.comparing.comparison import has_maximum
from likapp.inference.describing import titles_of
from likapp.inference.quantities import Quantile
from likapp.inference.repairing import MeanCount
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.inference.words.display import Text
from likapp.plots.chart import Chart
from likapp.plots.figure import legend_html
from likapp.plots.selection import overview_chart
from likapp.plots.support import histogram_charts, profile_charts

LONGEST_LIST = 110  # characters that fit in the picker of pages
TITLE_WIDTH = 28  # characters that fit over a parameter's plot


class LevelNote(View):
    """What confidence the table's intervals have. That takes longer to judge than they take to solve."""

    watches = ("fit", "confidence")

    def _build(self) -> None:
        self.layout = html(css_classes=["level-note"], margin=(-4, 4, 0, 4))

    def _refresh(self) -> None:
        def note(results: Results) -> str:
            said = "" if results.whole.obstacle else results.whole.level_sentence
            return markup.paragraphs([said] if said else [], "quiet")

        self.layout.min_height = 0 if self._workspace.confidence.by_level else 25  # so that nothing jumps
        self._write(self.layout, note)


class EstimateTable(BoundsView):
    """Estimates, standard errors and bounds, with Wald's and the bootstrap's for comparison.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.EstimateTable(state)
    """

    watches = ("fit", "confidence", "seed", "bootstrap", "replicates")
    css_class = "estimate-table"
    _handicap = TABLE

    def _build(self) -> None:
        super()._build()
        self._shown: tuple[Any, ...] = ()
        self._bootstrap: Bootstrap | None = None
        self._progress.visible, self.layout = False, self._text  # a bound that is still to come is marked in the table

    def __panel__(self) -> Any:
        return Column(self.layout, LevelNote(self.state), **WIDE)

    def _refresh(self) -> None:
        state, self._bootstrap = self.state, self._workspace.finished_bootstrap
        now = (state.fit, self._workspace.confidence, state.seed, self._bootstrap, state.replicates)
        if not self._shown or any(map(is_not, self._shown, now)):  # and not for each chunk of the bootstrap
            self._shown = now
            super()._refresh()

    def _cells(self, results: Results) -> list[Cell]:
        return [] if results.whole.obstacle else [(results.whole, title) for title in titles_of(results.fit)]

    def _written(self, results: Results, bounds: Sequence[Bound]) -> str:
        if results.whole.obstacle:
            return ""
        pooled = (
            [Text("All groups pooled, in the table and the plots of parameters:", "lead")] if results.groups else []
        )
        table = markup.html([*pooled, *results.estimates_parts(self._bootstrap, bounds)])
        return table + exposure_note(results) + markup.columns_used(results.data)


class ProbabilityView(View):
    """The probability plot with B10, or the mean count of repairs: of each group, or of the system and its modes."""

    watches = ("fit", "confidence", "at")

    def _build(self) -> None:
        self._plot, self._message = Plot(52), html()
        self._plot.layout.styles = {}
        self.layout = Column(self._message, self._plot.layout, margin=(8, 0, 0, 0), **flexible(40, 320))

    def _refresh(self) -> None:
        results = self._results if self.state.fit else None

        def work(results: Results) -> Chart | None:  # kept with the fit, so an example's is drawn once for all
            usual = MeanCount(oldest_age(results.data)) if results.data.is_repair_log else Quantile(0.1)
            marks = [usual] if has_maximum(results.fit) else []
            key = ("overview", results.confidence, repr(results.condition))
            return results.whole.kept(key, lambda: overview_chart(results, marks))

        self._message.object = ""
        self._compute(self._plot.layout, self._message, results, work, self._show)

    def _show(self, chart: Chart | None) -> None:
        self.layout.visible = chart is not None
        if chart is not None:
            self._plot.show(chart)


class _ChartColumn(View):
    """A chart per parameter, under one legend. Figures are kept for the next fit."""

    def _build(self) -> None:
        self._panes: list[ChartPane] = []
        self._legend, self._charts = (
            html(min_height=22, styles={"font-size": "12px"}, margin=(0, 0, 0, 12)),
            Column(**WIDE),
        )
        self.layout = Column(self._legend, self._charts, **flexible(40, 250))

    def _labels(self) -> tuple[str, ...]:
        labels = titles_of(self.state.fit)
        return labels[self._workspace.page * PER_PAGE :][:PER_PAGE] or labels[:PER_PAGE]

    def _show(self, charts: Sequence[Chart] | None) -> None:
        fade(self._charts, charts is None)
        if charts is None:
            return
        self._panes += [ChartPane(26) for _ in charts[len(self._panes) :]]
        for pane, chart in zip(self._panes, charts, strict=False):
            pane.object = chart.wrapped(TITLE_WIDTH)
        self._legend.object = legend_html(charts[0], "maximum", "profile", "cutoff") if charts else ""
        arrange(self._charts, self._panes[: len(charts)])


class ProfileView(_ChartColumn):
    """Each parameter's profile, with the 1/k line, the maximum and the interval's ends.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.ProfileView(state)
    """

    watches = ("curves", "intervals", "confidence", "relative", "wald", "page")

    def _refresh(self) -> None:
        state, fit, curves = self.state, self.state.fit, self._workspace.curves
        if fit is None or curves is None or not curves.keys() >= set(self._labels()):
            return self._show(None)
        solved = None if state.intervals is None else fit.likelihood_interval(*titles_of(fit), k=state.k)
        named = state.results.whole.named
        charts = profile_charts(fit, self._labels(), state.k, state.relative, state.wald, (curves, solved), named)
        self._show([moved_by_slider(chart, fit) for chart in charts])


class BootstrapView(_ChartColumn):
    """Each parameter's bootstrap histogram, on the axis of its profile, filling in as replicates arrive.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.BootstrapView(state)
    """

    watches = ("fit", "profiles", "bootstrap", "replicates", "page")

    def _refresh(self) -> None:
        state = self.state
        self.layout.visible = self._workspace.replicates_due > 0
        ready = state.fit is not None and state.bootstrap is not None and state.profiles is not None
        self._show(histogram_charts(state.bootstrap, self._labels(), self._workspace.curves) if ready else None)


class BootstrapProgress(View):
    """How far the bootstrap has come, a way to stop it, and what to do about replicates that fail."""

    watches = ("fit", "bootstrap", "replicates")

    def _build(self) -> None:
        state = self.state
        self._bar, self._doubts = html(css_classes=["refits"], min_height=30, align="center"), html(margin=(0, 4))
        self._remedy: dict[str, Any] = {}
        self._button = button("", lambda: state.param.update(self._remedy), variant="text", margin=0, width=90)
        self.line, self.layout = (
            Row(self._bar, self._button, margin=(0, 0, 0, 8), **flexible(40, 240)),
            self._doubts,
        )

    def _refresh(self) -> None:
        state, finished = self.state, self._workspace.finished_bootstrap
        done, due = state.bootstrap.size if state.bootstrap else 0, self._workspace.replicates_due
        reason = "nothing failed" if self._workspace.confidence.exact else "every parameter is known"
        idle = f"No bootstrap: {reason}" if state.replicates else "No bootstrap"
        text = f"{markup.progress_bar(done, due)}{done:,} of {due:,} refits" if due else idle
        if finished and finished.failed:  # without the bar, to leave room for the button
            text = f"{due:,} refits, {finished.failed:,} failed"
        self._bar.object = markup.paragraphs([markup.Markup(text)])
        doubts = finished.diagnostics if finished else ()
        self._doubts.object = markup.paragraphs(doubts, "warning")
        if not state.replicates:
            label, self._remedy = "Run it", {"replicates": state.param.replicates.default}
        elif not finished:
            label, self._remedy = "Stop" if done else "", {"replicates": 0}
        else:
            helps = doubts and state.bootstrap_kind != "weights" and state.fit.status == "ok"
            label, self._remedy = "Try weights" if helps else "", {"bootstrap_kind": "weights"}
        self._button.param.update(label=label, visible=bool(label))


def _page_title(labels: list[str]) -> str:
    listed = ", ".join(labels)
    return listed if len(listed) <= LONGEST_LIST else f"{labels[0]} … {labels[-1]}"


class Overview(View):
    """The table, over the probability plot and a pair of plots per parameter."""

    watches = ("fit", "problem", "relative", "wald", "page")

    def _build(self) -> None:
        self._switches = {"relative": toggle("Relative likelihood"), "wald": toggle("Wald parabola")}
        for name, switch in self._switches.items():
            self._sets(switch, name)
        self._pages = self._sets(pmui.Select(label="Plots of", size="small", margin=(8, 4), **WIDE), "page")
        table, note, doubts = map(self._part, (EstimateTable, LevelNote, BootstrapProgress))
        progress: Any = self._parts[-1]
        self._switching = Row(*self._switches.values(), margin=(2, 0, 0, 0), **flexible(40, 300))
        self._paging = Column(**WIDE)
        plots = side_by_side(self._part(ProfileView), self._part(BootstrapView))
        parameters = Column(self._paging, side_by_side(self._switching, progress.line), plots, **flexible(55, 300))
        self._groups = Column(margin=0, **WIDE)  # filled when there first are any
        charts = side_by_side(self._part(ProbabilityView), parameters)
        self._pooled = Column(table, note, charts, doubts, margin=0, **WIDE)
        self.layout = Column(self._groups, self._pooled, **WIDE)

    def _refresh(self) -> None:
        state = self.state
        for name, switch in self._switches.items():
            switch.value = getattr(state, name)
        if results := self._results:
            self._pooled.visible = state.fit is not None and len(results.groups) <= FEW_GROUPS
            if results.groups and not self._groups.objects:
                self._groups.objects = [self._part(GroupEstimates), self._part(ManyGroups)]
        if state.fit is not None:
            labels = list(titles_of(state.fit))
            self._switching.visible = bool(labels)
            pages = {_page_title(labels[at : at + PER_PAGE]): at // PER_PAGE for at in range(0, len(labels), PER_PAGE)}
            if len(pages) > 1:
                page = self._workspace.page
                self._pages.param.update(options=pages, value=page if page < len(pages) else 0)
            arrange(self._paging, [self._pages] if len(pages) > 1 else [])
