"""A hazard as it stands in the app's fields, which may not make a family yet."""

from collections.abc import Mapping, Sequence

from likapp.analysis.questions import typed_number
from likapp.models.errors import ModelError
from likapp.models.families.family import Family
from likapp.models.own.formula import Formula
from likapp.models.own.typed import TypedHazard


class Draft(ModelError):
    """It stands in a model for a hazard with a mistake in it, and keeps what was typed. Fitting raises it."""

    text: str
    start: dict[str, str]
    signed: list[str]


def typed_hazard(text: str, start: Mapping[str, str], signed: Sequence[str]) -> Family | Draft:
    """`start` has each parameter's starting value as it was typed, and those in `signed` may be negative."""
    try:
        formula = Formula(text)
        values = {name: _start(name, start.get(name, "")) for name in formula.parameters}
        return TypedHazard(formula, values, [name for name in values if name in signed]).family()
    except ModelError as mistake:
        draft = Draft(str(mistake))
        draft.text, draft.start, draft.signed = text, dict(start), list(signed)
        return draft


def _start(name: str, typed: str) -> float:
    try:
        return typed_number(typed)
    except ValueError:
        raise ModelError(f"The starting value of {name} must be a number.") from None
