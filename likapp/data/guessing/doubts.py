"""From rival readings to questions for the user.

Each rival is tried on the table. One that cannot be read, or that gives the same lifetimes, is no reason to ask. Every
answer is a complete set of keywords for `read`, and settles its own topic and no other.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice
from typing import Any

import numpy as np

from likapp.data.assembly import assemble
from likapp.data.cells import quote, text
from likapp.data.errors import DataError, Question
from likapp.data.guessing.histories import end_marks, history_rivals, refused_logs
from likapp.data.guessing.rivals import Rivals
from likapp.data.guessing.summaries import describe_rows
from likapp.data.headers import suggests
from likapp.data.lifedata import LifeData
from likapp.data.limits import Limits
from likapp.data.reading import Reading, Rival
from likapp.data.roles import EXCLUDES, GUESSED, OUTCOMES, OWNERS, columns_of, describe_columns
from likapp.data.table import NOT_CALCULATED, Table, never_calculated
from likapp.data.values.dates import date_text, dates
from likapp.data.values.rounding import rounding_rivals

TRIED_ROWS = 2000  # a rival is tried on an even spread of about so many rows
STRAY_ROWS = 0.1  # the share of rows that typing errors can explain; more, and the columns are wrong
MOST_ANSWERS = 12  # to one question; the app's column pickers offer the rest
FEW_ANSWERS = 2  # so few can each be offered twice over
MOST_TRIED = 40  # rivals for one topic
KEEP = {  # the answer that confirms a reading in which the topic has no column
    "status": "There is no status column",
    "count": "Each row is one unit",
    "return_counts": "Each cell counts one period's returns",
    "chart": "Keep the columns as they were read",
    "first_returns": "Keep the start of service as it was read",
    "followed": "All shipments were followed up to the same date",
    "warranty": "The warranty ended then",
    "ages": "They are ages",
    "runout": "They failed then",
    "rounded": "They are exact",
    "separators": "A comma separates causes",
    "codes": "It was read the right way round",
    "teardowns": "Keep the teardowns as they were read",
    "drop_bad_rows": "Leave them out all the same",
}


@dataclass
class Doubter:
    table: Table
    roles: Mapping[str, Any]
    guessed: Collection[str]  # the roles that the user did not name
    limits: Limits

    def doubts(self, data: LifeData, more: Iterable[Rival], summaries: list[int]) -> tuple[Question, ...]:
        """A question for each topic on which a reading that succeeded has rivals. The first answer confirms it."""
        rivals = [*Rivals(self.table.whole, self.roles, self.guessed), *more]
        if ends := [] if "status" in self.roles.get("settled", ()) else list(end_marks(self.table, data)):
            rivals = [*ends, *(rival for rival in rivals if rival.topic != "status")]
        if not self.roles.keys() & OWNERS:
            rivals += [*self._runouts(data), *rounding_rivals(data)]
        questions, offered = [], list[Mapping[str, Any]]()
        for topic, own in groupby(rivals, lambda rival: rival.topic):
            viable = self._viable(rival for rival in own if rival.changes not in offered)
            if viable and topic not in self.roles.get("settled", ()):
                offered += [rival.changes for rival in viable]
                answers = {self._confirmation(topic): self._keywords(topic, {})} | self._answers(viable)
                questions.append(Question(viable[0].reason, answers))
        asks_about_ends = bool(ends) and any(changes.get("status") for changes in offered)
        questions += [
            *self._several_rows_each(data),
            *(() if asks_about_ends else self._open_ends(data)),
            *self._filters_on_outcome(),
            *self._uncalculated(),
        ]
        return (*self._summaries(summaries), *questions)

    def _open_ends(self, data: LifeData) -> Iterator[Question]:
        """A fleet whose time since each last repair is left out seems to need repair more often than it does."""
        if not data.is_repair_log or len(data.latest) < 2 or np.isinf(data.upper).any():
            return
        if "runout" in self.roles.get("settled", ()):
            return
        if "end" in self.roles:
            latest = np.nanmax(dates(Reading(self.table, dict(data.roles), self.limits), self.roles["end"]))
            common: dict[str, Any] = {"as_of": (end := date_text(latest))}
        else:
            common, end = {"runout": float(data.lower.max())}, f"the age of {data.lower.max():,.10g}"
        prompt = (
            "No row says until when a system was watched, so each counts only until its last repair. If they ran on "
            "since, that overstates the rate of repairs."
        )
        keep = {"Each was watched only until its last repair": self._keywords("runout", {})}
        yield Question(prompt, keep | {f"All were watched until {end}": self._keywords(None, common)})

    def _uncalculated(self) -> Iterator[Question]:
        """A column with no values was passed over in guessing, whatever its header says."""
        if self.guessed and "formulas" not in (settled := self.roles.get("settled", ())):
            for column in filter(suggests, self.table.names):
                cells = self.table.column(column)
                if text(cells.iloc[0]) == NOT_CALCULATED and (cells == NOT_CALCULATED).all():
                    answer = self._keywords(None, {"settled": [*settled, "formulas"]})
                    yield Question(never_calculated(column), {"Go on without it": answer})

    def _summaries(self, lines: list[int]) -> Iterator[Question]:
        if lines:
            prompt = f"Read as units, but perhaps totals or other summaries: {describe_rows(self.table, lines)}."
            edits = [*self.roles.get("edits", ()), *({"leave_out": line} for line in lines)]
            answers = {"They are units": self._keywords("summaries", {})}
            yield Question(prompt, answers | {"Leave them out": self._keywords(None, {"edits": edits})})

    def _filters_on_outcome(self) -> Iterator[Question]:
        """Rows that were chosen by what became of their units are no sample of the population."""
        edits, settled = self.roles.get("edits", ()), self.roles.get("settled", ())
        outcomes = columns_of(self.roles, OUTCOMES)
        biasing = [edit for edit in edits if edit.get("keep") in outcomes]
        if biasing and self.table.unfiltered and "edits" not in settled:
            prompt = (
                f"Filtering on {quote(biasing[0]['keep'])} chooses units by what became of them, which biases the "
                "result unless the rows left out are mistakes."
            )
            others = [edit for edit in edits if edit not in biasing]
            answers = {
                "Keep the filter all the same": self._keywords(None, {"settled": [*settled, "edits"]}),
                "Remove the filter": self._keywords(None, {"edits": others or None}),
            }
            yield Question(prompt, answers)

    def _several_rows_each(self, data: LifeData) -> Iterator[Question]:
        """Several rows for one machine must not pass for so many units, even if no other reading works as they are."""
        if "units" not in self.roles.get("settled", ()) and (
            rivals := list(history_rivals(self.table, data, self.guessed))
        ):
            answers = {"Each row is a separate lifetime": self._keywords("units", {})}
            yield Question(rivals[0].reason, answers | self._answers(filter(self._nearly_works, rivals)))

    def _nearly_works(self, rival: Rival) -> bool:
        outcome = self._attempt(rival.changes)
        return isinstance(outcome, LifeData) or 0 < outcome.row_count <= max(1, STRAY_ROWS * len(self._head.lines))

    def ways_out(self, error: DataError) -> Question | None:
        """The refusal's own question, with the readings that would avoid the refusal as further answers."""
        own = error.question.answers if error.question else {}
        about_status = any("codes" in answer for answer in own.values())
        columns_at_fault = error.row_count > STRAY_ROWS * len(self.table.lines) if error.rows else not own
        columns_at_fault |= any("settled" in answer for answer in own.values())  # leaving the rows out would do harm
        rivals: Iterable[Rival] = Rivals(self.table, self.roles, self.guessed, loose=columns_at_fault)
        if not columns_at_fault:
            rivals = [r for r in rivals if r.topic == "survivor_time" or (about_status and _replaces_status(r))]
        if about_status and not error.rows:  # the direction is asked first, and other rivals wait until it is known
            rivals = [rival for rival in rivals if _replaces_status(rival)]
        viable = [r for _, same in groupby(rivals, lambda r: r.topic) for r in self._viable(same, same_is_fine=True)]
        viable[:0] = filter(self._nearly_works, refused_logs(self.table, self.roles, self.guessed))
        own = {said: self._keywords(None, answer) for said, answer in own.items()}
        last = {said: answer for said, answer in own.items() if answer.get("drop_bad_rows")}
        answers = {said: answer for said, answer in own.items() if said not in last} | self._answers(viable) | last
        prompt = error.question.prompt if error.question else "How should the table be read?"
        return Question(prompt, answers) if answers else None

    def which_time(self) -> Question | None:
        """For a table in which no time was found."""
        rivals = [r for r in Rivals(self.table, self.roles, self.guessed, loose=True) if r.topic in ("time", "end")]
        plain = [r._replace(answer=r.changes["time"]) if r.changes.keys() == {"time"} else r for r in rivals]
        plain += [r for r in refused_logs(self.table, self.roles, self.guessed) if r.changes.get("end")]
        return Question("Which column holds the times?", self._answers(plain[:MOST_TRIED])) if plain else None

    def _answers(self, rivals: Iterable[Rival]) -> dict[str, dict[str, Any]]:
        return {rival.answer: self._keywords(rival.topic, rival.changes) for rival in rivals}

    def _confirmation(self, topic: str) -> str:
        related = {"time": ("time", "upper", "start", "end", "component_times"), "end": ("time", "start", "end")}
        related |= {"cause": ("cause", "candidates"), "count": ("count", "failures", "inspected", "suspensions")}
        held = {
            role: self.roles[role] for role in related.get(topic, (topic,)) if role in GUESSED and role in self.roles
        }
        return f"Keep {describe_columns(held)}" if held else KEEP.get(topic, "Leave it unused")

    def _changed(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The roles after these changes, less the guesses that no longer go with them."""
        new = {role for role, value in changes.items() if value}
        taken = set(columns_of({role: changes[role] for role in new}, GUESSED))
        clashing = [
            role
            for role in self.guessed
            if role not in changes
            and (
                (taken & set(columns_of(self.roles, (role,))) and not (role == "status" and "cause" in new))
                or new & set(EXCLUDES.get(role, ()))
                or any(role in EXCLUDES.get(other, ()) for other in new)
            )
        ]
        changed = {**self.roles, **dict.fromkeys(clashing), **changes}
        if "resolved" in changed and not (changed.get("cause") or changed.get("candidates")):
            changed["resolved"] = None
        return {role: value for role, value in changed.items() if value is not None or role in self.roles}

    def _keywords(self, topic: str | None, changes: Mapping[str, Any]) -> dict[str, Any]:
        keywords = self._changed(changes)
        guessed = [role for role in self.guessed if keywords.get(role) and role != topic and role not in changes]
        if (topic and not keywords.get(topic) and "edits" not in changes) or topic == "drop_bad_rows":
            keywords["settled"] = list(dict.fromkeys([*keywords.get("settled", ()), topic]))
        if topic and not changes:  # a confirmation covers the roles that it names
            covered = {"time": ("start", "upper", "component_times", "component_status"), "cause": ("candidates",)}
            guessed = [role for role in guessed if role not in covered.get(topic, ())]
        return keywords | ({"guessed": guessed} if self.guessed else {})

    @cached_property
    def _sample(self) -> Table:
        table, step = self.table, len(self.table.lines) // TRIED_ROWS
        if step < 2:
            return table
        return replace(table, frame=table.frame.iloc[::step], lines=table.lines[::step], overlong=None)

    @cached_property
    def _head(self) -> Table:
        """The sample where a machine's rows must stay together."""
        table = self.table
        return replace(table, frame=table.frame.iloc[:TRIED_ROWS], lines=table.lines[:TRIED_ROWS], overlong=None)

    def _attempt(self, changes: Mapping[str, Any]) -> LifeData | DataError:
        roles = {role: value for role, value in self._changed(changes).items() if value is not None}
        try:
            return assemble(Reading(self._head if roles.keys() & OWNERS else self._sample, roles, self.limits))
        except DataError as error:
            return error

    @cached_property
    def _present(self) -> LifeData | DataError:
        return self._attempt({})

    def _viable(self, rivals: Iterable[Rival], same_is_fine: bool = False) -> list[Rival]:
        def is_viable(rival: Rival) -> bool:
            if rival.topic in ("resolved", "teardowns"):  # judged on every row already; a sample may miss the few
                return True
            outcome, stray = self._attempt(rival.changes), STRAY_ROWS * len(self._sample.lines)
            if isinstance(outcome, LifeData):
                excused = self._present.left_out if isinstance(self._present, LifeData) else 0
                return outcome.left_out <= excused + stray and (same_is_fine or not _same(outcome, self._present))
            answers = outcome.question.answers.values() if outcome.question else ()
            leads_on = any(not answer.get("drop_bad_rows") for answer in answers)
            return rival.topic == "drop_bad_rows" or leads_on or 0 < outcome.row_count <= stray

        viable = list(islice(filter(is_viable, islice(rivals, MOST_TRIED)), MOST_ANSWERS))
        return [way for rival in viable for way in self._both_ways(rival)] if len(viable) <= FEW_ANSWERS else viable

    def _both_ways(self, rival: Rival) -> list[Rival]:
        """A status whose direction would have to be asked next is offered in each direction at once."""
        outcome = self._attempt(rival.changes) if rival.changes.get("status") else None
        answers = outcome.question.answers if isinstance(outcome, DataError) and outcome.question else {}
        ways = {said: answer for said, answer in answers.items() if answer.get("codes")}
        if not 0 < len(ways) <= 2 or (isinstance(outcome, DataError) and outcome.rows):
            return [rival]
        return [
            rival._replace(answer=f"{rival.answer}: {said}", changes={**rival.changes, **ways[said]}) for said in ways
        ]

    def _runouts(self, data: LifeData) -> Iterator[Rival]:
        """Failures that pile up at the largest time, with no survivor there, are likely to be the end of the test."""
        if "runout" in self.roles or data.has_component_times or "time" not in self.roles or "upper" in self.roles:
            return
        if any(role in self.roles and role not in self.guessed for role in ("status", "failures")):
            return
        last = data.lower.max()
        at_last = np.flatnonzero(data.lower == last)
        tied = data.count[at_last].sum()
        if tied < 2 or len(at_last) == len(data.lower) or (data.upper[at_last] != last).any():
            return
        earlier = (data.lower == data.upper) & (data.lower < last)
        ties = np.bincount(np.unique(data.lower[earlier], return_inverse=True)[1], data.count[earlier])
        is_round = float(f"{last:.2g}") == last and last >= 100
        if len(ties) and (tied > max(2, 2 * ties.mean(), ties[-3:].max()) or (is_round and ties.max() == 1)):
            yield Rival(
                "runout",
                f"{tied:,.0f} units were read as failing at the largest time, {last:,.10g}. Was the test stopped then?",
                f"They were still running at {last:,.10g}",
                {"runout": float(last)},
            )


def _replaces_status(rival: Rival) -> bool:
    return rival.topic == "status" or (rival.topic == "cause" and "status" in rival.changes)


def _same(a: LifeData, b: LifeData | DataError) -> bool:
    fields = ("lower", "upper", "count", "entry", "horizon", "candidates")
    return isinstance(b, LifeData) and all(np.array_equal(getattr(a, name), getattr(b, name)) for name in fields)
