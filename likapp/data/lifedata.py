"""Validated lifetimes: the one data type that the rest of the package reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from likapp.data.cells import plural, text
from likapp.data.errors import Question
from likapp.data.table import Table

KINDS = ("exact", "right", "left", "interval")
_PER_ROW = "lower upper count entry horizon candidates reported lines group age_now owner step_starts".split()  # noqa: SIM905


class Changes(NamedTuple):
    """What the `edits` did to a table."""

    filters: tuple[str, ...] = ()  # each condition, in words
    rows_left_out: int = 0
    cells_corrected: int = 0
    notes: tuple[str, ...] = ()  # a sentence for each change, with the old and new values

    def clauses(self, unusable: int = 0) -> list[str]:
        """In brief. The `unusable` rows are counted among those left out."""
        clauses = [f"only {condition}" for condition in self.filters]
        if rows := self.rows_left_out + unusable:
            clauses.append(f"{plural(rows, 'row')} left out")
        if self.cells_corrected:
            clauses.append(f"{plural(self.cells_corrected, 'cell')} corrected")
        return clauses


@dataclass(frozen=True, eq=False, repr=False)
class LifeData:
    """Lifetimes as `likapp.read` understood them, one entry per row of the table.

    A row's units failed in (`lower`, `upper`]: equal bounds are an exact failure, an infinite `upper` a survivor and
    a zero `lower` a left-censored row. When every component's own lifetime was observed, both have a column per
    component. The units were seen only because they survived to `entry` and failed by `horizon`, so
    entry <= lower <= upper <= horizon.

    Attributes
    ----------
    lower, upper, count, entry, horizon
        By row: the bounds on the lifetime, the number of units, and the truncation.
    components, candidates
        The components' names, and by row those that may have failed.
    counts
        The number of units of each kind of observation.
    roles
        The keywords with which `read` repeats this reading.
    notes, doubts
        What was assumed, and questions about other plausible readings.
    lines, left_out, changes
        Each row's line in the file, the number of rows left out, and what edits changed.
    name, time_label
        What the outputs call the data and its time.
    group, groups
        Each row's label, and the data of each label.
    covariates, step_starts, step_covariates
        The columns on which life may depend; where they change during a life, when and to what.
    age_now, warranty, planned
        Of a warranty chart: the rows' present ages, the warranty's length, and the shipments to come.
    reported
        The candidates as they were before any teardown.
    owner, is_repair_log, is_renewal, joined
        Where a machine has several rows: whose each row is, and how they were put together.

    Examples
    --------
    >>> lk.example("generator_fans").roles
    {'time': 'hours', 'status': 'status'}
    """

    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    entry: np.ndarray
    horizon: np.ndarray
    candidates: np.ndarray  # rows × components: who may have caused the failure; nobody on a survivor's row
    lines: np.ndarray  # each row's number in the user's file
    components: tuple[str, ...] = ("unit",)
    group: np.ndarray | None = None  # each row's group name
    roles: Mapping[str, Any] = field(default_factory=dict)  # keywords with which `read` gives this result again
    notes: tuple[str, ...] = ()
    left_out: int = 0  # rows left out on request: by an edit, or because they could not be used
    name: str = ""  # of the file or example
    time_label: str = "time"
    doubts: tuple[Question, ...] = ()  # about other plausible readings; the first answer to each confirms this one
    covariates: dict[str, np.ndarray] = field(default_factory=dict)  # per row: floats, or the names of categories
    changes: Changes = field(default_factory=Changes)  # made by the edits
    _table: Table | None = None  # see `source_table`
    # Only a warranty chart has these.
    age_now: np.ndarray | None = None  # above `lower` for survivors whose returns are no longer recorded
    warranty: float | None = None  # the age at which that happens
    planned: tuple[int, ...] = ()  # the units that enter service now, and in each period to come
    reported: np.ndarray | None = None  # with teardowns: the candidates as they were before those narrowed them
    # Only data with several rows for one machine has these.
    owner: np.ndarray | None = None  # the name of each row's system or unit, if any has several rows
    is_repair_log: bool = False  # each row is then a stretch from `entry` to a repair, or to the end of observation
    is_renewal: bool = False  # each row is then a life between repairs, and a system's rows are in their order
    joined: np.ndarray | None = None  # the lines that have no row, since they are part of another
    step_starts: np.ndarray | None = None  # rows × steps, from 0 and padded with inf, if covariates change in a life
    step_covariates: dict[str, np.ndarray] = field(default_factory=dict)  # rows × steps, for those that change

    def __post_init__(self) -> None:
        for array in (*(getattr(self, name) for name in _PER_ROW), *self.covariates.values()):
            if array is not None:
                array.flags.writeable = False

    @property
    def has_component_times(self) -> bool:
        """Whether each component's own lifetime was observed."""
        return self.lower.ndim == 2

    @cached_property
    def system(self) -> "LifeData":
        """The data as whole units: component lifetimes reduced to each unit's first failure or loss from view."""
        if not self.has_component_times:
            return self
        lower = self.lower.min(axis=1)
        upper = np.where(self.lower == lower[:, None], self.upper, np.inf).min(axis=1)
        candidates = (self.lower <= upper[:, None]) & np.isfinite(self.upper) & np.isfinite(upper)[:, None]
        return replace(self, lower=lower, upper=upper, candidates=candidates)

    @property
    def has_teardowns(self) -> bool:
        """Whether a teardown has narrowed any failure's candidates."""
        return self.reported is not None and bool((self.reported != self.candidates)[self.count > 0].any())

    @cached_property
    def owner_numbers(self) -> np.ndarray:
        """Each row's system or unit, numbered from 0."""
        return np.arange(len(self.count)) if self.owner is None else pd.factorize(self.owner)[0]

    @cached_property
    def latest(self) -> np.ndarray:
        """For each system or unit in turn, the row at which it was last seen."""
        owners = self.owner_numbers
        by_age = () if self.is_renewal else (np.isinf(self.system.upper), self.system.last_seen)
        order = np.lexsort((*by_age, owners))
        return order[np.append(np.diff(owners[order]) != 0, True)]

    @property
    def last_seen(self) -> np.ndarray:
        """The age at which each row was last looked at."""
        return np.where(self.upper < np.inf, self.upper, self.lower)

    @property
    def kinds(self) -> np.ndarray:
        """Each row's position in ("exact", "right", "left", "interval")."""
        lower, upper = self.system.lower, self.system.upper
        return np.select([lower == upper, np.isinf(upper), lower == 0], np.arange(3, dtype=np.int8), np.int8(3))

    @property
    def counts(self) -> dict[str, int]:
        """The number of units of each kind."""
        rows = self.latest if self._has_split_lives else slice(None)
        return dict(zip(KINDS, map(int, np.bincount(self.kinds[rows], self.count[rows], len(KINDS))), strict=True))

    @property
    def _has_split_lives(self) -> bool:
        return self.owner is not None and not (self.is_repair_log or self.is_renewal)

    @property
    def groups(self) -> dict[str, "LifeData"]:
        """The data split by the `group` role; empty without one."""
        if self.group is None:
            return {}
        rows = pd.Series(self.count).groupby(self.group).indices
        return {str(name): take(self, own) for name, own in sorted(rows.items()) if self.count[own].any()}

    def describe(self) -> str:
        """Say in a sentence how the data was read: "70 units: 12 failed, 58 still running"."""
        counts = self.counts
        phrases = {
            "exact": "failed",
            "left": "failed before first seen",
            "interval": "failed between inspections",
            "right": "still running",
        }
        parts = [f"{counts[kind]:,} {phrase}" for kind, phrase in phrases.items() if counts[kind]]
        if "shipped" in self.roles:  # a chart's periods are no inspections to its owner
            parts = [f"{sum(counts.values()) - counts['right']:,} returned", f"{counts['right']:,} still running"]
        clauses = [f"{plural(sum(counts.values()), 'unit')}: {', '.join(parts)}"]
        entered_late = self.entry > 0
        if self.owner is not None:
            systems = plural(len(self.latest), "system")
            if self.is_repair_log:
                clauses = [f"{systems}: {plural(counts['exact'], 'repair')}"]
                if counts["exact"] and (watched := np.sum(self.lower - self.entry)):
                    gap = float(f"{watched / counts['exact']:.3g}")
                    clauses[0] += " ".join(filter(None, [f", {gap:,.10g}", time_unit(self), "apart on average"]))
            elif self.is_renewal:
                clauses = [f"{systems}, as new after each repair: {', '.join(parts)}"]
            earliest = pd.Series(self.entry).groupby(self.owner_numbers).idxmin()
            entered_late &= np.isin(np.arange(len(self.entry)), earliest)
        if self.has_component_times:
            clauses.append(f"{len(self.components)} components, each with its own lifetime")
        elif len(self.components) > 1:
            masked = int(self.count[self.candidates.sum(axis=1) > 1].sum())
            causes = "cause" if masked == 1 else "causes"
            causes += " still" if found_by_teardown(self).any() else ""
            clauses.append(f"{len(self.components)} components, {masked or 'no'} {causes} masked")
            if resolved := int(self.count[found_by_teardown(self)].sum()):
                clauses.append(f"{plural(resolved, 'masked cause')} resolved by teardown")
        for truncated, phrase in ((entered_late, "entered late"), (self.horizon < np.inf, "seen only on failing")):
            if truncated.any():
                clauses.append(f"{int(self.count[truncated].sum()):,} {phrase}")
        return "; ".join([*clauses, *self.changes.clauses(self.left_out - self.changes.rows_left_out)])

    def __repr__(self) -> str:
        doubts = (f"Doubt: {doubt.prompt}" for doubt in self.doubts)
        return "\n".join([self.describe(), *doubts, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(line)}</p>" for line in repr(self).splitlines())


def take(data: LifeData, rows: np.ndarray | slice) -> LifeData:
    """Some of the rows."""
    fields = {name: array[rows] for name in _PER_ROW if (array := getattr(data, name)) is not None}
    for name in ("covariates", "step_covariates"):
        fields[name] = {column: values[rows] for column, values in getattr(data, name).items()}
    return replace(data, **fields)


def reported_sets(data: LifeData) -> np.ndarray:
    """Each row's candidates before any teardown."""
    return data.candidates if data.reported is None else data.reported


def found_by_teardown(data: LifeData) -> np.ndarray:
    """The rows whose cause was masked as reported, and is now known."""
    return (reported_sets(data).sum(axis=1) > 1) & (data.candidates.sum(axis=1) == 1)


def source_table(data: LifeData) -> Table | None:
    """The table that was read, after any edits; None if the data was made in another way."""
    return data._table


def only_group(data: LifeData) -> str | None:
    """Its name, if the data is one of the `groups` of what `data.roles` read."""
    if (table := source_table(data)) is None or len(groups := data.groups) != 1:
        return None
    return next(iter(groups)) if len(set(map(text, table.distinct(data.roles["group"])[1]))) > 1 else None


def reading_of(data: LifeData) -> tuple[Table, dict[str, Any]]:
    """The table and keywords with which `read` gives this data. One of the `groups` is kept by a further edit."""
    if (table := source_table(data)) is None:
        raise ValueError("This data was not read from a table, so there is nothing to save.")
    roles = dict(data.roles)
    if only_group(data) is not None:
        codes, cells = table.distinct(roles["group"])
        own = cells[np.unique(codes[np.isin(table.lines, data.lines)])]
        roles["edits"] = [*roles.get("edits", ()), {"keep": roles["group"], "values": list(map(text, own))}]
    return table.unedited or table, roles


def time_name(data: LifeData) -> str:
    """What to call time: the column's header, unless that names one end of a span, or is a bare letter."""
    return "time" if data.roles.keys() & {"upper", "entry"} or len(data.time_label) < 2 else data.time_label


def time_unit(data: LifeData) -> str:
    """The name of time, if it says more than "time"."""
    return "" if (name := time_name(data)) == "time" else name
