"""What the app's own parts know about an analysis, and may do to it, beyond its public choices and results."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import param
from param.parameterized import batch_call_watchers

from likapp.app.choices import applicable_model, applicable_values, picked, reassigned, unrestricted_space
from likapp.app.opening import Opened, Source, load_source
from likapp.app.runtime.jobs import Job, explain
from likapp.app.runtime.turns import TABLE
from likapp.data import Limits
from likapp.data.roles import GUESSED, columns_of
from likapp.data.spare import spare_columns, spare_values
from likapp.examples import EXAMPLES
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantity
from likapp.inference.questions import quantities
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.inference.words.diagnostics import listing
from likapp.internal import internals
from likapp.models.errors import ModelError
from likapp.models.formulas.relations import formula_of, picks_of, suggested
from likapp.models.formulas.terms import columns_in
from likapp.models.space import Space

MOST_GROUPS = 8  # that are offered: one for each colour of the plots


PER_PAGE = 6  # parameters plotted at a time


def slot(default: Any = None, **options: Any) -> Any:
    """A parameter that holds any value as it is, even one that Param could take for a reference."""
    return param.Parameter(default, allow_refs=False, **options)


class Workspace(param.Parameterized):
    """`internals(analysis)`. State that is not to be public is declared here, and views watch it by name."""

    source = slot(doc="The `Source` of the data that is open.")
    table = slot(doc="Its cells, as a `Table`; None if the source was `LifeData` already.")
    confidence = slot(doc="The k, level and side as one `Confidence`, which changes only when all three are in step.")
    notice = param.String(doc="Why the last file could not be opened.")
    page = param.Integer(0, doc="Which block of parameters is plotted, when there are many.")
    first_profiles = slot(doc="Of a large model, that block's profiles, while the others are being traced.")
    tab = param.String("Overview", doc="The title of the tab on view.")
    questions = slot(
        ({"find": "life", "values": "10", "component": ""},),
        doc='The Life tab\'s questions: `find` is "life", "reliability" or "mean", and `values` is text as typed.',
    )
    title = param.String(doc="Of the report.")
    notes = param.String(doc="The user's own, for the report.")
    forecast = slot({}, doc='The Forecast tab\'s texts as typed: "ahead", "shipment", "every", "cost", "component".')

    def __init__(self, analysis: param.Parameterized, limits: Limits) -> None:
        super().__init__()
        self.limits, self._analysis = limits, analysis
        self._opening, self._trying = Job(self._not_opened, TABLE), ""
        self._spare: dict[str, Any] = {}
        self._last_space: tuple[Any, ...] = (None, None, None)
        analysis.param.watch(self._note_spare_columns, ["data"])

    def open(self, source: Source, **choices: Any) -> None:
        """Start afresh on a source, or as it was saved. If that fails, `notice` says why and all else stays."""
        sheet, encoding = choices.pop("sheet", None), choices.pop("encoding", None)

        def start_afresh(opened: Opened) -> None:
            fresh: dict[str, Any] = {"model": "weibull", "shared": (), "fixed": {}, "problem": None}
            fresh |= {"depends_on": {}, "formula": None, "at": {}}
            replaced = ("k", "level") if choices.keys() & {"k", "level"} else ()
            found = {name: value for name, value in opened.choices.items() if name not in replaced}
            self._spare = {} if found["data"] is None or found["data"] is not self._analysis.data else self._spare
            with batch_call_watchers(self):  # so that no watcher sees the new table with the old roles
                self.param.update(source=opened.source, table=opened.table, notice="", page=0, forecast={})
                self.param.update({"questions": self.param.questions.default} | opened.workspace)
                self._analysis.param.update(fresh | found | choices)

        self._trying = source.name
        self._opening.start(lambda: load_source(source, self.limits, sheet, encoding), start_afresh)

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
        source = Source(example.content, name, example.credit, roles, is_file=False)
        self.open(source, **{"model": example.model, "at": dict(example.at or {}), **suited} | choices)

    def assign(self, role: str, value: Any) -> None:
        """Set a role or an option by hand, giving up those that no longer go with it. An empty value clears it."""
        if role == "encoding":  # it may change the headers too
            self.open(self.source, encoding=value)
        else:
            self._set_roles(picked(self._analysis.roles, role, value))

    def answer(self, keywords: Mapping[str, Any]) -> None:
        """Take one of a `Question`'s answers. The roles that it does not mention stay."""
        self._set_roles(reassigned(self._analysis.roles, dict(keywords)))

    def _set_roles(self, roles: dict[str, Any]) -> None:
        """A column that gets a role is no longer one on which life depends."""
        analysis, taken = self._analysis, columns_of(roles, GUESSED)
        picks = {column: relation for column, relation in analysis.depends_on.items() if column not in taken}
        analysis.param.update(roles=roles, **({} if picks == analysis.depends_on else {"depends_on": picks}))

    def _note_spare_columns(self, event: Any) -> None:
        """They outlast the data, so that a pick that made it unreadable can be taken back."""
        if (data := event.new) is not None:
            self._spare = dict(data.covariates)
            if self.table is not None:  # or they could not be read
                unused = [*spare_columns(data), *columns_of(data.roles, ("group",))]
                self._spare = {
                    name: None for name in self.table.frame.columns if name in (*unused, *self._spare)
                } | self._spare
            self._last_data = data

    @property
    def spare_columns(self) -> list[str]:
        """The columns on which life could depend."""
        return list(self._spare)

    def values_of(self, column: str) -> np.ndarray:
        """A spare column's values, which are looked at only once it is picked."""
        if column in self._spare and self._spare[column] is None:
            self._spare[column] = spare_values(self._last_data, [column])[column]
        return self._spare.get(column, np.array([]))

    def could_group(self) -> bool:
        """Whether a spare column names a few categories, as "supplier" does."""
        unused = [column for column in self._spare if column not in self.covariate_columns()]
        return any(
            self.table.frame[column].nunique() <= MOST_GROUPS
            and suggested(column, self.values_of(column)) == "category"
            for column in unused
            if column in self.table.frame
        )

    def depend_on(self, column: str) -> None:
        """Add a column, with the relation that suits it."""
        if column in self._spare:
            self._analysis.depends_on = self._analysis.depends_on | {column: suggested(column, self.values_of(column))}

    def group_by(self, column: str) -> None:
        """Fit each of a column's values apart, and show those fits."""
        self.assign("group", column)
        self.tab = "Life" if self.tab == "Life" else "Overview"

    def covariate_columns(self) -> list[str]:
        """The columns that the formula or the picks name."""
        try:
            return list(columns_in(self._analysis.formula) if self._analysis.formula else self._analysis.depends_on)
        except ModelError:  # fitting says why
            return []

    def condition(self, fit: Fit) -> dict[str, Any] | None:
        """The use condition, for a fit's `at=`; None if it has no formula. It lacks any number yet to be typed."""
        if (covariates := internals(fit).space.system().covariates) is None:
            return None
        given = {column: levels[0] for column, levels in covariates.levels.items()} | dict(self._analysis.at)
        return {column: given[column] for column in covariates.columns if column in given}

    def awaited(self, fit: Fit) -> str:
        """Why there can be no answer at the use condition yet; empty if there can."""
        if (at := self.condition(fit)) is None:
            return ""
        if missing := [column for column in self.covariate_columns() if column not in at]:
            return f"Type the use condition in step 3: life depends on {listing(missing)}."
        try:
            internals(fit).lifetimes(at)
        except ValueError as error:
            return f"The use condition cannot be used. {explain(error)}"
        return ""

    def usable_condition(self, fit: Fit) -> dict[str, Any] | None:
        """The use condition, or None while it is awaited."""
        return None if self.awaited(fit) else self.condition(fit)

    def asked(self, fit: Fit) -> list[Quantity]:
        """What the Life tab's questions ask of this fit, at the use condition; nothing while that is awaited."""
        found = [] if self.awaited(fit) else quantities(self.questions, self.condition(fit))
        return [quantity for quantity in found if quantity.component in (None, *fit.data.components)]

    def specification(self) -> dict[str, Any]:
        """The `model`, `shared`, `formula` and `fixed` with which the present data is fitted."""
        model, fixed = self._model(), dict(self._analysis.fixed)
        with suppress(ModelError):  # a term that is the same in every row is an error only while it is free
            fixed = fixed and applicable_values(fixed, self.parameters())
        return model | {"fixed": fixed}

    @property
    def formula(self) -> Any:
        """The one in force."""
        return self._analysis.formula or formula_of(self._analysis.depends_on)

    def _model(self) -> dict[str, Any]:
        return applicable_model(self._analysis.model, self._analysis.shared, self.formula, self._analysis.data)

    def parameters(self) -> Space:
        """The model's parameters, fixed or not. They are kept, since with a formula it takes a pass over the rows."""
        data, model = self._analysis.data, self._model()
        if data is not self._last_space[0] or model != self._last_space[1]:
            self._last_space = data, model, unrestricted_space(data, **model)
        return self._last_space[2]

    @property
    def replicates_due(self) -> int:
        """As many as were asked for, but none if no unit failed: every refit would fail."""
        data = self._analysis.data
        return (
            0 if data is not None and not np.isfinite(data.upper[data.count > 0]).any() else self._analysis.replicates
        )

    @property
    def replicates_done(self) -> int:
        bootstrap = self._analysis.bootstrap
        return len(internals(bootstrap).points) if bootstrap else 0

    @property
    def finished_bootstrap(self) -> Bootstrap | None:
        """The bootstrap, once it has all the replicates that were asked for."""
        return self._analysis.bootstrap if self.replicates_done == self._analysis.replicates else None

    def _not_opened(self, error: Exception) -> None:
        kept = " The results are still those of the data before it." * (self.source is not None)
        self.notice = f"{self._trying or 'The data'} could not be opened. {explain(error)}{kept}"
