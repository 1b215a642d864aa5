"""Surveying an OpenDocument spreadsheet, in which one element can stand for many equal rows or cells."""

import io
import re
from collections.abc import Iterator
from datetime import timedelta
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import numpy as np

from likapp.data.files.grid import TOP
from likapp.data.files.package import Package
from likapp.data.files.survey import Book, Survey
from likapp.data.limits import Limits
from likapp.data.table import NOT_CALCULATED, is_error

_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office"))
_DURATION = re.compile(r"-?P(?:(?P<days>\d+)D)?T?(?:(?P<hours>\d+)H)?(?:(?P<minutes>\d+)M)?(?:(?P<seconds>[\d.]+)S)?")


def survey_ods(package: Package, limits: Limits) -> Book:
    book, cells = Book({}), list[np.ndarray]()
    row = filled = 0
    survey = Survey(*np.zeros((2, 0), np.int64))
    for _, element in iterparse(io.BytesIO(package.read("content.xml"))):
        if element.tag == f"{_TABLE}null-date":
            book.from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{_TABLE}table-row":
            rows = range(row, row := row + _number(element, "rows-repeated"))
            for columns, cell in _filled(element):
                filled += len(rows) * len(columns)
                limits.check_shape(filled // columns.stop - TOP, columns.stop)  # before the repeats are written out
                cells.append(np.array(list(product(rows, columns)), np.int64))
                if (value := _unread(cell)) is not None:
                    survey.unread |= dict.fromkeys(product(rows, columns), value)
                if max(span := (_number(cell, "rows-spanned"), _number(cell, "columns-spanned"))) > 1:
                    survey.merged.append(((rows[0], columns[0]), (rows[0] + span[0] - 1, columns[0] + span[1] - 1)))
            if element.get(f"{_TABLE}visibility", "visible") != "visible" and any(_filled(element)):
                survey.hidden += rows
            element.clear()
        elif element.tag == f"{_TABLE}table":
            survey.rows, survey.columns = np.concatenate([np.zeros((0, 2), np.int64), *cells]).T
            book.sheets[element.get(f"{_TABLE}name", "")] = survey
            survey, cells, row = Survey(*np.zeros((2, 0), np.int64)), [], 0
    return book


def _number(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _filled(row: Element) -> Iterator[tuple[range, Element]]:
    column = 0
    for cell in row:
        columns = range(column, column := column + _number(cell, "columns-repeated"))
        if any(name.startswith(_OFFICE) or name == f"{_TABLE}formula" for name in cell.attrib):
            yield columns, cell


def _unread(cell: Element) -> Any:
    """The cell's value, if it is one that the library loses."""
    if duration := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        length = timedelta(**{unit: float(number) for unit, number in duration.groupdict("0").items()})
        return -length if duration[0].startswith("-") else length
    if f"{_TABLE}formula" not in cell.attrib:
        return None
    shown = "".join(text for paragraph in cell.iterfind("{*}p") for text in paragraph.itertext())
    if is_error(shown):
        return shown
    values = [value for name, value in cell.items() if name.startswith(_OFFICE) and name.endswith("value")]
    return NOT_CALCULATED if cell.find("{*}p") is None and values in ([], ["0"]) else None
