"""Families made of others: some units never fail, none fails before a time, two populations, two hidden modes.

A wrapper's coordinates are its parts' in turn, and then its own one, if it has one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit, logit

from likapp.models.calculus.chain import added, constant, embedded, log_sum, substituted
from likapp.models.calculus.jet import STEP, Jet, pairs, spans_of
from likapp.models.errors import ModelError
from likapp.models.families.builtin import NO_HAZARD
from likapp.models.families.failures import Failures
from likapp.models.families.family import Family, computed
from likapp.models.links import Link, Log, Logit

SHARE = Logit(infinite_at=25, bound=30, closed=True)
UNFINISHED = 0.05  # the share of the units that can fail, and have yet to, at which no plateau has been seen
# A part of a mixture that holds fewer units than this, and is this many times narrower than the other, is a near-spike:
# such local maxima sit on any few failures that happen to be close (Hathaway, 1985).
FEWEST_IN_A_PART, NARROWER = 4, 10


@dataclass(frozen=True, repr=False, kw_only=True)
class Wrapper(Family):
    wrapped: tuple[Family, ...]

    multimodal = True
    own_parameters = tuple[str, ...]()
    size = 1  # how many families it takes
    form: ClassVar[str]  # what it adds to them, in words

    @classmethod
    def of(cls, *parts: Family) -> Self:
        kind = cls.kind
        if len(parts) != cls.size:
            raise ModelError(f"{kind} takes {cls.size}, as in {kind}({','.join(['weibull'] * cls.size)}).")
        names = cls._numbered([part.parameters for part in parts])
        if twice := set(names) & set(cls.own_parameters):
            raise ModelError(f"The {parts[0].name} has a {twice.pop()} already.")
        return cls(f"{kind}({','.join(part.name for part in parts)})", (*names, *cls.own_parameters), wrapped=parts)

    @staticmethod
    def _numbered(names: Sequence[Sequence[str]]) -> tuple[str, ...]:
        """Some parameters of each part, as the wrapper calls them."""
        if len(names) == 1:
            return tuple(names[0])
        return tuple(f"{name}{n}" for n, own in enumerate(names, 1) for name in own)

    @computed
    def parts(self) -> tuple[Family, ...]:
        return self.wrapped

    @cached_property
    def spans(self) -> list[slice]:
        return spans_of(len(part.parameters) for part in self.parts)

    def in_unit(self, unit: float) -> Self:
        return replace(self, unit=unit, wrapped=tuple(part.in_unit(unit) for part in self.parts))

    def seen_to_fail(self, first: float, latest: float) -> Self:
        own_first = first if self.size == 1 else latest  # the other part may explain the early failures
        return replace(self, wrapped=tuple(part.seen_to_fail(own_first, latest) for part in self.parts))

    @property
    def links(self) -> tuple[Link, ...]:
        links = tuple(link for part in self.parts for link in part.links)
        return (*links, self._own_link) if self.own_parameters else links

    @property
    def _own_link(self) -> Link:
        return SHARE

    @computed
    def user_defined(self) -> bool:
        return any(part.user_defined for part in self.parts)

    @computed
    def concentrates(self) -> bool:
        return self.parts[0].concentrates and self.size == 1

    @computed
    def fails_at_zero(self) -> bool:
        return all(part.fails_at_zero for part in self.parts)

    @computed
    def words(self) -> str:
        if any(part.parts for part in self.parts):  # brackets within brackets would read no better than the name
            return self.name
        return f"{' + '.join(dict.fromkeys(part.words for part in self.parts))} ({self.form})"

    @computed
    def shape_parameter(self) -> str | None:
        return self.parts[0].shape_parameter if self.size == 1 else None

    @computed
    def stretches_life(self) -> Mapping[str, int]:
        """The life of the units that can fail, or that past the threshold. Of two parts, neither stretches it all."""
        return self.parts[0].stretches_life if self.size == 1 else {}

    @computed
    def usual_for_covariates(self) -> tuple[str, ...]:
        return self._numbered([part.usual_for_covariates for part in self.parts])

    @computed
    def rate_parameters(self) -> tuple[str, ...]:
        return self._numbered([part.rate_parameters for part in self.parts])

    @computed
    def onset_parameters(self) -> tuple[str, ...]:
        return self._numbered([part.onset_parameters for part in self.parts])

    @computed
    def irregular_parameters(self) -> tuple[str, ...]:
        return self._numbered([part.irregular_parameters for part in self.parts]) + self.own_parameters

    def contains(self, other: Family) -> bool:
        if any(part.contains(other) for part in self.parts):
            return True
        return self.kind == other.kind and any(
            all(own.contains(part) for own, part in zip(self.parts, parts, strict=True))
            for parts in (other.parts, other.parts[::-1])
        )

    @computed
    def shape_scale_pairs(self) -> Sequence[tuple[int, int]]:
        own = zip(self.parts, self.spans, strict=True)
        return [
            (span.start + shape, span.start + scale) for part, span in own for shape, scale in part.shape_scale_pairs
        ]

    def step_scales(self, w: np.ndarray) -> np.ndarray:
        scales = np.ones_like(w)
        for part, span in zip(self.parts, self.spans, strict=True):
            scales[:, span] = part.step_scales(w[:, span])
        return scales

    def verify(self, w: np.ndarray, x: np.ndarray) -> None:
        for part, span in zip(self.parts, self.spans, strict=True):
            part.verify(w[:, span], x)

    def _of_parts(self, method: str, w: np.ndarray, x: np.ndarray, derivatives: bool) -> list[Jet]:
        jets = (
            getattr(part, method)(w[:, span], x, derivatives) for part, span in zip(self.parts, self.spans, strict=True)
        )
        return [
            embedded(jet if derivatives else Jet(jet.value), span.start, w.shape[1])
            for jet, span in zip(jets, self.spans, strict=True)
        ]


class _Population(Wrapper):
    """S = q·S₁ + (1 − q)·S₂, for a share q whose logit is the last coordinate."""

    def _cumulatives(self, w: np.ndarray, x: np.ndarray, derivatives: bool) -> list[Jet]:
        return self._of_parts("cumulative", w, x, derivatives)

    def _log_survivors(self, w: np.ndarray, cumulatives: list[Jet]) -> list[Jet]:
        """The log of each part's share of all units that is still running."""
        found = []
        for sign, cumulative in zip((1, -1), cumulatives, strict=True):
            odds = sign * w[:, -1:]
            share = Jet(-np.logaddexp(0, -odds), [sign * expit(-odds)], [-expit(odds) * expit(-odds)])
            share = embedded(share, w.shape[1] - 1, w.shape[1]) if cumulative.first else Jet(share.value)
            found.append(added(share, cumulative, -1))
        return found

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        first, second = self._cumulatives(w, x, derivatives)
        survival = log_sum(*self._log_survivors(w, [first, second]))
        failed = -expit(w[:, -1:]) * np.expm1(-first.value) - expit(-w[:, -1:]) * np.expm1(-second.value)
        value = np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -survival.value)  # exact when small
        return added(constant(0.0, survival), survival, -1)._replace(value=value)

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        """Each part's hazard, weighted by its share of the units still running."""
        survivors, weighted = self._log_survivors(w, self._cumulatives(w, x, derivatives)), []
        for own, other, hazard in zip(
            survivors, survivors[::-1], self._of_parts("log_hazard", w, x, derivatives), strict=False
        ):
            weighted.append(added(hazard, log_sum(constant(0.0, own), added(other, own, -1)), -1))
        return log_sum(*weighted) if self.size == 2 else weighted[0]


