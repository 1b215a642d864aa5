"""A rough picture of when units fail, from which a family with several peaks takes its starting points."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

POINTS = 200  # quantiles of the failures, which stand for them all
NARROWEST = 0.01  # in log time: a start is never a spike


class Failures(NamedTuple):
    x: np.ndarray  # evenly spaced quantiles of the log failure times, rising
    share: float  # of the units that had failed by the last of them

    @staticmethod
    def of(x: np.ndarray, failed: np.ndarray, count: np.ndarray) -> "Failures":
        """By Nelson and Aalen's estimate, from each row's log time, failures and units."""
        order = np.argsort(x)[np.isfinite(np.sort(x))]
        x, failed, count = x[order], failed[order], count[order]
        if not failed.any():
            return Failures(np.linspace(0, 1, POINTS) + x.max(initial=0), 0.01)
        shares = -np.expm1(-np.cumsum(failed / np.cumsum(count[::-1])[::-1]))[failed > 0]
        places = np.searchsorted(shares, (np.arange(POINTS) + 0.5) / POINTS * shares[-1])
        return Failures(x[failed > 0][places], float(shares[-1]))

    def centre_and_spread(self) -> tuple[float, float]:
        """The mean and standard deviation of log life, from a line on lognormal paper."""
        z = ndtri((np.arange(len(self.x)) + 0.5) / len(self.x) * self.share)
        spread = max(float(self.x.std() / z.std()), NARROWEST)
        return float(self.x.mean() - spread * z.mean()), spread

    def among(self, share: float) -> "Failures":
        """If only this share of the units can fail."""
        return self._replace(share=min(self.share / share, 1))

    def after(self, time: float) -> "Failures":
        return self._replace(x=np.log(np.maximum(np.exp(self.x) - time, 1e-3 * time)))

    def stopped_at(self, cut: float) -> "Failures":
        return Failures(self.x[: max(int(cut * len(self.x)), 2)], cut * self.share)

    def narrowed(self, factor: float) -> "Failures":
        return self._replace(x=self.x[-1] + factor * (self.x - self.x[-1]))

    def split(self, low: float, high: float) -> tuple["Failures", "Failures", float]:
        """A population made of the failures between two of their quantiles, all the other units, and its share."""
        inner = np.zeros(len(self.x), bool)
        inner[int(low * len(self.x)) : max(int(high * len(self.x)), 2)] = True
        share = self.share * inner.mean()
        if inner.all():  # the others outlive the data
            return Failures(self.x, 1), Failures(self.x[-1] + np.linspace(0, 2, POINTS), 1), share
        return Failures(self.x[inner], 1), Failures(self.x[~inner], (self.share - share) / (1 - share)), share
