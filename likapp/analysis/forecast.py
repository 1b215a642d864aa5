"""A forecast as it is asked for, in a few numbers, and as it is told."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from likapp.analysis.questions import typed_number
from likapp.data import LifeData
from likapp.data.cells import plural
from likapp.engine.prediction import UNLIMITED
from likapp.inference.bounds.levels import level_text
from likapp.inference.fit import Fit
from likapp.inference.words.display import Caveat, Grid, Parts, Text

LABELS = {
    "ahead": "Time ahead",
    "until_age": "Warranty length",
    "shipment": "New units per shipment",
    "every": "Shipped every",
    "cost": "Cost per failure",
}
REPAIR_LABELS = LABELS | {
    "until_age": "Only up to age",
    "shipment": "New systems each time",
    "every": "Added every",
    "cost": "Cost per repair",
}
TIMES = ("ahead", "until_age", "every")  # the inputs that are in the data's unit of time
MOST_SHIPMENTS = 1000
LISTED, PLOTTED = 6, 20  # times ahead
ASSUMED = "Every unit that has not failed is taken to be still in service, and failed units are not replaced."
ASSUMED_OF_REPAIRS = "Every system is taken to be still in service, at the age at which it was last seen."


def amount(value: float) -> str:
    """An expected number or a cost: two or three digits, and whole numbers from 100."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"


def unlimited(counts: Any) -> Any:
    """A forecast's counts, with infinity where the data sets no limit."""
    return np.where(np.asarray(counts) >= UNLIMITED, np.inf, counts)


def _range(lower: float, upper: float, cost: float | None = None) -> str:
    low, high = (f"{end:,.0f}" if cost is None else amount(cost * end) for end in (lower, upper))
    return f"{low} to {high}" if upper < UNLIMITED else f"{low} or more, with no upper limit"


class Forecast(NamedTuple):
    """A `table` from `Fit.forecast`, with what was asked for."""

    table: pd.DataFrame
    unit: str
    inputs: Mapping[str, Any] = {}  # by the names in LABELS: numbers, and a tuple for shipments that vary
    listed: tuple[float, ...] = ()  # the times to show in a table; by default, all
    causes: tuple[pd.DataFrame, ...] = ()  # each component's table at the farthest time, if there are several
    declined: tuple[str, ...] = ()  # the inputs that the data would fill in, and that were emptied

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return self.table.attrs["diagnostics"]

    @property
    def choices(self) -> dict[str, Any]:
        """Those that ask for it again; none if it was made elsewhere."""
        component = self.table.attrs["component"]
        choices = {**self.inputs, **dict.fromkeys(self.declined, "")}
        return choices | ({"component": component} if self.inputs and component else {})

    @property
    def sentence(self) -> str:
        """What it says of the farthest time."""
        about, ahead = self.table.attrs, self.table.index.max()
        expected, lower, upper = self.table.iloc[self.table.index.argmax()][["expected", "lower", "upper"]]
        cause = "" if about["component"] is None else f" from {about['component']}"
        new = f" and {about['arriving']:,} new" if about["arriving"] else ""
        until_age = about.get("until_age")
        failures, unit = ("repairs", "system") if about.get("repairs") else ("failures", "unit")
        failures = failures.removesuffix("s") if amount(expected) == "1" else failures
        state = "still running" if until_age is None else "still under warranty"
        if about.get("repairs"):
            state = "in service" if until_age is None else "below that age"
        limit = "" if until_age is None else f" up to the age of {self._written('until_age', until_age)}"
        sentence = (
            f"In the next {ahead:,.10g} {self.unit or 'units of time'}, expect {amount(expected)} more "
            f"{failures}{cause}{limit} among the {plural(about['running'], unit)} {state}{new} "
            f"({level_text(about['level'])} prediction interval {_range(lower, upper)})."
        )
        if (cost := self.inputs.get("cost")) is None:
            return sentence
        return f"{sentence} They would cost {amount(cost * expected)} ({_range(lower, upper, cost)})."

    @property
    def details(self) -> Parts:
        """Its rows, over its inputs and what it assumes."""
        cost, level = self.inputs.get("cost"), level_text(self.table.attrs["level"])
        of_repairs = self.table.attrs.get("repairs")
        headers = [
            f"{(self.unit or 'time').capitalize()} ahead",
            f"Expected {'repairs' if of_repairs else 'failures'}, cumulative",
            f"{level} interval",
        ]
        rows = [
            [f"{time:,.10g}", amount(expected), _range(lower, upper), *([amount(cost * expected)] if cost else [])]
            for time, expected, lower, upper in self.table.loc[
                list(self.listed or self.table.index.unique())
            ].itertuples()
        ]
        labels = REPAIR_LABELS if of_repairs else LABELS
        notes = [*(f"{labels[name]}: {self._written(name, value)}." for name, value in self.inputs.items())]
        notes.append(ASSUMED_OF_REPAIRS if of_repairs else ASSUMED)
        if "shipment" in self.inputs:
            notes.append(f"The first {'new systems enter' if of_repairs else 'shipment enters'} service now.")
        grid = Grid([*headers, "Expected cost"] if cost else headers, rows)
        return [grid, *self._spares(level), Text(" ".join(notes), "quiet")]

    def _spares(self, level: str) -> Parts:
        if (spares := self.table.attrs.get("spares")) is None:
            return []
        span = self._written("ahead", self.table.index.max())
        if not self.causes and spares >= UNLIMITED:
            return [Text("Spares: the data sets no limit to how many are needed.")]
        if not self.causes:
            return [Text(f"Spares: {spares:,} are enough for the next {span}, with {level} confidence.")]
        headers = ["Cause", f"Expected in {span}", f"{level} interval", f"Spares, {level} upper bound"]
        rows, notes = [], []
        for table in self.causes:
            cause, (expected, lower, upper) = table.attrs["component"], table.iloc[0]
            enough = f"{table.attrs['spares']:,}" if table.attrs["spares"] < UNLIMITED else "no limit"
            rows.append([cause, amount(expected), _range(lower, upper), enough])
            notes += [Text(f"{cause}: {c}", "quiet") for c in table.attrs["diagnostics"] if c not in self.caveats]
        return [Grid(headers, rows), *notes]

    def _written(self, name: str, value: Any) -> str:
        numbers = "; ".join(f"{number:,.10g}" for number in np.atleast_1d(value))
        if name not in TIMES or not self.unit:
            return numbers
        return f"{numbers} {self.unit.removesuffix('s') if value == 1 else self.unit}"


