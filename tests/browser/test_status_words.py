from playwright.sync_api import expect

from tests.browser.driver import upload


def test_unknown_status_words_are_sorted_in_the_question(page):
    words = ["Failed", "Swapped", "<b>Fitted</b>", "Scrapped", "Running", "Burnt", "On shelf"] * 12
    upload(page, "words.csv", "hours,status\n" + "".join(f"{100 + 37 * at},{word}\n" for at, word in enumerate(words)))
    sorter = page.locator(".sorter")
    expect(sorter.get_by_text("<b>Fitted</b>")).to_be_visible()
    hint = page.get_by_text("Close these controls")
    expect(hint).to_have_count(1)
    expect(hint).to_be_hidden()  # only on a phone do the controls cover the question
    for word in ("Swapped", "Scrapped", "Burnt"):
        sorter.get_by_text(word).click()
    sorter.get_by_role("button").click()
    expect(page.locator(".reading")).to_contain_text("48 failed, 36 still running")
    expect(sorter).to_be_hidden()
