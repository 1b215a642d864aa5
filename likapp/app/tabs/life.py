"""The Life tab: the user's questions with their answers, and the fitted curves over the data."""

from collections.abc import Mapping
from itertools import zip_longest

import panel as pn

from likapp.app.layout import WIDE
from likapp.app.tabs.adequacy import HazardTrends
from likapp.app.tabs.answers import Calculator, Percentiles
from likapp.app.tabs.condition import UseCondition
from likapp.app.tabs.groups import GroupTests, of_group, separate_fits
from likapp.app.tabs.questions import QuestionList
from likapp.app.view import View
from likapp.app.widgets import Plots, html
from likapp.export import markup
from likapp.export.groups import POOLED
from likapp.inference.bounds.bands import At
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantity
from likapp.internal import internals
from likapp.plots.chart import Chart
from likapp.plots.life import overlay_chart
from likapp.plots.selection import joint_probability_chart, life_charts, probability_charts

MASKED_ROWS_LISTED = 10
MOST_GROUPS_IN_FULL = 4  # with more, the page would be too long: each gets only its probability plot


def _causes(fits: Mapping[str, Fit], at: At) -> str:
    rows, masked = [], []
    for group, fit in fits.items():
        if len(fit.data.components) == 1:
            return ""
        shares = fit.cause_probabilities(at=at)
        rows.append([of_group(group, f"Any unit{' in use' * bool(at)}, in the end"), *(f"{p:.1%}" for p in shares)])
        masked += [(group, *row) for row in fit.candidate_probabilities().head(MASKED_ROWS_LISTED + 1).itertuples()]
    for group, line, *chances in masked[:MASKED_ROWS_LISTED]:
        rows.append(
            [of_group(group, f"The masked failure in row {line}"), *(f"{p:.1%}" if p else "–" for p in chances)]
        )
    more = f"The Data tab has these for every masked failure{', with the groups pooled' * (len(fits) > 1)}."
    table = markup.table(["Probability of being the cause", *shares.index], rows)
    return table + markup.paragraphs([more] * (len(masked) > MASKED_ROWS_LISTED), "quiet")


def _exists_at(fit: Fit, at: At) -> bool:
    """A group may lack the category in use. Its answers say so."""
    try:
        internals(fit).lifetimes(at)
    except ValueError:
        return False
    return True


def _drawn(fit: Fit, k: float, at: At, marks: list[Quantity]) -> tuple[list[Chart], str]:
    """The charts, and the table of causes."""
    fits = {name: one for name, one in separate_fits(fit)[0].items() if _exists_at(one, at)} or {POOLED: fit}
    if fit in fits.values():
        return life_charts(fit, k, at, marks), _causes(fits, at)
    together = joint_probability_chart(fit, k, at, marks, fits), overlay_chart(fits, "Reliability by group", at, marks)
    if len(fits) > MOST_GROUPS_IN_FULL:
        apart = probability_charts(fit, k, at, marks, fits)
    else:  # like beside like
        each = [
            [chart._replace(title=f"{chart.title}: {name}") for chart in life_charts(one, k, at, marks)]
            for name, one in fits.items()
        ]
        apart = [chart for alike in zip_longest(*each) for chart in alike if chart is not None]
    return [*filter(None, together), *apart], _causes(fits, at)


class LifeCharts(View):
    """Probability plots, reliability, hazards and causes, which reach and mark what was asked."""

    watches = ("fit", "k", "at", "questions")

    def _build(self) -> None:
        self._plots, self._causes, self._message = Plots(40), html(), html()
        self._charts = pn.Column(self._plots.layout, self._causes, **WIDE)
        self.layout = pn.Column(self._message, self._charts, **WIDE)

    def _refresh(self) -> None:
        fit, k, workspace = self.state.fit, self.state.k, self._workspace
        self._message.object = ""
        if fit is not None:
            at, marks = workspace.condition(fit), workspace.asked(fit)
            self._charts.visible = not workspace.awaited(fit)
        work = (lambda: _drawn(fit, k, at, marks)) if fit and self._charts.visible else None
        self._compute(self._charts, self._message, work, self._show)

    def _show(self, result: tuple[list[Chart], str]) -> None:
        charts, self._causes.object = result
        self._plots.show(charts)


class LifeView(View):
    """Questions and answers, what the shape shows, the plots and the percentiles; each by group if there are groups."""

    def _build(self) -> None:
        parts = UseCondition, QuestionList, Calculator, GroupTests, HazardTrends, LifeCharts, Percentiles
        self.layout = pn.Column(*map(self._part, parts), **WIDE)
