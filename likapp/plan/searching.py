"""The fewest units with which half of simulated tests meet a factor.

The bound that likapp reports takes a fit and a correction for each test, but a χ² bound comes for thousands at once,
and ranks them in nearly the same order. So the χ² bounds find the median test at each size, and the reported bounds of
the tests around that median say by how much they differ.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from likapp.engine.replication import Simulation
from likapp.plan.limits import MOST_UNITS, too_many
from likapp.plan.trial import Outcome, Trial

TESTS, FEWEST_TESTS, ROWS = 2000, 400, 200_000  # simulated at each size: fewer, if they would have so many rows
AROUND_THE_MEDIAN = np.linspace(0.35, 0.65, 25)  # the ranks of those that get the reported bound
MOST_FAILURES = 500  # beyond these a bound is taken to narrow as the root of the units
MOST_ROWS = 20_000  # in one test
ROUNDS = 3  # in which the difference between the two bounds is measured; one is usual
NEAR = 0.01  # of the units: a finer search would follow only the simulation's noise
SAME_DIFFERENCE = 0.05  # of the units: so little further on, the two bounds differ as they did


class Found(NamedTuple):
    units: int
    too_few: float = 0.0
    caveats: tuple[str, ...] = ()


def fewest_units(trial: Trial, start: int, failing: float, simulation: Simulation) -> Found:
    """`start` is the large-sample figure, and `failing` the share of the units that are seen to fail."""
    wanted, rows_per_unit = np.log(trial.within), float(trial.shares @ trial.drawn_shares)
    largest, least = int(MOST_FAILURES / failing), int(np.count_nonzero(trial.shares))
    if min(start, largest) * rows_per_unit > MOST_ROWS:
        return Found(
            start,
            np.exp(-start * failing),
            ("This test is too large to simulate: its units are the large-sample figure.",),
        )

    @cache
    def outcomes(units: int) -> list[Outcome]:
        tests = int(np.clip(ROWS / (units * rows_per_unit), FEWEST_TESTS, TESTS))
        return trial.outcomes(units, replace(simulation, replicates=tests))

    def rough(units: int) -> float:
        tests = outcomes(simulated := min(units, largest))
        return tests[len(tests) // 2].rough_log_factor * np.sqrt(simulated / units)

    def smallest(units: int, aim: float) -> int:
        """Steps by the law of the root, kept between a size that misses and one that meets the aim."""
        missed, met, stride = least - 1, MOST_UNITS + 1, NEAR
        while met - missed > max(1, NEAR * met):
            missed, met = (missed, units) if (found := rough(units)) <= aim else (units, met)
            step, guess = max(1, int(stride * units)), units * float(np.clip((found / aim) ** 2, 0.5, 2))
            stride *= 2  # with few failures the factor falls in steps, and that law would creep along one
            guess = min(guess, units - step) if found <= aim else max(guess, units + step)
            units = int(np.ceil(guess)) if missed < np.ceil(guess) < met else (missed + met) // 2
        if met > MOST_UNITS:
            raise too_many("Test for longer, or accept a larger factor.")
        return met

    units = smallest(max(start, least), wanted)
    for ranks in (AROUND_THE_MEDIAN[::6], *[AROUND_THE_MEDIAN] * ROUNDS):  # a first, quick look only comes near
        tests = outcomes(simulated := min(units, largest))
        reported = np.median([trial.log_factor_of(tests[int(rank * len(tests))].data) for rank in ranks])
        excess = min(reported / rough(simulated) - 1, 1) * np.sqrt(simulated / units)
        before, units = units, smallest(units, wanted / (1 + excess))
        if ranks is AROUND_THE_MEDIAN and abs(units - before) <= max(1, SAME_DIFFERENCE * before):
            break
    return Found(units, float(np.mean([one.rough_log_factor == np.inf for one in outcomes(min(units, largest))])))
