"""Dragging k: how soon the cutoffs move, beside how soon the solved ends follow, timed inside a browser."""

from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.browser import FIND
from tests.browser import driver

# Steps the slider at each of `keys`, a frame apart, and watches the profiles at every frame until they are solved.
DRAG = f"""async (slider, keys) => {{ {FIND}
    const profiles = drawn().filter(v => v.model.title.text.startsWith("Profile")).map(v => v.model)
    const table = (plot, name) => plot.renderers.find(r => r.data_source.name == name).data_source.data
    const cutoffs = () => profiles.map(plot => table(plot, "lines").y[1][0])
    const ends = () => profiles.flatMap(plot => table(plot, "areas").x[0].slice(0, 2)
        .map(x => x / (plot.x_range.end - plot.x_range.start)))
    const solved = plot => table(plot, "notes").text.length == 3 && !table(plot, "notes").text.join().includes("≈")
    let start, moved, frames, sketched, last, jumps = 0
    for (const key of keys) {{
        const before = cutoffs()
        start = performance.now()
        slider.dispatchEvent(new KeyboardEvent("keydown", {{key, bubbles: true}}))
        for (frames = 0; frames < 1000 && cutoffs().some((y, i) => y == before[i]); frames++) await frame()
        sketched = ends(), last = cutoffs()
        await frame()  // by which they have been painted
        moved = performance.now()
    }}
    const done = await until(() => (jumps += cutoffs().some((y, i) => Math.abs(y - last[i]) > 1e-9),
        profiles.every(solved)))
    return [moved - start, done - start, Math.max(...ends().map((x, i) => Math.abs(x - sketched[i]))), jumps, frames]
}}"""


def measure(page, name):
    slider = page.get_by_role("slider")
    keys = ["ArrowRight"] * 7 + ["ArrowLeft"] * 7
    steps = [(slider.evaluate(DRAG, [key]), page.wait_for_timeout(400))[0] for key in keys]
    cutoff, ends, shifts, _, frames = zip(*steps, strict=True)
    jumps = slider.evaluate(DRAG, ["ArrowLeft"] * 5)[3] + slider.evaluate(DRAG, ["ArrowRight"] * 5)[3]
    print(
        f"{name}: cutoffs {median(cutoff):.0f} ms (moved by frame {max(frames)}), solved ends {median(ends):.0f} ms "
        f"({median(ends) / median(cutoff):.1f}×); an end shifts by at most {max(shifts):.2%} of its axis when solved; "
        f"{jumps} frames jump back after quick drags"
    )


def main():
    with sync_playwright() as playwright, driver.server(*driver.APP) as (app, _):
        browser = playwright.chromium.launch(executable_path=driver.CHROMIUM, args=driver.QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(app)
        page.get_by_text("1,000 of 1,000").wait_for()
        driver.plots(page, lambda found: len(found) == 5)
        measure(page, "generator_fans")
        driver.choose(page, "Or try an example", "Masked causes (simulated)")
        driver.plots(page, lambda found: len(found) == 13)
        page.wait_for_timeout(2000)
        measure(page, "masked_300")


if __name__ == "__main__":
    main()
