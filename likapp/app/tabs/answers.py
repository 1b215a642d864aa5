"""The answers to the Life tab's questions and the table of percentiles, with groups side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import panel as pn

from likapp.app.layout import WIDE
from likapp.app.runtime.jobs import Job, after_first_view, explain
from likapp.app.runtime.turns import BOOTSTRAP
from likapp.app.tabs.groups import of_group, separate_fits
from likapp.app.view import View
from likapp.app.widgets import html
from likapp.export import markup
from likapp.inference.answers import Finding, findings, heading
from likapp.inference.bounds.caveats import extrapolation_caveats, has_few_failures, never_failed
from likapp.inference.bounds.intervals import likelihood_bounds
from likapp.inference.bounds.levels import UNCALIBRATED, Confidence, level_text
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantile, Quantity
from likapp.inference.questions import quantities_of
from likapp.inference.words.display import number
from likapp.internal import internals
from likapp.plots.life import time_unit

PERCENTS = (0.1, 1, 5, 10, 20, 50, 90)
_STYLE = """
.answers th, .answers td { text-align: left; vertical-align: baseline; }
.answers td:first-child { width: 22%; font-weight: 600; }
.answers .figure { font-size: 22px; font-weight: 600; line-height: 1.2; margin: 0; white-space: nowrap; }
.answers.apart { table-layout: fixed; }
.answers.apart th:not(:first-child) { width: 170px; }
.answers.apart th:first-child { width: 90px; }
.answers:not(.apart) thead { display: none; }
.answers:not(.apart) td:nth-child(2) { width: 14%; }
.answers p { margin: 0; }
"""
Cell = tuple[Quantity, str]  # with the group's name, which is empty without groups


@dataclass
class _Sheet:
    """The answers so far, and how to come by the better ones that are still to be simulated."""

    groups: list[str]
    unit: str
    errors: list[str]
    warnings: list[str]
    found: dict[Cell, Finding] = field(default_factory=dict)
    awaited: dict[Cell, Iterator[Finding]] = field(default_factory=dict)

    def _row(self, quantity: Quantity) -> list[str]:
        cells = [heading(quantity, self.unit)]
        for finding in (self.found[quantity, group] for group in self.groups):
            figure = markup.paragraphs([finding.figure], "figure")
            claim = finding.claim + " Provisional, until it is calibrated." * finding.provisional
            claim = markup.paragraphs([claim], "quiet" if any(self.groups) else "")
            cells += map(markup.Markup, [figure + claim] if any(self.groups) else [figure, claim])
        return cells

    def table(self) -> str:
        rows = [self._row(quantity) for quantity in dict.fromkeys(quantity for quantity, _ in self.found)]
        table = markup.table(["", *self.groups], rows, "answers" + " apart" * any(self.groups))
        return markup.paragraphs(self.errors, "error") + table * bool(rows)

    def caveats(self) -> str:
        """One that holds for every group is given once."""
        concerned: dict[str, dict[str, None]] = {}
        for (_, group), finding in self.found.items():
            for caveat in finding.caveats:
                concerned.setdefault(caveat, {})[group] = None
        named = [
            caveat if len(groups) == len(self.groups) else of_group(", ".join(groups), caveat)
            for caveat, groups in concerned.items()
        ]
        return markup.paragraphs([*self.warnings, *named], "warning")

    def progress(self) -> str:
        left, total = sum(finding.provisional for finding in self.found.values()), len(self.awaited)
        text = f"Failures are few, so the bounds are being calibrated by simulation: {total - left + 1} of {total}…"
        return markup.paragraphs([markup.Markup(markup.progress_bar(total - left, total) + text)] * bool(left))


def _quick_sheet(fit: Fit, questions: Any, at: Mapping[str, Any] | None, chosen: Confidence, seed: int) -> _Sheet:
    """Every answer as far as it goes without simulation."""
    (fits, warnings), asked, errors = separate_fits(fit), list[Quantity](), []
    for question in questions:
        try:
            asked += quantities_of(question, at)
        except ValueError as error:
            errors.append(explain(error))
    sheet = _Sheet(list(fits), time_unit(fit), errors, warnings)
    for quantity in dict.fromkeys(asked):
        for group, one in fits.items():
            steps = findings(one, quantity, chosen.level, chosen.side, seed=seed)
            try:
                finding = next(steps)
            except ValueError as error:
                finding = Finding("–", "No answer.", caveats=(explain(error),))
            sheet.found[quantity, group] = finding
            if finding.provisional:
                sheet.awaited[quantity, group] = steps
    return sheet


class Calculator(View):
    """Each answer at once; then, where failures are few, their calibrated bounds one after another."""

    watches = ("fit", "confidence", "seed", "at", "questions")

    def _build(self) -> None:
        self._answer = html(css_classes=["answer"], min_height=40)
        self._progress, self._caveats = html(css_classes=["calibrating"]), html(css_classes=["caveats"])
        self._answer.stylesheets = [*self._answer.stylesheets, _STYLE]
        self._calibration = Job(self._not_calibrated, BOOTSTRAP)
        self.layout = pn.Column(self._answer, self._progress, self._caveats, **WIDE)

    def _refresh(self) -> None:
        fit, workspace = self.state.fit, self._workspace
        asked = workspace.questions, fit and workspace.condition(fit), workspace.confidence, self.state.seed
        self._calibration.cancel()
        self.layout.visible = not (fit and workspace.awaited(fit))
        work = (lambda: _quick_sheet(fit, *asked)) if fit and self.layout.visible else None
        self._compute(self.layout, self._answer, work, self._begin)

    def _begin(self, sheet: _Sheet) -> None:
        def calibrated() -> Iterator[dict[Cell, Finding]]:
            yield {}  # a notebook waits for a job's first result
            for cell, steps in sheet.awaited.items():
                yield {cell: next(steps)}

        def show(better: dict[Cell, Finding]) -> None:
            sheet.found |= better
            self._answer.object, self._caveats.object = sheet.table(), sheet.caveats()
            self._progress.object = sheet.progress()

        self._sheet = sheet
        show({})
        if sheet.awaited:
            after_first_view(lambda: self._calibration.stream(calibrated, show) if sheet is self._sheet else None)

    def _not_calibrated(self, error: Exception) -> None:
        self._progress.object = markup.paragraphs([explain(error)], "error")


def _percentiles(fit: Fit, at: Mapping[str, Any] | None, chosen: Confidence) -> str:
    asked = tuple(Quantile(percent / 100, at=at) for percent in PERCENTS)
    rows, doubts, rough, beyond = [], [], False, False
    for group, one in separate_fits(fit)[0].items():
        fitted = internals(one)
        try:
            if never_failed(fitted, asked[0]):
                continue
            bounds = likelihood_bounds(fitted, asked, chosen.k, extrapolation=False)
        except ValueError:  # a group without the category in use, as its answers say
            continue
        far = [bool(extrapolation_caveats(fitted, (quantity,))) for quantity in asked]
        cells = [
            markup.paragraphs([number(one.estimate(quantity)) + " †" * is_far])
            + markup.paragraphs([markup.bounds(lower, upper, chosen.side)], "quiet")
            for quantity, is_far, (lower, upper) in zip(asked, far, bounds.to_numpy(), strict=True)
        ]
        rows.append([group or time_unit(fit) or "Life", *map(markup.Markup, cells)])
        doubts += [of_group(group, doubt) for doubt in bounds.attrs.get("diagnostics", ())]
        rough, beyond = rough or has_few_failures(fitted, asked[0]), beyond or any(far)
    note = (
        f"Under each estimate is its {chosen.heading}, with {'roughly ' * rough}{level_text(chosen.level)} confidence."
    )
    note += f" {UNCALIBRATED}" * rough
    note += " † Far beyond the data, so it rests on the model." * beyond
    title = "Percentiles" + " of the system" * (len(fit.data.components) > 1)
    table = markup.table([title, *(f"B{percent:g}" for percent in PERCENTS)], rows)
    return table + markup.paragraphs([note], "quiet") + markup.paragraphs(doubts, "warning") if rows else ""


class Percentiles(View):
    """The usual B-lives with their likelihood bounds, a row for each group that has failures."""

    watches = ("fit", "confidence", "at")

    def _build(self) -> None:
        self.layout = html(css_classes=["percentiles"], margin=(8, 4))
        self.layout.stylesheets = [*self.layout.stylesheets, "td p { margin: 0; overflow-wrap: normal; }"]

    def _refresh(self) -> None:
        fit, chosen = self.state.fit, self._workspace.confidence
        at, awaited = (self._workspace.condition(fit), self._workspace.awaited(fit)) if fit else (None, "")
        work = fit and (lambda: "" if awaited else _percentiles(fit, at, chosen))
        self._write(self.layout, work)