class Cure(_Population):
    """Only a `fraction` of the units can ever fail."""

    own_parameters = ("fraction",)
    kind, form, part_names = "cure", "some units never fail", ("can fail", "never fails")
    hazard_in_words = (
        "Some units never fail, so the failure rate of all units together falls in the end. "
        "A shape describes only those that can fail."
    )

    def _cumulatives(self, w: np.ndarray, x: np.ndarray, derivatives: bool) -> list[Jet]:
        (own,) = super()._cumulatives(w, x, derivatives)
        return [own, constant(0.0, own)]

    def starts(self, failures: Failures) -> np.ndarray:
        """All that can fail have done so; half of them have; or nearly all units can."""
        seen = min(failures.share, 0.9)
        return np.concatenate([
            _joined(self.parts[0].starts(failures.among(share)), logit([[share]]))
            for share in (seen, min(2 * seen, (1 + seen) / 2), 0.97)
        ])  # fmt: skip

    def caveats(self, w: np.ndarray, latest: float) -> list[str]:
        left = float(np.exp(-self.parts[0].cumulative(w[:, :-1], np.array([[latest]]), False).value[0, 0]))
        found = self.parts[0].caveats(w[:, :-1], latest)
        if left > UNFINISHED:
            found.append(
                f"The follow-up is too short to tell units that never fail from a long tail: by the fit, {left:.0%} of "
                "those that can fail have yet to. The fraction rests on the choice of family, so rely on its "
                "likelihood interval, and compare other families."
            )
        return found


