"""The estimates and the probability plot, with a profile and a bootstrap histogram for each parameter."""

from collections.abc import Sequence
from operator import is_not
from typing import Any

import panel as pn
import panel_material_ui as pmui

from likapp.app.coefficients import meanings, reworded_estimates
from likapp.app.layout import WIDE, arrange, fade, flexible, side_by_side
from likapp.app.runtime.chart_pane import ChartPane
from likapp.app.tabs.groups import GroupEstimates, separate_fits
from likapp.app.tabs.parameter_charts import histogram_charts, profile_charts
from likapp.app.view import View
from likapp.app.widgets import Plot, button, html, toggle
from likapp.app.workspace import MOST_GROUPS, PER_PAGE
from likapp.export import markup
from likapp.export.tables import estimates
from likapp.inference.bounds.caveats import has_few_failures, never_failed
from likapp.inference.comparing.comparison import is_grouped
from likapp.inference.fit import model_name, scores
from likapp.inference.quantities import Quantile
from likapp.internal import internals
from likapp.plots.chart import Chart
from likapp.plots.figure import legend_html
from likapp.plots.selection import has_failures, joint_probability_chart

LONGEST_LIST = 110  # characters that fit in the picker of pages


class EstimateTable(View):
    """Estimates, standard errors and the three intervals."""

    watches = ("fit", "confidence", "intervals", "bootstrap", "replicates")

    def _build(self) -> None:
        self.layout = html(css_classes=["estimate-table"])
        self._shown: tuple[Any, ...] = (None,)

    def _refresh(self) -> None:
        state, fit = self.state, self.state.fit
        fade(self.layout, fit is None)
        bootstrap, chosen = self._workspace.finished_bootstrap, self._workspace.confidence
        shown, self._shown = self._shown, (fit, chosen, state.intervals, bootstrap, state.replicates)
        if fit is not None and any(map(is_not, shown, self._shown)):
            name, fitted = model_name(fit), internals(fit)
            # Both ends, because a coefficient's lower bound may be the upper bound of what is shown.
            table = estimates(fit, chosen._replace(side="both"), bootstrap, state.intervals)
            table = reworded_estimates(table, meanings(fitted.space))
            level = [chosen.sentence(fitted)] if has_few_failures(fitted) or never_failed(fitted) else []
            self.layout.object = (
                markup.estimate_table(table, chosen, ["", *["bootstrap_"] * bool(self._workspace.replicates_due)])
                + markup.paragraphs([f"{name[0].upper()}{name[1:]}. {scores(fit)}."])
                + markup.paragraphs(level, "quiet")
                + markup.columns_used(fit.data)
            )


class ProbabilityView(View):
    """The probability plot with B10: of each group, or else of the system and its failure modes."""

    watches = ("fit", "k", "at")

    def _build(self) -> None:
        self._plot, self._message = Plot(52), html()
        self._plot.layout.styles = {}
        self.layout = pn.Column(self._message, self._plot.layout, margin=(8, 0, 0, 0), **flexible(40, 320))

    def _refresh(self) -> None:
        fit, k = self.state.fit, self.state.k
        at = None if fit is None else self._workspace.usable_condition(fit)
        if fit is not None:
            self.layout.visible = bool(internals(fit).space.components) and has_failures(fit)

        def work() -> Chart | None:  # kept with the fit, so that an example's is drawn once for all visitors
            return internals(fit).remembered(("overview's probability plot", k, repr(at)), draw)

        def draw() -> Chart | None:
            fits = separate_fits(fit)[0]
            groups = fits if 1 < len(fits) <= MOST_GROUPS else None
            chart = joint_probability_chart(fit, k, at, [Quantile(0.1)] * internals(fit).has_maximum, groups)
            pooled = is_grouped(fit) and not groups
            return chart._replace(title=f"{chart.title}, groups pooled") if chart and pooled else chart

        self._message.object = ""
        self._compute(self._plot.layout, self._message, work if fit and self.layout.visible else None, self._plot.show)


class _ChartColumn(View):
    """A chart per parameter, under one legend. Figures are kept for the next fit."""

    def _build(self) -> None:
        self._panes: list[ChartPane] = []
        self._legend, self._charts = (
            html(min_height=22, styles={"font-size": "12px"}, margin=(0, 0, 0, 12)),
            pn.Column(**WIDE),
        )
        self.layout = pn.Column(self._legend, self._charts, **flexible(40, 250))

    def _labels(self) -> tuple[str, ...]:
        labels = tuple(self.state.fit.params.index)
        return labels[self._workspace.page * PER_PAGE :][:PER_PAGE] or labels[:PER_PAGE]

    def _show(self, charts: Sequence[Chart] | None) -> None:
        fade(self._charts, charts is None)
        if charts is None:
            return
        self._panes += [ChartPane(24) for _ in charts[len(self._panes) :]]
        for pane, chart in zip(self._panes, charts, strict=False):
            pane.object = chart
        self._legend.object = legend_html(charts[0], "maximum") if charts else ""
        arrange(self._charts, self._panes[: len(charts)])


