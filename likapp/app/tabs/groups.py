"""Groups side by side: their estimates, whether they differ, and a word wherever they are still pooled."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import panel as pn

from likapp.app.coefficients import Meaning, meanings
from likapp.app.layout import WIDE
from likapp.app.runtime.jobs import explain
from likapp.app.view import View
from likapp.app.widgets import html
from likapp.export import markup
from likapp.export.groups import POOLED
from likapp.inference.bounds.caveats import never_failed
from likapp.inference.bounds.intervals import likelihood_bounds
from likapp.inference.bounds.levels import Confidence
from likapp.inference.comparing.comparison import COMMON_SHAPE, EQUAL_LIFE, group_fits, group_tests, is_grouped
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantile
from likapp.inference.words.display import SIGNIFICANT, number, p_text
from likapp.internal import internals

B10 = Quantile(0.1)
CONCLUSIONS = {  # if the claim stands, and if it is rejected
    EQUAL_LIFE: ("No difference in life is shown", "The groups differ in life"),
    COMMON_SHAPE: ("A common shape is plausible", "Their shapes differ"),
}
TEST_NAMES = {EQUAL_LIFE: "equal life", COMMON_SHAPE: "a common shape"}
POOLED_TABS = {
    "Forecast": "The forecast pools",
    "Effects": "These plots and tests pool",
    "Joint": "This plot pools",
    "Compare": "The ranking and the check of fit pool",
}


def of_group(group: str, message: str) -> str:
    return f"{group}: {message}" if group else message


def separate_fits(fit: Fit) -> tuple[dict[str, Fit], list[str]]:
    """Each group's fit under its title, and the doubts about them. Without groups the one fit has an empty title."""
    try:
        fits = {f"{fit.data.roles.get('group', 'Group')} {name}": one for name, one in group_fits(fit).items()}
    except ValueError as error:
        return {POOLED: fit}, [f"The groups cannot be fitted apart, so they are pooled. {explain(error)}"]
    return fits or {"": fit}, [of_group(name, doubt) for name, one in fits.items() for doubt in one.diagnostics]


def conclusions(fit: Fit) -> str:
    """What the tests say, then their statistics."""
    if not (tests := group_tests(fit)):
        return markup.paragraphs(["The groups cannot be tested: a fit has no maximum or no free parameter."], "quiet")
    said, figures = [], []
    for claim, test in tests.items():
        said.append(f"{CONCLUSIONS[claim][test.pvalue < SIGNIFICANT]} ({p_text(test.pvalue)}).")
        figures.append(f"of {TEST_NAMES[claim]}, χ² = {number(test.statistic)} on {test.df} df")
    method = f"Likelihood-ratio test {'; '.join(figures)}."
    if COMMON_SHAPE not in tests and internals(fit).problem.options["formula"]:
        method += " To test a common shape, clear the group and add its column under “Life depends on”."
    doubts = dict.fromkeys(doubt for test in tests.values() for doubt in test.diagnostics)
    return markup.paragraphs([" ".join(said)], "lead") + markup.paragraphs([" ".join([method, *doubts])], "quiet")


def _column(fit: Fit, meant: Mapping[str, Meaning], chosen: Confidence) -> tuple[dict[str, str], list[str]]:
    """One group's cells by their titles, and the doubts about their bounds."""

    def cell(estimate: float, lower: float, upper: float) -> str:
        return f"{number(estimate)} ({markup.bounds(lower, upper, chosen.side)})"

    fitted = internals(fit)
    bounds = likelihood_bounds(fitted, (), chosen.k)
    doubts = list(bounds.attrs.get("diagnostics", ()))
    cells = {"Units (failed)": f"{fit.nobs:,} ({fit.nobs - fit.data.counts['right']:,})"}
    for label, meaning in meant.items():
        cells[meaning.title] = "–"  # a group lacks the coefficient of a category that it does not have
        if label not in bounds.index:
            continue
        if np.isinf(fit.se[label]) and 0 < abs(fit.params[label]) < np.inf:
            cells[meaning.title] = "not determined"
        else:
            ends = meaning.shown(bounds.loc[label])[:: meaning.sign]
            cells[meaning.title] = cell(float(meaning.shown(fit.params[label])), *ends)
    if not fitted.problem.options["formula"]:  # with one, life is asked for at the use condition, in the Life tab
        bounds = likelihood_bounds(fitted, (B10,), chosen.k)
        cells["B10 life"] = "no failures" if never_failed(fitted, B10) else cell(fit.estimate(B10), *bounds.iloc[0])
        doubts += bounds.attrs.get("diagnostics", ())
    return cells, doubts


def estimates_by_group(fit: Fit, chosen: Confidence) -> str:
    """The tests, and a column of estimates for each group."""
    (fits, doubts), meant = separate_fits(fit), meanings(internals(fit).space)
    if POOLED in fits:
        return markup.paragraphs(doubts, "warning")
    columns = []
    for name, one in fits.items():
        cells, own_doubts = _column(one, meant, chosen)
        columns.append(cells)
        doubts += [of_group(name, doubt) for doubt in own_doubts]
    rows = [[title, *(cells[title] for cells in columns)] for title in columns[0]]
    table = markup.table([f"Estimate ({chosen.heading})", *fits], rows)
    return conclusions(fit) + table + markup.paragraphs(doubts, "warning")


class _GroupText(View):
    """Text that is shown only with groups."""

    watches = ("fit", "confidence")
    css_class: ClassVar[str]

    def _build(self) -> None:
        self._text = html(css_classes=[self.css_class])
        self.layout = pn.Column(self._text, visible=False, **WIDE)

    def _written(self, fit: Fit, chosen: Confidence) -> str:
        raise NotImplementedError

    def _refresh(self) -> None:
        fit, chosen = self.state.fit, self._workspace.confidence
        if fit is not None:
            self.layout.visible = is_grouped(fit)
        work: Any = (lambda: self._written(fit, chosen)) if fit and self.layout.visible else None
        self._write(self._text, work)


class GroupEstimates(_GroupText):
    """The groups' estimates and tests. It heads the Overview, and says that the rest is pooled."""

    css_class = "group-estimates"

    def _written(self, fit: Fit, chosen: Confidence) -> str:
        pooled = markup.Markup(f"<strong>{POOLED}</strong> in the table, profiles and histograms below")
        return estimates_by_group(fit, chosen) + markup.paragraphs([pooled], "lead")


class GroupTests(_GroupText):
    """Whether the groups differ."""

    css_class = "group-tests"

    def _written(self, fit: Fit, chosen: Confidence) -> str:
        return "" if POOLED in separate_fits(fit)[0] else conclusions(fit)


class PooledNote(View):
    """Says that the tab on view does not tell the groups apart."""

    watches = ("fit", "tab")

    def _build(self) -> None:
        self.layout = html(css_classes=["pooled"], visible=False)

    def _refresh(self) -> None:
        if (fit := self.state.fit) is not None:
            subject = POOLED_TABS.get(self._workspace.tab)
            self.layout.visible = bool(subject) and is_grouped(fit)
            self.layout.object = markup.paragraphs(
                [f"{subject} all the groups. Overview and Life show each."], "warning"
            )
