"""Tables with several rows for one machine. Each layout is written out by hand from the same log."""

import json

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.analysis.stored import dumps
from likapp.cli import main
from likapp.data.histories import renewals

INF = np.inf
LOG = [("A", 0, 10, 10), ("A", 10, 30, 30), ("A", 30, 30, 30), ("A", 30, 50, INF), ("B", 0, 50, INF)]


def table(text):
    return text.replace(" ", "\n").encode()


def stretches(data):
    return sorted(zip(data.owner, data.entry, data.lower, data.upper, strict=True))


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        ("m,days,status A,10,1 A,30,1 A,30,1 A,50,0 B,50,0", {}),
        ("m,days,status A,50,0 A,30,1 B,50,0 A,10,1 A,30,1", {}),
        ("m,days,what A,10,Repair A,30,replacement A,30,failure A,50,End B,50,last_seen", {}),
        ("m,event,time A,F,10 A,F,30 A,F,30 A,E,50 B,E,50", {}),
        ("m,days,status A,10,1 A,20,1 A,0,1 A,20,0 B,50,0", {"ages": "gaps"}),
        ("m,days,n A,10,1 A,30,2 A,50,0 B,50,0", {"time": "days", "count": "n"}),
        ("m,days A,10 A,30 A,30 B,", {"runout": 50}),
        ("m,start,stop,event A,0,10,1 A,10,30,1 A,30,30,1 A,30,50,0 B,0,50,0", {}),
        ("m,date A,2020-01-11 A,2020-01-31 A,2020-01-31 B,", {"in_service": "2020-01-01", "as_of": "2020-02-20"}),
        (
            "m,installed,repaired A,2020-01-01,2020-01-11 A,,2020-01-31 A,,2020-01-31 B,2020-01-01,",
            {"as_of": "2020-02-20"},
        ),
    ],
)
def test_each_layout_gives_the_same_log(text, roles):
    data = lk.read(table(text), system="m", **roles)
    assert (
        stretches(data) == LOG and (data.count == 1).all() and data.describe().startswith("2 systems: 3 repairs, 33.3 ")
    )
    assert stretches(lk.read(table(text), **data.roles)) == LOG


@pytest.mark.parametrize("text", ["m,event,time A,S,5 A,F,10 A,E,50", "m,entry,time,status A,5,10,1 A,5,50,0"])
def test_a_late_start(text):
    data = lk.read(table(text), system="m")
    assert [row for row in stretches(data) if row[1] < row[2]] == [("A", 5, 10, 10), ("A", 10, 50, INF)]
    assert stretches(renewals(data)) == [("A", 0, 40, INF)]
    with pytest.raises(lk.DataError, match="not watched from new"):
        renewals(data, strict=True)


def test_a_dated_log_counts_from_its_starting_rows_or_asks_for_a_start():
    data = lk.read(table("m,date,event A,2020-01-01,installed A,2020-01-11,repair A,2020-01-31,end"), system="m")
    assert stretches(data)[1:] == [("A", 0, 10, 10), ("A", 10, 30, INF)]
    source, roles = table("truck,date A,2020-01-11 A,2020-01-21 B,2020-01-15"), {}
    for _ in ("which reading", "which start"):
        with pytest.raises(lk.DataError) as caught:
            lk.read(source, **roles)
        (roles,) = caught.value.question.answers.values()
    assert lk.read(source, **roles).lower.tolist() == [1, 11, 5]


def test_renewals_are_the_gaps_and_the_last_is_the_present_life():
    data = lk.read(table("hours,status 40,1 50,1 50,1 55,0"), system=True, repair="renewal")
    assert data.lower.tolist() == [40, 10, 5] and data.lower[data.latest] == 5 and data.counts["exact"] == 2


def test_gaps_are_assumed_if_plain_and_asked_about_if_not():
    plain = table("m,t,status " + " ".join(f"{m},30,1 {m},20,1 {m},5,0" for m in "ABC"))
    assert lk.read(plain, system="m").lower.max() == 55
    (doubt,) = lk.read(unsure := table("m,t A,30 A,20 A,40"), system="m").doubts
    assert [lk.read(unsure, **answer).lower.max() for answer in doubt.answers.values()] == [40, 90]


@pytest.mark.parametrize(
    ("text", "role", "problem"),
    [
        ("m,t,status A,5,1 A,9,0 A,12,1", "system", "after its system's end"),
        ("m,t,status A,5,1 A,9,0 A,12,0", "system", "second end"),
        ("m,start,stop,status B,0,3,1 A,0,9,0 A,7,12,1", "unit_id", "overlaps"),
        ("m,start,stop,status B,0,3,1 A,0,9,1 A,7,12,1", "system", "overlaps"),
        ("m,start,stop,status B,0,3,1 A,0,9,1 A,9,12,0", "unit_id", "after the unit's failure"),
    ],
)
def test_rows_that_cannot_follow_are_refused(text, role, problem):
    with pytest.raises(lk.DataError, match=problem) as caught:
        lk.read(table(text), **{role: "m"})
    assert [row.line for row in caught.value.rows] == [4]


