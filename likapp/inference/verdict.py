"""The check of a fit as the app, the report and the command line give it: with a family that does better, if any."""

from typing import NamedTuple

from likapp.inference.adequacy import GoodnessOfFit
from likapp.inference.comparison import family_fits, is_plain_family, ranking
from likapp.inference.display import family_name
from likapp.inference.fit import Fit
from likapp.inference.interpretation import TIE
from likapp.internal import internals

SEED = 1  # of every check that is made unasked, so that the app, the report and the command line agree
REJECTED = ("slight_misfit", "misfit")


class Verdict(NamedTuple):
    check: GoodnessOfFit
    better: str | None = None  # a built-in family to use in its place
    advice: str = ""

    @property
    def sentence(self) -> str:
        return f"{self.check.message} {self.advice}".rstrip()


def checked(fit: Fit) -> GoodnessOfFit:
    return fit.goodness_of_fit(seed=SEED)


def judge(fit: Fit) -> Verdict:
    """Check a fit of lifetimes. If it is rejected, check the other families, best AIC first, until one passes."""
    check = checked(fit)
    if check.verdict not in REJECTED:
        return Verdict(check)
    return internals(fit).remembered("verdict", lambda: Verdict(check, *_alternative(fit)))


def _alternative(fit: Fit) -> tuple[str | None, str]:
    fits = family_fits(fit)
    aic = ranking(fits)["aic"].dropna()
    others = {name: one for name in aic.index if isinstance(one := fits[name], Fit) and not is_plain_family(fit, name)}
    for name, other in others.items():
        if checked(other).verdict != "fits":
            continue
        if other.aic < fit.aic + TIE:
            return name, f"The {family_name(name)} does better: it passes this check."
        return None, f"The {family_name(name)} passes this check, but is {other.aic - fit.aic:,.1f} worse in AIC."
    best = next(iter(others), None)
    none = "None of the built-in families passes"
    untried = [family_name(name) for name, one in fits.items() if isinstance(one, str)]
    if untried and internals(fit).space.system().covariates:
        none += f" (not fitted with this formula: {', '.join(untried)})"
    if best is not None and others[best].aic < fit.aic - TIE:
        return best, f"{none}; the {family_name(best)} does best by AIC."
    return None, f"{none}."
