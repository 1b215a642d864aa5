"""A question about life (a quantity, a level and a side), answered in a sentence."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from likapp.engine.replication import Simulation
from likapp.inference.bounds.caveats import extrapolation_caveats, has_few_failures, never_failed
from likapp.inference.bounds.intervals import confidence_bounds
from likapp.inference.bounds.levels import level_text, matching_k
from likapp.inference.fit import Fit
from likapp.inference.quantities import AccelerationFactor, Quantile, Quantity, Survival
from likapp.inference.words.display import number, one_over, one_sided_level
from likapp.internal import internals

CLAIMS = {"both": "between {lower} and {upper}", "lower": "at least {lower}", "upper": "at most {upper}"}
SMALLEST_TAIL = 4e-4  # up to a two-sided 99.9%; each further nine takes ten times the samples, and so minutes


class Finding(NamedTuple):
    """An answer in parts, so that a page can set the number apart from the doubts about it."""

    figure: str  # the estimate; with no failures, the bound
    claim: str  # the sentence that gives the bounds and their confidence
    opening: str = ""  # the sentence that gives the estimate
    caveats: tuple[str, ...] = ()
    provisional: bool = False

    def __str__(self) -> str:
        return " ".join(filter(None, [self.opening, self.claim, *self.caveats]))


def answer(fit: Fit, quantity: Quantity, level: float, side: str = "both", *, seed: int = 1, unit: str = "") -> str:
    """The estimate and its bounds: exact with no failures, calibrated with few, and otherwise from the χ² cutoff.

    `unit` names the time unit.
    """
    *_, final = findings(fit, quantity, level, side, seed=seed, unit=unit)
    return str(final)


def findings(fit: Fit, quantity: Quantity, level: float, side: str, *, seed: int, unit: str = "") -> Iterator[Finding]:
    """The `answer` in parts, after a quick provisional one if it has to be simulated."""
    fitted, unit = internals(fit), f" ({unit})" * bool(unit)
    subject, confident = _subject(quantity, unit), f"{level_text(level)} confidence"
    say = _percent if isinstance(quantity, Survival) else number
    unit = "" if isinstance(quantity, Survival | AccelerationFactor) else unit

    def bounds(method: str, side: str) -> pd.DataFrame:
        return confidence_bounds(fitted, (quantity,), level, method, side, Simulation(seed=seed))

    def claim(table: pd.DataFrame, side: str) -> str:
        return CLAIMS[side].format_map(table.iloc[0].map(say))

    def doubts(table: pd.DataFrame) -> tuple[str, ...]:
        return tuple(table.attrs.get("diagnostics", ()))

    if never_failed(fitted, quantity):
        if side == "upper":
            yield Finding("–", f"With no failures, the {subject} has no upper bound. Ask for a lower bound.")
            return
        exact = bounds("profile", "lower")
        sentence = f"With {confident} (exact, for no failures) the {subject} is {claim(exact, 'lower')}{unit}."
        sentence += " There is no upper bound." * (side == "both")
        if (lower := exact["lower"].iloc[0]) == 0:
            sentence += " A useful bound needs a known shape, or the exponential."
        yield Finding(f"≥ {say(lower)}" if lower else "–", sentence, caveats=doubts(exact))
        return

    quick = bounds("profile", side)  # first, because it may move the fit
    figure = say(fit.estimate(quantity))
    opening = f"The {subject} is estimated at {figure}{unit}."
    if figure == "∞" and isinstance(quantity, Quantile):
        opening = f"By this fit, fewer than {100 * quantity.p:.10g}% ever fail: the {subject} is infinite."
    basis = f"{one_over(matching_k(level, side))} likelihood"
    if not has_few_failures(fitted, quantity):
        yield Finding(figure, f"With {confident} ({basis}) it is {claim(quick, side)}.", opening, doubts(quick))
        return

    rough = Finding(figure, f"With roughly {confident} ({basis}) it is {claim(quick, side)}.", opening)
    beyond = tuple(extrapolation_caveats(fitted, (quantity,)))
    if not fitted.has_maximum:
        yield rough._replace(caveats=("It is not calibrated: the fit has no maximum to simulate from.", *beyond))
        return
    if 1 - one_sided_level(level, side) < SMALLEST_TAIL:
        yield rough._replace(caveats=("So high a level would take long to calibrate here.", *doubts(quick)))
        return
    yield rough._replace(caveats=beyond, provisional=True)
    try:
        calibrated = bounds("calibrated", side)
    except ValueError as error:
        yield rough._replace(caveats=(f"It could not be calibrated. {error}", *doubts(quick)))
    else:
        sentence = f"With {confident} (calibrated by simulation) it is {claim(calibrated, side)}."
        yield Finding(figure, sentence, opening, doubts(calibrated))


def heading(quantity: Quantity, unit: str = "") -> str:
    """A B-life, reliability or mean life in a few words, without its condition."""
    of, unit = f" of {quantity.component} alone" * (quantity.component is not None), f" ({unit})" * bool(unit)
    if isinstance(quantity, Survival):
        return f"Reliability{of} at {quantity.t:,.10g}{unit}"
    return (f"B{100 * quantity.p:.10g}" if isinstance(quantity, Quantile) else "Mean") + f" life{of}{unit}"


def _subject(quantity: Quantity, unit: str) -> str:
    of = "" if quantity.component is None else f" of {quantity.component} alone"
    if isinstance(quantity, Survival):
        reached = f", having reached {quantity.given:,.10g}{unit}," * bool(quantity.given)
        return f"reliability{of} at {quantity.t:,.10g}{unit}" + f" and {quantity.at}" * bool(quantity.at) + reached
    of += f" at {quantity.at}" * bool(quantity.at)
    if isinstance(quantity, AccelerationFactor):
        return f"acceleration factor{of} versus {quantity.versus}"
    if isinstance(quantity, Quantile):
        return f"B{100 * quantity.p:.10g} life{of}, by which {100 * quantity.p:.10g}% have failed,"
    return f"mean life{of}"


def _percent(share: float) -> str:
    """With enough digits to tell a high reliability from certainty."""
    digits = 4 if not 0.99 < share < 1 else min(12, 3 - int(np.log10(1 - share)))
    return f"{100 * share:.{digits}g}%"
