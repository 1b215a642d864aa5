"""Reading simulated CSV files with the columns guessed, beside `pandas.read_csv`: `python -m benchmarks.reading`."""

import io

import numpy as np
import pandas as pd

import likapp as lk
from benchmarks.library import best

TARGET = 4


def simulated(rows, columns):
    random = np.random.default_rng(1)
    hours = (1000 * random.weibull(1.5, rows) + 0.01).round(3)
    table = {"hours": hours, "status": random.choice(["failed", "running"], rows)}
    table |= {f"x{number}": random.normal(size=rows).round(3) for number in range(columns - 2)}
    return pd.DataFrame(table).to_csv(index=False).encode()


def compare(rows, columns):
    content = simulated(rows, columns)
    theirs, table = best(pd.read_csv, lambda: io.BytesIO(content), window=1)
    ours, data = best(lk.read, lambda: io.BytesIO(content), window=3)
    np.testing.assert_allclose(data.lower, table["hours"], rtol=1e-14)
    verdict = "met" if ours <= TARGET * theirs else "NOT MET"
    times = f"{ours * 1e3:7.0f} ms  read_csv {theirs * 1e3:5.0f} ms"
    print(f"{rows:9,} rows, {columns:3} columns {times} {ours / theirs:5.1f}× as long  target {TARGET}× {verdict}")


if __name__ == "__main__":
    compare(1_000_000, 2)
    compare(2_000, 500)
