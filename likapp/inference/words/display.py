"""How results speak: numbers, levels and warnings, as text and as HTML."""

import warnings
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import erf

from likapp.data import LifeData
from likapp.data.roles import as_keywords

SIDES = ("both", "lower", "upper")
SIGNIFICANT = 0.05  # the customary level; the p-value is always given beside a conclusion
SMALLEST_P = 1e-4  # below this, the χ² approximation has no digits to give


class FitWarning(UserWarning):
    """A result needs care. The message says why and what to do.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=lk.FitWarning):
    ...     fit = lk.fit(lk.example("generator_fans"), "cure(weibull)")
    """


class Caveat(str):
    """Something to beware of. It is its own sentence, so it can stand wherever text does.

    Tables of bounds have theirs in `attrs["diagnostics"]`, and print them.

    Attributes
    ----------
    text
        The sentence.
    kind
        One of "reading", "fit", "peak", "misfit", "pooled", "few_failures", "calibration", "unsolved", "extrapolation",
        "question", "groups", "masking", "systems", "bootstrap" and "forecast".

    Examples
    --------
    >>> lk.Caveat("Only 3 units failed.", "few_failures").kind
    'few_failures'
    """

    kind: str

    def __new__(cls, text: str, kind: str = "fit") -> Self:
        caveat = super().__new__(cls, text)
        caveat.kind = kind
        return caveat

    @property
    def text(self) -> str:
        """The sentence alone."""
        return str(self)


class Text(str):
    """Text with a `style` ("lead", "quiet" or "error"), or with the glossary's `term` that explains it."""

    style: str
    term: str

    def __new__(cls, text: str, style: str = "", term: str = "") -> Self:
        styled = super().__new__(cls, text)
        styled.style, styled.term = style, term
        return styled


