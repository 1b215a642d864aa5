"""A test that shows a reliability, by the exact binomial."""

from bisect import bisect_left
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr, betaincinv

from likapp.inference.bounds.levels import level_text
from likapp.inference.words.display import Grid, Parts, Shown, Text, number, percent
from likapp.plan.limits import MOST_UNITS, check_between, check_whole, too_many

SHAPE_ERRORS = (0.5, 0.75, 1, 1.25, 1.5)  # the true shape, over the one that is assumed
GOOD_PRODUCTS = (2, 5, 10)  # fail so many times less often than the requirement allows
SURE = 0.9  # a chance to pass with which a maker can be content
ROUNDING = 1e-9  # relative; a duration that was solved for must be found to suffice


def _fewest_units(hazard: float, failures: int, level: float) -> float:
    """For a product that just misses the requirement, and so has this cumulative hazard in the test."""
    counts, failing = range(failures + 1, MOST_UNITS + 1), -np.expm1(-hazard)
    place = bisect_left(counts, True, key=lambda units: bdtr(failures, units, failing) <= (1 - level) * (1 + ROUNDING))
    return counts[place] if place < len(counts) else np.inf


def _hazard_shown(units: int, failures: int, level: float) -> float:
    """The cumulative hazard in the test at which a pass has the chance 1 − level."""
    return float(-np.log1p(-betaincinv(failures + 1, units - failures, level)))


def _rounded_up(duration: float) -> str:
    """A test that stopped at the nearest four digits could fall short."""
    return f"{Context(4, ROUND_CEILING).create_decimal(f'{duration:.12g}').normalize():,f}"


@dataclass(frozen=True, repr=False)
class Demonstration(Shown):
    """A test that shows a reliability if few enough units fail. Print it, or give it to `likapp.export.report`.

    Attributes
    ----------
    units, duration, failures
        Test so many units for so long. At most so many may fail.
    reliability, time, level, shape, acceleration
        As given to `demonstration`.
    sentence, curve, other_shapes
        The plan in words, the chance to pass by true reliability, and what happens if the shape is off.

    Examples
    --------
    >>> round(lk.plan.demonstration(b_life=10, time=1000, shape=2, units=12).duration)
    1350
    """

    units: int
    duration: float
    reliability: float
    time: float
    level: float
    failures: int
    shape: float | None
    acceleration: float

    @np.errstate(over="ignore")
    def _missions(self, duration: float, shape: float | None) -> float:
        """What a test so long is worth, in cumulative hazard."""
        return float(np.float64(duration * self.acceleration / self.time) ** (shape or 1))

    def chance_to_pass(self, reliability: Any) -> Any:
        """The chance that a product passes the test.

        Parameters
        ----------
        reliability
            Its true reliability at the plan's `time`; a number, or an array of them.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> print(round(lk.plan.demonstration(0.9, 1000).chance_to_pass(0.99), 2))
        0.8
        """
        values = np.asarray(reliability, float)
        if not ((values >= 0) & (values <= 1)).all():
            raise ValueError(f"A reliability is between 0 and 1 (90% is 0.9); got {reliability}.")
        chances = bdtr(self.failures, self.units, 1 - values ** self._missions(self.duration, self.shape))
        return chances if chances.ndim else float(chances)

    def _reliability_passing(self, chance: float, shape: float | None) -> float:
        hazard = _hazard_shown(self.units, self.failures, 1 - chance)
        return float(np.exp(-hazard / self._missions(self.duration, shape)))

    @property
    def curve(self) -> pd.Series:
        """The chance to pass, by true reliability."""
        reliabilities = np.linspace(self._reliability_passing((1 - self.level) / 4, self.shape), 1, 101)
        return pd.Series(self.chance_to_pass(reliabilities), pd.Index(reliabilities, name="reliability"), name="chance")

    def units_for(self, duration: float, shape: float | None = None) -> float:
        """The units that another duration needs.

        Parameters
        ----------
        duration, shape
            The test's length, and a Weibull shape if not the plan's.

        Returns
        -------
        float
            Infinite beyond a million.

        Examples
        --------
        >>> print(lk.plan.demonstration(0.9, 1000).units_for(2000, shape=2))
        6
        """
        if not (shape := shape or self.shape) and not np.isclose(self._missions(duration, 1), 1):
            raise ValueError("A test that does not last as long as the mission needs the Weibull shape. Give one.")
        return _fewest_units(-np.log(self.reliability) * self._missions(duration, shape), self.failures, self.level)

    @property
    def other_shapes(self) -> pd.DataFrame:
        """By true shape: the `units` for this duration, the `duration` for these units, and the `reliability` shown.

        It is empty if the test lasts as long as the mission, since the shape then does not matter.
        """
        matters = self.shape and not np.isclose(self._missions(self.duration, 1), 1)
        shapes = [error * self.shape for error in SHAPE_ERRORS if self.shape and matters]
        missions = _hazard_shown(self.units, self.failures, self.level) / -np.log(self.reliability)
        rows = [
            (
                self.units_for(self.duration, own),
                self.time / self.acceleration * missions ** (1 / own),
                self._reliability_passing(1 - self.level, own),
            )
            for own in shapes
        ]
        return pd.DataFrame(rows, pd.Index(shapes, name="shape"), ["units", "duration", "reliability"])

    @property
    def sentence(self) -> str:
        """The plan, and what a pass shows."""
        units, lasting = f"{self.units:,} unit{'s' if self.units > 1 else ''}", _rounded_up(self.duration)
        allowed = {0: "none fails", 1: "at most one fails"}.get(self.failures, f"at most {self.failures:,} fail")
        return (
            f"Test {units} for {lasting} each. If {allowed}, the reliability at {self.time:,.10g} is at least "
            f"{100 * self.reliability:.10g}% with {level_text(self.level)} confidence."
        )

    @property
    def parts(self) -> Parts:
        """All that a printed plan says, as sentences and tables."""
        better = 1 - (1 - self.reliability) / np.array(GOOD_PRODUCTS)
        chances = [[percent(own), f"{self.chance_to_pass(own):.0%}"] for own in (self.reliability, *better)]
        parts: Parts = [
            Text(self.sentence, "lead"),
            f"That is a B{100 * (1 - self.reliability):.6g} life of at least {self.time:,.10g}. A product needs a true "
            f"reliability of {percent(self._reliability_passing(SURE, self.shape))} to pass {SURE:.0%} of the time. "
            "Allowing more failures takes more units, but fails fewer good products.",
            Grid(["True reliability", "Chance to pass"], chances),
        ]
        if len(others := self.other_shapes):
            rows = [
                [
                    f"{shape:.3g}",
                    f"{units:,.0f}" if units < np.inf else "over a million",
                    _rounded_up(lasting),
                    percent(shown),
                ]
                for shape, units, lasting, shown in others.itertuples()
            ]
            parts += [
                f"The plan assumes a Weibull shape of {self.shape:g}. If that is off:",
                Grid(["True shape", "Units needed", "Or duration", "Reliability that a pass shows"], rows),
            ]
        if self.acceleration != 1:
            parts.append(
                f"It assumes that the test ages a unit {self.acceleration:g} times as fast as use does, so that it "
                f"stands for {number(self.duration * self.acceleration)} in use. Multiply its times by that before "
                f"analysing them."
            )
        known = f"fix the shape at {self.shape:g} and " if self.shape else ""
        asked = f"the {level_text(self.level)} lower bound on the reliability at {self.time:,.10g}"
        return [*parts, Text(f"To analyse the result, {known}ask for {asked}.", "quiet")]

    def _shown(self) -> Parts:
        return self.parts


