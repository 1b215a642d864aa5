"""Saying what each column means."""

from functools import partial
from typing import Any

import panel_material_ui as pmui

from likapp.app.choices import number_or_text
from likapp.app.layout import HALF, WIDE, arrange, fit_to_text, flexible, side_by_side
from likapp.app.runtime.plain import Column
from likapp.app.view import View
from likapp.app.widgets import html, toggle
from likapp.data import UNITS, DataError, LifeData, status_meanings
from likapp.data.cells import text
from likapp.data.histories import steps_as_text
from likapp.data.periods import CHART_OPTIONS
from likapp.data.roles import CHART, EXCLUDES, LISTS, OWNERS
from likapp.data.values.rounding import ROUNDINGS
from likapp.data.values.status import log_meanings, spellings
from likapp.export import markup

ROLES = {
    "fill_down": "Fill empty cells down",
    "system": "Repairs of",
    "unit_id": "Unit ID, for step stress",
    "time": "Time",
    "upper": "Interval end",
    "survivor_time": "Survivors' time",
    "start": "Start date",
    "end": "End date",
    "failures": "List of failures",
    "suspensions": "List of survivors",
    "inspected": "Number inspected",
    "at_risk": "Number at risk",
    "ship_period": "Shipped in",
    "shipped": "Number shipped",
    "status": "Status",
    "cause": "Cause",
    "resolved": "Found by teardown",
    "count": "Count",
    "entry": "Late entry/step start",
    "horizon": "Seen if failed by",
    "group": "Compare groups by",
    "candidates": "Candidates: a yes/no column each",
    "component_times": "Components' own lifetimes",
    "component_status": "Components' own status, in that order",
    "lives": "Lives: a column for each group",
    "returned": "Returns: a column for each period",
}
USUAL = ("time", "status", "cause", "count")
TALLIES = {"failures": "Number failed", "suspensions": "Number running"}  # what those roles are beside a time
ENCODINGS = {
    "UTF-8": "utf-8",
    "Western European": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Baltic": "cp1257",
    "Simplified Chinese": "gbk",
    "Traditional Chinese": "big5",
    "Japanese": "cp932",
    "Korean": "cp949",
}
OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "unit": ("Count time in", {unit: unit for unit in UNITS}),
    "ages": ("Times are", {"as detected": "", "ages": "ages", "gaps": "gaps"}),
    "repair": ("A repair leaves it", {"as old": "minimal", "as new": "renewal"}),
    "returns": ("Returns failed", {"within their period": "within", "at their period's end": "end"}),
    "return_counts": ("Returns are", {"as detected": "", "per period": "period", "cumulative": "cumulative"}),
    "chart": ("Columns are", {"as detected": "", "calendar": "calendar", "ages": "age"}),
    "first_returns": ("Service begins", {"as detected": "", "on shipping": "same", "next period": "next"}),
    "followed": ("Followed to", {"as detected": "", "one date": "closing", "last filled cell": "filled"}),
    "rounded": ("Failure times are", {"exact": ""} | {f"rounded {way}": name for name, (way, _) in ROUNDINGS.items()}),
    "dayfirst": ("Dates are", {"as detected": "", "day first": True, "month first": False}),
    "decimal": ("Decimal mark", {"as detected": "", "point": ".", "comma": ","}),
    "encoding": ("Text encoding", {"as detected": ""} | ENCODINGS),
}
TYPED = {  # options that are typed in: the label, and an example
    "as_of": ("Running as of", "2024-12-31"),
    "in_service": ("All in service on", "2020-01-01"),
    "warranty": ("Returns recorded to age", "12"),
    "runout": ("Test stopped at", "10000"),
    "separators": ("Causes parted by", "|;,"),
    "steps": ("Stress steps (start=level)", "volts: 0=2, 200=3"),
}
IN_A_LOG = {"runout": "All watched to age", "as_of": "All watched until"}
MEANINGS = {"failed": "exact", "still running": "right", "failed before": "left", "failed between": "interval"}
LOG_MEANINGS = {"a repair": "exact", "last seen": "right"}
BEHIND_DRAWER = "This data needs your attention. Close these controls to see why."


def _reading(data: LifeData) -> str:
    assumed = data.notes[len(data.changes.notes) :]  # the edits come first, and show above the tabs
    notes = [*assumed[:3], *(["More notes are on the Data tab."] if len(assumed) > 3 else [])]
    return markup.paragraphs([data.describe()]) + markup.paragraphs(notes, "quiet")


