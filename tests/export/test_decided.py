import json
import re
from html import unescape
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.analysis.stored import dumps
from likapp.cli import main
from likapp.cli.arguments import make_parser
from likapp.inference.words.display import number

HOURS = np.round(stats.weibull_min(2.5, scale=1000).ppf((np.arange(24) + 0.5) / 24), 1)
TABLE = pd.DataFrame({"hours": HOURS, "cause": ["<seal>", "<seal>", "shaft"] * 8, "volts": [10, 20] * 12})
LIVES = TABLE[["hours"]].to_csv(index=False).encode()
CAUSES = TABLE[["hours", "cause"]].to_csv(index=False).encode()
RATE = 24 / HOURS.sum()


def text_of(page):
    return unescape(page.partition("<body>")[2].partition("<script")[0])


def test_the_flags_decisions_reach_every_output(tmp_path, capsys):
    (path := tmp_path / "pumps.csv").write_bytes(CAUSES)
    flags = "--model exponential --replace 100 500 --improve <seal>=2 --warranty-claims 2 --warranty-cost 50 40"
    files = [word for name in ("report", "estimates", "script") for word in (f"--{name}", str(tmp_path / name))]
    assert main(["fit", str(path), *flags.split(), *files, "--brief", "--json"]) == 0
    *ages, fix, warranty = decisions = json.loads(capsys.readouterr().out)["decisions"]
    assert [(age["component"], age["bounds"]) for age in ages] == [("<seal>", []), ("shaft", [])]
    assert [fix["bounds"][i]["estimate"] for i in (0, 3)] == pytest.approx([2 / 3, 1.5], rel=1e-4)
    assert [one["estimate"] for one in warranty["bounds"]] == pytest.approx([-np.log(0.98) / RATE, np.exp(-50 * RATE)])
    table, page = pd.read_csv(tmp_path / "estimates"), (tmp_path / "report").read_text("utf-8")
    exec((tmp_path / "script").read_text("utf-8"), scope := {})
    printed = " ".join(capsys.readouterr().out.split())
    (saved := tmp_path / "pumps.likapp").write_bytes(dumps(scope["results"].specification, {}))
    assert [list(one.sentences) for one in lk.analyse(saved).decisions] == [one["sentences"] for one in decisions]
    for decision in decisions:
        for sentence in decision["sentences"]:
            assert sentence in text_of(page) and sentence in printed and sentence in " ".join(table["answer"].dropna())
        for bound in decision["bounds"]:
            assert table.set_index("parameter").at[bound["question"], "lower"] == pytest.approx(bound["lower"])
    assert "<seal>" not in page and page.count("<figure") == 1 and "SHA-256" not in text_of(page)
    assert text_of(page).count('class="warning"') <= 2


def test_earlier_abbreviations_still_work():
    args = make_parser().parse_args("fit f --fix shape=2 --repl out --warranty 12 --i seen --fix-first".split())  # noqa: SIM905
    assert (args.fixed, args.replicates.name, args.warranty) == ([("shape", 2)], "out", 12)
    assert args.inspected and args.fix_first == "" and not (args.replace or args.improve)


@pytest.mark.parametrize(
    ("flags", "said"),
    [("--brief", "needs --report"), ("--replace -1 5", "above zero"), ("--replace 5 5", "must cost less")],
)
def test_bad_flags_are_explained(tmp_path, capsys, flags, said):
    (path := tmp_path / "pumps.csv").write_bytes(LIVES)
    assert main(["fit", str(path), *flags.split()]) == 1 and said in capsys.readouterr().err


def test_a_decision_that_the_app_left_out_is_not_in_the_script():
    asked = [{"decide": "replace", "planned": "9", "failure": "1"}, {"decide": "warranty", "claims": "5"}]
    script = lk.export.script(lk.analyse(LIVES, roles={"time": "hours"}, decisions=asked, strict=False))
    assert f"decisions={asked[1:]}" in script and "A decision is left out" in script


