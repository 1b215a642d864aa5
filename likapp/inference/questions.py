"""Questions about life as a user types them, and the quantities that they ask for.

A question is plain JSON: what to `find` ("life", "reliability" or "mean"), the `values` as typed, and a `component`,
which is empty for the system.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from likapp.inference.quantities import MeanLife, Quantile, Quantity, Survival

Question = Mapping[str, str]

MOST_VALUES = 12  # in one question: each may need a simulation of its own
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_LEADING_ZERO = re.compile(r"0\d+")  # left over from "1 000" or "1,05"


def typed_number(text: str) -> float:
    """A number, with or without commas between its thousands."""
    try:
        return float(text.replace(",", "") if _THOUSANDS.fullmatch(text.strip()) else text)
    except ValueError:
        raise ValueError(f"“{text}” is not a number. Write it plainly, as in 1500 or 0.25.") from None


def typed_numbers(text: str) -> list[float]:
    """Numbers parted by commas, semicolons or spaces. A comma just before three digits marks thousands."""
    words = [word.strip(",") for word in re.split(r"[;\s]+", text)]
    parts = [part for word in words for part in ([word] if _THOUSANDS.fullmatch(word) else word.split(",")) if part]
    if any(map(_LEADING_ZERO.fullmatch, parts)) or any(word.startswith("0,") for word in words):
        raise ValueError(f"“{text}” can be read in two ways. Write numbers as in 0.5, 1000, 2500.")
    return list(dict.fromkeys(map(typed_number, parts)))


def quantities_of(question: Question, at: Mapping[str, Any] | None = None) -> list[Quantity]:
    """One for each value. A `ValueError` says what is wrong with the question."""
    find, component = question.get("find"), question.get("component") or None
    if find == "mean":
        return [MeanLife(component, at)]
    if find not in ("life", "reliability"):
        raise ValueError(f"A question can find life, reliability or mean; got {find!r}.")
    text = str(question.get("values", ""))
    values = typed_numbers(text.replace("%", " ") if find == "life" else text)
    if not 0 < len(values) <= MOST_VALUES:
        raise ValueError(f"Type one value, or up to {MOST_VALUES} with a comma and a space between them.")
    if find == "reliability":
        return [Survival(time, component, at) for time in values]
    if not all(0 < percent < 100 for percent in values):
        raise ValueError("The per cent failed must be between 0 and 100.")
    return [Quantile(percent / 100, component, at) for percent in values]


def quantities(questions: Iterable[Question], at: Mapping[str, Any] | None = None) -> list[Quantity]:
    """All that the questions ask for, each once. One that cannot be read asks for nothing."""
    found: list[Quantity] = []
    for question in questions:
        with suppress(ValueError):
            found += quantities_of(question, at)
    return list(dict.fromkeys(found))
