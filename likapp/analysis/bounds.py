"""A target's estimate with its bounds, and the one rule that chooses their method."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from likapp.engine.replication import Simulation
from likapp.inference.bounds.accuracy import has_level
from likapp.inference.bounds.calibrated import NOT_CALIBRATED, needs_simulation
from likapp.inference.bounds.caveats import has_few_failures, never_failed
from likapp.inference.bounds.intervals import confidence_bounds, likelihood_bounds
from likapp.inference.bounds.levels import Confidence, level_text, matching_k
from likapp.inference.coefficients import meanings
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import Quantity, TargetSpec
from likapp.inference.words.display import Caveat, number, one_over, one_sided_level

SMALLEST_TAIL = 4e-4  # up to a two-sided 99.9%; each further nine takes ten times the samples, and so minutes
CLAIMS = {"both": "between {lower} and {upper}", "lower": "at least {lower}", "upper": "at most {upper}"}
METHODS = {"exact": "exact, for no failures", "calibrated": "calibrated", "profile": "approximate"}
UNCHECKED = Caveat(
    "This fit is at or near a limit, where the bounds cannot be corrected. Their confidence is approximate.",
    "calibration",
)


@dataclass(frozen=True)
class Bound:
    """One answer.

    `method` is "profile" (the χ² cutoff), "calibrated", "exact" (no failures), "likelihood" (a 1/`k` interval, whose
    `level` is NaN if failures are too few for it to have one), "known" (no parameter is estimated) or "none". An end
    that `side` does not ask for is open. Only a bound that was simulated has a `seed`.
    """

    target: TargetSpec
    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    level: float = np.nan
    side: str = "both"
    method: str = "none"
    k: float = np.nan
    seed: int | None = None
    caveats: tuple[Caveat, ...] = ()
    provisional: bool = False  # a calibrated bound is still to take its place
    group: str = ""
    failures: int = 0  # among its units
    unit: str = ""  # the name of time
    aside: str = ""  # what is special about the target's age

    def written(self, value: float) -> str:
        return number(value) if isinstance(self.target, str) or np.isnan(value) else self.target.written(value)

    def _written_ends(self) -> list[str]:
        """Simulated ones are rounded, and zeros after that would claim more digits than they have."""
        ends = [self.written(self.lower), self.written(self.upper)]
        return ends if self.seed is None else [re.sub(r"(\.\d*[1-9])0+\b|\.0+\b", r"\1", end) for end in ends]

    @property
    def basis(self) -> str:
        """What the bounds are, as a heading: "90% lower bound", or "1/8 likelihood interval"."""
        noun = "interval" if self.side == "both" else f"{self.side} bound"
        if self.method == "none":
            return ""
        return (
            f"{one_over(self.k)} likelihood {noun}"
            if self.method == "likelihood"
            else f"{level_text(self.level)} {noun}"
        )

    @property
    def ends(self) -> str:
        if self.method == "none":
            return "–"
        lower, upper = self._written_ends()
        return {"both": f"{lower} to {upper}", "lower": lower, "upper": upper}[self.side]

    @property
    def figure_is_bound(self) -> bool:
        return bool(self.method == "exact" and np.isnan(self.estimate) and self.lower > 0)

    @property
    def figure(self) -> str:
        """The estimate; with no failures, the bound."""
        if self.figure_is_bound:
            return f"{'≥' if self.side == 'lower' else '≤'} {self.ends}"
        return self.written(self.estimate)

    def _units(self) -> tuple[str, str]:
        """What follows a time, and what follows a value of the target."""
        unit = f" ({self.unit})" if self.unit else ""
        return unit, unit if isinstance(self.target, Quantity) and self.target.is_time else ""

    def _words(self) -> str:
        if isinstance(target := self.target, str):
            return target
        return target.words(self._units()[0]) + ("" if target.component is None else f" of {target.component} alone")

    @property
    def heading(self) -> str:
        """The target in a few words, without its condition."""
        words = self._words()
        return words if isinstance(self.target, str) else f"{words[0].upper()}{words[1:]}{self._units()[1]}"

    @property
    def claim(self) -> str:
        """The sentence that gives the bounds and their confidence."""
        if self.method == "none":
            return "There is no answer."
        if self.method == "known":
            return "It follows from the known values alone, and is as sure as they are."
        if self.provisional:
            return "Its bounds are being calibrated…"
        lower, upper = self._written_ends()
        within = CLAIMS[self.side].format(lower=lower, upper=upper)
        if self.method == "likelihood":
            return f"By its {self.basis} it is {within}."
        method = METHODS[self.method] if self.seed is None else "calibrated by simulation"
        return f"With {level_text(self.level)} confidence ({method}) it is {within}."

    @property
    def sentence(self) -> str:
        """The estimate and the claim."""
        target, subject = self.target, self._words()
        subject += f" ({self.aside})" if self.aside else ""
        subject += "" if isinstance(target, str) else target.where + target.gloss
        found = "has no estimate" if np.isnan(self.estimate) else f"is estimated at {self.figure}{self._units()[1]}"
        if self.estimate == np.inf:
            found = "is infinite by this fit"
        return f"The {subject} {found}. {self.claim}"


def find_bound(fitted: Fitted, target: TargetSpec, chosen: Confidence, simulation: Simulation, wait: bool) -> Bound:
    """Exact with no failures, and otherwise calibrated: by r*, or where that fails and failures are few, by simulation.

    A parameter keeps its 1/k interval unless a level was chosen. Unless told to `wait`, nothing is simulated, and
    that interval's level is not judged.
    """
    level, side = chosen.level, chosen.side
    estimate, error = fitted.estimates_and_errors([target])[0]
    is_lost = fitted.optimum.diagnosis.status != "ok" and np.isinf(error) and 0 < abs(estimate) < np.inf
    bound = Bound(target, np.nan if is_lost else float(estimate), side=side)
    if not fitted.space.labels:
        return _sided(fitted, replace(bound, method="known", level=level, lower=bound.estimate, upper=bound.estimate))
    is_unseen, each_side = never_failed(fitted, target), one_sided_level(level, side)
    if isinstance(target, str) and not chosen.by_level:
        level = 1 - 1 / chosen.k if is_unseen else level if wait and have_levels(fitted, [target]) else np.nan
        return _by_support(fitted, replace(bound, method="likelihood", level=level), chosen.k)
    if is_unseen:
        return _without_failures(fitted, replace(bound, method="exact", level=level))
    if not needs_simulation(fitted, target, each_side, side):
        table = confidence_bounds(fitted, (target,), level, "calibrated", side)
        return _from_table(replace(bound, method="calibrated", level=level), table)
    if not has_few_failures(fitted, target):  # to simulate so many would take minutes, and change little
        bound = _by_support(fitted, replace(bound, method="profile", level=level), matching_k(level, side))
        return replace(bound, caveats=(UNCHECKED, *bound.caveats)) if fitted.space.components else bound
    rough = _by_support(fitted, replace(bound, method="likelihood"), matching_k(level, side))
    if not fitted.has_maximum:
        return replace(rough, caveats=(NOT_CALIBRATED, *rough.caveats))
    if 1 - each_side < SMALLEST_TAIL:
        reason = "Failures are few, and so high a level would take too long to calibrate. No confidence is stated."
        return replace(rough, caveats=(Caveat(reason, "few_failures"), *rough.caveats))
    if not wait:
        return replace(rough, provisional=True)
    try:
        table = confidence_bounds(fitted, (target,), level, "calibrated", side, simulation)
    except ValueError as failure:
        return replace(
            rough, caveats=(Caveat(f"{target} could not be calibrated. {failure}", "calibration"), *rough.caveats)
        )
    return _from_table(replace(bound, method="calibrated", level=level, seed=simulation.seed), table)


def _from_table(bound: Bound, table: pd.DataFrame) -> Bound:
    label = str(bound.target)
    own = (caveat for caveat in table.attrs["diagnostics"] if len(table) == 1 or label in caveat)
    return replace(
        bound, lower=float(table.at[label, "lower"]), upper=float(table.at[label, "upper"]), caveats=tuple(own)
    )


def _solved_with(fitted: Fitted, target: TargetSpec) -> tuple[TargetSpec, ...]:
    """The parameters' intervals are solved together, as the profiles' plots need them."""
    titles = tuple(meaning.title for meaning in meanings(fitted.space).values())
    return next((labels for labels in (titles, fitted.space.labels) if target in labels), (target,))


def have_levels(fitted: Fitted, labels: Sequence[str]) -> bool:
    """Whether these parameters' 1/k intervals have the confidence that χ² gives them."""
    return all(has_level(fitted, [label], _solved_with(fitted, label)) for label in labels)