def test_tied_families_answer_side_by_side_on_the_first_page():
    page = text_of(lk.export.report(lk.analyse(LIVES, questions=[lk.Quantile(1e-6), lk.Quantile(0.1)])))
    first = page.partition("</section>")[0]
    headers, cells = re.findall("<th>(.*?)</th>", first), re.findall("<td>(.*?)</td>", first)
    row = dict(zip(headers, cells[-len(headers) :], strict=True))
    for name, family in (("Weibull (in use)", stats.weibull_min), ("Gamma", stats.gamma)):
        assert row[name] == number(family(*family.fit(HOURS, floc=0)).ppf(0.1))
    assert "Exponential" not in row and "far beyond the data" in first and "Compare other families" not in page


@pytest.mark.parametrize("formula", [None, "volts"])
def test_the_new_quantities_go_through_every_export(formula, capsys):
    if formula:
        slopes = np.diff([np.log(12 / HOURS[start::2].sum()) for start in (1, 0)])
        asked = {lk.Hazard(1, at={"volts": 10}) / lk.Hazard(1, at={"volts": 20}): np.exp(slopes[0])}
        content = TABLE[["hours", "volts"]].to_csv(index=False).encode()
    else:
        asked = {lk.Hazard(100): RATE, lk.ReplacementAge(1, 5): np.inf}
        asked[lk.Quantile(0.1, improved={"<seal>": np.inf})] = -3 * np.log(0.9) / RATE
        content = CAUSES
    results = lk.analyse(content, "exponential", formula=formula, questions=list(asked))
    found, page = json.loads(lk.export.to_json(results))["questions"], text_of(lk.export.report(results))
    table = pd.read_csv(StringIO(lk.export.estimates_csv(results)), index_col="parameter")
    exec(lk.export.script(results), scope := {})
    for answer, again, (question, value) in zip(found, scope["results"].bounds, asked.items(), strict=True):
        estimates = [float(answer["estimate"]), table.at[str(question), "estimate"], again.estimate]
        assert estimates == pytest.approx([value] * 3, rel=1e-4) and answer["sentence"] in page


@pytest.mark.parametrize("side", ["both", "lower", "upper"])
def test_the_open_end_of_a_bound_does_not_hide_that_the_family_matters(side):
    """The fans' mean life is 25,700 hours by the Weibull and 104,000 by the lognormal, which fits as well."""
    results = lk.analyse(lk.example("generator_fans"), questions=[lk.MeanLife()], k=4, side=side)
    assert "the choice of family matters" in text_of(lk.export.report(results, brief=True))


def test_every_output_has_the_acceleration_factor():
    results = lk.analyse(TABLE[["hours", "volts"]], "exponential", formula="log(volts)", at={"volts": 5})
    factor = (HOURS[::2].mean() / HOURS[1::2].mean()) ** 2  # the mean lives at 10 and 20 V, for two doublings
    found = json.loads(lk.export.to_json(results))["acceleration"]
    assert found["estimate"] == pytest.approx(factor)
    assert found["sentence"] in str(results) and found["sentence"] in text_of(lk.export.report(results))


def test_with_a_level_the_trend_quotes_the_tables_interval():
    results = lk.analyse(pd.DataFrame({"hours": np.tile(HOURS, 8)}), level=0.9)  # enough for χ² to be nearly right
    assert results.whole.bound("shape").ends in results.trends[0]


def test_a_report_on_no_failures_names_the_assumed_shape_and_ranks_no_families():
    results = lk.analyse(b"hours,status,count\n1000,running,20\n", fixed={"shape": 2}, level=0.9, side="lower")
    assert "It assumes that shape = 2." in text_of(lk.export.report(results, brief=True))
    whole, b10 = text_of(lk.export.report(results)), number(1000 * np.sqrt(20 * np.log(0.9) / np.log(0.1)))
    assert f"≥ {b10}<" in whole and "Comparison of families" not in whole
