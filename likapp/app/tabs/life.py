"""The Life tab: the user's questions with their answers, and the fitted curves over the data."""

from likapp.analysis.results import Results
from likapp.analysis.telling import of_group
from likapp.app.layout import WIDE
from likapp.app.runtime.plain import Column
from likapp.app.tabs.answers import Calculator, Percentiles, UseCondition
from likapp.app.tabs.groups import ManyGroups
from likapp.app.tabs.questions import QuestionList
from likapp.app.view import ChartsView, View
from likapp.app.widgets import html
from likapp.export import markup
from likapp.plots.chart import Chart
from likapp.plots.selection import drawable, life_charts

MASKED_ROWS_LISTED = 10


def _causes(results: Results) -> str:
    rows, masked, at = [], [], results.condition
    for one in drawable(results) if len(results.data.components) > 1 else ():
        whose = of_group(one.title, "Any unit in use, in the end" if at else "Any unit, in the end")
        if not one.data.is_repair_log:  # a system that is repaired has no end
            rows.append([whose, *(f"{p:.1%}" for p in one.fit.cause_probabilities(at=at))])
        masked += [
            (one.title, *row) for row in one.fit.candidate_probabilities().head(MASKED_ROWS_LISTED + 1).itertuples()
        ]
    for group, line, *chances in masked[:MASKED_ROWS_LISTED]:
        rows.append(
            [of_group(group, f"The masked failure in row {line}"), *(f"{p:.1%}" if p else "–" for p in chances)]
        )
    more = ["The Data tab has these for every masked failure."] if len(masked) > MASKED_ROWS_LISTED else []
    table = markup.table(["Probability of being the cause", *results.data.components], rows) if rows else ""
    return table + markup.paragraphs(more, "quiet")


def _conclusions(results: Results) -> str:
    return markup.paragraphs([*(test.conclusion for test in results.group_tests if results.few), *results.trends])


class LifeCharts(ChartsView):
    """Probability plots, reliability, hazards and causes, which reach and mark what was asked."""

    watches = ("fit", "problem", "confidence", "at", "questions")

    def _draw(self, results: Results) -> list[Chart]:
        return life_charts(results)


class LifeView(View):
    """Questions and answers, what the shape shows, the plots and the percentiles; each by group if there are groups.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.LifeView(state)
    """

    watches = ("fit", "problem", "confidence", "at")

    def _build(self) -> None:
        self._trends, self._causes = html(css_classes=["trends"], min_height=28), html(margin=(8, 4))
        self._renewal = html(css_classes=["renewal"])
        above = map(self._part, (UseCondition, QuestionList, Calculator, ManyGroups))
        self.layout = Column(
            *above, self._trends, self._renewal, self._part(LifeCharts), self._causes, self._part(Percentiles), **WIDE
        )

    def _refresh(self) -> None:
        self._write(self._trends, _conclusions)
        self._write(self._renewal, lambda results: markup.paragraphs(results.renewal))
        self._write(self._causes, _causes)