class ProfileView(_ChartColumn):
    """Each parameter's profile, with the 1/k line, the maximum and the interval's ends."""

    watches = ("profiles", "first_profiles", "intervals", "relative", "wald", "page")

    def _refresh(self) -> None:
        state, fit = self.state, self.state.fit
        curves = self._workspace.first_profiles if state.profiles is None else state.profiles
        if fit is None or curves is None or not curves.keys() >= set(self._labels()):
            return self._show(None)
        ready = curves, state.intervals
        self._show(profile_charts(fit, self._labels(), state.k, state.relative, state.wald, ready))


class BootstrapView(_ChartColumn):
    """Each parameter's bootstrap histogram, on the axis of its profile, filling in as replicates arrive."""

    watches = ("fit", "profiles", "bootstrap", "replicates", "page")

    def _refresh(self) -> None:
        state = self.state
        self.layout.visible = self._workspace.replicates_due > 0
        ready = state.fit is not None and state.bootstrap is not None and state.profiles is not None
        self._show(histogram_charts(state.bootstrap, self._labels(), state.profiles) if ready else None)


class BootstrapProgress(View):
    """How far the bootstrap has come, a way to stop it, and what to do about replicates that fail."""

    watches = ("fit", "bootstrap", "replicates")

    def _build(self) -> None:
        state = self.state
        self._bar, self._doubts = html(css_classes=["refits"], height=30, align="center"), html(margin=(0, 4))
        self._remedy: dict[str, Any] = {}
        self._button = button("", lambda: state.param.update(self._remedy), variant="text", margin=0, width=90)
        self.line, self.layout = (
            pn.Row(self._bar, self._button, margin=(0, 0, 0, 8), **flexible(40, 240)),
            self._doubts,
        )

    def _refresh(self) -> None:
        state, finished = self.state, self._workspace.finished_bootstrap
        done, due = self._workspace.replicates_done, self._workspace.replicates_due
        text = f"{done:,} of {due:,} refits" if due else "No bootstrap" + ": no unit failed" * bool(state.replicates)
        bar = markup.progress_bar(done, state.replicates)
        failed = f", {finished.failed:,} failed" if finished and finished.failed else ""
        self._bar.object = markup.paragraphs([markup.Markup(bar * bool(due) + text + failed)])
        doubts = finished.diagnostics if finished else ()
        self._doubts.object = markup.paragraphs(doubts, "warning")
        if not state.replicates:
            label, self._remedy = "Run it", {"replicates": state.param.replicates.default}
        elif not finished:
            label, self._remedy = "Stop" * bool(done), {"replicates": 0}
        else:
            helps = doubts and state.bootstrap_kind != "weights" and state.fit.status == "ok"
            label, self._remedy = "Try weights" * bool(helps), {"bootstrap_kind": "weights"}
        self._button.param.update(label=label, visible=bool(label))


def _page_title(labels: list[str]) -> str:
    listed = ", ".join(labels)
    return listed if len(listed) <= LONGEST_LIST else f"{labels[0]} … {labels[-1]}"


class Overview(View):
    """The table, over the probability plot and a pair of plots per parameter."""

    watches = ("fit", "relative", "wald", "page")

    def _build(self) -> None:
        self._switches = {"relative": toggle("Relative likelihood"), "wald": toggle("Wald parabola")}
        for name, switch in self._switches.items():
            self._sets(switch, name)
        self._pages = self._sets(pmui.Select(label="Plots of", size="small", margin=(8, 4), **WIDE), "page")
        table, doubts = self._part(EstimateTable), self._part(BootstrapProgress)
        progress: Any = self._parts[-1]
        halves = [pn.Row(*self._switches.values(), margin=(2, 0, 0, 0), **flexible(40, 300)), progress.line]
        self._paging = pn.Column(**WIDE)
        plots = side_by_side(self._part(ProfileView), self._part(BootstrapView))
        parameters = pn.Column(self._paging, side_by_side(*halves), plots, **flexible(55, 300))
        groups, charts = self._part(GroupEstimates), side_by_side(self._part(ProbabilityView), parameters)
        self.layout = pn.Column(groups, table, charts, doubts, **WIDE)

    def _refresh(self) -> None:
        state = self.state
        for name, switch in self._switches.items():
            switch.value = getattr(state, name)
        if state.fit is not None:
            labels = [meaning.title for meaning in meanings(internals(state.fit).space).values()]
            pages = {_page_title(labels[at : at + PER_PAGE]): at // PER_PAGE for at in range(0, len(labels), PER_PAGE)}
            if len(pages) > 1:
                page = self._workspace.page
                self._pages.param.update(options=pages, value=page if page < len(pages) else 0)
            arrange(self._paging, [self._pages] * (len(pages) > 1))
