import numpy as np
from playwright.sync_api import expect
from scipy import stats

from tests.browser.driver import choose, open_tab, plots, upload


def test_a_misfit_is_named_and_a_button_mends_it_without_moving_the_page(page):
    hours = stats.weibull_min(4, scale=100).ppf((np.arange(200) + 0.5) / 200)
    upload(page, "worn.csv", "\n".join(["hours", *map(str, hours)]))
    verdict, tab = page.locator(".fit-check"), page.get_by_role("tab", name="Compare")
    expect(page.locator(".reading")).to_contain_text("200 units")
    expect(verdict).to_contain_text("fits")
    expect(page.get_by_role("tab", name="Forecast")).to_be_hidden()  # no unit is running
    place = tab.bounding_box()
    choose(page, "Family", "Exponential")
    expect(verdict).to_contain_text("The Weibull does better")
    assert tab.bounding_box() == place
    open_tab(page, "Compare")
    plots(page, lambda found: found.get("Observed minus expected failures", {}).get("points") == 1)
    verdict.get_by_role("button", name="Switch to Weibull").click()
    expect(page.get_by_role("combobox", name="Family")).to_have_text("Weibull")
    plots(page, lambda found: found["Observed minus expected failures"]["points"] == 0)
    expect(page.locator(".ties")).to_contain_text("Of the usual families, the Weibull is ahead")
    expect(verdict.get_by_role("button")).to_be_hidden()


def test_two_populations_are_offered_fitted_and_shown_row_by_row(page):
    shares = (np.arange(20) + 0.5) / 20
    hours = np.concatenate([stats.weibull_min(5, scale=scale).ppf(shares) for scale in (100, 900)])
    upload(page, "two.csv", "\n".join(["hours", *map(str, hours.round(1))]))
    verdict = page.locator(".fit-check")
    expect(verdict).to_contain_text("(two populations) does better", timeout=60_000)
    verdict.get_by_role("button").click()
    expect(page.get_by_role("combobox", name="Family")).to_have_text("Weibull (two populations)")
    open_tab(page, "Data")
    expect(page.locator(".rows tbody tr").first).to_contain_text("part 1 (100%)")
    open_tab(page, "Compare")
    best = page.locator(".ranking tbody tr").first
    expect(best).to_contain_text("two populations", timeout=60_000)
    expect(best).to_contain_text("passes", timeout=60_000)
