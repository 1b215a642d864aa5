"""What rows mean: causes, truncation, numbers, dates, and the rows that cannot be used."""

from datetime import date
from math import inf

import numpy as np
import pandas as pd
import pytest

from likapp.data import DataError, Limits, read


def csv(lines):
    return lines.replace(" / ", "\n").encode()


def refusal(source, **keywords):
    with pytest.raises(DataError) as caught:
        read(csv(source) if isinstance(source, str) else source, **keywords)
    return caught.value


def causes(data):
    return ["|".join(np.array(data.components)[row]) for row in data.candidates]


def test_cause_spellings():
    cells = ["seal", "seal", " SEAL", "{seal, pump}", "pump or seal", "I/O (a, b)", "unknown", ["pump"]]
    data = read(pd.DataFrame({"time": 1.0, "status": "F", "cause": cells}))
    assert causes(data) == [*["seal"] * 3, *["pump|seal"] * 2, "I/O (a, b)", "I/O (a, b)|pump|seal", "pump"]


def test_cause_stands_in_for_a_missing_status():
    data = read(csv("time,cause / 1,10 / 2,2.0 / 3, / 4,Suspended / 5,S / 6,0"))
    assert data.components == ("2", "10", "S")
    assert causes(data) == ["10", "2", "", "", "S", ""]
    assert data.upper.tolist() == [1, 2, inf, inf, 5, inf]


def test_cause_on_a_survivor_is_noted_and_makes_no_component():
    data = read(csv("time,status,cause / 1,F,suspension / 2,S,pump"))
    assert data.components == ("suspension",)
    assert "still running has a cause" in data.notes[0]


def test_candidates():
    source = csv("t,delta,a,b,c / 1,1,1,0,0 / 2,1,0,,0 / 3,0,0,1,0")
    assert causes(read(source, time="t", status="delta", candidates=["a", "b", "c"])) == ["a", "a|b|c", ""]
    assert read(source, time="t", candidates=["a", "b", "c"]).upper.tolist() == [1, inf, 3]


def test_component_times():
    source = csv("a,sa,b,sb,entry / 5,F,7,S,1 / 9,S,4,F,0")
    data = read(source, component_times=["a", "b"], component_status=["sa", "sb"], entry="entry")
    assert data.upper.tolist() == [[5, inf], [inf, 4]]
    assert causes(data) == ["a", "b"]
    assert refusal("a,b / 1,2 / 3,", component_times=["a", "b"]).rows[0][:2] == (3, "b")


def test_truncation_narrows_the_bounds():
    data = read(csv("time,status,entry,horizon / 5,left,2, / 5,right,,9 / 3,right,3, / 9,exact,0,9 / 0,exact,0,"))
    assert list(zip(data.lower, data.upper, strict=True)) == [(2, 5), (5, 9), (3, inf), (9, 9), (0, 0)]
    assert data.entry.tolist() == [2, 0, 3, 0, 0]
    assert any("between its time and the horizon" in note for note in data.notes)


def test_all_kinds_of_bad_row_are_reported_together_and_can_be_left_out():
    source = "Fans /  / hours,status,n / 4,F,1 / -17,F,1 / abc,S,1 /  / 5,Q,1 / 6,S,1.5 / ,F,1 / 7,S,2"
    error = refusal(source)
    assert [row[:3] for row in error.rows] == [
        (5, "hours", "-17"),
        (6, "hours", "abc"),
        (8, "status", "Q"),
        (9, "n", "1.5"),
        (10, "hours", ""),
    ]
    assert "drop_bad_rows" in str(error)
    assert "drop_bad_rows" not in error.plain
    data = read(csv(source), drop_bad_rows=True)
    assert (data.lines.tolist(), data.left_out, data.roles["drop_bad_rows"]) == ([4, 11], 5, True)


def test_only_the_first_bad_rows_are_listed():
    error = refusal(pd.DataFrame({"time": [1.0] + [-1.0] * 300}))
    assert (len(error.rows), error.row_count, error.rows[0].line) == (200, 300, 2)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("lower,upper / 1,4 / 50,20", '"20" is below the lower end "50"'),
        ("lower,upper,status / 1,4,F / 5,9,S", "still running, but differs"),
        ("lower,upper,n / 1,4,1 / *,*,1", "has no time"),
        ("time,status / 1,F / inf,S", "is infinite"),
        ("time,status / 1,S / 2+,F", "contradicts"),
        ("time,status / 1,F / 2,interval", "upper end"),
        ("time,status / 1,F / 0,left", "before which"),
        ("entry,exit / 1,2 / 4,4", "not after the entry"),
        ("time,horizon / 1,2 / 4,3", "not before the horizon"),
        ("time,status,cause / 1,F,a / 2,F,censored", "on a row that failed"),
        ("status,hours / S,460 / F,1,150", "more cells than the header"),
        ("hours / 450 h / 3 days", "another unit"),
        ("start,end / 2020-01-01,2020-02-01 / 2020-03-01,2020-02-01", "before the start"),
        ("start,end / 2020-01-01,2020-02-01 / 2020-01-01,2020-02-30", "not a date"),
        ("start,end,status / 2020-01-01,2020-02-01,S / 2020-01-01,,F", "has no date"),
    ],
)
def test_bad_row(lines, said):
    error = refusal(lines)
    assert said in error.plain
    assert [row.line for row in error.rows] == [3]


