"""Regression beside its peers, in one run: `python -m benchmarks.covariates PEERS_PYTHON [ACCELERATED_TEST.csv]`.

The data is simulated, unless a file with the columns hours, status, count and celsius is given, such as Meeker and
Escobar's Device-A. The small simulated test has that one's design.
"""

import json
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import likapp as lk
from benchmarks.library import HERE, best, report, survreg_loop

PER_EV = 11604.518


def accelerated_test():
    if len(sys.argv) > 2:
        table = pd.read_csv(sys.argv[2])
        return table.assign(event=table.pop("status") == "failed")
    celsius = np.repeat([10, 40, 60, 80], [30, 100, 20, 15])
    life = np.random.default_rng(1).lognormal(-13.5 + 0.63 * PER_EV / (celsius + 273.15), 0.98)
    units = pd.DataFrame({"hours": np.minimum(life, 5000), "event": life < 5000, "celsius": celsius})
    return units.value_counts().reset_index()


def wide(rows):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(rows, 10))
    life, stop = np.exp(5 + x @ np.linspace(-0.5, 0.5, 10)) * rng.weibull(1.5, rows), rng.exponential(300, rows)
    return pd.DataFrame(x).add_prefix("x").assign(hours=np.minimum(life, stop), event=life < stop, count=1)


def peers(table, columns, family, refits):
    """Each peer's seconds and log-likelihood."""
    with tempfile.TemporaryDirectory() as folder:
        table[["hours", "event", "count", *columns]].astype(float).to_csv(
            file := Path(folder) / "data.csv", index=False
        )
        found = json.loads(subprocess.check_output([sys.argv[1], HERE / "regression_peers.py", file, family]))
        fit, loop, loglik = map(
            float, subprocess.check_output(["Rscript", HERE / "regression.R", file, family, str(refits)]).split()
        )
    return found, (fit, loglik), loop


def fit(table, family, formula, columns):
    return lk.fit(
        lk.read(table, time="hours", status="event", count="count", covariates=columns), family, formula=formula
    )


def against(work, ours, theirs, target):
    seconds, result = ours
    np.testing.assert_allclose([loglik for _, loglik in theirs.values()], result.loglik, rtol=1e-4)
    fastest = min(theirs, key=theirs.get)
    report(work, seconds, fastest, theirs[fastest][0], target)


def masked(data):
    result = lk.fit(data, formula="arrhenius(celsius)")
    result.likelihood_interval()
    result.likelihood_interval(lk.Quantile(0.1, at={"celsius": 55}))
    return result.bootstrap(1000, seed=1)


def main():
    small = accelerated_test()
    theirs, _, loop = peers(small.assign(x=PER_EV / (small["celsius"] + 273.15)), ["x"], "lognormal", 1000)
    ours = best(lambda _: fit(small, "lognormal", "arrhenius(celsius)", ["celsius"]), window=2)
    against("accelerated test, fit", ours, theirs, 10)
    report("its 1,000 refits", best(lambda _: ours[1].bootstrap(1000, seed=1), window=2)[0], "survreg loop", loop, 10)

    large, columns = wide(100_000), [f"x{i}" for i in range(10)]
    theirs, survreg, _ = peers(large, columns, "weibull", 0)
    ours = best(lambda _: fit(large, "weibull", " + ".join(columns), columns), window=2)
    against("100,000 rows, 10 covariates", ours, theirs | {"survreg": list(survreg)}, 2)

    seconds = best(masked, lambda: lk.example("masked_accelerated"), window=2)[0]
    report("masked: fit, ten intervals, 1,000 refits", seconds, "survreg loop", survreg_loop()[0], 1)
    for table in (large, wide(400_000)):
        tracemalloc.start()
        fit(table, "weibull", " + ".join(columns), columns)
        print(f"{len(table):,} rows: peak {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    main()
