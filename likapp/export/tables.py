"""Results as CSV."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from likapp.analysis.bounds import Bound
from likapp.analysis.forecast import unlimited
from likapp.analysis.populations import Population
from likapp.analysis.results import Results
from likapp.analysis.telling import of_group
from likapp.data import LifeData
from likapp.data.roles import describe_columns
from likapp.export.subject import rendered
from likapp.inference.bounds.bands import At
from likapp.inference.describing import data_of, titles_of
from likapp.inference.fit import Fit, model_name
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.inference.words.display import in_words_of


def bound_fields(bound: Bound) -> dict[str, Any]:
    return {name: getattr(bound, name) for name in ("lower", "upper", "level", "side", "method")}


def labels_and_titles(fit: Fit) -> list[str]:
    """The parameters under their labels, and then any coefficients again, with the names and signs that users see."""
    return list(dict.fromkeys([*fit.params.index, *titles_of(fit)]))


def parameter_rows(population: Population, bootstrap: Bootstrap | None = None) -> dict[str, dict[str, Any]]:
    rows = population.estimates(labels_and_titles(population.fit), bootstrap).to_dict("index")
    for label, row in rows.items():
        bound = population.bound(label)
        first = {"estimate": row["estimate"], "se": row["se"], "lower": bound.lower, "upper": bound.upper}
        rows[label] = first | row | bound_fields(bound) | {"caveats": bound.caveats}
    return rows


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; the apostrophe marks it as text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _csv(table: pd.DataFrame, data: Any, **notes: Any) -> str:
    """Each note that says something is a column."""
    if isinstance(data, LifeData):
        notes |= {
            "rows_left_out": data.left_out,
            "edits": " ".join(data.changes.notes),
            "columns_used": describe_columns(data.roles),
            "doubts": " ".join(doubt.prompt for doubt in data.doubts),
        }
    table = table.assign(**{name: value for name, value in notes.items() if value})
    return table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def estimates_csv(
    fit: Results | Fit,
    *,
    k: float = 8,
    level: float | None = None,
    side: str = "both",
    bootstrap: Bootstrap | None = None,
    at: At = None,
) -> str:
    """A row per parameter, question, bound of a decision and forecast, for each group, with its bounds and caveats.

    Parameters
    ----------
    fit, k, level, side, bootstrap
        As for `report`.
    at
        For a `Fit`, it adds rows for the B10 and median lives at that condition.

    Returns
    -------
    str

    Examples
    --------
    >>> results = lk.analyse(lk.example("generator_fans"))
    >>> lk.export.estimates_csv(results).split(",")[:5]
    ['parameter', 'estimate', 'se', 'lower', 'upper']
    """
    return rendered(_estimates, fit, k=k, level=level, side=side, bootstrap=bootstrap, at=at)


def _estimates(results: Results) -> str:
    bounds, rows = results.bounds, list[dict[str, Any]]()

    def add(population: Population, name: str, row: dict[str, Any], caveats: Iterable[str]) -> None:
        status = "failed" if population.obstacle else population.fit.status
        about = {"k": population.support.k, "status": status, "caveats": " ".join(dict.fromkeys(caveats))}
        rows.append({"parameter": name} | row | about | ({"group": population.name} if results.groups else {}))

    if not results.whole.obstacle:  # with groups, these rows have none and are those of the pooled fit
        for label, row in parameter_rows(results.whole, results.bootstrap).items():
            own = ["All groups pooled."] if results.groups else results.whole.caveats
            add(results.whole, label, row, [*row["caveats"], *own])
    for one in results.fitted if results.groups else ():
        for label, row in parameter_rows(one).items():
            add(one, label, row, [*row["caveats"], *one.caveats])
    for bound in bounds:
        row = {"estimate": bound.estimate} | bound_fields(bound)
        add(results.groups.get(bound.group, results.whole), str(bound.target), row, bound.caveats)
    for decision in results.decisions:
        one = results.groups.get(decision.group, results.whole)
        said = {
            "decision": decision.question,
            "answer": of_group(decision.component or "", " ".join(decision.sentences)),
        }
        for bound in decision.bounds:
            row = {"estimate": bound.estimate} | bound_fields(bound) | said
            add(one, str(bound.target), row, [*bound.caveats, *one.caveats])
        if not decision.bounds:  # there is no number to act on, which is an answer too
            add(one, decision.question, said, decision.caveats)
    forecast, caveats = results.usable_forecast
    for ahead in forecast.listed if forecast else ():
        expected, lower, upper = forecast.table.loc[ahead]  # type: ignore[union-attr]
        row = {
            "estimate": expected,
            "lower": lower,
            "upper": float(unlimited(upper)),
            "level": results.confidence.level,
        }
        name = in_words_of(results.data, f"failures within {ahead:.10g}")
        add(results.whole, name, row | {"side": "both", "method": "prediction"}, caveats)
    return _csv(
        pd.DataFrame(rows, columns=None if rows else ["parameter", "estimate", "se", "lower", "upper"]),
        results.data,
        model=model_name(results.any_fit) if results.specification.covariates else "",
        pooled_over=" ".join(caveat for caveat in results.caveats if caveat.kind == "pooled"),
        verdict=results.finding and results.finding.finding,
        all_caveats=" ".join(results.caveats),
    )


def profiles_csv(fit: Results | Fit) -> str:
    """Every parameter's profile, a row per point.

    Parameters
    ----------
    fit
        `Results` or a `Fit`.

    Returns
    -------
    str

    Examples
    --------
    >>> lk.export.profiles_csv(lk.fit(lk.example("generator_fans"))).splitlines()[0]
    'parameter,value,loglik,support,relative_likelihood,columns_used'
    """
    return rendered(_profiles, fit)


def _profiles(results: Results) -> str:
    fit, columns = results.fit, ["parameter", "value", "loglik", "support", "relative_likelihood"]
    curves = fit.profiles() | fit.profiles(*titles_of(fit))
    return _csv(
        pd.DataFrame([(name, *point) for name in curves for point in curves[name].to_numpy()], columns=columns),
        fit.data,
    )


def replicates_csv(bootstrap: Results | Bootstrap) -> str:
    """The bootstrap's replicates, a row each; empty where one has no estimate.

    Parameters
    ----------
    bootstrap
        A `Bootstrap`, or `Results` that have one.

    Returns
    -------
    str

    Examples
    --------
    >>> results = lk.analyse(lk.example("generator_fans"), replicates=100)
    >>> lk.export.replicates_csv(results).splitlines()[0]
    'replicate,shape,scale,columns_used'
    """
    if (made := bootstrap.bootstrap if isinstance(bootstrap, Results) else bootstrap) is None:
        raise ValueError("There is no bootstrap to write. Ask for one with replicates=, on data with failures.")
    table = made.replicates
    table.insert(0, "replicate", np.arange(1, len(table) + 1), allow_duplicates=True)
    return _csv(table, data_of(made))
