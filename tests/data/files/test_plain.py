"""The short cuts for plain text and bare numbers give what the general reading gives."""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import likapp as lk
from likapp.data import Limits, load
from likapp.data.files.plain import split_plain

SHORT_CUTS = ("files.delimited.split_plain", "numerals.only_numerals", "table.only_numerals")
ODD = ["", " ", " 7", "7 ", "\xa0", "\u2003", '"7"', "450+", "-", "1e999", "1.150", "1,5", "1.2.21", "#REF!", "Total"]
NUMBERS = (
    st.integers(0, 2000).map(str)
    | st.floats(0.001, 1e4).map(repr)
    | st.integers(1, 9999).map(lambda n: f"{n / 1000:.3f}")
)
KINDS = [NUMBERS, st.sampled_from("01"), st.sampled_from(["failed", "running", "é"]), st.text("01.e+-", max_size=4)]
HEADERS = st.sampled_from(["hours", "status", "count", "entry", "date", "x1", "x2", "", "1..", "5"])


@st.composite
def files(draw):
    kinds = [NUMBERS, *draw(st.lists(st.sampled_from(KINDS), max_size=3))]
    rows = [["hours", *(draw(HEADERS) for _ in kinds[1:])]] if draw(st.integers(0, 5)) else []
    rows += [[draw(kind) for kind in kinds] for _ in range(draw(st.integers(1, 8)))]
    for _ in range(draw(st.integers(0, 2))):
        row = draw(st.sampled_from(rows))
        at = draw(st.integers(0, len(row)))
        row[at : at + 1] = draw(st.sampled_from([[], *([cell] for cell in ODD)]))
    separator, end = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["\n", "\r\n"]))
    return (end.join(map(separator.join, rows)) + end * draw(st.integers(0, 2))).encode()


def outcome(content, limits, **options):
    found = []
    try:
        table = load(content, limits=limits)
        found += [table.frame.to_dict("list"), table.lines.tolist(), table.notes, table.separator]
        data = lk.read(content, limits=limits, **options)
    except lk.DataError as error:
        return [*found, str(error), repr(error.question)]
    arrays = (data.lower, data.upper, data.count, data.entry, data.horizon, data.lines)
    return [*found, *(np.asarray(array).tobytes() for array in arrays), data.notes, repr(data.doubts), dict(data.roles)]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(files(), st.sampled_from([None, None, None, Limits(rows=5, columns=3)]), st.booleans())
def test_short_cuts_change_nothing(content, limits, drop):
    quick = outcome(content, limits, drop_bad_rows=drop)
    with ExitStack() as stack:
        for name in SHORT_CUTS:
            stack.enter_context(patch(f"likapp.data.{name}", return_value=None))
        assert outcome(content, limits, drop_bad_rows=drop) == quick


def test_a_plain_file_takes_the_short_cut():
    grid, lines, _ = split_plain("hours,status\n1.5,still running\n2,\n", ",", Limits())
    assert grid.tolist() == [["hours", "status"], ["1.5", "still running"], ["2", ""]]
    assert lines.tolist() == [1, 2, 3]
