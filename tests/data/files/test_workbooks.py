"""What a sheet holds besides plain values."""

import io
import re
import struct
import zipfile

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from likapp.data import DataError, load, read


def xlsx(rows, merged=(), hidden=(), stray=None, formats=None, mac=False):
    book = openpyxl.Workbook()
    book.epoch = MAC_EPOCH if mac else WINDOWS_EPOCH
    sheet = book.active
    for row in rows:
        sheet.append(row)
        for column, code in (formats or {}).items():
            sheet.cell(sheet.max_row, column + 1).number_format = code
    for top, bottom, left, right in merged:
        sheet.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=left + 1, end_column=right + 1)
    for row in hidden:
        sheet.row_dimensions[row + 1].hidden = True
    if stray:
        sheet.cell(stray[0] + 1, stray[1] + 1, "x")
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows, merged=(), hidden=(), stray=None, formats=None, mac=False):
    book = xlwt.Workbook()
    book.dates_1904 = mac
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if str(cell).startswith("#"):
                sheet.row(row).set_cell_error(column, cell.replace("#N/A", "#N/A!"))
            elif cell is not None:
                style = xlwt.easyxf(num_format_str=(formats or {}).get(column, "general"))
                sheet.write(row, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell, style)
    for area in merged:
        sheet.merge(*area)
    for row in hidden:
        sheet.row(row).hidden = True
    if stray:
        sheet.write(*stray, "x")
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def xlsb(rows, merged=(), hidden=(), formats=None, mac=False):
    def record(kind, layout="", *values, text=()):
        body = struct.pack("<" + layout, *values)
        body += b"".join(struct.pack("<I", len(one)) + one.encode("utf-16-le") for one in text)
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(body)]) + body

    formats = formats or {}
    styles = [record(615, "I", len(formats)), *(record(44, "H", 200 + at, text=[formats[at]]) for at in formats)]
    styles += [record(616), record(617, "I", 9), *(record(47, "HH12x", 0, 200 + at) for at in range(9)), record(618)]
    sheet = [record(129), record(148, "4I", 0, len(rows), 0, 9), record(145)]
    for row, cells in enumerate(rows):
        sheet.append(record(0, "I7xB5x", row, 16 if row in hidden else 0))
        for at, cell in enumerate(cells):
            if cell in ("#REF!", "#N/A"):
                sheet.append(record(3, "IIB", at, 0, 23 if cell == "#REF!" else 42))
            else:
                sheet.append(
                    record(6, "II", at, 0, text=[cell]) if isinstance(cell, str) else record(5, "IId", at, at, cell)
                )
    sheet += [record(146), *(record(176, "4I", *area) for area in merged), record(130)]
    book = (
        record(153, "I8x", mac)
        + record(156, "II", 0, 1, text=["r1", "Sheet"])
        + record(144)
        + record(157)
        + record(132)
    )
    links = '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"/></Relationships>'
    parts = {"workbook.bin": book, "styles.bin": b"".join(styles), "worksheets/sheet1.bin": b"".join(sheet)}
    return zipped({f"xl/{name}": part for name, part in (parts | {"_rels/workbook.bin.rels": links}).items()})


def ods(rows, merged=(), hidden=(), stray=None):
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merged}

    def cell(value, place):
        span = 'table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format(*spans.get(place, (1, 1)))
        if str(value).startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        if str(value).startswith("#"):
            about = 'table:formula="of:=A1" office:value-type="string" office:string-value=""'
        elif str(value).lstrip("-").startswith("PT"):
            about = f'office:value-type="time" office:time-value="{value}"'
        else:
            about = (
                'office:value-type="string"'
                if isinstance(value, str)
                else f'office:value-type="float" office:value="{value}"'
            )
        return f"<table:table-cell {about} {span}><text:p>{value}</text:p></table:table-cell>"

    def row(cells, about=""):
        return (
            f'<table:table-row {about}>{cells}<table:table-cell table:number-columns-repeated="900"/></table:table-row>'
        )

    body = "".join(
        row(
            "".join(cell(one, (at, column)) for column, one in enumerate(cells)),
            'table:visibility="filter"' if at in hidden else "",
        )
        for at, cells in enumerate(rows)
    )
    body += row("", f'table:number-rows-repeated="{(stray or [10**6])[0] - len(rows)}"')
    body += row(f'<table:table-cell table:number-columns-repeated="{stray[1]}"/>{cell("x", ())}') if stray else ""
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    sheet = f'<table:table table:name="Sheet">{body}</table:table>'
    content = f"<office:document-content {names}>{sheet}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def prefixed(rows):
    content = rewritten(xlsx(rows), rb"<(/?)(?=\w)", rb"<\1my-ns.1:")
    return rewritten(content, b"xmlns=", b"xmlns:my-ns.1=")


def csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def rewritten(content, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)) if "sheet1" in name else old.read(name))
    return result.getvalue()


