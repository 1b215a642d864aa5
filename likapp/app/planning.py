"""The Plan page: a field for each setting, the plan that follows, and those settings in the address bar."""

from collections.abc import Iterator, Mapping
from io import BytesIO
from typing import Any
from urllib.parse import urlencode

import panel_material_ui as pmui

from likapp import export
from likapp.app.drawer import DrawerCloser
from likapp.app.layout import FIELD, WIDE, fade
from likapp.app.lessons.address import Address
from likapp.app.runtime.jobs import Job, after_first_view, explain, in_turn
from likapp.app.runtime.plain import Column
from likapp.app.runtime.workarounds import put_text
from likapp.app.state import Analysis
from likapp.app.widgets import Plots, button, html, on_change, toggle
from likapp.export import markup
from likapp.inference.words.display import Parts, Text
from likapp.plan import Precision
from likapp.plan.typed import GOALS, planning_texts, settings_for, typed_plan
from likapp.plots.plans import plan_charts, precision_charts

EXAMPLES = {
    "show": {"reliability": "90", "time": "1000"},
    "estimate": {"params": "shape=1.5 scale=1000", "within": "2", "duration": "500"},
}


class Planner:
    """Nothing is built until it is shown. Each goal keeps its own texts."""

    def __init__(self, state: Analysis, address: Address) -> None:
        self._state, self._address, self._goal = state, address, "show"
        self._texts = {goal: dict(texts) for goal, texts in EXAMPLES.items()}
        self._fields: dict[str, dict[str, Any]] = {}
        self._forms: dict[str, Column] = {}
        self._plan: Any = None
        self._filling = False
        self.menu, self.stage = Column(margin=(0, 6), **WIDE), Column(margin=(4, 12), **WIDE)

    def return_to(self, query: Mapping[str, str]) -> None:
        """Take an address's settings. One that has none opens on the example."""
        self._goal = query["plan"] if query["plan"] in GOALS else "show"
        given = {name: query[name] for name in settings_for(self._goal) if name in query}
        self._texts[self._goal] = given or dict(EXAMPLES[self._goal])
        if len(self.menu) and self.stage.visible:
            self._fill()

    def show(self, shown: bool) -> None:
        self.menu.visible = self.stage.visible = shown
        if shown and not len(self.menu):
            self._build()
        if shown:
            self._fill()
        elif len(self.menu):
            self._job.cancel()

    def _build(self) -> None:
        plain = {"textTransform": "none"}
        self._job, self._plots, self._answer, self._rest = Job(self._fail), Plots(42), html(), html(max_width=760)
        options = {words: goal for goal, words in GOALS.items()}
        self._choice = pmui.RadioBoxGroup(options=options, value=self._goal, inline=False, **WIDE)
        self._more = on_change(toggle("More: parts, inspections, stresses"), self._reveal)
        self._download = pmui.FileDownload(
            label="Plan to print (HTML)",
            callback=self._report,
            filename="likapp-plan.html",
            variant="outlined",
            sx=plain,
        )
        self._evidence = Column(self._plots.layout, self._rest, self._download, margin=0, **WIDE)
        self.menu.objects = [on_change(self._choice, self._choose, wanted=lambda: not self._filling)]
        self.stage.objects = [self._answer, self._evidence, DrawerCloser(margin=0)]

    def _form(self) -> Column:
        def field(name: str) -> Any:
            look = FIELD | {"label": settings[name].label, "helper_text": settings[name].help, "margin": (8, 4)}
            widget = pmui.TextInput(placeholder=settings[name].default, **look)
            return on_change(widget, lambda text: self._type(goal, name, text), wanted=lambda: not self._filling)

        goal, settings = self._goal, settings_for(self._goal)
        fields = self._fields[goal] = {name: field(name) for name in settings}
        usual, more = ([fields[name] for name in fields if settings[name].more == kind] for kind in (False, True))
        if more:
            usual = [button("Use my fit", self._use_fit, **WIDE), *usual, self._more, *more]
        return Column(*usual, margin=0, **WIDE)

    def _fill(self) -> None:
        """Bring the controls in line with the texts."""
        texts, settings = self._texts[self._goal], settings_for(self._goal)
        if self._goal not in self._forms:
            self._forms[self._goal] = self._form()
            self.menu.append(self._forms[self._goal])
        self._filling = True
        try:
            self._choice.value = self._goal
            for name, field in self._fields[self._goal].items():
                text = texts.setdefault(name, settings[name].default if name != "time" else "")
                put_text(field, text)
        finally:
            self._filling = False
        for goal, form in self._forms.items():
            form.visible = goal == self._goal
        self._more.value |= any(texts[name] for name in settings if settings[name].more)
        self._reveal(self._more.value)
        self._refresh()

    def _reveal(self, more: bool) -> None:
        """A setting that is in use stays in sight."""
        for name, field in self._fields[self._goal].items():
            field.visible = more or not settings_for(self._goal)[name].more or bool(field.value)

    def _choose(self, goal: str) -> None:
        self._goal = goal
        self._fill()

    def _type(self, goal: str, name: str, text: str) -> None:
        self._texts[goal][name] = text
        if self.stage.visible:
            self._refresh()

    def _use_fit(self) -> None:
        try:
            if self._state.fit is None:
                raise ValueError("There is no fit yet. Open your data in Analyse, and come back.")
            self._texts[self._goal] |= planning_texts(self._state.results)
        except ValueError as error:
            self._job.cancel()
            return self._fail(error)
        # The example's duration means nothing on the data's scale of time, so the longest life takes its place.
        if (texts := self._texts[self._goal])["duration"] == EXAMPLES[self._goal]["duration"]:
            texts["duration"] = f"{longest:.6g}" if (longest := self._state.data.lower.max()) else ""
        self._fill()

    def _refresh(self) -> None:
        def stages() -> Iterator[tuple[Any, Parts, Any]]:
            if isinstance(plan := typed_plan(goal, texts), Precision):
                first, *rest = plan.first_parts
                yield None, [Text(f"{first} Simulating the test…", "lead"), *rest], precision_charts(plan, False)
            yield plan, plan.parts, plan_charts(plan)

        goal, texts = self._goal, {name: text for name, text in self._texts[self._goal].items() if text.strip()}
        self._address.search = f"?{urlencode({'plan': goal} | texts)}"
        self._download.disabled = True
        fade(self._answer, True)
        fade(self._evidence, True)
        after_first_view(lambda: self._job.stream(stages, lambda stage: self._deliver(*stage)))

    def _deliver(self, plan: Any, parts: Parts, charts: Any) -> None:
        self._plan, self._download.disabled = plan, plan is None
        self._answer.object, self._rest.object = markup.html(parts[:1]), markup.html(parts[1:])
        self._plots.show(charts, "760px")
        fade(self._answer, False)
        fade(self._evidence, False)

    def _fail(self, error: Exception) -> None:
        self._answer.object = markup.paragraphs([explain(error)], "error")
        fade(self._answer, False)

    async def _report(self) -> BytesIO:
        self._download.data = None  # the browser saves a file only when this changes
        return BytesIO((await in_turn(lambda: export.report(self._plan))).encode())
