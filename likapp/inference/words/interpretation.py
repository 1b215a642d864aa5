"""What the numbers mean, in words: how the failure rate changes with age, and which families the data cannot part."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import erfcx

from likapp.engine.diagnosis import listing
from likapp.inference.bounds.caveats import has_few_failures
from likapp.inference.bounds.intervals import likelihood_bounds
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import Quantity, Survival
from likapp.inference.words.display import number, one_over, span
from likapp.inference.words.family_words import in_words
from likapp.models.families.builtin import EXPONENTIAL_SHAPES

TIE = 2.0  # in AIC: the price of one parameter, and the usual limit of "as well supported"

RISING = "Wear-out: the failure rate rises with age"
FALLING = "Early failures: the failure rate falls with age"
NEITHER = "Neither wear-out nor early failures are shown"
UNKNOWN = "Wear-out or early failures cannot be told"
# In these, no one parameter says how the failure rate of all the units changes, and a part's shape would mislead.
NO_ONE_TREND = {
    "cure": "Some units never fail, so the failure rate of all units together falls in the end. "
    "A shape describes only those that can fail.",
    "threshold": "The failure rate is zero until the threshold. A shape describes it from then on.",
    "mixture": "Each population has its own failure rate. That of all units together can fall as the weaker ones "
    "are used up, even if both wear out: see the hazard plot.",
    "competing": "The failure rate is the sum of two modes' rates, and may fall and then rise: see the hazard plot.",
    "gengamma": "The generalised gamma's failure rate may rise, fall or do both: see the hazard plot.",
}


def hazard_trends(fitted: Fitted, k: float) -> list[str]:
    """A sentence per component, from the 1/k interval of its shape. Nothing is said of a user's own family."""
    components = fitted.space.components
    if not components:
        return []
    by_sentence: dict[str, list[str]] = {}
    for member, family in enumerate(fitted.space.system().families):
        if not family.user_defined:
            by_sentence.setdefault(_trend(fitted, member, k), []).append(components[member])
    if len(components) == 1:
        return list(by_sentence)
    return [f"{listing(names)}. {sentence}" for sentence, names in by_sentence.items()]


def _trend(fitted: Fitted, member: int, k: float) -> str:
    system, diagnosis = fitted.space.system(), fitted.optimum.diagnosis
    name = system.families[member].name
    if (form := system.families[member].base.kind or name) in NO_ONE_TREND:
        return NO_ONE_TREND[form]
    if name == "exponential":
        return "The exponential assumes a constant failure rate, so it cannot show wear-out or early failures."
    if name == "lognormal":
        return _humped(fitted, member)
    if "shape" not in system.families[member].parameters:
        return f"{UNKNOWN} in general: the shape depends on the covariates."
    source = system.source(member, system.families[member].parameters.index("shape"))
    if source < 0:
        return _assumed(name, _parameters(fitted, member)["shape"])
    if member in diagnosis.idle:
        return f"{UNKNOWN}: the fit has no failures of this kind."
    if not fitted.has_maximum or diagnosis.lost[source]:
        return f"{UNKNOWN}: the fit does not determine the shape."

    label = system.labels[source]
    intervals = likelihood_bounds(fitted, (), k)  # of all parameters, since those are usually known already
    lower, upper = intervals.loc[label]
    constant = EXPONENTIAL_SHAPES.get(name, 1.0)
    whose = "shape" if system.own(member)[source] else "shared shape"
    evidence = f"the {whose}'s {one_over(k)} interval, {span(lower, upper)},"
    caution = " With few failures, this is tentative." * has_few_failures(fitted, label)
    if upper < constant:
        return f"{FALLING} ({evidence} is below {constant:g}).{caution}"
    if name == "loglogistic":  # whose hazard never rises for good
        return _humped(fitted, member) if lower > 1 else f"{NEITHER} ({evidence} includes 1)."
    if lower > constant:
        return f"{RISING} ({evidence} is above {constant:g}).{caution}"
    return f"{NEITHER}: the failure rate may be constant ({evidence} includes {constant:g})."


def _parameters(fitted: Fitted, member: int) -> dict[str, float]:
    """A component's parameters, whether free, shared or fixed."""
    system = fitted.space.system()
    family, w = system.families[member], system.expand(fitted.optimum.best.v)[0, system.spans[member]]
    own = zip(family.base.parameters, family.base.links, family.at_centre(w[None])[0], strict=True)
    return {name: float(link.value(at)) for name, link, at in own}


def _assumed(family: str, shape: float) -> str:
    constant = EXPONENTIAL_SHAPES.get(family, 1.0)
    if family == "loglogistic":
        course = "rises and then falls" if shape > 1 else "falls with age"
    elif np.isclose(shape, constant, rtol=1e-12, atol=0):
        course = "is constant"
    else:
        course = "rises with age (wear-out)" if shape > constant else "falls with age (early failures)"
    return f"The shape is fixed, so it is assumed, not shown, that the failure rate {course}."


def _humped(fitted: Fitted, member: int) -> str:
    system = fitted.space.system()
    name, peak = system.families[member].name, ""
    if (
        fitted.has_maximum
        and not system.covariates
        and not (fitted.optimum.diagnosis.lost & system.used_by([member])).any()
    ):
        peak = f" to a peak, estimated at age {number(_peak_age(name, _parameters(fitted, member)))},"
    return (
        f"This {name}'s failure rate rises{peak} and then falls, so it cannot show lasting wear-out. "
        "The Weibull can tell wear-out from early failures."
    )


@np.errstate(over="ignore")
def _peak_age(family: str, parameters: Mapping[str, float]) -> float:
    if family == "loglogistic":
        return parameters["scale"] * (parameters["shape"] - 1) ** (1 / parameters["shape"])
    # The lognormal's log hazard is level where the standard normal's hazard at z exceeds z by sigma.
    mu, sigma = parameters["mu"], parameters["sigma"]
    z = brentq(lambda z: np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2)) - z - sigma, -sigma - 1, 2 / sigma)
    return float(np.exp(mu + sigma * z))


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
