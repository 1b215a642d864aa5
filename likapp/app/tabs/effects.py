"""The Effects tab, for a fit with covariates: tests, life against each, the fit at each level and residuals."""

from likapp.analysis.contrasts import contrast_parts
from likapp.analysis.results import Results
from likapp.analysis.telling import tests_parts
from likapp.app.layout import WIDE
from likapp.app.runtime.plain import Column
from likapp.app.tabs.answers import exposure_note
from likapp.app.view import ChartsView, View
from likapp.app.widgets import heading, html
from likapp.export import markup
from likapp.plots import selection
from likapp.plots.chart import Chart


class StressCharts(ChartsView):
    watches = ("fit", "confidence", "at")
    height, widest = 60, "max(50%, 520px)"

    def _draw(self, results: Results) -> list[Chart]:
        return [*selection.stress_charts(results), *selection.level_charts(results)]


class ResidualCharts(ChartsView):
    watches, widest = ("fit",), StressCharts.widest

    def _draw(self, results: Results) -> list[Chart]:
        return selection.residual_charts(results)


class EffectsView(View):
    """The standard plots and tests of an accelerated life test, or of any other fit with a formula."""

    watches = ("fit",)

    def _build(self) -> None:
        self._tests = html(css_classes=["formula-tests"], min_height=60)
        charts, residuals = map(self._part, (StressCharts, ResidualCharts))
        self._note, self._residuals = html(), heading("Residuals")
        sections = self._note, heading("What does life depend on?"), self._tests, charts, self._residuals, residuals
        self.layout = Column(*sections, margin=(6, 0, 0, 0), **WIDE)

    def _refresh(self) -> None:
        self._residuals.visible = not (self.state.data and self.state.data.is_repair_log)
        self._write(self._note, exposure_note)
        self._write(
            self._tests,
            lambda results: markup.html(
                [*tests_parts(results.formula_tests), *([] if results.groups else contrast_parts(results.contrasts))]
            ),
        )
