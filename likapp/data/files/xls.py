"""Surveying the sheets of an .xls workbook: a run of records (BIFF) inside a compound file (CFB)."""

from collections.abc import Iterator
from struct import pack, unpack_from

import numpy as np

from likapp.data.files.survey import ELAPSED, ERROR_CODES, Book, Survey, clock_formats
from likapp.data.table import NOT_CALCULATED

_BEGIN, _END, _SHEET, _ROW, _PASSWORD = 0x809, 0x0A, 0x85, 0x208, 0x2F
_FORMULA, _SHARED_FORMULA, _BOOLEAN_OR_ERROR, _NUMBERS = 0x06, 0x4BC, 0x205, 0xBD
_CELLS = {_FORMULA, _BOOLEAN_OR_ERROR, _NUMBERS, 0x203, 0x27E, 0xFD, 0x204, 0xD6}  # then two of numbers, three of text
_DATE_SYSTEM, _FORMAT, _STYLE = 0x22, 0x41E, 0xE0
_HIDDEN_FLAG = 0x20
_MOST_CLOCK_STYLES = 200  # each costs a pass over the file
_EMPTY_TEXT = b"\x17\x00"  # "" in a formula
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain
_SHORT_STREAM, _SHORT_SECTOR = 4096, 64  # short streams are packed together, in sectors of their own


def survey_xls(content: bytes) -> Book:
    stream = _workbook_stream(content)
    unicode = unpack_from("<H", stream, 4)[0] >= 0x600  # from Excel 97 on
    starts, formats, styles, from_1904 = {}, {}, set(), False
    for kind, body in _records(stream):
        if kind == _PASSWORD:
            raise ValueError("The workbook is encrypted.")
        if kind == _SHEET:
            wide = unicode and body[7] & 1
            title = body[7 + unicode :].decode("utf-16-le" if wide else "latin-1", "replace")[: body[6]]
            starts[unpack_from("<I", body)[0]] = title
        elif kind == _DATE_SYSTEM:
            from_1904 = bool(body[0])
        elif kind == _FORMAT:
            formats[unpack_from("<H", body)[0]] = body[5 if unicode else 3 :].replace(b"\0", b"").decode("latin-1")
        elif kind == _STYLE:
            styles.add(pack("<HH", kind, len(body)) + body)
    ends = [*sorted(starts), len(stream)][1:]
    sheets = {starts[start]: _survey(stream[start:end]) for start, end in zip(sorted(starts), ends, strict=True)}
    return Book(sheets, lambda: _with_durations(content, styles, clock_formats(formats)), from_1904)


def _with_durations(content: bytes, styles: set[bytes], clocks: set[int]) -> bytes:
    for record in [record for record in styles if unpack_from("<H", record, 6)[0] in clocks][:_MOST_CLOCK_STYLES]:
        content = content.replace(record, record[:6] + pack("<H", ELAPSED) + record[8:])
    return content


def _survey(sheet: bytes) -> Survey:
    cells, errors, hidden, blank = [], {}, [], []
    writes_empty_text = False
    for kind, body in _records(sheet):
        if kind in _CELLS:
            row, column = unpack_from("<HH", body)
            cells.append((row, column))
            if kind == _NUMBERS:
                cells += [(row, column + step) for step in range(1, len(body) // 6 - 1)]
            elif kind == _BOOLEAN_OR_ERROR and body[7]:
                errors[row, column] = ERROR_CODES.get(body[6], "#ERROR!")
            elif kind == _FORMULA and body[12:14] == b"\xff\xff":  # the result is no number
                if body[6] == 2:
                    errors[row, column] = ERROR_CODES.get(body[8], "#ERROR!")
                elif body[6] == 3:
                    blank.append((row, column))
        elif kind == _ROW and body[12] & _HIDDEN_FLAG:
            hidden.append(unpack_from("<H", body)[0])
        if kind in (_FORMULA, _SHARED_FORMULA):
            writes_empty_text |= _EMPTY_TEXT in body[22 if kind == _FORMULA else 10 :]
    # The format stores "never calculated" as empty text, which is a true result only where formulas ask for it.
    if not writes_empty_text:
        errors |= dict.fromkeys(blank, NOT_CALCULATED)
    rows, columns = np.array(cells, np.int64).reshape(-1, 2).T
    return Survey(rows, columns, errors, hidden)


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record in the first section, without those of embedded charts."""
    at = depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        at += 4 + size
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at - size : at]


def _workbook_stream(content: bytes) -> bytes:
    size = 1 << unpack_from("<H", content, 30)[0]
    directory, _, _, short_table, _, more = unpack_from("<6I", content, 48)
    sectors = _cut(content[size:], size)
    index = _integers(content[76:512])  # the sectors that hold the table of each sector's successor
    while more < _LAST_SECTOR and len(index) < len(sectors):
        *listed, more = _integers(sectors[more])
        index += listed
    table = _integers(b"".join(sectors[at] for at in index[: len(sectors)] if at < len(sectors)))
    entries = _cut(_chain(sectors, table, directory), 128)
    entry = next(
        entry
        for name in ("workbook\0", "book\0")
        for entry in entries
        if entry[:64].decode("utf-16-le", "replace").lower().startswith(name)
    )
    first, length = unpack_from("<II", entry, 116)
    if length < _SHORT_STREAM:
        packed = _chain(sectors, table, unpack_from("<I", entries[0], 116)[0])
        sectors, table = _cut(packed, _SHORT_SECTOR), _integers(_chain(sectors, table, short_table))
    return _chain(sectors, table, first)[:length]


def _chain(sectors: list[bytes], successors: list[int], at: int) -> bytes:
    parts: list[bytes] = []
    while at < len(sectors) and len(parts) < len(sectors):  # a damaged chain may run in a circle
        parts.append(sectors[at])
        at = successors[at]
    return b"".join(parts)


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]


def _integers(content: bytes) -> list[int]:
    return list(unpack_from(f"<{len(content) // 4}I", content))
