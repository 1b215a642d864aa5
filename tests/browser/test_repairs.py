from playwright.sync_api import expect

from tests.browser.driver import choose, enter, open_tab, plots


def test_a_repair_log_is_shown_in_the_words_of_repairs(page):
    choose(page, "Or try an example", "Valve seats, a repair log")
    plots(page, lambda found: "Mean count of repairs" in found)
    expect(page.get_by_role("tab", name="Decide")).to_be_hidden()
    open_tab(page, "Repairs")
    enter(page, "By age", "400")
    expect(page.locator(".answer")).to_contain_text("Mean number of repairs by 400")
    plots(page, lambda found: found.keys() == {"Mean count of repairs", "Rate of repairs", "Repairs of each system"})