def refused(content, **roles):
    with pytest.raises(DataError) as caught:
        read(content, **roles)
    return [(row.line, row.column, row.value) for row in caught.value.rows]


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods, prefixed, csv])
@pytest.mark.parametrize("error", ["#REF!", "#N/A"])
def test_an_error_is_a_bad_row_in_every_role(write, error):
    good = {"time": 5, "upper": 9, "status": "interval", "count": 2, "cause": "seal", "entry": 1, "group": "A"}
    for role in good.keys() - ({"cause"} if error == "#N/A" else set()):
        bad = list((good | {role: error}).values())
        content = write([list(good), bad, *[list(good.values())] * 3, bad])
        assert refused(content, **{name: name for name in good}) == [(2, role, error), (6, role, error)]


@pytest.mark.parametrize("write", [xlsx, xls, ods, prefixed])
def test_formula_with_no_value(write):
    content = write([["lower", "upper"], [1, "=A2+1"], [2, 3], [4, 5], ["=A4+1", "=A4+2"]])
    assert refused(content, time="lower", upper="upper") == [
        (2, "upper", "#UNCALCULATED!"),
        (5, "lower", "#UNCALCULATED!"),
    ]


def test_formulas_as_other_programs_save_them():
    content, value = xlsx([["lower", "upper"], [1, "=A2+1"], [2, 3]]), rb"><f>A2\+1</f><v ?(/>|></v>)"
    assert list(load(rewritten(content, value, b"><f>A2+1</f><v>2</v>")).frame["upper"]) == [2, 3]
    assert list(load(rewritten(content, value, b' t="str"><f>""</f><v></v>')).frame["upper"]) == ["", 3]
    others = [rewritten(content, value, cell) for cell in (b"><f>A2+1</f><v>0</v>", b' t="str"><f>A2+1</f>')]
    for other in (*others, rewritten(content, rb' r="\w+"', b"")):
        assert list(load(other).frame["upper"]) == ["#UNCALCULATED!", 3]


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])
def test_merged_cells_and_hidden_rows(write):
    rows = [["Pump test"], ["time", "cause"], [1, "seal"], [2], [3, "shaft"], [], [4, "seal"]]
    table = load(write(rows, merged=[(0, 0, 0, 1), (2, 3, 1, 1), (4, 5, 0, 0), (4, 5, 1, 1)], hidden=[0, 6]))
    assert table.frame.to_dict("list") == {"time": [1, 2, 3, 4], "cause": ["seal", "seal", "shaft", "seal"]}
    assert re.search(r"merged.*2 rows, from row 3.*hidden.*1 row, from row 7", " ".join(table.notes))


@pytest.mark.parametrize(
    ("write", "stray", "name"),
    [(xlsx, (1048575, 99), "CV1048576"), (xls, (65535, 255), "IV65536"), (ods, (65535, 255), "IV65536")],
)
def test_a_stray_cell_is_named(write, stray, name):
    with pytest.raises(DataError, match=f"Cell {name} of the sheet"):
        load(write([["time"], [1], [2]], stray=stray))


@pytest.mark.parametrize("write", [xlsx, xls, xlsb])
@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize("code", ["h:mm", "[h]:mm", "hh:mm:ss;@", 'd "days" h:mm'])
def test_durations_of_a_day_or_more(write, mac, code):
    hours = [6, 24, 36.5, 59.5 * 24, 60.5 * 24, 61 * 24, 40_000, -12]  # the calendar of 1900 has no day 60
    rows = [["time", "born", "logged"], *([one / 24, 400, 45_000.5] for one in hours)]
    content = write(rows, formats={0: code, 1: "yyyy-mm-dd", 2: "h:mm"}, mac=mac)
    data = read(content, time="time", unit="hours", drop_bad_rows=True)
    assert list(data.lower) == pytest.approx(hours[:-1]) and data.left_out == 1
    assert [cell.year for cell in load(content).frame.iloc[0, 1:]] == ([1905, 2027] if mac else [1901, 2023])


def test_durations_in_opendocument():
    content = ods([["time"], ["PT06H00M00S"], ["PT1452H30M00.9S"], ["-PT12H00M00S"]])
    assert list(read(content, unit="hours", drop_bad_rows=True).lower) == pytest.approx([6, 1452.50025])


@pytest.mark.parametrize("write", [xlsx, xls, xlsb])
def test_days_numbered_from_1904(write):
    new_year = 43_830  # 2024, as such a workbook numbers it
    rows = [["start", "end"], [new_year, new_year + 10], [new_year + 1]]
    for formats in ({0: "yyyy-mm-dd"}, {0: "yyyy-mm-dd", 1: "yyyy-mm-dd"}):
        data = read(write(rows, formats=formats, mac=True), start="start", end="end", as_of="2024-01-31")
        assert list(data.lower) == [10, 29]


def test_a_whole_column_that_was_never_calculated_is_not_passed_over():
    rows = [["hours", "status", "load"], *([10 * at + 3, '=IF(A2>5,"F","S")', at % 4 + 1.5] for at in range(1, 9))]
    with pytest.raises(DataError, match='"status" holds only formulas'):
        read(xlsx(rows))
    content = xlsx([["life", "status", "meter"], *(["=C2-5", "FS"[at % 2], 10 * at + 3] for at in range(1, 9))])
    (doubt,) = read(content).doubts
    assert '"life" holds only formulas' in doubt.prompt
    assert not read(content, **next(iter(doubt.answers.values()))).doubts
