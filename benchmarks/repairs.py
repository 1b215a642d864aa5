"""Repair logs: how often 90% bounds on the mean count cover it, and the cost of a large log. All data is simulated.

python -m benchmarks.repairs [SAMPLES]
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import likapp as lk
from benchmarks.corners import seconds

SHAPE, AGE = 1.5, 100
FLEETS = {  # systems, their mean repairs by that age, and the variance of their rates over its square
    "30 alike": (30, 5, 0),
    "5 alike": (5, 5, 0),
    "30 unlike": (30, 5, 0.5),
    "30 slightly unlike": (30, 5, 0.1),
    "60 very unlike": (60, 5, 1.4),
}


def log_of(systems, mean, frailty, seed):
    """Each system is watched until an age between half and one and a half times `AGE`."""
    rng = np.random.default_rng(seed)
    ends, rates = rng.uniform(0.5, 1.5, systems), rng.gamma(1 / frailty, frailty, systems) if frailty else 1
    repaired = np.arange(systems).repeat(rng.poisson(mean * rates * ends**SHAPE))
    ages = AGE * np.append(ends[repaired] * rng.random(len(repaired)) ** (1 / SHAPE), ends)
    table = pd.DataFrame(
        {"pump": np.append(repaired, np.arange(systems)), "days": ages, "status": np.arange(len(ages)) < len(repaired)}
    )
    return lk.read(table.sort_values(["pump", "days"]), system="pump", time="days", status="status")


def covered(data, truth):
    bound = lk.analyse(data, level=0.9).whole.bound(lk.MeanCount(AGE))
    steps = lk.nonparametric(data, 0.9).query("time <= @AGE").iloc[-1]
    return bound.lower <= truth <= bound.upper, steps["lower"] <= truth <= steps["upper"]


def main(samples=1000):
    for systems in (10_000, 1):
        log = log_of(systems, 100_000 / systems, 0, 1)
        repairs = int(log.count @ np.isfinite(log.upper))
        lives = lk.read(lk.simulate("weibull", {"shape": SHAPE, "scale": AGE}, repairs, seed=1))
        # Each fit has a copy of the data, which remembers nothing from the last.
        ours, theirs = (
            min(seconds(lambda data=data: lk.fit(replace(data))) for _ in range(7)) for data in (log, lives)
        )
        print(f"{repairs:,} repairs of {systems:,} systems take {ours / theirs:.2f} times as long as so many lifetimes")
    for name, (systems, mean, frailty) in FLEETS.items():
        fitted, free = np.mean([covered(log_of(systems, mean, frailty, seed), mean) for seed in range(samples)], axis=0)
        print(f"{name}: {fitted:.1%} by the fit, {free:.1%} with no model, ± {30 / samples**0.5:.1f}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    main(*map(int, sys.argv[1:]))
