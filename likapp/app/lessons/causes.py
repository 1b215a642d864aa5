"""Lessons on series systems: what can be learnt of one component."""

import numpy as np
import pandas as pd
import param

from likapp.app.lessons.frame import TRUTH, Lesson
from likapp.app.lessons.support import exponential, support_chart
from likapp.data import read
from likapp.inference.resampling.simulation import simulate
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import number
from likapp.plots.chart import ACCENT, NEUTRAL, Axis, Chart, Layer, Line, Note, Points, colour

NAMES = ("A", "B", "C")


def _labelled(rates: list[float]) -> dict[str, float]:
    return {f"rate[{name}]": rate for name, rate in zip(NAMES, rates, strict=True)}


class CauseTrap(Lesson):
    """Fitting each component to its own failures alone estimates the system's rate, not the component's."""

    title = "The cause trap"
    question = "Can each component be fitted to its own failures alone?"
    introduction = (
        "A series system stops when its first component fails, so its rate is the sum of theirs. Each failure also "
        "shows that the other components lasted that long. A joint fit divides a component's failures, d, by the time"
        " T that all systems ran. A fit to its own failures counts only those systems' time."
    )
    formula_html = (
        "λ<sub>system</sub> = λ<sub>A</sub> + λ<sub>B</sub> + λ<sub>C</sub><br>best λ<sub>A</sub> = d<sub>A</sub> / T"
    )
    to_try = "Raise the rate of C. A and B have not changed: which of their estimates move? Do 1,000 systems help?"

    seed = param.Integer(49)  # a typical sample: each estimate is near the rate that it estimates
    rate_c = param.Number(1.3, bounds=(0.5, 5), step=0.1, label="True rate of C")
    n = param.Integer(70, bounds=(30, 1000), step=10, label="Systems")

    def sample(self) -> pd.DataFrame:
        return simulate("exponential", _labelled([1.1, 1.2, self.rate_c]), self.n, seed=self.seed)

    def explain(self, sample: pd.DataFrame) -> tuple[list[Chart], str]:
        truth, joint = dict(zip(NAMES, (1.1, 1.2, self.rate_c), strict=True)), exponential(sample)
        names, system = joint.data.components, sum(truth.values())
        alone = [exponential(sample.loc[sample["cause"] == name, ["time"]]) for name in names]
        ways = {
            "all systems fitted together": (joint.params.tolist(), joint.likelihood_interval(), colour(0), -0.08),
            "own failures alone": (
                [fit.params["rate"] for fit in alone],
                pd.concat(fit.likelihood_interval() for fit in alone),
                ACCENT,
                0.08,
            ),
        }
        places, top = np.arange(len(names)), 2 * system
        layers: list[Layer] = [Line([-0.5, 2.5], [system] * 2, NEUTRAL, "true rate of the whole system", "dotted")]
        for place, name in enumerate(names):
            layers += [
                Line([place - 0.3, place + 0.3], [truth[name]] * 2, TRUTH, "truth", "dashed"),
                Note(place, 0.92 * top, name),
            ]
        for label, (rates, bounds, tint, shift) in ways.items():
            layers += [
                Line([at + shift] * 2, ends, tint, width=3) for at, ends in zip(places, bounds.to_numpy(), strict=True)
            ]
            layers.append(Points(places + shift, rates, tint, label, 13))
        together, apart = (listing(f"{rate:.2f}" for rate in way[0]) for way in ways.values())
        chart = Chart(
            "Components' rates, with 1/8 intervals", Axis("", -0.5, 2.5, marked=False), Axis("rate", 0, top), layers
        )
        return [chart], (
            f"Alone, the components' failures give {apart}: each estimates the system's rate, {system:.2f}, "
            f"because a failure is seen only when it comes first. Fitted together they give {together}, "
            f"where the truth is {listing(f'{truth[name]:.2f}' for name in names)}."
        )


