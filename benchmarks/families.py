"""The wider families beside SurPyval and a general optimiser: `python -m benchmarks.families PEERS_PYTHON`.

All data is simulated.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import optimize

import likapp as lk
from benchmarks.library import HERE, best, report
from tests.models.test_wider_families import PLAIN, plain_loglik, sample

SAMPLES, STARTS = 12, 6  # for each family, and of the general optimiser on each


def speed(name):
    data = lk.read(sample(name, seed=1, units=300))
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder) / "data.npy", [data.lower, np.isinf(data.upper)])
        theirs = json.loads(subprocess.check_output([sys.argv[1], HERE / "family_peers.py", file, name]))
    seconds, fit = best(lambda _: lk.fit(data, name), window=1)
    intervals = best(lk.Fit.likelihood_interval, lambda: lk.fit(data, name), window=1)[0]
    for work, ours, target in (("fit", seconds, 3), ("intervals", intervals, 10)):
        if work in theirs:
            report(f"{name}, {work}", ours, "SurPyval", theirs[work], target)
        else:
            print(f"{f'{name}, {work}':44}{ours * 1e3:9.1f} ms  SurPyval has none")
    assert fit.loglik > theirs.get("loglik", -np.inf) - 1e-4


def against_a_general_optimiser(name):
    (survival, truth), tally = PLAIN[name], Counter()
    for seed in range(SAMPLES):
        rng = np.random.default_rng(seed)
        data = lk.read(sample(name, seed, units=int(rng.choice([25, 60, 200]))))

        def cost(logs, data=data):
            value = plain_loglik(survival, truth * np.exp(logs), data.lower, data.upper)
            return -value if np.isfinite(value) else 1e6

        bounds = [(-3, 3)] * (len(truth) - 1) + [(-3, -np.log(truth[-1]) if 0 < truth[-1] < 1 else 3)]
        top = -min(optimize.minimize(cost, x, bounds=bounds).fun for x in rng.normal(0, 0.6, (STARTS, len(truth))))
        fit = lk.fit(data, name)
        said_why = fit.status != "ok" or any("also rises" in message for message in fit.diagnostics)
        tally["as high" if fit.loglik > top - 1e-3 else "lower, and says why" if said_why else "LOWER IN SILENCE"] += 1
    print(name, dict(tally))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for family in PLAIN:
        speed(family)
    for family in PLAIN:
        against_a_general_optimiser(family)
