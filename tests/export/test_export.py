import json
import runpy
from html import escape
from io import StringIO

import pandas as pd
import pytest

import likapp as lk
from likapp.models.own.formula import Formula


def test_json_is_strict_and_says_infinity():
    fit = lk.fit(pd.DataFrame({"time": [1, 2], "status": ["right"] * 2}), fixed={"shape": 2})
    result = json.loads(lk.export.to_json(fit), parse_constant=pytest.fail)
    assert (result["status"], result["parameters"]["scale"]["upper"]) == ("boundary", "Infinity")
    assert result["parameters"]["scale"]["lower"] == pytest.approx(fit.likelihood_interval().iloc[0, 0])


def test_json_judges_wear_out_at_the_level_asked_for():
    fit = lk.fit(pd.DataFrame({"time": [2, 5, 7, 9, 12, 16]}))
    trends = [json.loads(lk.export.to_json(fit, level=level))["hazard_trends"][0] for level in (0.6, 0.99)]
    assert trends[0].startswith("Wear-out") and trends[1].startswith("Neither")


def test_a_name_like_a_formula_stays_text():
    model = lk.ContributionModel(
        obs_type=lambda rows: 0, loglik={0: lambda rows, p: -((rows["x"] - p[0]) ** 2)}, start={"=SUM(A1)": 1}
    )
    fit = lk.fit(pd.DataFrame({"x": [1, 2, 4]}), model)
    for text in (
        lk.export.estimates_csv(fit),
        lk.export.profiles_csv(fit),
        lk.export.replicates_csv(fit.bootstrap(5, seed=1)),
    ):
        assert text.count("'=SUM(A1)") == text.count("=SUM(A1)") > 0
    assert "Profile of =SUM(A1)" in lk.export.report(fit)


def test_rows_left_out_show_with_every_result():
    fit = lk.fit(lk.read(b"hours\n1\n-2\n3\n7\n", drop_bad_rows=True))
    boot = fit.bootstrap(20, seed=3)
    report = lk.export.report(fit, bootstrap=boot)
    assert all("1 row left out" in text for text in (repr(fit), fit.summary(), repr(boot), report))
    assert all(text in report for text in ("seed 3", lk.__version__, *fit.assumptions))
    for text in (lk.export.estimates_csv(fit), lk.export.profiles_csv(fit), lk.export.replicates_csv(boot)):
        assert set(pd.read_csv(StringIO(text))["rows_left_out"]) == {1}
    assert json.loads(lk.export.to_json(fit))["data"]["left_out"] == 1


def test_the_script_repeats_the_analysis_whatever_the_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    time, part = 'it\'s "time" \\', "o'ring\"); 1/0 #"
    table = lk.simulate("weibull", {"shape": 2, "scale[a]": 5, "scale[b]": 6}, 80, censor_at=6, seed=1)
    table.rename(columns={"time": time}).replace({"a": "o'ring\" #"}).to_csv(name := f"{part[:6]}.csv", index=False)
    data = lk.read(name, time=time, status="status", cause="cause")
    typed = lk.Family.from_hazard(Formula("lambda*exp(b*t)"), {"lambda": 0.1, "b": 0.0}, bounds={"b": (None, None)})
    fit = lk.fit(
        data, dict(zip(data.components, (typed, "weibull"), strict=True)), fixed={f"shape[{data.components[1]}]": 2}
    )
    boot = fit.bootstrap(20, "weights", seed=4)
    (tmp_path / "again.py").write_text(lk.export.script(fit, k=32, bootstrap=boot))
    again = runpy.run_path("again.py")
    assert again["fit"].params.to_dict() == pytest.approx(fit.params.to_dict())
    assert again["boot"].replicates.to_numpy() == pytest.approx(boot.replicates.to_numpy(), rel=1e-5)


def test_columns_and_doubts_show_with_every_result():
    fit = lk.fit(b"time,os,status\n21,31,1\n44,34,1\n41,51,0\n70,62,1\n52,77,0\n")
    (doubt,), columns = fit.data.doubts, 'time "time", status "status"'
    boot = fit.bootstrap(5, seed=1)
    for text in (lk.export.estimates_csv(fit), lk.export.profiles_csv(fit), lk.export.replicates_csv(boot)):
        table = pd.read_csv(StringIO(text))
        assert (set(table["columns_used"]), set(table["doubts"])) == ({columns}, {doubt.prompt})
    data = json.loads(lk.export.to_json(fit))["data"]
    assert (data["columns_used"], data["doubts"]) == (columns, [{"prompt": doubt.prompt, "answers": doubt.answers}])
    report = lk.export.report(fit)
    assert escape(columns) in report and escape(doubt.prompt) in report
    assert repr(doubt.prompt) in lk.export.script(fit)
