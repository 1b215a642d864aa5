"""Columns of numbers, with either decimal mark, thousands separators and marks such as "450+"."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import time, timedelta
from typing import Any, NamedTuple

import numpy as np

from likapp.data.cells import UNIT, key, quote, text
from likapp.data.errors import DataError, Question
from likapp.data.numerals import as_floats
from likapp.data.reading import Reading
from likapp.data.values.dates import unit_seconds

_FORM = {
    mark: rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}'’ ]\d{{2,3}})*[{group}'’ ]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)"
    r"(?:[eE][-+]?\d+)?"
    for mark, group in (".,", ",.")
}
_CELL = {m: re.compile(rf"([<>]?) ?({form}|[-+]?inf(?:inity)?) ?({UNIT}?) ?(\+?)") for m, form in _FORM.items()}
_BEFORE, _AFTER = r"(?m)^[<> ]*", r"(?:[^\W\d]|[ +°%/])*$"
_ONLY = {mark: re.compile(rf"{_BEFORE}(?!{_FORM[other]}{_AFTER}){_FORM[mark]}{_AFTER}") for mark, other in (".,", ",.")}
_EITHER = re.compile(rf"{_BEFORE}([1-9]\d{{0,2}}[.,]\d{{3}}){_AFTER}")
_CLOCK = re.compile(r"(?:(-?\d{1,9}) days?,? \+?)?(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)")


class Numbers(NamedTuple):
    """A column's values, NaN where empty, and which of them were written as bounds: "450+" or ">450", and "<450"."""

    values: np.ndarray
    above: np.ndarray
    below: np.ndarray


def settle_decimal(reading: Reading, columns: Iterable[str]) -> None:
    """Work out the decimal mark from all the number columns together, or ask."""
    if "decimal" in reading.roles:
        return
    table = reading.table.whole
    columns = [c for c in columns if table.column(c).dtype.kind not in "iufbmM"]
    bare = [numerals for c in columns if (numerals := table.numerals(c))]
    if len(bare) == len(columns) and (all("." not in one for one in bare) or any(map(_ONLY["."].search, bare))):
        return
    cells = {c: table.distinct(c)[1] for c in columns}
    written = "\n".join(cell for distinct in cells.values() for cell in distinct if isinstance(cell, str))
    written = written if written.isascii() else unicodedata.normalize("NFKC", written)
    if "," in written and _ONLY[","].search(written):
        points = len(_ONLY["."].findall(written)) if "." in written else 0
        if not points or len(_ONLY[","].findall(written)) > points:  # the minority become bad rows
            reading.roles["decimal"] = ","
            reading.note("Commas in numbers were read as decimal marks.")
        return
    if not re.search("[.,]", written) or _ONLY["."].search(written) or not (doubtful := _EITHER.findall(written)):
        return
    if with_comma := [number for number in doubtful if "," in number]:
        example = with_comma[0]
        if table.separator == ",":
            reading.note(
                f"Commas in numbers were read as thousands separators: {example} is {example.replace(',', '')}."
            )
            return
    else:
        # A point is a decimal mark unless the file is in the European style, or has 450 beside 1.150.
        example = doubtful[0]
        padded = any(number.endswith("0") for number in doubtful)
        whole = re.search(rf"{_BEFORE}[1-9]\d\d{_AFTER}", written)
        if table.separator != ";" and not (whole and (padded or table.separator != ",")):
            return
    column = next(
        c
        for c, distinct in cells.items()
        if any(example in unicodedata.normalize("NFKC", str(cell)) for cell in distinct)
    )
    mark, other = (",", ".") if with_comma else (".", ",")
    big, small = example.replace(mark, ""), f"{float(example.replace(mark, '.')):g}"
    prompt = f"In column {quote(column)}, is {quote(example)} the whole number {big} or the decimal {small}?"
    answers = {f"The whole number {big}": {"decimal": other}, f"The decimal {small}": {"decimal": mark}}
    raise DataError(prompt, 'Give the decimal mark: decimal="." or decimal=",".', question=Question(prompt, answers))


def numbers(reading: Reading, column: str, bounds: bool = False, tidy: Callable[[Any], Any] | None = None) -> Numbers:
    """Read a column of numbers or durations, rejecting other cells. `bounds` allows the likes of "450+".

    `tidy` is applied to each cell first.
    """
    series = reading.table.column(column)
    never = np.broadcast_to(False, reading.size)
    if series.dtype.kind in "iuf":
        return Numbers(series.to_numpy(float, copy=True, na_value=np.nan), never, never)
    if series.dtype.kind == "m":
        seconds = series.astype("timedelta64[us]").to_numpy() / np.timedelta64(1, "s")
        return Numbers(seconds / unit_seconds(reading), never, never)
    if series.dtype.kind == "M":
        raise DataError(
            f"Column {quote(column)} holds dates, not numbers. Choose the start and end date columns instead.",
            "(start= and end= name them.)",
        )
    mark = reading.roles.get("decimal", ".")
    if mark == "." and reading.table.numerals(column) and (bare := as_floats(series.to_numpy())) is not None:
        return Numbers(bare, never, never)
    codes, cells = reading.table.distinct(column)
    values, signs, units = np.full(len(cells), np.nan), np.zeros(len(cells), "U1"), {}
    for at, cell in enumerate(map(tidy, cells) if tidy else cells):
        if type(cell) is str and "_" not in cell and (mark == "." or "." not in cell):
            try:  # most cells, and several times faster than a pattern
                values[at] = float(cell.replace(mark, "."))
                continue
            except ValueError:
                pass
        values[at], signs[at], unit = _parse(cell, mark)
        if unit:
            units[at] = unit
    if durations := [at for at, unit in units.items() if unit == "duration"]:
        values[durations] /= unit_seconds(reading)
    if len(set(units.values())) > 1:
        odd = np.isin(codes, [at for at, unit in units.items() if unit != next(iter(units.values()))])
        reading.reject(odd, column, "is in another unit than the rows above")
    wrong = (signs == "?") if bounds else (signs != "")
    reading.reject(wrong[codes], column, "is not a number")
    return Numbers(values[codes], (signs == ">")[codes], (signs == "<")[codes])


def _parse(cell: Any, mark: str) -> tuple[float, str, str]:
    """A cell's value, its sign (">", "<", or "?" if it is no number) and its unit."""
    if isinstance(cell, timedelta):
        return cell.total_seconds(), "", "duration"
    if not isinstance(cell, str | bool | time):
        with suppress(TypeError, ValueError, OverflowError):
            return float(cell), "", ""
    written = text(cell).lower()
    if not written.isascii():
        written = unicodedata.normalize("NFKC", written).replace("−", "-").replace("∞", "inf")
    if match := _CELL[mark].fullmatch(written):
        before, digits, unit, plus = match.groups()
        digits = re.sub(rf"[^\w+\-{mark}]", "", digits).replace(",", ".")
        # "h", "hr" and "hours" are one unit; "mi", "min" and "months" are not.
        unit = unit.rstrip("s")[:3] if unit.startswith("m") else unit[:1]
        return float(digits), "?" if before == "<" and plus else ">" if plus else before, unit
    if clock := _CLOCK.fullmatch(written):
        days, hours, minutes, seconds = map(float, clock.groups("0"))
        return 86400 * days + 3600 * hours + 60 * minutes + seconds, "", "duration"
    return np.nan, "?" if key(cell) else "", ""