def _by_support(fitted: Fitted, bound: Bound, k: float) -> Bound:
    together = _solved_with(fitted, bound.target)
    table = fitted.remembered((together, k), lambda: likelihood_bounds(fitted, together, k))
    return _sided(fitted, _from_table(replace(bound, k=k), table))


def _sided(fitted: Fitted, bound: Bound) -> Bound:
    """With the end that its side does not ask for left open."""
    least, most = fitted.targets([bound.target])[0].link.range
    return replace(
        bound,
        lower=least if bound.side == "upper" else bound.lower,
        upper=most if bound.side == "lower" else bound.upper,
    )


def _without_failures(fitted: Fitted, bound: Bound) -> Bound:
    """The likelihood is the chance of seeing none, and the one bound there is lies where that is 1 − level."""
    target, asked = bound.target, bound.side
    least, most = fitted.targets([target])[0].link.range
    bound = _by_support(fitted, replace(bound, side="both"), 1 / (1 - bound.level))
    side = "lower" if bound.lower > least else "upper" if bound.upper < most else None
    if isinstance(target, Quantity):
        bound = replace(bound, estimate=np.nan)
    if side is None:
        reason = f"With no failures, a useful bound on {target} needs a known shape, or the exponential."
    elif asked not in ("both", side):
        reason = f"With no failures, {target} has no {asked} bound. Ask for the {side} one."
        bound, side = replace(bound, lower=least, upper=most), asked
    else:
        return replace(bound, side=side)
    return replace(bound, side=side or asked, caveats=(Caveat(reason, "few_failures"), *bound.caveats))
