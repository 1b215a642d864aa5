"""Lessons on what happens over many samples."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import param

from likapp.app.lessons.frame import TRUTH, Lesson, truth_line
from likapp.app.lessons.support import RATE, exponential
from likapp.inference.resampling.simulation import simulate
from likapp.inference.resampling.study import study
from likapp.inference.words.display import confidence, number
from likapp.plots.chart import ACCENT, NEUTRAL, Area, Axis, Chart, Layer, Line, Note, colour
from likapp.plots.support import bars, normal_curve

SAMPLES, DRAWN = 2000, 25
SIDES = {"too low": colour(7), "too high": ACCENT}
CALIBRATING = 4000  # samples that set the calibrated bounds, as many as `confint` draws


class Coverage(Lesson):
    """Each side's misses for Wald, likelihood and calibrated intervals over many samples, as failures get few."""

    title = "1/8, 1/32 and 95%"
    question = "How often does an interval miss the truth when failures are few, and on which side?"
    introduction = (
        "A 1/k likelihood interval holds the rates at least 1/k as likely as the best. The Wald interval is the "
        "estimate ± z standard errors. In large samples both miss equally on each side, and hold the truth as often "
        "as the formula says. A calibrated interval takes its ends from simulation instead."
    )
    formula_html = "z = √(2 ln k)<br>confidence ≈ P(χ<sup>2</sup><sub>1</sub> ≤ z<sup>2</sup>)"
    to_try = "Go down to 2 units, then up to 45. Which interval's misses stay even on the two sides throughout?"

    failures = param.Integer(4, bounds=(1, 45), label="Units, all run to failure")
    k = param.Number(8, bounds=(2, 32), step=0.5, label="k")

    def sample(self) -> pd.DataFrame:
        return simulate("exponential", {"rate": RATE}, self.failures, seed=self.seed)

    def intervals(self) -> dict[str, np.ndarray]:
        """By method, samples × (lower, upper)."""
        repeat = partial(study, "exponential", {"rate": RATE}, self.failures, k=self.k)
        table = repeat(replicates=SAMPLES, seed=self.seed).intervals("rate")
        # The signed root depends only on truth / estimate, whose distribution is the same at every rate. So one
        # simulation calibrates every sample's bounds. With the samples' own seed it could not be wrong.
        ratios = RATE / repeat(replicates=CALIBRATING, seed=self.seed + 2**31).estimates["rate"]
        tail = (1 - confidence(self.k)) / 2
        return {
            "Wald": table[["wald_lower", "wald_upper"]].to_numpy(),
            "Likelihood (χ²)": table[["lower", "upper"]].to_numpy(),
            "Calibrated": np.outer(table["estimate"], np.quantile(ratios, [tail, 1 - tail], method="weibull")),
        }

    def explain(self, sample: pd.DataFrame) -> tuple[list[Chart], str]:
        intervals, level = self.intervals(), confidence(self.k)
        misses = {method: _misses(ends).mean(axis=0) for method, ends in intervals.items()}
        wald, likelihood, calibrated = (f"{low:.1%} and {high:.1%}" for low, high in misses.values())
        tail = (1 - level) / 2
        return [_misses_chart(misses, tail), _intervals_chart(intervals)], (
            f"All three claim {level:.1%}, or {tail:.1%} of misses on each side. The Wald interval was too low and too "
            f"high {wald} of the time, the 1/{self.k:g} likelihood interval {likelihood}, and the one calibrated by "
            f"simulation {calibrated} (give or take {np.sqrt(tail * (1 - tail) / SAMPLES):.1%}). "
            f"1/6.83 claims 95%, 1/8 claims {confidence(8):.1%} and 1/32 claims {confidence(32):.1%}."
        )

    def without_truth(self, charts: Sequence[Chart]) -> list[Chart]:
        """Only the intervals, and in one colour, since their colours tell where the truth is."""
        (chart,) = super().without_truth(charts[1:])
        layers = [
            each._replace(colour=colour(4), label="") if isinstance(each, Line) else each for each in chart.layers
        ]
        return [chart._replace(layers=layers)]


def _misses(ends: np.ndarray) -> np.ndarray:
    """Samples × whether the interval is (too low, too high)."""
    return np.column_stack([ends[:, 1] < RATE, ends[:, 0] > RATE])


def _misses_chart(misses: dict[str, np.ndarray], claimed: float) -> Chart:
    """A pair of bars for each method."""
    x = Axis("", -0.5, len(misses) - 0.5, marked=False)
    top = 100 * max(np.max(list(misses.values())), claimed)
    layers: list[Layer] = []
    for place, (method, shares) in enumerate(misses.items()):
        for left, share, (label, tint) in zip((place - 0.35, place), 100 * shares, SIDES.items(), strict=True):
            layers.append(Area([left, left + 0.35], [0, 0], [share, share], tint, label, alpha=0.8))
        layers.append(Note(place, 1.05 * top, method))
    claim = Line([x.low, x.high], [100 * claimed] * 2, NEUTRAL, "claimed", "dashed")
    return Chart(f"Misses in {SAMPLES:,} samples", x, Axis("% of intervals", 0, 1.15 * top), [*layers, claim])


def _intervals_chart(intervals: dict[str, np.ndarray]) -> Chart:
    """The same samples' intervals in a band for each method, from the top down."""
    ends, band = np.vstack([each[:DRAWN] for each in intervals.values()]), DRAWN + 10  # with room for its name
    heights = -(band * np.arange(len(intervals))[:, None] + np.arange(DRAWN)).ravel()
    x = Axis.around("rate", [0, RATE, *np.quantile(ends, [0, 0.96])], log=False)
    y = Axis("", heights[-1] - 1, band - DRAWN, marked=False)
    across, missed = np.column_stack([ends, np.full(len(ends), np.nan)]), _misses(ends)
    kinds = zip((~missed.any(axis=1), *missed.T), ({"holds": colour(4)} | SIDES).items(), strict=True)
    layers: list[Layer] = [
        Line(across[rows].ravel(), heights[rows].repeat(3), tint, label) for rows, (label, tint) in kinds
    ]
    layers += [Note(x.high, -band * place, method, "right") for place, method in enumerate(intervals)]
    return Chart(f"The first {DRAWN} samples' intervals", x, y, [*layers, truth_line(RATE, y)])


class Resampling(Lesson):
    """The bootstrap against the asymptotic normal and the true sampling distribution."""

    title = "The bootstrap"
    question = "Can one sample tell how much its estimate would vary over many?"
    introduction = (
        "An estimate's standard error is its spread over fresh samples, which real life seldom provides. The "
        "bootstrap draws n units from the one sample, with replacement, and fits again, many times. The normal curve "
        "takes its width from the likelihood's curvature instead."
    )
    formula_html = "bootstrap SE = SD of the refits<br>normal SE = estimate / √n"
    to_try = (
        "Take 5 units and draw several new samples. What steadies the bootstrap's answer: more replicates, or more "
        "units?"
    )

    seed = param.Integer(27)  # a typical sample: its estimate and its spread are near the truth's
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
            bars(x, repeated, TRUTH, f"true spread, in {SAMPLES:,} fresh samples", alpha=0.3),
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
