"""A test plan: its units against its duration, and the chance of passing it."""

import numpy as np

from likapp.plan import Demonstration, Precision
from likapp.plots.chart import ACCENT, NEUTRAL, Axis, Chart, Layer, Line, Note, Points, colour

USUAL_SHAPES = (1.0, 2.0, 3.0)  # for a plan that assumes none
REACH = 4  # times as long, and as short, as the plan's own duration


def _units_chart(durations: np.ndarray, curves: list[Line], duration: float, units: float, label: str) -> Chart:
    x = Axis("duration of the test", durations[0], durations[-1], log=True)
    y = Axis.around(
        "units", np.clip([units / 1.2, units * 1.2, *np.concatenate([c.y for c in curves])], 1, 30 * units), True, 0.05
    )
    marks: list[Layer] = [
        Points([duration], [units], ACCENT, label, 11),
        Note(duration, units, f" {units:,}", "left", ACCENT),
    ]
    return Chart("Units against duration", x, y, [*curves, *marks])


def demonstration_charts(plan: Demonstration) -> list[Chart]:
    """The units that each duration needs, if the shape is as assumed or off; and the chance to pass."""
    durations = plan.duration * np.geomspace(1 / REACH, REACH, 121)
    shapes = [plan.shape * error for error in (0.75, 1, 1.25)] if plan.shape else USUAL_SHAPES
    curves = [
        Line(
            durations,
            np.array([plan.units_for(duration, shape) for duration in durations], float),
            colour(i),
            f"shape {shape:.3g}",
            "solid" if shape == plan.shape else "dashed",
        )
        for i, shape in zip((1, 0, 2), shapes, strict=True)
    ]
    curve = 100 * plan.curve
    x = Axis(f"true reliability at {plan.time:,.10g} (%)", 100 * curve.index[0], 100)
    layers: list[Layer] = [
        Line(100 * curve.index.to_numpy(), curve.to_numpy(), colour(0), "chance to pass", width=3),
        Line([100 * plan.reliability] * 2, [0, 100], NEUTRAL, "the requirement", "dashed"),
    ]
    passing = Chart("Would a good product pass?", x, Axis("chance to pass (%)", 0, 102), layers)
    return [_units_chart(durations, curves, plan.duration, plan.units, "this plan"), passing]


def precision_charts(plan: Precision, simulated: bool = True) -> list[Chart]:
    """The large-sample units for each duration, and the plan's own, which need not wait for the simulation."""
    if not plan.duration:
        return []
    durations = plan.duration * np.geomspace(1 / REACH, REACH, 13)
    units = np.array([plan.large_sample_units_for(duration) for duration in durations])
    own = (plan.units, "this plan, by simulation") if simulated else (plan.large_sample_units, "this plan")
    return [_units_chart(durations, [Line(durations, units, colour(0), "large-sample formula")], plan.duration, *own)]


def plan_charts(plan: Demonstration | Precision) -> list[Chart]:
    return precision_charts(plan) if isinstance(plan, Precision) else demonstration_charts(plan)
