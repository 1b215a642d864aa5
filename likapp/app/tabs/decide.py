"""The Decide tab: three questions in the user's words, and the answer to the one that is picked."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import panel_material_ui as pmui

from likapp.analysis.decisions import FIELDS, QUESTIONS, Asked, applies
from likapp.analysis.results import Results
from likapp.analysis.telling import merged
from likapp.app.layout import FIELD, WIDE, arrange, flexible, side_by_side
from likapp.app.runtime.plain import Column, Row
from likapp.app.view import View
from likapp.app.widgets import Plots, button, html
from likapp.data import LifeData
from likapp.data.lifedata import time_unit
from likapp.export import markup
from likapp.inference.words.display import Caveat, Parts, Text
from likapp.plots.chart import Chart
from likapp.plots.decisions import decision_plot

LABELS = {  # with what an empty field means
    "planned": ("Cost of a planned replacement", ""),
    "failure": ("Cost of a failure", "with the new part"),
    "by": ("Failures by age", "the longest observed"),
    "component": ("What if I improve", ""),
    "factor": ("Factor on its life", "it never fails"),
    "claims": ("Most claims (%)", ""),
    "length": ("Warranty length", ""),
    "cost": ("Cost of a claim", "optional"),
}
TIMES = ("by", "length")
PROMPTS = {
    "replace": "Give both costs, in any currency. That of a failure includes the new part, downtime and damage.",
    "warranty": "Give the highest per cent of claims that you can accept, or a length whose claims you want to know.",
}
OFFERS = {
    "replace": "From the costs of a planned replacement and of a failure: the cheapest age to replace, if any pays.",
    "fix": "Each cause's share of the failures, and how much life you would gain by improving one.",
    "warranty": "The longest warranty that keeps claims within your limit, or the claims that a given length brings.",
}


def _offers(data: LifeData) -> str:
    """What each question would tell, while none is picked."""
    rows = [[QUESTIONS[kind], offer] for kind, offer in OFFERS.items() if applies(kind, data)]
    kept = "Each question that you answer goes into the report and the saved analysis, until you remove it."
    return markup.table(["Pick a question above", "What you get"], rows, "text") + markup.paragraphs([kept], "quiet")


def _is_complete(asked: Asked) -> bool:
    given = {name for name, text in asked.items() if str(text).strip()}
    needs = {"replace": given >= {"planned", "failure"}, "warranty": bool(given & {"claims", "length"})}
    return needs.get(asked["decide"], True)


def _answers(kind: str, results: Results) -> Iterator[tuple[str, list[Chart] | None]]:
    """The answers and their caveats, and then the same with the plots."""
    if results.awaited:
        yield markup.paragraphs([f"{results.awaited} It is in step 3."], "lead"), []
        return
    results = results.changed(decisions=[one for one in results.specification.decisions if one.get("decide") == kind])
    decisions, column = results.decisions, results.group_column
    parts: Parts = [Text(why.removeprefix("A decision is left out. "), "error") for why in results.undecided]
    caveats: dict[str, list[Caveat]] = {}
    for decision in decisions:
        first, *rest = decision.parts(column)
        parts = [*parts, Text(str(first), "lead"), *rest]
        caveats.setdefault(f"{column} {decision.group}".strip(), []).extend(decision.caveats)
    written = markup.html([*parts, *merged(caveats)])
    yield written, None
    yield written, [chart for one in decisions if results.few and (chart := decision_plot(results, one))]


class DecideView(View):
    """A question joins the analysis once it has what it needs, so that no export has to complain of half of one."""

    watches = ("data", "fit", "problem", "confidence", "seed", "at", "decisions")

    def _build(self) -> None:
        self._questions = {
            kind: button(question, partial(self._pick, kind), size="medium") for kind, question in QUESTIONS.items()
        }
        look = FIELD | flexible(15, 215, 240)
        self._inputs: dict[str, Any] = {
            name: pmui.Select(label=label, **look)
            if name == "component"
            else pmui.TextInput(label=label, placeholder=empty, **look)
            for name, (label, empty) in LABELS.items()
        }
        for name, widget in self._inputs.items():
            self._on(widget, partial(self._type, name))
        self._remove = button("Remove from the report", self._withdraw, variant="text", align="center")
        self._fields = side_by_side(*self._inputs.values(), self._remove)
        self._spinner = pmui.CircularProgress(value=True, size=18, width=18, height=18, margin=(6, 4), visible=False)
        self._status = html(css_classes=["deciding"])
        self._status.param.watch(lambda _: self._spinner.param.update(visible=False), "object")  # as on an error
        self._answer, self._plots = html(css_classes=["decision"]), Plots(38)
        self._answer.stylesheets = [*self._answer.stylesheets, ".lead { font-weight: 600; margin-top: 10px; }"]
        self._outcome = Column(self._answer, self._plots.layout, **WIDE)
        above = side_by_side(*self._questions.values()), self._fields, Row(self._spinner, self._status, **WIDE)
        self.layout = Column(*above, self._outcome, margin=(6, 0, 0, 0), **WIDE)
        self._forget()

    def _forget(self) -> None:
        super()._forget()
        self._picked, self._drafts = "", dict[str, Asked]()
        self._known: Sequence[Asked] | None = None  # the decisions as this view last saw or set them
        self._show(("", []))

    @property
    def _asked(self) -> Asked:
        """The picked question as it stands."""
        kept = (one for one in reversed(self.state.decisions) if one.get("decide") == self._picked)
        return self._drafts.get(self._picked) or next(kept, {"decide": self._picked})

    def _pick(self, kind: str) -> None:
        self._picked = kind
        self._show(("", []))
        self._put(self._asked)

    def _type(self, name: str, text: str) -> None:
        if name in FIELDS.get(self._picked, ()):  # a field may report after another question is picked
            self._put({**self._asked, name: text})

    def _withdraw(self) -> None:
        self._put(None)

    def _put(self, new: Asked | None) -> None:
        """In place of the picked question. It goes last, which is the one that a reload shows."""
        old = self._asked
        decisions = [one for one in self.state.decisions if one is not old]
        self._drafts.pop(self._picked, None)
        if new is None:
            self._picked = ""
        elif _is_complete(new):
            decisions.append(new)
        else:
            self._drafts[self._picked] = new
        is_same, self._known = tuple(decisions) == tuple(self.state.decisions), tuple(decisions)
        self.state.decisions = self._known
        if is_same:  # no watcher is called
            self._changed()

    def _refresh(self) -> None:
        state = self.state
        if state.decisions is not self._known:  # they were opened, or set from Python
            kinds = [one["decide"] for one in state.decisions if one.get("decide") in QUESTIONS]
            self._known, self._drafts, self._picked = state.decisions, {}, kinds[-1] if kinds else ""
        if state.data is not None:
            self._picked = self._picked if applies(self._picked, state.data) else ""
            self._show_choices(state.data)
        is_asked = bool(self._picked) and self._picked not in self._drafts
        results, prompt = self._results if is_asked else None, PROMPTS.get(self._picked)
        if is_asked:
            self._status.object, self._spinner.visible = markup.paragraphs(["Working out the answer…"]), True
        else:
            self._show(("", []))
            offers = _offers(state.data) if state.data else ""
            self._status.object = markup.paragraphs([prompt]) if prompt else offers
        self._stream(self._outcome, self._status, results, partial(_answers, self._picked), self._show)

    def _show_choices(self, data: LifeData) -> None:
        for kind, question in self._questions.items():
            question.param.update(
                visible=applies(kind, data), variant="contained" if kind == self._picked else "outlined"
            )
        typed = {name: str(self._asked.get(name, "")) for name in FIELDS.get(self._picked, ())}
        if "component" in typed:  # one that was chosen under other roles stays listed, so that it can be changed
            names = filter(None, [*data.components, typed["component"]])
            self._inputs["component"].options = {"the leading cause": ""} | {name: name for name in names}
        if not typed.get("length", "").strip():
            typed.pop("cost", None)
        unit = time_unit(data)
        for name, text in typed.items():
            label = LABELS[name][0]
            self._inputs[name].param.update(label=f"{label} ({unit})" if unit and name in TIMES else label, value=text)
        arrange(self._fields, [*map(self._inputs.get, typed), self._remove] if typed else [])

    def _show(self, outcome: tuple[str, list[Chart] | None]) -> None:
        self._answer.object, charts = outcome
        self._plots.show(charts or [], widest="720px")
        if charts is not None:
            self._status.object = ""
