"""DataFrames and Parquet files keep their types."""

import pandas as pd
import pyarrow
import pytest

from likapp.data import load, read
from likapp.data.lifedata import source_table

FRAME = pd.DataFrame({
    "hours": ["10", "25", "31+", "47"],
    "volts": ["100", "200", "100", "300"],
    "line": pd.Categorical([1, 2, 2, 3]),
    "grade": pd.Categorical(["low", "high", "low", "mid"], ["low", "mid", "high"], ordered=True),
})  # fmt: skip


def test_parquet_text_is_text_and_its_categories_are_categories():
    data = read(FRAME.to_parquet(), covariates=["volts", "line", "grade"])
    assert list(data.covariates["volts"]) == [100, 200, 100, 300]
    assert list(data.covariates["line"]) == ["1", "2", "2", "3"]
    assert source_table(data).frame["grade"].dtype == FRAME["grade"].dtype


def test_a_corrected_category_stays_one_in_its_order():
    frame = FRAME.assign(line=pd.Categorical([1, 2, 2, 3], [3, 1, 2]))
    edits = [{"correct": "line", "line": line, "value": value} for line, value in ((1, "2"), (2, 9))]
    data = read(frame, covariates=["line"], edits=edits)
    assert list(data.covariates["line"]) == ["2", "9", "2", "3"]
    assert list(source_table(data).frame["line"].cat.categories) == [3, 1, 2, 9]


def test_frames_of_other_libraries():
    assert list(read(pyarrow.table({"hours": [3.5, 8]})).lower) == [3.5, 8]
    with pytest.raises(TypeError, match=r"collect\(\)"):
        load(type("LazyFrame", (), {"collect": None})())
