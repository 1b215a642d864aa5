from xml.etree import ElementTree

from playwright.sync_api import expect

from likapp.app.runtime import page_look
from tests.browser.driver import plots, upload

TITLE = "Probability plot on Weibull paper"
SECOND_POINT = """title => {
    const view = [...Bokeh.index.all_views()].find(v => v.model.title?.text == title && v.el.checkVisibility())
    const {x, y} = view.model.renderers.find(r => r.data_source.name == "points").data_source.data
    const {left, top} = view.el.getBoundingClientRect()
    return [left + view.frame.x_scale.compute(x[1]), top + view.frame.y_scale.compute(y[1])]
}"""
LOOK = """wanted => {
    const plot = [...Bokeh.documents[0].all_models].find(model => model.type == "Plot")
    return [plot.title, plot.left[0], plot.center[0]].map((model, i) => Object.fromEntries(
        Object.keys(wanted[i]).map(name => [name, model[name]?.value ?? model[name]])))
}"""


def test_plots_follow_the_theme_and_are_first_drawn_as_the_light_one_wants_them(page):
    light = [page_look.TITLE, page_look.AXIS, page_look.GRID]
    for is_light in (False, True):  # so that the light look is the theme's own, and not what the server sent
        page.get_by_role("button", name="Toggle theme").click()
        has_turned = f"wanted => (({LOOK})(wanted)[0].text_color == wanted[0].text_color) == {str(is_light).lower()}"
        page.wait_for_function(has_turned, arg=light)
    assert page.evaluate(LOOK, light) == light


def test_a_point_names_its_row_and_the_plot_is_saved_with_title_and_legend(page):
    upload(page, "five.csv", "<b>hours</b>\n900\n120\n610\n345\n1500\n")
    plots(page, lambda found: found.get(TITLE, {}).get("points") == 6)  # five failures, and B10
    tip = page.locator(".tip:visible")
    for _ in range(20):  # the notices above may still move the plot
        page.mouse.move(0, 0)
        page.mouse.move(*page.evaluate(SECOND_POINT, TITLE), steps=8)
        if tip.count() and "row" in tip.text_content():
            break
    expect(tip).to_have_text("Kaplan–Meier estimate <b>hours</b>: 345 failed: 30% row 5 of the file")

    saved = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as download:
            page.get_by_role("button", name=kind, exact=True).click()
        saved[kind] = download.value.path().read_bytes()
    texts = set(ElementTree.fromstring(saved["SVG"]).itertext())
    assert {TITLE, "<b>hours</b>", "10%", "1,000", "fitted", "1/8 likelihood band"} <= texts
    assert saved["PNG"].startswith(b"\x89PNG") and int.from_bytes(saved["PNG"][16:20]) == 1800
