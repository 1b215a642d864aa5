"""A forecast as it is asked for, in a few numbers, and as it is told."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from likapp.analysis.questions import typed_number
from likapp.data import LifeData
from likapp.data.cells import plural
from likapp.inference.bounds.levels import level_text
from likapp.inference.fit import Fit
from likapp.inference.words.display import Caveat, Grid, Parts, Text

LABELS = {
    "ahead": "Time ahead",
    "shipment": "New units per shipment",
    "every": "Shipped every",
    "cost": "Cost per failure",
}
MOST_SHIPMENTS = 1000
LISTED, PLOTTED = 6, 20  # times ahead
ASSUMED = "Every unit that has not failed is taken to be still in service, and failed units are not replaced."


def amount(value: float) -> str:
    """An expected number or a cost: two or three digits, and whole numbers from 100."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"


class Forecast(NamedTuple):
    """A `table` from `Fit.forecast`, with what was asked for."""

    table: pd.DataFrame
    unit: str
    inputs: Mapping[str, float] = {}  # by the names in LABELS
    listed: tuple[float, ...] = ()  # the times to show in a table; by default, all

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return self.table.attrs["diagnostics"]

    @property
    def choices(self) -> dict[str, Any]:
        """Those that ask for it again; none if it was made elsewhere."""
        component = self.table.attrs["component"]
        return {**self.inputs, **({"component": component} if self.inputs and component else {})}

    @property
    def sentence(self) -> str:
        """What it says of the farthest time."""
        about, ahead = self.table.attrs, self.table.index.max()
        expected, lower, upper = self.table.iloc[self.table.index.argmax()][["expected", "lower", "upper"]]
        cause = "" if about["component"] is None else f" from {about['component']}"
        new = f" and {about['arriving']:,} new" if about["arriving"] else ""
        sentence = (
            f"In the next {ahead:,.10g} {self.unit or 'units of time'}, expect {amount(expected)} more failures{cause} "
            f"among the {plural(about['running'], 'unit')} still running{new} "
            f"({level_text(about['level'])} prediction interval {lower:,.0f} to {upper:,.0f})."
        )
        if (cost := self.inputs.get("cost")) is None:
            return sentence
        return (
            f"{sentence} They would cost {amount(cost * expected)} ({amount(cost * lower)} to {amount(cost * upper)})."
        )

    @property
    def details(self) -> Parts:
        """Its rows, over its inputs and what it assumes."""
        cost, level = self.inputs.get("cost"), level_text(self.table.attrs["level"])
        headers = [f"{(self.unit or 'time').capitalize()} ahead", "Expected failures", f"{level} interval"]
        rows = [
            [f"{time:,.10g}", amount(expected), f"{lower:,} to {upper:,}", *([amount(cost * expected)] if cost else [])]
            for time, expected, lower, upper in self.table.loc[
                list(self.listed or self.table.index.unique())
            ].itertuples()
        ]
        notes = [*(f"{LABELS[name]}: {value:,.10g}." for name, value in self.inputs.items()), ASSUMED]
        if "shipment" in self.inputs:
            notes.append("The first shipment enters service now.")
        return [Grid([*headers, "Expected cost"] if cost else headers, rows), Text(" ".join(notes), "quiet")]


def usual_choices(data: LifeData) -> dict[str, str]:
    """A round time ahead, about half of the oldest unit's age, and shipments in round steps within it."""
    ahead = float(f"{data.system.lower.max() / 2:.1g}") or 1.0
    return {"ahead": f"{ahead:.10g}", "every": f"{10 ** np.floor(np.log10(ahead / 2)):.10g}"}


def _inputs(choices: Mapping[str, Any]) -> dict[str, float]:
    if unknown := choices.keys() - {*LABELS, "component"}:
        raise ValueError(f"A forecast has no {min(unknown)!r}. It takes {', '.join(LABELS)} and component.")
    inputs = {name: typed_number(text) for name in LABELS if (text := str(choices.get(name, "")).strip())}
    for name, value in inputs.items():
        if not 0 <= value < np.inf or (value == 0 and name in ("ahead", "every")):
            raise ValueError(f"“{LABELS[name]}” must be a positive number; got {choices[name]}.")
    if "ahead" not in inputs:
        raise ValueError("Type a time ahead.")
    unused = () if inputs.get("shipment") else ("shipment", "every")
    return {name: value for name, value in inputs.items() if name not in unused}


def _listed_times(ahead: float) -> np.ndarray:
    """A few round times, up to `ahead`."""
    steps = 10 ** np.floor(np.log10(ahead / LISTED)) * np.array([1, 2, 5, 10])
    step = steps[steps * LISTED >= ahead][0]
    return np.append(step * np.arange(1, np.ceil(round(ahead / step, 9))), ahead)


def make_forecast(fit: Fit, choices: Mapping[str, Any], at: Any, level: float, seed: int, unit: str) -> Forecast:
    inputs = _inputs(usual_choices(fit.data) | dict(choices))
    ahead, arrivals = inputs["ahead"], dict[float, Any]()
    if "shipment" in inputs:
        every = inputs.get("every", ahead)
        if ahead / every > MOST_SHIPMENTS:
            raise ValueError(f"That is more than {MOST_SHIPMENTS:,} shipments. Ship more units less often.")
        arrivals = dict.fromkeys(every * np.arange(max(1, np.ceil(round(ahead / every, 9)))), inputs["shipment"])
    listed = _listed_times(ahead)
    times = np.union1d(listed, np.linspace(0, ahead, PLOTTED + 1)[1:])
    table = fit.forecast(
        times, level, arrivals, seed, component=choices.get("component") or None, at=at if arrivals else None
    )
    return Forecast(table, unit, inputs, tuple(listed))
