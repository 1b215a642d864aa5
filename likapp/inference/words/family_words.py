"""Families in plain words: "cure(weibull)" is a Weibull where some units never fail."""

import re

from likapp.inference.words.display import family_name

FORMS = {
    "cure": "some units never fail",
    "threshold": "no failures before a time",
    "mixture": "two populations",
    "competing": "two hidden failure modes",
}
OF_TWO_PARTS = ("mixture", "competing")


def form_of(kind: str, family: str) -> str:
    """The name of a form whose parts are all of one family."""
    return f"{kind}({family},{family})" if kind in OF_TWO_PARTS else f"{kind}({family})"


def in_words(name: str) -> str:
    """As it is written within a sentence. A form within a form keeps its name."""
    found = re.fullmatch(rf"({'|'.join(FORMS)})\(([^()]+)\)", name)
    if not found:
        return "generalised gamma" if name == "gengamma" else family_name(name)
    parts = dict.fromkeys(found[2].split(","))
    return f"{' + '.join(map(in_words, parts))} ({FORMS[found[1]]})"


def title(name: str) -> str:
    """As it is written in a menu or a table."""
    words = in_words(name)
    return words[:1].upper() + words[1:]
