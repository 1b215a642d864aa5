"""The same analysis under other families: their ranking, and the answers of those that the data cannot tell apart."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from likapp.analysis.bounds import Bound
from likapp.analysis.results import Results
from likapp.analysis.telling import of_group
from likapp.analysis.verdict import TIE, checked_briefly
from likapp.inference.comparing.comparison import SOUND, is_plain_family, ranking
from likapp.inference.deciding import Derived, ReplacementAge
from likapp.inference.quantities import Combined, TargetSpec
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Grid, Parts, Text, number
from likapp.inference.words.family_words import in_words, title
from likapp.models.families.builtin import FAMILIES

OWN = "your model"  # the row of a model that is none of the families compared
REMARKS = {
    "boundary": "at a boundary",
    "no_maximum": "no maximum",
    "not_identified": "not determined",
    "not_converged": "did not converge",
    "failed": "cannot be fitted",
}
PASSES = {"misfit": "fails", "slight_misfit": "slightly out", "fits": "passes", "too_few": "cannot tell"}  # worst first


class Families:
    """`results` under each of the families `names`, and as they are. With groups, scores are summed over them."""

    def __init__(self, results: Results, names: Iterable[str]) -> None:
        self.each, own = {name: results.with_family(name) for name in names}, results.fits
        self.used = ""
        if not isinstance(own, str):
            self.used = next((name for name in self.each if is_plain_family(own[0], name)), OWN)
            self.each[self.used] = results
        self.table = ranking({name: one.fits for name, one in self.each.items()})

    @property
    def checkable(self) -> list[str]:
        """Refitting a model whose parameters run off is slow, and a pass would not make it usable."""
        return list(self.table.index[self.table["status"].isin(SOUND)])

    def check(self, name: str) -> str:
        """The worst outcome of a family's checks of fit."""
        kinds = {checked_briefly(one.fit).verdict for one in self.each[name].fitted}
        return next(kind for kind in PASSES if kind in kinds)

    def grid(self, checks: Mapping[str, str] | None = None) -> Grid:
        """`checks` are those that are ready, if they are to be shown."""
        rows = []
        for row in self.table.itertuples():
            scores = ["–" if pd.isna(score) else f"{score:z.2f}" for score in (row.loglik, row.aic, row.bic)]
            check = (
                [] if checks is None else [PASSES.get(checks.get(row.Index, ""), "…") if row.status in SOUND else "–"]
            )
            remarks = [
                "in use" if row.Index == self.used else "",
                REMARKS.get(row.status, "see note" if row.note else ""),
            ]
            remark = Text("; ".join(filter(None, remarks)), term=row.note)
            rows.append([title(row.Index), *scores, number(row.evidence_ratio), *check, remark])
        terms = [Text(name, term=name) for name in ("Log-likelihood", "AIC", "BIC", "Evidence ratio")]
        return Grid(["Family", *terms, *([] if checks is None else ["Check of fit"]), ""], rows, "ranking")


def usual_families(results: Results) -> Families:
    """The plain families, the model in use and any that the verdict recommends."""
    remedy = results.verdict and results.verdict.remedy
    return Families(results, [*FAMILIES, *([remedy[1]["model"]] if remedy and "model" in remedy[1] else [])])


def _is_about_life(target: TargetSpec) -> bool:
    """A function of the parameters means something else in another family."""
    if isinstance(target, Combined):
        return all(map(_is_about_life, target.parts))
    return not isinstance(target, str | Derived)


def _estimate(results: Results, bound: Bound) -> float:
    try:
        return float(results.groups.get(bound.group, results.whole).fit.estimate(bound.target))
    except ValueError:  # such as the share that never fails, in a family that has none
        return np.nan


def side_by_side(results: Results, bounds: Sequence[Bound]) -> Parts:
    """What `bounds` estimate, under the model in use and the families that fit best; nothing if it has no rival.

    The rivals get no bounds of their own, which could each take a simulation.
    """
    bounds = [bound for bound in bounds if _is_about_life(bound.target) and not np.isnan(bound.estimate)]
    if not (bounds and results.few):
        return []
    compared = usual_families(results)
    rivals = [name for name in tied_families(compared.table) if name != compared.used]
    rows, beyond = {}, dict[str, None]()
    for bound in bounds:
        others = {name: _estimate(compared.each[name], bound) for name in rivals}
        if np.isnan([*others.values()]).all():
            continue
        reach = results.groups.get(bound.group, results.whole).two_sided(bound)
        beyond |= {in_words(name): None for name, value in others.items() if value < reach.lower or value > reach.upper}
        never = isinstance(bound.target, ReplacementAge)
        cells = ["never" if never and x == np.inf else bound.written(x) for x in (bound.estimate, *others.values())]
        subject = of_group(bound.group and f"{results.group_column} {bound.group}", bound.heading)
        rows[bound.group, bound.target] = [subject + getattr(bound.target, "where", ""), *cells]
    if not rows:
        return []
    said = "For the estimates in this table, chance matters more than the choice of family."
    if beyond:
        said = (
            f"By the {listing(list(beyond))}, an estimate lies outside its interval under the model in use: "
            "the choice of family matters."
        )
    headers = ["Estimate", f"{title(compared.used)} (in use)", *map(title, rivals)]
    return [Grid(headers, list(rows.values())), f"{tie_sentence(compared.table)} {said}"]


def tied_families(table: pd.DataFrame) -> list[str]:
    """The best family of a ranking, and those that the data supports about as well."""
    # Rounded, because a parameter that gains nothing costs exactly TIE, give or take the solver's tolerance.
    return list(table.index[table["delta_aic"].round(3) <= TIE])


def tie_sentence(table: pd.DataFrame, among: str = "") -> str:
    """`among` says which families the table has, where others are on view too."""
    the = f"Of {among}, the" if among else "The"
    table = table.rename(index=in_words)
    tied, gaps = tied_families(table), table["delta_aic"].dropna()
    if len(tied) > 1:
        return f"{the} {listing(tied)} are effectively tied: each is within {TIE:g} of the best AIC."
    if len(gaps) > 1:
        return f"{the} {tied[0]} is ahead: the next, the {gaps.index[1]}, is {gaps.iloc[1]:.1f} behind in AIC."
    return f"Only the {tied[0]} has a maximum to compare." if tied else "No family has a maximum to compare."


def disagreement(bounds: Mapping[str, Bound]) -> str:
    """How far the families' estimates differ, judged by the first, which is the best and has both its bounds."""
    estimates = pd.Series({in_words(name): bound.estimate for name, bound in bounds.items()}).dropna()
    if len(estimates) < 2:
        return ""
    (name, best), low, high = next(iter(bounds.items())), estimates.min(), estimates.max()
    if best.written(low) == best.written(high):
        return f"They agree on {best.target}: {best.written(low)}."
    size = ""
    if low > 0 and np.isfinite(high):
        size = f", a factor of {high / low:,.1f}" if high >= 2 * low else f", {100 * (high / low - 1):.2g}% apart"
    spread = (
        f"Their estimates of {best.target} run from {best.written(low)} ({estimates.idxmin()}) "
        f"to {best.written(high)} ({estimates.idxmax()}){size}."
    )
    interval = f"the {in_words(name)}'s interval"
    if best.lower <= low and high <= best.upper:
        return f"{spread} All lie within {interval}, so chance matters more than the choice of family."
    return f"{spread} That goes beyond {interval}: the choice matters, and the data cannot make it."
