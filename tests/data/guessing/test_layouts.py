"""Layouts are guessed to the data that they hold."""

import json
import pickle
from collections import Counter
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from likapp.data import DataError, guess_roles, load, read
from likapp.examples import example

SAMPLES = Path(__file__).parents[1] / "samples"
SAME_AS = {
    "generator_fans": "f_c_frequency.csv number_in_state.csv x_c_n.csv censored_flag.csv yes_no_mixed_case.csv"
    " plus_suffix.csv two_lists.csv thousands_commas.csv title_semicolons_cp1252.csv utf16_tabs.txt"
    " notes_sheet_first.xlsx",
    "turbine_part_cracks": "start_end_stars.csv left_right_qty.csv inf_upper.csv",
    "lung": "dates_iso.csv dates_day_first.csv dates_month_first.csv",
    "masked_300": "cause_braces.csv cause_unknown_word.csv candidates_0_1.csv",
}


def csv(lines):
    return lines.replace(" / ", "\n").encode()


def units(data):
    found = Counter()
    for lower, upper, who, count in zip(data.lower, data.upper, data.candidates, data.count, strict=True):
        found[round(lower, 8), round(upper, 8), tuple(who)] += count
    return found


@pytest.mark.parametrize(("name", "file"), [(n, file) for n, files in SAME_AS.items() for file in files.split()])
def test_sample_reads_as_its_example_and_can_be_repeated(name, file):
    data = read(SAMPLES / file)
    assert units(data) == units(example(name))
    table = load(SAMPLES / file)
    roles = json.loads(json.dumps(dict(data.roles)))
    for again in (read(SAMPLES / file, **roles), read(table, **guess_roles(table)), pickle.loads(pickle.dumps(data))):
        assert units(again) == units(data)
        assert again.roles == data.roles


@pytest.mark.parametrize(
    ("lines", "rows"),  # (lower, upper, count)
    [
        ("450 / 460", [(450, 450, 1), (460, 460, 1)]),
        ("12, 15, 20", [(12, 12, 1), (15, 15, 1), (20, 20, 1)]),
        ("Failures / 450 / 460", [(450, 450, 1), (460, 460, 1)]),
        ("450\tF / 460\tS", [(450, 450, 1), (460, inf, 1)]),
        ("hours / >450 / <460 / 3 h", [(450, inf, 1), (0, 460, 1), (3, 3, 1)]),
        ("id,wear / 7,1.5 / 9,2.5", [(1.5, 1.5, 1), (2.5, 2.5, 1)]),
        ("age,time,status / 60,100,1 / 70,200,0", [(100, 100, 1), (200, inf, 1)]),
        ("time,failed,censored / 10,3,0 / 20,2,5", [(10, 10, 3), (20, 20, 2), (20, inf, 5)]),
        ("from,to,failed,censored / 0,10,3,0 / 10,20,2,5", [(0, 10, 3), (10, 20, 2), (20, inf, 5)]),
        ("hours,failures / 10,3 / 20,4", [(10, 10, 3), (20, 20, 4)]),
        ("Failure time,Censored / 10,0 / 20,1", [(10, 10, 1), (20, inf, 1)]),
        ("Failure time,Suspension time,State / 10,,F / ,20,S", [(10, 10, 1), (20, inf, 1)]),
        ("Last Inspected,State,State End Time / 5,F,10 / 20,S,30", [(5, 10, 1), (30, inf, 1)]),
        ("lower,upper,event / 1,1,Left / 1,2,Interval / 3,3,Right", [(0, 1, 1), (1, 2, 1), (3, inf, 1)]),
        ("lower,upper,status / 0,4,left / 2,2,exact / 3,inf,right", [(0, 4, 1), (2, 2, 1), (3, inf, 1)]),
        ("Number,Hours / 1,5 / 2,7 / 3,4 / 4,9", [(5, 5, 1), (7, 7, 1), (4, 4, 1), (9, 9, 1)]),
        ("Hours,Number / 5,2 / 7,0", [(5, 5, 2), (7, 7, 0)]),
        ("Hours,Group number / 5,2 / 7,2", [(5, 5, 1), (7, 7, 1)]),
        ("Hours,No. of units / 5,2 / 7,3", [(5, 5, 2), (7, 7, 3)]),
        ("Hours,Number of fans / 5,1 / 7,3", [(5, 5, 1), (7, 7, 3)]),
        ("Hours,Number of repairs / 5,1 / 7,3", [(5, 5, 1), (7, 7, 1)]),
        ("Hours,Failure count / 5,1 / 7,2", [(5, 5, 1), (7, 7, 2)]),
        ("Hours,Failure type / 5,F / 7,S", [(5, 5, 1), (7, inf, 1)]),
        ("Hours,Smoking status / 5,1 / 7,0", [(5, 5, 1), (7, 7, 1)]),
        ("time,side / 5,left / 7,right", [(5, 5, 1), (7, 7, 1)]),
    ],
)
def test_layout(lines, rows):
    data = read(csv(lines))
    assert list(zip(data.lower, data.upper, data.count, strict=True)) == rows


