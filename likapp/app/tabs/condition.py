"""The use condition at which the Life tab answers: what it is, how far from the data, and the acceleration factor."""

from collections.abc import Mapping
from typing import Any

from likapp.app.view import View
from likapp.app.widgets import html
from likapp.export import markup
from likapp.inference.fit import Fit
from likapp.inference.quantities import AccelerationFactor, Condition
from likapp.inference.words.display import number, one_over, span
from likapp.internal import internals


def _farthest_tested(fit: Fit, at: Mapping[str, Any]) -> dict[str, Any]:
    """The condition with each number moved to the end of its column's range that is farther away."""
    covariates = internals(fit).space.system().covariates
    ranges = covariates.ranges if covariates else {}
    return dict(at) | {column: max(ends, key=lambda end: abs(end - at[column])) for column, ends in ranges.items()}


def _about(fit: Fit, at: Mapping[str, Any], k: float) -> str:
    sentence = f"All answers and curves here are for the use condition, {Condition(at)}."
    if (tested := _farthest_tested(fit, at)) == at:
        return markup.paragraphs([sentence])
    factor = AccelerationFactor(at=tested, versus=at)
    interval = fit.likelihood_interval(factor, k=k)
    acceleration = (
        f"Acceleration factor: the median life there is {number(fit.estimate(factor))} times that at "
        f"{Condition(tested)} ({one_over(k)} interval {span(*interval.iloc[0])})."
    )
    return markup.paragraphs([sentence, acceleration])


class UseCondition(View):
    """Shown only with a formula."""

    watches = ("fit", "k", "at")

    def _build(self) -> None:
        self.layout = html(css_classes=["use-condition"], margin=(8, 4, 0, 4), visible=False)

    def _refresh(self) -> None:
        fit, k = self.state.fit, self.state.k
        if fit is not None:
            at, awaited = self._workspace.condition(fit), self._workspace.awaited(fit)
            self.layout.visible = at is not None

        def work() -> str:
            return markup.paragraphs([awaited], "lead") if awaited else _about(fit, at, k) if at else ""

        self._write(self.layout, fit and work)
