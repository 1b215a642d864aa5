import pytest
from playwright.sync_api import expect

from tests.browser import driver

PUMPS = "hours,status\n3,failed\n5,failed\n10,failed\n12,running\n20,failed\n"


def shows_the_work(page):
    expect(page.get_by_text("Showing pumps.csv")).to_be_visible()
    expect(page.locator(".reading")).to_contain_text("5 units")
    expect(page.get_by_role("combobox", name="Family")).to_contain_text("Lognormal")
    expect(page.get_by_role("tab", name="Export")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_role("alertdialog")).to_be_hidden()


@pytest.mark.slow
def test_work_outlasts_a_reload_and_a_restart_and_opens_from_its_file(watched, tmp_path):
    page = watched
    with driver.server(*driver.APP) as (address, _):
        page.goto(address)
        driver.upload(page, "pumps.csv", PUMPS)
        expect(page.get_by_text("Kept in this browser")).to_be_visible()
        driver.choose(page, "Family", "Lognormal")
        driver.open_tab(page, "Export")
        with page.expect_download() as download:
            page.get_by_role("button", name="Save").click()
        download.value.save_as(saved := tmp_path / "pumps.likapp")
        expect(page.get_by_role("link", name="likapp", exact=True)).to_have_count(0)
        page.reload()
        shows_the_work(page)
    expect(page.get_by_role("alertdialog")).to_contain_text("Connection lost")
    with driver.server(*driver.APP, port=int(address.rpartition(":")[2])):
        expect(page.get_by_role("alertdialog", name="Connection lost")).to_be_hidden()
        shows_the_work(page)
        page.get_by_role("button", name="Forget").click()
        expect(page.get_by_text("Not kept")).to_be_visible()
        assert page.evaluate("Object.keys(sessionStorage).filter(key => key.startsWith('likapp'))") == []
        driver.upload(page, "other.csv", "hours\n3\n5\n")
        expect(page.locator(".reading")).to_contain_text("2 units")
        driver.upload(page, saved.name, saved.read_bytes())
        shows_the_work(page)
        page.goto("about:blank")
    page.faults[:] = [fault for fault in page.faults if "bokeh.min.js" not in fault]  # asking whether it is back
