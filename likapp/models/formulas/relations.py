"""How life may depend on a column: the relations on offer, the one to suggest, and the formula that they make.

A visitor never writes a formula. Its functions come from `RELATIONS`, and its column names pass through `quoted`.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from likapp.models.errors import ModelError
from likapp.models.formulas.terms import quoted


class Relation(NamedTuple):
    title: str
    function: str = ""  # what a formula applies to the column
    above: float = -np.inf  # the values for which it is defined
    unit: str = ""


RELATIONS = {
    "arrhenius": Relation("Arrhenius, °C", "arrhenius", -273.15, "°C"),
    "arrhenius_kelvin": Relation("Arrhenius, K", "arrhenius_kelvin", 0, "K"),
    "arrhenius_fahrenheit": Relation("Arrhenius, °F", "arrhenius_fahrenheit", -459.67, "°F"),
    "eyring": Relation("Eyring, °C", "eyring", -273.15, "°C"),
    "eyring_kelvin": Relation("Eyring, K", "eyring_kelvin", 0, "K"),
    "eyring_fahrenheit": Relation("Eyring, °F", "eyring_fahrenheit", -459.67, "°F"),
    "power": Relation("Inverse power", "log", 0),
    "linear": Relation("Linear"),
    "category": Relation("Category", "C"),
}

# Words of a header, in lower case
_TEMPERATURE = re.compile(r"\b(temp|temperatur\w*|deg|degrees?|oven)\b")
_SCALES = {
    "arrhenius": re.compile(r"celsius|centigrade|℃|\b(deg|degrees?|temp\w*|t) ?c\b"),
    "arrhenius_kelvin": re.compile(r"kelvin|\b(deg|degrees?|temp\w*|t) ?k\b"),
    "arrhenius_fahrenheit": re.compile(r"fahrenheit|℉|\b(deg|degrees?|temp\w*|t) ?f\b"),
}
_LOAD = re.compile(
    r"volt|stress|strain|load|pressure|torque|force|current|vibration|humidity|speed"
    r"|\b(k?v|kvmm|amps?|ma|[kmg]pa|[kp]si|kn|bar|rpm|rh|field)\b"
)
_LABEL = re.compile(r"\b(supplier|vendor|site|plant|batch|lot|line|machine|design|type|group|sex|treatment|arm|id)\b")
SURELY_KELVIN = 273.0  # a test whose coolest level is above this is far more often in kelvins than in °C


def suited(values: np.ndarray) -> list[str]:
    """The relations that are defined for all of a column's values."""
    if values.dtype.kind != "f":
        return ["category"]
    least = np.nanmin(values, initial=np.inf)
    return [name for name, relation in RELATIONS.items() if least > relation.above]


def _words(header: str) -> str:
    header = re.sub(r"[(\[]\s*([CKF])\s*[)\]]", r"°\1", header)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).lower().replace("°", " deg ").replace("º", " deg ")
    return " ".join(re.findall(r"[^\W\d_]+|[℃℉]", spaced))


def _scales_named(words: str, of_a_temperature: bool) -> list[str]:
    """In what is known to be a temperature, a letter at the end is enough: "Tj_K"."""
    words = re.sub(r"\b([ckf])$", r"deg \1", words) if of_a_temperature else words
    return [name for name, pattern in _SCALES.items() if pattern.search(words)]


def refuse_another_scale(function: str, column: str, unit: str) -> None:
    """Arrhenius's or Eyring's function must be that of the scale which the cells' `unit`, or else the header, names."""
    if not unit and column.lower() in ("tc", "tf"):  # they may be of a case or a film
        return
    scales = _scales_named(_words(unit), True) or _scales_named(_words(column), True)
    named = [scale.replace("arrhenius", function.partition("_")[0]) for scale in scales]
    if named and function in RELATIONS and function not in named:
        right = RELATIONS[named[0]]
        raise ModelError(
            f"Column {column!r} is in {right.unit}, but {function}() takes {RELATIONS[function].unit}. Use "
            f'{term_of(column, named[0])}, which is the relation "{right.title}". If the unit is wrong, correct it.'
        )


def suggested(column: str, values: np.ndarray, unit: str = "") -> str:
    """The usual relation for a column with this name and these values, which were written with this unit."""
    possible = suited(values)
    if possible == ["category"]:
        return "category"
    words = _words(f"{column} ({unit})")
    likely = _scales_named(_words(f"({unit})"), False) or _scales_named(words, bool(_TEMPERATURE.search(words)))
    if _TEMPERATURE.search(words):
        likely.append("arrhenius_kelvin" if np.nanmin(values) >= SURELY_KELVIN else "arrhenius")
    if _LABEL.search(words):
        likely.append("category")
    if _LOAD.search(words) and not re.search(r"\b(log|ln)", words):
        likely.append("power")
    return next((name for name in likely if name in possible), "linear")


def term_of(column: str, relation: str) -> str:
    if relation not in RELATIONS:
        raise ModelError(f"There is no relation {relation!r}. The relations are {', '.join(RELATIONS)}.")
    function = RELATIONS[relation].function
    return f"{function}({quoted(column)})" if function else quoted(column)


def formula_of(picks: Mapping[str, str]) -> str | None:
    """The formula for columns and their relations; None if there are none."""
    return " + ".join(term_of(column, relation) for column, relation in picks.items()) or None


def picks_of(formula: str, columns: Iterable[str]) -> dict[str, str] | None:
    """The inverse of `formula_of`; None for a formula that the pickers could not have made."""
    known = {term_of(column, relation): (column, relation) for column in columns for relation in RELATIONS}
    picks = dict(known[term] for term in formula.split(" + ") if term in known)
    return picks if formula_of(picks) == formula else None
