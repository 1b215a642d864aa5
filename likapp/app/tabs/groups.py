"""Groups: a few side by side, or many in a table that sorts, with a forest plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import param

from likapp.analysis import telling
from likapp.analysis.bounds import Bound
from likapp.analysis.results import Results
from likapp.analysis.telling import FEW_GROUPS
from likapp.app.bounds_view import BoundsView, Cell
from likapp.app.layout import WIDE, flexible, side_by_side
from likapp.app.runtime.plain import Column, Script
from likapp.app.view import View
from likapp.app.widgets import Plots, html
from likapp.export import markup
from likapp.inference.describing import titles_of
from likapp.inference.quantities import Quantity, TargetSpec
from likapp.inference.words.display import Text
from likapp.plots.chart import Axis, Chart
from likapp.plots.selection import has_failures, population_chart

HINT = "Click a heading to sort the groups, or a row to open one. A ⚠ marks a caveat."


class GroupEstimates(BoundsView):
    """Whether a few groups differ, and each one's parameters and answers."""

    css_class = "group-estimates"

    def _cells(self, results: Results) -> list[Cell]:
        few = results.populations if 0 < len(results.groups) <= FEW_GROUPS else []
        targets: list[TargetSpec] = [*titles_of(results.any_fit), *results.questions] if few else []
        return [(one, target) for one in few for target in targets]

    def _written(self, results: Results, bounds: Sequence[Bound]) -> str:
        if not 0 < len(results.groups) <= FEW_GROUPS:
            return ""
        column = results.group_column
        said = Text(
            " ".join(test.conclusion.removesuffix(" ".join(test.caveats)) for test in results.group_tests), "lead"
        )
        doubts = dict.fromkeys(Text(caveat, "quiet") for test in results.group_tests for caveat in test.caveats)
        tables = [said, *doubts, telling.bounds_grid(bounds, column, results.confidence)] if bounds else []
        return markup.html([*tables, *telling.caveats_of(bounds, column)])


class Forest(Script):
    """A table that sorts by any column, with each row's bounds drawn in it. A click on a row makes it `chosen`."""

    sheet = param.Dict({}, doc="`headers`, `ticks` and `rows`, as forest.js takes them.")
    chosen = param.String()
    _esm = Path(__file__).with_name("forest.js").read_text(encoding="utf-8")


class ManyGroups(BoundsView):
    """Each group's answer to the first question. The group that is clicked opens beside the table."""

    watches = (*BoundsView.watches, "judged")
    css_class = "many-groups"

    def _build(self) -> None:
        super()._build()
        self._both = side_by_side(visible=False)
        self.layout.append(self._both)

    def _cells(self, results: Results) -> list[Cell]:
        many = results.populations if len(results.groups) > FEW_GROUPS else []
        return [(one, results.questions[0] if results.questions else titles_of(results.any_fit)[0]) for one in many]

    def _put(self, written: dict[str, Any]) -> None:
        if written and not self._both.objects:  # most pages never need them
            forest = self._on(
                Forest(css_classes=["forest"], margin=(0, 16, 0, 0), **flexible(55, 340)), self._open, "chosen"
            )
            self._both.objects = [forest, self._part(OneGroup)]
        self._both.visible, self._text.object = bool(written), markup.paragraphs([HINT] if written else [], "quiet")
        if written:
            self._both[0].sheet = written

    def _open(self, name: str) -> None:
        self._workspace.group = name

    def _written(self, results: Results, bounds: Sequence[Bound]) -> dict[str, Any]:
        if not bounds:
            return {}
        first, basis = bounds[0], telling.usual_basis(bounds, results.confidence)
        values = np.array([[one.lower, one.estimate, one.upper] for one in bounds])
        inner = values[np.isfinite(values) & (values > 0)]
        axis = Axis.around("", np.quantile(inner, [0.01, 0.99]) if len(inner) else [1.0], margin=0.05)

        is_log = results.data.is_repair_log
        is_judged = self._workspace.judged is not None and results.has_fit_of(self._workspace.judged)

        def row(bound: Bound, numbers: np.ndarray) -> dict[str, Any]:
            one = results.groups[bound.group]
            units, failed = len(one.data.latest) if is_log else int(one.data.count.sum()), bound.failures
            caveats = " ".join(dict.fromkeys((*bound.caveats, *(one.caveats if is_judged else one.diagnostics))))
            end = bound.upper if bound.side == "upper" else bound.lower
            return {
                "cells": [bound.group, f"{units:,}", f"{failed:,}", bound.figure, telling.ends(bound, basis)],
                "keys": [
                    bound.group,
                    units,
                    failed,
                    *(float(x) if np.isfinite(x) else None for x in (bound.estimate, end)),
                ],
                "places": [None if np.isnan(x) else float(x) for x in np.clip(axis.fraction(numbers), 0, 1)],
                "caveats": caveats,
            }

        start, end = axis.place([axis.low, axis.high])
        return {
            "headers": [
                results.group_column,
                *(("Systems", "Repairs") if is_log else ("Units", "Failed")),
                first.heading,
                basis,
            ],
            "ticks": [[(place - start) / (end - start), text] for place, text in axis.ticks().items()],
            "rows": list(map(row, bounds, values)),
            "descending": isinstance(first.target, Quantity) and first.target.cautious_end == "upper",
        }


class OneGroup(View):
    """The answers, verdict and probability plot of the group that was clicked."""

    watches = (*BoundsView.watches, "group")

    def _build(self) -> None:
        self._text, self._plots = html(css_classes=["one-group"]), Plots(42)
        self.layout = Column(self._text, self._plots.layout, **flexible(38, 320) | WIDE)

    def _refresh(self) -> None:
        name = self._workspace.group

        def work(results: Results) -> tuple[str, list[Chart]]:
            if (one := results.groups.get(name)) is None:
                return "", []
            bounds, verdict = one.answers(results.questions), one.verdict
            parts = [Text(f"{one.title}: {one.data.describe()}.", "lead"), *(bound.sentence for bound in bounds)]
            parts += [verdict.sentence] if verdict and not verdict.caveats else []
            text = markup.html([*parts, *dict.fromkeys([*one.caveats, *telling.caveats_of(bounds)])])
            if one.obstacle:
                return text, []
            text += markup.html(
                [telling.bounds_grid([one.bound(title) for title in titles_of(one.fit)], results.group_column)]
            )
            drawn = has_failures(one.fit) and not results.awaited
            return text, [population_chart(one, results.condition, results.questions)] if drawn else []

        def show(shown: tuple[str, list[Chart]]) -> None:
            self._text.object = shown[0]
            self._plots.show(shown[1])

        self._compute(self.layout, self._text, self._results, work, show)