class _TwoParts(Wrapper):
    size = 2

    @computed
    def mirror(self) -> tuple[np.ndarray, np.ndarray]:
        places = np.arange(len(self.parameters))
        own = places[self.spans[1].stop :]
        order = np.concatenate([places[self.spans[1]], places[self.spans[0]], own])
        return order, np.where(np.isin(order, own), -1.0, 1.0)

    def is_reversed(self, w: np.ndarray) -> np.ndarray:
        first, second = (part.log_median(w[:, span]) for part, span in zip(self.parts, self.spans, strict=True))
        return first > second

    def _starts_of_parts(self, first: Failures, second: Failures, *own: float) -> list[np.ndarray]:
        """Each way round, if the parts are of different families."""
        ways = [(first, second, 1.0)]
        if self.parts[0] != self.parts[1]:
            ways.append((second, first, -1.0))
        return [
            _joined(self.parts[0].starts(a)[:1], self.parts[1].starts(b)[:1], sign * np.array([own]))
            for a, b, sign in ways
        ]


class Mixture(_TwoParts, _Population):
    """A share `weight` of the units follow the first family, and the rest the second."""

    own_parameters = ("weight",)
    kind, form, part_names = "mixture", "two populations", ("part 1", "part 2")
    hazard_in_words = (
        "Each population has its own failure rate. That of all units together can fall as the weaker ones "
        "are used up, even if both wear out: see the hazard plot."
    )

    def starts(self, failures: Failures) -> np.ndarray:
        """Early failures apart from late ones, at several times; and a narrow population within a broad one."""
        starts = []
        for low, high in [
            *((0, cut) for cut in (0.5, 0.25, 0.75, 0.1, 0.9, 0.03, 1)),
            (0.1, 0.4),
            (0.35, 0.65),
            (0.6, 0.9),
        ]:
            inner, outer, share = failures.split(low, high)
            starts += self._starts_of_parts(inner, outer, float(logit(np.clip(share, 1e-9, 0.97))))
        return np.concatenate(starts)

    def is_near_spike(self, w: np.ndarray, units: float) -> np.ndarray:
        widths = np.column_stack([np.abs(self.step_scales(w)[:, span]).min(axis=1) for span in self.spans])
        tiny = units * expit(w[:, -1:] * [1, -1]) < FEWEST_IN_A_PART
        return np.count_nonzero(tiny & (NARROWER * widths < widths[:, ::-1]), axis=1) > 0


class Competing(_TwoParts):
    """Each unit fails by the first of two modes, and which it was is not recorded."""

    kind, form = "competing", "two hidden failure modes"
    hazard_in_words = (
        "The failure rate is the sum of two modes' rates, and may fall and then rise: see the hazard plot."
    )

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        first, second = self._of_parts("cumulative", w, x, derivatives)
        return added(first, second)

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return log_sum(*self._of_parts("log_hazard", w, x, derivatives))

    def starts(self, failures: Failures) -> np.ndarray:
        """A slow hazard that explains the early failures, and a steep one for the late."""
        starts = []
        for cut, sharper in product((0.3, 0.7, 0.1, 0.92), (1, 0.4)):
            late = failures.split(cut, 1)[0].narrowed(sharper)
            starts += self._starts_of_parts(failures.stopped_at(cut), late)
        return np.concatenate(starts)


