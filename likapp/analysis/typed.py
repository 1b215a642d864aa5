"""A model and its formulas, as they are typed."""

import re
from collections.abc import Sequence

from likapp.models.building import Formulas
from likapp.models.families.catalogue import split_at_commas


def typed_model(text: str | None) -> str | dict[str, str] | None:
    if not text or "=" not in text:
        return text
    return {part.strip(): family for part, _, family in (pair.rpartition("=") for pair in split_at_commas(text))}


def typed_formulas(texts: Sequence[str]) -> Formulas:
    """An equals sign outside backticks names the parameter or component that a formula is for."""
    given: dict[str, str] = {}
    for text in texts:
        named = re.fullmatch(r"([^`=]+)=(.*)", text, re.DOTALL)
        key, text = (named[1].strip(), named[2]) if named else ("", text)
        if key in given:
            raise ValueError(f"There are two formulas for {key or 'life'}. Join their terms with +.")
        given[key] = text
    return given if any(given) else given.get("")
