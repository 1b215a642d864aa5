"""The one plot that goes with a decision."""

import numpy as np

from likapp.analysis.decisions import Decision, costs_of
from likapp.analysis.populations import Population
from likapp.analysis.results import Results
from likapp.data.lifedata import time_name
from likapp.inference.bounds.bands import At, likelihood_band
from likapp.inference.bounds.levels import Confidence
from likapp.inference.deciding import CauseShare, CostRate
from likapp.inference.words.display import number
from likapp.plots.chart import ACCENT, NEUTRAL, Area, Axis, Chart, Layer, Line, Note, Points
from likapp.plots.conditions import category_axis, titled
from likapp.plots.life import fitted_span, time_axis, tint_of

BAND_AGES, CURVE_AGES = 20, 60


def _cost_chart(one: Population, decision: Decision, at: At) -> Chart:
    fit, component, best = one.fit, decision.component, next(iter(decision.bounds), None)
    planned, failure = costs_of(decision.asked)

    def rates(*ages: float) -> tuple[CostRate, ...]:
        return tuple(CostRate(float(age), planned, failure, component, at) for age in ages)

    if best:
        last = np.clip(1.15 * best.upper, 2.5 * best.estimate, 8 * best.estimate)
    else:  # the data's times say little of life at another stress
        last = max(fitted_span(fit, at, [0.9]) if at else [], default=time_axis(fit.data).high)
    first = best.estimate / 8 if best else last / 30
    # Closer together at low ages, where the curve bends most.
    ages, fine = (np.linspace(first**0.5, last**0.5, size) ** 2 for size in (BAND_AGES, CURVE_AGES))
    support = Confidence.of(one.data, one.chosen.k, one.chosen.level)  # two-sided, as the age's bounds are
    band = one.kept(("cost band", rates(*ages), support), lambda: likelihood_band(fit, rates(*ages), support))
    *curve, unplanned = map(fit.estimate, rates(*fine, np.inf))
    x, tint = Axis(f"age at replacement ({time_name(fit.data)})", 0, last), tint_of(fit, component)
    top = 1.6 * max(curve[-1], unplanned) if best else 3 * curve[-1]  # without a dip, the fall is what there is to see
    y = Axis("cost per unit of time", 0, top)
    layers: list[Layer] = [
        Area(ages, band["lower"].to_numpy(), band["upper"].to_numpy(), tint, band.attrs["label"]),
        Line(fine, curve, tint, "replacing at that age"),
        Line([0, last], [unplanned] * 2, NEUTRAL, "running to failure", "dashed"),
    ]
    if best:
        least = fit.estimate(*rates(best.estimate))
        layers += [
            Points([best.estimate], [least], ACCENT, "best age", 10),
            Line([best.lower, best.upper], [least] * 2, ACCENT, f"its {best.basis}", width=3),
            Note(best.estimate, least, best.figure, colour=ACCENT),
        ]
    return Chart("Cost of replacing", x, y, layers)


def _share_chart(one: Population, decision: Decision) -> Chart:
    shares = {bound.target: bound for bound in decision.bounds if isinstance(bound.target, CauseShare)}
    layers: list[Layer] = []
    for place, (share, bound) in enumerate(shares.items()):
        tint = tint_of(one.fit, share.cause)
        layers += [
            Line([place] * 2, [100 * bound.lower, 100 * bound.upper], tint, width=3),
            Points([place], [100 * bound.estimate], tint, size=10, tips=[share.cause]),
        ]
    leader, bound = next(iter(shares.items()))
    x = category_axis("cause", np.array([share.cause for share in shares]))
    y = Axis(f"% of failures, with {bound.basis or 'no bounds'}", 0, 102)
    return Chart(f"Causes of the failures by {number(leader.by)} {one.unit}".strip(), x, y, layers)


def decision_plot(results: Results, decision: Decision) -> Chart | None:
    """The cost against the age at replacement, or the ranked causes. None for a warranty, and with nothing to draw."""
    one = next(one for one in results.populations if one.name == decision.group)
    if one.obstacle or not one.failures or decision.kind == "warranty":
        return None
    if decision.kind == "fix":
        chart = _share_chart(one, decision) if decision.bounds else None
    else:
        chart = _cost_chart(one, decision, results.condition)
    if chart is None or not 0 < chart.y.high < np.inf:
        return None
    subject = ", ".join(filter(None, [one.title, decision.component]))
    title = f"{chart.title}: {subject}" if subject else chart.title
    return chart._replace(title=titled(title, one.fit, results.condition))
