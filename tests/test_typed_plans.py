import json
import math
import shlex
from pathlib import Path

import pytest

import likapp as lk
from likapp.cli import main
from likapp.plan.typed import planning_texts, typed_plan

EXAMPLES = Path(lk.__file__).with_name("examples")
GUESS = {"params": "shape=1.5, scale=1,000", "within": "2"}


@pytest.mark.parametrize(
    ("texts", "share"), [(("90", "90 %", "0.9", "0,9"), 0.9), (("99.9", "0.999"), 0.999), (("50", ".5"), 0.5)]
)
def test_a_share_is_the_same_however_it_is_typed(texts, share, capsys):
    for text in texts:
        assert main(["plan", "--reliability", text, "--confidence", text, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["units"] == math.ceil(math.log(1 - share) / math.log(share))


@pytest.mark.parametrize(
    ("goal", "texts", "said"),
    [
        ("show", {"reliability": "1"}, "Reliability: .* 1% or 100%"),
        ("show", {"reliability": "100"}, "Reliability: No test"),
        ("show", {"reliability": "90", "time": "nan"}, "At time: "),
        ("show", {"reliability": "90", "shape": "2", "duration": "1500"}, "At time: "),
        ("estimate", GUESS | {"duration": "-1"}, "Test duration: "),
        ("estimate", GUESS | {"params": "shape=1 shape=2"}, "twice"),
        ("estimate", GUESS | {"params": "shape=1 scale"}, "Planning values: “scale”"),
        ("estimate", GUESS | {"stresses": "volts=100,200"}, "two ways"),
        ("estimate", GUESS | {"stresses": "volts=100 200"}, "Formula: "),
    ],
)
def test_an_error_names_its_field(goal, texts, said):
    with pytest.raises(ValueError, match=said):
        typed_plan(goal, texts)


@pytest.mark.filterwarnings("ignore::likapp.FitWarning")
@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("masked_300", {"shared": ["shape"]}),
        ("generator_fans", {"fixed": {"shape": 1.2}}),
        ("glass_capacitors", {"formula": "arrhenius(celsius) + log(volts)", "at": {"celsius": 150, "volts": 200}}),
    ],
)
def test_a_fit_written_as_texts_plans_as_the_fit_does(name, choices):
    results = lk.analyse(EXAMPLES / f"{name}.csv", **choices)
    direct = lk.plan.precision(results.fit, lk.Quantile(0.1, at=choices.get("at")), within=1.2, censor_at=900)
    typed = typed_plan("estimate", planning_texts(results) | {"within": "1.2", "duration": "900"})
    assert typed.large_sample_units == direct.large_sample_units


def test_the_command_writes_a_page_and_ignores_no_flag(tmp_path, capsys):
    flags = shlex.split("plan --b-life 10 --time 1000 --shape 2 --duration 1500")
    assert main([*flags, "--report", str(tmp_path / "plan.html")]) == 0
    sentence, page = "Test 10 units for 1,500 each", (tmp_path / "plan.html").read_text("utf-8")  # 21.85 / 1.5²
    assert sentence in capsys.readouterr().out and sentence in page and page.count("<figure ") == 2
    assert main([*flags, "--masking", "30"]) == 1
    assert "--masking needs --within" in capsys.readouterr().err
