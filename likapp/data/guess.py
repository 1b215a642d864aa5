"""Guessing the roles of a table's columns."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from .causes import says_running
from .cells import FLAGS, quote
from .columns import Column
from .headers import COVARIATES, FAILED, FINISHES, RUNNING, STARTS
from .roles import GUESSED, columns_of
from .table import Table


def guess_roles(table: Table) -> dict[str, Any]:
    """The keywords for `read` that the headers and cells suggest. They may be incomplete."""
    return guess(table)


def guess(table: Table, taken: Collection[str] = (), codes: Collection[str] = ()) -> dict[str, Any]:
    """Guess among the columns not `taken`. The values in `codes` point out the status column."""
    state = _Guess([Column(table, name) for name in table.frame.columns if name not in taken])
    if state.lists():
        return state.roles
    if not state.components():
        state.status(codes)
        state.times()
        state.cause()
    state.pick("count", lambda c: c.says("count") > 1 and c.is_numbers and _may_count(c) and c.says("count"))
    if "component_times" not in state.roles:
        state.leftovers()
    return state.roles


def unused_notes(table: Table, roles: Mapping[str, Any]) -> list[str]:
    """A note for each unused column that would change the result if it is what it looks like."""
    used = columns_of(roles, (*GUESSED, "group"))
    told = roles.keys() & {"status", "component_status", "upper", "cause", "candidates", "suspensions"}
    rival = Column(table, roles["time"]).says("time") if "time" in roles and len(used) < table.frame.shape[1] else 0
    notes = []
    for column in (Column(table, name) for name in table.frame.columns if name not in used):
        if _status_score(column) or (not told and _may_be_status(column)):
            looks = "a status"
        elif column.says("count") and column.is_numbers and _may_count(column):
            looks = "a count of units"
        elif (column.says("entry") or column.says("horizon")) and (column.is_numbers or column.is_dates):
            looks = "an entry or truncation time"
        elif column.says("upper") and "upper" not in roles and column.is_numbers:
            looks = "the upper end of an interval"
        elif column.says("time") >= rival > 0 and column.is_numbers:
            looks = "another time"
        elif column.says("count") and column.is_numbers and not column.says("identity"):
            looks = "a count of units or a row number"
        else:
            continue
        notes.append(f"Column {quote(column.name)} looks like {looks}, but was not used.")
    return notes[:10]


def _status_score(column: Column) -> int:
    said = column.says("status")
    if column.has_status_words:
        return 10 + said
    if not said or column.is_dates or (column.says("time") and not column.is_flags):
        return 0
    if column.says("cause") and not column.is_flags:
        return 0
    if column.is_flags or (column.values and column.values <= {"-1", "0", "1", "2"}):
        return 3 * said + ("status" in column.words)
    if column.values and any(column.meanings.values()) and (said > 1 or column.values & {"0", "1"} == {"0", "1"}):
        return 4 if said == 3 else 2 * (len(column.values) < 6 and not column.says("count"))
    # Under a header that says "status" and no more, strange values are a reason to stop, not to pass the column by.
    return int(said == 3 and column.filled.any() and not column.words <= {"state", "result"})


def _may_be_status(column: Column) -> bool:
    """A column of 0 and 1 that nothing else explains."""
    return column.is_flags and len(column.values) > 1 and not column.words & COVARIATES and not column.says("count")


def _may_count(column: Column) -> bool:
    serial = column.says("identity") and len(np.unique(column.numbers)) == len(column.numbers) > 8
    return bool(column.filled.any()) and not column.is_index and not (serial and column.says("count") < 3)


def _stem(column: Column) -> str | None:
    """What precedes the number in a header such as "x2"."""
    match = re.fullmatch(r"(\D*)\d+", column.name)
    return match[1].casefold() if match and match[1] != "Column " else None


class _Guess:
    """Hands out roles one at a time, each to the best of the columns still free."""

    def __init__(self, columns: list[Column]) -> None:
        self.free = columns
        self.roles: dict[str, Any] = {}
        self.chosen: dict[str, Column] = {}

    def best(self, score: Callable[[Column], Any]) -> Column | None:
        return max((column for column in self.free if score(column)), key=score, default=None)

    def pick(self, role: str, score: Callable[[Column], Any]) -> Column | None:
        return self.give(role, self.best(score))

    def give(self, role: str, column: Column | None) -> Column | None:
        if column:
            self.roles[role], self.chosen[role] = column.name, column
            self.free.remove(column)
        return column

    def give_all(self, role: str, columns: list[Column]) -> None:
        self.roles[role] = [column.name for column in columns]
        self.free = [column for column in self.free if column not in columns]

    def numbers(self, role: str, least: int = 1) -> Column | None:
        return self.best(lambda c: c.says(role) >= least and c.is_numbers and c.says(role))

    def lists(self) -> bool:
        """Failures and suspensions side by side: as lists of times, or as numbers of units beside a time."""
        failures = self.best(lambda c: c.says("failures") and not c.says("suspensions") and c.is_numbers)
        suspensions = self.best(lambda c: c.says("suspensions") and not c.says("failures") and c.is_numbers)
        if not failures or not suspensions or (failures.is_flags and suspensions.is_flags):
            return False
        time = self.best(lambda c: c not in (failures, suspensions) and c.is_numbers and c.says("time"))
        if any(c.has_status_words for c in self.free) or (not time and (failures.is_flags or suspensions.is_flags)):
            return False
        if time and (failures.says("time") or suspensions.says("time")):
            return False
        if bool(failures.says("time")) != bool(suspensions.says("time")) and suspensions.values <= {"0", "1", "2"}:
            return not suspensions.values and self.both(failures, suspensions, time)
        return self.both(failures, suspensions, time)

    def both(self, failures: Column, suspensions: Column, time: Column | None) -> bool:
        for role, column in (("time", time), ("failures", failures), ("suspensions", suspensions)):
            self.give(role, column)
        return True

    def components(self) -> bool:
        """A time for each component: "seal_hours" and "seal_status" and so on, or t1, t2, t3 and no other time."""
        times = [c for c in self.free if c.says("time") > 1 and c.is_numbers]
        if len(times) < 2:
            return False
        common = set.intersection(*(c.words for c in times))
        statuses = [c for c in self.free if c not in times and _status_score(c)]
        own = [[s for s in statuses if t.words - common and t.words - common <= s.words] for t in times]
        if common and all(len(found) == 1 for found in own):
            self.give_all("component_status", [found[0] for found in own])
        elif statuses or len({_stem(c) for c in times}) > 1 or _stem(times[0]) is None or self.ordered_pair():
            return False
        self.give_all("component_times", times)
        return True

    def ordered_pair(self) -> tuple[Column, Column] | None:
        """Two times such as time1 and time2, the second never before the first."""
        times = [c for c in self.free if c.says("time") > 1 and c.is_numbers]
        if len(times) == 2 and _stem(times[0]) and _stem(times[0]) == _stem(times[1]):
            first, second = sorted(times, key=lambda c: c.name)
            return None if (second.numbers < first.numbers).any() else (first, second)
        return None

    def status(self, codes: Collection[str]) -> None:
        def score(column: Column) -> int:
            coded = bool(codes) and bool(column.values & set(codes)) and not column.says("time")
            return _status_score(column) + 20 * (coded and (column.values <= set(codes) - FLAGS))

        column = self.best(score)
        if not column:
            return
        named = {value for value, meaning in column.meanings.items() if not meaning and not value.isdigit()}
        only_causes = set(column.meanings.values()) <= {None, "right"} and not column.is_flags and not codes
        running = any(map(says_running, column.values))
        if only_causes and column.words & {"outcome", "event", "failure"} and len(named) >= 3 - running:
            self.give("cause", column)
        elif column.words & {"failures", "deaths", "events", "number", "n"} and (column.numbers > 1).any():
            if not any(c.says("count") for c in self.free if c is not column):
                self.give("count" if self.numbers("time") or self.numbers("upper") else "time", column)
            else:
                self.give("status", column)
        else:
            self.give("status", column)

    def survivors(self) -> np.ndarray | None:
        """Which sampled rows are still running, if that is known."""
        if status := self.chosen.get("status"):
            known = status.values and all(status.meanings.values())
            return np.array([status.meanings.get(value) == "right" for value in status.keys]) if known else None
        upper = self.chosen.get("upper")
        return None if upper is None else ~(upper.numbers >= 0) | np.isinf(upper.numbers)

    def times(self) -> None:
        if "time" in self.roles:
            return
        lower, start = self.numbers("lower"), self.numbers("start")
        first, second = lower or start, self.numbers("upper") or self.numbers("end")
        time = self.numbers("time")
        if not (first and second) and (pair := self.ordered_pair()):
            (first, second), time = pair, None
        if lower and not second and "last" in lower.words:
            second = time
        apart = time not in (None, first, second) and time and time.says("time") == 3  # a duration beside them
        if first and second and first is not second and (lower or not apart):
            # With a status, start and stop are a window of observation: every row has both, and no row is an interval.
            status = self.chosen.get("status")
            window = not lower and status and not {"left", "interval"} & set(status.meanings.values())
            window = (
                window and second.filled.all() and not np.isinf(second.numbers).any() and (second.numbers != -1).all()
            )
            self.give("entry" if window else "time", first)
            self.give("time" if window else "upper", second)
        elif (time and time.says("time") > 1) or not self.dates():
            self.give("time", time)
        for role in ("entry", "horizon"):
            if role not in self.roles:
                self.pick(role, lambda c, role=role: c.says(role) > 1 and self.may_truncate(c))  # type: ignore[misc]

    def may_truncate(self, column: Column) -> bool:
        time = self.chosen.get("time")
        if not time or not column.is_numbers or (column.is_index and len(column.words) == 1):
            return False
        # An age at entry beside a follow-up time is on another clock.
        return "age" not in column.words or bool(time.words & {"age", "exit", "lower", "left"})

    def dates(self) -> bool:
        dated = [c for c in self.free if c.is_dates]
        if len(dated) < 2:
            return False

        def lateness(column: Column) -> int:
            ends = 2 * bool(column.words & FAILED) + bool(column.words & (FINISHES | RUNNING))
            return ends - bool(column.words & STARTS) - bool(column.words & {"install", "installed", "start"})

        start = min(dated, key=lateness)
        self.give("start", start)
        # With a status, the end is the date that every unit has; without, the date of failure.
        whole = "status" in self.roles
        ends = [c for c in dated if c is not start]
        self.give("end", max(ends, key=lambda c: (lateness(c) > 0, whole and c.filled.all(), lateness(c))))
        return True

    def cause(self) -> None:
        def score(column: Column) -> int:
            measured = column.says("cause") and column.name.lower() == "k" and not column.values
            ticked = column.is_flags and not column.values <= {"0", "1"}
            return (
                0 if measured or ticked or not column.says("cause") or not column.filled.any() else column.says("cause")
            )

        if "cause" not in self.roles and not self.candidates():
            self.pick("cause", score)

    def candidates(self) -> bool:
        """True/false columns are candidates if they are ticked on failures only, as a covariate would not be."""
        flags = [c for c in self.free if (c.kind == "b" or not c.says("count")) and c.is_flags]
        flags = [c for c in flags if c.kind == "b" or c.says("status") < 3]
        if len(flags) < 2:
            return False
        survivors = self.survivors()
        numbered = [c for c in flags if _stem(c) is not None and sum(_stem(o) == _stem(c) for o in flags) > 1]
        if survivors is not None:
            flags = [c for c in flags if c.ticks[survivors].sum() <= 0.05 * survivors.sum()]
        if len(numbered) > 1:
            flags = numbered if set(numbered) <= set(flags) and len(numbered) == len(flags) else flags
        flags = [c for c in flags if not c.words & COVARIATES or c.kind == "b"]
        if len(flags) < 2:
            return False
        ticked = np.any([c.ticks for c in flags], axis=0)[slice(None) if survivors is None else ~survivors]
        telling = (survivors is not None and survivors.sum() >= 5) or flags == numbered
        if ticked.sum() < (0.4 if telling else 1) * len(ticked):
            return False
        self.give_all("candidates", flags)
        return True

    def leftovers(self) -> None:
        """With no header to go by: the one column that can be the time, and one that may be a status, to ask about."""
        if not self.roles.keys() & {"time", "start"}:
            numbers = [c for c in self.free if c.is_numbers and c.filled.any()]
            for unlikely in (lambda c: c.says("identity"), lambda c: c.is_flags, lambda c: c.is_index):
                numbers = [c for c in numbers if not unlikely(c)] or numbers
            if len(numbers) == 1 and not (numbers[0].says("identity") and len(self.free) > 1):
                self.give("time", numbers[0])
            elif not self.pick("time", lambda c: c.says("time") == 3) and len(self.chosen) == 1 and not self.free:
                self.free = list(self.chosen.values())  # a lone column of times under a header such as "Failure"
                self.roles.clear()
                self.pick("time", lambda c: c.is_numbers and not c.is_flags)
        if not self.roles.keys() & {"status", "upper", "cause", "candidates"}:
            self.pick("status", _may_be_status)
