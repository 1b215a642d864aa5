"""Surveying an .xlsb workbook: the parts of an .xlsx workbook, each as a run of binary records."""

from collections.abc import Iterator
from functools import cache
from struct import pack_into, unpack_from

import numpy as np

from likapp.data.files.package import Package
from likapp.data.files.survey import ELAPSED, ERROR_CODES, Book, Survey, clock_formats

_ROW, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _MERGED = 0, 44, 47, 153, 156, 176
_CELLS, _ERRORS = range(2, 12), (3, 11)
_HIDDEN_FLAG = 0x10


def survey_xlsb(package: Package) -> Book:
    links, surveyed = package.links("workbook.bin"), cache(lambda part: _survey(package.read(part)))
    book = Book({}, lambda: _with_durations(package))
    for kind, body in _records(package.read("xl/workbook.bin")):
        if kind == _PROPERTIES:
            book.from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link = _string(body[8:])
            book.sheets[_string(body[12 + 2 * len(link) :])] = surveyed(links.get(link, ""))
    return book


def _survey(sheet: bytes) -> Survey:
    cells, errors, hidden, merged, row = [], {}, [], [], 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            (row,) = unpack_from("<I", body)
            if body[11] & _HIDDEN_FLAG:
                hidden.append(row)
        elif kind in _CELLS:
            cells.append((row, unpack_from("<I", body)[0]))
            if kind in _ERRORS:
                errors[cells[-1]] = ERROR_CODES.get(body[8], "#ERROR!")
        elif kind == _MERGED:
            top, bottom, left, right = unpack_from("<4I", body)
            merged.append(((top, left), (bottom, right)))
    rows, columns = np.array(cells, np.int64).reshape(-1, 2).T
    return Survey(rows, columns, errors, hidden, merged)


def _with_durations(package: Package) -> bytes:
    records = list(_records(styles := bytearray(package.read("xl/styles.bin"))))
    clocks = clock_formats({unpack_from("<H", body)[0]: _string(body[2:]) for kind, body in records if kind == _FORMAT})
    for kind, body in records:
        if kind == _STYLE and unpack_from("<H", body, 2)[0] in clocks:
            pack_into("<H", body, 2, ELAPSED)
    return package.replaced("xl/styles.bin", bytes(styles))


def _records(part: bytes | bytearray) -> Iterator[tuple[int, memoryview]]:
    view, at = memoryview(part), 0
    while at < len(part):
        kind, at = _number(view, at)
        size, at = _number(view, at)
        yield kind, view[at : (at := at + size)]


def _number(view: memoryview, start: int) -> tuple[int, int]:
    """Seven bits to a byte, the eighth saying that more follow. Also gives where it ends."""
    value = 0
    for place, byte in enumerate(view[start : start + 4]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, start + place + 1
    raise ValueError("A record is cut short.")


def _string(body: memoryview) -> str:
    return str(body[4 : 4 + 2 * unpack_from("<I", body)[0]], "utf-16-le", "replace")
