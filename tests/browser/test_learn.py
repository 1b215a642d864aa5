import re

import pytest
from playwright.sync_api import expect

from likapp.app import LESSONS
from likapp.app.lessons.frame import HIDDEN
from likapp.app.lessons.settings import settings_of
from tests.browser import driver
from tests.browser.driver import plots


def conclusion(name, **settings):
    lesson = LESSONS[name](**settings)
    return lesson.explain(lesson.sample())[1]


@pytest.mark.slow
def test_each_lesson_follows_its_slider(page):
    page.get_by_role("button", name="Learn").click()
    for name, kind in LESSONS.items():
        page.get_by_role("radio", name=kind.title).click()
        expect(page.locator(".conclusion")).to_have_text(conclusion(name))
        setting, slot = list(settings_of(kind).items())[1]
        page.get_by_role("slider", name=slot.label).press("End")
        expect(page.locator(".conclusion")).to_have_text(conclusion(name, **{setting: slot.bounds[1]}))
        expect(page).to_have_url(re.compile(f"lesson={name}.*{setting}={slot.bounds[1]}"))
        assert all(plot["lines"] for plot in plots(page).values())


@pytest.mark.slow
def test_a_link_outlasts_a_wrong_password_and_back_goes_by_lessons(watched):
    page, first, second = watched, LESSONS["censoring"], LESSONS["likelihood"]
    with driver.server(*driver.APP, env={"LIKAPP_PASSWORD": "open-sesame"}) as (address, _):
        page.goto(f"{address}/?lesson=censoring&seed=7")
        for wrong in ("open-barley", "open-wheat"):
            with page.expect_navigation():
                driver.enter(page, "Password", wrong)
            expect(page.get_by_role("alert")).to_contain_text("not the password")
        driver.enter(page, "Password", "open-sesame")
        expect(page.locator(".conclusion")).to_have_text(conclusion("censoring", seed=7))
        steps = page.evaluate("history.length")
        page.get_by_role("button", name="New sample").click()
        expect(page).to_have_url(re.compile("seed=8"))
        assert page.evaluate("history.length") == steps
        page.get_by_role("radio", name=second.title).click()
        expect(page).to_have_url(re.compile("lesson=likelihood"))
        page.get_by_role("button", name="Analyse", exact=True).click()
        expect(page).to_have_url(f"{address}/")
        for name, settings in (("likelihood", {}), ("censoring", {"seed": 8})):
            page.go_back()
            expect(page.locator(".conclusion:visible")).to_have_text(conclusion(name, **settings))
        expect(page.get_by_role("radio", name=first.title)).to_be_checked()
        page.evaluate("history.go(2)")
        expect(page.locator(".reading")).to_be_visible()
        page.goto(f"{address}/logout")
        expect(page.get_by_role("textbox", name="Password")).to_be_visible()
        page.goto("about:blank")


@pytest.mark.slow
def test_an_address_gives_the_same_picture_and_the_sample_opens_in_analyse(visit, watched, request):
    desktop = watched.viewport_size
    request.addfinalizer(lambda: watched.set_viewport_size(desktop))
    watched.set_viewport_size({"width": 390, "height": 844})
    page = visit("/?lesson=censoring&seed=7&n=1e9&stop=oops&truth=hidden")
    expect(page.locator(".conclusion")).to_have_text(HIDDEN)
    page.get_by_text("Hide the truth").click()  # which an open drawer would cover
    expect(page).not_to_have_url(re.compile("truth"))
    expect(page.locator(".conclusion")).to_have_text(conclusion("censoring", seed=7, n=1000))
    page.get_by_role("button", name="New sample").click()
    expect(page.locator(".conclusion")).to_have_text(conclusion("censoring", seed=8, n=1000))
    page.get_by_role("button", name="Open drawer").click()
    page.get_by_role("button", name="Open this sample").click()
    running = (LESSONS["censoring"](seed=8, n=1000).sample()["status"] == "right").sum()
    expect(page.locator(".reading")).to_contain_text(f"{running} still running")
    page.get_by_role("button", name="Close ×").click()
    page.get_by_role("tab", name="Life").click()  # which an open drawer would cover
    page.goto("about:blank")
