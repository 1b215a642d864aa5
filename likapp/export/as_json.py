"""Results as JSON."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from likapp.analysis.bounds import Bound
from likapp.analysis.decisions import Decision
from likapp.analysis.forecast import unlimited
from likapp.analysis.populations import Population
from likapp.analysis.results import Results
from likapp.analysis.specification import plain
from likapp.analysis.tests import EQUAL_RATES
from likapp.data import LifeData
from likapp.data.roles import describe_columns
from likapp.export.record import Original, checksum
from likapp.export.subject import AT_A_CONDITION, rendered
from likapp.export.tables import bound_fields, parameter_rows
from likapp.inference.bounds.bands import At
from likapp.inference.checks.pooling import pooled_over
from likapp.inference.comparing.comparison import COMMON_SHAPE, EQUAL_LIFE
from likapp.inference.fit import Fit, model_name
from likapp.inference.quantities import Quantile, Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.version import __version__

GROUP_TESTS = {EQUAL_LIFE: "equal_life", EQUAL_RATES: "equal_life", COMMON_SHAPE: "common_shape"}


def to_json(
    fit: Results | Fit,
    *,
    k: float = 8,
    level: float | None = None,
    side: str = "both",
    bootstrap: Bootstrap | None = None,
    at: At = None,
    questions: Iterable[Quantity] = (),
    title: str = "",
    notes: str = "",
    forecast: pd.DataFrame | None = None,
    seed: int = 1,
    source: Original = None,
) -> str:
    """All results as strict JSON: infinities are the strings "Infinity" and "-Infinity", and no value is null.

    Parameters
    ----------
    fit, k, level, side, bootstrap, at, questions, title, notes, forecast, seed, source
        As for `report`.

    Returns
    -------
    str

    Examples
    --------
    >>> import json
    >>> results = lk.analyse(lk.example("generator_fans"), "exponential")
    >>> json.loads(lk.export.to_json(results))["nobs"]
    70
    """
    keywords = dict(locals())
    return rendered(_json, keywords.pop("fit"), **keywords)


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def _fields(record: Any, names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names.split()}


def _answer(bound: Bound) -> dict[str, Any]:
    return {"sentence": bound.sentence, "estimate": bound.estimate, **bound_fields(bound), "diagnostics": bound.caveats}


def _questions(results: Results) -> list[dict[str, Any]]:
    """With groups, the numbers beside `groups` are those of the pooled fit."""
    bounds, found = results.bounds, []
    for question in results.questions:
        own = {bound.group: _answer(bound) for bound in bounds if bound.target == question}
        if results.groups:
            pooled = _answer(results.whole.bound(question))
            own = {"": pooled | {"sentence": f"All groups pooled: {pooled['sentence']}", "groups": own}}
        found.append({"question": str(question)} | own[""])
    return found


def _decision(decision: Decision) -> dict[str, Any]:
    bounds = [{"question": str(bound.target)} | _answer(bound) for bound in decision.bounds]
    about = _fields(decision, "kind question asked component sentences") | {"group": decision.group or None}
    return about | {"bounds": bounds, "diagnostics": decision.caveats}


def _fit(population: Population, bootstrap: Bootstrap | None = None) -> dict[str, Any]:
    if obstacle := population.obstacle:
        return {"status": "failed", "diagnostics": [obstacle]}
    fit = population.fit
    about = _fields(fit, "status diagnostics assumptions loglik aic bic nobs fixed")
    return about | {"parameters": parameter_rows(population, bootstrap), "vcov": fit.vcov.to_numpy()}


def _groups(results: Results) -> dict[str, Any]:
    fits = {name: _fit(one) | {"verdict": one.verdict and one.verdict.kind} for name, one in results.groups.items()}
    tests = {
        GROUP_TESTS[test.name]: _fields(test, "statistic df pvalue") | {"diagnostics": test.caveats}
        for test in results.group_tests
        if test.df
    }
    message = " ".join(test.conclusion for test in results.group_tests)
    return {"column": results.group_column, "fits": fits, "tests": tests, "message": message}


def _formula(results: Results) -> dict[str, Any]:
    fit, at = results.fit, results.condition
    found = {"formula": results.whole.keywords["formula"]}
    found |= {"term_tests": fit.term_tests().to_dict("index"), "stress_checks": fit.stress_checks().to_dict("index")}
    if at and results.data.is_repair_log:
        found["at"] = at
    elif at:
        b10, median = (results.whole.bound(Quantile(life.p, at=at)) for life in AT_A_CONDITION)
        caveats = [*(caveat for caveat in results.caveats if caveat.kind == "question"), *b10.caveats, *median.caveats]
        lives = {"B10": _answer(b10), "median": _answer(median), "diagnostics": list(dict.fromkeys(caveats))}
        found |= {"at": at, "life": lives}
    if factor := results.acceleration:
        found["acceleration"] = _answer(results.whole.bound(factor))
    return found


def _with_limits(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A forecast's, where a count that has no limit is infinite."""
    endless = [name for name in ("upper", "spares") if np.isinf(unlimited(fields.get(name, 0)))]
    return {**fields, **dict.fromkeys(endless, np.inf)}


