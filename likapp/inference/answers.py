"""A question about life (a quantity, a level and a side), answered in a sentence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from likapp.engine.replication import Simulation
from likapp.inference.caveats import extrapolation_caveats, has_few_failures, never_failed
from likapp.inference.display import number, one_over, one_sided_level
from likapp.inference.fit import Fit
from likapp.inference.intervals import confidence_bounds
from likapp.inference.levels import level_text, matching_k
from likapp.inference.quantities import AccelerationFactor, Quantile, Quantity, Survival
from likapp.internal import internals

CLAIMS = {"both": "between {lower} and {upper}", "lower": "at least {lower}", "upper": "at most {upper}"}
SMALLEST_TAIL = 4e-4  # up to a two-sided 99.9%; each further nine takes ten times the samples, and so minutes
PROVISIONAL = "Provisional: failures are few, so this is being calibrated by simulation."


def answer(fit: Fit, quantity: Quantity, level: float, side: str = "both", *, seed: int = 1, unit: str = "") -> str:
    """The estimate and its bounds: exact with no failures, calibrated with few, and otherwise from the χ² cutoff.

    `unit` names the time unit.
    """
    *_, final = answers(fit, quantity, level, side, seed=seed, unit=unit)
    return final


def answers(fit: Fit, quantity: Quantity, level: float, side: str, *, seed: int, unit: str = "") -> Iterator[str]:
    """The `answer`, after a quick provisional one if it has to be simulated."""
    fitted, unit = internals(fit), f" ({unit})" * bool(unit)
    subject, confident = _subject(quantity, unit), f"{level_text(level)} confidence"
    say = _percent if isinstance(quantity, Survival) else number
    unit = "" if isinstance(quantity, Survival | AccelerationFactor) else unit

    def bounds(method: str, side: str) -> pd.DataFrame:
        return confidence_bounds(fitted, (quantity,), level, method, side, Simulation(seed=seed))

    def claim(table: pd.DataFrame, side: str) -> str:
        return CLAIMS[side].format_map(table.iloc[0].map(say))

    def with_doubts(sentence: str, table: pd.DataFrame) -> str:
        return " ".join([sentence, *table.attrs.get("diagnostics", ())])

    if never_failed(fitted, quantity):
        if side == "upper":
            yield f"With no failures, the {subject} has no upper bound. Ask for a lower bound."
            return
        exact = bounds("profile", "lower")
        sentence = f"With {confident} (exact, for no failures) the {subject} is {claim(exact, 'lower')}{unit}."
        sentence += " There is no upper bound." * (side == "both")
        if exact["lower"].iloc[0] == 0:
            sentence += " A useful bound needs a known shape, or the exponential."
        yield with_doubts(sentence, exact)
        return

    quick = bounds("profile", side)  # first, because it may move the fit
    opening = f"The {subject} is estimated at {say(fit.estimate(quantity))}{unit}. With"
    basis = f"{one_over(matching_k(level, side))} likelihood"
    if not has_few_failures(fitted, quantity):
        yield with_doubts(f"{opening} {confident} ({basis}) it is {claim(quick, side)}.", quick)
        return

    rough = f"{opening} roughly {confident} ({basis}) it is {claim(quick, side)}."
    beyond = extrapolation_caveats(fitted, (quantity,))
    if not fitted.has_maximum:
        yield " ".join([rough, "It is not calibrated: the fit has no maximum to simulate from.", *beyond])
        return
    if 1 - one_sided_level(level, side) < SMALLEST_TAIL:
        yield with_doubts(f"{rough} So high a level would take long to calibrate here.", quick)
        return
    yield " ".join([rough, PROVISIONAL, *beyond])
    try:
        calibrated = bounds("calibrated", side)
    except ValueError as error:
        yield with_doubts(f"{rough} It could not be calibrated. {error}", quick)
    else:
        sentence = f"{opening} {confident} (calibrated by simulation) it is {claim(calibrated, side)}."
        yield with_doubts(sentence, calibrated)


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
