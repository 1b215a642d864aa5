"""Choosing the strength of evidence, and the bootstrap."""

from math import isclose

import panel_material_ui as pmui

from likapp.app.layout import FIELD, HALF, WIDE, arrange, flexible, side_by_side
from likapp.app.runtime.chart_pane import aim_slider, move_cutoffs
from likapp.app.runtime.plain import Column
from likapp.app.view import View
from likapp.app.widgets import html, toggle
from likapp.export import markup
from likapp.inference.bounds.levels import level_text, typed_level
from likapp.inference.describing import titles_of
from likapp.inference.words.display import one_over

STOPS = (2, 3, 3.87, 5, 6.83, 8, 10, 12, 16, 20, 27.6, 32, 50, 64, 100, 128)  # among them 90%, 95% and 99%
SAME_STOP = 0.005  # a k this near a stop would have its label, so it takes its place
SIDES = {"Two-sided": "both", "Lower bound": "lower", "Upper bound": "upper"}
KINDS = {"Resample the units": "cases", "Random weights": "weights", "Simulate from the fit": "parametric"}


class EvidencePicker(View):
    """The k of the 1/k intervals or a confidence level, the side, and the bootstrap's settings.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.EvidencePicker(state)
    """

    watches = ("confidence", "replicates", "seed", "bootstrap_kind")

    def _build(self) -> None:
        self._slider = pmui.IntSlider(start=0, show_value=False, tooltips=False, size="small", margin=(0, 14), **WIDE)
        self._on(self._slider, lambda stop: self.state.param.update(k=self._stops[stop]))
        move_cutoffs(self._slider)
        self.state.param.watch(self._describe, ["fit", "intervals"], precedence=1)
        self._level = self._on(pmui.TextInput(label="Confidence (%)", **HALF), self._type_level)
        self._side = self._on(pmui.Select(label="Bounds", options=SIDES, **HALF), lambda side: self._choose(side=side))
        self._mistake = html(visible=False)
        self._more, self._settings = toggle("Bootstrap settings"), side_by_side()
        self._on(self._more, self._changed)
        self._fields = {
            "bootstrap_kind": pmui.Select(label="Bootstrap", options=KINDS, **FIELD | flexible(90)),
            "replicates": pmui.Select(label="Replicates", **HALF),
            "seed": pmui.IntInput(label="Seed", start=0, **HALF),
        }
        for name, field in self._fields.items():
            self._sets(field, name)
        self._stops: list[float] = list(STOPS)
        self._has_level = False
        level = side_by_side(self._level, self._side)
        self.layout = Column(level, self._mistake, self._slider, self._more, self._settings, **WIDE)

    def _forget(self) -> None:
        """The level is not about the data. Emptying its field would overwrite one that is typed while a file loads."""

    def _describe(self, *_: object) -> None:
        """The slider names a confidence only if its 1/k intervals have it. A new fit leaves the typed fields alone."""
        state, chosen = self.state, self._workspace.confidence
        aim_slider(self._slider, self._stops, state.fit)
        if state.fit is not None and state.intervals is not None:
            self._has_level = not state.results.groups and state.results.whole.has_levels(titles_of(state.fit))
        label, claim = f"{one_over(chosen.k)} likelihood", "confidence" if chosen.side == "both" else "one-sided"
        level, sign = f"{level_text(chosen.level)} {claim}", "=" if chosen.exact else "≈"
        is_known = chosen.exact or self._has_level
        if chosen.by_level:
            label = f"{level} {sign} {label}" if is_known else f"{level}; plots at {label}"
        elif is_known:
            label += f" {sign} {level}"
        self._slider.label = label

    def _type_level(self, text: str) -> None:
        try:
            level = typed_level(text)
        except ValueError as error:
            return self._refuse(error)
        self._choose(level=level)

    def _choose(self, **choice: object) -> None:
        try:
            self.state.param.update(choice)
        except ValueError as error:
            return self._refuse(error)
        self._changed()

    def _refuse(self, error: ValueError) -> None:
        """Say why, with the fields back at what the results show."""
        self._changed()
        self._mistake.param.update(object=markup.paragraphs([str(error)], "error"), visible=True)

    def _refresh(self) -> None:
        state, chosen = self.state, self._workspace.confidence
        k, level = chosen.k, level_text(chosen.level)
        if k not in self._stops:
            self._stops = sorted([k, *(stop for stop in STOPS if not isclose(stop, k, rel_tol=SAME_STOP))])
        self._describe()
        self._slider.param.update(end=len(self._stops) - 1, value=self._stops.index(k))
        self._level.value, self._side.value, self._mistake.visible = level.removesuffix("%"), chosen.side, False
        sizes = sorted({0, 200, 1000, 2000, 5000, 10_000, state.replicates})
        self._fields["replicates"].options = {f"{size:,}" if size else "none": size for size in sizes}
        for name, field in self._fields.items():
            field.value = getattr(state, name)
        arrange(self._settings, list(self._fields.values()) if self._more.value else [])