def _json(results: Results) -> str:
    data, asked, bootstrap = results.data, results.specification, results.bootstrap
    found: dict[str, Any] = {"version": __version__, "model": model_name(results.any_fit)}
    found |= {name: text for name, text in _fields(asked, "title notes").items() if text}
    found |= {
        "questions": _questions(results),
        "decisions": list(map(_decision, results.decisions)),
        "seed": asked.seed,
    }
    found["caveats"] = [_fields(caveat, "kind text") for caveat in results.caveats]
    if isinstance(data, LifeData):
        found["data"] = _fields(data, "name counts components roles notes left_out") | {
            "columns_used": describe_columns(data.roles),
            "doubts": [doubt._asdict() for doubt in data.doubts],
            "checksum": checksum(data, asked.source.content),
        }
    found |= _fields(results.confidence, "k level side") | _fit(results.whole, bootstrap)
    if verdict := results.verdict:
        check = _fields(verdict.check, "statistic pvalue time component observed expected misfit replicates seed")
        better = verdict.remedy and verdict.remedy[1].get("model")
        said = {"verdict": verdict.kind, "message": verdict.sentence, "blamed": verdict.blamed, "better_family": better}
        found |= {"goodness_of_fit": check | said, "hazard_trends": results.trends}
    found |= {"renewal": results.renewal} if results.renewal else {}
    if not results.whole.obstacle:
        found |= _formula(results) if asked.covariates else {}
        found |= {"pooled_over": [one._asdict() for one in pooled]} if (pooled := pooled_over(results.fit)) else {}
    if (masking := results.whole.keywords["masking"]) or results.masking_tests:
        tests = [_fields(test, "name statistic df pvalue conclusion") for test in results.masking_tests]
        found["masking"] = {"model": masking, "tests": tests}
    if contrasts := results.printed_contrasts:
        found["contrasts"] = [_fields(one, "subject measure") | _answer(one.bound) for one in contrasts]
    if results.groups:
        found["groups"] = _groups(results)
    if forecast := results.usable_forecast[0]:
        rows = [_with_limits(row) for row in forecast.table.reset_index().to_dict("records")]
        found["forecast"] = _with_limits(forecast.table.attrs) | {
            "cost": None,
            **forecast.inputs,
            "sentence": forecast.sentence,
            "rows": rows,
            "causes": [_with_limits(table.attrs | table.to_dict("records")[0]) for table in forecast.causes],
        }
    if bootstrap:
        found["bootstrap"] = {"replicates": bootstrap.size} | _fields(bootstrap, "kind seed failed diagnostics")
    return json.dumps(_strict(plain(found)), indent=2, allow_nan=False, default=str)
