"""Choosing the model: families, a typed hazard, and shared or known parameters."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import panel_material_ui as pmui

from likapp.analysis.questions import typed_number
from likapp.app.controls.covariates import CovariatePicker
from likapp.app.controls.hazard import HazardEditor
from likapp.app.layout import FIELD, HALF, WIDE, arrange, fit_to_text, side_by_side
from likapp.app.runtime.plain import Column
from likapp.app.view import View
from likapp.app.widgets import html, toggle
from likapp.export import markup
from likapp.inference.coefficients import Meaning, meanings
from likapp.inference.words.family_words import FORMS, form_of, title
from likapp.models.building import shared_names
from likapp.models.errors import ModelError
from likapp.models.families.builtin import FAMILIES
from likapp.models.families.catalogue import find_family, is_built_in

CUSTOM, MIXED = "Custom hazard", "Mixed"
PLAIN = (*FAMILIES, "gengamma")
SHAPES = [name for family in FAMILIES.values() if (name := family.shape_parameter)]  # so that sharing outlasts a family


def _forms(family: Any) -> list[str]:
    """The wider forms of a built-in family, or of its first part."""
    family = find_family(family)
    while family.parts:
        family = family.parts[0]
    return [form_of(kind, family.name if is_built_in(family) else "weibull") for kind in FORMS]


class ModelPicker(View):
    """A family for all components or for each, a shared shape, and parameters held at known values.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.ModelPicker(state)
    """

    watches = ("data", "model", "shared", "fixed", "depends_on", "formula", "freed")

    def _build(self) -> None:
        self._offered: dict[str, Any] = {title(name): name for name in PLAIN}
        self._own = 0  # how many families of the user's own are among them
        self._editor = HazardEditor(self._retyped)
        self._freed = html()
        self._family = self._on(pmui.Select(label="Family", **FIELD), self._choose_for_all)
        self._same_shape = self._on(toggle("One shape for all components"), self._share)
        self._more = toggle("")
        self._on(self._more, self._changed)
        self._each: dict[str, Any] = {}
        self._known: dict[str, Any] = {}
        self._details = side_by_side()
        self._meant: dict[str, Meaning] = {}
        self._top = Column(**WIDE)
        self.layout = Column(self._top, self._part(CovariatePicker), self._more, self._details, **WIDE)

    def _forget(self) -> None:
        super()._forget()
        self._editor.reset()

    def _families(self) -> dict[str, Any]:
        model = self.state.model
        return {c: model.get(c, "weibull") if isinstance(model, Mapping) else model for c in self._components}

    def _choices(self) -> dict[str, str]:
        """The name of each component's family, as the pickers have it."""
        return {component: self._name(family) for component, family in self._families().items()}

    def _name(self, family: Any) -> str:
        if self._editor.holds(family):
            return CUSTOM
        if is_built_in(family := find_family(family)):
            self._offered[title(family.name)] = family.name
            return title(family.name)
        for name, offered in self._offered.items():
            if offered is family:
                return name
        self._own += 1
        self._offered[name := f"{family.name} (your own, {self._own})"] = family
        return name

    def _options(self, chosen: list[str]) -> list[str]:
        """The plain families, then the wider forms of only the chosen ones, which keeps the menu short."""
        forms = [self._name(form) for name in chosen for form in _forms(self._offered.get(name, "weibull"))]
        own = [name for name, family in self._offered.items() if not isinstance(family, str)]
        others = [name for name in chosen if name != CUSTOM]
        return list(dict.fromkeys([*map(title, PLAIN), *forms, *others, *own, CUSTOM]))

    def _apply(self, choices: dict[str, str]) -> None:
        if CUSTOM in choices.values():
            self._editor.prepare(self.state.data)
        families = {c: self._editor.family if name == CUSTOM else self._offered[name] for c, name in choices.items()}
        self.state.model = next(iter(families.values())) if len(set(choices.values())) == 1 else families

    def _choose_for_all(self, name: str) -> None:
        if name != MIXED:
            self._apply(dict.fromkeys(self._components, name))

    def _choose(self, component: str, name: str) -> None:
        self._apply(self._choices() | {component: name})

    def _retyped(self) -> None:
        self._apply(self._shown)

    def _share(self, wanted: bool) -> None:
        self.state.shared = tuple(dict.fromkeys([*SHAPES, *self._shapes])) if wanted else ()

    def _fix(self, label: str, text: str) -> None:
        fixed = {other: value for other, value in self.state.fixed.items() if other != label}
        try:
            fixed |= {label: self._meant[label].coefficient(typed_number(text))} if text.strip() else {}
        except ValueError:
            self._known[label].param.update(
                error_state=True,
                helper_text=f"Not a {'positive number' if self._meant[label].is_ratio else 'number'}, so not used",
            )
        else:
            self._known[label].param.update(error_state=False, helper_text="")
        self.state.fixed = fixed

    def _known_field(self, label: str) -> Any:
        if label not in self._known:
            self._known[label] = self._on(pmui.TextInput(**HALF), partial(self._fix, label))
        field, value = self._known[label], self.state.fixed.get(label)
        meaning = self._meant[label]
        field.label = f"Fix {meaning.title} at" if meaning.title == label else f"Fix: {meaning.title}"
        if not field.error_state:
            field.value = "" if value is None else f"{meaning.shown(value):.12g}"
        return fit_to_text(field, field.label)  # while it is empty, its label stands in the value's place

    def _component_picker(self, component: str, names: list[str], name: str) -> Any:
        if component not in self._each:
            self._each[component] = self._on(pmui.Select(label=component, **HALF), partial(self._choose, component))
        self._each[component].param.update(options=names, value=name)
        return fit_to_text(self._each[component], name)

    def _refresh(self) -> None:
        state = self.state
        self._components = state.data.components if state.data else getattr(self, "_components", ("unit",))
        several = len(self._components) > 1
        try:
            self._shown = choices = self._choices()
            families = [find_family(family) for c, family in self._families().items() if choices[c] != CUSTOM]
        except ModelError:  # the state reports it
            self._shown, choices, families = {}, dict.fromkeys(self._components, "Weibull"), []
        try:
            space = self._workspace.parameters() if state.data else None
        except ValueError:  # and this too
            space = None
        self._shapes = [name for family in families if (name := family.shape_parameter)]
        shared = bool(set(self._shapes) & set(shared_names(state.shared))) and len(self._shapes) > 1
        names, chosen = self._options(list(choices.values())), set(choices.values())
        self._family.param.update(
            options=[*names, MIXED] if len(chosen) > 1 else names, value=min(chosen) if len(chosen) == 1 else MIXED
        )
        self._meant = meanings(space) if space else {}
        self._same_shape.value = shared
        self._more.label = "Families by component, known values" if several else "Known parameter values"
        details = [
            self._component_picker(c, names, name)
            for c, name in choices.items()
            if several and (self._more.value or len(chosen) > 1)
        ]
        details += [
            self._known_field(label)
            for label, meaning in self._meant.items()
            if self._more.value or label in state.fixed or meaning.must_be_known
        ]
        arrange(self._details, details)
        editor = [self._editor.layout] if CUSTOM in chosen else []
        sharing = [self._same_shape] if len(self._shapes) > len(set(self._shapes)) else []
        freed = [f"{title} is no longer fixed: it belonged to the other family." for title in self._workspace.freed]
        self._freed.object = markup.paragraphs(freed, "quiet")
        arrange(self._top, [self._family, *editor, *sharing, *([self._freed] if freed else [])])
