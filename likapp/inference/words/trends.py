"""How the failure rate changes with age, in words. Each family says what its shape means; the fit gives the shape."""

import numpy as np

from likapp.inference.bounds.accuracy import has_level
from likapp.inference.bounds.calibrated import needs_simulation
from likapp.inference.bounds.intervals import confidence_bounds, likelihood_bounds
from likapp.inference.bounds.levels import level_text
from likapp.inference.bounds.robust import widening_note
from likapp.inference.fitted import Fitted
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import confidence, number, one_over, span

RISING = "Wear-out: the failure rate rises with age"
FALLING = "Early failures: the failure rate falls with age"
NEITHER = "Neither wear-out nor early failures are shown"
UNKNOWN = "Wear-out or early failures cannot be told"
OF_REPAIRS = {
    RISING: "Repairs are growing more frequent",
    FALLING: "Repairs are growing less frequent",
    NEITHER: "No trend in the repairs is shown",
    UNKNOWN: "A trend in the repairs cannot be told",
    "failure rate": "rate of repairs",
}
CLOSE = 0.1  # of an interval's width: a correction too small for a caveat moves an end by less


def hazard_trends(fitted: Fitted, k: float, name: str = "") -> list[str]:
    """A sentence per component, from its shape's interval. Nothing is said where the family does not say.

    `name` is what the 1/k interval is called where a level was chosen. It is then calibrated, as the table's is.
    """
    components = fitted.space.components
    if not components:
        return []
    by_sentence: dict[str, list[str]] = {}
    for member, family in enumerate(fitted.space.system().families):
        if not family.user_defined and (sentence := _trend(fitted, member, k, name)):
            for of_lives, of_repairs in OF_REPAIRS.items() if fitted.problem.data.is_repair_log else ():
                sentence = sentence.replace(of_lives, of_repairs)
            by_sentence.setdefault(sentence, []).append(components[member])
    if len(components) == 1:
        return list(by_sentence)
    return [f"{listing(names)}. {sentence}" for sentence, names in by_sentence.items()]


def _trend(fitted: Fitted, member: int, k: float, name: str) -> str | None:
    system, diagnosis = fitted.space.system(), fitted.optimum.diagnosis
    family, parameters = system.families[member].base, system.families[member].parameters
    if family.hazard_in_words:
        return family.hazard_in_words
    if family.humped_above == -np.inf:
        return _humped(fitted, member)
    has_hump, shape = family.humped_above is not None, family.shape_parameter
    turning = family.humped_above if has_hump else family.exponential_shape  # below this shape, the hazard falls
    if shape is None or turning is None:
        return None
    if shape not in parameters:  # a formula's coefficients have taken its place
        return f"{UNKNOWN} in general: the shape depends on the covariates."
    source = system.source(member, parameters.index(shape))
    if source < 0:
        return _assumed(_parameters(fitted, member)[shape], turning, has_hump)
    if member in diagnosis.idle:
        return f"{UNKNOWN}: the fit has no failures of this kind."
    if not fitted.has_maximum or diagnosis.lost[source]:
        return f"{UNKNOWN}: the fit does not determine the shape."

    lower, upper, name, caution = _interval(fitted, system.labels[source], k, name, turning)
    evidence = f"the {'shape' if system.own(member)[source] else 'shared shape'}'s {name}, {span(lower, upper)},"
    if upper < turning:
        return f"{FALLING} ({evidence} is below {turning:g}).{caution}"
    if has_hump:  # such a hazard never rises for good
        return _humped(fitted, member) if lower > turning else f"{NEITHER} ({evidence} includes {turning:g})."
    if lower > turning:
        return f"{RISING} ({evidence} is above {turning:g}).{caution}"
    said = f"{NEITHER}: the failure rate may be constant ({evidence} includes {turning:g})."
    return f"{said} {widening_note(fitted)}".rstrip()  # or a test could seem to contradict it


def _interval(fitted: Fitted, label: str, k: float, name: str, turning: float) -> tuple[float, float, str, str]:
    """The 1/k interval; or the calibrated one, for a level or a close verdict. Its ends, its name and any caution."""
    lower, upper = likelihood_bounds(fitted, (), k).loc[label]  # of all parameters, which are usually known already
    level, is_right = confidence(k), has_level(fitted, [label], fitted.space.labels)
    is_clear = is_right and min(abs(turning - lower), abs(turning - upper)) > CLOSE * (upper - lower)
    if (is_clear and not name) or not 0 < level < 1 or needs_simulation(fitted, label, (1 + level) / 2, "both"):
        return (
            lower,
            upper,
            name or f"{one_over(k)} interval",
            "" if is_right else " With few failures, this is tentative.",
        )
    lower, upper = confidence_bounds(fitted, (label,), level, "calibrated", "both").iloc[0]
    return lower, upper, f"calibrated {level_text(level)} interval", ""


def _parameters(fitted: Fitted, member: int) -> dict[str, float]:
    """A component's parameters, whether free, shared or fixed."""
    system = fitted.space.system()
    family, w = system.families[member], system.expand(fitted.optimum.best.v)[0, system.spans[member]]
    own = zip(family.base.parameters, family.base.links, family.at_centre(w[None])[0], strict=True)
    return {name: float(link.value(at)) for name, link, at in own}


def _assumed(shape: float, turning: float, has_hump: bool) -> str:
    if has_hump:
        course = "rises and then falls" if shape > turning else "falls with age"
    elif np.isclose(shape, turning, rtol=1e-12, atol=0):
        course = "is constant"
    else:
        course = "rises with age (wear-out)" if shape > turning else "falls with age (early failures)"
    return f"The shape is fixed, so it is assumed, not shown, that the failure rate {course}."


def _humped(fitted: Fitted, member: int) -> str:
    system = fitted.space.system()
    family, peak = system.families[member].base, ""
    if (
        fitted.has_maximum
        and not system.covariates
        and not (fitted.optimum.diagnosis.lost & system.used_by([member])).any()
        and (age := family.peak_age(_parameters(fitted, member))) is not None
    ):
        peak = f" to a peak, estimated at age {number(age)},"
    return (
        f"This {family.words}'s failure rate rises{peak} and then falls, so it cannot show lasting wear-out. "
        "The Weibull can tell wear-out from early failures."
    )
