"""What the values of a status column mean."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

from likapp.data.cells import FALSE, FLAGS, TRUE, key, label, listed, quote
from likapp.data.errors import DataError, Question
from likapp.data.headers import suggests, true_means, words
from likapp.data.lifedata import KINDS
from likapp.data.reading import Reading
from likapp.data.table import Table

EXACT, RIGHT, LEFT, INTERVAL, UNKNOWN = range(5)
MOST_VALUES = 50
MOST_CAUSES = 8  # values of a status that are offered as causes, an answer or two each
MOST_SORTED = 4  # unknown words for which every way to sort them is an answer
_PHRASES = {
    "exact": "f, d, e, exact, fail, failed, fails, failure, event, dead, death, died, deceased, observed, uncensored,"
    " not censored, broken, broke, faulty, defective, ausfall, ausgefallen",
    "right": "s, c, r, rc, right, right censored, censored right, censored, censor, cens, suspended, suspension,"
    " suspend, susp, running, still running, alive, living, survived, survivor, surviving, working, still working,"
    " operating, operational, in service, active, ok, good, pass, passed, unfailed, not failed, no failure, no event,"
    " did not fail, runout, run out, withdrawn, lost to follow up, ongoing, zensiert",
    "left": "l, lc, left, left censored, censored left",
    "interval": "i, ic, interval, interval censored",
}
_WORDS = {phrase.replace(" ", ""): kind for kind, phrases in _PHRASES.items() for phrase in phrases.split(", ")}
_STARTS = {"start", "started", "begin", "entry", "installed", "install", "commissioned", "start of observation"}
_OF_LOGS = {
    "exact": "repair, repairs, repaired, replacement, replaced, replace, breakdown, fault, recurrence, claim, fixed",
    "right": "end, ended, end of observation, end of test, end of study, end of history, last seen, last observed,"
    " last reading, retired, retirement, current, current age, stop, stopped, no repair, sold, scrapped, "
    + ", ".join(_STARTS),
}
LOG_WORDS = {phrase: kind for kind, phrases in _OF_LOGS.items() for phrase in phrases.split(", ")}
_PLAIN = {"exact": "failed", "right": "still running", "left": "failed before", "interval": "failed in the interval"}
_OPPOSITE = {"exact": "right", "right": "exact"}
_DIGITS = {"true": "1", "false": "0"}  # codes for 1 and 0 also serve for true and false


def word_meaning(value: str) -> str | None:
    """What a status word means by itself, given as a `key`."""
    return _WORDS.get(re.sub(r"[-_ ]", "", value))


def log_meanings(values: Iterable[str]) -> dict[str, str]:
    """What words mean in a repair log, where that is not as in a table of lifetimes."""
    present = set(values) - {""}
    found = {value: kind for value in present if (kind := LOG_WORDS.get(re.sub("[-_]", " ", value)))}
    if "e" in present and present & {"f", "r"} and present <= {"s", "f", "r", "e"}:  # ReliaSoft's start, failure, end
        found |= {value: "right" if value in "se" else "exact" for value in present}
    return found


def start_words(values: Iterable[str]) -> set[str]:
    """Those that mark where a machine's observation begins."""
    present = set(values)
    return present & (_STARTS | ({"s"} if "e" in present else set()))


def status_meanings(table: Table, column: str) -> dict[str, str | None]:
    """Map each distinct value of a status column to "exact", "right", "left", "interval", or None if it is unclear.

    The values are in lower case and trimmed, as `codes=` takes them; an empty cell is "".
    """
    column = table.find(column)
    return meanings(column, _values(table, column))


def spellings(table: Table, column: str) -> dict[str, str]:
    """How the file writes each of a status column's values."""
    return {key(cell): label(cell) for cell in table.distinct(table.find(column))[1][::-1]}


def unknown_words(table: Table, column: str, codes: Mapping[str, str]) -> dict[str, str]:
    """The values that only the user can explain, with their spellings. There are none if some are mere numbers."""
    unknown = [value for value, kind in status_meanings(table, column).items() if not kind and value not in codes]
    spelt = spellings(table, column)
    return {} if any(map(str.isdigit, unknown)) else {value: spelt[value] or "(empty)" for value in unknown}


