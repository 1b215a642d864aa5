import json

import pytest

import likapp as lk
from likapp.cli import main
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
