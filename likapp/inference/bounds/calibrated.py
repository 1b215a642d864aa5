"""Bounds that hold their level: by the correction r*, and by simulation where that does not hold."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import betaincinv, gammaincinv, kl_div, ndtri

from likapp.data import LifeData
from likapp.engine.calibration import MOST_ROUNDS, Bound, calibrated_bound
from likapp.engine.profile import Profiler
from likapp.engine.replication import Simulation
from likapp.engine.skovgaard import applies, corrected_ends
from likapp.engine.targets import Target
from likapp.inference.bounds.accuracy import crossings
from likapp.inference.bounds.binomial import binomial_end
from likapp.inference.bounds.caveats import VERY_FEW, failures_behind
from likapp.inference.bounds.robust import may_differ, robust_cutoff
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import TargetSpec
from likapp.inference.words.display import Caveat

REPLICATES = 4000  # a 5% tail is then right to within 0.7 of a point, 19 times in 20
IN_THE_TAIL, FEWEST_IN_THE_TAIL = 40, 5  # replicates beyond the bound: aimed for, and the least that is accepted
MANY_UNUSABLE = 0.02  # a share of the samples that can shift a 5% tail

NOT_CALIBRATED = Caveat("The fit has no maximum to simulate from, so its bounds are not calibrated.", "calibration")


@dataclass
class Calibrated:
    """Arrays are targets × (low, high)."""

    positions: np.ndarray
    nearby: np.ndarray  # one standard error of the simulation further in; NaN if nothing was simulated
    unsolved: list[int] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)

    @np.errstate(all="ignore")
    def round_outwards(self, table: pd.DataFrame, targets: Sequence[Target]) -> None:
        """Keep only the digits that the simulation supports."""
        for row, end in np.argwhere(np.isfinite(self.nearby) & np.isfinite(self.positions)):
            link = targets[row].link
            value, inner = link.value(np.array([self.positions[row, end], self.nearby[row, end]]))
            room = min(abs(value - limit) for limit in link.range)  # rounding must not reach the end of the range
            if (error := min(abs(value - inner), room / 2)) > 0:
                places, outwards = -int(np.floor(np.log10(error))), np.ceil if value > inner else np.floor
                table.iat[row, int(value > inner)] = round(float(outwards(value * 10.0**places)) / 10.0**places, places)


def _directions(target: Target, side: str) -> tuple[int, ...]:
    rising = target.link.value(1.0) > target.link.value(0.0)
    return (-1, 1) if side == "both" else (-1,) if (side == "lower") == rising else (1,)


def _least_cutoff(fitted: Fitted, target: Target, level: float) -> float:
    """With one or two failures among survivors, the root at which the exact binomial and Poisson bounds lie."""
    data, failures = fitted.problem.data, failures_behind(fitted, target)
    if failures > VERY_FEW or not isinstance(data, LifeData) or (others := data.count.sum() - failures) < 1:
        return -np.inf
    rate, share = gammaincinv(failures + 1, level), betaincinv(failures + 1, others, level)
    binomial = kl_div([failures, others], (failures + others) * np.array([share, 1 - share])).sum()
    binomial = 0 if data.is_repair_log else binomial  # a system can be repaired any number of times
    return float(np.sqrt(2 * max(kl_div(failures, rate), binomial))) if level >= 0.5 else -np.inf


def corrected(fitted: Fitted, target: Target, level: float, side: str) -> tuple[np.ndarray, list[int]]:
    """The (low, high) positions by r*, at this `level` each; NaN where it does not hold. And [0] if one is unsolved."""
    ends, directions = np.array([-np.inf, np.inf]), _directions(target, side)
    places = [int(direction > 0) for direction in directions]

    def solve(profiler: Profiler) -> tuple[np.ndarray, list[int]]:
        least = np.array([_least_cutoff(fitted, target, level)])
        return corrected_ends(profiler, directions, float(ndtri(level)), least)[0], profiler.unsolved

    def solve_robustly(profiler: Profiler) -> tuple[np.ndarray, list[int]]:
        roots = np.array(directions) * robust_cutoff(fitted, target, level)
        return profiler.positions(profiler.search_for(np.zeros(len(roots), int), roots)), profiler.unsolved

    holds = applies(fitted.optimum) and failures_behind(fitted, target) > 0 and not fitted.unlike
    ends[places], unsolved = fitted.profiled([target], ("r*", level, directions), solve) if holds else (np.nan, [])
    if may_differ(fitted) and failures_behind(fitted, target):
        robust, unsolved = fitted.profiled([target], ("robust", level, directions), solve_robustly)
        ends[places] = np.fmax(directions * ends[places], directions * robust) * directions
    if (exact := binomial_end(fitted, target, level)) and exact[0] in places:
        ends[exact[0]], unsolved = exact[1], unsolved if len(places) > 1 else []
    return ends, unsolved


def needs_simulation(fitted: Fitted, spec: TargetSpec, level: float, side: str) -> bool:
    return bool(np.isnan(corrected(fitted, fitted.targets([spec])[0], level, side)[0]).any())


def calibrated_ends(
    fitted: Fitted, asked: Sequence[TargetSpec], level: float, side: str, simulation: Simulation
) -> Calibrated:
    """Each end has this `level`. A `simulation` with a number of replicates is used even where r* holds."""
    targets = fitted.targets(asked)
    found = Calibrated(np.tile([-np.inf, np.inf], (len(targets), 1)), np.full((len(targets), 2), np.nan))
    for i, target in enumerate(targets):
        unsolved = list[int]()
        if not failures_behind(fitted, target) or not fitted.has_maximum:  # the chance of seeing none is 1 − level
            found.positions[[i]], unsolved, _ = crossings(fitted, [target], -np.log1p(-level))
            found.caveats += [] if fitted.has_maximum else [NOT_CALIBRATED]
        elif simulation.replicates and not fitted.unlike:
            found.positions[i, [int(direction > 0) for direction in _directions(target, side)]] = np.nan
        else:
            found.positions[i], unsolved = corrected(fitted, target, level, side)
        found.unsolved += [i] if unsolved else []
    if np.isnan(found.positions).any():
        _simulate_the_rest(found, fitted, targets, level, simulation)
    if level < 0.5:  # `sided` expects such a bound at the far end, where a two-sided interval has it
        found.positions = np.where(np.isinf(found.positions), -found.positions, found.positions)
        found.nearby[:] = np.nan
    return found


def _simulate_the_rest(
    found: Calibrated, fitted: Fitted, targets: Sequence[Target], level: float, simulation: Simulation
) -> None:
    tail, rest = min(level, 1 - level), np.argwhere(np.isnan(found.positions))
    replicates = simulation.replicates or max(REPLICATES, round(IN_THE_TAIL / tail))
    if replicates * tail < FEWEST_IN_THE_TAIL - 1e-9:
        raise ValueError(f"This level needs at least {FEWEST_IN_THE_TAIL / tail:,.0f} replicates; got {replicates}.")
    parts = replace(simulation, replicates=replicates).in_parts(len(rest), MOST_ROUNDS)
    for (i, end), part in zip(rest, parts, strict=True):
        bound, unsolved = _simulated_end(fitted, targets[i], 2 * int(end) - 1, level, part)
        found.positions[i, end], found.nearby[i, end] = (
            bound.position,
            np.nan if simulation.replicates else bound.nearby,
        )
        found.unsolved += [i] if unsolved and i not in found.unsolved else []
        found.caveats += _doubts(bound, targets[i].label)
    if simulation.progress:  # most bounds need fewer rounds than were allowed for
        simulation.progress(*[len(rest) * MOST_ROUNDS * replicates] * 2)


def _simulated_end(
    fitted: Fitted, target: Target, direction: int, level: float, simulation: Simulation
) -> tuple[Bound, list[int]]:
    def solve(profiler: Profiler) -> tuple[Bound, list[int]]:
        least = _least_cutoff(fitted, target, level)
        return calibrated_bound(profiler, direction, level, simulation, least), profiler.unsolved

    return fitted.profiled([target], (direction, level, simulation.replicates, simulation.seed), solve)


def _doubts(bound: Bound, label: str) -> list[Caveat]:
    messages = []
    if bound.unusable > MANY_UNUSABLE:
        messages.append(
            f"{bound.unusable:.0%} of the samples simulated for {label} have a likelihood with no upper limit, "
            "and are left out. The confidence is that among the others."
        )
    if not bound.settled:
        messages.append(f"The calibration of a bound on {label} did not settle, so the wider of two values is given.")
    return [Caveat(text, "calibration") for text in messages]
