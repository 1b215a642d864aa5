import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import likapp as lk
from likapp.inference.words.display import number
from tests.browser.driver import choose, enter, open_tab, plots, upload


def test_many_groups_sort_and_one_opens(page):
    shares = (np.arange(45) + 0.5) / 45
    scales = {f"<i>P{i}</i>": 100 * (1 + (7 * i) % 12) for i in range(12)}
    frame = pd.concat(pd.DataFrame({"hours": -scale * np.log(shares), "part": name}) for name, scale in scales.items())
    upload(page, "parts.csv", frame.to_csv(index=False))
    expect(page.locator(".reading")).to_contain_text("540 units")
    page.get_by_role("button", name="Group by part").click()
    names = page.locator(".forest:visible tbody td:first-child")
    expect(names).to_have_text(sorted(scales, key=scales.get))
    page.locator(".forest:visible th").first.click()
    expect(names).to_have_text(list(scales))
    names.nth(3).click()
    alone = lk.analyse(frame[frame["part"] == "<i>P3</i>"]).bounds[0]
    expect(page.locator(".one-group:visible")).to_contain_text(alone.sentence)


@pytest.mark.slow
def test_supplier_a_against_b_at_several_times(page):
    rng = np.random.default_rng(1)
    lives = {"A": 1000 * rng.weibull(2, 45), "B": 2500 * rng.weibull(2, 45)}
    frame = pd.DataFrame({"hours": np.concatenate([*lives.values()]), "supplier": np.repeat([*lives], 45)})
    fits = [lk.fit(pd.DataFrame({"hours": hours})) for hours in lives.values()]
    upload(page, "suppliers.csv", frame.assign(failed=1).to_csv(index=False))
    expect(page.locator(".reading")).to_contain_text("90 units")
    choose(page, "Compare groups by", "supplier")
    expect(page.locator(".group-estimates")).to_contain_text("The groups differ in life")
    expect(page.locator(".group-estimates")).to_contain_text(number(fits[1].params["scale"]))

    open_tab(page, "Life")
    page.get_by_role("button", name="Add a question").click()
    enter(page, "At time", "500, 1,000")
    shares = [f"{100 * fit.estimate(lk.Survival(time)):.4g}%" for time in (500, 1000) for fit in fits]
    expect(page.locator(".answer .figure")).to_have_text([number(f.estimate(lk.Quantile(0.1))) for f in fits] + shares)
    plots(page, lambda found: all(any(title.endswith(f"supplier {name}") for title in found) for name in lives))
    page.get_by_role("button", name="Remove").first.click()
    expect(page.locator(".answer .figure")).to_have_text(shares)

    upload(page, "plain.csv", "hours,failed\n1,1\n2,1\n4,0\n")
    expect(page.get_by_role("textbox", name="Per cent failed")).to_have_value("10")
    expect(page.get_by_role("combobox", name="Compare groups by")).to_be_hidden()
