"""Guessing the roles of a table's columns."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from likapp.data.cells import FLAGS, key, quote
from likapp.data.guessing import evidence
from likapp.data.guessing.charts import guess_chart
from likapp.data.guessing.columns import Column
from likapp.data.guessing.summaries import without_labelled
from likapp.data.guessing.teardowns import guess_teardowns
from likapp.data.headers import EITHER, FAILED, FINISHES, RUNNING, STARTS
from likapp.data.roles import COLUMN_ROLES, columns_of
from likapp.data.table import Table
from likapp.data.values.causes import is_unknown_cause, natural, says_running
from likapp.data.values.status import log_meanings
from likapp.data.values.teardowns import is_placeholder


def guess_roles(table: Table, taken: Collection[str] = (), codes: Collection[str] = ()) -> dict[str, Any]:
    """The keywords for `read` that the columns not `taken` suggest. They may be incomplete.

    The values in `codes` help to find the status column.
    """
    if chart := guess_chart(table, taken):
        return chart
    table = without_labelled(table)
    roles = _guess_lifetimes(table, taken, codes)
    coded = {"codes": codes} if codes and isinstance(codes, Mapping) else {}
    if (cause := roles.get("cause")) and len(table.names) > len(columns_of(roles, COLUMN_ROLES)):
        # A header such as "root cause" may have won the role from the column that it resolves.
        other = _guess_lifetimes(table, [*taken, cause], codes)
        if _reports_first(table, other, Column(table, cause)) and guess_teardowns(table, other | coded, taken).get(
            cause
        ):
            return other | {"resolved": cause}
    plain = [name for name, is_plain in guess_teardowns(table, roles | coded, taken).items() if is_plain]
    return roles | ({"resolved": plain[0]} if plain else {})


def guess_history(table: Table, taken: Collection[str], named: Mapping[str, Any]) -> dict[str, Any]:
    """The same for a table with several rows for one machine, where two times are the ends of a stretch."""
    free = [Column(table, name) for name in table.names if name not in taken]
    worded = next((c for c in free if "system" in named and log_meanings(c.values) and _is_log_status(c)), None)
    roles = guess_roles(table, [*taken, worded.name] if worded else taken, named.get("codes", ()))
    roles |= {"status": worded.name} if worded else {}
    if "upper" in roles:
        roles["entry"], roles["time"] = roles["time"], roles.pop("upper")
    dated = [c.name for c in free if c.is_dates]
    if dated and ("in_service" in named or not roles.keys() & {"time", "end"}):
        roles = {role: name for role, name in roles.items() if role not in ("time", "start")} | {"end": dated[-1]}
    return roles


def _is_log_status(column: Column) -> bool:
    return all((column.meanings | log_meanings(column.values)).values())


def _reports_first(table: Table, roles: Mapping[str, Any], later: Column) -> bool:
    """Whether the causes among these roles are more like first reports than those in `later`."""
    if "cause" not in roles:
        return "candidates" in roles
    first = Column(table, roles["cause"])
    if first.has_sets != later.has_sets:
        return first.has_sets
    return _names_given(first) > _names_given(later)


def _names_given(column: Column) -> int:
    return sum(len(re.split("[|;,+/&]", key(cell))) for cell in column.sample if not is_placeholder(key(cell)))


def _guess_lifetimes(table: Table, taken: Collection[str], codes: Collection[str]) -> dict[str, Any]:
    state = _Guess([Column(table, name) for name in table.names if name not in taken])
    if state.two_lists() or state.lives() or state.tallies():
        return state.roles
    if state.component_times():
        state.count()
        return state.roles
    state.status(set(codes) - FLAGS)
    state.times()
    state.truncation()
    state.cause()
    state.count()
    state.leftovers()
    return state.roles


def unused_notes(table: Table, roles: Mapping[str, Any]) -> list[str]:
    """A note for each unused column that would change the result if it is what it looks like."""
    if roles.keys() & {"shipped", "lives"}:  # they leave no other role to fill
        return []
    used = columns_of(roles, COLUMN_ROLES)
    has_status = bool(roles.keys() & {"status", "component_status", "upper", "suspensions"})
    has_cause = bool(roles.keys() & {"cause", "candidates"})
    rival = Column(table, roles["time"]).says("time") if "time" in roles else 0
    notes, unused = [], [name for name in table.names if name not in used]
    for column in (Column(table, name) for name in unused):
        says = column.says
        if column.status_score or (not has_status and (says("status") > 1 or column.may_be_status)):
            looks = "looks like a status"
        elif not (has_status or has_cause or column.is_numbers) and len(column.values) == 2:
            looks = "has two values, as a status would"
        elif {"at", "risk"} <= column.words and not has_status:
            looks = "implies survivors, who need a column of their own (Suspended)"
        elif says("count") and column.is_numbers and not (says("identity") and column.is_index):
            looks = "looks like a count of units"
        elif (says("entry") or says("horizon") or says("start")) and column.is_numbers:
            looks = "looks like an entry or truncation time"
        elif says("upper") and "upper" not in roles and column.is_numbers:
            looks = "looks like the upper end of an interval"
        elif says("time") >= rival > 0 and column.is_numbers:
            looks = "looks like another time"
        elif says("cause") > 1 and not has_cause and column.may_be_cause:
            looks = "looks like the cause of failure"
        elif "end" in roles and column.is_dates:
            looks = "holds dates too"
        elif column.name.startswith("Column ") and column.is_numbers and not column.is_index:
            looks = "holds numbers with no header"
        elif len(unused) == 1 and "count" not in roles and column.has_tallies:  # grouped rows carry nothing else
            looks = "may be a count of units"
        else:
            continue
        notes.append(f"Column {quote(column.name)} {looks}, but was not used.")
    return notes[:20]


class _Guess:
    """Hands out roles one at a time, each to the best of the columns still free; among equals, to the first."""

    def __init__(self, columns: list[Column]) -> None:
        self.free = columns
        self.roles: dict[str, Any] = {}
        self.chosen: dict[str, Column] = {}

    def best(self, score: Callable[[Column], Any]) -> Column | None:
        return max(filter(score, self.free), key=score, default=None)

    def numbers(self, role: str, *but: Column | None) -> Column | None:
        """The column of numbers whose header best suggests the role, preferably one with more than 0 and 1."""
        return self.best(lambda c: c.says(role) and c not in but and c.is_numbers and (c.is_varied, c.says(role)))

    def give(self, **columns: Column | None) -> None:
        for role, column in columns.items():
            if column:
                self.roles[role], self.chosen[role] = column.name, column
                self.free.remove(column)

    def give_all(self, role: str, columns: list[Column]) -> None:
        self.roles[role] = [column.name for column in columns]
        self.free = [column for column in self.free if column not in columns]

    def interval(self) -> tuple[Column, Column] | None:
        """Two times that belong together: lower and upper, start and end, or time1 and time2."""
        lower, time = self.numbers("lower"), self.numbers("time")
        first = lower or self.numbers("start")
        second = self.numbers("upper", first) or self.numbers("end", first)
        if lower and "last" in lower.words:
            second = second or time
        if first and second:
            duration_beside = time and time is not second and time.says("time") == 3
            return (first, second) if lower or not duration_beside else None
        times = sorted((c for c in self.free if c.says("time") > 1 and c.is_numbers), key=lambda c: c.name)
        if len(times) == 2 and times[1].stem in (times[0].stem or "?", times[0].name.casefold()):
            return None if (times[1].numbers < times[0].numbers).any() else (times[0], times[1])
        return None

    def two_lists(self) -> bool:
        """Failures and suspensions side by side: as lists of times, or as numbers of units beside a time."""
        failures = self.numbers("failures")
        suspensions = failures and self.numbers("suspensions", failures)
        if not failures or not suspensions:
            return False
        if any(c.has_status_words for c in self.free) and (failures.filled == suspensions.filled).any():
            return False
        if suspensions.is_flags and suspensions.words & EITHER:  # a "censor" flag is a status, not a number of units
            return False
        time, upper = self.interval() or (self.numbers("time", failures, suspensions), None)
        codes = [c for c in (failures, suspensions) if c.values and c.values <= {"-1", "0", "1", "2"}]
        if time:
            if failures.says("time") or suspensions.says("time") or (failures.is_flags and suspensions.is_flags):
                return False
            if len(codes) == 2 and not ((failures.numbers > 0) | (suspensions.numbers > 0)).all():
                return False
        elif codes:
            return False
        self.give(time=time, upper=upper, failures=failures, suspensions=suspensions)
        return True

    def lives(self) -> bool:
        """A list of lifetimes for each stress or supplier."""
        lists = [c for c in self.free if not (c.is_index or c.position == 0 < c.says("identity"))]
        if found := evidence.may_be_lists(lists) and evidence.name_levels(lists):
            self.give_all("lives", lists)
        return found

    def tallies(self) -> bool:
        """The number failed at each time, beside the number at risk or inspected."""
        failures = self.numbers("failures")
        others = [c for c in self.free if c is not failures and c.is_whole]
        at_risk = next((c for c in others if "risk" in c.words and c.words & {"at", "n", "number", "no"}), None)
        inspected = next((c for c in others if c.words & {"inspected", "tested"} and "last" not in c.words), None)
        total = at_risk or inspected
        if not failures or not total or (total.numbers < failures.numbers).any():
            return False
        time, upper = (at_risk and self.interval()) or (self.numbers("time", failures, total), None)
        if not time or (not at_risk and not failures.is_varied) or any(c.has_status_words for c in self.free):
            return False
        self.give(time=time, upper=upper, failures=failures, **{"at_risk" if at_risk else "inspected": total})
        return True

    def component_times(self) -> bool:
        """A time for each component: "seal_hours" and "seal_status" and so on, or t1, t2, t3 and no other time."""
        times = [c for c in self.free if c.says("time") > 1 and c.is_numbers]
        if len(times) < 2:
            return False
        common = set.intersection(*(c.words for c in times))
        statuses = [c for c in self.free if c not in times and c.status_score]
        own = [[s for s in statuses if t.words - common and t.words - common <= s.words] for t in times]
        if common and all(len(found) == 1 for found in own) and len({found[0] for found in own}) == len(own):
            self.give_all("component_status", [found[0] for found in own])
        elif statuses or not all(c.stem and c.stem == times[0].stem for c in times) or self.interval():
            return False
        self.give_all("component_times", times)
        return True

    def status(self, codes: set[str]) -> None:
        column = self.best(lambda c: c.status_score + (20 if c.values and c.values <= codes else 0))
        if not column:
            return
        alike = [c for c in self.free if c.is_flags and c.says("status") == 2 and c.words & column.words & FAILED]
        lettered = [c for c in self.free if c.is_flags and len(c.name) == 1]  # C after A and B is no censoring flag
        alike = lettered if len(column.name) == 1 and len(lettered) > 2 else alike
        if column in alike and not codes and evidence.are_alternatives(alike):  # "seal failed", "pump failed"
            return self.give_all("candidates", sorted(alike, key=lambda c: natural(c.name.casefold())))
        if column.is_numbers and column.is_varied:
            if not any(c.is_dates or (c.is_numbers and not c.says("identity")) for c in self.free if c is not column):
                return self.give(time=column)  # a list of times under "Failures"
            counted = column.words & {"failures", "deaths", "events", "number", "n"}
            others = [c for c in self.free if c is not column and (c.says("count") or "inspected" in c.words)]
            if counted and (not others or self.interval()):
                return self.give(count=column)
        # An "outcome" that holds names, and at most a word for the survivors, gives the causes.
        names = [value for value, meaning in column.meanings.items() if not meaning and not value.isdigit()]
        only_names = set(column.meanings.values()) <= {None, "right"} and not codes and not column.is_flags
        enough = len(names) >= 3 - any(map(says_running, column.values))
        if only_names and enough and column.words & {"outcome", "event", "failure"}:
            return self.give(cause=column)
        return self.give(status=column)

    def times(self) -> None:
        if "time" in self.roles:
            return
        if pair := self.interval():
            first, second = pair
            # Beside a status, start and stop are a window of observation, unless some row is open or an interval.
            status = self.chosen.get("status")
            window = status and not first.says("lower") and not {"left", "interval"} & set(status.meanings.values())
            if window and second.filled.all() and not np.isin(second.numbers, (-1, np.inf)).any():
                self.give(entry=first, time=second)
            else:
                self.give(time=first, upper=second)
            return
        time = self.numbers("time")
        if time and "year" in time.words and (time.numbers > 1900).all():
            time = None
        if not time or time.says("time") < 2:  # "dfstime" says more than "age"
            status = self.chosen.get("status")
            time = self.best(lambda c: c.is_abbreviated_time and 1 + c.is_beside(status)) or time
        dated = [] if time and time.says("time") > 1 else [column for column in self.free if column.is_dates]
        if len(dated) < 2:
            return self.give(time=time)
        self.give(start=min(dated, key=_lateness))
        ends = sorted((column for column in dated if column in self.free), key=_lateness, reverse=True)
        # A date of failure gives way to a date that every unit has, if that repeats it and a status tells them apart.
        known = ends[0].filled
        whole = [c for c in ends if c.filled.all() and (c.sample[known] == ends[0].sample[known]).all()]
        self.give(end=whole[0] if whole and "status" in self.roles else ends[0])

    def truncation(self) -> None:
        time = self.chosen.get("time")
        for role in ("entry", "horizon"):
            column = self.numbers(role)
            if time and column and role not in self.roles and column.says(role) > 1:
                row_number = column.is_index and column.numbers[0] == 1
                follow_up = "age" in column.words and not time.words & {"age", "exit", "lower", "left"}
                if not row_number and not follow_up:  # a follow-up time is on another clock than an age at entry
                    self.give(**{role: column})

    def cause(self) -> None:
        if self.roles.keys() & {"cause", "candidates"}:
            return
        column = self.best(lambda c: c.says("cause") and c.may_be_cause and c.says("cause"))
        candidates = self.candidates()
        if candidates and (not column or column in candidates or column.words == {"k"}):
            self.give_all("candidates", sorted(candidates, key=lambda c: natural(c.name.casefold())))
        else:
            self.give(
                cause=column or self.best(lambda c: c.has_sets and not c.names_something[self.running(c)].sum() > 1)
            )

    def running(self, column: Column) -> np.ndarray:
        return evidence.still_running(len(column.sample), self.chosen.get("status"), self.chosen.get("upper"))

    def candidates(self) -> list[Column]:
        """True/false columns are candidates if they are ticked on failures only, as a covariate would not be."""
        every = [c for c in self.free if c.is_flags]
        if len(named := [c for c in every if c.words & {"cause", "mode"} and not is_unknown_cause(c.name)]) > 1:
            return named + [c for c in every if is_unknown_cause(c.name)]
        if len(every) < 2:
            return []
        status, running = self.chosen.get("status"), self.running(every[0])
        flags = [c for c in every if evidence.is_plainly_cause(c, running)]
        # Despite its header or a stray tick, a column belongs if it explains failures that the others do not.
        gaps = evidence.unexplained(flags, running)
        few = max(1, evidence.STRAY_TICKS * running.sum())
        more = [c for c in every if c not in flags and c.ticks[running].sum() <= few and c.ticks[gaps].any()]
        more = [c for c in more if 4 * c.ticks[gaps].sum() >= c.ticks.sum() and c.says("status") < 3]
        if flags and more and evidence.are_alternatives(flags + more) and (running.any() or len(flags) > 1):
            flags += more
        if len(flags) < 2:
            return []
        ticked = np.any([c.ticks for c in flags], axis=0)[~running]
        no_status = not (
            status or "upper" in self.roles or any(c.hints_at_status for c in self.free if len(c.name) > 1)
        )
        if no_status and evidence.are_alternatives(flags) and all(c.ticks.any() for c in flags):
            return flags  # and a row with no tick is a survivor
        if status and status.values and not all(status.meanings.values()):
            # Which status is a failure has yet to be asked, but the ticks must all fall on one.
            return flags if len(set(status.keys[~running][ticked])) == 1 else []
        numbered = len({c.stem for c in flags}) == 1 and flags[0].stem is not None
        if not numbered and not running.any() and np.mean(np.sum([c.ticks for c in flags], axis=0) == 1) < 0.2:
            return []  # among many covariates, some one is nearly always true
        telling = running.sum() >= 5 or (numbered and not status)
        return flags if ticked.sum() >= (0.4 if telling else 0.9 if numbered else 1) * len(ticked) else []

    def count(self) -> None:
        if "count" not in self.roles:
            # The number failed is no count for a row of survivors.
            barred = FAILED if "status" in self.roles else frozenset()
            self.give(count=self.best(lambda c: c.may_be_count and not c.words & barred and c.says("count")))

    def leftovers(self) -> None:
        """With no header to go by: the only possible time, a likely count, and a possible status to ask about."""
        if not self.roles.keys() & {"time", "start"}:
            numbers = [c for c in self.free if c.is_numbers and c.filled.any()]
            numbers = [c for c in numbers if not _is_label(c, self.free) or c.table.frame.shape[1] == 1]
            numbers = [c for c in numbers if c.is_varied] or numbers
            numbers = [c for c in numbers if not c.is_index] or numbers
            self.give(time=numbers[0] if len(numbers) == 1 else self.best(lambda c: c.says("time") == 3))
        # "Number of fans" counts units, and "number of repairs" does not. Grouped rows have no other measurements.
        others = [c for c in self.free if c.is_numbers and c.filled.any()]
        if "count" not in self.roles and len(others) == 1 and others[0].may_be_tally:
            self.give(count=others[0])
        if not self.roles.keys() & {"status", "upper", "cause", "candidates"}:
            self.give(status=self.best(lambda c: c.may_be_status and (c.says("status"), c.hints_at_status)))


def _is_label(column: Column, others: list[Column]) -> bool:
    """Whether numbers name the units: by their header, or as codes from 1 up beside a log's dates."""
    codes = bool(column.values) and column.values == set(map(str, range(1, len(column.values) + 1)))
    named = column.says("identity") or (column.is_serial and not column.is_index)
    return bool(named) or (codes and any(c.is_dates for c in others))


def _lateness(column: Column) -> int:
    """How late in a unit's life the header of a date column points."""
    ends = 2 * bool(column.words & FAILED) + bool(column.words & (FINISHES | RUNNING))
    in_service = column.words & {"install", "installed", "installation", "start", "commissioned", "in"}
    return ends - bool(column.words & STARTS) - bool(in_service)
