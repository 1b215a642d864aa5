"""Which components may have caused each failure, and which group each row belongs to."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from likapp.data.cells import FLAGS, TRUE, key, label, listed, quote, text
from likapp.data.errors import DataError
from likapp.data.headers import words
from likapp.data.limits import RAISE_LIMIT
from likapp.data.reading import Reading
from likapp.data.values.status import word_meaning

_ABOUT_A_CAUSE = re.compile(r"\b(?:root|cause|failure|fault|mode|reason|component|part|of|is|yet|other|or)\b")
_UNKNOWN = re.compile(
    r"(?:unknown|unbekannt|inconnue?|undetermined|unidentified)\b.*|unk|tbd|any|masked|unclear|unspecified|indeterminate"
    r"|(?:not|no|un|to be|cannot be) ?(?:known|determined|identified|specified|found|recorded|diagnosed|established)"
)
_NEVER_FAILED = {"censored", "suspended", "alive", "running", "still running", "survived", "no failure", "not failed"}
_IGNORED = "a unit that is still running has a cause, which was ignored. Check that its status is right."
SEPARATORS = "|;,"
_MAYBE_SEPARATOR = re.compile(r" ?[/+&] ?| or | and ", re.IGNORECASE)  # these also occur in names: "I/O board"


def says_running(value: str) -> bool:
    """Whether a cause, as a `key`, is a word for a survivor. Single letters and "right" are names of components."""
    return len(value) > 2 and value != "right" and word_meaning(value) == "right"


def is_unknown_cause(name: str) -> bool:
    """Whether a cause, or the header of a column of ticks, says only that the cause is not known."""
    rest = " ".join(_ABOUT_A_CAUSE.sub("", " ".join(words(name))).split())
    return key(name) == "#n/a" or set(name) == {"?"} or bool(_UNKNOWN.fullmatch(rest))


def running_by_cause(reading: Reading, column: str, or_empty: bool) -> np.ndarray:
    """The rows whose cause shows a survivor, in a table with no status column."""
    codes, cells = reading.table.distinct(column)
    _check_serial(reading, column)
    values = ["|".join(map(key, split(reading, cell))) for cell in cells]
    if set(values) in ({"f", "s"}, {"f", "c"}):
        reading.note(f"Column {quote(column)} looks like a status, but its letters were taken as names of components.")
    running = np.array([says_running(v) or (or_empty and v in ("", "0")) for v in values])
    shown = listed(dict.fromkeys(text(cell) or "(empty)" for cell in cells[running]))
    reading.note_rows(running[codes], f"the cause in {quote(column)} is {shown}: taken as still running.")
    return running[codes]


def read_cause(reading: Reading, column: str, failed: np.ndarray) -> dict[str, Any]:
    """Read a column of names or sets of names. Only the failed rows decide what the components are."""
    codes, cells = reading.table.distinct(column)
    rows = np.bincount(codes[failed & ~reading.bad], minlength=len(cells))
    used: list[int] = np.argsort(-rows, kind="stable")[: np.count_nonzero(rows)].tolist()  # commonest spelling first
    sets: dict[int, list[str]] = {}
    seen: set[str] = set()
    for at in used:
        sets[at] = split(reading, cells[at])
        seen.update(map(key, sets[at]))
        if len(seen) > 100 * reading.limits.components:
            raise too_many(reading, column, "components")

    _doubt_commas(reading, {text(cells[at]): names for at, names in sets.items()})
    spelling: dict[str, str] = {}
    members: dict[int, list[str]] = {}
    contradicts = np.zeros(len(cells), bool)
    for at, names in sets.items():
        names = [part for name in names for part in split_further(name, seen)]
        keys = [key(name) for name in names]
        contradicts[at] = bool(_NEVER_FAILED.intersection(keys))
        if not contradicts[at] and not any(map(is_unknown_cause, names)):
            members[at] = keys
            spelling = dict(zip(keys, names, strict=True)) | spelling
        if len(spelling) > reading.limits.components:
            raise too_many(reading, column, "components")
    reading.reject(contradicts[codes] & failed, column, "is given as the cause on a row that failed")

    order = sorted(spelling, key=natural)
    ticks = np.zeros((len(cells), max(len(order), 1)), bool)
    for at, keys in members.items():
        ticks[at, [order.index(k) for k in keys]] = True
    idle = np.flatnonzero(np.bincount(codes[~failed], minlength=len(cells)))[:1000]
    named = [at for at in idle if any(is_name(key(name)) for name in split(reading, cells[at]))]
    if named and column != reading.roles.get("status"):
        reading.note_rows(np.isin(codes, named) & ~failed, _IGNORED)
    return _finish(reading, tuple(spelling[k] for k in order) or ("unit",), ticks[codes], failed)


def _doubt_commas(reading: Reading, sets: dict[str, list[str]]) -> None:
    """In "Seal, outer" a comma is part of a name. The sign is a part that is never seen without one."""
    alone = {key(name) for cell, names in sets.items() if "," not in cell for name in names}
    for cell, names in sets.items() if "separators" not in reading.roles else ():
        in_brackets = cell.endswith(("}", "]")) or cell.startswith(("(", "c("))
        if "," in cell and not in_brackets and any(key(name) not in alone and len(name) > 2 for name in names):
            reason = f"{quote(cell)} was read as {len(names)} possible causes, but may be one name."
            return reading.doubt("separators", reason, "A comma is part of a name", separators="|;")


def read_ticks(reading: Reading, columns: list[str]) -> np.ndarray:
    """Read a true/false column per component. An empty cell is false."""
    ticks = np.empty((reading.size, len(columns)), bool)
    for position, column in enumerate(columns):
        if (series := reading.table.frame[column]).dtype == bool:
            ticks[:, position] = series.to_numpy()
            continue
        codes, cells = reading.table.distinct(column)
        if len(cells) > 1000:
            raise DataError(f"Column {quote(column)} is not a true/false column, so it cannot mark candidates.")
        values = [key(cell) for cell in cells]
        reading.reject(np.array([bool(v) and v not in FLAGS for v in values])[codes], column, "is not true or false")
        ticks[:, position] = np.array([value in TRUE for value in values])[codes]
    return ticks


def read_candidates(reading: Reading, ticks: np.ndarray, failed: np.ndarray) -> dict[str, Any]:
    """The causes, from the result of `read_ticks`."""
    reading.note_rows(ticks.any(axis=1) & ~failed, _IGNORED)
    columns = np.array(reading.roles["candidates"], object)
    unknown = np.array([is_unknown_cause(column) for column in columns])
    if unknown.any() and not unknown.all():
        reading.note(
            f"A tick in {listed(columns[unknown])} was read as a failure of unknown cause, not as a component."
        )
        columns, ticks = columns[~unknown], ticks[:, ~unknown] & ~ticks[:, unknown].any(axis=1, keepdims=True)
    return _finish(reading, tuple(columns), ticks, failed)


def read_group(reading: Reading, column: str) -> np.ndarray:
    """Each row's group name. "None" and "NA" are fair names for a group."""
    names = read_names(reading, column, "groups", lambda name: not name)
    reading.reject(names == "", column, "is empty")
    return names


