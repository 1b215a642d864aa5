"""`make test-firefox` runs this, by Mozilla's Marionette: Playwright needs commands that Firefox's ESR lacks."""

import os
import shutil
import socket
import time
from xml.etree import ElementTree

import pytest

from tests.browser import driver
from tests.browser.test_plots import SECOND_POINT, TITLE

FIREFOX = os.environ.get("LIKAPP_FIREFOX")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not FIREFOX, reason="make test-firefox runs it")]

FIND = """(selector, text) => {
    const all = root => [...root.querySelectorAll("*")].flatMap(e => [e, ...e.shadowRoot ? all(e.shadowRoot) : []])
    return all(document).find(e => e.matches(selector) && e.textContent.includes(text) && e.checkVisibility())
}"""


@pytest.fixture
def firefox(tmp_path):
    """Nothing leaves the machine: no name is looked up, and all but loopback goes to a proxy that never answers."""
    from marionette_driver.marionette import Marionette

    path = shutil.which(FIREFOX)
    assert path, "Install Firefox (apt-get install firefox-esr) or set LIKAPP_FIREFOX."
    with socket.socket() as dead_end:
        dead_end.bind(("127.0.0.1", 0))
        proxy = {"type": 1, "failover_direct": False, "allow_bypass": False}
        for scheme in ("http", "ssl"):
            proxy |= {scheme: "127.0.0.1", f"{scheme}_port": dead_end.getsockname()[1]}
        prefs = {f"network.proxy.{name}": value for name, value in proxy.items()}
        prefs |= {"network.dns.disabled": True, "network.trr.mode": 5}
        prefs |= {"browser.download.folderList": 2, "browser.download.dir": str(tmp_path)}
        files = {"workspace": str(tmp_path), "gecko_log": str(tmp_path / "log")}
        browser = Marionette(port=driver.free_port(), bin=path, app="fxdesktop", headless=True, prefs=prefs, **files)
        try:
            browser.start_session()
            browser.set_window_rect(width=1400, height=1000)
            yield browser
        finally:
            browser.cleanup()


def until(answer):
    deadline = time.monotonic() + 40
    while not (found := answer()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def test_an_upload_outlasts_a_reload_and_its_plot_is_saved(firefox, tmp_path):
    def run(function, *arguments):
        return firefox.execute_script(f"return ({function})(...arguments)", arguments, sandbox=None)

    def find(selector, text=""):
        return until(lambda: run(FIND, selector, text))

    def save(kind):
        x, y = map(round, run(SECOND_POINT, TITLE))
        mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(0, 0).pointer_move(x, y, duration=200).perform()
        find("button", kind).click()
        return until(lambda: b"".join(path.read_bytes() for path in tmp_path.glob(f"*.{kind.lower()}")))

    (file := tmp_path / "five.csv").write_text("hours\n900\n120\n610\n345\n1500\n")
    with driver.server(*driver.APP) as (address, _):
        firefox.navigate(address.replace("localhost", "127.0.0.1"))
        find("input[type=file]").send_keys(str(file))
        find("*", "Kept in this browser")
        firefox.refresh()
        find("p", "Showing five.csv")
        until(lambda: not run(FIND, "dialog", ""))
        until(lambda: (TITLE, 6) in [(plot["title"], plot["points"]) for plot in run(driver.PLOTS)])  # with B10
        drawing, picture = save("SVG"), save("PNG")
    assert {TITLE, "hours", "10%", "fitted"} <= set(ElementTree.fromstring(drawing).itertext())
    assert picture.startswith(b"\x89PNG") and int.from_bytes(picture[16:20]) == 1800
