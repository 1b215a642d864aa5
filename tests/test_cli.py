import codecs
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import likapp as lk
from likapp.cli import main
from likapp.cli.flags import as_flags
from likapp.examples import EXAMPLES


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "data.csv").write_bytes(content)
        return str(path)

    return write


def test_fit_prints_json_and_writes_files(file, tmp_path, capsys):
    outputs = [
        text
        for name in ("report", "estimates", "profiles", "replicates", "script")
        for text in (f"--{name}", str(tmp_path / name))
    ]
    model = ["--model", "x1=exponential,x2=weibull,x3=weibull", "--shared", "shape", "--fixed", "rate[x1]=0.001"]
    assert (
        main(
            ["fit", file(EXAMPLES["masked_300"].content), *model, "--k", "32", "--bootstrap", "20", "--json", *outputs]
        )
        == 0
    )
    result = json.loads(capsys.readouterr().out)
    fit = lk.fit(
        lk.example("masked_300"),
        {"x1": "exponential", "x2": "weibull", "x3": "weibull"},
        shared="shape",
        fixed={"rate[x1]": 0.001},
    )
    assert result["parameters"]["shape"]["upper"] == pytest.approx(fit.likelihood_interval("shape", k=32).iloc[0, 1])
    assert result["bootstrap"]["replicates"] == 20 and all((tmp_path / name).stat().st_size for name in outputs[1::2])


def test_a_question_comes_with_flags_that_answer_it(file, capsys):
    path = file(b"Hours,Censor\n5,0\n8,1\n9,0\n")
    assert main(["fit", path]) == 1
    assert main(["fit", path, *capsys.readouterr().err.splitlines()[-1].split(": ")[1].split()]) == 0
    assert "3 units: 2 failed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (b"hours\n4\n-17\n3\n", [], "--drop-bad-rows"),
        (b"hours\n4\n3\n", ["--time", "days"], "days"),
        (b"hours\n4\n3\n", ["--model", "normal"], "Choose from"),
        (b"hours\n4\n3\n", ["--k", "1"], "greater than 1"),
    ],
)
def test_bad_input_gives_one_message(file, capsys, content, flags, words):
    assert main(["fit", file(content), *flags]) == 1
    printed = capsys.readouterr()
    assert not printed.out and words in printed.err and printed.err.count("likapp:") == 1


def test_doubts_come_with_flags_that_answer_them(file, capsys):
    path = file(b"time,os days,status\n21,31,1\n44,34,1\n41,51,0\n70,62,1\n52,77,0\n")
    assert main(["fit", path]) == 0
    printed = capsys.readouterr().out
    assert printed.count("Doubt:") == 1
    used = set()
    for answer in printed.partition("Doubt:")[2].splitlines()[1:]:
        assert main(["fit", path, "--json", *shlex.split(answer[answer.index(" --") :])]) == 0
        data = json.loads(capsys.readouterr().out)["data"]
        assert not data["doubts"]
        used.add(data["columns_used"])
    assert used == {'time "time", status "status"', 'time "os days", status "status"'}


def test_flags_survive_values_that_start_with_a_dash(file, capsys):
    flags = as_flags({"time": "-t", "status": "s", "codes": {"-1": "right", "1": "exact"}, "count": None})
    assert main(["fit", file(b"-t,s\n4,1\n5,-1\n7,1\n"), *shlex.split(flags)]) == 0
    assert "2 failed, 1 still running" in capsys.readouterr().out


def test_a_saved_analysis_brings_its_own_choices(capsys):
    saved = str(Path(__file__).parent / "app" / "version_1.likapp")
    assert main(["fit", saved, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["level"], result["side"], len(result["questions"])) == (0.9, "lower", 2)
    assert main(["fit", saved, "--model", "gamma"]) == 1 and "--model does not apply" in capsys.readouterr().err


def test_flags_override_a_saved_analysis_even_with_the_defaults(tmp_path, capsys):
    analysis = lk.app.Analysis(lk.example("generator_fans"), "exponential", k=32, side="lower", seed=7, replicates=0)
    analysis.forecast = {"ahead": "1000"}
    analysis.save(saved := str(tmp_path / "fans.likapp"))
    assert main(["fit", saved, "--json", "--k", "8", "--side", "both", "--seed", "1"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["k"], result["side"], result["seed"]) == (8, "both", 1)
    assert result["forecast"]["level"] == result["level"]
    assert main(["fit", saved, "--model", "weibull"]) == 1 and "--model does not apply" in capsys.readouterr().err


@pytest.mark.slow
def test_a_windows_code_page_loses_no_sign_and_excel_gets_its_mark(file, tmp_path):
    def printed(*arguments):
        windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
        return subprocess.check_output([sys.executable, *arguments], env=windows, encoding="cp1252")

    data = file("λ hours,status\n100,running\n200,running\n300,running\n".encode())
    script, estimates = tmp_path / "again.py", tmp_path / "estimates.csv"
    summary = printed("-m", "likapp", "fit", data, "--model=exponential", "--script", script, "--estimates", estimates)
    assert "lambda hours" in summary and "?" not in summary
    assert "GREEK SMALL LETTER LAMDA" in printed(script)
    assert estimates.read_bytes().startswith(codecs.BOM_UTF8)


def test_groups_are_fitted_apart(file, capsys):
    hours = {"north": [3, 5, 10, 14], "south": [40, 70, 90, 200]}
    rows = "".join(f"{time},{site}\n" for site, times in hours.items() for time in times)
    main(["fit", file(f"hours,site\n{rows}".encode()), "--model", "exponential", "--group", "site"])
    each = capsys.readouterr().out.partition("site north  ")[2]
    assert "0.1250" in each and "0.01000" in each  # failures over total time
