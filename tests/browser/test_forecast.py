from playwright.sync_api import expect

from tests.browser.driver import enter, open_tab, plots, upload


def test_running_units_get_a_forecast_with_shipments_and_a_cost(page):
    failures = [f"{hours},1" for hours in range(100, 1000, 80)]
    upload(page, "field.csv", "\n".join(["hours,failed", *failures, *["1000,0"] * 200]))
    expect(page.locator(".reading")).to_contain_text("212 units")
    open_tab(page, "Forecast")
    expect(page.locator(".forecast")).to_contain_text("In the next 500 hours")
    enter(page, "New units per shipment", "50")
    expect(page.locator(".forecast")).to_contain_text("200 units still running and 250 new")
    enter(page, "Warranty length (hours)", "900")
    expect(page.locator(".forecast")).to_contain_text("up to the age of 900 hours among the 0 units")
    enter(page, "Cost per failure", "1200")
    expect(page.locator(".forecast")).to_contain_text("They would cost")
    plots(page, lambda found: found.get("Failures so far and to come", {}).get("areas") == 1)
    upload(page, "all_failed.csv", "\n".join(["hours,failed", *failures]))
    expect(page.get_by_role("tab", name="Forecast")).to_be_hidden()