def meanings(header: str, values: Iterable[str]) -> dict[str, str | None]:
    """The meanings of a column's values, given as keys. Words speak for themselves; flags need the header."""
    found = {value: word_meaning(value) for value in sorted(set(values))}
    present, named = found.keys() - {""}, set(words(header))
    legend = {
        key(code): meaning
        for code, phrase in re.findall(r"(\w+) ?[=:] ?([^\W\d](?:[^\W\d]|[- ](?!\w+ ?=))*)", header[:200])
        if (meaning := word_meaning(key(phrase)))
    }
    true = true_means(header)
    for code, meaning in legend.items():
        if code in ("0", "1"):
            true = meaning if code == "1" else _OPPOSITE.get(meaning)

    # A letter may be short for anything: L for living, R for replaced, D for discarded. The others tell.
    kinds = {value: found[value] for value in present}
    for letter in (value for value in present if len(value) == 1 and value != "f"):
        twins = any(kinds[other] == kinds[letter] and other[0] != letter for other in present)
        beside_failures = "f" in present if letter == "c" else letter == "s" and set(kinds.values()) != {"right"}
        if twins and not beside_failures:
            found[letter] = None
    if "l" in present and not {"right", "interval"} & set(found.values()):
        found["l"] = None

    flags = present & FLAGS
    if "f" in flags and "t" not in flags:  # F for "failed" rather than "false"
        flags.remove("f")
        if present == {"f"} and true == "exact" and not named & {"status", "state"}:
            found["f"] = None
        elif flags & {"true", "false"} and true != "right":
            flags.add("f")
    for flag in flags:
        found[flag] = true if flag in TRUE else _OPPOSITE.get(true or "")
    if named == {"c"}:
        found |= {code: meaning for code, meaning in (("-1", "left"), ("2", "interval")) if code in present}
    elif "2" in present and "0" not in present:
        as_in_r = present <= {"1", "2"} and "status" in named and true == "exact" and not legend
        found |= {code: m if as_in_r else None for code, m in (("1", "right"), ("2", "exact")) if code in present}
    return found | {code: meaning for code, meaning in legend.items() if code in present}


def clean_codes(codes: Mapping[Any, str | None]) -> dict[str, str]:
    """The user's codes with their values as keys and their meanings checked."""
    if not isinstance(codes, Mapping):
        raise DataError("The status codes must give a meaning for each value.", '(Like codes={"F": "exact"}.)')
    cleaned = {}
    for value, given in codes.items():
        if given is not None:
            if not (meaning := word_meaning(key(given))):
                raise DataError(f"The status {quote(value)} cannot mean {quote(given)}. Use one of {listed(KINDS)}.")
            cleaned[key(value)] = meaning
    return cleaned


def read_status(reading: Reading, column: str) -> np.ndarray:
    """Each row's kind as a position in `KINDS`, or `UNKNOWN` on a row that is rejected."""
    values = _values(reading.table, column)
    usual = meanings(column, values)
    if unfiltered := reading.table.unfiltered:  # a 1 beside 2s is still a survivor once the 2s are left out
        with suppress(DataError):
            usual = {value: kind for value, kind in status_meanings(unfiltered, column).items() if value in usual}
    if "system" in reading.roles:
        usual |= log_meanings(usual)
    codes = reading.roles.get("codes", {})
    given = {value: codes[alias] for value in usual for alias in (_DIGITS.get(value), value) if alias in codes}
    coded = {value for value in usual if value.isdigit() or (value in FLAGS and value != "f")}
    coded |= {"f"} & usual.keys() if "t" in usual else set()
    if any(usual[v] and (usual[v] == "right") != (given[v] == "right") for v in coded & given.keys()):
        usual |= dict.fromkeys(coded)  # the user has turned a flag round, so the header is no guide to the others
    found = usual | given
    _ask_if_ambiguous(reading, column, found, coded)

    spelt = spellings(reading.table, column)
    assumed = {kind: [spelt[v] for v in sorted(coded - given.keys()) if found[v] == kind] for kind in KINDS}
    plain = _PLAIN | ({"exact": "a repair", "right": "the end of observation"} if "system" in reading.roles else {})
    if said := [f"{' or '.join(side)} = {plain[kind]}" for kind, side in assumed.items() if side]:
        as_in_r = ", as in R's survival package" if found.get("2") == "exact" and "2" not in given else ""
        reading.note(f"Column {quote(column)} was read with {' and '.join(said)}{as_in_r}.")
    kinds = np.array([KINDS.index(kind) if (kind := found[value]) else UNKNOWN for value in values], np.int8)
    rows = reading.table.distinct(column)[0]
    if UNKNOWN in kinds:
        reading.reject(np.array([not v and not found[v] for v in values])[rows], column, "is empty")
        reading.reject((kinds == UNKNOWN)[rows], column, "is not a known status")
        unknown = [value for value, kind in found.items() if value and not kind] or [""]
        reading.offers = _ways_to_read(reading, column, found)
        which = listed(spelt[value] for value in unknown) if unknown[0] else "an empty cell"
        as_cause = ", or choose it as the cause" if any(unknown) else ""
        reading.remedy = f"Or say what {which} in {quote(column)} means{as_cause}."
        reading.advice = f'(Like codes={{{quote(unknown[0])}: "exact"}}, or "right" for still running.)'
    return kinds[rows]


