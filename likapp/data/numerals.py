"""Cells that are bare numbers, such as "12.5" and "1e-3", which need not be interpreted one by one."""

import numpy as np

_NUMERALS = b"0123456789.+-eE\n"
_GLANCE = 50  # cells, which are usually enough to rule a column out


def only_numerals(cells: np.ndarray) -> str | None:
    """The cells, one to a line, if they are all text with nothing but digits, points, signs and exponents."""
    if cells.dtype != object:
        return None
    for part in (cells[:_GLANCE], cells):
        try:
            written = "\n".join(part.tolist())
        except TypeError:
            return None
        if not written.isascii() or written.encode().translate(None, _NUMERALS):
            return None
    return written


def as_floats(cells: np.ndarray) -> np.ndarray | None:
    """Cells of numerals as numbers, with NaN for the empty ones; None if any is something else, such as "450+"."""
    try:
        return cells.astype(float)
    except ValueError:
        try:
            return np.where(cells == "", "nan", cells).astype(float)
        except ValueError:
            return None


def bare_numbers(cells: np.ndarray) -> np.ndarray | None:
    """The cells as numbers, if each is a bare number or empty."""
    return None if only_numerals(cells) is None else as_floats(cells)
