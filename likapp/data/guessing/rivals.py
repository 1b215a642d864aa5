"""Other readings of a table that are plausible beside the present one, from its cells as well as its headers.

Each rule looks at one topic, which is usually a role, and yields its rivals best first. A rule need not check that a
rival can be read, or that it changes anything: `doubts` tries them all.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np

from likapp.data.cells import listed, quote
from likapp.data.guessing import evidence
from likapp.data.guessing.columns import Column
from likapp.data.reading import Rival
from likapp.data.roles import COLUMN_ROLES, GUESSED, LEVEL, TALLIES, columns_of, describe_columns
from likapp.data.table import Table
from likapp.data.values.causes import says_running
from likapp.data.values.status import word_meaning

FEW_SURVIVORS = 5  # with fewer, ticks that avoid the survivors may do so by chance
GROUPED_SPARE = 2  # a row that stands for many units carries few other measurements
# Roles that a refused table may do without.
_DISPENSABLE = {"entry": "the age at entry", "upper": "the upper end of an interval", "horizon": "the horizon"}


_Found = tuple[str, str, dict[str, Any]]  # a Rival, less its topic


class Rivals:
    """`guessed` are the roles that the user did not name. `loose` lowers the bar, for a table that was refused."""

    def __init__(self, table: Table, roles: Mapping[str, Any], guessed: Collection[str], loose: bool = False) -> None:
        self.roles, self.guessed, self.loose = roles, guessed, loose
        self.columns = {name: Column(table, name) for name in table.names}
        used = columns_of(roles, COLUMN_ROLES)
        self.spare = [column for name, column in self.columns.items() if name not in used]
        self.time, self.status = self._holder("time"), self._holder("status")

    def _holder(self, role: str) -> Column | None:
        return self.columns.get(self.roles.get(role, ""))

    def __iter__(self) -> Iterator[Rival]:
        if "shipped" in self.roles:  # a chart's rivals are other alignments, which reading it finds
            return
        if "lives" in self.roles:
            yield from (Rival("lives", *found) for found in self._one_list())
            return
        rules = {
            "time": (self._other_times, self._end_points),
            "end": (self._other_dates,),
            "survivor_time": (self._survivors_times,),
            "status": (self._other_statuses,),
            "codes": (self._other_direction,),
            "count": (self._counts, self._tallies),
            "cause": (self._weak_causes, self._other_ticks, self._unused_causes),
            "entry": (self._entries,),
            "upper": (self._upper_ends,),
            "horizon": (self._horizons,),
        }
        for topic, own in rules.items():
            if topic not in self.roles.get("settled", ()) and (topic in self.guessed or topic not in self.roles):
                if self.loose and topic in self.roles and topic in _DISPENSABLE:
                    yield Rival(topic, *self._not(topic, _DISPENSABLE[topic]))
                for rule in own:
                    yield from (Rival(topic, *found) for found in rule())

    def _unused(self, column: Column, what: str, **changes: Any) -> _Found:
        return (
            f"Column {quote(column.name)} was not used, but may be {what}.",
            f"{quote(column.name)} is {what}",
            changes,
        )

    def _not(self, role: str, what: str) -> _Found:
        names = listed(columns_of(self.roles, (role,)))
        return f"Reading {names} as {what} is only a guess.", f"Do not read {names} as {what}", {role: None}

    @cached_property
    def _numbers(self) -> list[Column]:
        """The spare columns of numbers, other than flags and those that only number the units or their rows."""
        numbers = [c for c in self.spare if c.is_numbers and c.is_varied and not c.is_serial]
        if identity := next((c for c in self.spare if c.says("identity") and not c.is_distinct), None):
            return [c for c in numbers if not (c.is_whole and evidence.numbers_episodes(c, identity))]
        return numbers

    def _as_time(self, column: Column, given_up: Mapping[str, None]) -> Iterator[dict[str, Any]]:
        """With the status that belongs to it, if it has one of its own, and then with the present one."""
        flags = [c for c in (*self.spare, self.status) if c and c is not column]
        if "status" in self.guessed or not self.status:
            own = evidence.own_status(column, flags) or evidence.flag_after(column, flags)
            if own and own is not self.status:
                old_codes = {"codes": None} if self.status else {}  # otherwise they were given for this one
                yield {**given_up, "time": column.name, "status": own.name, **old_codes}
        yield {**given_up, "time": column.name}

    def _other_times(self) -> Iterator[_Found]:
        time, dated = self.time, "start" in self.guessed
        if not time and not dated and self.roles.keys() & {"start", "component_times", *TALLIES}:
            return
        if time and "upper" in self.roles and time.says("lower") and not self.loose:
            return
        flags = [c for c in self.spare if c.may_be_two_sided]
        rivals = [c for c in self._numbers if self.loose or evidence.rivals_as_time(c, time, self.status, flags)]
        if time and time.says("time") > 1 and not self.loose:
            rivals = [c for c in rivals if c.hints_at("time") or not evidence.is_one_of_a_series(c, self.columns)]
        if not time and not dated:
            rivals = rivals or [c for c in self.spare if c.is_numbers and c.filled.any() and not c.says("identity")]
        for column in sorted(rivals, key=evidence.time_score, reverse=True):
            chosen = listed(columns_of(self.roles, ("time", "start", "end")))
            reason = f"The lifetimes were taken from {chosen}, but {quote(column.name)} may hold them."
            for changes in self._as_time(column, {"start": None, "end": None} if dated else {}):
                yield reason, describe_columns(changes), changes
        lists = [c for c in self.columns.values() if c is time or c in self._numbers]
        if rivals and not self.roles.keys() & set(GUESSED) - {"time"} and evidence.may_be_lists(lists):
            names = [c.name for c in lists]
            yield reason, "Each column lists the lives of one group", {"time": None, "lives": names}

    def _one_list(self) -> Iterator[_Found]:
        names = self.roles["lives"]
        if "lives" in self.guessed and LEVEL not in self.roles.get("covariates", ()):
            reason = f"Columns {listed(names)} were read as the lives of separate groups, but each row may be one unit."
            yield reason, "They are the lifetimes of components", {"lives": None, "component_times": names}
            for name in names:
                yield reason, f"Only {quote(name)} holds lifetimes", {"lives": None, "time": name}

    def _end_points(self) -> Iterator[_Found]:
        """Several times that were read together, as an interval or as components, may be separate end points."""
        together = {"time", "upper", "entry", "component_times", "component_status"} & set(self.guessed)
        times = [self.columns[name] for name in columns_of(self.roles, tuple(sorted(together - {"component_status"})))]
        if len(times) < 2 or not all(c.says("time") > 1 for c in times):
            return
        own = [evidence.own_status(c, [other for other in self.columns.values() if other not in times]) for c in times]
        if len(times) > 2 and not any(own):
            return
        reason = f"Columns {listed(c.name for c in times)} were read together, but may be separate end points."
        for time, status in zip(times, own, strict=True):
            changes = dict.fromkeys(together) | {"time": time.name} | ({"status": status.name} if status else {})
            yield reason, describe_columns(changes), changes
        if all(own) and "component_times" not in together:
            changes = {"component_times": [c.name for c in times], "component_status": [c.name for c in own if c]}
            yield reason, "They are the lifetimes of components", dict.fromkeys([*together, "status"]) | changes

    def _other_dates(self) -> Iterator[_Found]:
        dates = [c.name for c in self.spare if c.is_dates and c.filled.any()]
        if "end" in self.guessed:
            for role, name in ((role, name) for role in ("end", "start") for name in dates):
                yield self._unused(self.columns[name], f"the {role} date", **{role: name})
        elif self.loose or (self.time and "time" in self.guessed and self.time.says("time") < 3):
            if self.time and not self.loose and evidence.is_a_span(self.time, [self.columns[n] for n in dates[:4]]):
                return
            for start, end in permutations(dates[:4], 2):
                reason = "The lifetimes may be the spans between two columns of dates."
                yield reason, f"From {quote(start)} to {quote(end)}", {"time": None, "start": start, "end": end}

    def _survivors_times(self) -> Iterator[_Found]:
        if self.time and not self.time.filled.all() and "upper" not in self.roles:
            for column in self._numbers:
                telling = column.hints_at("time") or not column.filled.all() or self.time.filled.mean() < 0.9
                if telling and column.filled[~self.time.filled].mean() > 0.5:
                    yield self._unused(column, "the time of the units still running", survivor_time=column.name)
                    if "time" in self.guessed:
                        swapped = {"time": column.name, "survivor_time": self.time.name}
                        yield self._unused(column, "the time of the failures", **swapped)

    def _other_statuses(self) -> Iterator[_Found]:
        status = self.status
        if self.roles.keys() & {"component_times", *TALLIES}:
            return
        # An interval's open end, or the want of a cause, marks survivors without a status.
        certain = bool(status.is_plainly_status if status else "upper" in self.roles or self._cause_marks_survivors)
        rivals = [c for c in self.spare if c.hints_at_status or (c.may_be_two_sided and (self.loose or not certain))]
        if status and any(map(word_meaning, status.values)):  # beside words of life and death, a remark is no status
            rivals = [c for c in rivals if c.hints_at_status or len(c.values) > 1]
        if status and certain and not self.loose:
            own = self.time and evidence.own_status(self.time, [status, *self.spare])
            follows_another_time = any(
                c.position == status.position - 1 and c.looks_like_lifetimes for c in self._numbers
            )
            if self.time and not own and follows_another_time:
                own = evidence.flag_after(self.time, self.spare)
            rivals = [c for c in self.spare if c is own or (c.values and evidence.rivals_as_status(c, status))]
        for column in sorted(rivals, key=lambda c: (c.status_score, c.hints_at_status), reverse=True):
            weak_ticks = {"candidates": None} if "candidates" in self.guessed else {}
            yield self._unused(column, "the status", status=column.name, codes=None, **weak_ticks)
        if not status and not self.roles.keys() & {"upper", "cause", "candidates"}:
            for column in filter(evidence.may_be_outcomes, self.spare):
                yield self._unused(column, "the status", status=column.name)
        cause = self._holder("cause") if "cause" in self.guessed else None
        if not status and cause and cause.says("status") and evidence.may_hide_survivors(cause, self.time):
            reason = f"Every value of {quote(cause.name)} was read as a cause of failure, so no unit is still running."
            yield reason, "Some of them mean still running", {"status": cause.name, "cause": None}
        if status and self.loose:
            yield *self._not("status", "the status")[:2], {"status": None, "codes": None}

    @property
    def _cause_marks_survivors(self) -> bool:
        if cause := self._holder("cause"):
            return cause.says("cause") > 2 or not cause.filled.all() or any(map(says_running, cause.values))
        return "candidates" in self.roles and not self._ticks_are_a_weak_guess

    def _other_direction(self) -> Iterator[_Found]:
        """C is "censored" to some and "complete" to others, whereas D and E are in doubt only until they are named."""
        status = self.status
        letters = ({"c"}, {"d"}, {"e"}) if "status" in self.guessed else ({"c"},)
        if status and status.words in letters and status.is_flags and all(status.meanings.values()):
            turned = {value: "right" if kind == "exact" else "exact" for value, kind in status.meanings.items()}
            said = {kind: listed(v for v in turned if turned[v] == kind) or "nothing" for kind in ("exact", "right")}
            yield (
                f"Only the letter {quote(status.name)} says that {said['right']} means failed and {said['exact']} "
                "still running.",
                f"{said['exact']} means failed, {said['right']} means still running",
                {"codes": turned},
            )

    @property
    def _status_may_be_a_count(self) -> bool:
        """Whether the table was refused, and its guessed status holds whole numbers beyond 0 and 1."""
        return bool(self.loose and "status" in self.guessed and self.status and self.status.is_whole)

    def _tallies(self) -> Iterator[_Found]:
        """The number failed beside the number inspected, at risk or still running."""
        held = [role for role in ("count", "status", *TALLIES) if role in self.roles]
        if not self.time or set(held) - set(self.guessed) or self.roles.keys() & {"cause", "candidates", "at_risk"}:
            return
        if self.status and not self._status_may_be_a_count:
            return
        whole = [c for c in (*map(self._holder, held), *self.spare) if c and c.may_count_something]
        if len(whole) > GROUPED_SPARE + 1 or not self.time.is_distinct:
            return
        kinds = {"inspected": "inspected", "at_risk": "at risk", "suspensions": "still running"}
        if "failures" in self.roles:  # the headers said which column is which, but not always what is counted
            kinds.pop("suspensions")
            kinds = {"at_risk": "at risk"} if "suspensions" in self.roles else kinds
        for failed, other in permutations(sorted(whole, key=lambda c: -c.says("failures")), 2):
            if self.roles.get("failures", failed.name) == failed.name != self.roles.get("suspensions", other.name):
                for role, what in kinds.items() if other.name != self.roles.get("suspensions") else ():
                    yield (
                        f"Columns {listed([failed.name, other.name])} may count the units at each time in another way.",
                        f"{quote(failed.name)} is the number failed, {quote(other.name)} the number {what}",
                        dict.fromkeys(held) | {"failures": failed.name, role: other.name},
                    )

    def _counts(self) -> Iterator[_Found]:
        if count := self._holder("count"):
            has_serials = any(c.says("identity") and c.is_distinct for c in self.spare)
            if self.loose or not (count.is_plainly_count or (count.says("count") == 3 and not has_serials)):
                yield self._not("count", "the number of units in each row")
        elif self.status and self._status_may_be_a_count and self.status.has_tallies:
            name = self.status.name
            yield "", f"{quote(name)} is the number of units that failed at each time", {"status": None, "count": name}
        if count and not self.loose:
            return
        # In a language that the reader does not know, a covariate's header looks no different from a count's.
        foreign = not any(c.is_covariate or c.says("status") or c.says("time") for c in self.columns.values())
        measurements = [c for c in self._numbers if not c.is_covariate]
        keys = [self.columns[name] for name in columns_of(self.roles, GUESSED)] + self.spare
        for column in self._numbers:
            by_cells = len(measurements) <= GROUPED_SPARE and evidence.may_count_rows(column, keys)
            by_cells |= foreign and column.is_unknown and np.nanmin(column.numbers, initial=np.inf) == 1
            if column.is_whole and (column.hints_at_count or by_cells):
                yield self._unused(column, "the number of units in each row", count=column.name)

    @property
    def _ticks_are_a_weak_guess(self) -> bool:
        ticks = [self.columns[name] for name in columns_of(self.roles, ("candidates",))]
        alike = (len({c.stem for c in ticks}) == 1 and ticks[0].stem) or set.intersection(*(c.words for c in ticks))
        return "candidates" in self.guessed and not alike and evidence.survivors(self.status).sum() < FEW_SURVIVORS

    def _weak_causes(self) -> Iterator[_Found]:
        if cause := self._holder("cause"):
            running = evidence.survivors(self.status)
            named = cause.names_something
            # A survivor has no cause; a "component" or "mode" that every unit has may be what kind of unit it is.
            every_unit = named[running].mean() > 0.5 if running.any() else named.all() and cause.words != {"k"}
            unheaded = not (cause.says("cause") or cause.says("status") or self.status or "upper" in self.roles)
            if self.loose or unheaded or (cause.says("cause") < 3 and every_unit and "outcome" not in cause.words):
                yield self._not("cause", "the cause of failure")
        elif "candidates" in self.guessed and (self.loose or self._ticks_are_a_weak_guess):
            yield self._not("candidates", "causes of failure")
            for name in self.roles["candidates"] if not self.status else ():
                yield self._unused(self.columns[name], "the status", candidates=None, status=name)

    @cached_property
    def _running(self) -> np.ndarray:
        size = len(next(iter(self.columns.values())).sample)
        return evidence.still_running(size, self.status, self._holder("upper"))

    def _other_ticks(self) -> Iterator[_Found]:
        """A true/false column on which its header and its ticks disagree, among the candidates or left out of them."""
        if "candidates" not in self.guessed:
            return
        names, running = self.roles["candidates"], self._running
        ticks = [self.columns[name] for name in names]
        for column in (c for c in self.spare if c.is_flags and c.says("status") < 3):
            if evidence.fills_gaps(column, ticks, running) or evidence.favours_failures(column, running):
                yield self._unused(column, "a cause of failure too", candidates=[*names, column.name])
        for column in ticks if not all(c.words & {"cause", "mode"} for c in ticks) else ():
            if not evidence.is_plainly_cause(column, running):
                reason = f"Column {quote(column.name)} was read as a cause of failure, but may describe the unit."
                others = [name for name in names if name != column.name]
                yield reason, f"{quote(column.name)} is no cause", {"candidates": others if len(others) > 1 else None}

    def _unused_causes(self) -> Iterator[_Found]:
        if self.roles.keys() & {"cause", "candidates", "component_times", *TALLIES}:
            return
        if not self.spare and "status" not in self.guessed:  # no column is free to be one
            return
        running, flags = self._running, [c for c in self.spare if c.is_flags]
        answer, given_up = "They mark the causes", dict[str, Any]()
        if self.status and self.status.is_flags and "status" in self.guessed and not self.status.is_plainly_status:
            flags, given_up = [self.status, *flags], {"status": None, "codes": None}
        elif running.any() and not self.loose:
            likely = [c for c in flags if evidence.favours_failures(c, running)]
            flags = [c for c in flags if c in likely or (likely and evidence.fills_gaps(c, likely, running))]
            flags = flags if evidence.unexplained(flags, running).sum() <= 0.1 * (~running).sum() else []
        elif self.status or "upper" in self.roles:
            flags = []
        if not self.status or given_up:
            answer += "; a row with no mark is still running"
        if evidence.are_alternatives(flags) or (given_up and len(flags) > 1 and self.loose):
            names = [c.name for c in flags]
            yield f"Columns {listed(names)} may mark the causes of failure.", answer, given_up | {"candidates": names}
        for column in self.spare if "time" in self.guessed or "start" in self.guessed else ():
            names_repaired_parts = (
                "system" in self.roles and column.words & {"part", "component"} and not column.is_numbers
            )
            if names_repaired_parts or column.names_replaced_parts or evidence.is_filled_on_failures(column, running):
                yield self._unused(column, "the cause of failure", cause=column.name)

    def _is_an_end_point(self, column: Column) -> bool:
        """Whether it is the time to some other event, with a status of its own."""
        return column.hints_at("time") and evidence.own_status(column, self.spare) is not None

    def _entries(self) -> Iterator[_Found]:
        if not self.time or "entry" in self.roles:
            return
        for column in self._numbers:
            earlier = evidence.is_bound_to_be_below(column, self.time, self.columns)
            if column.hints_at("entry") or (earlier and not self._is_an_end_point(column)):
                yield self._unused(column, "the age at which each unit came under observation", entry=column.name)
                if "time" in self.guessed and not column.hints_at("entry"):
                    yield self._unused(column, "the last age seen working", time=column.name, upper=self.time.name)

    def _later_columns(self, role: str) -> list[Column]:
        if not (time := self.time) or role in self.roles:
            return []
        return [c for c in self._numbers if c.hints_at(role) or evidence.is_bound_to_be_above(c, time, self.columns)]

    def _upper_ends(self) -> Iterator[_Found]:
        if self.time and "upper" in self.guessed and self.loose and "entry" not in self.roles:
            window = {"entry": self.time.name, "time": self.roles["upper"], "upper": None}
            yield "", describe_columns(window), window
        for column in self._later_columns("upper"):
            end_point = self.status and column.hints_at("time") and "interval" not in self.status.meanings.values()
            if column.hints_at("upper") or not (column.hints_at("horizon") or len(column.values) == 1 or end_point):
                yield self._unused(column, "the upper end of the interval in which a unit failed", upper=column.name)

    def _horizons(self) -> Iterator[_Found]:
        for column in self._later_columns("horizon"):
            if column.hints_at("horizon") or not (column.hints_at("upper") or evidence.survivors(self.status).any()):
                yield self._unused(column, "the age by which a unit had to fail to be seen", horizon=column.name)
