"""The Compare tab: families, simpler models and groups."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import panel_material_ui as pmui

from likapp.analysis import telling
from likapp.analysis.bounds import Bound
from likapp.analysis.contrasts import contrast_parts
from likapp.analysis.families import Families, disagreement, tie_sentence, tied_families
from likapp.analysis.results import Results
from likapp.analysis.tests import of_simpler_models
from likapp.app.bounds_view import BoundsView, Cell
from likapp.app.layout import FIELD, WIDE, arrange, flexible, side_by_side
from likapp.app.runtime.jobs import Job, after_first_view, explain, has_background
from likapp.app.runtime.plain import Column
from likapp.app.runtime.turns import SPARE_TIME
from likapp.app.tabs.groups import GroupEstimates
from likapp.app.view import ChartsView, View
from likapp.app.widgets import Plot, heading, html
from likapp.export import markup
from likapp.inference.describing import titles_of
from likapp.inference.words.display import Grid, Text
from likapp.inference.words.family_words import title
from likapp.models.families.builtin import FAMILIES
from likapp.models.families.catalogue import WIDER
from likapp.plots import selection, support
from likapp.plots.chart import Chart


class TiedFamilies(BoundsView):
    """The families that the data cannot tell apart, and their answers to the Life tab's first question."""

    css_class = "ties"

    def _cells(self, results: Results) -> list[Cell]:
        if results.groups or results.confidence.exact:
            return []
        if len(tied := tied_families((compared := Families(results, FAMILIES)).table)) < 2:
            return []
        return [(compared.each[name].whole, asked) for name in tied for asked in results.questions[:1]]

    def _written(self, results: Results, bounds: Sequence[Bound]) -> str:
        if not results.few:
            return ""
        if results.confidence.exact:
            return markup.paragraphs(["With no failures, the data cannot tell one family from another."], "lead")
        table = (compared := Families(results, FAMILIES)).table
        among = "the usual families" + (" and the model in use" if len(table) > len(FAMILIES) else "")
        sentence, answers = tie_sentence(table, among), dict(zip(tied_families(table), bounds, strict=False))
        if not answers:
            return markup.paragraphs([sentence], "lead")
        basis = telling.usual_basis(bounds, results.confidence)
        rows = [[title(name), bound.figure, telling.ends(bound, basis)] for name, bound in answers.items()]
        tab = "Repairs" if results.data.is_repair_log else "Life"
        best = next(iter(answers))
        spread = disagreement(answers | {best: compared.each[best].whole.two_sided(answers[best])})
        return markup.html([
            Text(f"{sentence} {spread}", "lead"),
            Grid(["Tied family", str(bounds[0].target), basis], rows),
            *bounds[0].caveats,
            Text(f"To compare another answer, make it the first in the {tab} tab.", "quiet"),
        ])  # fmt: skip


