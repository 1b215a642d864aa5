"""What the masking may be doing to an answer, as sentences and tables."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from likapp.analysis import telling
from likapp.analysis.populations import Population
from likapp.analysis.questions import oldest_age
from likapp.analysis.results import Results
from likapp.analysis.telling import of_group
from likapp.data import LifeData
from likapp.data.lifedata import reported_sets
from likapp.inference.quantities import Quantile, Quantity
from likapp.inference.repairing import MeanCount
from likapp.inference.words.display import Caveat, Grid, Parts, Text, number

MOST_SETS, MOST_ROWS = 12, 5  # that are listed


def masked_components(data: object) -> list[str]:
    """Those that are in any masked set, the most often masked first."""
    if not isinstance(data, LifeData) or data.has_component_times:
        return []
    counts = (data.count * (reported_sets(data).sum(axis=1) > 1)) @ reported_sets(data)
    return [data.components[j] for j in np.argsort(-counts, kind="stable") if counts[j]]


def doubted_component(results: Results) -> str:
    """The one that has a factor, or that a question is about, or else the most often masked."""
    given, masked = results.specification.masking, masked_components(results.data)
    named = [*(given if isinstance(given, Mapping) else ()), *(c for one in results.questions for c in one.concerns)]
    return next(name for name in (*named, *masked) if name in masked)


def question_about(results: Results, component: str) -> Quantity:
    """The user's own, or else their first as put to that component alone: masking hardly moves the system's life."""
    if own := [one for one in results.questions if component in one.concerns]:
        return own[0]
    for one in results.questions:
        if any(item.name == "component" and item.init for item in fields(one)):  # type: ignore[arg-type]
            return replace(one, component=component)  # type: ignore[type-var]
    if results.data.is_repair_log:
        return MeanCount(oldest_age(results.data), component, results.condition)
    return Quantile(0.1, component, results.condition)


def answer_parts(results: Results, component: str) -> Parts:
    """To that question, under the masking in use."""
    target = question_about(results, component)
    return (
        []
        if results.awaited
        else telling.answer_parts([one.bound(target) for one in results.few], results.group_column)
    )


def sets_parts(one: Population) -> Parts:
    """Each masked set, with what its teardowns found; and its chances, if they are estimated."""
    data, names = one.data, np.array(one.data.components)
    reported, is_known = reported_sets(data), data.candidates.sum(axis=1) == 1
    masked = (reported.sum(axis=1) > 1) & (data.count > 0)
    sets, place = np.unique(reported[masked], axis=0, return_inverse=True)
    counts, rows = np.bincount(place.ravel(), data.count[masked], len(sets)), []
    for i in np.argsort(-counts, kind="stable")[:MOST_SETS]:
        found = (data.count * is_known)[masked][place.ravel() == i] @ data.candidates[masked][place.ravel() == i]
        said = [" or ".join(names[sets[i]]), f"{counts[i]:,.0f}"]
        for j in np.flatnonzero(sets[i]) if data.reported is not None else ():
            label = f"masked({'|'.join(names[sets[i]])})[{names[j]}]"
            own = one.bound(label) if label in one.fit.params else None
            chance = f"{own.estimate:.0%} ({own.lower:.0%} to {own.upper:.0%})" if own else ""
            rows.append([*(said if j == sets[i].argmax() else ("", "")), f"{names[j]} {found[j]:,.0f}", chance])
        rows += [said] if data.reported is None else []
    headers = [of_group(one.title, "Reported as"), "Failures", "Teardowns found", "Its chance of this report"]
    headers = headers[: 2 if data.reported is None else 4 if any(row[3] for row in rows) else 3]
    more = [Text(f"{len(sets) - MOST_SETS:,} rarer sets are not listed.", "quiet")] if len(sets) > MOST_SETS else []
    more += [] if data.has_teardowns else [Text("Only teardowns can show whether the masking is even.", "quiet")]
    return [Grid(headers, [row[: len(headers)] for row in rows], "text"), *more] if rows else []


class Doubted(NamedTuple):
    """An answer of one population against the factor of one component."""

    population: Population
    target: Quantity
    component: str
    curve: pd.DataFrame  # from `Fit.masking_sensitivity`

    @property
    def parts(self) -> Parts:
        none, every = map(self.target.written, self.curve["estimate"].iloc[[0, -1]])
        extremes = f"It is {none} if {self.component} caused none of its masked failures, and {every} if it caused all."
        said = (of_group(self.population.title, text) for text in (*self.curve.attrs["tipping_points"], extremes))
        return [*said, *(Caveat(text) for text in self.curve.attrs["diagnostics"][:1])]


def sensitivities(results: Results, component: str) -> list[Doubted]:
    """For each of a few groups. They are kept while that component's factor is moved."""
    given, target = results.specification.masking, question_about(results, component)
    others = {name: f for name, f in given.items() if name != component} if isinstance(given, Mapping) else {}
    even = results.kept_under(masking=others or None)

    def of(one: Population) -> Doubted:
        k = one.support.k
        curve = one.kept(("masking", target, component, k), lambda: one.fit.masking_sensitivity(target, component, k=k))
        return Doubted(one, target, component, curve)

    return [of(one) for one in even.few if (one.data.candidates.sum(axis=1) > 1).any() and not results.awaited]


def teardown_parts(results: Results, component: str) -> Parts:
    """Which units to open next, for the question about that component."""
    target, parts = question_about(results, component), Parts()
    for one in results.few if not results.awaited else ():
        with suppress(ValueError):  # nothing is masked, or the answer is not determined, as the fit says
            k, name = one.support.k, one.support.both_sides.label("interval")
            table = one.kept(("teardowns", target, k), lambda one=one, k=k: one.fit.next_teardowns(target, k=k))  # type: ignore[misc]
            (_, now), *later = table.attrs["widths"].items()
            after = ", ".join(f"{target.written(width)} after the best {count}" for count, width in later)
            unit = f" ({one.unit})" if one.unit and target.is_time else ""
            said = f"The {name} for the {target.described()} is {target.written(now)}{unit} wide. Expect {after}."
            rows = [
                [str(row.Index), number(row.time), row.candidates.replace("|", " or "), f"{row.narrowing:.2%}"]
                for row in table.head(MOST_ROWS).itertuples()
            ]
            headers = ["Row", f"Failed by ({one.unit})" if one.unit else "Failed by", "Suspects", "Narrows it by"]
            parts += [*([of_group(one.title, said)] if now < np.inf else []), Grid(headers, rows, "text")]
    return parts
