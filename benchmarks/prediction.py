"""How often the 90% prediction interval holds the count, in simulated Weibull fleets with about ten failures."""

import warnings

import numpy as np
import pandas as pd

import likapp as lk

SAMPLES, REPLICATES, FAILURES, LEVEL = 800, 400, 10, 0.9
# Shape, units, their ages now, and the time ahead
FLEETS = {
    "wear-out, one batch": (2.0, 1000, [1.0], 0.5),
    "wear-out, staggered, far ahead": (2.0, 2000, [0.25, 0.5, 0.75, 1.0], 1.5),
    "early failures, 30 million units": (0.7, 30_000_000, [0.5, 1.0], 2.0),
}


def trial(rng: np.random.Generator, shape: float, units: int, ages: np.ndarray, ahead: float) -> tuple[bool, bool]:
    """Whether the count fell below the interval, and above."""
    batch = units // len(ages)
    rate = FAILURES / (batch * np.sum(ages**shape))
    chance = -np.expm1(-rate * ages**shape)
    failed = rng.binomial(batch, chance)
    times = (-np.log1p(-rng.random(failed.sum()) * chance.repeat(failed)) / rate) ** (1 / shape)
    frame = pd.DataFrame({"time": [*times, *ages], "count": [1] * len(times) + [*(batch - failed)]})
    frame["failed"] = (frame.index < len(times)).astype(int)
    count = rng.binomial(batch - failed, -np.expm1(-rate * ((ages + ahead) ** shape - ages**shape))).sum()
    row = lk.fit(frame).forecast(ahead, LEVEL, seed=int(rng.integers(2**31)), replicates=REPLICATES).iloc[0]
    return count < row["lower"], count > row["upper"]


def main() -> None:
    warnings.simplefilter("ignore", lk.FitWarning)
    rng = np.random.default_rng(1)
    print("| Fleet | Held | Below | Above |\n| --- | --- | --- | --- |")
    for name, (shape, units, ages, ahead) in FLEETS.items():
        below, above = np.mean([trial(rng, shape, units, np.array(ages), ahead) for _ in range(SAMPLES)], axis=0)
        print(f"| {name} | {1 - below - above:.1%} | {below:.1%} | {above:.1%} |", flush=True)


if __name__ == "__main__":
    main()
