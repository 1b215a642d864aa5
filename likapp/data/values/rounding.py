"""Times that were rounded to a step, such as whole months: when that matters, and the intervals that they stand for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from likapp.data.errors import DataError
from likapp.data.lifedata import LifeData
from likapp.data.reading import Reading, Rival

# Each way's words, and how many steps before the time written the failure's interval begins.
ROUNDINGS = {"up": ("up", 1.0), "down": ("down", 0.0), "nearest": ("to the nearest", 0.5)}
FEWEST_FAILURES = 20  # among fewer, whole numbers and ties are no sign of rounding
# Rounding matters if half a step moves the log of an early life by this many standard errors, which turns a risk of
# 5% into one of 13%, and by an amount that someone could care about.
LEAST_ERRORS, LEAST_SHIFT = 0.5, 0.02
EARLY = 1.5  # standard deviations below the mean log time: about the B10 life
PROBED = 200  # failures that are looked at first, to spare a long table with fine times the rest


def step_of(times: np.ndarray) -> float | None:
    """The least gap between the times, if all are multiples of it."""
    gaps = np.diff(np.unique(np.append(times.round(9), 0)))
    if not len(gaps) or np.abs((multiples := times / gaps.min()) - multiples.round()).max() > 1e-4:
        return None
    return float(f"{gaps.min():.9g}")


def as_intervals(reading: Reading, fields: dict[str, Any]) -> dict[str, np.ndarray]:
    """The `lower` and `upper` with each exact failure spread over its step. A survivor's time stays as it is."""
    lower, upper, (way, before) = fields["lower"], fields["upper"], ROUNDINGS[reading.roles["rounded"]]
    exact, column = lower == upper, reading.roles.get("time") or reading.roles.get("end")
    if not (step := reading.roles.get("rounded_to") or step_of(lower[exact])):
        raise DataError("The times are not multiples of one step.", "Say what they were rounded to, with rounded_to=.")
    if before == 1 and (exact & (lower == 0)).any():
        line = fields["lines"][np.argwhere(exact & (lower == 0))[0, 0]]
        where = f"Column '{column}', row {line}" if column else f"Row {line}"
        raise DataError(f"{where}: a failure at time 0 cannot have been rounded up. Choose down, or to the nearest.")
    reading.note(
        f"Times of failure were read as rounded {way}, in steps of {step:g}. Survivors' times stay as written."
    )
    entry, horizon = (fields[name].reshape(-1, *[1] * (lower.ndim - 1)) for name in ("entry", "horizon"))
    start = (np.round(lower / step, 6) - before) * step  # so that neighbours' ends are the same number
    end = np.minimum((np.round(lower / step, 6) - before + 1) * step, horizon)
    return {"lower": np.where(exact, np.maximum(start, entry), lower), "upper": np.where(exact, end, upper)}


def rounding_rivals(data: LifeData) -> Iterator[Rival]:
    """The three ways, if the failures' times are coarse enough for the choice to matter."""
    exact = data.lower == data.upper
    times, counts = data.lower[exact], np.broadcast_to(data.count, exact.T.shape).T[exact]
    if counts.sum() < FEWEST_FAILURES or "rounded" in data.roles or "shipped" in data.roles:
        return
    if len(np.unique(times[:PROBED])) == counts[:PROBED].sum() and (np.diff(times[:PROBED]) < 0).any():
        return  # no ties, and not because the times are in order
    if not (step := step_of(times)) or not 1 < len(np.unique(times)) < counts.sum():
        return

    def early_life(values: np.ndarray) -> tuple[float, float]:
        mean = np.average(logs := np.log(values), weights=counts)
        spread = np.sqrt(np.average((logs - mean) ** 2, weights=counts))
        return mean - EARLY * spread, spread * np.sqrt((1 + EARLY**2 / 2) / counts.sum())

    written = np.maximum(times, step / 2)
    (early, error), (shifted, _) = early_life(written), early_life(written + step / 2)
    if shifted - early > max(LEAST_ERRORS * error, LEAST_SHIFT):
        reason = (
            f"The times of failure come in steps of {step:g}, which is coarse enough to bias the results. "
            "Were they rounded?"
        )
        for name, (way, before) in ROUNDINGS.items():
            if before < 1 or times.min() > 0:
                yield Rival("rounded", reason, f"Rounded {way}", {"rounded": name, "rounded_to": step})
