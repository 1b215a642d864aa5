"""The script and the saved file repeat the analysis."""

import json
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import likapp as lk
from likapp.analysis.archive import table_from_json
from likapp.analysis.specification import Source, Specification
from likapp.analysis.stored import dumps
from likapp.data.lifedata import source_table
from likapp.export.python import data_file

ROWS = 60
HOURS = np.random.default_rng(1).permutation(np.arange(ROWS) * 41 + 12.125)
FAILED = np.arange(ROWS) % 5 > 0
SPANS = pd.to_timedelta(HOURS, unit="h")
START = pd.Timestamp("2024-03-01")
ZONED = START.tz_localize("Europe/Berlin")
TIMES = {
    "floats": {"time": HOURS},
    "short floats": {"time": HOURS.astype("float32")},
    "text": {"time": HOURS.astype(str)},
    "numbers among text": {"time": [str(h).replace(".", ",") + "0" if at % 2 else h for at, h in enumerate(HOURS)]},
    "durations": {"time": SPANS},
    "durations as objects": {"time": pd.Series(SPANS.to_pytimedelta(), dtype=object)},
    "durations among text": {"time": pd.Series(["0:00:01", *SPANS.to_pytimedelta()[1:]], dtype=object)},
    "dates": {"start": START, "end": START + SPANS},
    "zoned dates": {"start": ZONED, "end": ZONED + SPANS},
    "dates as objects": {"start": START.date(), "end": pd.Series((ZONED + SPANS).to_pydatetime(), dtype=object)},
}
STATUSES = {
    "flags": FAILED,
    "whole": FAILED.astype("int8"),
    "nullable": pd.array(FAILED, "boolean"),
    "NumPy objects": pd.Series(list(FAILED), dtype=object),
    "words": pd.Categorical(np.where(FAILED, "failed", "running")),
}
LEVELS = np.arange(ROWS) % 3
LOTS = {
    "numbers": LEVELS / 10 + 0.7,
    "nullable": pd.array(LEVELS, "Int64"),
    "text": np.array(["None", 'a,"b"\nc', "Total"])[LEVELS],
    "numbered categories": pd.Categorical(LEVELS, [2, 0, 7, 1], ordered=True),
    "named categories": pd.Categorical.from_codes(LEVELS, ["low", "01", "high"]),
    "ranges": pd.cut(LEVELS, 3),
}
CAUSES = {"none": None, "text": ["a", "b", "a|b", "b"], "sets": [{"a"}, {"b"}, {"a", "b"}, set()]}
LINES = st.integers(1, ROWS)
EDITS = st.one_of(
    st.builds(lambda line: {"leave_out": line}, LINES),
    st.builds(lambda line: {"correct": "lot", "line": line, "value": "1"}, LINES),
    st.builds(lambda line: {"correct": "status", "line": np.int64(line), "value": "failed"}, LINES),
    st.just({"keep": "serial", "from": np.float32(4.5)}),
)


def script_reads(script, file=b""):
    """The data as the script reads it."""
    with TemporaryDirectory() as folder, chdir(folder):
        Path("data.csv").write_bytes(file)
        exec(script.partition("\nresults = ")[0], found := {})
    return found["data"]


def unfitted(data):
    """Results whose script costs no fit."""
    return lk.analyse(data, "exponential", questions=[]).given(caveats=[])


def reopened(data):
    return lk.analyse(dumps(Specification(Source(data)), {})).data


