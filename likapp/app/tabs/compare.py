"""The Compare tab: families, simpler models and groups."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from likapp.app.coefficients import meanings, reworded_columns
from likapp.app.layout import WIDE, arrange, flexible, side_by_side
from likapp.app.runtime.jobs import Job, after_first_view, explain, has_background
from likapp.app.runtime.turns import SPARE_TIME
from likapp.app.tabs.adequacy import MisfitView, TiedFamilies
from likapp.app.tabs.groups import estimates_by_group
from likapp.app.view import View
from likapp.app.widgets import Plot, Plots, button, heading, html
from likapp.export import markup
from likapp.export.families import REMARKS
from likapp.export.markup import term
from likapp.inference.comparing.comparison import (
    LikelihoodRatioTest,
    family_fits,
    fit_families,
    group_fits,
    is_grouped,
    ranking,
    simplifications,
    wider_fit,
)
from likapp.inference.fit import Fit
from likapp.inference.verdict import SOUND, checked
from likapp.inference.words.display import number
from likapp.inference.words.family_words import title
from likapp.internal import internals
from likapp.models.families.builtin import FAMILIES
from likapp.models.families.catalogue import WIDER
from likapp.models.formulas.relations import formula_of
from likapp.plots import life, support
from likapp.plots.chart import Chart

PASSES = {"fits": "passes", "too_few": "cannot tell", "slight_misfit": "slightly out", "misfit": "fails"}
CURRENT = "current model"
Fits = dict[str, Fit | str]


def _with_current(fits: Fits, fit: Fit | None) -> Fits:
    """The fits, and the user's model too unless it is one of them."""
    if fit is None:
        return fits
    is_listed = isinstance(fit.model, str) and len(fit.params) == len(getattr(fits.get(fit.model), "params", ()))
    return fits | {str(fit.model) if is_listed else CURRENT: fit}


def _checkable(table: pd.DataFrame) -> list[str]:
    """Refitting a model whose parameters run off is slow, and a pass would not make it usable."""
    return list(table.index[table["status"].isin(SOUND)])


def _ranking_table(table: pd.DataFrame, verdicts: Mapping[str, str]) -> str:
    def cells(row: Any) -> list[str]:
        scores = ["–" if pd.isna(score) else f"{score:z.2f}" for score in (row.loglik, row.aic, row.bic)]
        remark = markup.explained(REMARKS.get(row.status, "see note"), row.note) if row.note else ""
        check = PASSES.get(verdicts.get(row.Index, ""), "…") if row.status in SOUND else "–"
        return [title(row.Index), *scores, number(row.evidence_ratio), check, remark]

    headers = ["Family", *map(term, ("Log-likelihood", "AIC", "BIC", "Evidence ratio")), "Check of fit", ""]
    return markup.table(headers, map(cells, table.itertuples()), "ranking")


def _tests_table(tests: dict[str, LikelihoodRatioTest]) -> str:
    if not tests:
        return ""
    rows = [(claim, number(test.statistic), test.df, number(test.pvalue)) for claim, test in tests.items()]
    doubts = dict.fromkeys(doubt for test in tests.values() for doubt in test.diagnostics)
    return markup.table([term("Likelihood-ratio test"), "Statistic", "df", "p-value"], rows) + markup.paragraphs(
        doubts, "warning"
    )


