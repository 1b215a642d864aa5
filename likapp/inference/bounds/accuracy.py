"""Whether the χ² cutoff has the confidence that it claims, judged by the size of the correction that it needs."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from likapp.engine.crossing import Search
from likapp.engine.profile import Profiler
from likapp.engine.skovgaard import LEAST_ROOT, Corrections, applies
from likapp.engine.targets import Target
from likapp.inference.bounds.caveats import FEW_FAILURES, VERY_FEW, failures_behind, rests_on_few
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import TargetSpec
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Caveat

TOO_OFTEN, TOO_SELDOM = 1.5, 0.5  # a bound's real risk over the stated one, from which it is materially off
USUAL_DROP = float(np.log(8))


def crossings(fitted: Fitted, targets: Sequence[Target], drop: float) -> tuple[np.ndarray, list[int], Search]:
    """Targets × (low, high) positions at which support falls by `drop`, the unsolved targets, and the search."""

    def solve(profiler: Profiler) -> tuple[np.ndarray, list[int], Search]:
        search = profiler.search([drop])
        return profiler.positions(search).reshape(-1, 2), profiler.unsolved, search

    return fitted.profiled(targets, drop, solve)


def are_off(fitted: Fitted, targets: Sequence[Target], drop: float = USUAL_DROP) -> np.ndarray:
    """For each target. Where no correction can be had, the number of failures must decide."""
    few = np.array([rests_on_few(fitted, target) for target in targets], bool)
    if fitted.unlike:
        return np.ones(len(targets), bool)
    if not targets or not applies(fitted.optimum):
        return few
    drop = max(drop, LEAST_ROOT**2 / 2)

    def solve(profiler: Profiler) -> np.ndarray:
        z, search = np.sqrt(2 * drop), crossings(fitted, targets, drop)[2]
        excess, step, _ = Corrections(profiler).at(search)
        risk = np.exp(log_ndtr(step / 2 - z - search.side * excess) - log_ndtr(-z)).reshape(-1, 2)
        is_unknown = (np.isnan(risk) | np.isinf(search.inside).reshape(-1, 2)) & few[:, None]
        return (is_unknown | (risk > TOO_OFTEN) | (risk < TOO_SELDOM)).any(axis=1)

    very_few = [failures_behind(fitted, target) < VERY_FEW for target in targets]
    return fitted.profiled(targets, ("off", drop), solve) | very_few


def has_level(fitted: Fitted, asked: Sequence[TargetSpec], among: Sequence[TargetSpec] | None = None) -> bool:
    """Whether these targets' 1/k intervals have the confidence of χ². They are solved `among` others, if given.

    It is judged at 1/8, so that it stays the same while k is moved.
    """
    among = list(asked if among is None else among)
    return not asked or not are_off(fitted, fitted.targets(among))[list(map(among.index, asked))].any()


def off_caveat(fitted: Fitted, targets: Sequence[Target], drop: float) -> list[Caveat]:
    """For the χ² cutoff. With no failures another, exact one is used."""
    pairs = zip(targets, are_off(fitted, targets, drop), strict=True)
    return _caveat([target.label for target, is_off in pairs if is_off and failures_behind(fitted, target)])


def few_caveat(fitted: Fitted, targets: Sequence[Target]) -> list[Caveat]:
    """For Wald's bounds, which have no profile to correct. Each further parameter uses up some of the failures."""
    needed = FEW_FAILURES * max(1, len(fitted.space.labels) / max(len(fitted.space.components), 1) / 2)
    return _caveat([target.label for target in targets if failures_behind(fitted, target) < needed])


def _caveat(labels: Sequence[str]) -> list[Caveat]:
    if not labels:
        return []
    text = (
        f"Failures are too few for these bounds on {listing(labels)}: their real confidence may be far from the stated "
        'one. Use confint(method="calibrated").'
    )
    return [Caveat(text, "few_failures")]
