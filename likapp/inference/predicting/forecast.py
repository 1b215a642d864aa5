"""Further failures among the units still running and those yet to arrive, as a table."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.cells import plural
from likapp.engine import prediction
from likapp.engine.objective import LifeObjective
from likapp.engine.prediction import Fleet, Outlook
from likapp.engine.replication import Simulation, Work
from likapp.engine.rows import Rows
from likapp.inference.bounds.caveats import FAR_LATER, condition_caveats
from likapp.inference.fitted import Fitted
from likapp.inference.quantities import members_of
from likapp.inference.words.display import Caveat, check_level, noted, number
from likapp.models.system import System

USUAL_REPLICATES, ROW_BUDGET = 2000, 10_000_000  # fewer replicates once replicates × rows would pass the budget
IN_EACH_TAIL = 10  # futures beyond each end of the interval, at the least
VERY_FEW_FAILURES = 8  # the interval's coverage is measured with about ten; see docs/forecasts.md
MOST_UNITS = 1e15  # counts beyond this are not exact as floats


def _times(ahead: Any) -> np.ndarray:
    try:
        times = np.atleast_1d(np.asarray(ahead, float))
    except (TypeError, ValueError):
        times = np.array([np.nan])
    if times.ndim != 1 or not len(times) or not ((times >= 0) & (times < np.inf)).all():
        raise ValueError(f"The time ahead must be a number or a list of them, finite and not negative; got {ahead!r}.")
    return times


def _arriving(system: System, arrivals: Mapping[float, int], at: Mapping[str, Any] | None) -> Fleet:
    try:
        start, units = np.array(list(arrivals.items()), float).T
    except (AttributeError, TypeError, ValueError):
        raise ValueError(
            f"arrivals maps time ahead to new units, as in {{0: 500, 1: 500}}; got {arrivals!r}."
        ) from None
    for time, count in zip(start, units, strict=True):
        if not (0 <= time < np.inf and 0 <= count < MOST_UNITS and count == round(count)):
            raise ValueError(
                f"Arrivals need a time ahead and a whole number of units, neither negative; got {count:g} at {time:g}."
            )
    return Fleet(np.zeros(len(start)), start, units.astype(np.int64), np.tile(system.design_at(at), (len(start), 1)))


def _failures(rows: Rows, cause: int | None) -> float:
    """Those that are, or may be, the cause's."""
    blamed = rows.candidates[0].any(axis=1) if cause is None else rows.candidates[0, :, cause]
    return float(rows.count[0] @ blamed)


def _method(fitted: Fitted, rows: Rows, outlook: Outlook) -> tuple[Work | None, list[str]]:
    """How to draw futures, or None if the data sets no limits to them; and what to beware of."""
    optimum, failures = fitted.optimum, _failures(rows, outlook.cause)
    diagnosis, system = optimum.diagnosis, fitted.space.system()
    no_limits = "so the data sets no limits to the forecast: its interval runs from none of the units to all."
    if not failures:
        if len(system.labels) == len(system.members) == 1 and system.level(0) is not None:
            work = partial(prediction.failure_free_futures, outlook, optimum.objective)
            return work, ["Nothing has failed, so the expected number is 0 and only the upper end is informative."]
        remedy = "Fix the shape at a known value, or choose the exponential, to get an upper end."
        reason = f"There are no failures to go by, {no_limits}"
        return None, [f"{reason} {remedy}" if len(system.members) == 1 else reason]
    if diagnosis.status not in ("ok", "boundary"):
        return None, [f"The fit has no proper estimate, {no_limits} Do not rely on the expected number."]
    if outlook.cause in diagnosis.idle:
        return None, [f"The fit gives this component no failures, {no_limits}"]
    messages = []
    if diagnosis.status == "boundary":
        messages.append("The fit is at the edge of its model, so the prediction interval may be too narrow.")
    if failures < VERY_FEW_FAILURES:
        messages.append(
            f"The forecast rests on only {plural(round(failures), 'failure')}, so its interval may hold the "
            "count less often than stated."
        )
    return partial(prediction.refitted_futures, outlook, optimum, _failures(rows, None)), messages


def _extrapolation(rows: Rows, outlook: Outlook) -> list[str]:
    fleet = outlook.fleet
    longest = max(rows.lower.max(), rows.upper[np.isfinite(rows.upper)].max(initial=0))
    oldest = (fleet.age + outlook.ahead[-1] - fleet.start).max()
    if oldest <= FAR_LATER * longest:
        return []
    return [
        f"The forecast follows units to age {number(oldest)}, far beyond the longest life observed, {number(longest)}. "
        "It rests on the choice of family, which its interval does not allow for."
    ]


def forecast_table(
    fitted: Fitted,
    ahead: Any,
    level: float,
    arrivals: Mapping[float, int] | None,
    component: str | None,
    at: Mapping[str, Any] | None,
    simulation: Simulation,
) -> pd.DataFrame:
    """The arguments are those of `Fit.forecast`."""
    if not isinstance(objective := fitted.optimum.objective, LifeObjective):
        raise ValueError("A forecast needs a lifetime family; a contribution model has only its parameters.")
    system, rows, times, level = objective.space, objective.rows, _times(ahead), check_level(level)
    members, fleet = members_of(system, component), Fleet.running(rows)
    running, messages = int(fleet.units.sum()), list[str]()
    if arrivals is not None and not (hasattr(arrivals, "items") and len(arrivals) == 0):
        fleet, messages = fleet.joined(_arriving(system, arrivals, at)), list(condition_caveats(fitted, at))
    elif at:
        raise ValueError("at= gives the covariates of arrivals, and there are none. Running units keep their own.")
    distinct, places = np.unique(times, return_inverse=True)
    outlook = Outlook(fleet, distinct, members[0] if members != system.members else None)
    at_risk = fleet.at_risk(distinct)
    expected, lower, upper = np.zeros(len(distinct)), np.zeros(len(distinct)), at_risk
    if not fleet.units.any():
        messages.append("No units are still running and none arrive, so none can fail. Give arrivals to forecast them.")
    else:
        work, caveats = _method(fitted, rows, outlook)
        messages += [*caveats, *fitted.caveats, *_extrapolation(rows, outlook)]
        if _failures(rows, outlook.cause):
            expected = outlook.expected(*fitted.fitted_system())
        if work:
            size = max(objective.cost, len(fleet.units))
            if _failures(rows, None) <= prediction.MANY_FAILURES:
                size = max(size, objective.simulated_rows)
            if simulation.replicates is None:
                enough = max(min(USUAL_REPLICATES, ROW_BUDGET // size), round(2 * IN_EACH_TAIL / (1 - level)))
                simulation = replace(simulation, replicates=enough)
            futures = np.concatenate(list(simulation.run(work, size)))
            lower, upper = prediction.prediction_bounds(futures, level, at_risk)
    columns = {"expected": expected, "lower": lower.astype(np.int64), "upper": upper.astype(np.int64)}
    table = pd.DataFrame({name: column[places] for name, column in columns.items()}, pd.Index(times, name="ahead"))
    table.attrs = {"level": level, "component": component, "seed": simulation.seed}
    table.attrs |= {"running": running, "arriving": max(int(at_risk[-1]) - running, 0)}
    return noted(table, (text if isinstance(text, Caveat) else Caveat(text, "forecast") for text in messages))