def test_stretches_are_joined_and_their_schedules_continued():
    text = "u,start,stop,status,v a,0,7,1,2 b,0,5,0,2 b,5,10,0,2 b,10,14,1,3 c,0,4,0,9 c,6,8,0,9"
    data = lk.read(table(text), unit_id="u", covariates=["v"])
    assert stretches(data) == [("a", 0, 7, 7), ("b", 0, 14, 14), ("c", 0, 4, INF), ("c", 6, 8, INF)]
    assert data.describe() == "3 units: 2 failed, 1 still running" and data.covariates["v"].tolist() == [2, 3, 9, 9]
    assert data.step_starts.tolist() == [[0, 10], [0, 10], [0, INF], [0, INF]]
    assert data.step_covariates["v"].tolist() == [[2, 3], [2, 3], [9, 9], [9, 9]]


def test_a_schedule_fits_as_its_stretches_do(tmp_path, capsys):
    times, steps = [170, 225, 262, 288, 305, 310, 330, 345], {0: 2, 200: 3, 300: 4}
    spans = [(0, 200, 2), (200, 300, 3), (300, 400, 4)]
    rows = [(t, a, min(b, t), int(t <= b), v) for t in times for a, b, v in spans if a < t]
    split = lk.read(
        pd.DataFrame(rows, columns=["u", "start", "stop", "status", "volts"]), unit_id="u", covariates="volts"
    )
    expected = lk.fit(split, formula="log(volts)").loglik
    (path := tmp_path / "steps.csv").write_text("\n".join(map(str, ["hours", *times])))
    results = lk.analyse(path, roles={"time": "hours", "steps": {"volts": steps}}, formula="log(volts)")
    (saved := tmp_path / "a.likapp").write_bytes(dumps(results.specification, {}))
    assert lk.analyse(saved).fit.loglik == pytest.approx(expected)
    main(["fit", str(path), "--steps", "volts: 0=2, 200=3, 300=4", "--formula", "log(volts)", "--json"])
    assert json.loads(capsys.readouterr().out)["loglik"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rows", "offered"),
    [
        ("{m},1{m},1 {m},3{m},1 {m},5{m},0", {"system": "x"}),
        ("{m},3{m},1 {m},1{m},1 {m},2{m},0", {"system": "x", "ages": "gaps"}),
        ("{m},1{m},0 {m},3{m},0 {m},5{m},1", {"unit_id": "x"}),
    ],
)
@pytest.mark.parametrize("named", [{}, {"time": "hours", "status": "status"}])
def test_a_machines_name_is_noticed_whatever_its_header(rows, offered, named):
    source = table("x,hours,status " + " ".join(rows.format(m=m) for m in "2749"))
    data = lk.read(source, **named)
    keep, other = data.doubts[-1].answers.values()
    assert data.owner is None and offered.items() <= other.items() and len(lk.read(source, **other).latest) == 4
    assert not any("repeats" in doubt.prompt for doubt in lk.read(source, **keep).doubts)


def test_a_log_that_is_refused_as_lifetimes_is_offered_as_a_log():
    with pytest.raises(lk.DataError) as caught:
        lk.read(source := table("m,days,event A,10,repair A,30,repair A,30,repair A,50,end B,50,end"))
    assert stretches(lk.read(source, **next(a for a in caught.value.question.answers.values() if "system" in a))) == LOG


@pytest.mark.parametrize("header", ["supplier", "lot", "celsius", "x"])
@pytest.mark.parametrize("stop", [90, INF])
def test_a_sorted_category_is_no_machine(header, stop):
    lives = np.sort(100 * np.random.default_rng(1).weibull(2, (4, 10))).ravel()
    frame = pd.DataFrame(
        {header: np.repeat([10, 20, 30, 40], 10), "hours": lives.clip(0, stop), "failed": lives < stop}
    )
    assert not lk.read(frame, time="hours", status="failed").doubts


@pytest.mark.parametrize(("repair", "end"), [("Panne", "Relevé"), ("Breakdown", "Meter check"), ("Job", "")])
def test_a_word_on_each_systems_last_row_is_offered_as_its_end(repair, end):
    source = pd.DataFrame(
        {"m": list("AAAAB"), "days": [10, 30, 30, 50, 50], "order type": [repair] * 3 + [end] * 2, "site": "north"}
    )
    (doubt,) = lk.read(source, system="m", time="days").doubts
    keep, ends = doubt.answers.values()
    assert stretches(lk.read(source, **ends)) == LOG
    assert [doubt.prompt[:11] for doubt in lk.read(source, **keep).doubts] == ["No row says"]


def test_one_systems_last_repair_is_not_taken_for_its_end_because_a_value_is_new():
    source = pd.DataFrame({"days": [10, 30, 45, 50], "technician": ["Ann", "Bo", "Ann", "Cy"]})
    assert not any("last seen" in doubt.prompt for doubt in lk.read(source, system=True, time="days").doubts)
    source["technician"] = ["Ann", "Ann", "Ann", "(meter)"]
    assert "last seen" in lk.read(source, system=True, time="days").doubts[0].prompt


def test_an_end_mark_that_cannot_be_used_leaves_the_doubt_about_open_ends(monkeypatch):
    monkeypatch.setattr("likapp.data.guessing.doubts.Doubter._viable", lambda *_, **__: [])
    source = pd.DataFrame({"m": list("AAAAB"), "days": [10, 30, 30, 50, 50], "order type": list("xxxyy")})
    assert [doubt.prompt[:11] for doubt in lk.read(source, system="m", time="days").doubts] == ["No row says"]
