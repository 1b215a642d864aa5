"""The Effects tab, for a fit with covariates: life against each, the fit at each level, residuals, and tests."""

import panel as pn

from likapp.app.layout import WIDE, arrange, side_by_side
from likapp.app.view import View
from likapp.app.widgets import Plot, heading, html
from likapp.inference.fit import Fit
from likapp.internal import internals
from likapp.plots import stress
from likapp.plots.chart import Chart


def _columns(fit: Fit) -> list[str]:
    covariates = internals(fit).space.system().covariates
    return covariates.columns if covariates else []


class _Charts(View):
    """Charts, two to a line, at the use condition once that is complete."""

    watches = ("fit", "k", "at")

    def _build(self) -> None:
        self._plots: list[Plot] = []
        self._charts, self._message = side_by_side(), html()
        self.layout = pn.Column(self._message, self._charts, **WIDE)

    def _draw(self, fit: Fit, at: dict[str, object] | None, k: float) -> list[Chart]:
        raise NotImplementedError

    def _refresh(self) -> None:
        fit, k = self.state.fit, self.state.k
        at = None if fit is None or self._workspace.awaited(fit) else self._workspace.condition(fit)
        self._message.object = ""
        work = fit and (lambda: self._draw(fit, at, k) if _columns(fit) else [])
        self._compute(self._charts, self._message, work, self._show)

    def _show(self, charts: list[Chart]) -> None:
        self._plots += [Plot(40) for _ in charts[len(self._plots) :]]
        for plot, chart in zip(self._plots, charts, strict=False):
            plot.show(chart)
            plot.layout.styles = plot.layout.styles | {"max-width": "max(50%, 520px)"}
        arrange(self._charts, [plot.layout for plot in self._plots[: len(charts)]])


class StressCharts(_Charts):
    def _draw(self, fit: Fit, at: dict[str, object] | None, k: float) -> list[Chart]:
        against = [stress.life_stress_chart(fit, column, at, k) for column in _columns(fit)]
        return [*against, *stress.level_probability_charts(fit, at)]


class ResidualCharts(_Charts):
    watches = ("fit",)

    def _draw(self, fit: Fit, at: dict[str, object] | None, k: float) -> list[Chart]:
        return stress.residual_charts(fit)


class EffectsView(View):
    """The standard plots and tests of an accelerated life test, or of any other fit with a formula."""

    def _build(self) -> None:
        charts, residuals = map(self._part, (StressCharts, ResidualCharts))
        self.layout = pn.Column(charts, heading("Residuals"), residuals, margin=(6, 0, 0, 0), **WIDE)
