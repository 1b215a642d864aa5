"""What the app's own parts know about an analysis, and may do to it, beyond its public choices and results."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import param
from param.parameterized import batch_call_watchers

from likapp.analysis.opening import opened
from likapp.analysis.results import Results
from likapp.analysis.specification import CHOICES, Source, Specification, applicable_model
from likapp.analysis.telling import FEW_GROUPS
from likapp.app.choices import carried_over, picked, reassigned, with_guesses
from likapp.app.runtime import sharing
from likapp.app.runtime.jobs import Job, explain
from likapp.app.runtime.turns import TABLE
from likapp.data import LifeData, Limits
from likapp.data.lifedata import source_table
from likapp.data.roles import GUESSED, OWNERS, columns_of
from likapp.data.spare import spare_columns, spare_values
from likapp.data.values.covariates import holds_numbers, written_unit
from likapp.examples import EXAMPLES
from likapp.inference.describing import unrestricted_space
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.models.formulas.relations import picks_of, suggested
from likapp.models.space import Space

LASTING = ("k", "level", "side", "seed", "replicates", "bootstrap_kind")  # the choices that new data leaves alone
FRESH = {name: getattr(Specification(Source(None)), name) for name in CHOICES if name not in LASTING}
PER_PAGE = 6  # parameters plotted at a time


def slot(default: Any = None, **options: Any) -> Any:
    """A parameter that holds any value as it is, even one that Param could take for a reference."""
    return param.Parameter(default, allow_refs=False, **options)


class Workspace(param.Parameterized):
    """State that is not to be public is declared here, and views watch it by name."""

    source = slot(doc="The `Source` of the data that is open.")
    table = slot(doc="Its cells, as a `Table`; None if the source was `LifeData` already.")
    confidence = slot(doc="The k, level and side as one `Confidence`, which changes only when all three are in step.")
    notice = param.String(doc="Why the last file could not be opened.")
    page = param.Integer(0, doc="Which block of parameters is plotted, when there are many.")
    curves = slot(doc="The profiles by their titles. Of a large model, that block's come first.")
    group = param.String(doc="The one of many groups that is open.")
    judged = slot(doc="The last `Results` of many groups whose checks are all done.")
    freed = slot((), doc="The titles of the known values that the last change of family gave up.")
    tab = param.String("Overview", doc="The title of the tab on view.")

    def __init__(self, analysis: param.Parameterized, limits: Limits) -> None:
        super().__init__()
        self.limits, self._analysis = limits, analysis
        self._opening, self._trying = Job(self._not_opened, TABLE), ""
        self._spare: dict[str, Any] = {}
        self._last_space: tuple[Any, ...] = (None, None, None)
        self.shared_results: list[Results] = []  # those of the open example, which all visitors have in common
        self._last_data: Any = None
        self._set_aside: dict[Any, dict[str, Any]] = {}  # the choices made on this file's other sheets or encodings
        self._excused: np.ndarray | None = None  # the lines that may be left out as unusable; None until they are known
        analysis.param.watch(self._note_spare_columns, ["data"])
        analysis.param.watch(self._end_excuse, ["roles"])
        analysis.param.watch(self._follow_family, ["model", "fixed"], onlychanged=False)

    def open(self, source: Source, **choices: Any) -> None:
        """Start afresh on a source, or as it was saved. If that fails, `notice` says why and all else stays.

        Another sheet or encoding of the open file keeps the title and notes, and comes back as it was left.
        """
        how = {option: choices.pop(option) for option in ("sheet", "encoding") if option in choices}

        def load() -> tuple[Specification, dict[str, Any]]:
            specification, view = opened(source, self.limits, roles={**(source.roles or {}), **how})
            roles, table = choices.get("roles", specification.roles), specification.source.table
            return specification.changed(roles=with_guesses(roles, table) if table else roles), view

        def start_afresh(loaded: tuple[Specification, dict[str, Any]]) -> None:
            specification, view = loaded
            found = {name: getattr(specification, name) for name in FRESH} | {"problem": None}
            if not specification.strict:  # it was saved
                unset = {"k", "level"} if choices.keys() & {"k", "level"} else {"k" if specification.level else "level"}
                found |= {name: getattr(specification, name) for name in LASTING if name not in unset}
            found |= self._turn_to(specification, is_same_file=bool(how) and source is self.source)
            self._spare, self._last_data, self._excused = {}, None, None
            with batch_call_watchers(self):  # so that no watcher sees the new table with the old roles
                new, tab = specification.source, view.pop("tab", self.tab)
                self.param.update(source=new, table=new.table, notice="", page=0, group="", tab=tab)
                self._analysis.param.update(found | view | choices | {"roles": found["roles"]})

        self._trying = source.name
        self._opening.start(load, start_afresh)

    def _turn_to(self, new: Specification, is_same_file: bool) -> dict[str, Any]:
        """Set the present choices aside. Returns those that were made before on the new reading of the file."""
        if not is_same_file or self.table is None or new.source.table is None:
            self._set_aside = {}
            return {}
        present = {name: getattr(self._analysis, name) for name in FRESH}
        self._set_aside[self.table.sheet, present["roles"].get("encoding") or ""] = present
        earlier = self._set_aside.pop((new.source.table.sheet, new.roles.get("encoding") or ""), {})
        return earlier | {"title": present["title"], "notes": present["notes"]}

    @property
    def sheets_with_edits(self) -> list[str]:
        """Other than the one that is open."""
        return [sheet for (sheet, _), choices in self._set_aside.items() if sheet and choices["roles"].get("edits")]

    @property
    def view(self) -> dict[str, Any]:
        """How the analysis is shown, which is saved with it."""
        return {"relative": self._analysis.relative, "wald": self._analysis.wald, "tab": self.tab}

    def refuse(self, name: str, reason: str) -> None:
        """Report a file that never arrived. It ends the opening of an earlier one, which would wipe the notice."""
        self._opening.cancel()
        self._trying = name
        self._not_opened(ValueError(reason))

    def open_example(self, name: str, **choices: Any) -> None:
        example = EXAMPLES[name]
        roles = dict(example.roles)
        columns = roles.pop("covariates", ())  # the picks say which are read
        picks = picks_of(example.formula, columns) if example.formula else {}
        suited = {"formula": example.formula} if picks is None else {"depends_on": picks}
        choices = {"model": example.model, "at": dict(example.at or {}), **suited} | choices

        def shared() -> Results:
            source = Source(example.content, name, example.credit, roles, is_file=False)
            return Results(opened(source, self.limits)[0].changed(**suited, strict=False))

        self.shared_results = [sharing.once((name, self.limits), shared)()]
        self.open(self.shared_results[0].specification.source, **choices)

    def assign(self, role: str, value: Any) -> None:
        """Set a role or an option by hand, giving up those that no longer go with it. An empty value clears it."""
        if role == "encoding":  # it may change the headers too
            self.open(self.source, encoding=value)
        else:
            self._set_roles(picked(self._analysis.roles, role, value))

    def answer(self, keywords: Mapping[str, Any]) -> None:
        """Take one of a `Question`'s answers. The roles that it does not mention stay."""
        # An answer repeats the reading's covariates, which as a role would outlast the picks that they came from.
        changes = {role: value for role, value in keywords.items() if role != "covariates"}
        self._set_roles(reassigned(self._analysis.roles, changes))

    def asks_again(self, data: LifeData) -> bool:
        """Leave to drop bad rows is for those that were shown. If this data lacks others, the leave is withdrawn."""
        roles, table = self._analysis.roles, source_table(data)
        if not roles.get("drop_bad_rows") or table is None:
            return False
        dropped = np.setdiff1d(table.lines, data.lines) if data.left_out > data.changes.rows_left_out else np.array([])
        self._excused = np.setdiff1d(dropped if self._excused is None else self._excused, data.lines)
        if np.isin(dropped, self._excused).all():
            return False
        settled = [topic for topic in roles.get("settled", ()) if topic != "drop_bad_rows"]
        self.answer({"drop_bad_rows": None, "settled": settled})
        return True

    def _end_excuse(self, event: Any) -> None:
        if not event.new.get("drop_bad_rows"):
            self._excused = None

    def _follow_family(self, *events: Any) -> None:
        """Known values follow a change of family, unless they are set along with it."""
        self.freed = ()
        if [event.name for event in events] == ["model"] and self._analysis.fixed and events[0].old != events[0].new:
            self._analysis.fixed, self.freed = self._known_under(events[0].old, events[0].new)

    def _known_under(self, old: Any, new: Any) -> tuple[dict[str, float], list[str]]:
        fixed, data = self._analysis.fixed, self._last_data
        with suppress(ValueError):  # a model that cannot be built has no parameters
            if data is not None:
                models = (
                    applicable_model(self._analysis.results.specification.changed(model=m), data) for m in (old, new)
                )
                return carried_over(fixed, *(unrestricted_space(data, **model) for model in models))
        return {}, list(fixed)

    def adopt(self, family: str) -> None:
        """Take a family as it was compared, with its own parameters free. Known effects on life stay known."""
        known = self._known_under(self._analysis.model, family)[0]
        self._analysis.param.update(model=family, shared=(), fixed={k: v for k, v in known.items() if "~" in k})

    def _set_roles(self, roles: dict[str, Any]) -> None:
        """A column that gets a role is no longer one on which life depends."""
        analysis, taken = self._analysis, columns_of(roles, (*GUESSED, *OWNERS))
        picks = {column: relation for column, relation in analysis.depends_on.items() if column not in taken}
        analysis.param.update(roles=roles, **({} if picks == analysis.depends_on else {"depends_on": picks}))

    def _note_spare_columns(self, event: Any) -> None:
        """They outlast the data, so that a pick that made it unreadable can be taken back."""
        if (data := event.new) is not None:
            self._spare = dict(data.covariates)
            if self.table is not None:  # or they could not be read
                unused = [*spare_columns(data, temperatures=True), *columns_of(data.roles, ("group",))]
                self._spare = {
                    name: None for name in self.table.frame.columns if name in (*unused, *self._spare)
                } | self._spare
            self._last_data = data

    @property
    def spare_columns(self) -> list[str]:
        """The columns on which life could depend."""
        return [column for column in self._spare if not self._has_too_many_names(column)]

    def _has_too_many_names(self, column: str) -> bool:
        cells = self.table.frame.get(column) if self.table else None
        return (
            cells is not None
            and not holds_numbers(self.table, column)
            and len(self.table.distinct(column)[1]) > self.limits.components
        )

    def values_of(self, column: str) -> np.ndarray:
        """A spare column's values, which are looked at only once it is picked."""
        if column in self._spare and self._spare[column] is None:
            self._spare[column] = spare_values(self._last_data, [column])[column]
        return self._spare.get(column, np.array([]))

    def names_groups(self, column: str) -> bool:
        """Whether a column has a few values, or else names that each several rows share."""
        if self.table is None or column not in self.table.frame:
            return False
        count, rows = self.table.frame[column].nunique(), len(self.table.frame)
        return count <= FEW_GROUPS or (2 * count <= rows and self._is_category(column))

    def _is_category(self, column: str) -> bool:
        return suggested(column, self.values_of(column)) == "category"

    def could_group(self) -> bool:
        """Whether a spare column names categories, as "supplier" does."""
        unused = (column for column in self._spare if column not in self.covariate_columns())
        return any(self.names_groups(column) and self._is_category(column) for column in unused)

    def depend_on(self, column: str) -> None:
        """Add a column, with the relation that suits it."""
        if column in self._spare:
            relation = suggested(column, self.values_of(column), written_unit(self.table, column) if self.table else "")
            self._analysis.depends_on = self._analysis.depends_on | {column: relation}

    def group_by(self, column: str) -> None:
        """Fit each of a column's values apart, and show those fits."""
        picks = {name: relation for name, relation in self._analysis.depends_on.items() if name != column}
        self._analysis.param.update(roles=picked(self._analysis.roles, "group", column), depends_on=picks)
        self.tab = "Life" if self.tab == "Life" else "Overview"

    def covariate_columns(self) -> list[str]:
        """The columns that the formula or the picks name."""
        return self._analysis.results.specification.covariates if self.source else []

    def parameters(self) -> Space:
        """The model's parameters, fixed or not. They are kept, since with a formula it takes a pass over the rows."""
        data = self._analysis.data
        model = applicable_model(self._analysis.results.specification, data)
        if data is not self._last_space[0] or model != self._last_space[1]:
            self._last_space = data, model, unrestricted_space(data, **model)
        return self._last_space[2]

    @property
    def replicates_due(self) -> int:
        analysis = self._analysis
        return analysis.replicates if analysis.fit is None else analysis.results.replicates_due

    @property
    def finished_bootstrap(self) -> Bootstrap | None:
        """The bootstrap, once it has all the replicates that were asked for."""
        bootstrap = self._analysis.bootstrap
        return bootstrap if bootstrap and bootstrap.size == self._analysis.replicates else None

    def _not_opened(self, error: Exception) -> None:
        kept = " The results are still those of the data before it." * (self.source is not None)
        self.notice = f"{self._trying or 'The data'} could not be opened. {explain(error)}{kept}"