@pytest.mark.parametrize(
    ("lines", "roles"),
    [
        ("start,stop,event / 0,5,1 / 2,7,0", {"entry": "start", "time": "stop", "status": "event"}),
        ("age at entry,days,died / 60,500,1 / 70,700,0", {"time": "days", "status": "died"}),
        ("t1,t2,t3 / 1,2,3 / 3,1,2", {"component_times": ["t1", "t2", "t3"]}),
        ("t1,t2,t,k / 1,2,1,1 / 3,2,2,2", {"time": "t", "cause": "k"}),
        (
            "seal_hours,seal_status,pump_hours,pump_status / 1,1,2,0 / 3,0,2,1",
            {"component_times": ["seal_hours", "pump_hours"], "component_status": ["seal_status", "pump_status"]},
        ),
        (
            "time,status,c,n,1 / 1,exact,True,False,False / 2,right,False,False,False",
            {"time": "time", "status": "status", "candidates": ["1", "c", "n"]},
        ),
        ("time,status,x1,x2 / 1,1,1,0 / 2,0,1,1 / 3,0,0,1", {"time": "time", "status": "status"}),  # covariates
        ("t,cens,x1,x2 / 1,1,1,0 / 2,0,0,0 / 3,1,1,1", {"time": "t", "status": "cens", "candidates": ["x1", "x2"]}),
        ("days,outcome / 1,seal / 2,censored / 3,pump", {"time": "days", "cause": "outcome"}),
        (
            "Failure date,Last seen,Installed,Status / 2020-02-01,2020-03-01,2020-01-01,F / ,2020-03-01,2020-01-01,S",
            {"start": "Installed", "end": "Failure date", "status": "Status"},
        ),
        ("name,colour / a,b", {}),
    ],
)
def test_guessed_roles(lines, roles):
    assert guess_roles(load(csv(lines))) == roles


def test_naming_a_role_stops_the_guessing_and_notes_what_is_left():
    source = csv("Hours,Status,Qty,Entry / 5,F,2,1 / 7,S,3,0")
    data = read(source, time=" hours")
    assert data.counts["exact"] == 2
    assert data.time_label == "Hours"
    assert all(any(f'"{column}" looks like' in note for note in data.notes) for column in ("Status", "Qty", "Entry"))
    with pytest.raises(DataError, match="not guessed"):
        read(source, status="Status")


def test_group_leaves_the_rest_guessed():
    data = read(csv("time,status,site / 5,1,North / 7,0,north / 9,1,South"), group="site")
    assert {name: part.lower.tolist() for name, part in data.groups.items()} == {"North": [5, 7], "South": [9]}


def test_two_possible_times_are_asked_about():
    with pytest.raises(DataError) as caught:
        read(csv("a,b / 1.5,7 / 2.5,9"))
    assert caught.value.question.answers == {"a": {"time": "a"}, "b": {"time": "b"}}


def test_result_is_detached_from_the_frame_and_read_only():
    frame = pd.DataFrame({"t": [1.0, 2.0], "a": [True, False], "b": [False, True]})
    data = read(frame)
    frame.loc[0, "t"] = 9.0
    data.roles["candidates"].clear()
    assert data.lower.tolist() == [1, 2]
    assert data.roles == {"time": "t", "candidates": ["a", "b"]}
    with pytest.raises(TypeError):
        data.roles["time"] = "a"
    assert np.array_equal(read([1, 2]).upper, data.upper)


def test_times_on_a_clock_are_durations():
    data = read(csv("Runtime,Status / 100:30:00,F / 50:15:00,S"), unit="hours")
    assert data.lower.tolist() == [100.5, 50.25] and data.time_label == "hours"


@pytest.mark.parametrize("header", ["How many", "pieces", "Pcs."])
def test_everyday_names_for_a_count(header):
    assert read(csv(f"Cycles,Result,{header} / 10,Fail,3 / 20,Pass,40")).counts["right"] == 40


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ("Hours,Tila / 5,rikki / 9,toimii / 7,rikki", "Tila"),
        ("Month,Failures,At risk / 1,3,100 / 2,5,97", "At risk"),
        ("week,arrest,fin / 20,1,0 / 52,0,1", "arrest"),
    ],
)
def test_a_column_that_may_tell_of_survivors_is_named_in_a_note(lines, named):
    assert any(f'"{named}"' in note for note in read(csv(lines)).notes)


@pytest.mark.parametrize(("cells", "noted"), [([1, 12, 1, 40], True), ([1, 2, 2, 1], False), ([1.5, 7, 3, 9], False)])
def test_whole_numbers_under_an_unknown_header_are_not_passed_over_in_silence(cells, noted):
    data = read(pd.DataFrame({"hours": [3, 8, 9, 20], "status": list("FSFS"), "Menge": cells}))
    assert data.count.sum() == 4 and any('"Menge" may be a count' in note for note in data.notes) == noted


def test_a_status_is_quoted_as_the_file_spells_it():
    assert "Yes = failed and No = still" in read(b"hours,failed\n3,Yes\n5,No\n").notes[0]
