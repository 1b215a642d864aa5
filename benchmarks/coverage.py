"""How often each one-sided 95% bound is wrong, and how often the check of fit rejects a true model. All is simulated.

A bound is wrong when its test rejects the true value, so the test is run in place of the search for the bound, on many
samples at once. `agreement` compares that shortcut with `Fit.confint`. Name parts as arguments to run only those.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

import likapp as lk
from likapp.engine.calibration import signed_roots
from likapp.engine.crossing import maximize_at
from likapp.engine.objective import LifeObjective
from likapp.engine.precision import precision
from likapp.engine.refitting import REFIT_ITERATIONS, refit
from likapp.engine.rows import Rows
from likapp.engine.sampling import imitate, times_reaching
from likapp.engine.solver import maximize
from likapp.engine.targets import Targets
from likapp.inference.quantities import targets_for
from likapp.inference.resampling.simulation import Design, true_system

LEVEL, Z = 0.95, ndtri(0.95)
SAMPLES, MASKED_SAMPLES, CHI_SQUARED_SAMPLES, CHECKED_SAMPLES, COMPARED_SAMPLES = 2000, 600, 10_000, 400, 8
REPLICATES = 99  # the 95th of 99 is an exact Monte Carlo test
BATCH = 100  # samples whose replicates are refitted together
TIE = 1e-4  # roots this close belong to the same inspected sample
UNITS, FAILURES, INSPECTIONS = 30, 5, 5
DESIGNS = ("complete", "stopped at a time", "stopped at a failure", "inspected")
TRUTHS = {"weibull": {"shape": 1.5, "scale": 1000}, "lognormal": {"sigma": 0.8, "mu": 7}}
MASKED = {"shape[a]": 1.2, "scale[a]": 1000, "shape[b]": 2.5, "scale[b]": 900}
NO_UNITS = Rows(0, np.inf, 0, np.inf, False, 0)


class Case(NamedTuple):
    """A true model and samples of it."""

    system: object
    truth: np.ndarray
    samples: Rows
    specs: tuple

    @property
    def failures(self):
        return (self.samples.count * (self.samples.upper < np.inf)).sum(axis=1)

    def rows(self, i):
        return Rows(*(array[[i]] for array in self.samples)).merged()[0]


def life(system, truth, share):
    """The time by which this share has failed."""
    return times_reaching(system, system.expand(truth[None]), system.members, -np.log1p(-np.array([share])))[0]


def single(family, design, size, rng, failures=FAILURES):
    system, truth = true_system(family, TRUTHS[family])
    stop, units = life(system, truth, FAILURES / UNITS), failures * UNITS // FAILURES
    plan = {
        "complete": Design(failures),
        "stopped at a time": Design(units, stop),
        "stopped at a failure": Design(units),
        "inspected": Design(units, stop, inspect_every=stop / INSPECTIONS * (1 + 1e-12)),
    }[design]
    rows = plan.draw(system, truth, size, rng)
    if design == "stopped at a failure":
        last = np.sort(rows.lower)[:, [failures - 1]]
        upper = np.where(rows.lower > last, np.inf, rows.upper)
        rows = Rows(np.minimum(rows.lower, last), upper, *rows[2:4], (upper < np.inf)[..., None], rows.count)
    # Reliability at the true B10 would be the same test as B10.
    specs = next(iter(TRUTHS[family])), lk.Quantile(0.1), lk.Survival(round(life(system, truth, 0.02)))
    return Case(system, truth, rows, specs)


def stacked(parts):
    """Batches of samples as one, the shorter padded with rows of no units."""
    sizes, width = [len(part.count) for part in parts], max(part.count.shape[1] for part in parts)
    shapes = ((sum(sizes), width, *array.shape[2:]) for array in parts[0])
    whole = Rows(*(np.full(shape, fill, a.dtype) for shape, fill, a in zip(shapes, NO_UNITS, parts[0], strict=True)))
    for end, part in zip(np.cumsum(sizes), parts, strict=True):
        for into, array in zip(whole, part, strict=True):
            into[end - len(array) : end, : array.shape[1]] = array
    return whole


def simulated_cutoffs(case, target, position, rows, points, rng, replicates):
    """Samples × the two quantiles of the root, simulated from each sample's fit with the target held at the truth."""
    drawn = [imitate(own, case.system, point, replicates, rng) for own, point in zip(rows, points, strict=True)]
    problems = LifeObjective.of_samples(stacked(drawn), case.system)
    found = maximize(problems, case.system, points.repeat(replicates, axis=0), None, REFIT_ITERATIONS)
    roots = signed_roots(target, position, case.truth, problems, found).reshape(-1, replicates)
    return np.nanquantile(roots, [1 - LEVEL, LEVEL], axis=1, method="weibull").T


def judged(case, rng, replicates=REPLICATES):
    """For each target: its true value, and by method, samples × whether the (lower, upper) bound is wrong."""
    system, size = case.system, len(case.failures)
    rows = [case.rows(i) for i in range(size)]
    problems = LifeObjective.of_samples(stacked(rows), system)
    found, which = refit(problems, case.truth[None], size, 200), np.zeros(size, int)
    for spec, target in zip(case.specs, targets_for(system, case.specs), strict=True):
        targets = Targets(system, [target])
        position = targets.position(which[:1], case.truth[None])[0]
        roots, estimates = signed_roots(target, position, case.truth, problems, found), targets.position(which, found.v)
        at = which, found.v, estimates
        gradients = targets.residual(*at).gradient / targets.residual_slope(*at)[:, None]
        wald = (estimates - position) / precision(system, found).standard_errors(gradients[:, None])[:, 0]
        tests = {"χ²": (roots, np.array([[-Z, Z]])), "Wald": (wald, np.array([[-Z, Z]]))}
        if replicates:
            starts = np.tile(case.truth, (size, 1))
            points = maximize_at(problems, targets, which[:, None], np.full((size, 1), position), starts).v
            batches = (slice(first, first + BATCH) for first in range(0, size, BATCH))
            cutoffs = np.vstack(
                [simulated_cutoffs(case, target, position, rows[b], points[b], rng, replicates) for b in batches]
            )
            cutoffs[case.failures == 0] = np.sqrt(-2 * np.log1p(-LEVEL)) * np.array([-1, 1])  # the exact bound
            tests = {"calibrated": (roots, cutoffs)} | tests
        order = 1 if target.link.value(1.0) > target.link.value(0.0) else -1
        wrong = {
            method: np.column_stack([value > cutoff[:, 1] + TIE, value < cutoff[:, 0] - TIE])[:, ::order]
            for method, (value, cutoff) in tests.items()
        }
        yield spec, target.link.value(position), wrong


