"""Keywords for `read`, as the flags of `likapp fit`."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from likapp.data import Question
from likapp.data.histories import steps_as_text


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_flags(keywords: Mapping[str, Any]) -> str:
    """The flags, quoted for a shell. A keyword that is not in use has none."""
    return shlex.join(word for name, value in keywords.items() for word in _words(name, value))


def answers_as_flags(question: Question, given: Mapping[str, Any]) -> str:
    """Each answer with the flags to use in place of those that were given for the columns."""
    named = {name: value for name, value in given.items() if value is not None}
    return "".join(f"\n  {said}: {as_flags(named | dict(keywords))}" for said, keywords in question.answers.items())


def _words(name: str, value: Any) -> list[str]:
    if name == "dayfirst" and value is False:
        return [flag("no_dayfirst")]
    if not value or value is True:
        return [flag(name)] if value else []
    if name == "edits":
        return [flag(name), json.dumps(value, ensure_ascii=False)]
    if name == "steps":
        return [flag(name), steps_as_text(value)]
    if name == "baseline":
        value = [f"{column}={level}" for column, levels in value.items() for level in levels]
    if isinstance(value, Mapping):
        value = [f"{code}={kind}" for code, kind in value.items()]
    values = [str(item) for item in (value if isinstance(value, list | tuple) else [value])]
    if any(item.startswith("-") for item in values):  # by itself it would be taken for a flag
        return [f"{flag(name)}={item}" for item in values]
    return [flag(name), *values]
