"""Finding the table in a file, within limits."""

import io
from datetime import date, timedelta
from math import inf

import openpyxl
import pandas as pd
import pytest
import xlwt

from likapp.data import DataError, Limits, load, read


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("sep=;\nhours;status\n450;1\n460;0", [3, 4]),
        ("Report,2024-01-01\nRecords,2\n\nLife,State\n450,F\n460,S", [5, 6]),
        ("Values,\nhours,status\n(h),-\n450,1\n460,0", [4, 5]),
        ("hours,status\n450,1\nhours,status\n \t\n460,0\n,\n", [2, 5]),
        ("hours,status\n450,1\n460,0\nTotal,1\n\nSource: the lab", [2, 3]),
        ('hours,status,note\n450,1,"two\nlines"\n460,0,', [2, 4]),
        ('hours,status,note\n450,1,"big" crack\n460,0,5" pipe', [2, 3]),
        ("```\n| hours | status |\n|---|---|\n| 450 | F |\n| 460 | S |\n```", [4, 5]),
        ('"time" "status"\n"1" 450 1\n"2" 460 0', [2, 3]),
        ("hours   status\n  450   1\n  460   0", [2, 3]),
        (",hours,hours,status,\n0,450,1.5,1,\n1,460,2.5,0,", [2, 3]),
    ],
)
def test_table_is_found(text, lines):
    data = read(text.encode())
    assert (data.lower.tolist(), data.upper.tolist(), data.lines.tolist()) == ([450, 460], [450, inf], lines)


@pytest.mark.parametrize("text", ["hours\nabc\n450\n460", "450,F\nabc,F\n460,S", "hours,x\nabout 4,Failed\n5,Failed"])
def test_a_mistyped_row_is_no_header(text):
    with pytest.raises(DataError, match=r"Line 2.*is not a number"):
        read(text.encode())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Gehäuse", "cp1252"), ("Подшипник насоса", "cp1251"), ("ベアリングの故障", "cp932"), ("轴承", "utf-16-le")],
)
def test_encodings(name, encoding):
    assert read(f"time,cause\n1,{name}\n2,{name}\n".encode(encoding)).components == (name,)


def test_stray_byte_in_utf8():
    assert read("time,cause\n1,Gehäuse\n2,Gehäuse\n".encode() + b"3,Geh\xe4use").components == ("Gehäuse",)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "empty"),
        (b"hours,status\n", "no data below the header"),
        (b'hours,note\n1,"5 inch\n2,x\n3,y', "Line 2 has a quotation mark"),
        (bytes(range(256)), "not a table"),
        (b"PK\x03\x04junk", "damaged"),
    ],
)
def test_unreadable(content, said):
    with pytest.raises(DataError, match=said):
        load(content)


def test_sources(tmp_path):
    (path := tmp_path / "fans.csv").write_text("hours\n450\n")
    with path.open() as file:
        for source in (path, str(path), file):
            data = read(source)
            assert (data.name, data.lower.tolist()) == ("fans.csv", [450])
    with pytest.raises(DataError):
        read(str(path).encode())  # bytes are content
    with pytest.raises(DataError, match="Cannot open the local file"):
        read(path.as_uri())


def test_workbook_sheets_and_cells():
    content = workbook(
        Notes=[["About"], ["Version", 3]],
        Fans=[[], [None, "Fan test"], [None, "Hours", "Failed"], [None, 1.234, True], [None, "7+", False]],
        Dates=[["Start", "End"], [date(2020, 1, 1), date(2020, 1, 31)]],
        Spans=[["Life"], [timedelta(hours=36)]],
    )
    table = load(content)
    assert (table.sheets, table.sheet, table.lines.tolist()) == (("Notes", "Fans", "Dates", "Spans"), "Fans", [4, 5])
    assert read(table).upper.tolist() == [1.234, inf]
    assert read(content, sheet="dates").lower.tolist() == [30]
    assert read(content, sheet=3).lower.tolist() == [1.5]
    with pytest.raises(DataError, match='The sheets are "Notes"'):
        load(content, sheet="Pumps")


def test_old_workbook():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([("hours", "status"), (450, "F"), (460, "S")]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(content := io.BytesIO())
    assert read(content.getvalue()).upper.tolist() == [450, inf]


def test_parquet():
    pytest.importorskip("pyarrow")
    content = pd.DataFrame({"time": [1.5, 2.5], "status": ["F", "S"], "cause": ["seal", None]}).to_parquet()
    data = read(content)
    assert (data.upper.tolist(), data.components) == ([1.5, inf], ("seal",))
    with pytest.raises(DataError, match="limit of 1 rows"):
        load(content, limits=Limits(rows=1))


@pytest.mark.parametrize(
    ("limits", "said"),
    [(Limits(megabytes=0.001), "0.001 MB"), (Limits(rows=499), "499 rows"), (Limits(columns=1), "1 columns")],
)
def test_limits(limits, said):
    content = b"time,status\n" + b"450,1\n" * 500
    assert len(load(content, limits=Limits(rows=500, columns=2)).frame) == 500
    with pytest.raises(DataError, match=said):
        load(content, limits=limits)


def test_workbook_is_measured_before_it_is_opened():
    content = workbook(Data=[["time"], *[[1]] * 3000])
    with pytest.raises(DataError, match="Unpacked"):
        load(content, limits=Limits(megabytes=2 * len(content) / 1e6))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ALL100000"] = "time", 1
    book.save(sparse := io.BytesIO())
    with pytest.raises(DataError, match="cells"):
        load(sparse.getvalue(), limits=Limits())
