import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import driver

expect.set_options(timeout=40_000)

# Tests share one tab, so going to an address forgets the analysis that it kept. A reload does not.
START_CLEAN = """if (location.hostname == "localhost")
    if (performance.getEntriesByType("navigation")[0].type == "navigate") sessionStorage.clear()"""


def lacking(advice):
    (pytest.fail if os.environ.get("LIKAPP_REQUIRE_BROWSER") else pytest.skip)(advice)


@pytest.fixture
def nginx():
    path = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    return path or lacking("No nginx found. Install it (apt-get install nginx).")


@pytest.fixture(scope="package")
def context(tmp_path_factory):
    """One profile for all tests, because Chromium then keeps the page's scripts compiled."""
    if not driver.CHROMIUM:
        lacking("No Chromium found. Install it (apt-get install chromium) or set LIKAPP_CHROMIUM to a browser's path.")
    with sync_playwright() as playwright:
        context = playwright.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"), executable_path=driver.CHROMIUM, args=driver.QUIET
        )
        context.set_default_timeout(40_000)
        context.add_init_script(START_CLEAN)
        yield context
        context.close()


@pytest.fixture(scope="package")
def served(context, tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with log.open("w") as stream, driver.server(*driver.APP, log=stream) as (address, _):
        yield address, log


@pytest.fixture
def watched(context, request):
    """The browser's page, which fails its test on a console error or on a request that would leave this machine."""
    page = context.pages[0]
    faults = page.faults = []

    failures = request.session.testsfailed

    def requested(fetch):
        if fetch.url.startswith("http") and not fetch.url.startswith("http://localhost:"):
            faults.append(fetch.url)

    listeners = {
        "request": requested,
        "console": lambda line: line.type == "error" and faults.append(f"{line.text} {line.location['url']}"),
        "weberror": lambda fault: faults.append(str(fault.error)),
    }
    for event, listener in listeners.items():
        context.on(event, listener)
    yield page
    for event, listener in listeners.items():
        context.remove_listener(event, listener)
    for opened in context.pages[1:]:
        opened.close()
    if request.session.testsfailed > failures:  # what it left half done would fail the next tests too
        page.goto("about:blank")
    assert not faults


@pytest.fixture
def visit(watched, served):
    """Opens the app anew."""
    address, log = served
    before = len(log.read_text())

    def visit(query=""):
        watched.goto(address + query)
        watched.wait_for_selector("canvas:visible")
        return watched

    yield visit
    driver.assert_no_errors(log.read_text()[before:])


@pytest.fixture
def page(watched, served, visit):
    """The app as the last test left it, since opening it takes long.

    A test brings its own data. If it changes what new data does not reset, it changes that back or leaves the page.
    """
    if watched.url != f"{served[0]}/":
        return visit()
    driver.open_tab(watched, "Overview")
    return watched
