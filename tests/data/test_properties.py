"""Seeded properties of the reader."""

import csv
import io
from contextlib import suppress
from math import inf
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from likapp.data import DataError, Limits, guess_roles, load, read

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=200, suppress_health_check=list(HealthCheck)
)
SAMPLES = [path.read_bytes() for path in sorted((Path(__file__).parent / "samples").glob("*_*"))]
HEADERS = "time,status,Censor,c,lower,upper,start,end,count,cause,entry,horizon,x1,x2,t1,t2,failures,suspensions,date,"
CELLS = '0|1|2|-1|5|7.5|1,234|1.250|3+|<4|inf|1e999|*||F|S|T|left|interval|a;b|unknown|2020-01-31|1/2/21|43861|"|Total'


def reads_or_refuses(content):
    with suppress(DataError):
        table = load(content, limits=Limits())
        try:
            roles = guess_roles(table)
        except DataError as error:
            raise AssertionError("guessing never refuses") from error
        data = read(table, drop_bad_rows=True, as_of="2030-01-01")
        entry, horizon = (ends if data.lower.ndim == 1 else ends[:, None] for ends in (data.entry, data.horizon))
        assert ((entry >= 0) & (entry <= data.lower) & (data.lower <= data.upper) & (data.upper <= horizon)).all()
        assert np.isfinite(data.lower).all()
        assert (data.count % 1 == 0).all()
        assert (data.system.candidates.any(axis=1) == np.isfinite(data.system.upper)).all()
        assert roles.items() <= dict(data.roles).items()
        assert np.array_equal(read(content, **data.roles).upper, data.upper)


@seeded
@given(st.binary(max_size=200) | st.text('01259.,;\t\n "+-/eFS', max_size=60).map(str.encode))
def test_any_bytes_give_data_or_a_data_error(content):
    reads_or_refuses(content)


@settings(seeded, max_examples=60)
@given(st.sampled_from(SAMPLES), st.integers(0, 6000), st.integers(0, 20), st.binary(max_size=4))
def test_damaged_files_give_data_or_a_data_error(content, at, length, patch):
    at %= len(content)
    reads_or_refuses(content[:at] + patch + content[at + length :])


@seeded
@given(st.lists(st.sampled_from(HEADERS.split(",")), min_size=1, max_size=4), st.data())
def test_any_table_gives_sound_data_or_a_data_error(headers, data):
    cells = st.sampled_from(["0", "1", "5"]) | st.sampled_from(CELLS.split("|"))
    rows = data.draw(st.lists(st.tuples(*[cells] * len(headers)), min_size=1, max_size=6))
    reads_or_refuses("\n".join("\t".join(row) for row in [headers, *rows]).encode())


@seeded
@given(
    rows=st.lists(
        st.tuples(st.integers(1, 10**8), st.booleans(), st.integers(1, 900), st.sampled_from(["seal", "Gehäuse"])),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\xa0", ",")]),
    status=st.sampled_from([("status", "1", "0"), ("Censored", "no", " YES"), ("State", "F", "S")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["Fan test, 2024"], []]]),
    order=st.permutations(range(4)),
)
def test_any_dialect_reads_back_the_same(rows, separator, marks, status, encoding, line_end, quoting, title, order):
    table = [["Hours", status[0], "Qty", "Cause"]]
    for hundredths, failed, count, cause in rows:
        time = f"{hundredths / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        table.append([time, status[1 if failed else 2], count, cause if failed else ""])
    writer = csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerows(title + [[row[column] for column in order] for row in table])

    data = read(text.getvalue().encode(encoding))
    assert data.lower.tolist() == [row[0] / 100 for row in rows]
    assert data.upper.tolist() == [row[0] / 100 if row[1] else inf for row in rows]
    assert data.count.tolist() == [row[2] for row in rows]
    assert [data.components[who.argmax()] for who in data.candidates if who.any()] == [r[3] for r in rows if r[1]]