class Grid(NamedTuple):
    """A table whose cells are text already."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    style: str = ""


Parts = list[str | pd.DataFrame | Grid]  # what a result has to say, for any printer


class NotedTable(pd.DataFrame):
    """A DataFrame that shows its `attrs["diagnostics"]` under itself."""

    @property
    def _constructor(self) -> type:
        return NotedTable

    def __repr__(self) -> str:
        return as_text([super().__repr__(), *self.attrs.get("diagnostics", ())])

    def _repr_html_(self) -> str:
        return (super()._repr_html_() or "") + as_html(list(self.attrs.get("diagnostics", ())))


def noted(table: pd.DataFrame, caveats: Iterable[Caveat]) -> pd.DataFrame:
    result = NotedTable(table)
    result.attrs = table.attrs | {"diagnostics": tuple(dict.fromkeys(caveats))}
    return result


def warned(table: pd.DataFrame) -> pd.DataFrame:
    for message in table.attrs.get("diagnostics", ()):
        warnings.warn(str(message), FitWarning, stacklevel=3)
    return table


def cutoff(k: float) -> float:
    """How far support may fall within a 1/k interval."""
    if not 1 < k < np.inf:
        raise ValueError(f"k must be greater than 1 (8 gives the 1/8 interval); got {k}.")
    return float(np.log(k))


def doubt_messages(data: Any) -> list[str]:
    """Each doubt about the reading, with the keywords that answer it."""
    messages = []
    for doubt in data.doubts if isinstance(data, LifeData) else ():
        keep, *others = map(as_keywords, doubt.answers.values())
        change = f" To change that, read with {others[0]}." if others else ""
        messages.append(f"{doubt.prompt}{change} To confirm, read with {keep}. data.doubts has every answer.")
    return messages


def in_words_of(data: Any, sentence: str) -> str:
    """One of our own sentences about failures, as it is said of a repair log."""
    if not getattr(data, "is_repair_log", False):
        return sentence
    return (
        sentence.replace("failure rate", "rate of repairs")
        .replace("failures", "repairs")
        .replace(" 1 failure", " 1 repair")
    )


def number(value: float) -> str:
    """Four significant digits."""
    if not np.isfinite(value):
        return "–" if np.isnan(value) else "∞" if value > 0 else "-∞"
    rounded = float(f"{value:.4g}")
    if 1000 <= abs(rounded) < 1e7:
        return f"{rounded:,.0f}"
    return f"{rounded:#.4g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-") if value else "0"


def percent(share: float) -> str:
    """With enough digits to tell a high reliability from certainty."""
    digits = 4 if not 0.99 < share < 1 else min(12, 3 - int(np.log10(1 - share)))
    return f"{100 * share:.{digits}g}%"


def span(lower: float, upper: float) -> str:
    return "–" if np.isnan(lower) else f"{number(lower)} to {number(upper)}"


def p_text(pvalue: float, digits: int = 2) -> str:
    """A p-value from χ²: "p = 0.031", or "p < 0.0001"."""
    return f"p < {SMALLEST_P}" if pvalue < SMALLEST_P else f"p = {pvalue:.{digits}g}"


def simulated_p_text(pvalue: float, replicates: int) -> str:
    """If no simulated sample was as extreme as the data, the p-value is only a bound."""
    if pvalue > 0.99:
        return "p > 0.99"
    return f"p {'≤' if pvalue * (replicates + 1) < 1.5 else '='} {pvalue:.2g}"


def confidence(k: float) -> float:
    """The confidence level that a 1/k interval for one quantity corresponds to."""
    return float(erf(np.sqrt(np.log(k))))


def one_over(k: float) -> str:
    """The fraction 1/k, with k as it was given, or to three digits if it came from a level."""
    given = np.isclose(k, float(f"{k:g}"), rtol=1e-11, atol=0)
    return f"1/{k if given else round(k, max(0, 2 - int(np.log10(k)))):g}"


def check_level(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1 (95% is 0.95); got {level}.")
    return level


def check_side(side: str) -> None:
    if side not in SIDES:
        raise ValueError(f'side must be "both", "lower" or "upper"; got {side!r}.')


def one_sided_level(level: float, side: str) -> float:
    """The confidence that each end of an interval must have on its own."""
    check_side(side)
    return (1 + check_level(level)) / 2 if side == "both" else check_level(level)


def sided(table: pd.DataFrame, ranges: Sequence[tuple[float, float]], side: str, each_side: float) -> pd.DataFrame:
    """Keep one end of each interval, and open the other. Below 50% a bound lies on the far side of the estimate."""
    if side != "both" and len(table):
        other = "upper" if side == "lower" else "lower"
        table[side] = table[side if each_side >= 0.5 else other]
        table[other] = np.array(ranges)[:, int(side == "lower")]
    return table


def bounds_table(labels: Sequence[str], ends: Any) -> pd.DataFrame:
    return pd.DataFrame(np.sort(np.reshape(ends, (-1, 2)), axis=1), list(labels), ["lower", "upper"])


def _sentence(text: str) -> str:
    return f"Warning: {text}" if isinstance(text, Caveat) else text


def _aligned(grid: Grid) -> str:
    lines = [grid.headers, *grid.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def as_text(parts: Parts) -> str:
    def written(part: str | pd.DataFrame | Grid) -> str:
        if isinstance(part, str):
            return _sentence(part)
        return f"\n{_aligned(part) if isinstance(part, Grid) else part.to_string(float_format=number, na_rep='–')}\n"

    return "\n".join(map(written, parts)).rstrip()


def as_html(parts: Parts) -> str:
    def written(part: str | pd.DataFrame | Grid) -> str:
        if isinstance(part, str):
            return f"<p>{escape(_sentence(part))}</p>"
        if isinstance(part, Grid):
            return pd.DataFrame(part.rows, columns=part.headers).to_html(index=False, border=0)
        return part.to_html(float_format=number, na_rep="–", border=0)

    return "".join(map(written, parts))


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

    _parts: Parts

    @classmethod
    def of(cls, parts: Parts) -> "Summary":
        summary = cls(as_text(parts))
        summary._parts = parts
        return summary

    def _shown(self) -> Parts:
        return self._parts
