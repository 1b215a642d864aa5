"""What the numbers mean, in words: which families the data cannot part."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from likapp.inference.bounds.intervals import likelihood_bounds
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import Quantity, Survival
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import number
from likapp.inference.words.family_words import in_words

TIE = 2.0  # in AIC: the price of one parameter, and the usual limit of "as well supported"


def tied_families(ranking: pd.DataFrame) -> list[str]:
    """The best family of a table from `compare`, and those that the data supports about as well."""
    # Rounded, because a parameter that gains nothing costs exactly TIE, give or take the solver's tolerance.
    return list(ranking.index[ranking["delta_aic"].round(3) <= TIE])


def tie_sentence(ranking: pd.DataFrame) -> str:
    ranking = ranking.rename(index=in_words)
    tied, gaps = tied_families(ranking), ranking["delta_aic"].dropna()
    if len(tied) > 1:
        return f"The {listing(tied)} are effectively tied: each is within {TIE:g} of the best AIC."
    if len(gaps) > 1:
        return f"The {tied[0]} is ahead: the next, the {gaps.index[1]}, is {gaps.iloc[1]:.1f} behind in AIC."
    return f"Only the {tied[0]} has a maximum to compare." if tied else "No family has a maximum to compare."


def answers(fits: Mapping[str, Fitted], quantity: Quantity, k: float) -> pd.DataFrame:
    """Each fit's `estimate` (NaN if not determined), with the `lower` and `upper` ends of its 1/k interval."""
    rows, doubts = list[list[float]](), list[str]()
    for name, fitted in fits.items():
        # First, because it may move the fit. That the question is far beyond the data needs saying only once.
        interval = likelihood_bounds(fitted, (quantity,), k, extrapolation=not rows)
        estimate, error = fitted.estimates_and_errors([quantity])[0]
        is_determined = fitted.optimum.diagnosis.status == "ok" or np.isfinite(error)
        rows.append([estimate if is_determined else np.nan, *interval.iloc[0]])
        doubts += [f"{name.capitalize()}: {doubt}" for doubt in interval.attrs.get("diagnostics", ())]
    table = pd.DataFrame(rows, list(fits), ["estimate", "lower", "upper"])
    table.attrs["diagnostics"] = tuple(doubts)
    return table


def disagreement(table: pd.DataFrame, quantity: Quantity) -> str:
    """How far the estimates in a table of `answers` differ, judged by the interval of the first, which is the best."""
    table = table.rename(index=in_words)
    estimates = table["estimate"].dropna()
    if len(estimates) < 2:
        return ""
    low, high = estimates.min(), estimates.max()
    if number(low) == number(high):
        return f"They agree on {quantity}: {number(low)}."
    if isinstance(quantity, Survival):
        size = f", {100 * (high - low):.2g} percentage points apart"
    elif low > 0 and np.isfinite(high):
        size = f", a factor of {high / low:,.1f}" if high >= 2 * low else f", {100 * (high / low - 1):.2g}% apart"
    else:
        size = ""
    spread = (
        f"Their estimates of {quantity} run from {number(low)} ({estimates.idxmin()}) "
        f"to {number(high)} ({estimates.idxmax()}){size}."
    )
    best = table.iloc[0]
    if best["lower"] <= low and high <= best["upper"]:
        return f"{spread} All lie within the {best.name}'s interval, so chance matters more than the choice of family."
    return f"{spread} That goes beyond the {best.name}'s interval: the choice matters, and the data cannot make it."
