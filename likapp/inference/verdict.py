"""The check of a fit as the app, the report and the command line give it: with a family that does better, if any."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from likapp.inference.checks.adequacy import GoodnessOfFit
from likapp.inference.comparing.comparison import family_fits, is_plain_family, ranking, wider_fit
from likapp.inference.fit import Fit
from likapp.inference.words.family_words import in_words
from likapp.inference.words.interpretation import TIE
from likapp.internal import internals
from likapp.models.families.catalogue import WIDER

SEED = 1  # of every check that is made unasked, so that the app, the report and the command line agree
REJECTED = ("slight_misfit", "misfit")
SOUND = ("ok", "boundary")


class Verdict(NamedTuple):
    check: GoodnessOfFit
    better: str | None = None  # a built-in family to use in its place, which passes the check
    advice: str = ""

    @property
    def sentence(self) -> str:
        return f"{self.check.message} {self.advice}".rstrip()


def checked(fit: Fit) -> GoodnessOfFit:
    return fit.goodness_of_fit(seed=SEED)


def judge(fit: Fit) -> Verdict:
    """Check a fit of lifetimes. If it is rejected, look for a family that passes: a plain one, or else a wider."""
    check = checked(fit)
    if check.verdict not in REJECTED:
        return Verdict(check)
    return internals(fit).remembered("verdict", lambda: Verdict(check, *_alternative(fit)))


def _passing(fit: Fit, fits: Mapping[str, Fit | str], worst_aic: float) -> Iterator[tuple[str, Fit]]:
    """The other families that pass the check, best AIC first."""
    for name, aic in ranking(fits)["aic"].dropna().items():
        other = fits[name]
        if not isinstance(other, Fit) or aic >= worst_aic or is_plain_family(fit, name):
            continue
        if checked(other).verdict == "fits":
            yield name, other


def _alternative(fit: Fit) -> tuple[str | None, str]:
    fits, worst_aic = family_fits(fit), fit.aic + TIE
    plain = found = next(_passing(fit, fits, float("inf")), None)
    if plain is None or plain[1].aic >= worst_aic:
        wider = {name: wider_fit(fit, name) for name in WIDER}
        # A fit that leaves a parameter undetermined is no remedy.
        sound = {name: one for name, one in wider.items() if isinstance(one, Fit) and one.status in SOUND}
        found = next(_passing(fit, sound, worst_aic), plain)
    if found is not None:
        name, other = found
        if other.aic < worst_aic:
            return name, f"The {in_words(name)} does better: it passes this check."
        return None, f"The {in_words(name)} passes this check, but is {other.aic - fit.aic:,.1f} worse in AIC."
    none = "None of the built-in families passes in its place"
    untried = [in_words(name) for name, one in fits.items() if isinstance(one, str)]
    if untried and internals(fit).space.system().covariates:
        none += f" (not fitted with this formula: {', '.join(untried)})"
    return None, f"{none}."
