"""Uses each part of an installed likapp once. The argument is the package's folder in the checkout."""

import subprocess
import sys
from pathlib import Path

import driver
import pandas as pd
from playwright.sync_api import expect, sync_playwright

import likapp as lk
from likapp.examples import EXAMPLES

SAVED = "capacitors.likapp"


def check_files(source, installed):
    assert source != installed, "This is the checkout, not an installed copy."
    needed = [path.relative_to(source) for kind in ("js", "svg", "csv") for path in source.rglob(f"*.{kind}")]
    missing = [path for path in needed if not (installed / path).is_file()]
    assert needed and not missing, missing


def use_library():
    assert all(lk.fit(lk.example(name)).status == "ok" for name in EXAMPLES)
    boards = lk.example("weak_boards")
    assert lk.fit(boards, "cure(weibull)").loglik > lk.fit(boards, "weibull").loglik


def use_page(page):
    driver.plots(page, lambda found: any(plot["lines"] and plot["points"] for plot in found.values()))
    driver.open_tab(page, "Forecast")
    driver.plots(page, lambda found: found.get("Failures so far and to come", {}).get("areas"))

    driver.open_tab(page, "Overview")
    Path("capacitors.csv").write_bytes(EXAMPLES["glass_capacitors"].content)
    pd.read_csv("capacitors.csv").to_excel("capacitors.xlsx", index=False)
    driver.upload(page, "capacitors.xlsx", Path("capacitors.xlsx").read_bytes())
    expect(page.locator(".reading")).to_contain_text("64 units")
    driver.choose(page, "Life depends on", "celsius")
    expect(page.locator(".estimate-table")).to_contain_text("Activation energy")

    driver.open_tab(page, "Export")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save").click()
    download.value.save_as(SAVED)


def use_app():
    faults = []
    expect.set_options(timeout=40_000)
    with open("log", "w") as log, driver.server(*driver.APP, log=log) as (address, _), sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=driver.CHROMIUM, args=driver.QUIET).new_page()
        page.on("pageerror", faults.append)
        page.goto(address)
        page.wait_for_selector("canvas:visible", timeout=60_000)
        use_page(page)
    assert not faults, faults
    driver.assert_no_errors(Path("log").read_text())


def use_command():
    command = [sys.executable, "-m", "likapp", "fit", SAVED, "--report", "report.html"]
    assert "celsius" in subprocess.check_output(command, encoding="utf-8")


check_files(Path(sys.argv[1]), Path(lk.__file__).parent)
use_library()
use_app()
use_command()
