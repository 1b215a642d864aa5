"""A short cut for text in which every line has the same number of cells, with no quotation marks and no padding."""

import csv

import numpy as np

from likapp.data.errors import DataError
from likapp.data.limits import Limits

_MOST_CELLS = 4_000_000  # repeated cells do not share their memory here, as they do in the general parser
_NEWLINE = ord("\n")
_SPACES = [*range(9, 14), *range(28, 33), 0xC2, 0xE1, 0xE2, 0xE3]  # the bytes with which white space starts in UTF-8


def split_plain(text: str, separator: str, limits: Limits) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The grid, its lines and its widths as the general parser gives them, or None to leave the text to it."""
    if '"' in text or separator == " " or not separator.isascii():
        return None
    body = text.rstrip("\n")
    content = np.frombuffer(body.encode(errors="surrogatepass") + b"\n", np.uint8)
    is_end = (content == ord(separator)) | (content == _NEWLINE)
    if np.count_nonzero(is_end) > _MOST_CELLS:
        return None
    ends = np.flatnonzero(is_end)
    last_cells = np.flatnonzero(content[ends] == _NEWLINE)
    rows, width = len(last_cells), int(last_cells[0]) + 1
    if (np.diff(last_cells) != width).any():
        return None
    starts = np.append(0, ends[:-1] + 1)
    sizes = ends - starts
    is_space = np.isin(np.arange(256), _SPACES)
    has_blank_line = width == 1 and not sizes.all()
    if has_blank_line or sizes.max() >= csv.field_size_limit() or (is_space[content[starts]] & (sizes > 0)).any():
        return None
    try:
        limits.check_shape(rows + len(text) - len(body) + 1, width)  # blank lines at the foot count too
    except DataError:
        return None
    cells = np.fromiter(body.replace("\n", separator).split(separator), object, rows * width)
    return cells.reshape(rows, width), np.arange(1, rows + 1), np.full(rows, width)
