import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import likapp as lk
from likapp.examples import EXAMPLES
from likapp.inference.words.display import confidence, number, span
from tests.browser.driver import choose, enter, open_tab, plots, upload

# Two values for the k slider, as the server sends them, and then the first again, as a busy React writes it back.
ECHO = """() => {
    const slider = [...Bokeh.documents[0].all_models].find(({properties: own}) => own.tooltips && own.esm_constants)
    const before = slider.value
    slider.setv({value: before + 1}, {sync: false})
    slider.setv({value: before}, {sync: false})
    slider.setv({value: before + 1})
    return slider.value - before
}"""
# Steps k down, and gives a profile's cutoff and ends as the browser first sketches them, ahead of the server.
STEP_LEFT = """(slider, title) => new Promise((resolve, reject) => {
    const plot = [...Bokeh.index.all_views()].find(v => v.model.type == "Plot" && v.model.title.text == title).model
    const [areas, lines, , notes] = plot.renderers.map(renderer => renderer.data_source)
    notes.properties.data.change.connect(() => {
        if (notes.data.text.join().includes("≈")) resolve([lines.data.y[1][0], ...areas.data.x[0].slice(0, 2)])
    })
    setTimeout(() => reject(Error("Nothing was sketched")), 20_000)
    slider.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowLeft", bubbles: true}))
})"""


def shows(page, fit, k=8):
    table = page.locator(".estimate-table")
    for label, (lower, upper) in fit.likelihood_interval(k=k).iterrows():
        expect(table.get_by_role("row").filter(has=page.get_by_role("cell", name=label, exact=True))).to_contain_text(
            number(fit.params[label])
        )
        expect(table).to_contain_text(span(lower, upper))
    expect(table).to_contain_text(f"{fit.loglik:.2f}")


def test_upload_then_status_family_and_k(visit):
    page = visit()
    shows(page, lk.fit(lk.example("generator_fans")))
    expect(page.locator("canvas").last).to_be_in_viewport()
    table = lk.simulate("weibull", {"shape": 2, "scale": 50}, 60, censor_at=60, seed=1)
    table["seal"] = np.where((table["status"] == "exact") & (table.index % 2), "failed", "running")
    upload(page, "mine.csv", table.to_csv(index=False))
    shows(page, lk.fit(lk.read(table, time="time", status="status")))
    choose(page, "Status", "seal")
    data = lk.read(table, time="time", status="seal")
    expect(page.locator(".reading")).to_contain_text(data.describe())
    choose(page, "Family", "Lognormal")
    fit = lk.fit(data, "lognormal")
    shows(page, fit)
    plots(page, lambda found: len(found.get("Profile of sigma", {}).get("notes", ())) == 3)
    cutoff, *ends = page.get_by_role("slider").evaluate(STEP_LEFT, "Profile of sigma")
    assert cutoff == pytest.approx(-np.log(6.83))
    assert ends == pytest.approx(fit.likelihood_interval("sigma", k=6.83).iloc[0].tolist(), rel=1e-3)
    expect(page.get_by_text("1/6.83 likelihood ≈ 95.0% confidence", exact=True)).to_be_visible()
    shows(page, fit, 6.83)
    notes = [number(value) for value in (fit.params["mu"], *fit.likelihood_interval("mu", k=6.83).iloc[0])]
    plots(page, lambda found: found.get("Profile of mu", {}).get("notes") == notes and "Bootstrap of sigma" in found)
    page.get_by_role("switch", name="Wald parabola").click()
    plots(page, lambda found: found["Profile of mu"]["lines"] == 3)
    expect(page.locator(".refits")).to_contain_text("1,000 of 1,000")
    page.get_by_role("slider").press("ArrowRight")
    shows(page, fit)


def test_masked_data_needs_no_click_and_visitors_share_nothing(page):
    other = page.context.new_page()
    other.goto(page.url)
    upload(page, "masked.csv", EXAMPLES["masked_300"].content)
    shows(page, lk.fit(lk.example("masked_300")))
    found = plots(page, lambda found: len(found) == 13)
    assert all(plot["areas"] == 1 for plot in found.values())
    shows(other, lk.fit(lk.example("generator_fans")))
    page.get_by_role("switch", name="One shape for all").click()
    shows(page, lk.fit(lk.example("masked_300"), shared="shape"))
    plots(page, lambda found: len(found) == 9)


def test_hard_data_is_diagnosed_with_open_intervals(page):
    upload(page, "last.csv", "hours,status\n100,running\n300,failed\n")
    plots(page, lambda found: found.get("Profile of shape", {}).get("notes") == ["None: the likelihood has no maximum"])
    upload(page, "none.csv", "hours,status\n100,running\n300,running\n")
    expect(page.locator(".diagnostics")).to_contain_text("No unit failed")
    page.get_by_role("switch", name="Known parameter values").click()
    enter(page, "Fix shape at", "2")
    expect(page.locator(".estimate-table")).to_contain_text(f"{number((1e5 / np.log(8)) ** 0.5)} to ∞")
    plots(page, lambda found: "∞ →" in found["Profile of scale"]["notes"])
    page.get_by_role("switch", name="Known parameter values").click()


