"""Tables typed by hand, whose columns are set apart by any mixture of tabs and spaces."""

import re
from collections import Counter

from likapp.data.cells import is_value
from likapp.data.files.grid import TOP

# What may part two cells, from the surest sign to the weakest. Quoted text is matched so as to be passed over.
_TABS, _WIDE_GAPS, _BESIDE_NUMBERS, _ANY_SPACE = (
    re.compile(rf'"[^"]*"|({gap})')
    for gap in (r"(?<! ) *\t\s*", r"\s{2,}|\t", r"\s{2,}|\t|(?<=[\d+])\s|\s(?=\d)", r"\s+")
)
_LONGEST = 2000  # characters in a line that someone typed


def with_single_tabs(text: str) -> str | None:
    """The text with one tab between cells, if that gives every row the header's cells and no plain reading does."""
    lines = [line for line in text[: TOP * _LONGEST].split("\n")[:TOP] if line.strip()]
    if any(len(line) > _LONGEST for line in lines):
        return None
    numeric = [any(map(is_value, line.split())) for line in lines]
    # The header is the last line of words above the numbers, and what stands above it is a title.
    top = next((at - 1 for at in range(1, len(lines)) if numeric[at] and not numeric[at - 1]), None)
    first, *rows = lines[top or 0 :] or [""]
    if not rows or _is_regular([first, *rows]):
        return None
    for width in dict.fromkeys(len(_split(first, gap)) for gap in (_TABS, _WIDE_GAPS, _ANY_SPACE)):
        fitted = [_fit(row, width) for row in rows]
        if width < 2 or not all(fitted):
            continue
        kinds = [tuple(map(is_value, cells)) for cells in fitted]
        usual = Counter(kinds).most_common(1)[0][0]
        moved = [at for at, row in enumerate(rows) if fitted[at] != row.split("\t")]
        # Closing a gap that was an empty cell would put words among numbers, or numbers among words.
        if any(kinds[at] != usual for at in moved):
            continue
        header = _fit(first, width, header=True)
        if (not moved and header == first.split("\t")) or (top is None and all("\t" in row for row in lines)):
            return None
        every = text.split("\n")
        start = every.index(first)
        below = ("\t".join(_fit(line, width)) or line for line in every[start + 1 :])
        return "\n".join([*every[:start], "\t".join(header), *below])
    return None


def _is_regular(lines: list[str]) -> bool:
    if any("\t" in line for line in lines):
        return len({line.count("\t") for line in lines}) == 1
    return len({len(_split(line, _ANY_SPACE)) for line in lines}) == 1


def _fit(line: str, width: int, header: bool = False) -> list[str]:
    """The line as `width` cells, or none. Between tabs, a space that joins two words is part of a name."""
    if len(cells := line.split("\t")) == width and (not header or all(map(str.strip, cells))):
        return cells
    gaps = (_TABS, _WIDE_GAPS, _ANY_SPACE if header or "\t" not in line else _BESIDE_NUMBERS)
    return next((cells for gap in gaps if len(cells := _split(line, gap)) == width), [])


def _split(line: str, gap: re.Pattern[str]) -> list[str]:
    return gap.sub(lambda match: "\0" if match[1] else match[0], line.strip()).split("\0")