def shares(wrong):
    return "{:4.1f} /{:5.1f}".format(*100 * wrong.mean(axis=0))


def error(samples):
    """The Monte Carlo standard error of a rate of 5%."""
    return f"± {100 * np.sqrt(LEVEL * (1 - LEVEL) / samples):.1f}"


def report(name, case, rng, replicates=REPLICATES):
    kept = case.failures >= 2
    for spec, _, wrong in judged(case, rng, replicates):
        line = "   ".join(f"{method} {shares(misses[kept])}" for method, misses in wrong.items())
        every = f"   calibrated, of all samples {shares(wrong['calibrated'])}" if replicates and not kept.all() else ""
        print(f"{name:35}{spec!s:9}{line}   {error(kept.sum())}{every}")


def few(rng):
    """Per cent of lower / upper bounds that are wrong, in samples with at least two failures of about five."""
    for design in DESIGNS:
        for family in TRUTHS:
            report(f"{family}, {design}", single(family, design, SAMPLES, rng), rng)


def masked(rng):
    """The same for 20 systems of two Weibull components, about 14 failures, and 30% of the causes masked."""
    system, truth = true_system("weibull", MASKED)
    samples = Design(20, 700, masking=0.3).draw(system, truth, MASKED_SAMPLES, rng)
    report("masked", Case(system, truth, samples, ("shape[a]", lk.Quantile(0.1, "b"), lk.Quantile(0.1))), rng)


def more(rng):
    """The uncalibrated bounds as failures grow."""
    for failures in (10, 20, 40, 80):
        for design in ("complete", "stopped at a failure"):
            case = single("weibull", design, CHI_SQUARED_SAMPLES, rng, failures)
            report(f"{failures} failures, {design}", case, rng, replicates=0)


def as_data(rows):
    table = pd.DataFrame({"lower": rows.lower[0], "upper": rows.upper[0], "count": rows.count[0]})
    return lk.read(table, time="lower", upper="upper", count="count")


def agreement(rng):
    """Whether `confint` gives the test's verdict. Half the samples are chosen because the test finds a bound wrong."""
    for design in DESIGNS:
        case = single("weibull", design, 100, rng)
        same, on_retest = [], 0
        for spec, truth, wrong in judged(case, rng, replicates=399):
            usable, missed = case.failures >= 2, wrong["calibrated"].any(axis=1)
            for i in np.concatenate([np.flatnonzero(usable & m)[: COMPARED_SAMPLES // 2] for m in (missed, ~missed)]):
                fit = lk.fit(as_data(case.rows(i)))
                lower, upper = fit.confint(spec, level=2 * LEVEL - 1, method="calibrated", seed=1).iloc[0]
                verdict = [lower > truth, upper < truth]
                same.append(verdict == list(wrong["calibrated"][i]))
                if not same[-1]:  # near the bound, the test's own simulation error decides
                    alone = case._replace(samples=case.rows(i), specs=(spec,))
                    ((_, _, closer),) = judged(alone, np.random.default_rng(i), replicates=19_999)
                    on_retest += verdict == list(closer["calibrated"][0])
        print(f"{design:32}{sum(same)} of {len(same)} agree, and {on_retest} more with a longer test")


def truncated(seed):
    """Sixty units, of which only those that outlive a random age of entry are seen."""
    table = lk.simulate("weibull", TRUTHS["weibull"], 60, censor_at=1500, seed=seed)
    table["entry"] = np.random.default_rng([seed, 1]).uniform(0, 800, len(table))
    return table[table["time"] > table["entry"]]


def adequacy(rng):
    """Per cent of true models that `goodness_of_fit` rejects at 5%."""
    weibull = TRUTHS["weibull"]
    designs = {
        "complete": lambda seed: lk.simulate("weibull", weibull, 30, seed=seed),
        "censored": lambda seed: lk.simulate("weibull", weibull, 50, censor_mean=1500, seed=seed),
        "inspected": lambda seed: lk.simulate("weibull", weibull, 50, censor_at=1200, inspect_every=200, seed=seed),
        "truncated": truncated,
        "masked": lambda seed: lk.simulate("weibull", MASKED, 60, censor_at=900, masking=0.3, seed=seed),
    }
    for name, draw in designs.items():
        seeds = rng.integers(2**31, size=(CHECKED_SAMPLES, 2)).tolist()
        p = np.array([lk.fit(draw(first)).goodness_of_fit(REPLICATES, second).pvalue for first, second in seeds])
        print(f"{name:32}{100 * np.mean(p[~np.isnan(p)] <= 0.05):4.1f}   {error((~np.isnan(p)).sum())}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    np.seterr(all="ignore")
    sys.stdout.reconfigure(line_buffering=True)
    for part in (few, more, masked, adequacy, agreement):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(f"\n{part.__doc__}")
            part(np.random.default_rng(1))