@dataclass(frozen=True, repr=False, kw_only=True)
class Threshold(Wrapper):
    """No unit fails before `threshold`; the time after it follows the family. It ranges up to the first failure."""

    first_failure: float = np.inf  # in the user's unit; there is none without data

    own_parameters, fails_at_zero = ("threshold",), False
    kind, form, onset_parameters = "threshold", "no failures before a time", ("threshold",)
    hazard_in_words = "The failure rate is zero until the threshold. A shape describes it from then on."

    def seen_to_fail(self, first: float, latest: float) -> Self:
        return replace(self, first_failure=first)

    @property
    def _own_link(self) -> Link:
        if np.isinf(self.first_failure):
            return Log(self.unit, closed=True)
        return Logit(self.first_failure, infinite_at=20, bound=25, closed=True)  # nearer, the gap is rounding error

    def _gap(self, own: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The time past the threshold. At the first failure it is found without cancellation."""
        if np.isinf(first := self.first_failure / self.unit):
            return np.exp(x) - np.exp(own)
        past = np.expm1(x - np.log(first))
        return first * (np.where(np.abs(past) < 1e-14, 0, past) + expit(-own))

    def _shifted(self, method: Any, before: float, w: np.ndarray, x: np.ndarray, derivatives: bool) -> Jet:
        """The part's jet at y = log gap. Few families know their derivatives in time, so those are differences."""
        inner, own, size = w[:, :-1], w[:, -1:], w.shape[1]
        started = (gap := self._gap(own, x)) > 0
        y = np.log(gap := np.where(started, gap, 1))
        jet = method(inner, y, derivatives)
        if not derivatives:
            return Jet(np.where(started, jet.value, before))
        step = STEP * np.minimum(np.abs(self.parts[0].step_scales(inner)).min(axis=1, keepdims=True), 1)
        up, down = method(inner, y + step), method(inner, y - step)
        bends = dict(zip(pairs(size - 1), jet.second, strict=True))
        bends |= {(i, size): (a - b) / (2 * step) for i, (a, b) in enumerate(zip(up.first, down.first, strict=True))}
        bends[size, size] = (up.value + down.value - 2 * jet.value) / step**2
        first: list[Any] = [*jet.first, 0.0, (up.value - down.value) / (2 * step)]
        outer = Jet(jet.value, first, [bends.get(pair, 0.0) for pair in pairs(size + 1)])
        slope = -self._own_link.slope(own) / self.unit / gap
        jet = substituted(
            outer, embedded(Jet(y, [slope], [slope * (self._own_link.turn(own) - slope)]), size - 1, size)
        )
        first, second = ([np.where(started, entry, 0) for entry in entries] for entries in (jet.first, jet.second))
        return Jet(np.where(started, jet.value, before), first, second)

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._shifted(self.parts[0].cumulative, 0.0, w, x, derivatives)

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._shifted(self.parts[0].log_hazard, NO_HAZARD, w, x, derivatives)

    def starts(self, failures: Failures) -> np.ndarray:
        first = min(self.first_failure / self.unit, np.exp(failures.x[0]))
        return np.concatenate([
            _joined(self.parts[0].starts(failures.after(time)), self._own_link.coordinate([[time * self.unit]]))
            for time in first * np.array([0.7, 0.1, 0.97])
        ])  # fmt: skip

    def caveats(self, w: np.ndarray, latest: float) -> list[str]:
        """Smith (1985): the usual theory needs a density that starts out as a power of more than 1."""
        near = self.parts[0].log_median(w[:, :-1])[:, None] - [20, 19]
        power = np.diff(self.parts[0].log_hazard(w[:, :-1], near, False).value + 0 * near)[0, 0]
        if power < 1 and w[0, -1] > -self._own_link.infinite_at:
            return [
                "The density rises steeply at the threshold (a shape below 2), so standard errors and χ² levels are "
                "rough. Use calibrated bounds."
            ]
        return []


def _joined(*parts: np.ndarray) -> np.ndarray:
    """Starts side by side; a single row goes with every other."""
    rows = max(map(len, parts))
    return np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts])