@pytest.mark.parametrize(
    ("keywords", "said"),
    [
        ({"time": "hrs"}, 'no column "hrs". The columns are "time", "n"'),
        ({"time": "time", "count": "time"}, "chosen twice"),
        ({"start": "time"}, "without the end date"),
        ({"time": "time", "component_times": ["n"]}, "not both"),
        ({"unit": "ages"}, "not a unit"),
        ({}, "no units"),
    ],
)
def test_bad_keywords(keywords, said):
    assert said in refusal("time,n / 1,0 / 2,0", **keywords).plain


def test_serial_numbers_are_no_causes_or_groups():
    frame = pd.DataFrame({"time": 1.0, "serial": np.arange(5000) + 1})
    assert "limit of 30 components" in refusal(frame, time="time", cause="serial").plain
    assert "limit of 30 groups" in refusal(frame, group="serial").plain
    assert len(read(frame[:40], time="time", cause="serial", limits=Limits(components=40)).components) == 40


@pytest.mark.parametrize(
    ("lines", "times"),
    [
        ('time,status / "1,234",F / 5,F', [1234, 5]),
        ('time,status / "1,234",F / "5,5",F', [1.234, 5.5]),
        ("time;status / 1.234;F / 5,5;F", [1234, 5.5]),
        ("time;status / 1,234;F / 5.5;F", [1234, 5.5]),
        ("time\tstatus / 1.234\tF / 2.345\tF", [1.234, 2.345]),
        ("time / 1\xa0234,5 / 1'000 / １２ / 1e3", [1234.5, 1000, 12, 1000]),
        ("time / 36:00:00 / 12:00:00", [1.5, 0.5]),
    ],
)
def test_numbers(lines, times):
    assert read(csv(lines)).lower.tolist() == times


@pytest.mark.parametrize("lines", ["time;status / 1,250;F / 450;S", "time;status / 1.250;F", "time / 1.250 / 450"])
def test_ambiguous_numbers_are_asked_about(lines):
    answers = refusal(lines).question.answers
    assert {said: read(csv(lines), **keywords).lower[0] for said, keywords in answers.items()} == {
        "The whole number 1250": 1250,
        "The decimal 1.25": 1.25,
    }


@pytest.mark.parametrize(
    "cells",
    [
        "2020-01-31,2020/03/01",
        "31.01.2020,1.3.2020",
        "1/31/20 1:00 PM,3/1/20 13:00",
        '31-Jan-20,"March 1, 2020"',
        "43861,43891",
        "20200131,20200301",
        "2020-01-31T01:00:00+01:00,2020-03-01T00:00:00Z",
    ],
)
def test_dates(cells):
    data = read(csv(f"Start date,End date / {cells}"), unit="Hour")
    assert (data.lower.tolist(), data.time_label) == ([720], "hours")


def test_day_or_month_first_is_asked():
    lines = "start,end / 01/02/2021,01/03/2021"
    answers = refusal(lines).question.answers
    assert [read(csv(lines), **answers[order]).lower[0] for order in ("Day first", "Month first")] == [28, 1]


def test_units_with_no_end_date_run_until_the_as_of_date():
    frame = pd.DataFrame(
        {"installed": pd.to_datetime(["2020-01-01"] * 2), "failed": pd.to_datetime(["2020-01-08", None])}
    )
    assert '"as of" date' in refusal(frame).plain
    data = read(frame, as_of=date(2020, 1, 15), unit="weeks")
    assert (data.lower.tolist(), data.upper.tolist(), data.roles["as_of"]) == ([1, 2], [1, inf], "2020-01-15")


def test_timedeltas_and_entry_dates():
    assert read(pd.DataFrame({"life": pd.to_timedelta([36], "h")})).lower.tolist() == [1.5]
    source = csv("a,b,seen / 2020-01-01,2020-01-31,2020-01-11 / 2020-01-21,2020-01-31,2020-01-11")
    assert read(source, start="a", end="b", entry="seen").entry.tolist() == [10, 0]