class ColumnPicker(View):
    """A picker per role, filled with the guesses; what each status value means; and how the data was read.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.ColumnPicker(state)
    """

    watches = ("table", "roles", "data", "notice", "problem")

    def _build(self) -> None:
        self._widgets: dict[str, Any] = {}
        self._codes: dict[bool, list[Any]] = {True: [], False: []}  # a log has its own: a menu keeps its first wording
        self._more, self._sentence = toggle("More roles"), html(min_height=28, css_classes=["reading"])
        self._on(self._more, self._changed)
        self._pickers, self._meanings = side_by_side(), side_by_side()
        self.layout = Column(self._pickers, self._meanings, self._more, self._sentence, **WIDE)

    def _widget(self, role: str) -> Any:
        """Made when first shown: most never are."""
        if role not in self._widgets:
            if role in TYPED:
                look = HALF | flexible(90) if role == "steps" else HALF
                widget = pmui.TextInput(placeholder=TYPED[role][1], **look)
            elif role in (*LISTS, "fill_down"):
                widget = pmui.MultiChoice(label=ROLES[role], visual_size="small", margin=(6, 4), **flexible(90))
            else:
                widget = pmui.Select(label=ROLES.get(role) or OPTIONS[role][0], **HALF)
            self._widgets[role] = self._on(widget, partial(self._pick, role))
        widget, roles, columns = self._widgets[role], self.state.roles, list(self._workspace.table.frame.columns)
        if role in TALLIES:
            widget.label = (TALLIES if "time" in roles else ROLES)[role]
        if role in TYPED:
            widget.label = IN_A_LOG[role] if role in IN_A_LOG and "system" in roles else TYPED[role][0]
            widget.value = (steps_as_text if role == "steps" else text)(roles.get(role, ""))
        elif role in (*LISTS, "fill_down"):
            widget.param.update(options=columns, value=list(roles.get(role, [])))
        else:
            options = OPTIONS[role][1] if role in OPTIONS else {"—": ""} | {name: name for name in columns}
            options = options | ({"(one system)": True} if role == "system" else {})
            value = roles.get(role, {"unit": "days", "returns": "within", "repair": "minimal"}.get(role, ""))
            options = options if value in options.values() else options | {str(value): value}
            widget.param.update(options=options, value=value)
            fit_to_text(widget, next(name for name, meant in options.items() if meant == value))
        return widget

    def _pick(self, role: str, value: Any) -> None:
        self._workspace.assign(role, number_or_text(value) if role in ("runout", "warranty") else value)

    def _meaning_pickers(self) -> list[Any]:
        state, meanings, spelt = self.state, dict[str, Any](), dict[str, str]()
        for column in filter(None, [state.roles.get("status"), *state.roles.get("component_status", [])]):
            try:
                meanings |= status_meanings(self._workspace.table, column)
                spelt |= spellings(self._workspace.table, column)
            except DataError:  # reading the data says why
                return []
        is_log = "system" in state.roles
        meanings |= log_meanings(meanings) if is_log else {}
        meanings |= {value: kind for value, kind in state.roles.get("codes", {}).items() if value in meanings}
        self._meant = meanings = dict(list(meanings.items())[:12])
        pickers = self._codes[is_log]
        while len(pickers) < len(meanings):
            pickers.append(self._on(pmui.Select(**HALF), partial(self._recode, len(pickers))))
        for widget, (value, kind) in zip(pickers, meanings.items(), strict=False):
            options = LOG_MEANINGS if is_log and kind not in ("left", "interval") else MEANINGS
            options = options if kind else {"choose…": ""} | options
            widget.param.update(
                label=f"“{spelt[value]}” means" if value else "Empty means", options=options, value=kind or ""
            )
        return [fit_to_text(widget) for widget in pickers[: len(meanings)]]

    def _recode(self, position: int, kind: str) -> None:
        codes = self.state.roles.get("codes", {}) | self._meant | {list(self._meant)[position]: kind}
        self._workspace.assign("codes", {value: kind for value, kind in codes.items() if kind})

    def _refresh(self) -> None:
        state, roles = self.state, self.state.roles
        is_asking = isinstance(state.problem, DataError) or (state.data and state.data.doubts)
        hint = markup.paragraphs([BEHIND_DRAWER] if is_asking else [], "warning on-a-phone")
        self._sentence.object = (_reading(state.data) if state.data else "") + hint
        self._more.visible = self._workspace.table is not None
        if self._workspace.table is None:
            arrange(self._pickers, [])
            return arrange(self._meanings, [])
        dated = bool(roles.keys() & {"start", "end"})
        usual = {*roles, *(("start", "end", "unit", "as_of") if dated else ())}
        usual |= {"unit"} & set(state.data.roles if state.data else ())
        if chart := bool(roles.keys() & CHART):
            usual |= {*CHART, "returns"}
            usual -= {"returned"} if state.data else set()  # a long list, and seldom wrong
        elif not roles.keys() & {"failures", "suspensions", "component_times", "lives"}:
            usual |= set(USUAL) - ({"time"} if dated else set()) - ({"cause"} if "candidates" in roles else set())
        usual |= {"in_service"} if dated and roles.keys() & OWNERS and "start" not in roles else set()
        usual |= {"repair"} if "system" in roles else set()
        usual -= {"start"} if "in_service" in roles else set()
        usual |= {"group"} if self._workspace.could_group() else set()
        order = [*(role for role in ROLES if role not in (*LISTS, "fill_down")), *TYPED, *OPTIONS]
        order += [role for role in ROLES if role in LISTS] + ["fill_down"]
        rare = set(order) - (set() if dated else {"unit", "as_of", "dayfirst"})
        rare -= set() if chart else {*CHART_OPTIONS, "ship_period", "warranty"}
        rare -= set() if roles.keys() & OWNERS else {"ages", "in_service"}
        rare -= {other for role in OWNERS if role in roles for other in EXCLUDES[role] if other not in OWNERS}
        rare -= {"repair", *(("ages",) if dated else ())}
        rare -= set() if "cause" in roles else {"separators"}
        rare -= set() if roles.keys() & {"cause", "candidates"} else {"resolved"}
        rare -= set() if "failures" in roles else {"inspected", "at_risk"}
        rare -= set() if self._workspace.covariate_columns() or "group" in roles else {"fill_down"}
        rare -= {"encoding"} if self._workspace.table.sheets else set()
        arrange(
            self._pickers,
            [self._widget(role) for role in order if role in usual or (self._more.value and role in rare)],
        )
        arrange(self._meanings, self._meaning_pickers())
