"""Cumulative exposure (Nelson, 1980), for a stress that changes in steps during a unit's life.

A unit's age is Σ (time in a step) / (scale in that step). By any time it has therefore aged as it would have at one
constant scale: the harmonic mean of the steps' scales so far. Its hazard then goes at the present step's pace.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.special import logsumexp

from likapp.models.calculus.jet import Jet, pairs
from likapp.models.errors import ModelError
from likapp.models.families.family import Family
from likapp.models.formulas.regression import Method, Regression, by_row

NEVER = 1e300  # the start of a step that only pads a schedule
JUST_BEFORE = 1 - 1e-12  # a failure at the end of a step is that step's, despite rounding


def with_steps(design: np.ndarray, starts: np.ndarray, of_steps: np.ndarray) -> np.ndarray:
    """Each row of a design matrix, then its steps' `starts` (rows × steps), then their own rows of that matrix."""
    return np.hstack([design, np.minimum(starts, NEVER), of_steps.reshape(len(design), -1)])


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class Stepped(Regression):
    """It follows the steps in a design that has them, and is a plain `Regression` at a constant condition."""

    width: int  # of the design without steps
    scale: int  # the base parameter that stretches life

    @staticmethod
    def following(family: Family, changing: list[str], width: int) -> Family:
        """For a formula with any of the `changing` columns."""
        if not isinstance(family, Regression):
            return family
        base = family.base
        moved = [
            n
            for n, block in zip(base.parameters, family.blocks, strict=True)
            if block and set(block.columns_used) & set(changing)
        ]
        if not moved:
            return family
        if len(moved) > 1 or moved[0] not in base.stretches_life or base.onset_parameters:
            raise ModelError(
                f"{changing[0]} changes during a unit's life, so it can act only on a scale that stretches the whole "
                f"life, and not on the {moved[-1]} of the {base.words}. Choose the Weibull or the lognormal, with a "
                "formula for its scale alone."
            )
        own: dict[str, Any] = {item.name: getattr(family, item.name) for item in fields(family)}
        return Stepped(**own, width=width, scale=base.parameters.index(moved[0]))

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        return self._jet(self.family.log_hazard, w, x, derivatives, is_hazard=True)

    def _jet(self, method: Method, w: np.ndarray, x: np.ndarray, derivatives: bool, is_hazard: bool = False) -> Jet:
        if self.design is None or self.design.shape[1] == self.width:
            return super()._jet(method, w, x, derivatives)
        base, span, block = self.family, self.spans[self.scale], self.blocks[self.scale]
        assert block
        starts, z = np.split(self.design[:, self.width :], [(self.design.shape[1] - self.width) // (self.width + 1)], 1)
        z = z.reshape(*starts.shape[:2], self.width, -1)[:, :, block.columns]  # problems × steps × coefficients × times
        stretch = base.stretches_life[base.parameters[self.scale]] * base.links[self.scale].linear().unit
        log_lives = stretch * (w[:, None, None, span] @ z)[:, :, 0]
        t = np.clip(self.unit * np.exp(x), 1 / NEVER, NEVER / 10)[:, None]
        spent = np.diff(np.minimum(starts, t), axis=1, append=np.broadcast_to(t, np.minimum(starts, t)[:, :1].shape))
        exposures = np.log(spent / t) - log_lives
        log_life = -logsumexp(exposures, axis=1)
        is_now = -np.diff(1.0 * (starts < t * JUST_BEFORE), axis=1, append=0)

        own = np.array(np.broadcast_to(self.coordinates(w), (len(self.blocks), *log_life.shape)))
        own[self.scale] = log_life / stretch
        jet = by_row(method, own, x, derivatives)
        value = jet.value + (log_life - (is_now * log_lives).sum(axis=1) if is_hazard else 0)
        if not derivatives:
            return Jet(value)
        jet, shares = self._per_central_step(jet, own, w), np.exp(exposures + log_life[:, None])[:, :, None]
        pace = stretch * base.step_scales(self.at_centre(w))[:, [self.scale]]
        mean, designs = (shares * z).sum(axis=1), self._designs()
        designs[self.scale] = mean
        slopes = [design[:, i] for design in designs for i in range(design.shape[1])]
        owners, bends = self._owners, dict(zip(pairs(len(own)), jet.second, strict=True))
        first = [jet.first[owner] * slope for owner, slope in zip(owners, slopes, strict=True)]
        second = {(i, j): bends[owners[i], owners[j]] * slopes[i] * slopes[j] for i, j in pairs(len(first))}
        for i, j in pairs(size := mean.shape[1]):  # the mean scale is not linear in the coefficients
            covariance = (shares[:, :, 0] * z[:, :, i] * z[:, :, j]).sum(axis=1) - mean[:, i] * mean[:, j]
            place = span.start + i, span.start + j
            second[place] = second[place] - (jet.first[self.scale] + pace * is_hazard) * pace * covariance
        for i in range(size) if is_hazard else ():
            first[span.start + i] = first[span.start + i] + pace * (mean[:, i] - (is_now * z[:, :, i]).sum(axis=1))
        return Jet(value, first, list(second.values()))
