"""Questions about life as a user types them, and the quantities that they ask for.

A question is plain JSON: what to `find` (one of `FINDS`), the `values` as typed, and a `component`,
which is empty for the system. Any other of the library's quantities is stored as "quantity", with its fields as JSON.
"""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any

from likapp.data import LifeData
from likapp.inference import deciding
from likapp.inference.quantities import AccelerationFactor, Combined, MeanLife, Quantile, Quantity, Survival
from likapp.inference.repairing import MTBF, MeanCount, RepairRate

Question = Mapping[str, str]

USUAL = ({"find": "life", "values": "10", "component": ""},)  # B10, which most engineers ask first
OF_REPAIRS = {"count": MeanCount, "mtbf": MTBF, "rate": RepairRate}  # each at the ages that are typed
FINDS = ("life", "reliability", "mean", *OF_REPAIRS)
MOST_VALUES = 12  # in one question: each may need a simulation of its own
_STORED: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(
            *OF_REPAIRS.values(),
            Quantile,
            Survival,
            MeanLife,
            AccelerationFactor,
            Combined,
            deciding.Hazard,
            deciding.RestrictedMean,
        ),
        *(deciding.RemainingLife, deciding.NeverFails, deciding.CauseShare, deciding.CostRate, deciding.ReplacementAge),
    )
}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([,'’ ]\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"[+-]?(\d*|[1-9]\d{0,2}([.'’ ]\d{3})+),\d+([eE][+-]?\d+)?")
_LEADING_ZERO = re.compile(r"0\d+")  # left over from "1 000" or "1,05"
_LIKE_A_DECIMAL = re.compile(r"0,.*|\d\d+,\d")  # more than like a list


def typed_number(text: str) -> float:
    """The number in any field. A comma just before three digits marks thousands; any other is a decimal mark."""
    plain = " ".join(text.replace("−", "-").split())
    if _THOUSANDS.fullmatch(plain):
        plain = re.sub("[,'’ ]", "", plain)
    elif _DECIMAL_COMMA.fullmatch(plain):
        plain = re.sub("[.'’ ]", "", plain).replace(",", ".")
    try:
        return float(plain)
    except ValueError:
        raise ValueError(f"“{text}” is not a number. Write it plainly, as in 1500 or 0.25.") from None


def typed_numbers(text: str, decimal: str = ".") -> list[float]:
    """Numbers parted by semicolons, spaces or commas. `decimal` is the data's mark, which says what "1,5" is."""
    parts: list[str] = []
    for word in (word.strip(",") for word in re.split(r"[;\s]+", text)):
        is_one = _THOUSANDS.fullmatch(word) or (decimal == "," and _DECIMAL_COMMA.fullmatch(word))
        own = [word] if is_one else word.split(",")
        if any(map(_LEADING_ZERO.fullmatch, own)) or (not is_one and _LIKE_A_DECIMAL.fullmatch(word)):
            raise ValueError(f"“{text}” can be read in two ways. Write numbers as in 0.5, 1000, 2500.")
        parts += own
    return list(dict.fromkeys(typed_number(part) for part in parts if part))


def with_commas_as_separators(text: str) -> str:
    """A list in which no comma is a decimal mark, as format 1 has them, written so that it cannot be read otherwise."""
    return re.sub(
        r"[^;\s]+",
        lambda word: word[0] if _THOUSANDS.fullmatch(word[0].strip(",")) else re.sub(",(?=.)", ", ", word[0]),
        text,
    )


def _as_fields(value: Any) -> Any:
    if _STORED.get(type(value).__name__) is type(value):
        return {
            "kind": type(value).__name__,
            "fields": {f.name: getattr(value, f.name) for f in fields(value) if f.init},
        }
    return dict(value) if isinstance(value, Mapping) else value.item()


def _from_fields(stored: Any) -> Quantity:
    own = dict(stored["fields"])
    own |= {name: _from_fields(own[name]) for name in ("first", "second") if name in own}
    if own.get("operator", "/") not in ("/", "-"):
        raise TypeError("No such operator.")
    return _STORED[stored["kind"]](**own)


def oldest_age(data: LifeData) -> float:
    return float(f"{data.lower.max():.6g}")


def asked_of(data: LifeData, questions: Sequence[Quantity | Question]) -> Sequence[Quantity | Question]:
    """The usual questions about a repair log are its mean count and its MTBF, at the age of its oldest system."""
    if not data.is_repair_log or tuple(questions) != USUAL:
        return questions
    return [{"find": find, "values": f"{oldest_age(data):.10g}", "component": ""} for find in ("count", "mtbf")]


def quantities_of(question: Quantity | Question, decimal: str = ".") -> list[Quantity]:
    """One for each value. A `ValueError` says what is wrong with the question."""
    if isinstance(question, Quantity):
        return [question]
    find, component = question.get("find"), question.get("component") or None
    if find == "mean":
        return [MeanLife(component)]
    if find not in FINDS:
        raise ValueError(f"A question can find {', '.join(FINDS)}; got {find!r}.")
    text = str(question.get("values", ""))
    values = typed_numbers(text.replace("%", " ") if find == "life" else text, decimal)
    if not 0 < len(values) <= MOST_VALUES:
        raise ValueError(f"Type one value, or up to {MOST_VALUES} with a comma and a space between them.")
    if find != "life":
        return [OF_REPAIRS.get(str(find), Survival)(time, component) for time in values]
    if not all(0 < percent < 100 for percent in values):
        raise ValueError("The per cent failed must be between 0 and 100.")
    return [Quantile(percent / 100, component) for percent in values]


def as_typed(question: Quantity | Question) -> Question | None:
    """A quantity as a user would have typed it; None if they could not have."""
    if isinstance(question, Mapping):
        return question
    values = {"life": f"{100 * getattr(question, 'p', 0):.12g}", "mean": ""}
    for find in FINDS:
        typed = {
            "find": find,
            "values": values.get(find, f"{getattr(question, 't', 0):.12g}"),
            "component": question.component or "",
        }
        with suppress(ValueError):
            if quantities_of(typed) == [question]:
                return typed
    return None


def as_saved(question: Quantity | Question) -> Question | None:
    """As typed, or else as its fields; None if it is the user's own code."""
    try:
        return as_typed(question) or {"find": "quantity", "values": json.dumps(question, default=_as_fields)}
    except AttributeError:
        return None


def from_saved(question: Question) -> Quantity | Question:
    return _from_fields(json.loads(question["values"])) if question["find"] == "quantity" else question
