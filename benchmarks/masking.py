"""Uneven masking: coverage of a component's B10, the size of the test, and the cost of a sensitivity curve.

    python -m benchmarks.masking [SAMPLES]

The data is simulated like the example `teardowns`: 500 units, 1,200 hours, and 35% of masked failures torn down.
"""

import sys
import warnings

import numpy as np

import likapp as lk
from benchmarks.corners import seconds
from likapp.examples import EXAMPLES

TRUE_B10, B10 = 610, lk.Quantile(0.1, "bearing")
LIVES = {"shape[bearing]": 2.5, "scale[bearing]": TRUE_B10 / (-np.log(0.9)) ** (1 / 2.5)}
LIVES |= {"shape[seal]": 1.7, "scale[seal]": 1600, "shape[motor]": 1.0, "scale[motor]": 5000}


def drawn(seed, with_seal, with_motor):
    """Each pair has the bearing's chance of being reported as that set, and its partner's."""
    chances = {}
    for partner, own in (("seal", with_seal), ("motor", with_motor)):
        chances |= {f"masked(bearing|{partner})[{name}]": p for name, p in zip(("bearing", partner), own, strict=True)}
    table = lk.simulate("weibull", LIVES | chances, 500, censor_at=1200, torn_down=0.35, seed=seed)
    return lk.read(table, resolved="teardown")


def covers(data, masking):
    bound = lk.analyse(data, masking=masking, level=0.9).whole.bound(B10)
    return bound.lower <= TRUE_B10 <= bound.upper


def report(name, outcomes):
    share = np.mean(outcomes)
    print(f"{name}: {share:.1%} ± {100 * np.sqrt(share * (1 - share) / len(outcomes)):.1f}", flush=True)


def main(samples=1000):
    data = lk.read(EXAMPLES["teardowns"].content, time="hours", status="status", cause="cause")
    one = min(seconds(lambda: lk.fit(data).likelihood_interval(B10)) for _ in range(5))
    curve = min(seconds(lambda: lk.fit(data).masking_sensitivity(B10, "bearing")) for _ in range(5))
    print(f"A curve of 15 factors, with its tipping points, costs {curve / one:.1f} fits with an interval")
    uneven = [drawn(seed, (0.65, 0.2), (0.1, 0.35)) for seed in range(samples)]
    report("Coverage of the 90% interval, masking estimated", [covers(data, "estimated") for data in uneven])
    report("The same, teardowns as known causes", [covers(data, None) for data in uneven])
    even = (drawn(seed, (0.4, 0.4), (0.2, 0.2)) for seed in range(samples))
    report("Rejections of even masking, when it is", [lk.fit(data).masking_test().pvalue < 0.05 for data in even])


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    main(*map(int, sys.argv[1:]))
