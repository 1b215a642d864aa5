"""From what the user gives, be it data or a saved analysis, to a table and the choices to start with."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, NamedTuple

from likapp.app.choices import as_guesses
from likapp.app.saving import checked_choices
from likapp.data import LifeData, Limits, Table, guess_roles, load
from likapp.data.files.sources import content_of
from likapp.export.archive import is_archive, table_from_json, unpack


@dataclass(frozen=True)
class Source:
    """Where the data came from. `content` is anything that `read` takes, or `LifeData`."""

    content: Any
    name: str = ""
    credit: str = ""
    roles: Mapping[str, Any] | None = field(default=None)
    is_file: bool = True  # whether the user has it under this name


class Opened(NamedTuple):
    source: Source
    table: Table | None
    choices: dict[str, Any]  # of the `Analysis`
    workspace: dict[str, Any]


def load_source(source: Source, limits: Limits, sheet: Any = None, encoding: str | None = None) -> Opened:
    if isinstance(source.content, LifeData):
        return Opened(source, None, {"roles": {}, "data": source.content}, {})
    if isinstance(source.content, str | PathLike | bytes):  # kept as they are now, for saving later
        content, name = content_of(source.content, limits)
        source = replace(source, content=content, name=source.name or name)
        if is_archive(content, source.name):
            return _restored(content, limits)
    table = load(source.content, name=source.name, sheet=sheet, encoding=encoding, limits=limits)
    roles = dict(source.roles or as_guesses(guess_roles(table))) | ({"encoding": encoding} if encoding else {})
    return Opened(source, table, {"roles": roles, "data": None}, {})


def _restored(content: bytes, limits: Limits) -> Opened:
    data, stored = unpack(content, limits)
    about, choices, workspace = checked_choices(stored)
    name, roles = about.get("name", ""), choices.setdefault("roles", {})
    if about.get("is_table"):
        table = load(table_from_json(data, name), limits=limits)
        source = Source(table, name, is_file=False)
    else:
        table = load(data, name=name, sheet=roles.get("sheet"), encoding=roles.get("encoding"), limits=limits)
        source = Source(data, name, about.get("credit", ""), is_file=about.get("is_file", True))
    return Opened(source, table, choices | {"data": None}, workspace)
