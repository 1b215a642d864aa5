import json
import shlex

import pandas as pd
import pytest

import likapp as lk
from likapp import cli, export
from likapp.app import Analysis
from likapp.cli.flags import as_flags
from likapp.data import load

FILE = b"hours,status,supplier,celsius\n100,F,A,40\n2O0,F,a,60\n300,S,B,80\n400,F,B,\n500,S,A,80\n650,F,A,40\n"
CURE = {"correct": "hours", "line": 3, "value": "200"}
ONLY_A = {"keep": "supplier", "values": ["A"]}


def test_a_correction_cures_a_refused_table_and_leaves_it_as_it_was():
    table = load(FILE)
    data = lk.read(table, edits=[CURE])
    assert data.lower.tolist() == [100, 200, 300, 400, 500, 650]
    assert data.notes[0] == 'Corrected row 3, column "hours", from "2O0" to "200".'
    with pytest.raises(lk.DataError, match="2O0"):
        lk.read(table)


@pytest.mark.parametrize(
    ("edits", "lines"),
    [
        ([{"leave_out": 3}], [2, 4, 5, 6, 7]),
        ([CURE, ONLY_A], [2, 3, 6, 7]),
        ([ONLY_A, CURE, {"correct": "supplier", "line": 4, "value": "A"}, {"leave_out": 2}], [3, 4, 6, 7]),
        ([CURE, {"keep": "celsius", "from": 60}], [3, 4, 6]),
        ([CURE, {"keep": "celsius", "from": 40, "to": 60}], [2, 3, 7]),
        ([{"keep": "celsius", "values": ["", 80]}], [4, 5, 6]),
    ],
)
def test_rows_keep_their_lines_and_the_roles_repeat_the_reading(edits, lines):
    data = lk.read(FILE, edits=edits)
    again = lk.read(FILE, **json.loads(json.dumps(dict(data.roles))))
    assert data.lines.tolist() == again.lines.tolist() == lines
    assert data.lower.tolist() == [650 if line == 7 else 100 * (line - 1) for line in lines]
    assert data.left_out == 6 - len(lines) and f"{data.left_out} row" in data.describe()


def test_a_dataframe_is_not_changed():
    frame = pd.DataFrame({"hours": [1, 2, 3], "failed": [True, True, False]})
    before = frame.copy()
    edits = [{"correct": "hours", "line": 2, "value": "2.5"}, {"correct": "failed", "line": 1, "value": "False"}]
    data = lk.read(frame, edits=edits)
    assert data.lower.tolist() == [1, 2.5, 3] and data.kinds.tolist() == [1, 0, 1]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "edits",
    [
        "x",
        {"leave_out": 3},
        [None],
        *([{"leave_out": line}] for line in (True, 3.0, "3", 1, 10**30)),
        [{"leave_out": 3, "why": ""}],
        *([CURE | {"value": value}] for value in (None, [1], float("nan"), 10**400, "9" * 2000)),
        *([CURE | {"correct": column}] for column in ("nothing", ["hours"])),
        *([ONLY_A | {"values": values}] for values in ([], "A", ["Z"], [{}])),
        *([{"keep": "celsius", **ends}] for ends in ({}, {"from": "1"}, {"from": 2, "to": 1}, {"to": 1})),
        [{"keep": "supplier", "to": 1}],
        [CURE] * 1001,
    ],
)
def test_faulty_edits_are_refused(edits):
    with pytest.raises(lk.DataError):
        lk.read(FILE.replace(b"2O0", b"200"), edits=edits)


def test_rows_left_out_still_show_how_the_file_is_written():
    only_a = [{"keep": "lot", "values": ["a"]}]
    coded = lk.read(b"time,status,lot\n5,1,a\n6,1,a\n7,2,b\n8,1,b\n", edits=only_a)
    assert coded.counts["right"] == 2
    commas = lk.read(b"hours;lot\n1,250;a\n2,125;a\n3,5;b\n", edits=only_a)
    assert commas.lower.tolist() == [1.25, 2.125]


def test_a_filter_on_the_outcome_is_doubted_and_answers_keep_the_other_edits():
    (doubt,) = lk.read(FILE, edits=[CURE, {"keep": "status", "values": ["F"]}]).doubts
    kept, removed = (lk.read(FILE, **answer) for answer in doubt.answers.values())
    assert (kept.left_out, kept.doubts, removed.left_out, removed.roles["edits"]) == (2, (), 0, [CURE])
    with pytest.raises(lk.DataError) as refusal:
        lk.read(FILE, edits=[ONLY_A])
    assert all(answer["edits"] == [ONLY_A] for answer in refusal.value.question.answers.values())


def test_the_flags_the_script_and_the_report_carry_the_edits(tmp_path, capsys):
    edits = [CURE, ONLY_A, {"correct": "celsius", "line": 2, "value": "<b>'\n"}]
    (path := tmp_path / "pumps.csv").write_bytes(FILE)
    outputs = ["--report", str(tmp_path / "r.html"), "--estimates", str(tmp_path / "e.csv")]
    assert cli.main(["fit", str(path), *shlex.split(as_flags({"edits": edits})), *outputs]) == 0
    assert 'only "supplier" = "A"; 2 rows left out; 2 cells corrected' in capsys.readouterr().out
    report = (tmp_path / "r.html").read_text()
    assert "2O0" in report and "&lt;b&gt;" in report and "<b>'" not in report
    assert set(pd.read_csv(tmp_path / "e.csv")["rows_left_out"]) == {2}
    exec(export.script(lk.fit(lk.read(path, edits=edits)), source=str(path)), made := {})
    assert made["data"].lower.tolist() == [100, 200, 500, 650]


def test_a_saved_analysis_has_the_original_cells_and_the_edits(tmp_path):
    data = lk.read(FILE, edits=[CURE, ONLY_A, {"leave_out": 2}])
    Analysis(data).save(tmp_path / "pumps.likapp")
    opened = Analysis(tmp_path / "pumps.likapp").data
    assert opened.lines.tolist() == [3, 6, 7] and opened.changes == data.changes
