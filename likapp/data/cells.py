"""Single cells as text: what they say once spacing, letter case and spelling of numbers are set aside."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

MISSING = frozenset({"", "na", "n/a", "n.a", "nan", "nat", "<na>", "null", "none", "-", "--", "–", "—", "*"})
TRUE = frozenset({"1", "true", "t", "yes", "y", "x", "✓", "✔", "ja", "oui", "wahr", "vrai"})
FALSE = frozenset({"0", "false", "f", "no", "n", "nein", "non", "falsch", "faux"})
FLAGS = TRUE | FALSE

MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d{{4}}|\d\d)"
    rf"|(?:\d\d?[- /.]*{MONTH}[- /,]*|{MONTH} \d\d?,? )(?:\d{{4}}|\d\d))(?:,?[ t]\d\d?:[^,;|]*(?:,\d+)?)?",
    re.IGNORECASE,
)
UNIT = (
    r"(?:h|hrs?|hours?|d|days?|wks?|weeks?|mo|months?|y|yrs?|years?|s|secs?|seconds?|ms|mins?|minutes?"
    r"|km|mi|miles?|k?cycles?|revs?)"
)
_NUMBER = re.compile(
    rf"[<>]? ?[-+−]?(?:(?:\d+|\d{{1,3}}(?:[,.'’ ]\d{{2,3}})*[,.'’ ]\d{{3}})(?:[.,]\d*)?|[.,]\d+)"
    rf"(?:e[-+]?\d+)?(?: ?{UNIT})? ?\+?|[-+]?inf(?:inity)?|(?:-?\d+ days?,? \+?)?\d+:\d\d:\d\d(?:\.\d+)?",
    re.IGNORECASE,
)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")
_WHOLE = re.compile(r"-?\d+[.,]0+|-?\d(?:\.\d+)?e[-+]\d\d?", re.IGNORECASE)


def text(cell: Any) -> str:
    """The cell as the user would write it, trimmed. A missing cell is empty and 2.0 is "2"."""
    if isinstance(cell, str):
        if not (cell.isascii() and cell.isprintable()):
            cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
        return " ".join(cell.split())
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return "|".join(sorted(map(text, cell)))
    if pd.isna(cell) is True:
        return ""
    return str(cell).removesuffix(".0")


def label(cell: Any) -> str:
    """The cell as a name or a code, so that "2.0" and "2" are the same."""
    written = text(cell)
    if _WHOLE.fullmatch(written) and (number := float(written.replace(",", "."))).is_integer():
        return str(int(number))
    return written


def key(cell: Any) -> str:
    """The form in which codes and names are compared. Every way to write "nothing here" is empty."""
    folded = label(unicodedata.normalize("NFKC", text(cell))).casefold().rstrip(".")
    return "" if folded in MISSING else folded


def is_date(cell: Any) -> bool:
    """Whether the cell is written like a date."""
    return bool(DATE.fullmatch(text(cell)))


def is_value(cell: Any) -> bool:
    """Whether the cell is a number, a duration or a date, as opposed to a word or nothing."""
    written = text(cell)
    return bool(_NUMBER.fullmatch(written) or DATE.fullmatch(written)) or hasattr(cell, "total_seconds")


def quote(cell: Any) -> str:
    """The cell in quotation marks for a message, shortened if long."""
    written = text(cell)
    return f'"{written}"' if len(written) <= 60 else f'"{written[:57]}..."'


def listed(cells: Iterable[Any], most: int = 8) -> str:
    """The first few cells, quoted, for a message."""
    cells = list(cells)
    return ", ".join(map(quote, cells[:most])) + (f" and {len(cells) - most:,} more" if len(cells) > most else "")


def plural(number: int, noun: str) -> str:
    """A number with its noun: "1 row", "1,200 rows"."""
    return f"{number:,} {noun}" if int(number) == 1 else f"{number:,} {noun}s"
