"""CSV, TSV, aligned text and pasted cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import pandas as pd

from likapp.data.cells import is_value
from likapp.data.errors import DataError
from likapp.data.files.encoding import decode
from likapp.data.files.grid import TOP, find_table
from likapp.data.files.plain import split_plain
from likapp.data.files.spacing import with_single_tabs
from likapp.data.headers import suggests
from likapp.data.limits import Limits
from likapp.data.table import Table

_NONE = "\0"  # the separator of a single column: no decoded text holds it
_BLOCK = 1 << 20  # characters split into lines at a time
# A Markdown fence around a pasted table. A quoted cell is matched first, so that a fence inside it is kept.
_FENCE = re.compile(r'((?<![^\n,;\t| ])"(?:[^"]|"")*+")|^```.*', re.MULTILINE)


def read_text(content: bytes, name: str, limits: Limits, encoding: str | None = None) -> Table:
    """Parse a text file, whatever its encoding and separator."""
    text, notes = decode(content, encoding)
    limits.check_shape(text.count("\n") - TOP, 1)
    if "```" in text:
        text = _FENCE.sub(lambda match: match[1] or "", text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1].replace('"', ","), text[declared.end() - 1 :]
    else:
        separator = _find_separator(text)
        if separator in ("\t", " ", _NONE) and (tidy := with_single_tabs(text)):
            text, separator = tidy, "\t"
            notes.append("The columns are unevenly spaced, so a run of tabs or spaces was read as one separator.")
        elif separator == " " and (tidy := _aligned(text)):
            text, separator = tidy, "\t"
    try:
        grid, lines, widths = split_plain(text, separator, limits) or _parse(text, separator, limits, strict=True)
    except DataError:  # quotation marks are out of place, which is harmless as long as they swallow no line
        grid, lines, widths = _parse(text, separator, limits, strict=False)
    if _has_unheaded_row_numbers(grid, widths):
        grid[0], widths[0] = np.roll(grid[0], 1), widths[0] + 1
        grid[0, 0] = "row"
    if separator == _NONE and re.search(r"\A(?:\s*\d+,\d+$){2}", text[:_BLOCK], re.MULTILINE):
        notes.append("The commas were read as part of the numbers. If they separate two columns, add a header row.")
    return find_table(grid, lines, widths, name=name, notes=notes, separator=separator.strip(_NONE))


def _aligned(text: str) -> str | None:
    """With tabs for the gaps, if the columns are parted by two spaces or more and some cells hold one."""
    rows = [re.split(" {2,}", line.strip()) for line in text.split("\n")]
    regular = len({len(row) for row in rows if any(row)}) == 1 and len(rows[0]) > 1
    ragged = len({len(line.split()) for line in text.split("\n") if line.strip()}) > 1
    return "\n".join(map("\t".join, rows)) if regular and ragged else None


def _has_unheaded_row_numbers(grid: np.ndarray, widths: np.ndarray) -> bool:
    """As R's write.table and a printed DataFrame give them."""
    below = np.flatnonzero(widths[1:]) + 1
    if len(below) < 2 or (widths[below] != widths[0] + 1).any() or any(map(is_value, grid[0])):
        return False
    return any(list(grid[below, 0]) == list(map(str, range(first, first + len(below)))) for first in (0, 1))


def _find_separator(text: str) -> str:
    """The separator that shows a header above data; failing that, the first that sets numbers free on most lines."""
    filled = (line for line in text[:_BLOCK].split("\n") if line.strip(" \t,;"))
    sample = [line[:20_000].strip(" ") for line in islice(filled, TOP)]
    # With no header, "450,5" is one number, unless all that ever follows the comma is a status code.
    pairs = all(re.fullmatch(r"[\d.]+,[012]", line) for line in sample)
    order = ("\t", ";", *((",", _NONE) if pairs else (_NONE, ",")), "|", " ")
    found = {separator: _try_separator(sample, separator) for separator in order}
    most = max(lines for lines, _ in found.values())
    fits = {separator: header for separator, (lines, header) in found.items() if lines >= 0.6 * most or header > 1}
    # Spaces set a number free in many a remark, and split many a header.
    if len(fits) > 1 and (_NONE in fits or any(header for separator, header in fits.items() if separator != " ")):
        fits.pop(" ", None)
    best = max(fits, key=fits.__getitem__)
    # Lists of unequal length leave most lines with one cell, but a header with a tab in it is not one name.
    return "\t" if best == _NONE and found["\t"][0] and "\t" in sample[0].strip() else best


def _try_separator(sample: list[str], separator: str) -> tuple[int, int]:
    """The number of lines that hold data, and 1 if the header splits too, or 2 if it splits into familiar names."""
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True))[:50] for line in sample]
    data = [any(map(is_value, row)) and (len(row) > 1 or separator == _NONE) for row in rows]
    headers = [(rows[at], rows[at + 1]) for at in range(len(rows) - 1) if data[at + 1] and not data[at]]
    if separator != " " and any(len(a) == len(b) and sum(bool(suggests(c)) for c in a) > 1 for a, b in headers):
        return sum(data), 2
    return sum(data), any(len(header) > 1 for header, _ in headers)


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