def assert_same(again, data):
    for name in ("lower", "upper", "count", "candidates", "group"):
        np.testing.assert_array_equal(getattr(again, name), getattr(data, name))
    assert again.components == data.components
    assert {name: list(cells) for name, cells in again.covariates.items()} == {
        name: list(cells) for name, cells in data.covariates.items()
    }
    if isinstance((lot := source_table(data).frame.get("lot", HOURS)).dtype, pd.CategoricalDtype):
        assert list(map(str, source_table(again).frame["lot"].cat.categories)) == list(map(str, lot.cat.categories))


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    *(st.sampled_from(list(kinds)) for kinds in (TIMES, STATUSES, LOTS, CAUSES)),
    st.lists(EDITS, max_size=3),
    st.booleans(),
)
def test_script_saved_file_and_original_agree(time, status, lot, cause, edits, one_group):
    columns = TIMES[time] | {"status": STATUSES[status]}
    columns |= {"cause": CAUSES[cause] * (ROWS // 4)} if CAUSES[cause] else {}
    frame = pd.DataFrame(columns | {"lot": LOTS[lot], "serial": range(ROWS), "site": ["x"] * 30 + ["y"] * 30})
    frame.index = frame.index[::-1]
    data = lk.read(frame, **{role: role for role in columns}, covariates=["lot"], group="site", edits=edits)
    data = data.groups["y"] if one_group else data
    results = unfitted(data)
    script = lk.export.script(results)
    assert_same(script_reads(script, data_file(results)), data)
    assert_same(script_reads(script, frame.to_csv(index=False).encode()), data)
    assert_same(reopened(data), data)
    results = unfitted(reopened(data))
    assert_same(script_reads(lk.export.script(results), data_file(results)), data)


def test_the_script_of_one_group_fits_that_group(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (frame := pd.DataFrame({"hours": HOURS, "site": np.where(FAILED, "x", "y")})).to_csv("data.csv", index=False)
    fit = lk.fit(lk.read(frame, group="site", edits=[{"leave_out": 2}]).groups["x"], "exponential")
    exec(lk.export.script(fit), found := {})
    assert found["fit"].params["rate"] == pytest.approx(1 / HOURS[FAILED][1:].mean())


def test_data_from_a_file_is_repeated_from_that_file():
    text = 'Título\n\nhours,site\n"1,200",ő\n\n7,ő\n30,a\n'.encode("cp1250")
    data = lk.read(lk.data.load(text, encoding="cp1250"), group="site", edits=[{"leave_out": 6}])
    for again in (reopened(data), script_reads(lk.export.script(unfitted(data)))):
        assert (list(again.lower), list(again.group)) == ([1200, 30], ["ő", "a"])


def test_tables_as_earlier_versions_saved_them():
    cells = {
        "date": ["2024-03-30 00:00:00+01:00", "2024-04-01 00:00:00+02:00"],
        "text": ["1 day, 6:00:00", "2 days 01:00:00"],
    }
    columns = [{"name": kind, "type": kind, "cells": own} for kind, own in cells.items()]
    columns.append({"name": "from", "type": "date", "cells": ["2024-03-29 00:00:00+01:00"] * 2})
    table = table_from_json(json.dumps({"lines": [5, 9], "columns": columns}).encode(), "")
    assert list(lk.read(table, start="from", end="date", unit="hours").lower) == [24, 71]
    assert list(lk.read(table, time="text", unit="hours").lower) == [30, 49]
    results = unfitted(lk.read(table, time="text", unit="hours", edits=[{"leave_out": 5}]))
    assert list(script_reads(lk.export.script(results), data_file(results)).lower) == [49]


def test_a_file_that_is_not_the_table_is_refused():
    with pytest.raises(lk.DataError, match='no column "lot"'):
        lk.data.restore(b"hours\n1\n", {"lot": "text"})
    with pytest.raises(lk.DataError, match="'3' is not one of its categories"):
        lk.data.restore(b"lot\n3\n", {"lot": [1, 2]})


def test_numpy_scalars_are_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (frame := pd.DataFrame({"hours": HOURS, "x": FAILED, "load": LEVELS})).to_csv("data.csv", index=False)
    roles = {"time": np.str_("hours"), "status": "x", "codes": {np.True_: "exact", np.False_: "right"}}
    roles["edits"] = [{"correct": "x", "line": np.int32(1), "value": np.True_}]
    results = lk.analyse(
        frame, roles=roles, formula="load", fixed={"shape": np.float32(1.5)}, at={"load": np.int64(1)},
        questions=[lk.Survival(np.int64(400)), lk.Quantile(np.float32(0.25))], level=np.float32(0.75),
        forecast={"ahead": np.int64(20)}, seed=np.int64(3),
    )  # fmt: skip
    results = results.given(bootstrap=results.fit.bootstrap(np.int64(5), seed=np.uint8(2)))
    script, written = lk.export.script(results), lk.export.to_json(results)
    assert "np." not in script + written
    assert [json.loads(written)[name] for name in ("seed", "level", "fixed")] == [3, 0.75, {"shape": 1.5}]
    exec(script, found := {})
    saved = lk.analyse(dumps(results.specification, {}))
    for again in (found["results"], saved):
        assert list(again.answers["lower"]) == pytest.approx(list(results.answers["lower"]))
        assert again.forecast.inputs == {"ahead": 20}
