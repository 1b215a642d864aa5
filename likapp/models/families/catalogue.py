"""Families by name: the six plain ones, the generalised gamma, and wrappers such as "cure(weibull)"."""

import re
from itertools import accumulate, pairwise

from likapp.models.errors import ModelError
from likapp.models.families.builtin import FAMILIES
from likapp.models.families.family import Family
from likapp.models.families.gengamma import GeneralisedGamma
from likapp.models.families.wrappers import Competing, Cure, Mixture, Threshold, Wrapper

NAMED = FAMILIES | {"gengamma": GeneralisedGamma("gengamma", ("mu", "sigma", "Q"))}
WRAPPERS: dict[str, type[Wrapper]] = {"cure": Cure, "threshold": Threshold, "mixture": Mixture, "competing": Competing}
WIDER = (  # those that are tried when all are asked for
    "gengamma",
    "cure(weibull)",
    "cure(lognormal)",
    "threshold(weibull)",
    "threshold(lognormal)",
    "mixture(weibull,weibull)",
    "mixture(lognormal,lognormal)",
    "competing(weibull,weibull)",
)
MOST_WRAPPERS = 3  # in one name; no data supports more
LONGEST_NAME = 200  # characters, which is more than those wrappers need


def find_family(family: str | Family) -> Family:
    if isinstance(family, Family):
        return family
    name = re.sub(r"[-\s]", "", str(family).lower())
    if len(name) > LONGEST_NAME:
        raise ModelError(
            f"There is no family {name[:40]!r}…: a name has at most {MOST_WRAPPERS} wrappers of 1 or 2 parts."
        )
    if name in NAMED:
        return NAMED[name]
    if (call := re.fullmatch(r"(\w+)\((.+)\)", name)) and call[1] in WRAPPERS and name.count("(") <= MOST_WRAPPERS:
        return wrap(call[1], *split_at_commas(call[2]))
    raise ModelError(
        f"There is no family {family!r}. Choose from {', '.join(NAMED)}; or cure(f), threshold(f), mixture(f,g) or "
        "competing(f,g) of those."
    )


def is_built_in(family: str | Family) -> bool:
    """Whether its name alone gives it again."""
    try:
        return isinstance(family, str) or (not family.user_defined and type(find_family(family.name)) is type(family))
    except ModelError:
        return False


def wrap(kind: str, *parts: str | Family) -> Family:
    return WRAPPERS[kind].of(*map(find_family, parts))


def split_at_commas(text: str) -> list[str]:
    """But not at those within brackets, as in "mixture(weibull,weibull),gamma"."""
    depths = accumulate((character == "(") - (character == ")") for character in text)
    commas = [at for at, depth in enumerate(depths) if text[at] == "," and not depth]
    return [text[start + 1 : end] for start, end in pairwise([-1, *commas, len(text)])]