class FamilyRanking(View):
    """The families by AIC, their curves over the data, and tests of simpler versions of the current model.

    The plain families come first. The wider ones, and each family's check of fit, are added in spare time.
    """

    watches = ("data", "fit", "problem", "at")

    def _build(self) -> None:
        self._table, self._tests, self._message = html(margin=(12, 4, 2, 4)), html(margin=(12, 4)), html()
        self._plot = Plot(42)
        self._picker = self._on(pmui.Select(label="Model to use", **FIELD | flexible(100, 0, 360)), self._use)
        self._widening = Job(lambda error: self._say(explain(error)), SPARE_TIME)
        self._progress = html(min_height=20)
        # The picker comes first, so that it stays put as the table grows.
        parts = self._part(TiedFamilies), self._table, self._progress, self._tests
        left = Column(side_by_side(self._picker, margin=(6, 0, 0, 0)), *parts, **flexible(58, 440))
        self._both = side_by_side(left, self._plot.layout)
        self.layout = Column(self._message, self._both, **WIDE)

    def _use(self, name: str) -> None:
        if name:
            self._workspace.adopt(name)

    def _refresh(self) -> None:
        state = self.state
        is_waiting = state.data is None or (state.fit is None and state.problem is None)
        results = None if is_waiting else state.results
        options = {title(name): name for name in (*FAMILIES, *WIDER)}
        is_listed = state.model in options.values() and not (state.fixed or state.shared)
        own = {} if is_listed else {"Your model, as in step 3": ""}
        self._picker.param.update(options=own | options, value=state.model if is_listed else "")

        def work(results: Results) -> tuple[Any, ...]:
            compared = Families(results, FAMILIES)
            scored = compared.table["aic"].dropna().index
            chart = None
            if len(scored) and not results.groups and not (best := compared.each[scored[0]]).awaited:
                fits, at = {name: compared.each[name].fit for name in compared.each if name in scored}, best.condition
                chart = selection.overlay_chart(fits, f"{'in use ' if at else ''}under each family", at)
            return results, compared, chart, [] if results.groups else of_simpler_models(results.whole)

        self._message.object = ""
        self._widening.cancel()
        self._compute(self._both, self._message, results, work, self._show)

    def _show(self, result: Any) -> None:
        results, compared, chart, tests = result
        self._tests.object = markup.html(telling.tests_parts(tests))
        self._rank((compared, {}, ""))
        self._plot.layout.visible = chart is not None
        if chart is not None:
            self._plot.show(chart)
        after_first_view(partial(self._widen, results, compared))

    def _widen(self, results: Results, plain: Families) -> None:
        def stages() -> Iterator[tuple[Families, dict[str, str], str]]:
            compared, checks = plain, dict[str, str]()
            for count in range(len(WIDER)):
                yield compared, checks, "Adding wider families…"
                compared = Families(results, [*FAMILIES, *WIDER[: count + 1]])
            for name in compared.checkable:
                yield compared, checks, "Checking each fit…"
                checks = checks | {name: compared.check(name)}
            yield compared, checks, ""

        if has_background() and len(results.groups) <= telling.FEW_GROUPS:  # a plain script would wait for it all
            self._widening.stream(stages, self._rank)

    def _rank(self, stage: tuple[Families, dict[str, str], str]) -> None:
        compared, checks, progress = stage
        self._table.object = markup.html([compared.grid(checks)])
        self._say(progress)
        self._picker.disabled_options = list(compared.table.index[compared.table["status"] == "failed"])

    def _say(self, progress: str) -> None:
        self._progress.object = markup.paragraphs([progress] if progress else [], "quiet")


class MisfitCharts(ChartsView):
    """Observed minus expected failures inside their simulated envelope, per group and cause."""

    watches, height, widest = ("fit", "problem"), 30, "max(50%, 520px)"

    def _draw(self, results: Results) -> list[Chart]:
        return selection.check_charts(results)


class GroupCharts(ChartsView):
    """A few groups' curves, and the likelihood regions of their first two parameters."""

    watches, height = ("fit", "problem", "confidence", "at"), 38

    def _draw(self, results: Results) -> list[Chart]:
        if not results.groups or not (fits := {one.title: one.fit for one in results.few}):
            return []
        charts, pair = selection.life_charts(results, on_paper=False), titles_of(results.any_fit)[:2]
        if len(pair) == 2 and all(set(pair) <= set(titles_of(fit)) for fit in fits.values()):
            surfaces = {name: fit.profile(*pair) for name, fit in fits.items()}
            centres: dict[str, Any] = {name: list(map(fit.estimate, pair)) for name, fit in fits.items()}
            charts.append(support.regions_chart(surfaces, centres, results.confidence))
        return charts


class CompareView(View):
    """Families, the check of the current model, and any groups.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.CompareView(state)
    """

    watches = ("fit", "problem")

    def _build(self) -> None:
        families, misfit, *groups = map(self._part, (FamilyRanking, MisfitCharts, GroupEstimates, GroupCharts))
        self._tests, self._renewal = html(css_classes=["groups"]), html(css_classes=["renewal"])
        self._of_groups = Column(heading("Groups"), self._tests, *groups, margin=0, **WIDE)
        self._of_model = Column(families, heading("Does the model fit?"), self._renewal, misfit, margin=0, **WIDE)
        self.layout = Column(**WIDE)

    def _refresh(self) -> None:
        sections = [self._of_model, self._of_groups]  # whoever has chosen groups has come for them
        arrange(self.layout, sections[::-1] if "group" in self.state.roles else sections)
        self._write(self._renewal, lambda results: markup.paragraphs(results.renewal))
        hint = Text(
            "To compare suppliers or designs, choose a column to group by in step 2 (see “More roles”).", "quiet"
        )
        self._write(
            self._tests,
            lambda results: markup.html(
                [
                    *telling.tests_parts(results.group_tests),
                    *contrast_parts(results.contrasts if results.groups else []),
                ]
                or [hint]
            ),
        )
