import pandas as pd
import pytest

from likapp.data import DataError, read
from likapp.data.spare import spare_columns

CAUSES = ["seal", "motor", "bearing", *["bearing|seal"] * 4, "bearing|motor", "unknown", "", ""]
FOUND = ["seal", "", "", "bearing", "seal", "bearing", "", "motor", "bearing|seal", "", ""]
BEFORE = ["s", "m", "b", "bs", "bs", "bs", "bs", "bm", "bms", "", ""]
AFTER = ["s", "m", "b", "b", "s", "b", "bs", "m", "bs", "", ""]


def table(header="teardown", cause="cause", gap="", changes=None):
    found = [(changes or {}).get(row, name or gap) for row, name in enumerate(FOUND)]
    hours = [131.5, 72, 418, 260, 95, 333, 512, 47, 208, 600, 600]
    return pd.DataFrame({"hours": hours, "status": ["failed"] * 9 + ["running"] * 2, header: found, cause: CAUSES})


def sets(data, ticks):
    return ["".join(name[0] for name, tick in zip(data.components, row, strict=True) if tick) for row in ticks]


@pytest.mark.parametrize("gap", ["", "-", "n/a", "not done", "pending", "NFF", "?"])
@pytest.mark.parametrize("headers", [("teardown", "cause"), ("lab", "cause"), ("root cause", "suspects")])
def test_teardowns_are_guessed(headers, gap):
    data = read(table(*headers, gap))
    assert (sets(data, data.reported), sets(data, data.candidates)) == (BEFORE, AFTER)
    assert "2 causes still masked; 4 masked causes resolved by teardown" in data.describe()
    assert not data.doubts


def test_other_spellings_beside_ticks():
    frame = table("cause", "sets", changes={3: "BEARINGS", 4: "worn seal", 5: "baering"})
    reported = frame.pop("sets")
    for name in ("bearing", "motor", "seal"):
        frame[name] = reported.str.contains(f"{name}|unknown").astype(int)
    for data in (read(frame), read(frame, resolved="cause")):
        assert (sets(data, data.reported), sets(data, data.candidates)) == (BEFORE, AFTER)


def test_named_roles_leave_them_unused_and_ask():
    frame = table("lab")
    data = read(frame, time="hours", status="status", cause="cause")
    assert (data.reported, sets(data, data.candidates), spare_columns(data)) == (None, BEFORE, [])
    unused, used = (read(frame, **answer) for answer in data.doubts[0].answers.values())
    assert (unused.reported, unused.doubts, sets(used, used.candidates)) == (None, (), AFTER)


@pytest.mark.parametrize(("part", "reported"), [("motor", "bms"), ("fan", "bfs")])
def test_a_part_that_was_not_reported_is_a_doubt(part, reported):
    frame = table(changes={6: part, 9: "seal"})
    data = read(frame)
    (doubt,) = data.doubts
    assert f'row 7 has "{part}" where "bearing or seal"' in doubt.prompt
    assert any("still running has a teardown" in note for note in data.notes)
    believed, ignored, without = (read(frame, **answer) for answer in doubt.answers.values())
    assert (sets(believed, believed.reported)[6], sets(believed, believed.candidates)[6]) == (reported, part[0])
    assert sets(ignored, ignored.candidates) == AFTER
    assert 7 not in without.lines
    assert not believed.doubts + ignored.doubts + without.doubts


def test_an_unknown_placeholder_is_no_component():
    data = read(pd.concat([table("lab", changes=dict.fromkeys([0, 1, 2, 6, 9, 10], "outstanding"))] * 2))
    assert sets(data, data.candidates) == AFTER * 2
    assert 'No part was recognised in "outstanding"' in data.doubts[0].prompt


def test_teardowns_alone_may_name_the_components():
    data = read(table().assign(cause=""), time="hours", status="status", cause="cause", resolved="teardown")
    assert sets(data, data.candidates)[:4] == ["s", "bms", "bms", "b"]


def test_the_cause_is_not_its_own_teardown():
    with pytest.raises(DataError, match="chosen twice"):
        read(table(), time="hours", cause="cause", resolved="cause")
