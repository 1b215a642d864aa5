"""The Life tab's list of questions, to which the user adds."""

from collections.abc import Sequence
from functools import partial

import panel_material_ui as pmui

from likapp.analysis.questions import Question, as_typed, asked_of, oldest_age
from likapp.app.layout import QUARTER, WIDE, arrange, side_by_side
from likapp.app.runtime.plain import Column, Row
from likapp.app.view import View
from likapp.app.widgets import button
from likapp.plots import life

FINDS = {"B-life": "life", "Reliability at a time": "reliability", "Mean life": "mean"}
VALUES = {"life": ("Per cent failed", "1, 10, 50"), "reliability": ("At time", "500, 1000, 2000")}  # label, example
REPAIR_FINDS = {"Mean count": "count", "MTBF": "mtbf", "Rate of repairs": "rate"}
VALUES |= {find: ("By age" if find == "count" else "At age", "500, 1000, 2000") for find in REPAIR_FINDS.values()}
MOST_QUESTIONS = 8


class QuestionList(View):
    """A line of fields for each of the questions that can be typed."""

    watches = ("data", "questions")

    def _build(self) -> None:
        self._lines: list[Row] = []
        self.layout = Column(css_classes=["questions"], margin=(6, 0, 0, 0), **WIDE)

    def _line(self, position: int) -> Row:
        fields = {
            "find": pmui.Select(label="Find", options=FINDS, **QUARTER),
            "values": pmui.TextInput(**QUARTER),
            "component": pmui.Select(label="Of", **QUARTER),
        }
        look = {"variant": "text", "align": "center", "margin": (6, 4)}
        return side_by_side(
            *(self._on(field, partial(self._set, position, key)) for key, field in fields.items()),
            button("Remove", partial(self._remove, position), **look),
            button("Add a question", self._add, **look),
        )

    @property
    def _typed(self) -> list[Question]:
        data, asked = self.state.data, self.state.questions
        typed = filter(None, map(as_typed, asked if data is None else asked_of(data, asked)))
        return list(typed) or [{"find": self._finds[0], "values": ""}]

    @property
    def _finds(self) -> list[str]:
        is_log = self.state.data is not None and self.state.data.is_repair_log
        return list((REPAIR_FINDS if is_log else FINDS).values())

    def _ask(self, typed: Sequence[Question]) -> None:
        """Questions from Python that have no typed form stay."""
        self.state.questions = (*typed, *(question for question in self.state.questions if not as_typed(question)))

    def _usual_values(self, find: str) -> str:
        if find == "reliability" and self.state.data is not None:
            return f"{float(f'{life.time_axis(self.state.data).high / 2:.1g}'):.10g}"  # a round time within the data
        if find in REPAIR_FINDS.values() and self.state.data is not None:
            return f"{oldest_age(self.state.data.system):.10g}"
        return "10" if find == "life" else ""

    def _set(self, position: int, key: str, value: str) -> None:
        change = {key: value} | ({"values": self._usual_values(value)} if key == "find" else {})
        questions = enumerate(self._typed)
        self._ask([{**old, **change} if i == position else old for i, old in questions])

    def _add(self) -> None:
        questions = self._typed
        asked = {question.get("find") for question in questions}
        find = next((find for find in self._finds if find not in asked), self._finds[0])
        self._ask([*questions, {"find": find, "values": self._usual_values(find), "component": ""}])

    def _remove(self, position: int) -> None:
        if kept := tuple(question for i, question in enumerate(self._typed) if i != position):
            self._ask(kept)

    def _refresh(self) -> None:
        if (data := self.state.data) is None:
            return
        questions = self._typed
        self._lines += [self._line(position) for position in range(len(self._lines), len(questions))]
        for position, (line, question) in enumerate(zip(self._lines, questions, strict=False)):
            find, values, component, remove, add = line
            kind, chosen = question.get("find", ""), question.get("component") or ""
            label, example = VALUES.get(kind, ("", ""))
            finds = {name: own for name, own in (FINDS | REPAIR_FINDS).items() if own in (*self._finds, kind)}
            find.param.update(options=finds, value=kind if kind in finds.values() else self._finds[0])
            values.param.update(label=label, placeholder=example, value=str(question.get("values", "")))
            values.visible = bool(label)
            # One that was chosen under other roles stays listed, so that it can be changed.
            names = dict.fromkeys([*data.components, *filter(None, [chosen])])
            options = {"the system": ""} | {f"{name} alone": name for name in names}
            component.param.update(options=options, value=chosen, visible=len(names) > 1)
            remove.visible = len(questions) > 1
            add.visible = position == len(questions) - 1 and len(questions) < MOST_QUESTIONS
        arrange(self.layout, self._lines[: len(questions)])
