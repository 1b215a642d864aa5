"""Times SurPyval and lifelines. It runs in their own environment, on a file of times and events, and prints JSON."""

import json
import sys
import timeit

import lifelines
import numpy as np
import surpyval

time, event = np.load(sys.argv[1])


def timed(work):
    """The best run in five seconds, as for likapp: a busy machine's slow spells outlast a few short runs."""
    answer, seconds = [float(value) for value in np.ravel(work())], []
    while len(seconds) < 2 or sum(seconds) < 5:
        seconds.append(timeit.timeit(work, number=1))
    return {"answer": answer, "seconds": min(seconds)}


def with_lifelines():
    fit = lifelines.WeibullFitter().fit(time, event)
    return fit.rho_, fit.lambda_


results = {
    "SurPyval": timed(lambda: surpyval.Weibull.fit(time, 1 - event.astype(int)).params[::-1]),
    "lifelines": timed(with_lifelines),
}
if len(time) < 10_000:
    level = float(sys.argv[2])

    def intervals():
        fit = surpyval.Weibull.fit(time, 1 - event.astype(int))
        return [fit.param_cb(name, alpha_ci=1 - level, method="lr") for name in ("beta", "alpha")]

    results["intervals"] = timed(intervals)
    results["intervals"]["seconds"] -= results["SurPyval"]["seconds"]
print(json.dumps(results | {"versions": f"SurPyval {surpyval.__version__}, lifelines {lifelines.__version__}"}))
