"""How an answer moves if one component is masked more, or less, often than the others."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from likapp.engine.estimator import Estimator
from likapp.inference.bounds.intervals import likelihood_bounds
from likapp.inference.deciding import CauseShare
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import Quantity, TargetSpec, members_of
from likapp.inference.words.display import Caveat, noted, number

STEPS = tuple(2 ** (np.arange(1, 7) * 2 / 3))  # away from even masking, up to 16 times
FACTORS = (0.0, *(1 / step for step in STEPS[::-1]), 1.0, *STEPS, np.inf)
PLAUSIBLE = 2.0  # a factor that a workshop's habits can easily give
FARTHEST = 1000.0  # a tipping point further out is given as this


class Sensitivity:
    """The fit again at each factor for one component. Any factors given for the others stay."""

    def __init__(self, fitted: Fitted, component: str) -> None:
        members_of(fitted.space.system(), component)
        if not (fitted.problem.data.candidates.sum(axis=1) > 1).any() or fitted.problem.data.has_component_times:
            raise ValueError("No cause is masked, so no answer depends on how they are.")
        given = fitted.problem.options["masking"]
        self._fitted, self._given = fitted, dict(given) if isinstance(given, Mapping) else {}
        self._fits: dict[float, Fitted] = {}
        self.component, self.factor = str(component), float(self._given.get(component, 1))

    def at(self, factor: float) -> Fitted:
        factors = self._given | {self.component: float(f"{factor:.12g}")}  # the same fit for exp(log(factor))
        if factor not in self._fits:
            nearest = min(self._fits, key=lambda other: abs(np.arctan(other) - np.arctan(factor)), default=self.factor)
            uneven = {name: own for name, own in factors.items() if own != 1}
            self._fits[factor] = self._fitted.with_masking(uneven, self._fits.get(nearest))
        return self._fits[factor].highest

    def estimate(self, target: TargetSpec, factor: float) -> float:
        (resolved,) = (own := self.at(factor)).targets([target])
        return float(resolved.link.value(Estimator(own.optimum, [resolved]).estimates[0]))

    def tipping_point(self, margin: Callable[[float], float], factors: Sequence[float]) -> float | None:
        """The first factor along these at which a `margin` that starts above zero falls to it."""

        def of_log(log_factor: float) -> float:
            return float(np.clip(np.nan_to_num(margin(float(np.exp(log_factor)))), -1e9, 1e9))

        if not margin(factors[0]) > 0:
            return None
        last = next((pair for pair in pairwise(factors) if margin(pair[1]) < 0), None)
        if last is None or margin(end := float(np.clip(last[1], 1 / FARTHEST, FARTHEST))) >= 0:
            return last and end
        return float(np.exp(brentq(of_log, np.log(last[0]), np.log(end), xtol=0.01)))

    def unless(self, margin: Callable[[float], float], ways: Iterable[Sequence[float]]) -> str:
        """The clause that gives the tipping points; empty if there are none."""
        found = {"more" if way[-1] > way[0] else "less": self.tipping_point(margin, way) for way in ways}
        said = [f"{side} than {float(f'{factor:.2g}'):g}" for side, factor in found.items() if factor]
        return f"{self.component} is masked {', or '.join(said)} times as often as the others" if said else ""

    def leaving(self, target: TargetSpec, lower: float, upper: float, ways: Iterable[Sequence[float]]) -> str:
        def margin(factor: float) -> float:
            estimate = self.estimate(target, factor)
            return np.fmin(estimate - lower, upper - estimate)

        return self.unless(margin, ways)

    def leading_cause(self, at: Mapping[str, Any] | None) -> str:
        """Of the failures within the ages that were seen."""
        data = self._fitted.problem.data
        shares = [CauseShare(cause, data.last_seen.max(), at) for cause in data.components]
        leader = int(np.argmax([self.estimate(share, 1.0) for share in shares]))

        def lead(factor: float) -> float:
            own = np.array([self.estimate(share, factor) for share in shares])
            return own[leader] - np.delete(own, leader).max()

        unless = self.unless(lead, _both_ways())
        ending = f"unless {unless}" if unless else f"however often {self.component} is masked"
        by = number(float(data.last_seen.max()))
        return f"Of the failures by age {by}, the estimated leading cause stays {data.components[leader]} {ending}."


def _both_ways() -> list[list[float]]:
    return [[1.0, *STEPS, np.inf], [1.0, *(1 / step for step in STEPS), 0.0]]


def sensitivity_table(
    fitted: Fitted, target: TargetSpec, component: str, factors: Iterable[float] | None, k: float
) -> pd.DataFrame:
    """See `Fit.masking_sensitivity`."""
    each, rows, caveats = Sensitivity(fitted, component), dict[float, list[float]](), []
    for factor in FACTORS if factors is None else factors:
        bounds = likelihood_bounds(own := each.at(factor), (target,), k, extrapolation=not rows)
        if own.higher:  # its profile came upon a higher peak
            bounds = likelihood_bounds(own := each.at(factor), (target,), k, extrapolation=not rows)
        rows[factor] = [each.estimate(target, factor), *bounds.iloc[0]]
        caveats += bounds.attrs["diagnostics"]
        if own.optimum.diagnosis.status not in ("ok", "boundary"):
            caveats.append(Caveat(f"At a factor of {factor:.3g}: {own.caveats[0]}"))
    table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="factor"), ["estimate", "lower", "upper"])
    table.attrs["tipping_points"] = _tipping_points(fitted, target, component, k) if factors is None else []
    return noted(table, caveats)


def _tipping_points(fitted: Fitted, target: TargetSpec, component: str, k: float) -> list[str]:
    """When the leading cause changes, and when the estimate leaves the 1/k interval that it has with even masking."""
    each = Sensitivity(fitted, component)
    lower, upper = likelihood_bounds(each.at(1.0), (target,), k).iloc[0]
    unless = each.leaving(target, lower, upper, _both_ways())
    words = f"The {target.described()}" if isinstance(target, Quantity) else target
    ending = f"unless {unless}" if unless else f"however often {component} is masked"
    conditions = target.conditions if isinstance(target, Quantity) else []
    can_lead = conditions or not fitted.space.system().covariates
    return [
        *([each.leading_cause(next(iter(conditions), None))] if can_lead else []),
        f"{words} stays within its interval for even masking {ending}.",
    ]


def masking_caveats(fitted: Fitted, target: TargetSpec, lower: float, upper: float) -> list[Caveat]:
    """For an answer about a component that a plausible unevenness would move out of its bounds."""
    if not isinstance(target, Quantity) or not fitted.optimum.objective.is_masked or fitted.space.system().chances:
        return []
    for component in target.concerns if fitted.has_maximum else ():
        each = Sensitivity(fitted, component)
        ways = [[each.factor, each.factor * step] for step in (PLAUSIBLE, 1 / PLAUSIBLE) if 0 < each.factor < np.inf]
        if unless := each.leaving(target, lower, upper, ways):
            text = f"The {target.described()} would be outside its bounds if {unless}. Teardowns would tell."
            return [Caveat(text, "masking")]
    return []
