import subprocess
import sys
import time

import nbformat
import psutil
import pytest
from playwright.sync_api import expect

from tests.browser import driver

pytestmark = pytest.mark.slow


def leave(page, *expected):
    """Go before the server does, and forgive the faults that mention any of `expected`."""
    page.goto("about:blank")
    page.faults[:] = [fault for fault in page.faults if not any(text in fault for text in expected)]


def is_serving(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_several_processes_with_a_password_and_a_limit(watched):
    settings = {"LIKAPP_PASSWORD": "open-sesame", "LIKAPP_MAX_ROWS": "100", "LIKAPP_MAX_MEGABYTES": "1"}
    with driver.server(*driver.APP, "--processes", "2", env=settings) as (address, process):
        watched.goto(address)
        driver.enter(watched, "Password", "open-barley")
        expect(watched.get_by_role("alert")).to_contain_text("not the password")
        driver.enter(watched, "Password", "open-sesame")
        workers = psutil.Process(process.pid).children()
        assert sys.platform == "win32" or len(workers) == 2
        expect(watched.locator(".estimate-table")).to_contain_text("1.058")
        driver.upload(watched, "long.csv", "hours\n" + "5\n" * 500)
        expect(watched.get_by_text("limit of 100 rows")).to_be_visible()
        driver.upload(watched, "large.csv", "5" * 1_100_000)
        expect(watched.get_by_text("The limit is 1 MB")).to_be_visible()
        leave(watched, "Upload error")
    if sys.platform != "win32":
        deadline = time.monotonic() + 20
        while any(map(is_serving, workers)):
            assert time.monotonic() < deadline, "a process outlived the command"
            time.sleep(0.1)


def test_serving_a_file(watched, tmp_path):
    (path := tmp_path / "mine.csv").write_text("hours\n3\n5\n10\n")
    with driver.server(*driver.APP, str(path)) as (address, process):
        assert sys.platform != "linux" or "PYTHONMALLOC" in psutil.Process(process.pid).environ()
        watched.goto(address)
        expect(watched.locator(".reading")).to_contain_text("3 units")
        driver.plots(watched, lambda found: "Bootstrap of scale" in found)
        leave(watched)


def test_the_app_in_jupyterlab(watched, tmp_path):
    cells = [
        'import likapp as lk\napp = lk.App(lk.example("generator_fans"))\napp',
        'print("now", *app.fit.params.index)',
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel),
        tmp_path / "try.ipynb",
    )
    options = (
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--IdentityProvider.token=for-this-test",
        f"--ServerApp.root_dir={tmp_path}",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    )
    folders = {
        f"JUPYTER{name}_DIR": str(tmp_path / name) for name in ("_CONFIG", "_DATA", "_RUNTIME", "LAB_WORKSPACES")
    }
    with driver.server("jupyterlab", *options, env=folders, log=subprocess.DEVNULL) as (address, _):
        watched.set_viewport_size({"width": 1600, "height": 1400})
        watched.goto(f"{address}/lab/tree/try.ipynb?token=for-this-test")
        expect(watched.get_by_text("| Idle")).to_be_visible(timeout=90_000)
        watched.locator(".jp-Cell .cm-content").first.press("Shift+Enter")
        expect(watched.locator(".estimate-table")).to_contain_text("1.058", timeout=90_000)
        driver.choose(watched, "Family", "Lognormal")
        expect(watched.locator(".estimate-table")).to_contain_text("10.14")
        driver.plots(watched, lambda found: {"Profile of mu", "Bootstrap of mu"} <= set(found))
        watched.locator(".jp-Cell .cm-content").nth(1).press("Shift+Enter")
        expect(watched.get_by_text("now mu sigma")).to_be_visible()
        leave(watched, ".css")  # in a notebook Panel asks for a few style sheets, and does without
