"""Times SurPyval on one of the wider families, in its own environment. Prints JSON; what it lacks is left out."""

import json
import sys
import time
import warnings
from contextlib import suppress

import numpy as np
import surpyval

warnings.simplefilter("ignore")
(times, running), name = np.load(sys.argv[1]), sys.argv[2]
censored = running.astype(int)
FITS = {
    "cure(weibull)": (lambda: surpyval.Weibull.fit(times, censored, lfp=True), ["lfp_p"]),
    "threshold(weibull)": (lambda: surpyval.Weibull.fit(times, censored, offset=True), ["gamma"]),
    "mixture(weibull,weibull)": (lambda: surpyval.MixtureModel.fit(times, censored, dist=surpyval.Weibull), []),
    "gengamma": (lambda: surpyval.GeneralizedGamma.fit(times, censored), []),
}


def timed(work):
    seconds = []
    while not seconds or sum(seconds) < 1:
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def intervals(work, more):
    fit = work()
    return [fit.param_cb(label, alpha_ci=0.0414, method="lr") for label in dict.fromkeys([*fit.parameter_names, *more])]


found = {}
if name in FITS:
    found["fit"], fit = timed(FITS[name][0])
    found["loglik"] = -float(fit.neg_ll())
    with suppress(ValueError, TypeError, NotImplementedError):  # it has likelihood intervals for some families only
        found["intervals"] = timed(lambda: intervals(*FITS[name]))[0] - found["fit"]
print(json.dumps(found))
