"""The page that a server gives each visitor: Analyse, Plan and Learn."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from likapp.analysis.specification import Source
from likapp.app.drawer import DrawerButton
from likapp.app.keeper import Keeper, fingerprint
from likapp.app.layout import WIDE
from likapp.app.lessons.address import Address
from likapp.app.lessons.menu import Learn
from likapp.app.planning import Planner
from likapp.app.runtime import jobs
from likapp.app.runtime.memory import return_memory_on_leaving
from likapp.app.runtime.plain import Column
from likapp.app.runtime.workarounds import unlink_busy_flag, use_own_style_sheets
from likapp.app.shell import App
from likapp.app.state import LATER, Analysis
from likapp.app.widgets import on_change
from likapp.data import Limits

SIDEBAR = 340
ICON = Path(__file__).with_name("icon.svg")
THEME = {
    "light": {"palette": {"primary": {"main": "#0B5C8F"}}, "typography": {"fontSize": 13}},
    "dark": {"palette": {"primary": {"main": "#2A82BB", "contrastText": "#fff"}}, "typography": {"fontSize": 13}},
}


def limits_from_environment() -> Limits:
    """The defaults, but for any LIKAPP_MAX_MEGABYTES, LIKAPP_MAX_ROWS and so on."""
    given = {}
    for limit in fields(Limits):
        if text := os.environ.get(variable := f"LIKAPP_MAX_{limit.name.upper()}", "").strip():
            if not (text.isdecimal() and int(text)):
                raise ValueError(f"{variable} is {text!r}. Give a whole number from 1 up, or unset it.")
            given[limit.name] = int(text)
    return Limits(**given)


def page(data: Any = None, model: Any = None, *, limits: Limits | None = None, lessons: Any = None) -> pmui.Page:
    """The whole app as a page: `likapp.app.page().servable()` is a script for `panel serve`.

    Parameters
    ----------
    data, model, limits
        As for `Analysis`.
    lessons
        Those to teach; by default `LESSONS`.

    Returns
    -------
    panel_material_ui.Page

    Examples
    --------
    >>> page = lk.app.page(lk.example("generator_fans"), "exponential")
    """
    use_own_style_sheets()
    token = jobs.inline.set(True)  # the example is quick, and the first view should be whole
    try:
        state = Analysis(None if data is None else LATER, model, limits=limits or limits_from_environment())
        controls, results = Column(margin=0, **WIDE), Column(margin=0, **WIDE)
        mode = pmui.RadioButtonGroup(
            options=["Analyse", "Plan", "Learn"],
            size="small",
            margin=0,
            align="center",
            sx={
                "ml": {"xs": 1, "sm": 3},
                "& .MuiToggleButton-root": {"color": "#fff", "borderColor": "#fff6", "px": {"xs": 0.75, "sm": 2}},
                "@media (max-width: 599.95px)": {"& .MuiToggleButton-root": {"textTransform": "none"}},
                "& .Mui-selected": {"color": "#0B5C8F !important", "backgroundColor": "#fff !important"},
            },
        )

        def analyse(source: Source, **choices: Any) -> None:
            state.open(source, **choices)
            mode.value = "Analyse"

        def go_to(query: dict[str, str]) -> None:
            learn.return_to(query)
            if "plan" in query:
                planner.return_to(query)
            mode.value = "Learn" if "lesson" in query else "Plan" if "plan" in query else "Analyse"

        query = {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}
        address = Address(go_to)
        learn, planner = Learn(lessons, analyse, address, query), Planner(state, address)
        side, main = (
            Column(DrawerButton(margin=0, **WIDE), controls, planner.menu, learn.menu, width=SIDEBAR - 18),
            Column(results, planner.stage, learn.stage, **WIDE),
        )

        def switch(*_: Any) -> None:
            learn.show(mode.value == "Learn")
            planner.show(mode.value == "Plan")
            if analysing := mode.value == "Analyse":
                address.search = ""
            if analysing and not len(results):  # a visitor who follows a link to a lesson or plan may never need them
                controls.objects, results.objects = ([half] for half in App(state).halves)
            controls.visible = results.visible = analysing

        go_to(query)
        on_change(mode, switch)
        switch()
    finally:
        jobs.inline.reset(token)
    keeper = Keeper(state, opening=fingerprint(data), align="center", margin=(0, 8), **WIDE)
    if data is not None:
        pn.state.onload(lambda: state.open(data, **({} if model is None else {"model": model})))
    return_memory_on_leaving()
    whole = pmui.Page(
        title="likapp",
        site_url="",  # or the title would be a link that leaves the page
        header=[mode, keeper, address],
        sidebar=[side],
        main=[main],
        sidebar_width=SIDEBAR,
        sidebar_resizable=False,
        favicon=ICON,
        theme_config=THEME,
        busy_indicator=None,
    )
    unlink_busy_flag(whole)
    return whole