def usual_choices(data: LifeData) -> dict[str, str]:
    """A round time ahead, about half of the oldest unit's age, and round steps within it; and what a chart shows."""
    ahead = float(f"{data.system.lower.max() / 2:.1g}") or 1.0
    if data.age_now is None:
        return {"ahead": f"{ahead:.10g}", "every": f"{10 ** np.floor(np.log10(ahead / 2)):.10g}"}
    choices = {"ahead": str(max(int(np.ceil(ahead)), len(data.planned))), "every": "1"}
    if data.warranty:
        choices["until_age"] = f"{data.warranty:g}"
    if data.planned:  # a lone number would be repeated
        choices["shipment"] = "; ".join(map(str, data.planned if len(data.planned) > 1 else (*data.planned, 0)))
    return choices


def _input(name: str, given: Any, label: str) -> Any:
    """A number; or for shipments that vary, a tuple."""
    words = given if isinstance(given, list | tuple) else [given]
    if name == "shipment":  # a list is stored as its text, with brackets
        words = [word for text in words for word in re.split(r";\s*|,\s+|\s+", str(text).strip(" ,;()[]"))]
    values = tuple(typed_number(str(word).strip()) for word in words)
    is_unlimited = name == "until_age" and values == (np.inf,)
    if not (is_unlimited or all(0 <= value < np.inf for value in values)) or (name in TIMES and 0 in values):
        raise ValueError(f"“{label}” must be a positive number; got {given}.")
    if len(values) != 1 and name != "shipment":
        raise ValueError(f"“{label}” must be one number; got {given}.")
    return values[0] if len(values) == 1 else values


def _inputs(choices: Mapping[str, Any], labels: Mapping[str, str]) -> dict[str, Any]:
    if unknown := choices.keys() - {*LABELS, "component"}:
        raise ValueError(f"A forecast has no {min(unknown)!r}. It takes {', '.join(LABELS)} and component.")
    inputs = {name: _input(name, choices[name], labels[name]) for name in LABELS if str(choices.get(name, "")).strip()}
    if "ahead" not in inputs:
        raise ValueError("Type a time ahead.")
    unused = () if inputs.get("shipment") else ("shipment", "every")
    return {name: value for name, value in inputs.items() if name not in unused and value != np.inf}


def _arrivals(inputs: Mapping[str, Any]) -> dict[float, Any]:
    """One size of shipment is repeated; several are shipped once each."""
    if (sizes := inputs.get("shipment")) is None:
        return {}
    every, varies = inputs.get("every", inputs["ahead"]), isinstance(sizes, tuple)
    count = len(sizes) if varies else max(1, np.ceil(round(inputs["ahead"] / every, 9)))
    if count > MOST_SHIPMENTS:
        raise ValueError(f"That is more than {MOST_SHIPMENTS:,} shipments. Ship more units less often.")
    return {every * step: sizes[step] if varies else sizes for step in range(int(count))}


def _listed_times(ahead: float) -> np.ndarray:
    """A few round times, up to `ahead`."""
    steps = 10 ** np.floor(np.log10(ahead / LISTED)) * np.array([1, 2, 5, 10])
    step = steps[steps * LISTED >= ahead][0]
    return np.append(step * np.arange(1, np.ceil(round(ahead / step, 9))), ahead)


def make_forecast(fit: Fit, choices: Mapping[str, Any], at: Any, level: float, seed: int, unit: str) -> Forecast:
    usual = usual_choices(fit.data)
    inputs = _inputs(usual | dict(choices), REPAIR_LABELS if fit.data.is_repair_log else LABELS)
    ahead, arrivals = inputs["ahead"], _arrivals(inputs)
    listed = _listed_times(ahead)
    times = np.union1d(listed, np.linspace(0, ahead, PLOTTED + 1)[1:])
    asked: dict[str, Any] = {"at": at if arrivals else None, "until_age": inputs.get("until_age")}
    table = fit.forecast(times, level, arrivals, seed, component=choices.get("component") or None, **asked)
    components = fit.data.components if len(fit.data.components) > 1 else ()
    causes = tuple(
        table.loc[[ahead]]  # not drawn again, so that the two tables agree
        if cause == table.attrs["component"]
        else fit.forecast(ahead, level, arrivals, seed, component=cause, **asked)
        for cause in components
    )
    declined = tuple(name for name in ("until_age", "shipment") if name in usual and name not in inputs)
    return Forecast(table, unit, inputs, tuple(listed), causes, declined)
