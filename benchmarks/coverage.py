"""How often a 5% risk comes true: in the one-sided bounds of `analyse`, and in tests. All the data is simulated.

    python benchmarks/coverage.py [SAMPLES] [WORD ...]

Words choose the cells whose names have them. A sample with fewer than two failures is left out.
"""

import sys
import warnings
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import likapp as lk

SAMPLES, RISK, BAND = 2000, 0.05, (3.5, 6.5)
SHAPE, SCALE = 1.5, 1000
WEIBULL = {"shape": SHAPE, "scale": SCALE}
MASKED = {"shape[a]": 1.2, "scale[a]": 1000, "shape[b]": 2.5, "scale[b]": 900}
RARE = MASKED | {"shape[a]": 2, "scale[a]": 3000}  # a has 8% of the failures
B10 = lk.Quantile(0.1)


def life(share, shape=SHAPE, scale=SCALE):
    return scale * (-np.log1p(-share)) ** (1 / shape)


def wrong(table, truths, **choices):
    """For each target, whether its lower and its upper bound are wrong, and whether r* gave them."""
    whole = lk.analyse(table, level=1 - 2 * RISK, side="both", seed=1, **choices).whole
    if whole.failures < 2:
        return {}
    bounds = {target: whole.bound(target) for target in truths}
    return {
        str(target): (
            one.lower > truths[target],
            one.upper < truths[target],
            one.method == "calibrated" and not one.seed,
        )
        for target, one in bounds.items()
    }


def plain(units, seed, **design):
    return wrong(lk.simulate("weibull", WEIBULL, units, seed=seed, **design), {"shape": SHAPE, B10: life(0.1)})


def stopped_at_a_failure(units, failures, seed):
    times = SCALE * np.sort(np.random.default_rng(seed).weibull(SHAPE, units))
    table = pd.DataFrame({"time": times.clip(max=times[failures - 1]), "failed": np.arange(units) < failures})
    return wrong(table, {"shape": SHAPE, B10: life(0.1)})


def truncated(seed):
    """Forty units, of which only those that outlive a random age of entry are seen."""
    table = lk.simulate("weibull", WEIBULL, 40, censor_at=1200, seed=seed)
    table["entry"] = np.random.default_rng([seed, 1]).uniform(0, 800, len(table))
    return table[table["time"] > table["entry"]]


