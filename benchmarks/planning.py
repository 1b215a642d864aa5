"""Precision plans: how long they take, and how often a test simulated afresh from one meets its factor.

python -m benchmarks.planning [TESTS]
"""

import sys
import time
import warnings

import numpy as np

import likapp as lk
from benchmarks.library import survreg_loop

WEIBULL = {"shape": 1.5, "scale": 1000}
TWO_PARTS = {"shape[a]": 1.2, "scale[a]": 1000, "shape[b]": 2.5, "scale[b]": 900}
BY_VOLTS = {"shape": 2, "scale~Intercept": 15, "scale~log(volts)": -3}
ACCELERATED = {"censor_at": 800, "formula": "log(volts)", "covariates": {"volts": [15, 20, 30]}}
PLANS = {  # planning values, target, factor and design
    "B10 within 2, stopped at a time": (WEIBULL, lk.Quantile(0.1), 2, {"censor_at": 500}),
    "B10 within 1.5, all fail": (WEIBULL, lk.Quantile(0.1), 1.5, {}),
    "B10 within 1.3, inspected": (WEIBULL, lk.Quantile(0.1), 1.3, {"censor_at": 600, "inspect_every": 100}),
    "A part's B10 within 1.6, masked": (TWO_PARTS, lk.Quantile(0.1, "a"), 1.6, {"censor_at": 900, "masking": 0.4}),
    "B10 in use within 1.5, three stresses": (BY_VOLTS, lk.Quantile(0.1, at={"volts": 8}), 1.5, ACCELERATED),
}


def meets(params, target, within, design, units, seed):
    table = lk.simulate("weibull", params, units, seed=seed, **design)
    bound = lk.analyse(table, formula=design.get("formula"), level=0.9, side="lower").whole.bound(target)
    return bool(0 < bound.estimate <= within * bound.lower < np.inf)


def main(tests=1000):
    loop = survreg_loop()[0]
    for name, (params, target, within, design) in PLANS.items():
        start = time.process_time()
        plan = lk.plan.precision("weibull", params, target, within=within, **design)
        units, seconds = plan.units, time.process_time() - start
        share = np.mean([meets(params, target, within, design, units, 1000 + seed) for seed in range(tests)])
        print(
            f"{name}: {units} units ({plan.large_sample_units} in large samples) in {seconds / loop:.2f} loops; "
            f"{share:.1%} ± {50 / tests**0.5:.1f} of fresh tests meet it",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    main(*map(int, sys.argv[1:]))
