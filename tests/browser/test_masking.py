from playwright.sync_api import expect

import likapp as lk
from likapp.inference.words.display import number
from tests.browser.driver import open_tab, plots, upload

FILE = b"hours,cause,teardown,count\n1,a,,30\n2,b,,90\n3,a|b,a,24\n4,a|b,b,12\n5,a|b,,44\n6,a,,9\n7,b,,9\n"


def test_the_slider_and_the_verdicts_button_change_the_answer(page):
    def answer_is(masking):
        b10 = lk.fit(FILE, masking=masking).estimate(lk.Quantile(0.1, "a"))
        expect(page.locator(".masked-answer")).to_contain_text(f"estimated at {number(b10)}")

    upload(page, "torn.csv", FILE)
    expect(page.locator(".reading")).to_contain_text("resolved by teardown")
    open_tab(page, "Masking")
    answer_is(None)
    expect(page.locator(".tipping")).to_contain_text("leading cause stays b")
    plots(page, lambda found: "B10 life of a alone" in found)
    page.get_by_role("main").get_by_role("slider").press("ArrowLeft")
    answer_is({"a": 2 / 3})
    page.get_by_role("button", name="Estimate the masking").click()
    answer_is("estimated")
    expect(page.locator(".sets")).to_contain_text("Its chance of this report")
