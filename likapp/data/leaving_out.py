"""Rows that cannot be used: refusing them, or leaving them out and saying what they were."""

from collections import Counter
from typing import Any

import numpy as np

from likapp.data.cells import key, plural, quote
from likapp.data.errors import DataError, Question
from likapp.data.reading import Reading
from likapp.data.values.status import spellings

FEW_UNITS = 10  # among fewer, a slip or two can take most of some kind
MOST_KINDS = 3  # that are named


def settle_bad_rows(reading: Reading, rows: Any, upper: np.ndarray, counts: np.ndarray) -> int:
    """Refuse the bad rows, or note that they are left out if that was asked for. Returns their number.

    `rows` gives the table's row for each entry of `upper` and `counts`.
    """
    number = int(np.count_nonzero(reading.bad))
    if not number:
        return 0
    details, them = reading.bad_row_details(), "it" if number == 1 else "them"
    if number == reading.size:
        raise _refusal(reading, f"No row can be used. {details} Check the choice of columns.", "", {})
    makeup, harm = _what_they_are(reading, rows, upper, counts)
    these = "this row" if number == 1 else f"these {number:,} rows"
    if reading.roles.get("drop_bad_rows"):
        reading.note(f"Left out {plural(number, 'row')} that cannot be used ({makeup}). {details}")
        if harm:
            reason = f"Leaving out {plural(number, 'row')} removed {harm}, which biases the result."
            reading.doubt("drop_bad_rows", reason, "Do not leave them out", drop_bad_rows=False)
        return number
    plain = f"{plural(number, 'row')} cannot be used. {details}"
    if harm:
        settled = [*reading.roles.get("settled", ()), "drop_bad_rows"]
        answer = {f"Leave out {these}, and with {them} {harm}": {"drop_bad_rows": True, "settled": settled}}
        raise _refusal(reading, f"{plain} Leaving {them} out would remove {harm}, and bias the result.", "", answer)
    plain, advice = f"{plain} Correct {them}, or leave {them} out.", f"(drop_bad_rows=True leaves {them} out.)"
    raise _refusal(reading, plain, advice, {f"Leave out {these}": {"drop_bad_rows": True}})


def _refusal(reading: Reading, plain: str, advice: str, last_resort: dict[str, Any]) -> DataError:
    answers = reading.offers | last_resort
    return DataError(
        f"{plain} {reading.remedy}".strip(),
        f"{reading.advice} {advice}".strip(),
        rows=reading.listed_rows,
        row_count=int(np.count_nonzero(reading.bad)),
        question=Question("How should these rows be read?", answers) if answers else None,
    )


def _what_they_are(reading: Reading, rows: Any, upper: np.ndarray, counts: np.ndarray) -> tuple[str, str]:
    """The bad rows' units by status, and the kinds of which they are most, if there are any."""
    bad, units = reading.bad[rows], np.where(np.isfinite(counts) & (counts >= 0), counts, 1)
    if column := reading.roles.get("status"):
        codes, cells = reading.table.distinct(column)
        spelling = spellings(reading.table, column)
        names = [f"with status {quote(spelling[key(cell)])}" if key(cell) else "with no status" for cell in cells]
        codes = codes[rows]
    else:
        running = np.isinf(upper).reshape(len(upper), -1).all(axis=1)
        codes, names = running.astype(int), ["taken as failed", "still running"]
    lost, total = Counter[str](), Counter[str]()
    for name, gone, every in zip(
        names, *(np.bincount(codes, u, len(names)) for u in (units * bad, units)), strict=True
    ):
        lost[name], total[name] = lost[name] + int(gone), total[name] + int(every)
    makeup = ", ".join(f"{plural(number, 'unit')} {name}" for name, number in lost.most_common(6) if number)
    if lost["with no status"] <= 0.1 * total.total():  # a few gaps are no kind of unit
        del lost["with no status"]
    harms = []
    for name, number in lost.most_common():
        others_too = 2 * (lost.total() - number) >= total.total() - total[name]
        by_chance = total.total() < FEW_UNITS and (number == 1 or others_too)
        misspelt = number == 1 and reading.offers
        if 2 * number > total[name] and not by_chance and not misspelt:
            harms.append(f"{'all' if number == total[name] else 'most of'} the units {name}")
    return makeup or "no units", " and ".join(harms[:MOST_KINDS]) + (", among others" if harms[MOST_KINDS:] else "")
