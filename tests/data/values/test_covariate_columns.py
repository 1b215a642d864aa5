import pandas as pd
import pytest

import likapp as lk
from likapp.data import DataError, read
from likapp.data.roles import describe_columns


def test_numbers_and_categories_with_the_rest_guessed():
    table = b"hours;n;kV;maker\n10;2;1,5;Acme\n20;3;2,5; ACME\n30;4;2,5;None\n"
    data = read(table, covariates=["KV", "maker", "n"])
    assert {name: list(values) for name, values in data.covariates.items()} == {
        "kV": [1.5, 2.5, 2.5],
        "maker": ["Acme", "Acme", "None"],
        "n": [2, 3, 4],
    }
    assert data.count.sum() == 3
    assert describe_columns(data.roles) == 'time "hours", covariates "kV", "maker", "n"'
    assert list(read(table, **data.roles).covariates) == ["kV", "maker", "n"]


def test_flags_and_categoricals_are_categories():
    frame = pd.DataFrame({"hours": [1, 2], "coated": [True, False], "lot": pd.Categorical([7, 9])})
    found = read(frame, covariates=["coated", "lot"]).covariates
    assert [list(values) for values in found.values()] == [["True", "False"], ["7", "9"]]


@pytest.mark.parametrize(
    ("good", "bad"), [("85", "hot"), ("85", ""), ("85", "inf"), ("85", "#REF!"), ("A", ""), ("A", "NA")]
)
def test_a_gap_or_stray_word_is_a_bad_row(good, bad):
    table = f"hours,stress\n10,{good}\n20,{bad}\n30,{good}\n".encode()
    with pytest.raises(DataError, match='Line 3, column "stress"'):
        read(table, covariates=["stress"])
    data = read(table, covariates=["stress"], drop_bad_rows=True)
    assert (list(data.lower), len(data.covariates["stress"]), data.left_out) == ([10, 30], 2, 1)


def test_serial_numbers_and_outcomes_are_refused():
    frame = pd.DataFrame({"hours": range(1, 41), "serial": [f"SN{i}" for i in range(40)]})
    with pytest.raises(DataError, match=r"limit of 30 categories.*serial numbers"):
        read(frame, covariates=["serial"])
    with pytest.raises(DataError, match="cannot be a covariate"):
        read(frame, time="hours", covariates=["hours"])


def test_each_level_is_a_life_table_of_its_own():
    table = b"t,failed,risk,volts,site\n1,1,10,5,a\n2,2,8,5,a\n1,3,20,9,b\n2,4,17,9,b\n"
    roles = {"time": "t", "failures": "failed", "at_risk": "risk", "covariates": ["volts"]}
    data = read(table, **roles)
    assert [data.count[data.covariates["volts"] == volts].sum() for volts in (5, 9)] == [10, 20]
    assert set(read(table, **roles, group="site").groups["b"].covariates["volts"]) == {9}


def test_a_guess_gives_way_and_answers_keep_the_covariates():
    table = b"age,os,status,n\n61,212,1,2\n44,340,1,3\n57,515,0,2\n"
    data = read(table, time="age", status="status", count="n", guessed=["time", "count"], covariates=["n"])
    answers = [answer for doubt in data.doubts for answer in doubt.answers.values()]
    assert data.count.sum() == 3
    assert answers
    assert all(list(read(table, **answer).covariates) == ["n"] for answer in answers)


def test_a_condition_may_be_written_as_its_column_is():
    fit = lk.fit(b"hours,pack\n3,12V\n5,12V\n9,24V\n15,24V\n", "exponential", formula="C(pack)")
    assert fit.estimate(lk.MeanLife(at={"pack": "24V"})) == pytest.approx(12)
