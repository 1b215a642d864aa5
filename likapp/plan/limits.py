"""What every plan refuses."""

from numbers import Real
from typing import Any

import numpy as np

MOST_UNITS = 1_000_000


def check_between(words: str, value: Any, low: float = 0, high: float = np.inf) -> None:
    if not (isinstance(value, Real) and low < float(value) < high):
        limits = f"above {low:g}" if high == np.inf else f"between {low:g} and {high:g} (90% is 0.9)"
        raise ValueError(f"{words} must be a number {limits}; got {value!r}.")


def check_whole(words: str, value: Any, least: int) -> None:
    if not (isinstance(value, Real) and least <= float(value) <= MOST_UNITS and float(value).is_integer()):
        raise ValueError(f"{words} must be a whole number from {least} to {MOST_UNITS:,}; got {value!r}.")


def too_many(remedy: str) -> ValueError:
    return ValueError(f"This plan needs more than a million units. {remedy}")