def demonstration(
    reliability: float | None = None,
    time: float = 1.0,
    level: float = 0.9,
    failures: int = 0,
    *,
    b_life: float | None = None,
    shape: float | None = None,
    duration: float | None = None,
    units: int | None = None,
    acceleration: float = 1.0,
) -> Demonstration:
    """The smallest test that shows a `reliability` at a `time` with confidence `level`, if at most `failures` fail.

    Parameters
    ----------
    reliability, time
        The share that must last, and for how long.
    level, failures
        The confidence, and the failures allowed.
    b_life
        In place of `reliability`: 10 asks for a B10 life of `time`, which is a reliability of 0.9.
    shape, duration, units
        Give the `duration` to get the units, or the `units` to get the duration; either needs the Weibull `shape`. With
        neither, the test lasts `time`.
    acceleration
        A test that ages units so many times as fast as use is shorter by that factor.

    Returns
    -------
    Demonstration

    Raises
    ------
    ValueError
        If the plan cannot be met.

    Examples
    --------
    >>> lk.plan.demonstration(reliability=0.9, time=1000, level=0.9).units
    22
    """
    if (reliability is None) == (b_life is None):
        raise ValueError(
            "Give the reliability to be shown, such as 0.9, or else the B-life, such as 10, and leave the other empty."
        )
    if reliability is None:
        if not 0 < (b_life or 0) < 100:
            raise ValueError(f"The B-life is a per cent failed, between 0 and 100; got {b_life!r}.")
        reliability = 1 - (b_life or 0) / 100
    check_between("The reliability", reliability, 0, 1)
    check_between("The confidence level", level, 0, 1)
    check_whole("The number of failures allowed", failures, 0)
    for words, value in {"time": time, "shape": shape, "duration": duration, "acceleration": acceleration}.items():
        check_between(f"The {words}", 1 if value is None and words in ("shape", "duration") else value)
    failures, lasting = int(failures), duration or time / acceleration
    if units is not None:
        check_whole("The number of units", units, 1)
        if units <= failures:
            raise ValueError(f"A test of {units:g} that allows {failures} to fail shows nothing. Test more units.")
        if duration is None and shape:
            missions = _hazard_shown(int(units), failures, level) / -np.log(reliability)
            with np.errstate(over="ignore"):
                lasting = float(time / acceleration * missions ** (1 / shape))
            check_between("With this shape, the duration", lasting)
    asked = reliability, time, level, failures, shape, acceleration
    needed = Demonstration(0, lasting, *asked).units_for(lasting)
    if needed == np.inf:
        raise too_many("Test for longer, or ask for a lower reliability or confidence.")
    if units is not None and units < needed:
        remedy = "Leave out the duration, to find it." if shape else "Give the Weibull shape, to find a longer test."
        shortfall = f"needs {needed:,} units, and there are {units:,.0f}"
        raise ValueError(f"A test of {_rounded_up(lasting)} {shortfall}. {remedy}")
    return Demonstration(int(units or needed), lasting, *asked)