def _ways_to_read(reading: Reading, column: str, found: dict[str, str | None]) -> dict[str, dict[str, Any]]:
    """Answers for a status with values of no known meaning: they are causes, or failures, or survivors."""
    spelt, codes = spellings(reading.table, column), reading.roles.get("codes", {})
    values, unknown = list(found), [value for value, kind in found.items() if not kind]

    def said(chosen: list[str]) -> str:
        return listed(spelt[value] or "(empty)" for value in chosen)

    offers: dict[str, dict[str, Any]] = {}
    if 2 < len(values) <= MOST_CAUSES and any(unknown) and not reading.roles.keys() & {"cause", "candidates"}:
        known = [value for value in values if found[value] == "right" or value == "0"]
        for running in [known] if known and not set(values) <= set("012345") - {"0"} else [[v] for v in values]:
            chosen = {value: "right" if value in running else "exact" for value in values}
            answer = f"{said(running)} means still running; the others are causes of failure"
            offers[answer] = {"cause": column, "codes": chosen}
    for kind in ("exact", "right"):
        offers[f"{said(unknown)} means {_PLAIN[kind]}"] = {"codes": codes | dict.fromkeys(unknown, kind)}
    coded = len(unknown) > 1 or unknown[0].isdigit()  # as opposed to one misspelt word
    for failed in [v for v in values if v and found[v] != "right"] if coded and len(values) <= MOST_CAUSES else ():
        chosen = {value: "exact" if value == failed else "right" for value in values}
        offers[f"Only {said([failed])} means failed"] = {"codes": chosen}
    offered = [found | offer["codes"] for offer in offers.values() if "cause" not in offer]
    for size in range(1, len(unknown)) if len(unknown) <= MOST_SORTED and not any(map(str.isdigit, unknown)) else ():
        for some in map(list, combinations(unknown, size)):
            chosen = {value: "exact" if value in some else "right" for value in unknown}
            if found | chosen not in offered:
                others = said([value for value in unknown if value not in some])
                offers[f"{said(some)} means failed, {others} still running"] = {"codes": codes | chosen}
    return offers


def _values(table: Table, column: str) -> list[str]:
    """The key of each distinct cell. A long column's first rows are usually enough to refuse it."""
    hopeless = len(table.lines) > 5000 and table.frame[column].iloc[:5000].astype(str).nunique() > 4 * MOST_VALUES
    if not hopeless and len(cells := table.distinct(column)[1]) <= 4 * MOST_VALUES:
        values = [key(cell) for cell in cells]
        if len(set(values)) <= MOST_VALUES:
            return values
    raise DataError(f"Column {quote(column)} has over {MOST_VALUES} different values, so it cannot be the status.")


def _ask_if_ambiguous(reading: Reading, column: str, found: dict[str, str | None], coded: set[str]) -> None:
    """Ask when the column has two sides and nothing says which is which."""
    unclear = [value for value, kind in found.items() if not kind]
    filled = [value for value in found if value]
    empty = [""] if "" in found else []
    both_ways = True
    if coded.intersection(unclear) and coded <= FLAGS:
        sides = sorted(coded & TRUE), sorted(coded & FALSE) or empty
    elif filled and len(filled) <= 2 and set(filled) <= set(unclear):
        sides = filled[:1], filled[1:] or empty
    elif len(found) == 2 and len(unclear) == 1 and not reading.roles.get("drop_bad_rows"):
        (known,) = found.keys() - unclear  # as where only the failures, or only the survivors, are marked
        codes, cells = reading.table.distinct(column)
        if np.array([key(cell) in unclear for cell in cells])[codes].sum() < 2 or found[known] not in _OPPOSITE:
            return
        sides, both_ways = ((unclear, [known]) if found[known] == "right" else ([known], unclear)), False
    else:
        return

    answers: dict[str, dict[str, Any]] = {}
    spelt = spellings(reading.table, column)
    for failed, running in [sides, sides[::-1]] if both_ways else [sides]:
        parts = [(failed, "exact"), (running, "right")]
        said = [
            f"{' or '.join(spelt.get(v) or 'empty' for v in side)} means {_PLAIN[kind]}" for side, kind in parts if side
        ]
        chosen = {value: kind for side, kind in parts for value in side}
        answers[", ".join(said)] = {"codes": reading.roles.get("codes", {}) | chosen}
    advice = "Give " + " or ".join(f"codes={answer['codes']}" for answer in answers.values()) + "."
    if "status" in reading.roles and (suggests(column).get("status", 0) < 3 or words(column) == ("state",)):
        settled = [*reading.roles.get("settled", ()), "status"]
        answers["It is not a status"] = {"status": None, "codes": None, "settled": settled}
    shown = listed(spelt[value] or "(empty)" for value in found)
    prompt = (
        f"Column {quote(column)} holds {shown}. Which means that the unit failed, and which that it is still running?"
    )
    raise DataError(prompt, advice, question=Question(prompt, answers))
