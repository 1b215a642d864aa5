import json
import re
from hashlib import sha256
from html import unescape

import numpy as np
import pytest
from scipy.stats import chi2, f

import likapp as lk
from likapp.cli import main
from likapp.inference.words.display import number

HOURS = {"A": np.arange(1, 61) * 10.0, "B": np.arange(1, 61) * 30.0}
CSV = "hours,state,supplier\n" + "".join(f"{t:g},Broke,{name}\n" for name in HOURS for t in HOURS[name]) + "900,OK,B\n"
READ = {"time": "hours", "status": "state", "codes": {"broke": "exact", "ok": "right"}, "group": "supplier"}
TOTALS = {"A": HOURS["A"].sum(), "B": HOURS["B"].sum() + 900}


def text_of(page):
    return page.partition("<body>")[2].partition("<script")[0]


@pytest.fixture(scope="module")
def grouped():
    return lk.fit(lk.read(CSV.encode(), **READ), "exponential")


def test_answers_come_first_and_the_record_last(grouped):
    forecast = grouped.forecast([100, 200], seed=5, replicates=200)
    words = {"title": "<b>Pumps</b>", "notes": "a < b", "source": CSV.encode(), "forecast": forecast}
    page = text_of(lk.export.report(grouped, questions=[lk.MeanLife()], **words))
    means = (f"estimated at {number(total / 60)}" for total in TOTALS.values())
    order = ["&lt;b&gt;Pumps", "a &lt; b", *means, "The groups differ in life"]
    order += [f"<h2>{name}" for name in ("Probability", "Check", "Comparison", "Groups", "Forecast", "Method")]
    order += ["“Broke” = failed", sha256(CSV.encode()).hexdigest(), "seed 5", "The first 40 of 121 rows"]
    places = [page.index(text) for text in order]
    assert places == sorted(places)


def test_json_and_script_carry_the_questions_and_the_groups(grouped, capsys):
    asked = {"questions": [lk.Survival(np.float64(100))], "level": 0.9, "side": "lower", "notes": "one\n1/0"}
    found = json.loads(lk.export.to_json(grouped, **asked))
    exec(lk.export.script(grouped, source=CSV.encode(), **asked), {})
    printed = capsys.readouterr().out
    for name, total in TOTALS.items():
        answer = found["questions"][0]["groups"][name]
        assert answer["estimate"] == pytest.approx(np.exp(-100 * 60 / total))
        assert answer["sentence"] in printed and f"{100 * answer['lower']:.4g}%" in answer["sentence"]
    exact = 2 * f.sf(max(TOTALS.values()) / min(TOTALS.values()), 120, 120)
    assert found["groups"]["tests"]["equal_life"]["pvalue"] == pytest.approx(exact, rel=0.01)  # plain χ² is 7% low


def test_the_command_calibrates_an_answer_from_few_failures(tmp_path, capsys):
    (path := tmp_path / "few.csv").write_text("hours\n10\n30\n60\n")
    command = ["fit", str(path), "--model", "exponential", "--level", "90", "--side", "lower"]
    assert main([*command, "--mean-life", "--title", "Seals", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    (answer,) = found["questions"]
    assert (answer["method"], found["title"]) == ("calibrated", "Seals")
    assert answer["lower"] == pytest.approx(200 / chi2.ppf(0.9, 6), rel=0.04)
    assert found["data"]["checksum"] == {"sha256": sha256(path.read_bytes()).hexdigest(), "of": "file"}
    assert main([*command, "--b-life", "100"]) == 1 and "between 0 and 100" in capsys.readouterr().err


@pytest.mark.parametrize(("failures", "highlighted"), [(2, True), (7, False)])
def test_failed_replicates_are_highlighted_only_if_they_matter(failures, highlighted):
    rows = "".join(f"{t},{'failed' if t <= failures else 'running'}\n" for t in range(1, 61))
    fit = lk.fit(f"hours,status\n{rows}".encode())
    with pytest.warns(lk.FitWarning):
        boot = fit.bootstrap(1000, seed=5)
    page = unescape(text_of(lk.export.report(fit, bootstrap=boot)))
    assert (re.search(r'class="(\w+)">[\d,]+ of 1,000 bootstrap', page)[1] == "warning") == highlighted
