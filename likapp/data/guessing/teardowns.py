"""Telling a column of teardowns: it names one of the candidates on some masked failures."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from likapp.data.assembly import assemble
from likapp.data.cells import quote
from likapp.data.errors import DataError
from likapp.data.guessing.columns import Column
from likapp.data.headers import words
from likapp.data.lifedata import LifeData
from likapp.data.limits import ANY_SIZE
from likapp.data.reading import Reading, Rival
from likapp.data.roles import COLUMN_ROLES, columns_of
from likapp.data.table import Table
from likapp.data.values.teardowns import findings

MOST_CELLS = 2000  # different ones, under a header that says "teardown"
NEARLY_ALL = 0.9
BEYOND_CHANCE = 10  # rows on which a bare number or letter is one of the candidates
_HINT = re.compile(r"tear ?down|torn|strip ?down|autops|post ?mortem|resolved|confirmed|verified|root cause|befund")


def teardown_columns(table: Table, data: LifeData, taken: Collection[str] = ()) -> dict[str, bool]:
    """The unused columns that may hold teardowns, each with whether it plainly does. The likeliest come first."""
    if not data.roles.keys() & {"cause", "candidates"} or "resolved" in data.roles:
        return {}
    columns = _spare(table, data.roles, taken)
    if not columns or not (data.candidates.sum(axis=1) > 1).any():
        return {}
    reading, rows = Reading(table, dict(data.roles), ANY_SIZE), table.lines.searchsorted(data.lines)
    judged = {column.name: _is_plain(column, reading, rows, data) for column in columns}
    return {name: plain for plain in (True, False) for name in judged if judged[name] is plain}


def teardown_rivals(table: Table, data: LifeData) -> Iterator[Rival]:
    for name in teardown_columns(table, data):
        reason = f"Column {quote(name)} was not used, but may give the causes that teardowns found for masked failures."
        yield Rival("resolved", reason, f"{quote(name)} is the cause found by teardown", {"resolved": name})


def guess_teardowns(table: Table, roles: Mapping[str, Any], taken: Collection[str]) -> dict[str, bool]:
    """`teardown_columns`, before the table has been read. If it cannot be, a doubt comes up once it can."""
    if not roles.keys() & {"cause", "candidates"} or not roles.keys() & {"time", "start"}:
        return {}
    if not _spare(table, roles, taken):
        return {}
    try:
        return teardown_columns(table, assemble(Reading(table, {**roles, "drop_bad_rows": True}, ANY_SIZE)), taken)
    except DataError:
        return {}


def _is_hinted(column: Column) -> bool:
    return bool(_HINT.search(" ".join(words(column.name))))


def _spare(table: Table, roles: Mapping[str, Any], taken: Collection[str]) -> list[Column]:
    used = [*columns_of(roles, COLUMN_ROLES), *taken]
    columns = sorted((Column(table, name) for name in table.names if name not in used), key=_is_hinted, reverse=True)
    return [c for c in columns if c.values or (_is_hinted(c) and len(table.distinct(c.name)[1]) <= MOST_CELLS)]


def _is_plain(column: Column, reading: Reading, rows: np.ndarray, data: LifeData) -> bool | None:
    """Whether the column plainly holds teardowns, or only may. None if it does not."""
    codes, cells = reading.table.distinct(column.name)
    found, codes, reported = findings(reading, cells, data.components), codes[rows], data.candidates
    named, failed, masked = found.known[codes], reported.any(axis=1), reported.sum(axis=1) > 1
    names_part = named.any(axis=1)
    by_name = all(len(name) > 2 for name in data.components)  # 1 and 2, or A and B, also label lots and lines
    is_filler = by_name & (2 * np.bincount(codes)[codes] > len(codes))  # some word of its own for "not torn down"
    given = names_part | (found.has_others[codes] & ~is_filler)
    agrees = names_part & ~(named & ~reported).any(axis=1)
    narrows = agrees & (named != reported).any(axis=1)
    hinted = _is_hinted(column)
    if not narrows.any():
        return False if hinted and not column.is_flags and (given & masked).any() else None
    # Where any cause was reported, every name agrees; so those rows are judged apart.
    specific = given & failed & ~reported.all(axis=1)
    agreement = min(agrees[judged].mean() for judged in (given & failed, specific) if judged.any())
    on_survivors = (~failed).any() and given[~failed].mean() > 0.5  # as what kind of unit it is would be
    if not (hinted or by_name):
        is_dense = (given.all() or column.is_flags) and (agreement < 1 or narrows.sum() < 5 or column.is_covariate)
        if on_survivors or is_dense or agreement < 0.8:
            return None
        return bool(agreement >= NEARLY_ALL and narrows.sum() >= BEYOND_CHANCE and not given[masked].all())
    if on_survivors:
        return False if hinted or agreement >= NEARLY_ALL else None
    if hinted:
        return bool(agreement > 0.5)
    is_remarks = not column.says("cause") and any(
        len(words(name)) > len(words(part)) for name, part in found.respelt.items()
    )
    return bool(agreement >= NEARLY_ALL and narrows.sum() > 2 and not is_remarks)  # "replaced seal" proves little
