"""The text and HTML forms of results."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import erf

from likapp.data import LifeData

if TYPE_CHECKING:
    from likapp.inference.fit import Fit

Parts = list[str | pd.DataFrame]


def number(value: float) -> str:
    """Four significant digits."""
    if not np.isfinite(value):
        return "–" if np.isnan(value) else "∞" if value > 0 else "-∞"
    rounded = float(f"{value:.4g}")
    if 1000 <= abs(rounded) < 1e7:
        return f"{rounded:,.0f}"
    return f"{rounded:#.4g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-") if value else "0"


def span(lower: float, upper: float) -> str:
    return "–" if np.isnan(lower) else f"{number(lower)} to {number(upper)}"


def confidence(k: float) -> float:
    """The confidence level that a 1/k interval for one quantity corresponds to."""
    return float(erf(np.sqrt(np.log(k))))


def check_level(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1 (95% is 0.95); got {level}.")
    return level


def bounds_table(labels: Sequence[str], ends: Any) -> pd.DataFrame:
    return pd.DataFrame(np.sort(np.reshape(ends, (-1, 2)), axis=1), list(labels), ["lower", "upper"])


def as_text(parts: Parts) -> str:
    return "\n".join(
        part if isinstance(part, str) else f"\n{part.to_string(float_format=number, na_rep='–')}\n" for part in parts
    ).rstrip()


def as_html(parts: Parts) -> str:
    return "".join(
        f"<p>{escape(part)}</p>" if isinstance(part, str) else part.to_html(float_format=number, na_rep="–", border=0)
        for part in parts
    )


class Shown:
    """A result that shows itself, in a terminal or a notebook, as sentences and tables."""

    def _shown(self) -> Parts:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._shown())

    def _repr_html_(self) -> str:
        return as_html(self._shown())


class Summary(Shown, str):
    """Text that keeps its tables for a notebook."""

    parts: Parts

    def _shown(self) -> Parts:
        return self.parts


def model_name(fit: "Fit") -> str:
    name = getattr(fit._space, "describe", lambda: "contributions by type of row")()
    return "; ".join([name, *(f"{label} fixed at {value:g}" for label, value in fit.fixed.items())])


def scores(fit: "Fit") -> str:
    if fit._optimum.diagnosis.unbounded.any():
        return "The log-likelihood has no maximum"
    return f"Log-likelihood {fit.loglik:z.2f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}"


def summary_of(fit: "Fit", k: float | None) -> Summary:
    """With `k`, also the intervals, notes and assumptions."""
    intervals = (
        None if k is None else fit.likelihood_interval(k=k).add_prefix(f"1/{k:g} ")
    )  # first: it may move the fit
    described = isinstance(fit.data, LifeData)
    parts: Parts = [
        f"Model: {model_name(fit)}",
        f"Data: {fit.data.describe() if described else f'{fit.nobs:,} rows'}",
        pd.concat([fit.params, fit.se, intervals], axis=1),
        f"{scores(fit)}. Status: {fit.status}.",
        *(f"Warning: {message}" for message in fit.diagnostics),
    ]
    if k is not None and intervals is not None:
        parts += [f"Warning: {message}" for message in intervals.attrs.get("diagnostics", ())]
        parts.append(f"A 1/{k:g} likelihood interval corresponds to {confidence(k):.1%} confidence.")
        parts += [f"Note: {note}" for note in (fit.data.notes if described else ())]
        parts += [f"Assumes: {assumption}" for assumption in fit.assumptions]
    summary = Summary(as_text(parts))
    summary.parts = parts
    return summary
