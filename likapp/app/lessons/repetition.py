"""Lessons on what happens over many samples."""

import numpy as np
import pandas as pd
import param

from likapp.app.lessons.frame import TRUTH, Lesson, truth_line
from likapp.app.lessons.support import RATE, exponential
from likapp.inference.display import confidence, number
from likapp.inference.simulation import simulate
from likapp.inference.study import study
from likapp.plots.chart import ACCENT, Axis, Chart, Layer, Line, colour
from likapp.plots.support import bars, normal_curve

SAMPLES, DRAWN = 2000, 50


class Coverage(Lesson):
    """Likelihood against Wald intervals over many samples, as failures get few."""

    title = "1/8, 1/32 and 95%"
    question = "How often does an interval hold the truth when failures are few?"

    failures = param.Integer(4, bounds=(1, 45), label="Expected failures in 50 units")
    k = param.Number(8, bounds=(2, 32), step=0.5, label="k")

    @property
    def _stop(self) -> float:
        return -np.log1p(-self.failures / 50) / RATE

    def sample(self) -> pd.DataFrame:
        return simulate("exponential", {"rate": RATE}, 50, censor_at=self._stop, seed=self.seed)

    def explain(self, sample: pd.DataFrame) -> tuple[list[Chart], str]:
        trials = study(
            "exponential", {"rate": RATE}, 50, replicates=SAMPLES, k=self.k, censor_at=self._stop, seed=self.seed
        )
        summary, intervals, level = trials.summary.loc["rate"], trials.intervals("rate", DRAWN), confidence(self.k)
        x, y = (
            Axis.around("rate", [0, *intervals.quantile(0.98), intervals["wald_lower"].min()], log=False),
            Axis(f"the first {DRAWN} samples", -1, DRAWN, marked=False),
        )

        def chart(title: str, prefix: str) -> Chart:
            ends = intervals[[f"{prefix}lower", f"{prefix}upper"]].to_numpy(copy=True)
            holds = (ends[:, 0] <= RATE) & (ends[:, 1] >= RATE)
            ends[:, 1] = np.maximum(ends[:, 1], ends[:, 0] + (x.high - x.low) / 200)  # a single point must show too
            across = np.column_stack([ends, np.full(DRAWN, np.nan)])
            layers: list[Layer] = [
                Line(across[rows].ravel(), np.flatnonzero(rows).repeat(3), tint, label, width=2.5)
                for rows, tint, label in ((holds, colour(4), "holds the truth"), (~holds, ACCENT, "misses it"))
            ]
            return Chart(title, x, y, [*layers, truth_line(RATE, y)])

        return [chart(f"1/{self.k:g} likelihood intervals", ""), chart(f"{level:.1%} Wald intervals", "wald_")], (
            f"Both claim {level:.1%}. In {SAMPLES:,} samples the likelihood interval held the truth "
            f"{summary['likelihood_coverage']:.1%} of the time and the Wald interval {summary['wald_coverage']:.1%} "
            f"(each give or take {summary['wald_coverage_error']:.1%}). "
            f"1/6.83 claims 95%, 1/8 claims {confidence(8):.1%} and 1/32 claims {confidence(32):.1%}."
        )


class Resampling(Lesson):
    """The bootstrap against the asymptotic normal and the true sampling distribution."""

    title = "The bootstrap"
    question = "Can one sample tell how much its estimate would vary over many?"

    n = param.Integer(20, bounds=(5, 200), label="Units")
    replicates = param.Integer(2000, bounds=(100, 5000), step=100, label="Bootstrap replicates")

    def sample(self) -> pd.DataFrame:
        return simulate("exponential", {"rate": RATE}, self.n, seed=self.seed)

    def explain(self, sample: pd.DataFrame) -> tuple[list[Chart], str]:
        fit = exponential(sample)
        estimate, error = fit.params["rate"], fit.se["rate"]
        resampled = fit.bootstrap(self.replicates, seed=self.seed).replicates["rate"]
        repeated = study("exponential", {"rate": RATE}, self.n, replicates=SAMPLES, seed=self.seed).estimates["rate"]
        x = Axis.around(
            "estimated rate",
            [*resampled.quantile([0.001, 0.995]), *repeated.quantile([0.001, 0.995]), estimate - 3 * error],
            log=False,
        )
        true, boot, normal = (
            bars(x, repeated, TRUTH, f"{SAMPLES:,} fresh samples", alpha=0.3),
            bars(x, resampled, colour(0), "bootstrap of this sample", alpha=0.45),
            normal_curve(x, estimate, error),
        )
        y = Axis("% of estimates", 0, 1.1 * max(true.high.max(), boot.high.max(), normal.y.max()))
        layers: list[Layer] = [
            true,
            boot,
            normal._replace(width=3),
            truth_line(RATE, y),
            Line([estimate] * 2, [0, y.high], colour(0), "this sample's estimate"),
        ]
        return [Chart("Three views of the estimate's spread", x, y, layers)], (
            f"Over fresh samples the estimate has a standard deviation of {number(repeated.std())} and a skewness of "
            f"{repeated.skew():.2f}. From this one sample the bootstrap says {number(resampled.std())} and "
            f"{resampled.skew():.2f}; the normal curve says {number(error)} and 0. "
            f"Both of those centre near the estimate, {number(estimate)}, not the truth."
        )
