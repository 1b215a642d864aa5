"""The longest waits, in CPU time and in loops of `survreg`, through `lk.analyse` and the command line.

    python -m benchmarks.waits [bearing_cages.csv [guo_masked.csv]]

Without those files, simulated samples of the same designs stand in. The package's imports are not timed.
"""

import io
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd

import likapp as lk
import likapp.plots.figure
from benchmarks.corners import seconds
from benchmarks.library import survreg_loop
from likapp.cli import main as command
from likapp.models.own.formula import Formula

B10 = {"questions": [lk.Quantile(0.1)], "level": 0.9, "side": "lower"}
ACCELERATED = Path(likapp.__file__).parent / "examples" / "masked_accelerated.csv"
WIDE_CHECK = """
import resource, numpy as np, pandas as pd, likapp as lk
rng = np.random.default_rng(1)
table = pd.DataFrame(rng.normal(size=(2000, 100))).add_prefix("x")
life = rng.weibull(2, 2000) * np.exp(table.sum(axis=1) / 20)
lk.analyse(table.assign(time=life), roles={"time": "time"}, formula="+".join(table)).finding
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
"""


def parts(count, units):
    truths = ({"shape": 2, "scale": 100 + 30 * i} for i in range(count))
    return pd.concat(
        lk.simulate("weibull", truth, units, seed=i).assign(part=f"P{i}") for i, truth in enumerate(truths)
    )


def fit_command(file):
    """The seconds until `likapp fit` first prints, and until it ends."""
    printed, start = [], time.process_time()

    class Screen(io.StringIO):
        def write(self, text):
            printed.append(time.process_time() - start)

    with redirect_stdout(Screen()):
        assert command(["fit", str(file)]) == 0
    return printed[0], time.process_time() - start


def main(cages=None, masked=None):
    loop = survreg_loop()[0]

    def show(work, taken, most):
        verdict = "met" if taken <= most * loop else "NOT MET"
        print(f"{work:56}{taken:7.2f} s {taken / loop:7.3f} loops  at most {most} {verdict}", flush=True)

    fleet = lk.simulate("weibull", {"shape": 2, "scale": 11_800}, 1703, censor_mean=500, seed=1)
    cages = cages or fleet.assign(time=np.ceil(fleet["time"] / 100) * 100).value_counts().reset_index()
    truth = {f"{name}[c{j}]": value for j in range(3) for name, value in (("shape", 1.2), ("scale", 900))}
    masked = masked or lk.simulate("weibull", truth, 30, masking=0.2, seed=1)
    many, two, by_part = parts(200, 10), parts(2, 30), {"roles": {"group": "part"}, **B10}
    typed = lk.Family.from_hazard(Formula("k/s*(t/s)^(k-1)"), start={"k": 1.5, "s": 100})
    for work, run, most in (
        ("The bound on B10, bearing cages", lambda: lk.analyse(cages, **B10).answers, 0.04),
        ("The bound on B10, 30 masked systems", lambda: lk.analyse(masked, **B10).answers, 0.2),
        ("The report on those", lambda: lk.export.report(lk.analyse(masked, **B10)), 1),
        ("Bounds for 200 parts with ten failures each", lambda: lk.analyse(many, **by_part).answers, 4),
        (
            "The report for a typed hazard, two groups of 30",
            lambda: lk.export.report(lk.analyse(two, typed, **by_part)),
            4,
        ),
    ):
        show(work, seconds(run), most)
    with tempfile.TemporaryDirectory() as folder:
        # With the temperature in the file, the verdict blames that, and no other family is tried.
        pd.read_csv(ACCELERATED).drop(columns="celsius").to_csv(mixed := Path(folder) / "mixed.csv", index=False)
        for name, file in (("masked_accelerated", ACCELERATED), ("the same without its temperatures", mixed)):
            summary, taken = fit_command(file)
            show(f"likapp fit, {name}", taken, 4)
            print(f"{'  until its summary':56}{summary:7.2f} s {summary / loop:7.3f} loops")
    peak = float(subprocess.check_output([sys.executable, "-c", WIDE_CHECK]))
    print(f"{'The check of fit, 100 covariates and 2,000 rows':56}{peak:7.0f} MB in the whole process  at most 400")


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    main(*sys.argv[1:])
