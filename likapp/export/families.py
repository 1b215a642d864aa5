"""The comparison of families, for the report."""

from typing import Any

import pandas as pd

from likapp.export import markup
from likapp.inference.comparing.comparison import family_fits, is_plain_family, ranking, wider_fit
from likapp.inference.fit import Fit
from likapp.inference.verdict import judge
from likapp.inference.words.display import number
from likapp.inference.words.family_words import title
from likapp.inference.words.interpretation import TIE

OWN = "as specified"  # the row of a model that is none of the plain families
REMARKS = {
    "boundary": "at a boundary",
    "no_maximum": "no maximum",
    "not_identified": "not determined",
    "not_converged": "did not converge",
    "failed": "cannot be fitted",
}


def families_html(fit: Fit) -> str:
    """The plain families, the model in use and any that the verdict recommends; nothing if none has a score."""
    fits = dict(family_fits(fit))
    used = next((name for name in fits if is_plain_family(fit, name)), OWN)
    fits[used] = fit
    if (better := judge(fit).better) and better not in fits:
        fits[better] = wider_fit(fit, better)
    table = ranking(fits)
    if table["aic"].count() < 2:
        return ""

    def cells(row: Any) -> list[str]:
        scores = ["–" if pd.isna(score) else f"{score:z.2f}" for score in (row.loglik, row.aic, row.delta_aic)]
        remarks = filter(None, ["used here" * (row.Index == used), REMARKS.get(row.status)])
        name = OWN.capitalize() if row.Index == OWN else title(row.Index)
        return [name, *scores, number(row.evidence_ratio), "; ".join(remarks)]

    headers = ["Family", *map(markup.term, ("Log-likelihood", "AIC")), "ΔAIC", markup.term("Evidence ratio"), ""]
    note = f"Lower AIC is better. Families less than {TIE:g} apart are tied, yet may differ far beyond the data."
    return markup.table(headers, map(cells, table.itertuples())) + markup.paragraphs([note], "quiet")