def with_covariates(units, covariates, seed):
    """Only the first covariate matters. A tenth of the units outlive the test."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(units, covariates))).add_prefix("x")
    times, formula = SCALE * np.exp(0.3 * table["x0"]) * rng.weibull(SHAPE, units), " + ".join(table)
    table = table.assign(time=times.clip(upper=1900), failed=times < 1900)
    return lk.read(table, time="time", status="failed", covariates=formula.split(" + ")), formula


def regression(units, covariates, seed):
    data, formula = with_covariates(units, covariates, seed)
    b10 = lk.Quantile(0.1, at=dict.fromkeys(data.covariates, 0))
    found = wrong(data, {"shape": SHAPE, b10: life(0.1)}, formula=formula)
    return dict(zip(["shape", "B10"], found.values(), strict=True))


def masked(truth, units, masking, seed):
    table = lk.simulate("weibull", truth, units, censor_at=1200, masking=masking, seed=seed)
    own = life(0.1, truth["shape[a]"], truth["scale[a]"])
    return wrong(table, {"shape[a]": truth["shape[a]"], lk.Quantile(0.1, "a"): own})


def replacement(seed):
    """Shape 3, and a failure that costs five planned replacements."""
    table, age = lk.simulate("weibull", {"shape": 3, "scale": 1}, 15, seed=seed), lk.ReplacementAge(1, 5)

    def cost(age):
        return (1 - 4 * np.expm1(-(age**3))) / quad(lambda t: np.exp(-(t**3)), 0, age)[0]

    best = minimize_scalar(cost, bounds=(0.1, 2), options={"xatol": 1e-9}).x
    return {"age": wrong(table, {age: best})[str(age)]}


def rejected(pvalue):
    return {} if np.isnan(pvalue) else {"rejected": (pvalue <= RISK,)}


def groups(number, units, seed, **design):
    table = lk.simulate("weibull", WEIBULL, number * units, seed=seed, **design)
    test = lk.compare_groups(lk.read(table.assign(lot=np.arange(len(table)) % number), group="lot")).test
    return rejected(test.pvalue if test else np.nan)


def terms(units, covariates, dropped, seed):
    data, formula = with_covariates(units, covariates, seed)
    fewer = " + ".join(formula.split(" + ")[:-dropped])
    return rejected(lk.lrt(lk.fit(data, formula=fewer), lk.fit(data, formula=formula)).pvalue)


def constant_hazard(units, seed):
    data = lk.read(lk.simulate("exponential", {"rate": 1}, units, seed=seed))
    return rejected(lk.lrt(lk.fit(data, "exponential"), lk.fit(data)).pvalue)


def fit_check(draw, seed):
    return rejected(lk.fit(draw(seed=seed)).goodness_of_fit(99, seed + 10**6).pvalue)


weibulls = partial(lk.simulate, "weibull", WEIBULL)
CELLS = {
    "5 failures of 5": partial(plain, 5),
    "about 5 of 30, stopped at a time": partial(plain, 30, censor_at=life(1 / 6)),
    "5 of 30, stopped at a failure": partial(stopped_at_a_failure, 30, 5),
    "about 10 of 30, 5 inspections": partial(plain, 30, censor_at=550, inspect_every=110),
    "about 15, late entry": lambda seed: wrong(truncated(seed), {"shape": SHAPE, B10: life(0.1)}),
    "about 40 of 80, censored at random": partial(plain, 80, censor_mean=1150),
    "200 of 200": partial(plain, 200),
    "about 15, 3 covariates": partial(regression, 17, 3),
    "about 45, 3 covariates": partial(regression, 50, 3),
    "about 45, 8 covariates": partial(regression, 50, 8),
    "about 200, 8 covariates": partial(regression, 222, 8),
    "about 30, 30% masked": partial(masked, MASKED, 31, 0.3),
    "about 150, 60% masked, a rare component": partial(masked, RARE, 170, 0.6),
    "replacement, 15 failures": replacement,
    "test: 2 groups of 5": partial(groups, 2, 5),
    "test: 4 groups, about 6 of 12 each": partial(groups, 4, 12, censor_at=life(0.5)),
    "test: a term of 3, about 15 failures": partial(terms, 17, 3, 1),
    "test: 7 terms of 8, about 45 failures": partial(terms, 50, 8, 7),
    "test: exponential in Weibull, 5 failures": partial(constant_hazard, 5),
    "check of fit: complete": partial(fit_check, partial(weibulls, 30)),
    "check of fit: censored": partial(fit_check, partial(weibulls, 50, censor_mean=1500)),
    "check of fit: inspected": partial(fit_check, partial(weibulls, 50, censor_at=1200, inspect_every=200)),
    "check of fit: late entry": partial(fit_check, truncated),
    "check of fit: masked": partial(fit_check, partial(lk.simulate, "weibull", MASKED, 60, censor_at=900, masking=0.3)),
}


def report(name, outcomes):
    """Per cent wrong (lower / upper), or rejected. A star marks what lies outside the band."""
    for target, samples in Counter(target for outcome in outcomes for target in outcome).items():
        rates = 100 * np.mean([outcome[target] for outcome in outcomes if target in outcome], axis=0)
        risks = " /".join(f"{rate:5.1f}{' ' if BAND[0] <= rate <= BAND[1] else '*'}" for rate in rates[:2])
        by_correction = f", {rates[2]:.0f}% by r*" if len(rates) > 2 else ""
        error = 100 * np.sqrt(RISK * (1 - RISK) / samples)
        print(f"{name:42}{target:10}{risks:15} ± {error:.1f} in {samples:,} samples{by_correction}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    words = sys.argv[1:]
    samples = int(words.pop(0)) if words and words[0].isdigit() else SAMPLES
    for name, cell in CELLS.items():
        if not words or any(word in name for word in words):
            report(name, [cell(seed=seed) for seed in range(samples)])
