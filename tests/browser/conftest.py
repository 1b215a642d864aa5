import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import driver

expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def browser():
    if not driver.CHROMIUM:
        advice = "No Chromium found. Install it (apt-get install chromium) or set LIKAPP_CHROMIUM to a browser's path."
        (pytest.fail if os.environ.get("LIKAPP_REQUIRE_BROWSER") else pytest.skip)(advice)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=driver.CHROMIUM, args=driver.QUIET)


@pytest.fixture(scope="module")
def served(browser, tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with log.open("w") as stream, driver.server(*driver.APP, log=stream) as (address, _):
        yield address, log


@pytest.fixture
def blank(browser):
    """A page that fails its test on a console error or on a request that would leave this machine."""
    context, faults = browser.new_context(viewport={"width": 1280, "height": 720}), []
    context.set_default_timeout(40_000)
    context.route(
        lambda url: url.startswith("http") and not url.startswith("http://localhost:"),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page = context.new_page()
    page.faults = faults
    page.on(
        "console",
        lambda message: message.type == "error" and faults.append(f"{message.text} {message.location['url']}"),
    )
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield page
    context.close()
    assert not faults


@pytest.fixture
def visit(blank, served):
    address, log = served
    before = len(log.read_text())

    def visit(query=""):
        blank.goto(address + query)
        blank.wait_for_selector("canvas")
        return blank

    yield visit
    assert "Traceback" not in (errors := log.read_text()[before:]), errors


@pytest.fixture
def page(visit):
    return visit()
