"""A status is read the right way round, or asked about."""

import numpy as np
import pandas as pd
import pytest

from likapp.data import KINDS, DataError, load, read, status_meanings


def table(header, values):
    return pd.DataFrame({"time": np.arange(len(values)) + 10.0, header: values})


def kinds(header, values, **keywords):
    return " ".join(KINDS[kind] for kind in read(table(header, values), **keywords).kinds)


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        *[(header, 1, 0) for header in ("status", "Event", "delta", "failed", "death", "DEATH_EVENT", "d")],
        *[(header, 0, 1) for header in ("censored", "Suspended", "c", "is_alive", "CNSR", "Right censored")],
        ("status", 2, 1),
        ("status", "1.0", "0.0"),
        ("censored", False, True),
        ("delta", "T", "F"),
        ("Failed (yes/no)", " YES", "no."),
        ("Censor", "F", "C"),
        ("anything", "Failed", "Right-censored"),
        ("Status (1=censored)", 0, 1),
        ("Status (1 = failed, 2 = running)", 1, 2),
    ],
)
def test_direction(header, failed, running):
    assert kinds(header, [failed, running, running]) == "exact right right"


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        *[(header, 1, 0) for header in ("Censor", "cens", "not failed", "Pass/Fail", "operating status", "relapse")],
        ("Status (1=A, 0=B)", 1, 0),
        ("event", 1, 2),
        ("status", "R", "C"),  # replaced or running; complete or censored
        ("Unit status", "Replaced", "In use"),
        ("type", "exp_exact", "exp_right"),
    ],
)
def test_ambiguous_status_is_asked_and_each_answer_works(header, one, other):
    values = [one, other, other]
    with pytest.raises(DataError, match="codes=") as caught:
        read(table(header, values))
    assert header in caught.value.plain
    assert "codes" not in caught.value.plain
    first, second, *_ = caught.value.question.answers.values()
    assert {kinds(header, values, **first), kinds(header, values, **second)} == {
        "exact right right",
        "right exact exact",
    }


def test_an_unexplained_flag_can_be_declared_no_status():
    with pytest.raises(DataError) as caught:
        read(table("coated", [1, 0]))
    assert kinds("coated", [1, 0], **caught.value.question.answers["It is not a status"]) == "exact exact"


def test_marks_on_one_side_only_are_asked_about():
    with pytest.raises(DataError) as caught:
        read(table("Censored", ["yes", None, None]))
    (answer,) = caught.value.question.answers.values()
    assert kinds("Censored", ["yes", None, None], **answer) == "right exact exact"


def test_codes():
    assert kinds("cens", [1.0, 0.0], codes={1: "exact", "0": "right"}) == "exact right"
    assert kinds("cens", [True, False], codes={1: "right", 0: "exact"}) == "right exact"
    assert kinds("status", ["F", "S", "Q"], codes={"q": "left", "f": None}) == "exact right left"
    assert kinds("status", [1, 0], codes={1: "left"}) == "left right"
    assert kinds("c", [0, 1, -1]) == "exact right left"
    with pytest.raises(DataError, match="Which means"):  # 0 must not stay "still running" as well
        kinds("status", [1, 0], codes={1: "right"})
    with pytest.raises(DataError, match="cannot mean"):
        kinds("status", [1, 0], codes={1: "maybe"})


@pytest.mark.parametrize(
    ("values", "meanings"),
    [
        ([" f", "S", "Q", None], {"f": "exact", "s": "right", "q": None, "": None}),
        ([0, 1, 2], {"0": "right", "1": "exact", "2": None}),
        ([1, 2, 9], {"1": None, "2": None, "9": None}),
        (["L", "D"], {"l": None, "d": "exact"}),
    ],
)
def test_status_meanings(values, meanings):
    assert status_meanings(load(table("status", values)), "Status") == meanings


def test_a_column_of_measurements_is_no_status():
    with pytest.raises(DataError, match="cannot be the status"):
        status_meanings(load(table("x", np.arange(20_000))), "x")


def test_r_coding_is_noted():
    assert "as in R" in read(table("status", [1, 2])).notes[0]


DRIVES = pd.DataFrame(
    {
        "Run hours": 100.0 + np.arange(24) * 7 % 24,
        "State": ["Tripped", "Jammed", "In service", "In service"] * 6,
        "Remarks": ["noisy", "", "", "", "", ""] * 4,
    }
)


def test_unknown_words_are_all_named_and_a_remark_is_not_offered_in_their_place():
    with pytest.raises(DataError, match=r'all the units with status "Tripped" and all .* "Jammed"') as caught:
        read(DRIVES, time="Run hours", status="State", guessed=["time", "status"])
    assert "Remarks" not in [answer.get("status") for answer in caught.value.question.answers.values()]


def test_an_answer_that_names_the_status_keeps_the_codes_that_were_given():
    drives = DRIVES.assign(part=["belt", "gear", "", ""] * 6)
    with pytest.raises(DataError) as caught:
        read(drives, cause="part", codes={"Tripped": "exact", "Jammed": "exact"})
    first, *_ = caught.value.question.answers.values()
    assert first["status"] == "State" and read(drives, **first).counts["exact"] == 12
