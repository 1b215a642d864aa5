"""The causes that were found later, by taking some of the failed units apart."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from likapp.data.cells import FLAGS, is_date, key, listed, plural, quote
from likapp.data.edit_forms import MOST_EDITS
from likapp.data.headers import words
from likapp.data.reading import Reading
from likapp.data.values import causes

NAMED_ROWS = 5  # in a doubt
LONGEST_NAME = 3  # words; more are a remark
_NO_FINDING = re.compile(
    r"\b(?:no|not|non|none|never|nothing|nil|nicht|kein\w*|n [ad]|nd|nff|ntf|nfi|cnd|tb[acd]|to ?do|to be|pending|open"
    r"|offen|a?wait\w*|queued|planned|scheduled|progress|ongoing|skipped|scrapped|discarded|lost|missing|inconclusive"
    r"|un(?:tested|opened|resolved|examined|inspected|confirmed)|ok|good|done|same|blank|empty)\b"
)


class Findings(NamedTuple):
    """What each distinct cell of a column says was found."""

    known: np.ndarray  # cells × components
    others: list[list[str]]  # the names that are no component
    respelt: dict[str, str]  # names that were taken for a component's

    @property
    def has_others(self) -> np.ndarray:
        return np.array([bool(names) for names in self.others])


def findings(reading: Reading, cells: np.ndarray, components: Sequence[str]) -> Findings:
    """Match the cells to the components. A placeholder such as "pending" finds nothing."""
    found = Findings(np.zeros((len(cells), len(components)), bool), [[] for _ in cells], {})
    exact = {key(name): at for at, name in enumerate(components)}
    for row, cell in enumerate(cells):
        for name in (part for one in causes.split(reading, cell) for part in causes.split_further(one, set(exact))):
            if key(name) in exact:
                found.known[row, exact[key(name)]] = True
            elif is_placeholder(name):
                continue
            elif (at := _meant(name, components)) is not None:
                found.known[row, at], found.respelt[name] = True, components[at]
            else:
                found.others[row].append(name)
    return found


def is_placeholder(name: str) -> bool:
    """Whether a cell says only that nothing was looked for, or found."""
    said = " ".join(words(name))
    is_flag = key(name) in FLAGS - {"1"}
    return not said or is_flag or is_date(name) or not causes.is_name(key(name)) or bool(_NO_FINDING.search(said))


def _meant(name: str, components: Sequence[str]) -> int | None:
    """The one component that is meant: "Bearings", "worn bearing" or "baering"; "seal" for "seal_failed"; 2 for x2."""
    own, theirs = words(name), [words(component) for component in components]
    joined = ["".join(other) for other in theirs]
    close = get_close_matches("".join(own), joined, cutoff=0.8)
    for fits in (
        [other == "".join(own) for other in joined],
        [set(own) < set(other) for other in theirs],
        [set(other) < set(own) and len("".join(other)) > 2 for other in theirs],
        [other in close and _labels(parts) == _labels(own) for other, parts in zip(joined, theirs, strict=True)],
    ):
        if sum(fits) == 1:
            return fits.index(True)
    return None


def _labels(parts: Sequence[str]) -> list[str]:
    """One character tells "pump 2" from "pump 3", and "seal A" from "seal B": it is no slip."""
    return [part for part in parts if part.isdigit() or len(part) == 1]


def read_teardowns(reading: Reading, first: dict[str, Any], unknown: np.ndarray, failed: np.ndarray) -> dict[str, Any]:
    """Narrow the causes as `first` reported. On the `unknown` rows none was, so any part may be found there."""
    column = reading.roles["resolved"]
    codes, cells = reading.table.distinct(column)
    failed = failed & ~reading.bad
    old = first["components"] if (failed & ~unknown).any() or "candidates" in reading.roles else ()
    found = findings(reading, cells, old)
    rows = np.bincount(codes[failed], minlength=len(cells))
    if old:  # a strange word that survivors have too is a placeholder
        rows[found.has_others & (np.bincount(codes[~failed], minlength=len(cells)) > 1)] = 0
    new = _new_components(found, rows, bool(old))
    if len(old) + len(new) > reading.limits.components:
        raise causes.too_many(reading, column, "components")
    if not (components := [*old, *new.values()]):
        return first | {"reported": first["candidates"]}
    added = np.array([[name in map(key, names) for name in new] for names in found.others], bool)
    named = np.column_stack([found.known, added])[codes]
    reading.note_rows(named.any(axis=1) & ~failed, _ignored(column))
    named[~failed] = False
    reported = np.pad(first["candidates"][:, : len(old)], ((0, 0), (0, len(new))))
    reported[unknown] = True

    if old:
        odd = (named & ~reported).any(axis=1) | (found.has_others[codes] & failed)
        _doubt(reading, np.flatnonzero(odd), reported, named, components, bool(found.has_others[codes[odd]].any()))
    for name, component in list(found.respelt.items())[:NAMED_ROWS]:
        reading.note(f"In {quote(column)}, {quote(name)} was read as {quote(component)}.")
    candidates = np.where(named.any(axis=1, keepdims=True), named, reported)
    reported |= candidates
    narrowed, single = (candidates != reported).any(axis=1), candidates.sum(axis=1) == 1
    reading.note_rows(narrowed & single, f"the teardown in {quote(column)} found the cause, which counts as known.")
    reading.note_rows(narrowed & ~single, f"the teardown in {quote(column)} left fewer candidates, but more than one.")
    if not narrowed.any():
        reading.note(f"Column {quote(column)} resolves no masked cause.")
    order = list(range(len(components)))
    if "cause" in reading.roles:
        order.sort(key=lambda at: causes.natural(key(components[at])))
    names = tuple(components[at] for at in order)
    return {"components": names, "candidates": candidates[:, order], "reported": reported[:, order]}


def _ignored(column: str) -> str:
    return f"a unit that is still running has a teardown in {quote(column)}, which was ignored. Check its status."


def _new_components(found: Findings, rows: np.ndarray, has_components: bool) -> dict[str, str]:
    """By key. A remark is no part, nor is a word that outnumbers all real findings: it stands for "not torn down"."""
    most = max(NAMED_ROWS, rows[found.known.any(axis=1)].sum()) if has_components else np.inf
    new: dict[str, str] = {}
    for at in np.argsort(-rows, kind="stable"):
        for name in found.others[at] if 0 < rows[at] <= most else ():
            if len(words(name)) <= LONGEST_NAME:
                new.setdefault(key(name), name)
    return new


def _doubt(
    reading: Reading, rows: np.ndarray, reported: np.ndarray, named: np.ndarray, components: list[str], has_new: bool
) -> None:
    """Ask about the teardowns that found something other than what was reported."""
    if not len(rows):
        return
    table, column = reading.table, reading.roles["resolved"]
    cases = [
        f"row {table.lines[row]} has {quote(table.column(column).iloc[row])} where "
        f"{quote(' or '.join(np.array(components)[reported[row]])) if not reported[row].all() else 'any cause'} was "
        "reported"
        for row in rows[:NAMED_ROWS]
    ]
    cases += [f"and {plural(len(rows) - NAMED_ROWS, 'more row')}"] if len(rows) > NAMED_ROWS else []
    reason = f"A teardown in column {quote(column)} found something that was not reported: {'; '.join(cases)}."
    if (believed := named[rows].any(axis=1)).any():
        reason += " The part found was taken as the cause"
        reason += ", and a new name as a new component." if has_new else "."
    if not believed.all():
        unread = dict.fromkeys(table.column(column).iloc[rows[~believed]])
        reason += f" No part was recognised in {listed(unread, 3)}, which was read as not torn down."
    lines, edits = table.lines[rows].tolist(), reading.roles.get("edits", [])
    if len(edits) + len(lines) > MOST_EDITS:
        return reading.doubt("teardowns", reason, f"Do not use {quote(column)}", resolved=None)
    these, those = ("this teardown", f"row {lines[0]}") if len(lines) == 1 else ("these teardowns", "these rows")
    emptied = [{"correct": column, "line": line, "value": ""} for line in lines]
    reading.doubt("teardowns", reason, f"Ignore {these}", edits=[*edits, *emptied])
    reading.doubt("teardowns", reason, f"Leave out {those}", edits=[*edits, *({"leave_out": n} for n in lines)])
