"""likapp beside its peers, in one run: checks that the answers agree and prints the ratios. All data is simulated."""

import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import likapp as lk
from likapp.inference.words.display import confidence
from likapp.models.families.builtin import FAMILIES
from tests.models.test_custom import PIECES, START, hazard

HERE = Path(__file__).parent
SAMPLE = HERE / "simulated_weibull_1000.csv"


def best(work, given=lambda: None, repeats=2, window=5):
    """The least seconds that `work(given())` takes, and its result. A fit remembers, so each run is given a new one."""
    seconds = []
    while len(seconds) < repeats or sum(seconds) < window:
        argument, start = given(), time.perf_counter()
        result = work(argument)
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def report(work, ours, peer, theirs, target):
    verdict = "met" if theirs / ours >= target else "NOT MET"
    times = f"{ours * 1e3:9.1f} ms  {peer:13}{theirs * 1e3:9.1f} ms"
    print(f"{work:44}{times} {theirs / ours:7.1f}×  target {target}× {verdict}")


def survreg_loop():
    runs = [subprocess.check_output(["Rscript", HERE / "survreg.R", SAMPLE], text=True).split() for _ in range(3)]
    return min((float(seconds), float(error)) for seconds, error in runs)


def peers(python, table):
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder) / "data.npy", table.to_numpy(float).T)
        return json.loads(subprocess.check_output([python, HERE / "peers.py", file, str(confidence(8))]))


def read_and_fit(table):
    """From a DataFrame, so that reading and checking the data is counted."""
    return lk.fit(lk.read(table, time="time", status="event"))


def fit_against(work, table, theirs, target=5):
    seconds, fit = best(read_and_fit, lambda: table)
    for name in ("SurPyval", "lifelines"):
        np.testing.assert_allclose(fit.params, theirs[name]["answer"], rtol=1e-3)
    fastest = min(("SurPyval", "lifelines"), key=lambda name: theirs[name]["seconds"])
    report(work, seconds, fastest, theirs[fastest]["seconds"], target)


def censored_weibull(rows):
    rng = np.random.default_rng(1)
    life, stop = 1000 * rng.weibull(1.5, rows), rng.exponential(2000, rows)
    return pd.DataFrame({"time": np.minimum(life, stop), "event": life < stop})


def everything(data):
    fit = lk.fit(data)
    return fit.likelihood_interval(), fit.bootstrap(1000, seed=1)


def simulated_answers(loop):
    few = lk.read(censored_weibull(30), time="time", status="event")
    seconds, _ = best(lambda fit: fit.confint(lk.Quantile(0.1), method="calibrated", side="lower"), lambda: lk.fit(few))
    report("a calibrated bound on B10, 30 units", seconds, "survreg loop", loop, 1)
    seconds, _ = best(lambda fit: fit.goodness_of_fit(seed=1), lambda: lk.fit(lk.example("masked_300")))
    report("masked_300: the check of fit", seconds, "survreg loop", loop, 2)


def against_peers(python):
    table = pd.read_csv(SAMPLE)
    data, theirs, (loop, error) = lk.read(table), peers(python, table), survreg_loop()
    print(theirs["versions"])
    fit_against("Weibull fit, 1,000 rows", table, theirs, target=8)
    seconds, bounds = best(lk.Fit.likelihood_interval, lambda: lk.fit(data))
    np.testing.assert_allclose(bounds.to_numpy().ravel(), theirs["intervals"]["answer"], rtol=1e-3)
    report("both 1/8 intervals", seconds, "SurPyval", theirs["intervals"]["seconds"], 15)
    seconds, boot = best(lambda fit: fit.bootstrap(1000, seed=1), lambda: lk.fit(data))
    np.testing.assert_allclose(boot.se["shape"], error, rtol=0.1)
    report("1,000 bootstrap refits", seconds, "survreg loop", loop, 20)
    report(
        "masked_300: fit, six intervals, 1,000 refits",
        best(everything, lambda: lk.example("masked_300"))[0],
        "survreg loop",
        loop,
        3,
    )
    simulated_answers(loop)
    million = censored_weibull(10**6)
    fit_against("Weibull fit, a million rows", million, peers(python, million))


def growth():
    """Ten fits of a million rows alternate with one of ten million, so that a busy machine slows both alike."""
    tables = [censored_weibull(10**6)] * 10, [censored_weibull(10**7)]
    runs = [[best(lambda ts: [read_and_fit(t).loglik for t in ts], g.copy, 1, 0)[0] for g in tables] for _ in range(3)]
    small, large = np.min(runs, axis=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(f"ten million rows: {large:.2f} s, {10 * large / small:.1f}× a million (target at most 12)", end=", ")
    print(f"peak {peak:.2f} GB (target 3)")


def own_hazards():
    table = pd.read_csv(SAMPLE)
    data, censored = lk.read(table), stats.CensoredData.right_censored(table["time"], table["event"] == 0)
    theirs, (shape, _, scale) = best(lambda _: stats.weibull_min.fit(censored, floc=0))
    levels = {"hazard only": lk.Family.from_hazard(hazard, START)}
    for count, name in enumerate(PIECES, 1):
        levels[f"plus {name}"] = lk.Family.from_hazard(hazard, START, **dict(list(PIECES.items())[:count]))
    for name, family in (levels | {"built in": "weibull"}).items():
        seconds, fit = best(lambda family: lk.fit(data, family), lambda family=family: family)
        np.testing.assert_allclose(fit.params, [shape, scale], rtol=1e-4)
        report(f"Weibull fit, {name}", seconds, "SciPy", theirs, 1)


def families():
    sets = {"weibull_1000": lk.read(SAMPLE)} | {name: lk.example(name) for name in ("masked_300", "pumps_inspected")}
    steps = {
        "intervals": lk.Fit.likelihood_interval,
        "profiles": lk.Fit.profiles,
        "1,000 refits": lambda fit: fit.bootstrap(seed=1),
    }

    def milliseconds(data, family):
        times = {step: best(work, lambda: lk.fit(data, family), window=0.3)[0] for step, work in steps.items()}
        return pd.Series({"fit": best(lambda _: lk.fit(data, family), window=0.3)[0]} | times) * 1e3

    rows = {(name, family): milliseconds(data, family) for name, data in sets.items() for family in FAMILIES}
    print("\nmilliseconds", pd.DataFrame(rows).T.round().astype(int), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    against_peers(sys.argv[1])
    growth()
    own_hazards()
    families()
