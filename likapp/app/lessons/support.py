"""Lessons on one sample's support function."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import param

from likapp.app.lessons.frame import TRUTH, Lesson, truth_line
from likapp.inference.fit import Fit
from likapp.inference.likelihood import Likelihood
from likapp.inference.resampling.simulation import simulate
from likapp.inference.words.display import number, span
from likapp.models.masking import Masking
from likapp.plots import life
from likapp.plots.chart import ACCENT, NEUTRAL, Axis, Chart, Layer, Line, Points, colour
from likapp.plots.support import LOWEST_SUPPORT

RATE = 2.0
SUPPORT = Axis("support", LOWEST_SUPPORT, 0.5)
RELIABILITY = Axis("reliability", 0, 1.02)


def exponential(data: object, masking: Masking = None) -> Fit:
    """A fit that keeps its diagnostics to itself: the lesson says what happened."""
    return Fit(Likelihood(data, "exponential", masking=masking))


def support_chart(
    title: str, x: Axis, curves: Mapping[str, tuple[pd.DataFrame, str]], truth: float, y: Axis = SUPPORT
) -> Chart:
    """Named profiles, each with its colour, against the truth and the 1/8 cutoff."""
    layers: list[Layer] = [
        Line(curve.iloc[:, 0], curve["support"], tint, name, width=3) for name, (curve, tint) in curves.items()
    ]
    layers += [
        Line([x.low, x.high], [-np.log(8)] * 2, NEUTRAL, "1/8 cutoff", "dotted", 1.5),
        truth_line(truth, y),
    ]
    return Chart(title, x, y, layers)


def _decay(x: Axis, rate: float, tint: str, label: str, dash: str = "solid") -> Line:
    times = x.spaced(80)
    return Line(times, np.exp(-rate * times), tint, label, dash, 2 if dash == "dashed" else 3)


class WhatIsLikelihood(Lesson):
    """Drag a parameter, and watch the curve against the data and the point on the support function."""

    title = "What a likelihood is"
    question = "Which failure rate makes these lifetimes most probable?"
    introduction = (
        "The likelihood L of a rate λ is the probability density that it gives to the lifetimes seen: here n of them,"
        " adding up to T. Only ratios of likelihoods matter. The support S is the log of the ratio to the best "
        "rate's: 0 at the best, and −2.08 where the data is 1/8 as probable."
    )
    formula_html = "L(λ) = λ<sup>n</sup> e<sup>−λT</sup>, largest at λ = n / T<br>S(λ) = ln L(λ) − ln L(n / T)"
    to_try = (
        "Move your rate until its support is 0. Then take four times as many units. How much narrower is the range of"
        " rates above the cutoff?"
    )

    rate = param.Number(1.0, bounds=(0.2, 5), step=0.05, label="Your rate")
    n = param.Integer(15, bounds=(3, 300), label="Units")

    def sample(self) -> pd.DataFrame:
        return simulate("exponential", {"rate": RATE}, self.n, seed=self.seed)

    def explain(self, sample: pd.DataFrame) -> tuple[list[Chart], str]:
        fit, time, rates = exponential(sample), Axis("time", 0, 2.5), Axis("rate", 0, 5.2)
        support, best = fit.support([self.rate]), fit.params["rate"]
        curves = [life.observed(fit, life.time_axis(fit.data))._replace(label="the sample", width=2)]
        curves += [_decay(time, RATE, TRUTH, "truth", "dashed"), _decay(time, self.rate, ACCENT, "your rate")]
        curve = fit.profile("rate", at=np.union1d(rates.spaced(105)[1:], fit.profile("rate")["rate"]))
        y = Axis("support", min(SUPPORT.low, 1.1 * support), 0.5)
        chart = support_chart("Support for each rate", rates, {"support": (curve, colour(0))}, RATE, y)
        chart = chart._replace(layers=[*chart.layers, Points([self.rate], [support], ACCENT, "your rate", 14)])
        return [Chart("The curve against the data", time, RELIABILITY, curves), chart], (
            f"The best rate, {number(best)}, makes the data {number(np.exp(-support))} times as probable as your "
            f"{self.rate:g} does. With {self.n} units, the rates within 1/8 of the best run from "
            f"{span(*fit.likelihood_interval().iloc[0])}."
        )


class Censoring(Lesson):
    """The right fit, against treating survivors as failures and against dropping them."""

    title = "Censoring"
    question = "The test stops while some units still run. What should be done with them?"
    introduction = (
        "A unit that still runs is censored: its lifetime is known only to exceed the test. Its part in the "
        "likelihood is the probability of lasting that long. So it adds to the total time on test, T, but not to the "
        "number of failures, d."
    )
    formula_html = "L(λ) = λ<sup>d</sup> e<sup>−λT</sup><br>best rate = d / T"
    to_try = (
        "Add units, then let the test run longer instead. Which of the two brings the three answers together, and "
        "which only makes the wrong ones surer?"
    )

    stop = param.Number(0.5, bounds=(0.1, 2), step=0.05, label="Test stops at")
    n = param.Integer(300, bounds=(20, 1000), step=10, label="Units")

    def sample(self) -> pd.DataFrame:
        return simulate("exponential", {"rate": RATE}, self.n, censor_at=self.stop, seed=self.seed)

    def explain(self, sample: pd.DataFrame) -> tuple[list[Chart], str]:
        failed = sample[sample["status"] == "exact"]
        fits = {
            "kept as survivors": exponential(sample),
            "counted as failures": exponential(sample.assign(status="exact")),
        }
        fits |= {"dropped": exponential(failed)} if len(failed) else {}
        rates, tints = [fit.params["rate"] for fit in fits.values()], (colour(0), colour(1), colour(3))
        curves = {name: (fit.profile("rate"), tint) for (name, fit), tint in zip(fits.items(), tints, strict=False)}
        time, right = Axis("time", 0, 2), fits["kept as survivors"]
        lines = [_decay(time, *each) for each in zip(rates, tints, fits, strict=False)]
        lines += [
            _decay(time, RATE, TRUTH, "truth", "dashed"),
            life.observed(right, life.time_axis(right.data))._replace(label="the sample", width=2),
        ]
        x = Axis("rate", 0, max(6, 1.3 * max(rates)))
        dropping = f"dropping them gives {number(rates[2])}" if len(failed) else "dropping them leaves nothing"
        return [
            Chart("Fitted reliability", time, RELIABILITY, lines),
            support_chart("Support for the rate", x, curves, RATE),
        ], (
            f"{len(sample) - len(failed)} of {len(sample)} units were still running. "
            f"With them kept as survivors, the rate is {number(rates[0])}, where the truth is {RATE:g}. "
            f"Counting them as failures gives {number(rates[1])}, and {dropping}."
        )
