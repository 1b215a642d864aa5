"""Times SurPyval's and lifelines' regressions in their own environment. Prints JSON: seconds and log-likelihood."""

import json
import sys
import time
import warnings

import lifelines
import pandas as pd
import surpyval

warnings.simplefilter("ignore")
table, lognormal = pd.read_csv(sys.argv[1]), sys.argv[2] == "lognormal"


def with_surpyval():
    fitter = surpyval.LogNormalAFT if lognormal else surpyval.WeibullAFT
    censored, counts = 1 - table["event"].astype(int), table["count"].astype(int)
    return -fitter.fit(x=table["hours"].values, Z=table.iloc[:, 3:].values, c=censored.values, n=counts.values).neg_ll()


def with_lifelines():
    fitter = lifelines.LogNormalAFTFitter() if lognormal else lifelines.WeibullAFTFitter()
    return fitter.fit(table, "hours", "event", weights_col="count").log_likelihood_


def timed(work):
    seconds = []
    while len(seconds) < 2 or sum(seconds) < 2:
        start = time.perf_counter()
        loglik = float(work())
        seconds.append(time.perf_counter() - start)
    return min(seconds), loglik


print(json.dumps({"SurPyval": timed(with_surpyval), "lifelines": timed(with_lifelines)}))
