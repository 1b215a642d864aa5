import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import driver

expect.set_options(timeout=40_000)


@pytest.fixture(scope="package")
def context(tmp_path_factory):
    """One profile for all tests, because Chromium then keeps the page's scripts compiled."""
    if not driver.CHROMIUM:
        advice = "No Chromium found. Install it (apt-get install chromium) or set LIKAPP_CHROMIUM to a browser's path."
        (pytest.fail if os.environ.get("LIKAPP_REQUIRE_BROWSER") else pytest.skip)(advice)
    with sync_playwright() as playwright:
        context = playwright.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"), executable_path=driver.CHROMIUM, args=driver.QUIET
        )
        context.set_default_timeout(40_000)
        yield context
        context.close()


@pytest.fixture(scope="package")
def served(context, tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with log.open("w") as stream, driver.server(*driver.APP, log=stream) as (address, _):
        yield address, log


@pytest.fixture
def blank(context):
    """A page that fails its test on a console error or on a request that would leave this machine."""
    page = context.new_page()
    faults = page.faults = []

    def requested(request):
        if request.url.startswith("http") and not request.url.startswith("http://localhost:"):
            faults.append(request.url)

    page.on("request", requested)
    page.on("console", lambda line: line.type == "error" and faults.append(f"{line.text} {line.location['url']}"))
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield page
    for opened in context.pages[1:]:
        opened.close()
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
    driver.assert_no_errors(log.read_text()[before:])


@pytest.fixture
def page(visit):
    return visit()