@pytest.mark.slow
def test_life_joint_compare_and_data_tabs(page):
    choose(page, "Or try an example", "Lung cancer, by sex")
    fit = lk.fit(lk.example("lung"))
    group = lk.fit(next(iter(fit.data.groups.values())))
    open_tab(page, "Life")
    lower, upper = group.confint(lk.Quantile(0.1), level=confidence(8), method="calibrated").iloc[0]
    expect(page.locator(".answer")).to_contain_text(f"between {number(lower)} and {number(upper)}")
    choose(page, "Bounds", "Lower bound")
    expect(page.locator(".answer")).to_contain_text(f"97.9% confidence (calibrated) it is at least {number(lower)}")
    choose(page, "Bounds", "Two-sided")
    choose(page, "Find", "Reliability at a time")
    enter(page, "At time", "365")
    expect(page.locator(".answer")).to_contain_text(f"{100 * group.estimate(lk.Survival(365)):.4g}%")
    plots(page, lambda found: len(found) == 8 and found["Weibull plot by group"]["points"] > 100)

    open_tab(page, "Joint")
    plots(page, lambda found: found.get("Joint profile support", {}).get("points") == 1001)
    enter(page, "Suppose shape is", "1")
    support = lk.fit(fit.data, "exponential").loglik - fit.loglik
    expect(page.locator(".verdict")).to_contain_text(
        f"is {number(support)}. The estimate is {number(np.exp(-support))} times as likely: strong"
    )

    open_tab(page, "Compare")
    expect(page.locator(".ranking tbody tr").first).to_contain_text("Weibull")
    expect(page.locator(".groups")).to_contain_text("13.54")
    plots(page, lambda found: {"Reliability by group", "1/8 likelihood regions"} <= set(found))
    choose(page, "Model to use", "Gamma")
    expect(page.get_by_role("combobox", name="Family")).to_have_text("Gamma")

    open_tab(page, "Data")
    expect(page.locator(".rows tbody tr").nth(2)).to_contain_text("running at 1010")
    open_tab(page, "Overview")
    shows(page, lk.fit(fit.data, "gamma"))


def test_a_value_that_the_server_has_replaced_does_not_return_as_the_users(page):
    assert page.evaluate(ECHO) == 0


def test_a_typed_level_and_side_reach_every_label(page):
    content = b"hours\n31\n58\n77\n112\n160\n"
    upload(page, "five.csv", content)
    expect(page.locator(".reading")).to_contain_text("5 units: 5 failed")  # new data clears what was typed
    enter(page, "Confidence (%)", "120")
    expect(page.get_by_text("“120” is not a confidence level")).to_be_visible()
    expect(page.get_by_role("textbox", name="Confidence (%)")).to_have_value("95.9")
    enter(page, "Confidence (%)", "90")
    choose(page, "Bounds", "Lower bound")
    expect(page.get_by_text("90% one-sided; plots at 1/2.27 likelihood")).to_be_visible()
    expect(page.locator(".estimate-table")).to_contain_text("Wald 90% lower bound")
    open_tab(page, "Life")
    choose(page, "Find", "B-life")
    lower = lk.fit(content).confint(lk.Quantile(0.1), level=0.9, side="lower", method="calibrated", seed=1).iloc[0, 0]
    expect(page.locator(".answer")).to_contain_text(f"90% confidence (calibrated) it is at least {number(lower)}.")
    page.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_role("textbox", name="Confidence (%)")).to_have_value("93.1")
    page.goto("about:blank")


def test_a_typed_bathtub_hazard(page):
    family = lk.Family.from_hazard(lambda t, a, b: a / np.sqrt(t) + b * t**2, {"a": 0.02, "b": 1e-6})
    table = lk.simulate(family, {"a": 0.02, "b": 1e-6}, 150, seed=1)
    upload(page, "bathtub.csv", table.to_csv(index=False))
    expect(page.locator(".reading")).to_contain_text("150 units")
    choose(page, "Family", "Custom hazard")
    enter(page, "Hazard h(t)", "a/sqrt(t) + * t")
    expect(page.get_by_text("a/sqrt(t) + ▶* t").first).to_be_visible()
    expect(page.locator(".estimate-table")).to_be_hidden()
    enter(page, "Hazard h(t)", "a/sqrt(t) + b*t^2")
    expect(page.get_by_role("textbox", name="Start b at")).to_be_visible()
    shows(page, lk.fit(table, family))
    plots(page, lambda found: {"Profile of a", "Bootstrap of b"} <= set(found))


def test_failing_replicates_suggest_weights(page):
    upload(page, "few.csv", "hours,status,count\n20,F,1\n50,F,1\n100,S,500\n")
    page.get_by_role("button", name="Try weights").click()
    boot = lk.fit(pd.DataFrame({"time": [20, 50, 100], "status": [1, 1, 0], "count": [1, 1, 500]})).bootstrap(
        1000, "weights", 1
    )
    expect(page.locator(".estimate-table")).to_contain_text(span(*boot.confint(level=0.9585833).loc["shape"]))
    page.goto("about:blank")
