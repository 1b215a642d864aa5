"""Whether the model fits, and what follows from it: the verdict, its charts, tied families and wear-out."""

from collections.abc import Iterator
from html import escape
from typing import Any

import panel as pn

from likapp.app.layout import WIDE
from likapp.app.runtime.jobs import Job, after_first_view, explain
from likapp.app.runtime.turns import CHECK
from likapp.app.tabs.groups import of_group, separate_fits
from likapp.app.view import View
from likapp.app.widgets import Plots, button, html
from likapp.export import markup
from likapp.export.groups import POOLED
from likapp.inference.comparing.comparison import family_fits, is_grouped, ranking
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantile, Quantity
from likapp.inference.verdict import REJECTED, Verdict, checked, judge
from likapp.inference.words import interpretation
from likapp.inference.words.display import number, one_over, span
from likapp.inference.words.family_words import title
from likapp.inference.words.trends import hazard_trends
from likapp.internal import internals
from likapp.models.families.builtin import FAMILIES
from likapp.plots.adequacy import misfit_charts
from likapp.plots.chart import ACCENT, NEUTRAL, PALETTE, Chart

VERDICT_HEIGHT = 40  # pixels, kept from the start: room for the sentence to wrap once; in a narrow window it scrolls
TINTS = {"fits": PALETTE[2], "slight_misfit": PALETTE[1], "misfit": ACCENT}


class VerdictLine(View):
    """Whether the model fits, with a button for a family that does better. It waits for the other results."""

    watches = ("fit", "profiles", "problem")

    def _build(self) -> None:
        self._job = Job(lambda error: self._say(f"The fit could not be checked. {explain(error)}"), CHECK)
        self._judged: Fit | None = None
        self._better: str | None = None
        self._text = html(margin=(0, 8), align="center")
        self._button = button("", self._use_better, margin=(0, 4), align="center", visible=False)
        self.layout = pn.Row(
            self._text, self._button, css_classes=["fit-check"], min_height=VERDICT_HEIGHT, margin=(0, 4), **WIDE
        )

    def _refresh(self) -> None:
        state, fit = self.state, self.state.fit
        self.layout.visible = fit is not None or state.problem is None
        if fit is not None and fit is self._judged:
            return
        self._job.cancel()
        self._judged = None
        self._say("Checking whether the model fits…")
        if fit is None or (state.profiles is None and state.problem is None):
            return

        def verdicts() -> Iterator[Verdict]:
            if (check := checked(fit)).verdict in REJECTED:
                yield Verdict(check, advice="Trying the other families…")
            yield judge(fit)

        self._judged = fit
        after_first_view(lambda: self._job.stream(verdicts, self._show) if fit is self._judged else None)

    def _show(self, verdict: Verdict) -> None:
        pooled = f"{POOLED}: " * is_grouped(self._judged) if self._judged else ""
        self._say(pooled + verdict.sentence, verdict.check.verdict, verdict.better)

    def _say(self, sentence: str, kind: str = "", better: str | None = None) -> None:
        tint, self._better = TINTS.get(kind, NEUTRAL), better
        self._text.object = f'<div style="max-height:{VERDICT_HEIGHT}px;overflow:auto">{escape(sentence)}</div>'
        self.layout.styles = {
            "border-left": f"4px solid {tint}",
            "border-radius": "4px",
            "background": tint + ("22" if kind in REJECTED else "0D"),
        }
        # The sentence has a wider family's long name, and needs the room.
        label = f"Switch to {title(better) if better in FAMILIES else 'it'}" if better else ""
        self._button.param.update(label=label, visible=bool(better))

    def _use_better(self) -> None:
        if self._better:
            self.state.param.update(model=self._better, shared=(), fixed={})


class MisfitView(View):
    """Observed minus expected failures inside their simulated envelope, per cause."""

    watches = ("fit", "problem")

    def _build(self) -> None:
        self._plots, self._message = Plots(30), html()
        self.layout = pn.Column(self._message, self._plots.layout, **WIDE)

    def _refresh(self) -> None:
        fit = self.state.fit
        self._message.object = ""
        self._compute(
            self._plots.layout, self._message, fit and (lambda: misfit_charts(checked(fit), fit.data)), self._show
        )

    def _show(self, charts: list[Chart]) -> None:
        self._plots.show(charts, "50%" if len(charts) > 1 else "100%")


def _ties(fit: Fit, question: Quantity, k: float) -> str:
    fits: dict[str, Any] = family_fits(fit)
    table = ranking(fits)
    tied, sentence = interpretation.tied_families(table), interpretation.tie_sentence(table)
    sentence = f"Among the plain families: {sentence}"
    if len(tied) < 2:
        return markup.paragraphs([sentence])
    answers = interpretation.answers({name: internals(fits[name]) for name in tied}, question, k)
    rows = [(name.capitalize(), number(value), span(*ends)) for name, value, *ends in answers.itertuples()]
    return (
        markup.paragraphs([f"{sentence} {interpretation.disagreement(answers, question)}"])
        + markup.table(["Tied family", str(question), f"{one_over(k)} likelihood interval"], rows)
        + markup.paragraphs(answers.attrs["diagnostics"], "warning")
        + markup.paragraphs(["To compare another answer, make it the first in the Life tab."], "quiet")
    )


class TiedFamilies(View):
    """The families that the data cannot tell apart, and their answers to the Life tab's first question."""

    watches = ("fit", "k", "questions", "problem", "at")

    def _build(self) -> None:
        self.layout = html(css_classes=["ties"], margin=(8, 4))

    def _refresh(self) -> None:
        fit, k = self.state.fit, self.state.k
        if fit is not None:
            awaited, b10 = self._workspace.awaited(fit), Quantile(0.1, at=self._workspace.condition(fit))
            question = next(iter(self._workspace.asked(fit)), b10)
        work = fit and (lambda: markup.paragraphs([awaited], "quiet") if awaited else _ties(fit, question, k))
        self.layout.visible = fit is not None or self.state.problem is None
        self._write(self.layout, work)


def _trends(fit: Fit, k: float) -> list[str]:
    fits = separate_fits(fit)[0].items()
    return [of_group(name, trend) for name, one in fits for trend in hazard_trends(internals(one), k)]


class HazardTrends(View):
    """Wear-out, early failures or neither, per component."""

    watches = ("fit", "k")

    def _build(self) -> None:
        self.layout = html(css_classes=["trends"], min_height=28)

    def _refresh(self) -> None:
        fit, k = self.state.fit, self.state.k
        work = fit and (lambda: markup.paragraphs(_trends(fit, k)))
        self._write(self.layout, work)