class Masking(Lesson):
    """Component lifetimes, a known cause, then more and more masking, which may be uneven."""

    title = "What you know of the cause"
    question = "How much is lost when the cause of a failure is uncertain?"
    introduction = (
        "A cause is masked when it is narrowed only to a set of suspects. A failure at time t then enters the "
        "likelihood with the sum of the suspects' rates, provided the set is as likely whichever of them failed. The "
        "profile shows the support for B's rate, with A's and C's at their best for each value."
    )
    formula_html = (
        "suspects A and B:<br>"
        "L = (λ<sub>A</sub> + λ<sub>B</sub>) e<sup>−(λ<sub>A</sub> + λ<sub>B</sub> + λ<sub>C</sub>) t</sup>"
    )
    to_try = (
        "Note the width with the cause known. Set the chance of a false suspect to 0.7. How many systems does it take"
        " to get that width back? Then mask B three times as often: do more systems bring the truth back?"
    )

    seed = param.Integer(150)  # a typical sample: the profiles widen around the truth
    masking = param.Number(0.5, bounds=(0, 0.95), step=0.05, label="Chance of a false suspect")
    factor = param.Number(1, bounds=(1, 6), step=0.5, label="B masked, against A and C")
    n = param.Integer(150, bounds=(30, 1000), step=10, label="Systems")

    rates = (1.0, 1.5, 2.0)

    def _systems(self, masking: float) -> pd.DataFrame:
        """The same systems for any masking. Some of A's and C's failures are diagnosed after all, and none of B's."""
        known, masked = (
            simulate("exponential", _labelled(list(self.rates)), self.n, masking=chance, seed=self.seed)
            for chance in (0, masking)
        )
        is_diagnosed = np.random.default_rng([self.seed, 1]).random(self.n) > 1 / self.factor
        return masked.assign(cause=masked["cause"].mask(is_diagnosed & (known["cause"] != "B"), known["cause"]))

    def sample(self) -> pd.DataFrame:
        return self._systems(self.masking)

    def _lifetimes(self, known: pd.DataFrame) -> pd.DataFrame:
        """The same systems, with the other components left running until they fail too. Exponentials do not age."""
        further = {
            name: simulate("exponential", {"rate": rate}, self.n, seed=2**31 * (j + 1) + self.seed)["time"]
            for j, (name, rate) in enumerate(zip(NAMES, self.rates, strict=True))
        }
        return pd.DataFrame({name: known["time"] + more * (known["cause"] != name) for name, more in further.items()})

    def explain(self, sample: pd.DataFrame) -> tuple[list[Chart], str]:
        known = self._systems(0)
        fits = {
            "every lifetime seen": exponential(read(self._lifetimes(known), component_times=NAMES)),
            "cause known": exponential(known),
            "half your masking": exponential(self._systems(self.masking / 2)),
            "your masking": exponential(sample),
        }
        wrong = ""
        if self.factor != 1:
            fits["allowing for the factor"] = mended = exponential(sample, masking={"B": self.factor})
            wrong = (
                f" B is masked {self.factor:g} times as often as the others. Assuming even masking puts its rate at "
                f"{fits['your masking'].params['rate[B]']:.2f}, and allowing for the factor at "
                f"{mended.params['rate[B]']:.2f}; the truth is {self.rates[1]}. Only teardowns can tell the factor."
            )
        tints = (colour(4), colour(0), colour(1), ACCENT, colour(3))
        curves = {name: (fit.profile("rate[B]"), tint) for (name, fit), tint in zip(fits.items(), tints, strict=False)}
        widths = [np.ptp(fit.likelihood_interval("rate[B]").to_numpy()) for fit in fits.values()]
        masked = sample["cause"].str.contains("|", regex=False).mean()
        chart = support_chart("Profile support for the rate of B", Axis("rate of B", 0, 3.5), curves, self.rates[1])
        return [chart], (
            f"The 1/8 interval is {number(widths[0])} wide when every component's lifetime is seen, "
            f"{number(widths[1])} when only the first failure and its cause are, "
            f"and {number(widths[3])} with {masked:.0%} of the causes masked.{wrong}"
        )