def read_names(reading: Reading, column: str, noun: str, is_missing: Callable[[str], bool]) -> np.ndarray:
    """Each row's name, in the first spelling of it; empty where it is missing."""
    codes, cells = reading.table.distinct(column)
    spelling: dict[str, str] = {}
    names, most = [], _limit(reading, noun)
    for cell in cells:
        name = label(cell)
        names.append("" if is_missing(name) else spelling.setdefault(key(cell) or name.casefold(), name))
        if len(spelling) > most:
            raise too_many(reading, column, noun)
    return np.array(names, object)[codes]


def _finish(reading: Reading, components: tuple[str, ...], ticks: np.ndarray, failed: np.ndarray) -> dict[str, Any]:
    """As fields of `LifeData`: the components, and for each row which of them may have failed.

    Beside them are the rows whose cause is `unknown`.
    """
    unknown = failed & ~ticks.any(axis=1)
    reading.note_rows(unknown, "a failure has no known cause: any component may have failed.")
    ticks[unknown], ticks[~failed] = True, False
    return {"components": components, "candidates": ticks, "unknown": unknown}


def split(reading: Reading, cell: Any) -> list[str]:
    written = text(cell)
    if match := re.fullmatch(r"\{(.*)\}|\[(.*)\]|c?\(([^()]*)\)", written):
        written = match[match.lastindex or 0]
    one_name = rf"(?:\([^()]*\)|&#?\w+;|[^{re.escape(str(reading.roles.get('separators', SEPARATORS)))}])+"
    names = (label(part.strip(" '\"")) for part in re.findall(one_name, written[:2000]))
    return [name for name in names if key(name)]


def split_further(name: str, seen: set[str]) -> list[str]:
    """Split "seal/bearing" or "1 3" only if the parts are numbers, or components in their own right."""
    for parts in (_MAYBE_SEPARATOR.split(name), name.split()):
        parts = [part if key(part) in seen else part.strip("?.!() ") for part in parts]  # "shaft or gear?"
        if all(part.isdigit() or (key(part) and key(part) in seen) for part in parts) and len(parts) > 1:
            return parts
    return [name]


def is_name(value: str) -> bool:
    return value != "0" and not is_unknown_cause(value) and not says_running(value)


def natural(name: str) -> list[Any]:
    """A sort key under which x2 comes before x10."""
    return [(len(part), part) if at % 2 else part for at, part in enumerate(re.split("0*([0-9]+)", name))]


def _check_serial(reading: Reading, column: str) -> None:
    """Refuse a column of serial numbers on sight, before every cell is taken apart."""
    most = 100 * reading.limits.components
    cells = reading.table.distinct(column)[1]
    if len(cells) > most and len({key(name) for cell in cells[: 2 * most] for name in split(reading, cell)}) > most:
        raise too_many(reading, column, "components")


def _limit(reading: Reading, noun: str) -> int:
    """Many groups are welcome, but not a name for each row, as serial numbers give."""
    limits, rows = reading.limits, len(reading.table.lines)
    is_shared = noun == "groups" and 2 * len(reading.table.distinct(reading.roles["group"])[1]) <= rows
    return limits.groups if is_shared else limits.components


def too_many(reading: Reading, column: str, noun: str) -> DataError:
    return DataError(
        f"Column {quote(column)} names more than the limit of {_limit(reading, noun):,} {noun}"
        f" ({listed(reading.table.distinct(column)[1][:3])}, ...). If it holds serial numbers or remarks, choose"
        f" another column; otherwise merge the rare {noun}.",
        RAISE_LIMIT,
    )
