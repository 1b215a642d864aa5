"""Results as CSV and as JSON."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.data.roles import describe_columns
from likapp.export import conditions
from likapp.export.adequacy import verdict_json
from likapp.export.forecast import forecast_json
from likapp.export.groups import groups_json, separate_fits
from likapp.export.questions import answers_json
from likapp.export.record import Original, checksum, content_of
from likapp.inference.bounds.bands import At
from likapp.inference.bounds.intervals import confidence_bounds
from likapp.inference.bounds.levels import Confidence
from likapp.inference.fit import Fit, model_name
from likapp.inference.quantities import Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.inference.words.display import confidence
from likapp.internal import internals
from likapp.version import __version__


def estimates(
    fit: Fit, chosen: Confidence, bootstrap: Bootstrap | None, intervals: pd.DataFrame | None
) -> pd.DataFrame:
    """A row per parameter. The Wald and bootstrap intervals are at the level that matches k.

    A one-sided bound is one end of such an interval; the other is then the end of the parameter's range.
    """
    level = confidence(chosen.k)
    least, most = np.reshape([target.link.range for target in internals(fit).targets(())], (-1, 2)).T
    columns = {"estimate": fit.params.to_numpy(), "se": fit.se.to_numpy()}

    def add(prefix: str, bounds: pd.DataFrame) -> None:
        lower, upper = bounds.to_numpy().T
        columns[f"{prefix}lower"] = least if chosen.side == "upper" else lower
        columns[f"{prefix}upper"] = most if chosen.side == "lower" else upper

    if intervals is not None:
        add("", intervals)
    add("wald_", confidence_bounds(internals(fit), (), level, "wald", "both"))
    if bootstrap:
        columns |= {"bootstrap_se": bootstrap.se.to_numpy(), "bootstrap_bias": bootstrap.bias.to_numpy()}
        add("bootstrap_", bootstrap.confint(level=level))
    add("log_wald_", confidence_bounds(internals(fit), (), level, "log-wald", "both"))
    return pd.DataFrame(columns, fit.params.index.rename("parameter"))


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; the apostrophe marks it as text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _csv(table: pd.DataFrame, data: Any) -> str:
    if isinstance(data, LifeData):
        reading = {
            "rows_left_out": data.left_out,
            "edits": " ".join(data.changes.notes),
            "columns_used": describe_columns(data.roles),
            "doubts": " ".join(doubt.prompt for doubt in data.doubts),
        }
        table = table.assign(**{name: value for name, value in reading.items() if value})
    return table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def estimates_csv(
    fit: Fit,
    *,
    k: float = 8,
    level: float | None = None,
    side: str = "both",
    bootstrap: Bootstrap | None = None,
    at: At = None,
) -> str:
    """Estimates, standard errors and intervals, a row per parameter, with k, the fit's status and the level.

    `at` adds rows for the B10 and median lives at that condition.
    """
    chosen = Confidence.of(internals(fit), k, level, side)
    table = estimates(fit, chosen, bootstrap, fit.likelihood_interval(k=chosen.k))
    notes = {
        "model": model_name(fit) * conditions.has_formula(fit),
        "pooled_over": " ".join(conditions.pooling_notes(fit)),
    }
    if at:
        lives = conditions.lives_at(fit, chosen, at)
        table = pd.concat([table, lives.assign(caveats=" ".join(lives.attrs["diagnostics"]))]).rename_axis("parameter")
    table = table.reset_index().assign(k=chosen.k, status=fit.status, level=chosen.level, side=side)
    return _csv(table.assign(**{name: note for name, note in notes.items() if note}), fit.data)


def profiles_csv(fit: Fit) -> str:
    """Every parameter's profile, a row per point."""
    columns = ["parameter", "value", "loglik", "support", "relative_likelihood"]
    rows = [(label, *point) for label, curve in fit.profiles().items() for point in curve.to_numpy()]
    return _csv(pd.DataFrame(rows, columns=columns), fit.data)


def replicates_csv(bootstrap: Bootstrap) -> str:
    """The bootstrap's replicates, a row each; empty where one has no estimate."""
    table = bootstrap.replicates
    table.insert(0, "replicate", np.arange(1, len(table) + 1), allow_duplicates=True)
    return _csv(table, internals(bootstrap).data)


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def to_json(
    fit: Fit,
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

    The arguments are those of `report`.
    """
    chosen = Confidence.of(internals(fit), k, level, side)
    table, data = estimates(fit, chosen, bootstrap, fit.likelihood_interval(k=chosen.k)), fit.data
    result: dict[str, Any] = {"version": __version__, "model": model_name(fit)}
    result |= {name: text for name, text in (("title", title), ("notes", notes)) if text}
    if asked := list(questions):
        result |= {"questions": answers_json(fit, asked, chosen, seed), "seed": seed}
    if isinstance(data, LifeData):
        names = ("name", "counts", "components", "roles", "notes", "left_out")
        result["data"] = {name: getattr(data, name) for name in names} | {
            "columns_used": describe_columns(data.roles),
            "doubts": [doubt._asdict() for doubt in data.doubts],
            "checksum": checksum(data, content_of(source)),
        }
    names_ = ("status", "diagnostics", "assumptions", "loglik", "aic", "bic", "nobs", "fixed")
    result |= {name: getattr(fit, name) for name in names_}
    result |= {
        "k": chosen.k,
        "level": chosen.level,
        "side": side,
        "parameters": table.to_dict("index"),
        "vcov": fit.vcov.to_numpy().tolist(),
    }
    result |= verdict_json(fit, chosen.k) | conditions.formula_json(fit, chosen, at)
    by_group = {
        name: estimates(one, chosen, None, one.likelihood_interval(k=chosen.k)).to_dict("index")
        for name, one in separate_fits(fit).items()
    }
    result |= groups_json(fit, by_group)
    if forecast is not None:
        result["forecast"] = forecast_json(fit, forecast)
    if bootstrap:
        names_of = {name: getattr(bootstrap, name) for name in ("kind", "seed", "failed", "diagnostics")}
        result["bootstrap"] = {"replicates": len(bootstrap.replicates), **names_of}
    return json.dumps(_strict(result), indent=2, allow_nan=False)
