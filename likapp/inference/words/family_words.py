"""Families in plain words: "cure(weibull)" is a Weibull where some units never fail."""

from likapp.models.errors import ModelError
from likapp.models.families.catalogue import WRAPPERS, find_family

FORMS = {kind: wrapper.form for kind, wrapper in WRAPPERS.items()}


def form_of(kind: str, family: str) -> str:
    """The name of a form whose parts are all of one family."""
    return f"{kind}({','.join([family] * WRAPPERS[kind].size)})"


def in_words(name: str) -> str:
    """As it is written within a sentence. A name that is no family's stays as it is."""
    try:
        return find_family(name).words
    except ModelError:
        return name


def title(name: str) -> str:
    """As it is written in a menu or a table."""
    words = in_words(name)
    return words[:1].upper() + words[1:]
