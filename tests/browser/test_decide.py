import pytest
from playwright.sync_api import expect

from tests.browser.driver import enter, open_tab, plots, upload


@pytest.mark.slow
def test_a_question_is_answered_once_it_is_whole_and_outlasts_a_reload(page):
    upload(page, "worn.csv", "\n".join(["hours,failed", *(f"{hours},1" for hours in range(500, 1500, 25))]))
    expect(page.locator(".reading")).to_contain_text("40 units")
    open_tab(page, "Decide")
    page.get_by_role("button", name="When should I replace it?").click()
    expect(page.get_by_role("button", name="What should I fix first?")).to_be_hidden()
    enter(page, "Cost of a planned replacement", "100")
    expect(page.locator(".deciding")).to_contain_text("Give both costs")
    enter(page, "Cost of a failure", "50")
    expect(page.locator(".decision .error")).to_contain_text("must cost less")
    enter(page, "Cost of a failure", "500")
    expect(page.locator(".decision")).to_contain_text("Replace at an age of")
    plots(page, lambda found: found.get("Cost of replacing", {}).get("areas") == 1)
    page.reload()
    expect(page.locator(".decision")).to_contain_text("Replace at an age of")
    expect(page.get_by_role("textbox", name="Cost of a failure")).to_have_value("500")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_role("textbox", name="Cost of a failure")).to_be_hidden()
