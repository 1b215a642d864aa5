"""Starting servers and working the app as a user does. The benchmarks use it too."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

CHROMIUM = os.environ.get("LIKAPP_CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
QUIET += ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"]  # nothing leaves the machine
APP = ("likapp", "serve", "--no-browser")
PANEL = ("panel", "serve", "--address", "127.0.0.1", "--log-level", "error")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def server(*command, env=None, log=None, port=0):
    """Run `python -m command` on `port` or a free port of this machine; yields its address and its process."""
    port = port or free_port()
    arguments = [sys.executable, "-m", *(part.format(port=port) for part in command), "--port", str(port)]
    return listening(arguments, port, env, log)


@contextmanager
def listening(arguments, port, env=None, log=None):
    process = subprocess.Popen(arguments, env=os.environ | (env or {}), stdout=subprocess.DEVNULL, stderr=log)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0 or process.poll() is not None:
                    break
            time.sleep(0.1)
        assert process.poll() is None, f"{arguments} did not start"
        yield f"http://localhost:{port}", process
    finally:
        process.terminate()
        process.wait(30)


def assert_no_errors(log):
    """Panel logs a traceback of its own when a visitor leaves in the middle of a message."""
    log = re.sub(r"Task exception was never retrieved\n.*WebSocketClosedError(?s:.*?)WebSocketClosedError\n", "", log)
    assert "Traceback" not in log and "BokehUserWarning" not in log, log[:8000]


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    item(page, option).click()


def item(page, name):
    """An entry of the open menu, whose role depends on the version of panel-material-ui."""
    return page.get_by_role("menuitem", name=name, exact=True).or_(page.get_by_role("option", name=name, exact=True))


def upload(page, name, content):
    content = content.encode() if isinstance(content, str) else content
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def enter(page, label, text):
    field = page.get_by_role("textbox", name=label)
    field.fill(text)
    field.press("Enter")


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


# What each plot on view holds: its title, its texts, and how many lines, areas and points it draws.
PLOTS = """() => [...Bokeh.index.all_views()].filter(v => v.model.type == "Plot" && v.el.checkVisibility()).map(v => {
    const data = Object.fromEntries(v.model.renderers.map(r => [r.data_source.name, r.data_source.data]))
    return {title: v.model.title.text, notes: data.notes.text.map(text => text.trim()),
            lines: data.lines.x.filter(x => x.length).length, areas: data.areas.x.filter(x => x.length).length,
            points: data.points.x.length}
})"""


def plots(page, ready=bool):
    """The plots by title, once they satisfy `ready`."""
    for _ in range(200):
        found = {plot["title"]: plot for plot in page.evaluate(PLOTS)}
        if ready(found):
            return found
        page.wait_for_timeout(150)
    raise AssertionError(f"The plots never became ready: {found}")
