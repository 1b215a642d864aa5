"""The Effects tab, for a fit with covariates: life against each, the fit at each level, residuals, and tests."""

from collections.abc import Iterator

import pandas as pd
import panel as pn

from likapp.app.layout import WIDE
from likapp.app.runtime.jobs import explain
from likapp.app.view import View
from likapp.app.widgets import Plots, heading, html
from likapp.export import markup
from likapp.inference.checks.effects import stress_checks, term_tests
from likapp.inference.fit import Fit
from likapp.inference.words.display import number
from likapp.internal import internals
from likapp.plots import stress
from likapp.plots.chart import Chart


def _columns(fit: Fit) -> list[str]:
    covariates = internals(fit).space.system().covariates
    return covariates.columns if covariates else []


class _Charts(View):
    """Charts, two to a line, at the use condition once that is complete."""

    height = 40  # per cent of the window's

    def _build(self) -> None:
        self._plots, self._message = Plots(self.height), html()
        self.layout = pn.Column(self._message, self._plots.layout, **WIDE)

    def _draw(self, fit: Fit, at: dict[str, object] | None, k: float) -> list[Chart]:
        raise NotImplementedError

    def _refresh(self) -> None:
        fit, k = self.state.fit, self.state.k
        at = fit and self._workspace.usable_condition(fit)
        self._message.object = ""
        work = fit and (lambda: self._draw(fit, at, k) if _columns(fit) else [])
        self._compute(self._plots.layout, self._message, work, self._show)

    def _show(self, charts: list[Chart]) -> None:
        self._plots.show(charts, "max(50%, 520px)")


class StressCharts(_Charts):
    watches = ("fit", "k", "at")
    height = 60

    def _draw(self, fit: Fit, at: dict[str, object] | None, k: float) -> list[Chart]:
        against = [stress.life_stress_chart(fit, column, at, k) for column in _columns(fit)]
        return [*against, *stress.level_probability_charts(fit, at)]


class ResidualCharts(_Charts):
    watches = ("fit",)

    def _draw(self, fit: Fit, at: dict[str, object] | None, k: float) -> list[Chart]:
        return stress.residual_charts(fit)


def _tests_table(subject: str, tests: pd.DataFrame) -> str:
    rows = [
        (test.Index, number(test.statistic), test.df, number(test.pvalue), test.conclusion)
        for test in tests.itertuples()
    ]
    table = markup.table([subject, "Statistic", "df", "p-value", "Conclusion"], rows, "text") if rows else ""
    return table + markup.paragraphs(tests.attrs.get("diagnostics", ()), "quiet")


class FormulaTests(View):
    """The test of each term, and then the checks of a common shape and of the relation."""

    watches = ("fit",)

    def _build(self) -> None:
        self.layout = html(css_classes=["formula-tests"], min_height=60)

    def _refresh(self) -> None:
        fit = self.state.fit

        def work() -> Iterator[str]:
            fitted, text = internals(fit), ""
            for subject, tests in (("Term", term_tests), ("Check", stress_checks)):
                try:
                    text += _tests_table(subject, tests(fitted))
                except ValueError as error:  # the other table still stands
                    text += markup.paragraphs([f"{subject}s could not be tested. {explain(error)}"], "warning")
                yield text

        wanted = fit is not None and _columns(fit)
        self._stream(
            self.layout, self.layout, work if wanted else None, lambda text: self.layout.param.update(object=text)
        )


class EffectsView(View):
    """The standard plots and tests of an accelerated life test, or of any other fit with a formula."""

    def _build(self) -> None:
        charts, tests, residuals = map(self._part, (StressCharts, FormulaTests, ResidualCharts))
        sections = charts, heading("Likelihood-ratio tests"), tests, heading("Residuals"), residuals
        self.layout = pn.Column(*sections, margin=(6, 0, 0, 0), **WIDE)
