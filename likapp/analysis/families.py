"""The same analysis under other families: their ranking, and the answers of those that the data cannot tell apart."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from likapp.analysis.bounds import Bound
from likapp.analysis.results import Results
from likapp.analysis.verdict import TIE, checked_briefly
from likapp.inference.comparing.comparison import SOUND, is_plain_family, ranking
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Grid, Text, number
from likapp.inference.words.family_words import in_words, title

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


def tied_families(table: pd.DataFrame) -> list[str]:
    """The best family of a ranking, and those that the data supports about as well."""
    # Rounded, because a parameter that gains nothing costs exactly TIE, give or take the solver's tolerance.
    return list(table.index[table["delta_aic"].round(3) <= TIE])


def tie_sentence(table: pd.DataFrame) -> str:
    table = table.rename(index=in_words)
    tied, gaps = tied_families(table), table["delta_aic"].dropna()
    if len(tied) > 1:
        return f"The {listing(tied)} are effectively tied: each is within {TIE:g} of the best AIC."
    if len(gaps) > 1:
        return f"The {tied[0]} is ahead: the next, the {gaps.index[1]}, is {gaps.iloc[1]:.1f} behind in AIC."
    return f"Only the {tied[0]} has a maximum to compare." if tied else "No family has a maximum to compare."


def disagreement(bounds: Mapping[str, Bound]) -> str:
    """How far the families' estimates differ, judged by the bounds of the first, which is the best."""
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
    if best.lower <= low and high <= best.upper:
        return (
            f"{spread} All lie within the {in_words(name)}'s bounds, so chance matters more than the choice of family."
        )
    return f"{spread} That goes beyond the {in_words(name)}'s bounds: the choice matters, and the data cannot make it."
