"""The verdict, with its remedy at hand."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from html import escape

from likapp.analysis.results import Results
from likapp.analysis.telling import FEW_GROUPS
from likapp.analysis.verdict import REJECTED, Verdict
from likapp.app.layout import WIDE, flexible
from likapp.app.runtime.jobs import Job, after_first_view, explain
from likapp.app.runtime.plain import Row
from likapp.app.runtime.turns import CHECK
from likapp.app.view import View
from likapp.app.widgets import button, html
from likapp.plots.chart import ACCENT, NEUTRAL, PALETTE

VERDICT_HEIGHT = 40  # pixels, kept from the start: room for the sentence to wrap once
TINTS = {"fits": PALETTE[2], "slight_misfit": PALETTE[1], "misfit": ACCENT}


class VerdictLine(View):
    """Whether the model can be believed, with a button for what does better. It waits for the other results."""

    watches = ("fit", "profiles", "problem")

    def _build(self) -> None:
        self._job = Job(lambda error: self._say(f"The fit could not be checked. {explain(error)}"), CHECK)
        self._judged: Results | None = None
        self._remedies: list[Callable[[], None]] = []
        self._text = html(margin=(0, 8), align="center", **flexible(50, 260))
        look = {"margin": (0, 4), "align": "center", "visible": False}
        self._buttons = [button("", lambda place=place: self._remedies[place](), **look) for place in range(2)]  # type: ignore[misc]
        self._offer = Row(*self._buttons, visible=False, align="center", styles={"flex-wrap": "wrap"})
        self.layout = Row(
            self._text, self._offer, css_classes=["fit-check"], min_height=VERDICT_HEIGHT, margin=4, **WIDE
        )

    def _refresh(self) -> None:
        state, results = self.state, self._results
        self.layout.visible = results is not None or state.problem is None
        if results and self._judged and results.has_fit_of(self._judged) and state.profiles is not None:
            return
        self._job.cancel()
        self._judged = None
        self._say("Checking whether the model fits…")
        if results is None or (state.profiles is None and state.problem is None):
            return

        def verdicts() -> Iterator[Verdict | None]:
            if (found := results.finding) and found.blamed == "family":
                yield found._replace(advice="Trying the other families…")
            yield results.verdict

        self._judged = results
        after_first_view(lambda: self._job.stream(verdicts, self._show) if results is self._judged else None)

    def _show(self, verdict: Verdict | None) -> None:
        if verdict is None:
            return self._say("No group could be fitted, so there is nothing to check.")
        state, workspace, column = self.state, self._workspace, verdict.column
        if self._judged and len(self._judged.groups) > FEW_GROUPS:
            workspace.judged = self._judged
        remedies = {verdict.remedy[0]: partial(state.param.update, verdict.remedy[1])} if verdict.remedy else {}
        if verdict.remedy and (family := verdict.remedy[1].get("model", state.model)) != state.model:
            remedies[verdict.remedy[0]] = partial(workspace.adopt, family)
        if column in workspace.spare_columns and column not in state.depends_on and not state.formula:
            remedies[f"Add {column}"] = partial(workspace.depend_on, column)
        if column and "group" not in state.roles and workspace.names_groups(column):
            remedies[f"Group by {column}"] = partial(workspace.group_by, column)
        others = (caveat for caveat in verdict.caveats if caveat not in verdict.sentence)
        self._say(" ".join([verdict.sentence, *others]), verdict.kind, remedies)

    def _say(self, sentence: str, kind: str = "", remedies: Mapping[str, Callable[[], None]] | None = None) -> None:
        tint, labels = TINTS.get(kind, NEUTRAL), [*(remedies or ()), "", ""]
        self._remedies, self._text.object = list((remedies or {}).values()), escape(sentence)
        self.layout.styles = {
            "flex-wrap": "wrap",  # on a phone the buttons go under the sentence
            "border-left": f"4px solid {tint}",
            "border-radius": "4px",
            "padding": "4px 0",
            "background": tint + ("22" if kind in REJECTED else "0D"),
        }
        for widget, label in zip(self._buttons, labels, strict=False):
            widget.param.update(label=label, visible=bool(label))
        self._offer.visible = bool(remedies)
