"""The Learn page: a menu of lessons, the one on stage, and its settings in the address bar."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlencode

import panel_material_ui as pmui

from likapp.analysis.specification import Source
from likapp.app.drawer import DrawerCloser
from likapp.app.layout import WIDE
from likapp.app.lessons import LESSONS, Lesson
from likapp.app.lessons.address import Address
from likapp.app.lessons.settings import clamped, settings_of
from likapp.app.runtime.plain import Column
from likapp.app.widgets import button, heading, html, on_change
from likapp.export import markup


class Learn:
    """Nothing is built until it is shown."""

    def __init__(
        self,
        lessons: Mapping[str, type[Lesson]] | None,
        analyse: Callable[..., None],
        address: Address,
        query: Mapping[str, str],
    ) -> None:
        self._kinds, self._analyse, self._lessons = dict(lessons or LESSONS), analyse, dict[str, Lesson]()
        self._address, self._query = address, query
        self._name = self._query["lesson"] if self._query.get("lesson") in self._kinds else next(iter(self._kinds))
        self._choice: Any = None
        self.menu, self.stage = Column(margin=(0, 6), **WIDE), Column(margin=(4, 12), **WIDE)

    def show(self, shown: bool) -> None:
        self.menu.visible = self.stage.visible = shown
        if shown and not len(self.menu):
            titles = {f"{i}. {kind.title}": name for i, (name, kind) in enumerate(self._kinds.items(), 1)}
            choice = self._choice = pmui.RadioBoxGroup(options=titles, value=self._name, inline=False, **WIDE)
            on_change(choice, self._stage)
            hint = "This page's address holds the lesson, its settings and its sample. Send it to share them."
            opener = button("Open this sample in Analyse", self._open, **WIDE)
            self.menu.objects = [heading("Lessons"), choice, opener, html(markup.paragraphs([hint], "quiet"))]
            self._stage(self._name)
        if len(self.menu):
            self._write_address()

    def return_to(self, query: Mapping[str, str]) -> None:
        if (name := query.get("lesson", "")) in self._kinds:
            self._name = name
            self._set_up(name, query)
            if self._choice is not None:
                self._choice.value = name

    def _set_up(self, name: str, query: Mapping[str, str]) -> None:
        kind = self._kinds[name]
        if name not in self._lessons:
            self._lessons[name] = kind()
            self._lessons[name].param.watch(self._write_address, [*settings_of(kind), "hide_truth"])
        hidden = query.get("truth") == "hidden" or kind.hide_truth
        self._lessons[name].param.update(**clamped(kind, query), hide_truth=hidden)

    def _stage(self, name: str) -> None:
        is_first, self._name = name == self._name, name
        if name not in self._lessons:
            self._set_up(name, self._query if is_first else {})
        self.stage.objects = [self._lessons[name], DrawerCloser(margin=0)]
        self._write_address()

    def _write_address(self, *_: Any) -> None:
        lesson = self._lessons[self._name]
        settings = {name: f"{getattr(lesson, name):.10g}" for name in settings_of(type(lesson))}
        query = {"lesson": self._name} | settings | ({"truth": "hidden"} if lesson.hide_truth else {})
        if self.stage.visible:
            self._address.search = f"?{urlencode(query)}"

    def _open(self) -> None:
        lesson = self._lessons[self._name]
        credit = f"Simulated in the lesson “{lesson.title}”, with seed {lesson.seed}."
        self._analyse(Source(lesson.sample(), lesson.title, credit, is_file=False), model=lesson.model)
