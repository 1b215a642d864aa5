"""When a stated confidence cannot be taken at its word: few failures, none, or an answer far beyond the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from likapp.data import LifeData
from likapp.engine.targets import Target
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import Quantity, TargetSpec
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Caveat, number

# Where the need for a correction cannot be measured, it is assumed below this many failures for each component.
FEW_FAILURES = 40
VERY_FEW = 2.5  # failures, of which masked ones count in part: too few for any approximation
MANY_MASKED = 1000  # failures, of which a component's share is taken to be enough although few are known to be its own
FAR_LATER = 2  # times the longest life observed
FAR_EARLIER, UNSEEN = 3, 0.05  # a third of the first failure's time, where the sample would show 0.05 failures


def _members(fitted: Fitted, target: Target) -> list[int]:
    """The components that a target concerns."""
    used = target.measure.uses(fitted.space, target.argument)
    if target.coordinate is None:
        return list(target.measure.members)
    return [j for j in range(len(fitted.space.components)) if (used & fitted.space.used_by([j])).any()]


def failures_behind(fitted: Fitted, target: Target) -> float:
    """The number that a target rests on. A masked failure is shared evenly among its candidates."""
    if not isinstance(data := fitted.problem.data, LifeData):
        return float(len(data))
    shares = 1 if data.has_component_times else np.maximum(data.candidates.sum(axis=1), 1)
    each = fitted.remembered("failures", lambda: (data.count / shares) @ data.candidates)
    return float(each[_members(fitted, target)].sum())


def _each(fitted: Fitted, spec: TargetSpec | None) -> list[Target]:
    return fitted.targets([] if spec is None else [spec])


def rests_on_few(fitted: Fitted, target: Target) -> bool:
    """Masked failures may be all the other components', so they count only if they are very many."""
    data, failures = fitted.problem.data, failures_behind(fitted, target)
    if fitted.optimum.objective.is_masked and data.count @ data.candidates.any(axis=1) < MANY_MASKED:
        others = np.delete(data.candidates, _members(fitted, target), axis=1).any(axis=1)
        failures = data.count @ (data.candidates.any(axis=1) & ~others)
    return bool(failures < FEW_FAILURES)


def has_few_failures(fitted: Fitted, spec: TargetSpec | None = None) -> bool:
    """For one target, or for any parameter."""
    return any(rests_on_few(fitted, target) for target in _each(fitted, spec))


def never_failed(fitted: Fitted, spec: TargetSpec | None = None) -> bool:
    """Whether no failure bears on the target, or on some parameter."""
    return any(failures_behind(fitted, target) == 0 for target in _each(fitted, spec))


def condition_caveats(fitted: Fitted, at: Mapping[str, Any] | None) -> list[Caveat]:
    if not at or not (covariates := fitted.space.system().covariates) or not (outside := covariates.outside(at)):
        return []
    text = f"The condition is outside the data: {listing(outside)}. The answer rests on the formula holding that far."
    return [Caveat(text, "extrapolation")]


def extrapolation_caveats(fitted: Fitted, asked: tuple[TargetSpec, ...]) -> list[Caveat]:
    data, quantities = fitted.problem.data, [spec for spec in asked if isinstance(spec, Quantity)]
    found = [caveat for spec in quantities for at in spec.conditions for caveat in condition_caveats(fitted, at)]
    for spec in quantities:
        if getattr(data, "is_repair_log", False) and not spec.suits_repairs:
            said = "is about a new system's first repair only. For the fleet, ask for the mean count or the MTBF."
            found.append(Caveat(f"In a repair log, {spec} {said}", "question"))
        if (place := spec.on_the_curve(float(fitted.estimates_and_errors([spec])[0, 0]))) is None:
            continue
        (time, failed), (first, last) = place, fitted.remembered("span", lambda: _span(data))
        if FAR_LATER * last < time < np.inf:
            where = f"{time / last:,.{int(time < 10 * last)}f} times the longest life observed, {number(last)}"
        elif 0 < FAR_EARLIER * time < first < np.inf and failed * data.count.sum() < UNSEEN:
            where = f"long before the first failure, at {number(first)}"
        else:
            continue
        text = (
            f"{spec} lies far beyond the data: {where}. It rests on the choice of family, which its bounds do not "
            "allow for."
        )
        found.append(Caveat(text, "extrapolation"))
    return found


def _span(data: LifeData) -> tuple[float, float]:
    """The first failure, and the latest time at which anything was seen."""
    return float(data.upper.min()), float(data.last_seen.max())