class FamilyRanking(View):
    """The families by AIC, their curves over the data, and tests of simpler versions of the current model.

    The plain families come first. The wider ones, and each family's check of fit, are added in spare time.
    """

    watches = ("data", "fit", "problem", "at")

    def _build(self) -> None:
        self._table, self._tests, self._message, self._plot = html(), html(margin=(12, 4)), html(), Plot(42)
        self._adopt = side_by_side()
        self._compared: tuple[Any, ...] = ()
        self._buttons = {
            name: button(f"Use {name.capitalize()}", partial(self._use, name), margin=(3, 4), **flexible(28, 120))
            for name in FAMILIES
        }
        self._widening = Job(lambda error: self._say(explain(error)), SPARE_TIME)
        self._wider: Fits = {}
        self._verdicts: dict[str, str] = {}
        self._best_wider = ""
        self._progress = html(min_height=20)
        self._use_wider = button("", lambda: self._use(self._best_wider), margin=(3, 4), visible=False)
        # The buttons come first, so that they stay put as the table grows.
        left = pn.Column(
            self._adopt,
            self._table,
            self._progress,
            self._use_wider,
            self._part(TiedFamilies),
            self._tests,
            **flexible(58, 440),
        )
        self._both = side_by_side(left, self._plot.layout)
        self.layout = pn.Column(self._message, self._both, **WIDE)

    def _use(self, name: str) -> None:
        self.state.param.update(model=name, shared=(), fixed={})

    def _refresh(self) -> None:
        data, fit = self.state.data, self.state.fit
        picks, written = self.state.depends_on, self.state.formula
        known = self._fits if data is not None and (data, picks, written) == self._compared else None
        at, awaited = (self._workspace.condition(fit), self._workspace.awaited(fit)) if fit else (None, "")
        drawable = not awaited and (fit is not None or not (picks or written))

        def work() -> tuple[Any, ...]:
            fits = known or (family_fits(fit) if fit else fit_families(data, formula=written or formula_of(picks)))
            listed = _with_current(fits, fit)
            table = ranking(listed)
            drawn = {name: one for name, one in listed.items() if isinstance(one, Fit) and pd.notna(table["aic"][name])}
            caption = f"Reliability{' in use' * bool(at)} under each family"
            chart = life.overlay_chart(drawn, caption, at=at) if drawn and drawable else None
            return (data, picks, written), fits, table, chart, simplifications(fit) if fit else {}

        self._message.object = ""
        self._widening.cancel()
        waiting = data is None or (fit is None and self.state.problem is None)
        self._compute(self._both, self._message, None if waiting else work, self._show)

    def _show(self, result: Any) -> None:
        if result[0] != self._compared:
            self._wider, self._verdicts = {}, {}
        self._compared, self._fits, table, chart, tests = result
        self._tests.object = _tests_table(tests)
        self._verdicts.pop(CURRENT, None)
        self._show_ranking()
        after_first_view(self._widen)
        for name, adopt in self._buttons.items():
            in_use = name == self.state.model and CURRENT not in table.index
            adopt.param.update(
                variant="contained" if in_use else "outlined", disabled=table["status"][name] == "failed"
            )
        arrange(self._adopt, list(self._buttons.values()))
        self._plot.layout.visible = chart is not None
        if chart is not None:
            self._plot.show(chart)

    def _widen(self) -> None:
        if not has_background():  # a plain script would have to wait for it all
            return self._say("")
        (data, picks, written), fit = self._compared, self.state.fit
        fits, known = self._fits | self._wider, set(self._verdicts)

        def findings() -> Iterator[tuple[Fits, dict[str, str]]]:
            yield {}, {}  # a notebook waits for a job's first result
            for name in (name for name in WIDER if name not in fits):
                formula = written or formula_of(picks)
                fits[name] = wider_fit(fit, name) if fit else fit_families(data, [name], formula)[name]
                yield {name: fits[name]}, {}
            listed = _with_current(fits, fit)
            for name in _checkable(ranking(listed)):
                if name not in known and isinstance(one := listed[name], Fit):
                    yield {}, {name: checked(one).verdict}

        self._widening.stream(findings, self._add)

    def _add(self, finding: tuple[Fits, dict[str, str]]) -> None:
        self._wider |= finding[0]
        self._verdicts |= finding[1]
        self._show_ranking()

    def _show_ranking(self) -> None:
        table = ranking(_with_current(self._fits | self._wider, self.state.fit))
        self._table.object = _ranking_table(table, self._verdicts)
        unchecked = set(_checkable(table)) - self._verdicts.keys()
        self._say("Adding wider families…" if len(self._wider) < len(WIDER) else "Checking each fit…" * bool(unchecked))
        passing = [name for name in _checkable(table) if self._verdicts.get(name) == "fits"]
        best = self._best_wider = next(iter(passing), "")
        self._use_wider.param.update(label=f"Use {title(best)}", visible=best in WIDER and best != self.state.model)

    def _say(self, progress: str) -> None:
        self._progress.object = markup.paragraphs([progress] if progress else [], "quiet")


class GroupView(View):
    """A fit per group, overlaid, and the test that the groups are the same."""

    watches = ("fit", "confidence", "at")

    def _build(self) -> None:
        self._text, self._message, self._plots = html(css_classes=["groups"]), html(), Plots(38)
        self._body = pn.Column(self._text, self._plots.layout, **WIDE)
        self.layout = pn.Column(self._message, self._body, **WIDE)

    def _refresh(self) -> None:
        fit, k, chosen = self.state.fit, self.state.k, self._workspace.confidence
        at, awaited = (self._workspace.condition(fit), self._workspace.awaited(fit)) if fit else (None, "")

        def work() -> tuple[str, list[Chart]]:
            if not is_grouped(fit):
                return markup.paragraphs(
                    ["To compare suppliers or designs, choose a column to group by in step 2 (see “More roles”)."],
                    "quiet",
                ), []
            fits, meant, text = group_fits(fit), meanings(internals(fit).space), estimates_by_group(fit, chosen)
            charts = [] if awaited else [life.overlay_chart(fits, f"Reliability{' in use' * bool(at)} by group", at=at)]
            if len(pair := list(meant)[:2]) == 2 and all(set(pair) <= set(one.params.index) for one in fits.values()):
                surfaces = {name: reworded_columns(one.profile(*pair), meant, 2) for name, one in fits.items()}
                centres: dict[str, Any] = {
                    name: [float(meant[p].shown(one.params[p])) for p in pair] for name, one in fits.items()
                }
                charts.append(support.regions_chart(surfaces, centres, k))
            return text, charts

        self._message.object = ""
        self._compute(self._body, self._message, fit and work, self._show)

    def _show(self, result: Any) -> None:
        self._text.object, charts = result
        self._plots.show(charts)


class CompareView(View):
    """Families, the check of the current model, then groups."""

    def _build(self) -> None:
        families, misfit, groups = map(self._part, (FamilyRanking, MisfitView, GroupView))
        self.layout = pn.Column(families, heading("Does the model fit?"), misfit, heading("Groups"), groups, **WIDE)
