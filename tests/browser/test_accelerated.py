import re

import pytest
from playwright.sync_api import expect

import likapp as lk
from likapp.examples import EXAMPLES
from likapp.inference.words.display import number
from tests.browser.driver import choose, enter, open_tab, plots, upload


@pytest.mark.slow
def test_from_the_upload_of_an_accelerated_test_to_b10_at_use(page):
    example = EXAMPLES["glass_capacitors"]
    fit = lk.fit(lk.example(example.name), "weibull", formula=example.formula)
    upload(page, "capacitors.csv", example.content)
    expect(page.locator(".reading")).to_contain_text("64 units")
    choose(page, "Life depends on", "volts")
    expect(page.get_by_role("combobox", name=re.compile("^volts"))).to_have_text("Inverse power")
    choose(page, "Life depends on", "celsius")
    expect(page.locator(".estimate-table")).to_contain_text("Activation energy (eV), celsius")
    open_tab(page, "Life")
    expect(page.locator(".use-condition")).to_contain_text("Give the use condition")
    enter(page, "celsius in use", "150")
    enter(page, "volts in use", "150")
    expect(page.locator(".answer")).to_contain_text(number(fit.estimate(lk.Quantile(0.1, at=example.at))))
    expect(page.locator(".use-condition")).to_contain_text("acceleration factor")
    open_tab(page, "Effects")
    plots(page, lambda found: any("volts" in title and plot["points"] for title, plot in found.items()))
    expect(page.locator(".formula-tests")).to_contain_text("common shape")
    upload(page, "plain.csv", "hours\n1\n2\n4\n")
    expect(page.get_by_role("tab", name="Effects")).to_be_hidden()
    expect(page.get_by_role("combobox", name="Life depends on")).to_be_hidden()
