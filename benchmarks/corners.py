"""Work that could be far slower or larger than the ordinary, as ratios in one run. All data is simulated."""

import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd

import likapp as lk

DEGENERATE = {
    "no failures": {"hours": [10, 20, 50], "status": list("SSS")},
    "one failure": {"hours": [10, 20, 50], "status": list("FSS")},
    "the last fails": {"hours": [10, 20, 50], "status": list("SSF")},
    "two inspections": {"hours": [10, 10, 20, 20], "status": ["left", "right"] * 2, "count": [1, 4, 3, 2]},
    "a cause never alone": {"hours": [1, 2, 3, 4, 5, 6], "cause": ["a|b", "a|b", "a", "a", "c", "c"]},
}


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


def masked_system(components):
    """Thirty failures a component; a failure has one other candidate on average."""
    shapes = np.linspace(0.8, 3, components)
    truth = {f"{p}[c{j}]": x for j, k in enumerate(shapes) for p, x in (("shape", k), ("scale", components ** (1 / k)))}
    data = lk.read(lk.simulate("weibull", truth, 30 * components, masking=1 / components, seed=1))

    def everything():
        fit = lk.fit(data)
        return fit.likelihood_interval(), fit.profiles()

    return everything


def many_components():
    ten, twenty = (min(seconds(masked_system(size)) for _ in range(2)) for size in (10, 20))
    print(f"20 masked components: {twenty:.1f} s, {twenty / ten:.1f}× 10 (target 8)", end=", ")
    print(f"{megabytes(masked_system(20)):.0f} MB (target 150)")


def many_units():
    inspected = {"lower": [0, 100, 200, 300], "upper": [100, 200, 300, np.inf]}
    for name, counts in (("few failures", [40, 90, 150, 3e7]), ("most failed", [4e6, 9e6, 1e7, 7e6])):
        fit = lk.fit(pd.DataFrame(inspected | {"count": counts}))
        try:
            print(f"30 million units, {name}: {megabytes(lambda fit=fit: fit.bootstrap(1000, 'parametric', 1)):.0f} MB")
        except ValueError as refusal:
            print(f"30 million units, {name}: {refusal}")


def mean_life():
    def interval(data, family):
        fit = lk.fit(data, family)
        return seconds(lambda: fit.likelihood_interval(lk.MeanLife()))

    for family in ("weibull", "lognormal", "loglogistic", "gompertz", "gamma"):
        one, several = (
            min(interval(lk.example(name), family) for _ in range(2)) for name in ("generator_fans", "masked_300")
        )
        ratios = {
            name: interval(pd.DataFrame(table), family) / (several if "cause" in table else one)
            for name, table in DEGENERATE.items()
        }
        print(
            f"mean life, {family}: ordinary {one:.2f} and {several:.2f} s;",
            {k: round(v) for k, v in ratios.items()},
            "(target 20)",
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    many_components()
    many_units()
    mean_life()
