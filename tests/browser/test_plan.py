import re

import pytest
from playwright.sync_api import expect

from tests.browser import driver


@pytest.mark.slow
def test_a_plan_follows_its_fields_and_its_address(page):
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.get_by_text("Test 22 units for 1,000 each")).to_be_visible()
    driver.enter(page, "Failures allowed", "1")
    expect(page.get_by_text("Test 38 units")).to_be_visible()
    expect(page).to_have_url(re.compile("plan=show.*failures=1"))
    page.reload()
    expect(page.get_by_text("Test 38 units")).to_be_visible()
    driver.enter(page, "Confidence", "<b>high</b>")
    expect(page.get_by_text("Confidence: “<b>high</b>” is not a number")).to_be_visible()
