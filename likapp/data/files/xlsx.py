"""Surveying the sheets of an .xlsx workbook. Patterns are used because parsing the XML twice would triple the time."""

import re
from functools import cache
from xml.etree import ElementTree

import numpy as np

from likapp.data.files.package import Package
from likapp.data.files.survey import ELAPSED, Book, Survey, cell_name, clock_formats
from likapp.data.table import NOT_CALCULATED, is_error

_FILLED = re.compile(rb'<c r="([A-Z0-9]++)"[^>]*+(?<!/)>(?!</c>)')
_UNUSUAL = re.compile(rb'<c(?! r="[A-Z])[\s/>]'), re.compile(rb'<row(?! r=")[\s/>]')  # faster apart than together
_ROW_OR_CELL = re.compile(rb"<(row|c)(?=[\s/>])([^<>]*)>")
_ERROR = re.compile(rb"""<c r="(\w+)"[^<>]*\st=["']e["'][^<>]*(?<!/)>(?:\s*<f[^<]*(?:</f>)?)?(?:\s*<v>([^<]*))?""")
_FORMULA = re.compile(rb'<c r="(\w+)"([^<>]*)>\s*<f\b[^<]*(?:</f>)?\s*(?:<(is)>|(<v\b)[^<>]*>([^<]*))?')
_HIDDEN = re.compile(rb"""<row r="(\d+)"[^<>]*\shidden=["'](?:1|true)""")


def survey_xlsx(package: Package) -> Book:
    book, links = ElementTree.fromstring(package.read("xl/workbook.xml")), package.links("workbook.xml")

    def says(tag: str, option: str) -> bool:
        return any(element.get(option) in ("1", "true") for element in book.iterfind(f"{{*}}{tag}"))

    surveyed, sheets = cache(lambda part: _survey(package.read(part), says("calcPr", "fullCalcOnLoad"))), {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        sheets[sheet.attrib["name"]] = surveyed(links.get(link, ""))
    return Book(sheets, lambda: _with_durations(package), says("workbookPr", "date1904"))


def _with_durations(package: Package) -> bytes:
    styles = ElementTree.fromstring(package.read("xl/styles.xml") or b"<styleSheet/>")
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    clocks = clock_formats({int(one.attrib["numFmtId"]): one.get("formatCode", "") for one in own})
    for style in styles.iterfind("{*}cellXfs/{*}xf"):
        if int(style.get("numFmtId", 0)) in clocks:
            style.set("numFmtId", str(ELAPSED))
    return package.replaced("xl/styles.xml", ElementTree.tostring(styles))


def _survey(xml: bytes, stale: bool) -> Survey:
    xml = _in_usual_form(xml)
    survey = Survey(*_positions(_FILLED.findall(xml)))
    errors = _uncalculated(xml, stale) if b"<f" in xml else {}
    if b'"e"' in xml or b"'e'" in xml:
        for address, value in _ERROR.findall(xml):
            errors[address] = shown if is_error(shown := value.decode(errors="replace")) else "#ERROR!"
    rows, columns = _positions(list(errors))
    survey.unread = dict(zip(zip(rows.tolist(), columns.tolist(), strict=True), errors.values(), strict=True))
    if b"hidden" in xml:
        survey.hidden = [int(row) - 1 for row in _HIDDEN.findall(xml)]
    return survey


def _uncalculated(xml: bytes, stale: bool) -> dict[bytes, str]:
    """Programs that write formulas leave their values out, or put 0 for all and ask for a calculation (`stale`)."""
    formulas = [
        (address, (inline or value).strip(), b"str" in attributes and bool(has_value))
        for address, attributes, inline, has_value, value in _FORMULA.findall(xml)
    ]
    placeholders = stale and all(value in (b"", b"0") for _, value, _ in formulas)
    return {address: NOT_CALCULATED for address, value, is_text in formulas if (placeholders if value else not is_text)}


def _in_usual_form(xml: bytes) -> bytes:
    """The sheet as Excel writes it: no prefix on the tags, and every row and cell opening with its address."""
    if b"<sheetData" not in xml:
        xml = re.sub(rb"(</?)[^\s<>/:]+:", rb"\1", xml)
    if not any(pattern.search(xml) for pattern in _UNUSUAL):
        return xml
    row = column = 0

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = re.search(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""", tag[2])
        if tag[1] == b"row":
            row, column = int(given[2]) if given else row + 1, 0
            return b'<row r="%d"%s>' % (row, tag[2])
        column = _column_number(given[1].upper()) if given else column + 1
        return b'<c r="%s"%s>' % (cell_name(int(given[2]) - 1 if given else row - 1, column - 1).encode(), tag[2])

    return _ROW_OR_CELL.sub(addressed, xml)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[:8][::-1]))


def _positions(addresses: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of addresses such as b"AB12", worked out a character at a time for all of them."""
    rows, columns = np.zeros((2, len(addresses)), np.int64)
    for characters in np.array(addresses, "S12").view(np.uint8).reshape(-1, 12).T:
        if characters.any():
            letter = characters >= ord("A")
            columns = np.where(letter, 26 * columns + characters - ord("A") + 1, columns)
            rows = np.where(~letter & (characters > 0), 10 * rows + characters - ord("0"), rows)
    return rows - 1, columns - 1
