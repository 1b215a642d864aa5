"""The three decisions, as a user types them, and their answers in words.

Each is plain JSON, with every value as typed text:

- `{"decide": "replace", "planned": "100", "failure": "500"}`
- `{"decide": "fix", "by": "1200", "component": "seal", "factor": "2"}`. Left out, these are the longest life observed,
  the leading cause, and removing it.
- `{"decide": "warranty", "claims": "2", "length": "12", "cost": "40"}`: the highest per cent of claims, or a length
  with the cost of a claim, or both.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from likapp.analysis.bounds import Bound
from likapp.analysis.populations import Population
from likapp.analysis.questions import typed_number
from likapp.analysis.telling import of_group
from likapp.data import LifeData
from likapp.inference.bounds.levels import Confidence
from likapp.inference.deciding import CauseShare, CostRate, ReplacementAge
from likapp.inference.quantities import Quantile, Quantity, Survival
from likapp.inference.words.display import Caveat, Grid, Parts, Text, number, percent

Asked = Mapping[str, Any]
At = Mapping[str, Any] | None

QUESTIONS = {
    "replace": "When should I replace it?",
    "fix": "What should I fix first?",
    "warranty": "How long a warranty?",
}
FIELDS = {
    "replace": ("planned", "failure"),
    "fix": ("by", "component", "factor"),
    "warranty": ("claims", "length", "cost"),
}
LEAST_SAVING = 0.001  # of the cost of running to failure; an age that saves less is one that hardly any unit reaches


@dataclass(frozen=True)
class Decision:
    """An answer for one group, and for replacement one component. It has no `bounds` if there is nothing to act on."""

    kind: str
    asked: Asked
    sentences: tuple[str, ...]  # the first is the answer in short
    bounds: tuple[Bound, ...] = ()  # the first is the one that the answer rests on
    caveats: tuple[Caveat, ...] = ()
    group: str = ""
    component: str | None = None

    @property
    def question(self) -> str:
        return QUESTIONS[self.kind]

    def parts(self, column: str = "") -> Parts:
        """`column` is that of the groups."""
        subject = ", ".join(filter(None, [self.group and f"{column} {self.group}".strip(), self.component]))
        first, *rest = self.sentences
        shares = [one for one in self.bounds if isinstance(one.target, CauseShare)]
        rows = [[one.target.cause, one.figure, one.ends] for one in shares]  # type: ignore[union-attr]
        ranking = [Grid(["Cause", "Share of the failures", shares[0].basis], rows)] if shares else []
        return [Text(of_group(subject, first), "answer"), *rest, *ranking]


def _number(asked: Asked, name: str, words: str, usual: float | None = None) -> float:
    if not (text := str(asked.get(name, "")).replace("%", "").strip()):
        if usual is None:
            raise ValueError(f"Give {words}.")
        return usual
    if not (value := typed_number(text)) > 0:
        raise ValueError(f"{words[0].upper()}{words[1:]} must be above zero; got {text}.")
    return value


def _bound(one: Population, target: Quantity, side: str = "both") -> Bound:
    """At the chosen level, but on the side that the decision needs."""
    one.fit.estimate(target)  # refuses an unknown component
    chosen = one.chosen
    return replace(
        one, chosen=chosen if chosen.side == side else Confidence.of(one.data, chosen.k, chosen.level, side)
    ).bound(target)


def _within(bound: Bound, written: Callable[[float], str] | None = None, turned: bool = False) -> str:
    """`turned` says that what is written falls as the target rises."""
    low, high = map(written or bound.written, (bound.upper, bound.lower) if turned else (bound.lower, bound.upper))
    return f"({bound.basis}: {low} to {high})"


def _unit(one: Population) -> str:
    return f" {one.unit}" if one.unit else ""


def costs_of(asked: Asked) -> tuple[float, float]:
    return (
        _number(asked, "planned", "the cost of a planned replacement"),
        _number(asked, "failure", "the cost of a failure"),
    )


def _replace(one: Population, asked: Asked, at: At) -> Iterator[Decision]:
    planned, failure = costs_of(asked)
    for component in one.data.components if len(one.data.components) > 1 else [None]:
        age, ratio = _bound(one, ReplacementAge(planned, failure, component, at)), None
        if 0 < age.estimate < np.inf and age.upper < np.inf:
            costs = (
                CostRate(limit, planned, failure, component, at) for limit in (float(f"{age.estimate:.4g}"), np.inf)
            )
            ratio = _bound(one, next(costs) / next(costs))
        if ratio and 1 - ratio.estimate >= LEAST_SAVING and ratio.upper < 1:
            saving = _within(ratio, lambda value: percent(1 - value), True)
            alone = "" if component is None else ", if those are this part's costs and it is replaced on its own"
            sentences = (
                f"Replace at an age of {age.figure}{_unit(one)} {_within(age)}.",
                f"That costs {percent(1 - ratio.estimate)} less than running to failure {saving}{alone}.",
            )
            yield Decision("replace", asked, sentences, (age, ratio), component=component)
            continue
        said = "The data do not show enough wear-out to say that any age pays. Run to failure until they do."
        if age.lower == np.inf or (ratio and 1 - ratio.lower < LEAST_SAVING):
            said = "No age pays: at these costs, run to failure."
        yield Decision("replace", asked, (said,), component=component)


def _fix(one: Population, asked: Asked, at: At) -> Iterator[Decision]:
    data = one.data.system
    by = _number(asked, "by", "the age", float(f"{data.last_seen.max():.4g}"))
    shares = {cause: _bound(one, CauseShare(cause, by, at)) for cause in one.data.components}
    first, second, *_ = ranked = sorted(shares, key=lambda cause: -np.nan_to_num(shares[cause].estimate))
    lead = _bound(one, CauseShare(first, by, at) - CauseShare(second, by, at))
    share = f"{shares[first].figure} of the failures by {number(by)}{_unit(one)} {_within(shares[first])}"
    said = f"Fix {first} first: it causes {share}."
    if not lead.lower > 0:
        said = f"The data cannot tell whether {first} or {second} causes more failures. {first} leads, with {share}."
    cause, factor = asked.get("component") or first, _number(asked, "factor", "the factor on its life", np.inf)
    life = _bound(one, Quantile(0.1, at=at, improved={cause: factor}) / Quantile(0.1, at=at))
    spared = _bound(one, Survival(by, at=at, improved={cause: factor}) - Survival(by, at=at))

    def of_100(value: float) -> str:
        return number(100 * value)

    change = f"Without {cause}" if factor == np.inf else f"If {cause} lived {factor:g} times as long"
    gain = (
        f"{change}, the B10 life would "
        f"be {life.figure} times as long {_within(life)}, and of every 100 units {of_100(spared.estimate)} fewer would "
        f"fail by {number(by)}{_unit(one)} {_within(spared, of_100)}."
    )
    yield Decision("fix", asked, (said, gain), (*map(shares.__getitem__, ranked), lead, life, spared))


def _warranty(one: Population, asked: Asked, at: At) -> Iterator[Decision]:
    sentences, bounds = [], []
    length = _number(asked, "length", "the warranty's length", 0)
    if claims := _number(asked, "claims", "the highest per cent of claims", 0 if length else None):
        if claims >= 100:
            raise ValueError(f"The highest per cent of claims must be below 100; got {claims:g}.")
        bounds.append(longest := _bound(one, Quantile(claims / 100, at=at), "lower"))
        estimate = "" if np.isnan(longest.estimate) else f" The estimate is {longest.figure}."
        sentences.append(
            f"For at most {claims:g}% of claims, give a warranty of up to {longest.ends}{_unit(one)} "
            f"({longest.basis}).{estimate}"
            if longest.lower > 0
            else f"The data cannot show that any warranty keeps claims within {claims:g}%."
        )
    if length:
        bounds.append(lasting := _bound(one, Survival(length, at=at)))
        cost = _number(asked, "cost", "the cost of a claim", 0)

        def claimed(value: float) -> str:
            return number(cost * (1 - value)) if cost else percent(1 - value)

        outcome = "costs {} per unit sold" if cost else "has claims on {} of the units"
        sentences.append(
            f"A warranty of {length:,.10g}{_unit(one)} {outcome.format(claimed(lasting.estimate))} "
            f"{_within(lasting, claimed, True)}, counting each unit's first failure only."
        )
    yield Decision("warranty", asked, tuple(sentences), tuple(bounds))


def _caveats_of(decision: Decision) -> list[Caveat]:
    """One about the masking speaks for the others."""
    caveats = [caveat for bound in decision.bounds for caveat in bound.caveats]
    masking = [caveat for caveat in caveats if caveat.kind == "masking"]
    return [caveat for caveat in caveats if caveat not in masking] + masking[:1]


def applies(kind: Any, data: LifeData) -> bool:
    """Whether such a question can be put to this data."""
    return not data.is_repair_log and (kind != "fix" or len(data.components) > 1)


def decide(one: Population, asked: Asked, at: At) -> list[Decision]:
    """A `ValueError` says what is wrong with the question."""
    if (kind := asked.get("decide")) not in QUESTIONS:
        raise ValueError(f"A decision is one of {', '.join(QUESTIONS)}; got {kind!r}.")
    if unknown := asked.keys() - {"decide", *FIELDS[kind]}:
        raise ValueError(f"The decision {kind!r} takes {', '.join(FIELDS[kind])}; got {min(unknown)!r}.")
    if one.data.is_repair_log:
        raise ValueError(
            'These decisions are about lifetimes. If a repair renews the system, read it with repair="renewal".'
        )
    if one.obstacle:
        return [Decision(kind, asked, (str(one.obstacle),), group=one.name)]
    found = list({"replace": _replace, "fix": _fix, "warranty": _warranty}[kind](one, asked, at))
    return [
        replace(
            own,
            group=one.name,
            caveats=tuple(dict.fromkeys([*one.caveats, *_caveats_of(own)])),
        )
        for own in found
    ]
