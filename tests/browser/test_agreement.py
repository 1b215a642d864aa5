"""One analysis has one set of bounds and caveats, wherever it is shown. All the data is simulated."""

import io
import json
import re
import runpy
from html import unescape

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import likapp as lk
from likapp.cli import main
from tests.browser.driver import open_tab, upload

LOWER_90 = {"level": 0.9, "side": "lower"}


def lives(n, shape=2, scale=1000, seed=1, stop=np.inf, **columns):
    hours = (scale * np.random.default_rng(seed).weibull(shape, n)).round(1) + 0.1
    return pd.DataFrame({"hours": np.minimum(hours, stop), "status": np.where(hours < stop, "F", "S"), **columns})


def at_levels(n, **scales):
    return pd.concat(
        lives(n, scale=scale, seed=int(volts[1:]), volts=int(volts[1:])) for volts, scale in scales.items()
    )


def two_lots(second):
    return pd.concat([lives(60, lot="A"), second.assign(lot="B")])


MASKED = lk.simulate("weibull", {"shape": 2, "scale[seal]": 900, "scale[shaft]": 1200}, 150, masking=0.3, seed=1)
BY_LOT = {"roles": {"group": "lot"}}
ANALYSES = {
    "plain": (lives(80), {"questions": [lk.Quantile(0.1), lk.Survival(500), lk.MeanLife()]}),
    "few failures": (lives(7), LOWER_90),
    "few failures, by k": (lives(9, shape=1), {"model": "exponential", "k": 32}),
    "no failures": (lives(20, stop=50), {"fixed": {"shape": 2}, **LOWER_90}),
    "far beyond the data": (lives(400, stop=500), {"questions": [lk.Survival(3000)], "level": 0.95, "side": "upper"}),
    "groups": (two_lots(lives(60, shape=6, scale=4000, seed=2)), BY_LOT | {"level": 0.9}),
    "a group with none": (two_lots(lives(20, stop=50)), BY_LOT | {"fixed": {"shape": 2}, **LOWER_90}),
    "a formula": (at_levels(20, v10=1000, v20=250, v40=60), {"formula": "log(volts)", "at": {"volts": 8}, **LOWER_90}),
    "a wrong relation": (at_levels(30, v10=1000, v20=900, v40=60), {"formula": "log(volts)", "at": {"volts": 5}}),
    "pooled levels": (at_levels(30, v10=1000, v40=60), {}),
    "masking": (MASKED, {"questions": [lk.Quantile(0.1), lk.Quantile(0.1, "seal")], "shared": "shape", **LOWER_90}),
    "a forecast": (lives(300, stop=600), {"forecast": {"ahead": "200", "cost": "50"}, "level": 0.9}),
}


def plain_text(page):
    return unescape(re.sub(r"<[^>]+>", " ", page.partition("<script")[0]))


@pytest.mark.slow
def test_every_output_has_the_same_bounds_and_caveats(visit, tmp_path, capsys):
    page = visit()
    for name in ANALYSES:
        compare_outputs(name, page, tmp_path, capsys)
    page.goto("about:blank")  # the level and side would outlast the next test's data


def compare_outputs(name, page, tmp_path, capsys):
    table, choices = ANALYSES[name]
    table.to_csv(file := tmp_path / "data.csv", index=False)
    results = lk.analyse(file, **choices)
    bounds, forecast, verdict = results.bounds, results.forecast, results.verdict.sentence
    caveats = [caveat.text for caveat in results.caveats]
    numbers = pytest.approx([end for bound in bounds for end in (bound.lower, bound.upper)], rel=1e-9)
    assert bool(caveats) == (
        name not in ("plain", "few failures", "few failures, by k", "groups", "masking", "a forecast")
    )

    app = lk.app.Analysis(file, replicates=0, **choices)
    app.save(saved := tmp_path / "work.likapp")
    for other in (app.results, lk.analyse(saved)):
        assert other.answers[["lower", "upper"]].to_numpy().ravel() == numbers and other.caveats == caveats

    found = json.loads(lk.export.to_json(results))
    answers = [one for question in found["questions"] for one in question.get("groups", {"": question}).values()]
    assert [float(one[end]) for one in answers for end in ("lower", "upper")] == numbers
    assert [one["text"] for one in found["caveats"]] == caveats and found["goodness_of_fit"]["message"] == verdict

    sheet = pd.read_csv(io.StringIO(lk.export.estimates_csv(results)), keep_default_na=False)
    rows = sheet[sheet["parameter"].isin([str(bound.target) for bound in bounds])]
    assert rows[["lower", "upper"]].to_numpy(float).ravel() == numbers
    assert list(rows["caveats"]) == [" ".join(bound.caveats) for bound in bounds]

    (tmp_path / "again.py").write_text(lk.export.script(results), encoding="utf-8")
    runpy.run_path(str(tmp_path / "again.py"))
    by_script = capsys.readouterr().out
    assert main(["fit", str(saved)]) == 0
    sentences = [*(bound.sentence for bound in bounds), *caveats, verdict, *([forecast.sentence] if forecast else [])]
    for text in (by_script, capsys.readouterr().out, plain_text(lk.export.report(results))):
        assert [sentence for sentence in sentences if sentence not in text] == []

    upload(page, saved.name, saved.read_bytes())
    expect(page.locator(".reading")).to_contain_text(results.data.describe())
    expect(page.get_by_role("tab", name="Overview")).to_have_attribute("aria-selected", "true")
    open_tab(page, "Life")
    expect(page.locator(".fit-check")).to_contain_text(verdict)
    for bound in bounds:
        expect(page.locator(".answer")).to_contain_text(bound.claim)
        if bound.target == lk.Quantile(0.1, at=results.condition):
            expect(page.locator(".percentiles")).to_contain_text(
                bound.figure + (" †" if results.condition else "") + ("" if bound.method == "exact" else bound.ends)
            )
    for caveat in caveats:
        expect(page.get_by_text(caveat).locator("visible=true").first).to_be_visible()
    if forecast:
        open_tab(page, "Forecast")
        expect(page.locator(".forecast")).to_contain_text(forecast.sentence)
