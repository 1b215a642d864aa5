"""Whether the model can be believed: every check, the one to blame, and what to do about it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc

from likapp.inference.checks.adequacy import SEED, GoodnessOfFit
from likapp.inference.checks.pooling import pooled_over
from likapp.inference.comparing.comparison import SOUND, has_maximum, restriction_test
from likapp.inference.comparing.nesting import LikelihoodRatioTest
from likapp.inference.describing import covariates_of, families_of, options_of
from likapp.inference.fit import Fit
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import SIGNIFICANT, Caveat, p_text
from likapp.inference.words.family_words import in_words, title
from likapp.models.families.builtin import FAMILIES
from likapp.models.families.catalogue import WIDER
from likapp.models.masking import ESTIMATED

REJECTED = ("slight_misfit", "misfit")
TIE = 2.0  # in AIC: the price of one parameter, and the usual limit of "as well supported"
GROUPS_NAMED = 4
FIRST_LOOKS = (24, 100)  # replicates, after which a check may stop if its outcome is plain
PLAIN = 0.01  # the most chance that a look is so clear, were the p-value on the other side of SIGNIFICANT


class Verdict(NamedTuple):
    """`kind` is "fits", "too_few", "slight_misfit" or "misfit".

    Any `blamed` is "pooled", "relation", "common shape", "shared", "fixed", "masking", "rounding" or "family".
    """

    kind: str
    finding: str
    check: GoodnessOfFit  # of the failures over time
    blamed: str = ""
    pvalue: float = np.nan  # of what is blamed
    column: str = ""  # of the data, which the remedy is to add to the model or to group by
    remedy: tuple[str, Mapping[str, Any]] | None = None  # in words, and as choices to change
    advice: str = ""
    caveats: tuple[Caveat, ...] = ()  # all that the checks found

    @property
    def sentence(self) -> str:
        return f"{self.finding} {self.advice}".rstrip()


def checked(fit: Fit) -> GoodnessOfFit:
    return fit.goodness_of_fit(seed=SEED)


def checked_briefly(fit: Fit, *, to_pass_only: bool = False) -> GoodnessOfFit:
    """The check, stopped once its outcome is plain, after Besag and Clifford (1991). Its p-value is then rough."""
    for replicates in FIRST_LOOKS:
        if not (samples := (check := fit.goodness_of_fit(replicates, SEED)).replicates):
            continue
        as_extreme = round(check.pvalue * (samples + 1)) - 1
        passes, fails = bdtrc(as_extreme - 1, samples, SIGNIFICANT), bdtr(as_extreme, samples, SIGNIFICANT)
        if passes < PLAIN or (fails < PLAIN and not to_pass_only):
            return check
    return checked(fit)


def judge(fit: Fit, briefly: bool = False, masking: LikelihoodRatioTest | None = None) -> Verdict:
    """A wrong relation or restriction also spoils the check of the failures, so the family is blamed last."""
    check = checked_briefly(fit, to_pass_only=True) if briefly else checked(fit)  # a misfit's p-value is used
    kind = "misfit" if check.verdict == "misfit" else "slight_misfit"
    pooled = [Verdict(kind, one.message, check, "pooled", one.pvalue, one.column) for one in pooled_over(fit)]
    others = [*_of_levels(fit, check), *_of_restrictions(fit, check), *_of_masking(fit, check, masking)]
    found = pooled + sorted(others, key=lambda one: one.pvalue)
    if not found and check.verdict not in REJECTED:
        return Verdict(check.verdict, check.message, check)
    if check.verdict in REJECTED and any(
        "rounded" in way for doubt in fit.data.doubts for way in doubt.answers.values()
    ):
        said = f"{check.message} The times look rounded, which is a likely cause: say how they were."
        found.append(Verdict(check.verdict, said, check, "rounding", check.pvalue))
    found = found or [Verdict(check.verdict, check.message, check, "family", check.pvalue)]
    caveats = (Caveat(one.finding, "pooled" if one.blamed == "pooled" else "misfit") for one in found)
    return found[0]._replace(caveats=tuple(caveats))


def _of_levels(fit: Fit, check: GoodnessOfFit) -> Iterable[Verdict]:
    if not (covariates := covariates_of(fit)) or not has_maximum(fit):
        return
    with suppress(ValueError):  # the table of the formula's tests says why
        for name, test in fit.stress_checks().iterrows():
            if test["pvalue"] < SIGNIFICANT:
                finding = f"The model does not fit ({p_text(test['pvalue'])}). {test['conclusion']}"
                column = (
                    covariates.columns[0]
                    if name == "common shape" and covariates.columns == [*covariates.levels][:1]
                    else ""
                )
                yield Verdict("misfit", finding, check, name, test["pvalue"], column)


def _of_restrictions(fit: Fit, check: GoodnessOfFit) -> Iterable[Verdict]:
    for option, label, nothing in (
        ("shared", "Stop sharing", ()),
        ("fixed", "Free the fixed values", dict[str, float]()),
    ):
        if (test := restriction_test(fit, option)) and test.pvalue < SIGNIFICANT:
            if option == "shared":
                said = f"the components do not have the same {listing(options_of(fit)['shared'])}"
            else:
                said = (
                    f"the data speaks against {listing([f'{name} = {value:g}' for name, value in fit.fixed.items()])}"
                )
            finding = f"The model does not fit ({p_text(test.pvalue)}): {said}."
            yield Verdict("misfit", finding, check, option, test.pvalue, remedy=(label, {option: nothing}))


def _of_masking(fit: Fit, check: GoodnessOfFit, test: LikelihoodRatioTest | None) -> Iterable[Verdict]:
    if test and test.pvalue < SIGNIFICANT and (given := options_of(fit)["masking"]) != ESTIMATED:
        said = "do not bear out the given masking factors" if given else "show that masking depends on the cause"
        finding = f"The teardowns {said} ({p_text(test.pvalue)}), so answers about a component are biased."
        remedy = ("Estimate the masking", {"masking": ESTIMATED})
        yield Verdict("misfit", " ".join([finding, *test.diagnostics]), check, "masking", test.pvalue, remedy=remedy)


def of_groups(verdicts: Mapping[str, Verdict]) -> Verdict:
    """One verdict from those of the groups, by their titles. Among many, some are rejected by chance."""

    def named(kinds: Sequence[str]) -> str:
        names = [name for name, verdict in verdicts.items() if verdict.kind in kinds]
        return listing(names) if len(names) <= GROUPS_NAMED else f"{len(names):,} of the {len(verdicts):,} groups"

    rejected = {name: verdict for name, verdict in verdicts.items() if verdict.kind in REJECTED}
    tested = sum(verdict.kind != "too_few" for verdict in verdicts.values())
    if not rejected:
        first = max(verdicts.values(), key=lambda verdict: verdict.kind == "fits")
        finding = "The model fits each group." if tested == len(verdicts) else ""
        finding = finding or f"In {named(['too_few'])} there are too few failures to tell whether the model fits."
        return first._replace(finding=finding + (" It fits the others." if 0 < tested < len(verdicts) else ""))
    name, worst = min(rejected.items(), key=lambda item: item[1].pvalue)
    finding = f"{name}: {worst.finding}" if len(rejected) == 1 else f"The model does not fit {named(REJECTED)}."
    if min(worst.pvalue * tested, bdtrc(len(rejected) - 1, tested, SIGNIFICANT)) > SIGNIFICANT:
        return Verdict("slight_misfit", f"{finding} Among {tested:,} groups, that can be chance.", worst.check)
    return worst._replace(finding=finding)


def with_advice(verdict: Verdict, fits: Sequence[Fit], under: Callable[[str], Sequence[Fit] | str]) -> Verdict:
    """Look for a family that passes the check in every group: a plain one, or else a wider. `under` fits one."""
    own_aic = sum(fit.aic for fit in fits)

    def best_passing(names: Iterable[str], worst_aic: float) -> tuple[float, str] | None:
        found = {name: own for name in names if not isinstance(own := under(name), str) and len(own) == len(fits)}
        # A wider family that leaves a parameter undetermined is no remedy.
        usable = (
            name
            for name, own in found.items()
            if all(has_maximum(f) and (name in FAMILIES or f.status in SOUND) for f in own)
        )
        for aic, name in sorted((sum(fit.aic for fit in found[name]), name) for name in usable):
            kinds = {checked_briefly(fit).verdict for fit in found[name]} if aic < worst_aic else set()
            if "fits" in kinds and not kinds & set(REJECTED):
                return aic, name
        return None

    best = best_passing(FAMILIES, np.inf)
    if best is None or best[0] >= own_aic + TIE:
        best = best_passing(WIDER, own_aic + TIE) or best
    if best is None:
        untried = [in_words(name) for name in FAMILIES if covariates_of(fits[0]) and isinstance(under(name), str)]
        but = f" (not fitted with this formula: {', '.join(untried)})" if untried else ""
        return verdict._replace(advice=f"None of the built-in families passes in its place{but}.")
    aic, name = best
    if aic >= own_aic + TIE:
        return verdict._replace(
            advice=f"The {in_words(name)} passes this check, but is {aic - own_aic:,.1f} worse in AIC."
        )
    choices = {"model": name, "shared": (), "fixed": {}}
    if {family.name for family in families_of(fits[0])} == {name}:
        return verdict._replace(
            advice="With nothing shared or fixed it passes.", remedy=("Free the parameters", choices)
        )
    label = f"Switch to {title(name) if name in FAMILIES else 'it'}"  # the sentence has a wider family's long name
    return verdict._replace(advice=f"The {in_words(name)} does better: it passes this check.", remedy=(label, choices))
