from playwright.sync_api import expect

from tests.browser.driver import choose, enter, open_tab, upload


def test_a_corrected_cell_cures_the_data_until_it_is_undone(page):
    upload(page, "typo.csv", "hours,status\n100,F\n<i>2</i>,F\n300,S\n400,F\n500,F\n")
    expect(page.locator(".notices")).to_contain_text("1 row cannot be used")
    open_tab(page, "Data")
    page.get_by_text("Filter or correct the data").click()
    choose(page, "Change", "Correct a cell")
    expect(page.get_by_role("textbox", name="New value")).to_be_visible()  # a changing form closes its menus
    choose(page, "Column", "hours")
    enter(page, "Row number", "3")
    enter(page, "New value", "200")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator(".edits")).to_contain_text('from "<i>2</i>" to "200"')
    expect(page.locator(".rows tbody tr").nth(1)).to_contain_text("failed at 200")
    page.get_by_role("button", name="Undo last edit").click()
    expect(page.locator(".notices")).to_contain_text("1 row cannot be used")
    expect(page.locator(".edits")).to_be_hidden()
