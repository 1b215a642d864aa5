import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.analysis.archive import archive
from likapp.analysis.stored import ROLES, as_stored
from likapp.app import Analysis
from likapp.models.own.formula import Formula

TEXT = b"hours;state;site\n12,5;F;a\n30;S;b\n41;F;b\n77;F;a\n90;S;a\n"
FRAME = pd.DataFrame({
    "bought": pd.to_datetime(["2024-01-01", "2024-02-01", "2024-02-10", "2024-03-01"]),
    "failed": pd.to_datetime(["2024-03-01", None, "2024-02-25", "2024-07-07"]),
    "line": pd.Categorical([1, 2, 2, 1]),
    "load": [0.1 + 0.2, 1 / 3, np.pi, 2.0],
})  # fmt: skip
TYPED = lk.Family.from_hazard(Formula("a*t^b"), {"a": 0.01, "b": 0.1}, bounds={"b": (None, None)}, name="hazard a*t^b")


@pytest.mark.parametrize(
    "make",
    [
        lambda: Analysis(TEXT, "cure(weibull)", fixed={"shape": 2}, level=0.9, side="lower", replicates=0),
        lambda: Analysis(TEXT, TYPED, replicates=0),
        lambda: Analysis(lk.example("pumps_inspected"), "lognormal", shared="sigma", k=32, replicates=20, seed=7),
        lambda: Analysis(lk.read(FRAME, as_of="2024-08-01"), "exponential", replicates=0),
        lambda: Analysis(
            FRAME,
            "exponential",
            formula="line + load",
            replicates=0,
            roles={"start": "bought", "end": "failed", "as_of": "2024-08-01"},
        ),
    ],
)
def test_an_analysis_comes_back_as_it_was(make, tmp_path):
    before = make()
    before.title, before.workspace.tab = "<b>Pumps</b>", "Life"
    before.save(tmp_path / "work.likapp")
    after = Analysis(tmp_path / "work.likapp")
    assert after.fit.params.equals(before.fit.params) and (after.data.lines == before.data.lines).all()
    assert (after.k, after.level, after.side, after.seed) == (before.k, before.level, before.side, before.seed)
    assert after.title == "<b>Pumps</b>" and choices_of(after)["model"] == choices_of(before)["model"]


def test_a_file_of_version_1_opens_for_ever():
    analysis = Analysis(Path(__file__).with_name("version_1.likapp"))
    assert (analysis.level, analysis.side, analysis.seed, analysis.data.counts["exact"]) == (0.9, "lower", 7, 3)
    assert analysis.fit.params["rate"] == pytest.approx(3 / (12.5 + 30 + 41 + 70))  # a cell corrected, a row left out
    assert (analysis.title, analysis.questions[0]["values"]) == ("Invented pumps", "20, 50")


def choices_of(analysis):
    return as_stored(analysis.results.specification, analysis.workspace.view)


def test_the_format_knows_every_keyword_of_read():
    assert set(inspect.signature(lk.read).parameters) - {"source", "limits"} <= set(ROLES)


def test_a_comma_in_a_question_of_format_1_still_parts_values_in_a_browsers_copy_too():
    kept = choices_of(Analysis(TEXT, questions=[{"find": "life", "values": "10,5"}], replicates=0))
    assert lk.analyse(archive(TEXT, kept)).questions == [lk.Quantile(0.105)]  # the data has decimal commas
    del kept["version"]
    assert lk.analyse(archive(TEXT, kept)).questions == [lk.Quantile(0.1), lk.Quantile(0.05)]


def altered(**changes):
    stored = choices_of(Analysis(TEXT, replicates=0))
    return archive(TEXT, stored | changes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: altered()[:-30], "damaged"),
        (lambda: altered(version=3), "newer likapp"),
        (lambda: altered(analysis={"k": "8"}), "'k' makes no sense"),
        (lambda: altered(analysis={"roles": {"limits": None}}), "'roles' makes no sense"),
        (lambda: altered(analysis={"fit": 1}), "'fit' makes no sense"),
        (lambda: altered(model={"hazard": "__import__('os')"}), "model makes no sense"),
        (lambda: archive(b"0" * 2_000_000, choices_of(Analysis(TEXT, replicates=0))), "limit of 1 MB"),
    ],
)
def test_a_faulty_file_gets_a_message_and_leaves_the_work_alone(content, message):
    analysis = Analysis(TEXT, "lognormal", replicates=0, limits=lk.Limits(megabytes=1))
    analysis.open(content())
    assert message in analysis.workspace.notice and analysis.fit.model == "lognormal"


def test_a_family_in_python_is_refused(tmp_path):
    own = lk.Family.from_hazard(lambda t, rate: rate + 0 * t, {"rate": 0.1})
    with pytest.raises(ValueError, match="Python code"):
        Analysis(TEXT, own, replicates=0).save(tmp_path / "work.likapp")
