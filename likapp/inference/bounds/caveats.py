"""When a stated confidence cannot be taken at its word: few failures, none, or an answer far beyond the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from likapp.data import LifeData
from likapp.engine.targets import Target
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import MeanLife, Quantile, Survival, TargetSpec
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import confidence, number, one_over

# Below this many failures for each component, a one-sided 95% bound from the χ² cutoff is wrong more than about 8% of
# the time; docs/performance.md has the simulations.
FEW_FAILURES = 40
FAR_LATER = 2  # times the longest life observed
FAR_EARLIER, UNSEEN = 3, 0.05  # a third of the first failure's time, where the sample would show 0.05 failures


def _members(fitted: Fitted, target: Target) -> list[int]:
    """The components that a target concerns."""
    used = target.measure.uses(fitted.space, target.argument)
    if target.coordinate is None:
        return list(target.measure.members)
    return [j for j in range(len(fitted.space.components)) if (used & fitted.space.used_by([j])).any()]


def _failures(fitted: Fitted, target: Target) -> float:
    """The number that a target rests on. A masked failure is shared evenly among its candidates."""
    if not isinstance(data := fitted.problem.data, LifeData):
        return float(len(data))
    shares = 1 if data.has_component_times else np.maximum(data.candidates.sum(axis=1), 1)
    each = fitted.remembered("failures", lambda: (data.count / shares) @ data.candidates)
    return float(each[_members(fitted, target)].sum())


def _each(fitted: Fitted, spec: TargetSpec | None) -> list[Target]:
    return fitted.targets([] if spec is None else [spec])


def has_few_failures(fitted: Fitted, spec: TargetSpec | None = None) -> bool:
    """For one target, or for any parameter."""
    return any(_failures(fitted, target) < FEW_FAILURES for target in _each(fitted, spec))


def is_failure_free(fitted: Fitted, target: Target) -> bool:
    return _failures(fitted, target) == 0


def never_failed(fitted: Fitted, spec: TargetSpec | None = None) -> bool:
    """Whether no failure bears on the target, or on some parameter."""
    return any(is_failure_free(fitted, target) for target in _each(fitted, spec))


def level_sentence(fitted: Fitted, k: float) -> str:
    targets = fitted.targets([])
    free = [target.label for target in targets if is_failure_free(fitted, target)]
    others = [target for target in targets if target.label not in free]
    exact = f"a {one_over(k)} likelihood interval is a one-sided bound with exactly {1 - 1 / k:.1%} confidence."
    if free and not others:
        return f"With no failures, {exact}"
    sentence = f"A {one_over(k)} likelihood interval corresponds to {confidence(k):.1%} confidence"
    if any(_failures(fitted, target) < FEW_FAILURES for target in others):
        sentence += ", but with so few failures only roughly: for a stated confidence, use a calibrated bound"
    return sentence + "." + (f" For {listing(free)}, with no failures, {exact}" if free else "")


def few_failures_caveat(fitted: Fitted, targets: list[Target], exact_without_failures: bool) -> list[str]:
    counts = {target.label: _failures(fitted, target) for target in targets}
    few = {label: n for label, n in counts.items() if n < FEW_FAILURES and (n or not exact_without_failures)}
    if not few:
        return []
    least = round(min(few.values()))
    return [
        f"The bounds on {listing(few)} rest on as few as {least} failure{'s' * (least != 1)}, so their real confidence "
        'may be well below the stated one. Use confint(method="calibrated").'
    ]


def condition_caveats(fitted: Fitted, at: Mapping[str, Any] | None) -> list[str]:
    if not at or not (covariates := fitted.space.system().covariates) or not (outside := covariates.outside(at)):
        return []
    return [f"The condition is outside the data: {listing(outside)}. The answer rests on the formula holding that far."]


def extrapolation_caveats(fitted: Fitted, asked: tuple[TargetSpec, ...]) -> list[str]:
    if not isinstance(data := fitted.problem.data, LifeData):
        return []
    conditions = [getattr(spec, name, None) for spec in asked for name in ("at", "versus")]
    messages = list(dict.fromkeys(message for at in conditions for message in condition_caveats(fitted, at)))
    for spec in (spec for spec in asked if isinstance(spec, Quantile | Survival | MeanLife)):
        first, last = fitted.remembered("span", lambda: _span(data))
        estimate = float(fitted.estimates_and_errors([spec])[0, 0])
        time = spec.t if isinstance(spec, Survival) else estimate
        failed = 1 - estimate if isinstance(spec, Survival) else getattr(spec, "p", 1)
        if FAR_LATER * last < time < np.inf:
            where = f"{time / last:,.{int(time < 10 * last)}f} times the longest life observed, {number(last)}"
        elif 0 < FAR_EARLIER * time < first < np.inf and failed * data.count.sum() < UNSEEN:
            where = f"long before the first failure, at {number(first)}"
        else:
            continue
        messages.append(
            f"{spec} lies far beyond the data: {where}. It rests on the choice of family, which its bounds do not "
            "allow for. Compare other families' answers."
        )
    return messages


def _span(data: LifeData) -> tuple[float, float]:
    """The first failure, and the latest time at which anything was seen."""
    return float(data.upper.min()), float(np.where(data.upper < np.inf, data.upper, data.lower).max())
