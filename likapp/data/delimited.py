"""CSV, TSV, aligned text and pasted cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import pandas as pd

from .cells import is_value
from .encoding import decode
from .errors import DataError
from .grid import TOP, find_table
from .limits import Limits
from .table import Table

_NONE = "\0"  # the separator of a single column: no decoded text holds it
_BLOCK = 1 << 20  # characters split into lines at a time


def read_text(content: bytes, name: str, limits: Limits) -> Table:
    """Parse a text file, whatever its encoding and separator."""
    text, notes = decode(content)
    limits.check_shape(text.count("\n") - TOP, 1)
    if "```" in text:
        text = re.sub(r"(?m)^```.*", "", text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1].replace('"', ","), text[declared.end() - 1 :]
    else:
        separator = _find_separator(text)
    try:
        grid, lines, widths = _parse(text, separator, limits, strict=True)
    except DataError:  # quotation marks are out of place, which is harmless as long as they swallow no line
        grid, lines, widths = _parse(text, separator, limits, strict=False)
    if separator == _NONE and re.search(r"\A(?:\s*\d+,\d+$){2}", text[:_BLOCK], re.MULTILINE):
        notes.append("The commas were read as part of the numbers. If they separate two columns, add a header row.")
    return find_table(grid, lines, widths, name=name, notes=notes, separator=separator.strip(_NONE))


def _find_separator(text: str) -> str:
    """The separator that sets numbers free on most lines; among equals, the one that also splits the header."""
    sample = [line[:20_000] for line in text[:_BLOCK].split("\n") if line.strip(" \t,;")][:TOP]
    # With no header, "450,5" is one number, unless all that ever follows the comma is a status code.
    pairs = all(re.fullmatch(r"[\d.]+,[012]\s*", line) for line in sample)
    found = {}
    for separator in ("\t", ";", *((",", _NONE) if pairs else (_NONE, ",")), "|", " "):
        rows = [next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)) for line in sample]
        numeric = [any(map(is_value, row[:50])) for row in rows]
        data = [is_data and (len(row) > 1 or separator == _NONE) for row, is_data in zip(rows, numeric, strict=True)]
        middle = np.flatnonzero(numeric)[sum(numeric) // 2] if any(numeric) else 1
        above = [row for row, is_data in zip(rows[:middle], numeric, strict=False) if not is_data]
        found[separator] = sum(data), bool(above) and len(above[-1]) > 1
    most = max(lines for lines, _ in found.values())
    # Spaces come last even so, because they set a number free in many a remark.
    enough = {s: lines >= (0.6 if s != " " else 0.9) * most for s, (lines, _) in found.items()}
    if any(found[s][0] > len(sample) / 3 and found[s][1] for s in "\t;,"):
        enough[" "] = False
    return max(found, key=lambda s: (enough[s], found[s][1] and (s != " " or not enough[_NONE])))


def _lines(text: str, separator: str, limits: Limits) -> Iterator[str]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _BLOCK) % (len(text) + 1)
        lines = text[start:stop].split("\n")
        if len(longest := max(lines, key=len)) > _BLOCK:
            limits.check_shape(1, longest.count(separator))
        yield from (line + "\n" for line in lines)
        start = stop + 1


def _parse(text: str, separator: str, limits: Limits, strict: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cells padded to a grid, the line on which each row starts, and its number of fields."""
    source = chain(_lines(text, separator, limits), ["\n"])  # so that a quotation left open spans lines
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=strict)
    widths: list[int] = []
    blocks, ends, widest = [], [0], 1
    while True:
        cells: list[str] = []
        before = len(widths)
        with suppress(csv.Error):
            for row in islice(reader, 20_000):
                if not strict and reader.line_num > ends[-1] + 1:
                    break
                if len(row) > widest:
                    limits.check_shape(1, widest := len(row))
                cells += row
                widths.append(len(row))
                ends.append(reader.line_num)
        if reader.line_num > ends[-1]:
            raise DataError(f"Line {ends[-1] + 1} has a quotation mark that is never closed, or a huge cell. Mend it.")
        if len(widths) == before:
            break
        limits.check_shape(len(widths) - TOP, widest)
        codes, distinct = pd.factorize(np.array(cells, object))  # repeated words then share their memory
        distinct[[cell.isspace() for cell in distinct]] = ""
        blocks.append(distinct[codes])
    grid = np.full((len(widths), widest), "", object)
    counts = np.array(widths)
    grid[np.arange(widest) < counts[:, None]] = np.concatenate(blocks)
    return grid, np.array(ends[:-1]) + 1, counts
