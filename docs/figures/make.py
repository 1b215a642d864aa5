"""Makes the manual's simulated files, and its figures from likapp's own charts: `make figures`. It needs Chromium."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import likapp as lk
from likapp.export.figures import OPENING, Figures
from likapp.plots import selection
from likapp.plots.chart import Chart
from likapp.plots.decisions import decision_plot
from likapp.plots.forecast import fan_chart
from likapp.plots.plans import plan_charts

DOCS = Path(__file__).parents[1]
STYLE = "body { font: 13px sans-serif } figure { margin: 0; padding: 8px } figcaption { text-align: center }"


def files() -> dict[str, str]:
    """The text of each file that a page starts from."""
    random = np.random.default_rng(1)
    lives = pd.DataFrame({"bearing": 5200 * random.weibull(3.2, 120), "seal": 16000 * random.weibull(1.0, 120)})
    watched = random.uniform(1500, 6500, 120)
    failed = lives.min(axis=1) <= watched
    tidy = pd.DataFrame(
        {
            "hours": np.minimum(lives.min(axis=1), watched).round().astype(int),
            "status": np.where(failed, "failed", "running"),
            "cause": lives.idxmin(axis=1).mask(random.random(120) < 0.25, "bearing|seal").where(failed),
        }
    )
    untidy = pd.DataFrame(
        {
            "Pump": [f"P{101 + row}" for row in tidy.index],
            "Hours": tidy.hours.astype(str),
            "State": np.where(failed, random.choice(["swapped", "seized"], 120), "running"),
            "Failed part": tidy.cause,
        }
    )
    untidy.loc[16, "Hours"] = untidy.loc[16, "Hours"].replace("1", "l")

    hours = np.repeat([1500, 1000], 40) * random.weibull(2, 80)
    suppliers = pd.DataFrame(
        {
            "hours": np.minimum(hours, 1400).round().astype(int),
            "status": np.where(hours <= 1400, "failed", "running"),
            "supplier": np.repeat(["A", "B"], 40),
        }
    )
    tables = {"pumps.csv": untidy, "pumps-tidy.csv": tidy, "suppliers.csv": suppliers}
    return {
        name: "Simulated data\n\n" + table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()
    }


def charts() -> dict[str, Chart]:
    """Each figure, with the choices that its page makes."""
    decisions = [{"decide": "fix", "by": 4000}, {"decide": "replace", "planned": 400, "failure": 3000}]
    pumps = lk.analyse(DOCS / "pumps-tidy.csv", level=0.9, side="lower", decisions=decisions)
    suppliers = lk.analyse(DOCS / "suppliers.csv", roles={"group": "supplier"}, level=0.9)
    stresses = {"formula": "arrhenius(celsius) + log(volts)", "at": {"celsius": 150, "volts": 200}}
    heated = lk.analyse(lk.example("glass_capacitors"), "lognormal", level=0.9, side="lower", **stresses)
    next_year = {"ahead": 12, "until_age": 12, "shipment": 1000, "every": 1}
    claims = lk.analyse(lk.example("warranty_chart"), forecast=next_year, level=0.9)
    fleet = lk.analyse(lk.example("valve_seats"), questions=[lk.MeanCount(650)], level=0.9)
    return {
        "pumps-fit": selection.overview_chart(pumps, pumps.questions),
        "pumps-causes": decision_plot(pumps, pumps.decisions[0]),
        "pumps-cost": decision_plot(pumps, pumps.decisions[1]),
        "suppliers": selection.overview_chart(suppliers, suppliers.questions),
        "life-stress": selection.stress_charts(heated)[0],
        "claims": fan_chart(claims.forecast.table, claims.data),
        "plan": plan_charts(lk.plan.demonstration(reliability=0.9, time=1000, level=0.9))[0],
        "repairs": selection.overview_chart(fleet, fleet.questions),
    }


def draw(named: dict[str, Chart], folder: Path) -> None:
    """As in a report, photographed with their legends."""
    from playwright.sync_api import sync_playwright

    figures = Figures()
    body = "".join(figures.html([chart], OPENING) for chart in named.values())
    with sync_playwright() as playwright:
        chromium = os.environ.get("LIKAPP_CHROMIUM") or shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_content(f"<style>{STYLE}</style>{body}{figures.scripts()}")
        page.wait_for_function(f"Bokeh.documents.filter(document => document.is_idle).length == {len(named)}")
        for name, figure in zip(named, page.locator("figure").all(), strict=True):
            figure.screenshot(path=folder / f"{name}.png")


def check() -> None:
    """Fail if a chart can no longer be made, or if the committed files are not this script's."""
    assert files() == {path.name: path.read_text(encoding="utf-8") for path in DOCS.glob("*.csv")}, "Run make figures."
    made = {name for name, chart in charts().items() if chart.layers}
    assert made == {path.stem for path in (DOCS / "figures").glob("*.png")}, "Run make figures."


if __name__ == "__main__":
    if "--check" in sys.argv:
        check()
    else:
        for name, text in files().items():
            (DOCS / name).write_text(text, encoding="utf-8")
        draw(charts(), DOCS / "figures")
