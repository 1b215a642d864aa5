"""A confidence level, a side and the k of a 1/k interval: how they keep in step, and how they are written."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from likapp.data import LifeData
from likapp.inference.bounds.accuracy import has_level
from likapp.inference.bounds.caveats import never_failed
from likapp.inference.fitted import Fitted
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import check_level, check_side, confidence, cutoff, one_over, one_sided_level


def level_text(level: float) -> str:
    """As it was typed (90%, 99.95%); a level that came from k is rounded, but never to 100%."""
    percent = 100 * level
    if abs(percent - round(percent, 6)) < 1e-11 and round(percent, 6) < 100:
        return f"{percent:.8g}%"
    decimals = max(1, -int(np.floor(np.log10(max(100 - percent, 1e-12)))))
    return f"{percent:.{decimals}f}%"


def typed_level(text: str) -> float:
    """The level that "90", "90%" or "0.9" means."""
    try:
        value = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        value = np.nan
    level = value if value < 1 and "%" not in text else round(value / 100, 14)
    if not 0.5 < level < 1:
        raise ValueError(f"“{text}” is not a confidence level. Give a per cent above 50 and below 100, as in 90.")
    return level


def matching_k(level: float, side: str) -> float:
    """The k whose interval has this level by the χ² cutoff. One end has half the interval's chance of error."""
    if side != "both" and level <= 0.5:
        raise ValueError(f"A one-sided level must be above 0.5 to match a 1/k interval; got {level}.")
    return float(np.exp(ndtri(one_sided_level(level, side)) ** 2 / 2))


class Confidence(NamedTuple):
    """A k, and the level that its interval (or the end of it that `side` names) has."""

    k: float
    level: float
    side: str
    by_level: bool  # whether the level was chosen and k follows, or the reverse
    exact: bool  # nothing failed, so the interval has one end, and its level is 1 − 1/k

    @classmethod
    def of(cls, data: Any, k: float, level: float | None = None, side: str = "both") -> "Confidence":
        """From `level` if there is one, and otherwise from `k`."""
        check_side(side)
        exact = isinstance(data, LifeData) and not data.candidates[data.count > 0].any()
        if level is not None:
            k = matching_k(check_level(level), side)
            return cls(1 / (1 - level) if exact else k, level, side, True, exact)
        cutoff(k)
        level = 1 - 1 / k if exact else confidence(k) if side == "both" else (1 + confidence(k)) / 2
        return cls(k, level, side, False, exact)

    @property
    def noun(self) -> str:
        return "interval" if self.side == "both" else f"{self.side} bound"

    @property
    def support_heading(self) -> str:
        return f"{one_over(self.k)} likelihood {self.noun}"

    @property
    def level_heading(self) -> str:
        return f"{level_text(self.level)} {self.noun}"

    def label(self, noun: str) -> str:
        """For what is drawn at 1/k. A chosen level names it, but as approximate, since it is not calibrated."""
        if not self.by_level:
            return f"{one_over(self.k)} likelihood {noun}"
        return f"{level_text(self.level)} {noun}" if self.exact else f"approximate {level_text(self.level)} {noun}"

    @property
    def both_sides(self) -> "Confidence":
        """The interval with the same k."""
        return self if self.side == "both" or self.exact else self._replace(side="both", level=2 * self.level - 1)

    @property
    def span_label(self) -> str:
        """For an interval that is drawn with both its ends, whichever side was asked for."""
        return self.label("interval" if self.side == "both" or self.exact or not self.by_level else "bound at each end")

    def sentence(self, fitted: Fitted) -> str:
        """What confidence the parameters' 1/k intervals or bounds have."""
        exact_level = level_text(1 - 1 / self.k)
        if self.exact:
            return f"With no failures, the {one_over(self.k)} interval has one end: an exact {exact_level} bound."
        unseen = [label for label in fitted.space.labels if never_failed(fitted, label)]
        sentence = f"A {self.support_heading} corresponds to {level_text(self.level)} confidence."
        if not has_level(fitted, [label for label in fitted.space.labels if label not in unseen], fitted.space.labels):
            reason = "Since the systems differ," if fitted.unlike else "With so few failures"
            sentence = (
                f"{reason} a {self.support_heading} has no stated confidence. "
                "Choose a confidence level for bounds that are calibrated to it."
            )
        if unseen:
            sentence += f" For {listing(unseen)}, with no failures to go on, it is an exact {exact_level} bound."
        return sentence
