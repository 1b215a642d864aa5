"""The whole analysis: the controls beside the tabs."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from likapp.analysis.masking import masked_components
from likapp.app.controls.columns import ColumnPicker
from likapp.app.controls.evidence import EvidencePicker
from likapp.app.controls.model import ModelPicker
from likapp.app.controls.source import DataPicker
from likapp.app.layout import WIDE
from likapp.app.runtime.plain import Column, Row
from likapp.app.state import Analysis
from likapp.app.tabs.adequacy import VerdictLine
from likapp.app.tabs.answers import Headline
from likapp.app.tabs.compare import CompareView
from likapp.app.tabs.decide import DecideView
from likapp.app.tabs.downloads import ExportView
from likapp.app.tabs.effects import EffectsView
from likapp.app.tabs.forecast import ForecastView
from likapp.app.tabs.joint import JointView
from likapp.app.tabs.life import LifeView
from likapp.app.tabs.masking import MaskingView
from likapp.app.tabs.notices import Notices
from likapp.app.tabs.overview import Overview
from likapp.app.tabs.rows import DataView
from likapp.app.view import View, set_active
from likapp.app.widgets import heading, html
from likapp.export import markup
from likapp.inference.fit import Fit


class Glossary(View):
    """Each term in a line."""

    def _build(self) -> None:
        self.layout = html(markup.table(["Term", "Meaning"], markup.GLOSSARY.items(), "text"))


STEPS = {"1 Data": DataPicker, "2 Columns": ColumnPicker, "3 Model": ModelPicker, "4 Evidence": EvidencePicker}
TABS = {
    "Overview": Overview,
    "Life": LifeView,
    "Decide": DecideView,
    "Forecast": ForecastView,
    "Effects": EffectsView,
    "Masking": MaskingView,
    "Joint": JointView,
    "Compare": CompareView,
    "Data": DataView,
    "Export": ExportView,
    "Terms": Glossary,
}
WITHOUT_FIT = (CompareView, DataView, Glossary)
WRAPPING = {  # a tab that had to be scrolled to would not be found
    "& .MuiTabs-list": {"flexWrap": "wrap"},
    "& .MuiTab-root": {"minWidth": {"xs": 0, "sm": 90}, "px": {"xs": 1, "sm": 2}, "minHeight": {"xs": 36, "sm": 48}},
    "& .MuiTabs-indicator": {"display": "none"},  # it would stay under the last line
    "& .Mui-selected": {"boxShadow": "inset 0 -2px currentColor"},
}


class Tabs(View):
    """The notices, the tabs and the verdict. A tab is built when first opened, and rests while another is shown."""

    watches = ("problem", "data", "fit", "depends_on", "formula", "tab")

    def _build(self) -> None:
        self._views: dict[str, View] = {}
        self._has_running = self._is_masked = self._is_log = False
        self._titles = list(TABS)
        self._holders: dict[str, Column] = {}  # outside the tabs, which would draw them twice
        self._vacancy = Column(**WIDE)
        self._tabs = pmui.TabMenu(items=list(TABS), active=0, variant="scrollable", margin=0, sx=WRAPPING, **WIDE)
        self._on(self._tabs, lambda active: self._workspace.param.update(tab=self._titles[active]), "active")
        self._headline = Headline(self.state)  # the Overview's, but it goes above the verdict, which all tabs share
        self._lead = Column(self._headline.layout, **WIDE)
        parts = self._part(Notices), self._tabs, self._lead, self._part(VerdictLine), self._vacancy
        self.layout = Column(*parts, margin=(4, 12), **WIDE)

    def _add(self, title: str) -> None:
        """A tab takes the vacancy and leaves a new one inside it, because a new child would redraw its siblings."""
        self._views[title] = TABS[title](self.state)
        self._holders[title] = Column(self._views[title].layout, **WIDE)
        taken, self._vacancy = self._vacancy, Column(**WIDE)
        taken.objects = [self._holders[title], self._vacancy]

    def _refresh(self) -> None:
        state = self.state
        if state.data is not None:  # otherwise the tab stays as it is while the data is read again
            self._is_log = state.data.is_repair_log
            self._has_running = self._is_log or state.data.counts["right"] > 0
            self._is_masked = bool(masked_components(state.data))
        called_for = {EffectsView: bool(state.formula or state.depends_on), ForecastView: self._has_running}
        called_for |= {MaskingView: self._is_masked, DecideView: not self._is_log}
        titles = self._titles = [title for title, kind in TABS.items() if called_for.get(kind, True)]
        shown = self._workspace.tab if self._workspace.tab in titles else titles[0]
        labels = ["Repairs" if self._is_log and title == "Life" else title for title in titles]
        self._tabs.param.update(items=labels, active=titles.index(shown))
        self._workspace.tab = shown
        if shown not in self._views:
            self._add(shown)
        for title, view in self._views.items():
            set_active(view, title == shown)
            self._holders[title].visible = title == shown
        view = self._views[shown]
        usable = isinstance(view, WITHOUT_FIT) and (state.data is not None or not isinstance(view, CompareView))
        usable |= isinstance(view, MaskingView) and state.data is not None  # its choice may be the problem
        view.layout.visible = state.problem is None or self._results is not None or usable
        set_active(self._headline, isinstance(view, Overview))
        self._lead.visible = isinstance(view, Overview) and view.layout.visible


class App(pn.viewable.Viewer):
    """The app, for a notebook or a Panel layout.

    Parameters
    ----------
    data, model, **choices
        As for `Analysis`, which is its `state`.

    Examples
    --------
    >>> app = lk.App(lk.example("generator_fans"), "exponential", replicates=0)
    """

    def __init__(self, data: Any = None, model: Any = None, **choices: Any) -> None:
        super().__init__()
        self.state = data if isinstance(data, Analysis) else Analysis(data, model, **choices)
        steps = [part for title, kind in STEPS.items() for part in (heading(title), kind(self.state).layout)]
        self.halves = Column(*steps, margin=(0, 6), **WIDE), Tabs(self.state).layout  # which a page places itself

    @property
    def fit(self) -> Fit | None:
        """The fit that matches the controls; None if there is none, and `state.problem` says why."""
        return self.state.fit

    def __panel__(self) -> Any:
        controls, results = self.halves
        return Row(Column(controls, width=330), results, **WIDE)
