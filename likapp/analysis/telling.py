"""Records as sentences and tables, once, for the summary, the report and the app to print."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from likapp.analysis.bounds import Bound
from likapp.inference.bounds.levels import Confidence
from likapp.inference.repairing import MTBF, MeanCount, RepairRate
from likapp.inference.words.display import SMALLEST_P, Caveat, Grid, Parts, Text, number, span

FEW_GROUPS = 8  # that are shown side by side: one for each colour of the plots
TOPICS = {
    "fit": "the fit",
    "misfit": "a model that does not fit",
    "pooled": "a column that is left out",
    "few_failures": "too few failures",
    "systems": "systems that differ",
    "masking": "uneven masking",
    "extrapolation": "an answer far beyond the data",
}


class Test(NamedTuple):
    """A likelihood-ratio test; its `pvalue` is NaN if it could not be made."""

    name: str
    statistic: float
    df: int
    pvalue: float
    conclusion: str
    caveats: tuple[str, ...] = ()  # with which the conclusion ends


def of_group(title: str, text: str) -> str:
    return f"{title}: {text}" if title else text


def merged(by_group: Mapping[str, Iterable[Caveat]]) -> list[Caveat]:
    """Each caveat once, with the groups that it concerns unless that is all. Of many groups' own, only a count."""
    concerned: dict[Caveat, dict[str, None]] = {}
    for group, caveats in by_group.items():
        for caveat in caveats:
            concerned.setdefault(caveat, {})[group] = None
    found, counted = [], dict[str, set[str]]()
    for caveat, groups in concerned.items():
        if len(groups) == len(by_group):
            found.append(caveat)
        elif len(by_group) <= FEW_GROUPS:
            found.append(Caveat(of_group(", ".join(groups), caveat), caveat.kind))
        else:
            counted.setdefault(caveat.kind, set()).update(groups)
    for kind, names in counted.items():
        share, topic = f"{len(names):,} of the {len(by_group):,} groups", TOPICS.get(kind, "the bounds")
        found.append(Caveat(f"For {share} there is a caveat about {topic}. Each one's row has it.", kind))
    return found


def caveats_of(bounds: Iterable[Bound], column: str = "") -> list[Caveat]:
    by_group: dict[str, list[Caveat]] = {}
    for bound in bounds:
        by_group.setdefault(f"{column} {bound.group}".strip(), []).extend(bound.caveats)
    return merged(by_group)


def usual_basis(bounds: Sequence[Bound], chosen: Confidence | None = None) -> str:
    """What most of the bounds are, or will be once they are calibrated."""
    if chosen and any(bound.provisional for bound in bounds):
        return chosen.level_heading
    return next((basis for basis, _ in Counter(bound.basis for bound in bounds).most_common() if basis), "")


def ends(bound: Bound, basis: str) -> str:
    """Under a heading that names the usual `basis`, any other is spelt out."""
    if bound.provisional:
        return "…"
    return bound.ends if bound.basis in (basis, "") else f"{bound.ends}, {bound.basis}"


def _worst_first(bound: Bound) -> tuple[bool, float]:
    end = bound.upper if bound.side == "upper" else bound.lower
    return bool(np.isnan(end)), -end if getattr(bound.target, "cautious_end", "") == "upper" else end


def answer_parts(bounds: Sequence[Bound], column: str) -> Parts:
    """A sentence for each answer; for many groups, a table for each question."""
    if len({bound.group for bound in bounds}) <= FEW_GROUPS:
        return [Text(of_group(bound.group and f"{column} {bound.group}", bound.sentence), "answer") for bound in bounds]
    grids = Parts()
    for target in dict.fromkeys(bound.target for bound in bounds):
        own = sorted((bound for bound in bounds if bound.target == target), key=_worst_first)
        basis = usual_basis(own)
        rows = [[one.group, f"{one.failures:,}", one.figure, ends(one, basis), " ".join(one.caveats)] for one in own]
        counted = "Repairs" if isinstance(target, MeanCount | MTBF | RepairRate) else "Failed"
        grids.append(
            Grid(
                [column, counted, own[0].heading + getattr(target, "where", ""), basis, "Caveats"], rows, "text groups"
            )
        )
    return grids


def _with_ends(bound: Bound, basis: str) -> str:
    return bound.figure if bound.figure_is_bound else f"{bound.figure} ({ends(bound, basis)})"


def bounds_grid(bounds: Sequence[Bound], column: str, chosen: Confidence | None = None) -> Grid:
    """A row for each target, and a column for each group."""
    groups = list(dict.fromkeys(bound.group for bound in bounds))
    by_target: dict[str, dict[str, Bound]] = {}
    for bound in bounds:
        by_target.setdefault(bound.heading, {})[bound.group] = bound
    rows = []
    for heading, own in by_target.items():
        basis = usual_basis(list(own.values()), chosen)
        cells = {name: _with_ends(bound, basis) for name, bound in own.items() if bound.basis}
        rows.append([heading, *(cells.get(group, "–") for group in groups), basis])
    return Grid(["", *(f"{column} {group}".strip() or "Estimate" for group in groups), "Bounds"], rows)


def estimates_grid(table: pd.DataFrame, bounds: Sequence[Bound], chosen: Confidence, resampled: bool) -> Grid:
    """`table` is from `Results.estimates`. Bounds and a bootstrap that are still to come are marked."""
    basis = usual_basis(bounds, chosen) or (chosen.level_heading if chosen.by_level else chosen.support_heading)
    own = {bound.target: ends(bound, basis) for bound in bounds}
    level = chosen.level_heading.removesuffix(" interval")
    others = {"log_wald_": Text(f"Wald {level}", term="Wald interval")}
    if resampled:
        others["bootstrap_"] = Text(f"Bootstrap {level}", term="Bootstrap")

    def other(row: pd.Series, prefix: str) -> str:
        if f"{prefix}lower" not in row:
            return "…"
        lower, upper = row[f"{prefix}lower"], row[f"{prefix}upper"]
        return span(lower, upper) if chosen.side == "both" else number(row[prefix + chosen.side])

    def cells(label: str, row: pd.Series) -> list[str]:
        if np.isfinite(row["se"]):
            rest = [other(row, prefix) for prefix in others]
            return [label, number(row["estimate"]), number(row["se"]), own.get(label, "…"), *rest]
        at_limit = row["estimate"] in (0, np.inf, -np.inf)
        return [
            label,
            number(row["estimate"]) if at_limit else "not determined",
            "–",
            own.get(label, "…"),
            *"–" * len(others),
        ]

    headers = ["Parameter", *(Text(name, term=name) for name in ("Estimate", "Standard error"))]
    headers += [Text(basis, term="Confidence bound" if chosen.by_level else "Likelihood interval"), *others.values()]
    return Grid(headers, [cells(label, row) for label, row in table.iterrows()], "estimates")


def tests_parts(tests: Sequence[Test]) -> Parts:
    def cells(test: Test) -> list[str]:
        if np.isnan(test.pvalue):
            return [test.name, "–", "–", "–", test.conclusion]
        pvalue = f"<{SMALLEST_P}" if test.pvalue < SMALLEST_P else f"{test.pvalue:.2g}"
        return [test.name, number(test.statistic), str(test.df), pvalue, test.conclusion]

    headers = [Text("Test", term="Likelihood-ratio test"), "Statistic", "df", "p", "Conclusion"]
    return [Grid(headers, list(map(cells, tests)), "text tests")] if tests else []
