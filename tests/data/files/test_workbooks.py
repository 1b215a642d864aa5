"""What a sheet holds besides plain values."""

import io
import re
import zipfile

import openpyxl
import pytest
import xlwt

from likapp.data import DataError, load, read


def xlsx(rows, merged=(), hidden=(), stray=None):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in rows:
        sheet.append(row)
    for top, bottom, left, right in merged:
        sheet.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=left + 1, end_column=right + 1)
    for row in hidden:
        sheet.row_dimensions[row + 1].hidden = True
    if stray:
        sheet.cell(stray[0] + 1, stray[1] + 1, "x")
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows, merged=(), hidden=(), stray=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if str(cell).startswith("#"):
                sheet.row(row).set_cell_error(column, cell.replace("#N/A", "#N/A!"))
            elif cell is not None:
                sheet.write(row, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    for area in merged:
        sheet.merge(*area)
    for row in hidden:
        sheet.row(row).hidden = True
    if stray:
        sheet.write(*stray, "x")
    book.save(content := io.BytesIO())
    return content.getvalue()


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


@pytest.mark.parametrize("write", [xlsx, xls, csv])
@pytest.mark.parametrize("error", ["#REF!", "#N/A"])
def test_an_error_is_a_bad_row_in_every_role(write, error):
    good = {"time": 5, "upper": 9, "status": "interval", "count": 2, "cause": "seal", "entry": 1, "group": "A"}
    for role in good.keys() - ({"cause"} if error == "#N/A" else set()):
        bad = list((good | {role: error}).values())
        content = write([list(good), bad, *[list(good.values())] * 3, bad])
        assert refused(content, **{name: name for name in good}) == [(2, role, error), (6, role, error)]


@pytest.mark.parametrize("write", [xlsx, xls])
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
    for other in (rewritten(content, value, b"><f>A2+1</f><v>0</v>"), rewritten(content, rb' r="\w+"', b"")):
        assert list(load(other).frame["upper"]) == ["#UNCALCULATED!", 3]


@pytest.mark.parametrize("write", [xlsx, xls])
def test_merged_cells_and_hidden_rows(write):
    rows = [["Pump test"], ["time", "cause"], [1, "seal"], [2], [3, "shaft"], [], [4, "seal"]]
    table = load(write(rows, merged=[(0, 0, 0, 1), (2, 3, 1, 1), (4, 5, 0, 0), (4, 5, 1, 1)], hidden=[0, 6]))
    assert table.frame.to_dict("list") == {"time": [1, 2, 3, 4], "cause": ["seal", "seal", "shaft", "seal"]}
    assert re.search(r"merged.*2 rows, from row 3.*hidden.*1 row, from row 7", " ".join(table.notes))


@pytest.mark.parametrize(
    ("write", "stray", "name"), [(xlsx, (1048575, 99), "CV1048576"), (xls, (65535, 255), "IV65536")]
)
def test_a_stray_cell_is_named(write, stray, name):
    with pytest.raises(DataError, match=f"Cell {name} of the sheet"):
        load(write([["time"], [1], [2]], stray=stray))
