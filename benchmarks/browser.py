"""The app's waits, timed inside a browser, against the `survreg` loop and a bare Panel page."""

from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.library import survreg_loop
from tests.browser import driver

FIND = """const find = (selector, root = document) => root.querySelector(selector) ?? [...root.querySelectorAll("*")]
    .reduce((found, node) => found ?? (node.shadowRoot && find(selector, node.shadowRoot)), null)
const frame = () => new Promise(requestAnimationFrame)
const until = async test => {
    for (const end = performance.now() + 60e3; !test(); await frame()) if (performance.now() > end) throw Error(test)
    await frame()
    return performance.now()
}
const drawn = () => [...window.Bokeh?.index?.all_views() ?? []]
    .filter(v => v.canvas_view && v.has_finished() && v.el.checkVisibility())
"""
FIRST_VIEW = f"""async () => {{ {FIND}
    return [await until(() => drawn().length >= 4), await until(() => Bokeh.documents[0].is_idle)]
}}"""
ROUNDS = 21
# Clicks a family in the open menu. The table counts once its likelihood intervals are in, the plots once unfaded.
CHANGE = f"""async ([item, word]) => {{ {FIND}
    const table = find(".estimate-table").shadowRoot, start = performance.now()
    const cell = column => table.querySelector("tbody tr").cells[column].textContent
    item.click()
    const shown = await until(() => table.textContent.includes(word + " for each") && cell(3).includes(" to "))
    const faded = view => view != null && (view.el?.style.opacity == "0.25" || faded(view.parent))
    const plots = 1 + 2 * table.querySelectorAll("tbody tr").length  // the probability plot, and a pair a parameter
    const whole = await until(() => cell(5).includes(" to ") && drawn().filter(v => !faded(v)).length == plots)
    return [shown - start, whole - start]
}}"""


def first_view(browser, address):
    """The seconds until the plots are drawn, and until every control is too."""
    page = browser.new_page()
    page.goto(address, wait_until="commit")
    seconds = [milliseconds / 1000 for milliseconds in page.evaluate(FIRST_VIEW)]
    page.close()
    return seconds


def main():
    loop, _ = survreg_loop()
    bare = (*driver.PANEL, str(Path(__file__).with_name("bare_page.py")))
    with sync_playwright() as playwright, driver.server(*driver.APP) as (app, _), driver.server(*bare) as (plain, _):
        browser = playwright.chromium.launch(executable_path=driver.CHROMIUM, args=driver.QUIET)
        rounds = [[first_view(browser, address) for address in (app, plain)] for _ in range(1 + ROUNDS)]  # by turns
        (ours, whole), (theirs, _) = np.median(rounds[1:], axis=0)
        print(f"first view {ours:.2f} s, bare page {theirs:.2f} s: {ours / theirs:.2f}× (target at most 1.4)")
        print(f"with every control drawn {whole:.2f} s: {whole / theirs:.2f}×")

        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(app)
        page.wait_for_selector("canvas")
        driver.choose(page, "Or try an example", "Masked causes (simulated)")
        driver.plots(page, lambda found: len(found) == 13)
        print(f"masked_300, as shares of the survreg loop's {loop:.2f} s (targets: table 0.25, everything 1)")
        waits = {}
        for family in ["Lognormal", "Weibull", "Loglogistic", "Gompertz", "Gamma", "Exponential"] * 3:
            page.get_by_role("combobox", name="Family").click()
            page.wait_for_timeout(1000)
            item = driver.item(page, family).element_handle()
            waits.setdefault(family, []).append(page.evaluate(CHANGE, [item, family]))
            page.wait_for_timeout(500)
        for family, pairs in waits.items():
            table, whole = (median(times) / 1000 for times in zip(*pairs, strict=True))
            print(f"  to {family:12} table {table:.2f} s ({table / loop:.2f}), all {whole:.2f} s ({whole / loop:.2f})")


if __name__ == "__main__":
    main()
