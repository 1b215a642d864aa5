"""Further failures among the units still running and those yet to arrive, as a table."""

import reprlib
from collections.abc import Mapping, Sized
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.data.cells import plural
from likapp.data.lifedata import take
from likapp.engine import prediction
from likapp.engine.objective import LifeObjective
from likapp.engine.prediction import Fleet, Outlook, RepairOutlook
from likapp.engine.repairs import RepairObjective
from likapp.engine.replication import Simulation, Work
from likapp.engine.rows import Rows
from likapp.inference.bounds.caveats import FAR_LATER, condition_caveats
from likapp.inference.fitted import Fitted
from likapp.inference.problem import design_for
from likapp.inference.quantities import members_of
from likapp.inference.words.display import Caveat, check_level, noted, number
from likapp.models.formulas.steps import with_steps
from likapp.models.system import System

USUAL_REPLICATES, ROW_BUDGET = 2000, 10_000_000  # fewer replicates once replicates × rows would pass the budget
IN_EACH_TAIL = 10  # futures beyond each end of the interval, at the least
VERY_FEW_FAILURES = 8  # the interval's coverage is measured with about ten; see docs/forecasts.md
MOST_TIMES, HIGHEST_LEVEL = 10_000, 0.9999  # that level takes 200,000 refits
MOST_UNITS = 1e15  # counts beyond this are not exact as floats


def _times(ahead: Any) -> np.ndarray:
    if isinstance(ahead, Sized) and getattr(ahead, "shape", None) != () and len(ahead) > MOST_TIMES:
        raise ValueError(f"A forecast takes up to {MOST_TIMES:,} times ahead; got {len(ahead):,}. Use larger steps.")
    try:
        times = np.atleast_1d(np.asarray(ahead, float))
    except (OverflowError, TypeError, ValueError):
        times = np.array([np.nan])
    if times.ndim != 1 or not len(times) or not ((times >= 0) & (times < np.inf)).all():
        raise ValueError(
            f"The time ahead must be a number or a list of them, finite and not negative; got {reprlib.repr(ahead)}."
        )
    return times


def _running(system: System, rows: Rows, data: LifeData) -> Fleet:
    """A repaired system goes on. A warranty chart's survivors may be older than they were when last seen."""
    if data.age_now is None and data.owner is None:
        return Fleet.running(rows)
    data = take(data, data.count > 0) if system.covariates else data  # as it was fitted
    now = take(data, data.latest[data.is_repair_log | np.isinf(data.upper[data.latest])])
    units = np.ones(len(now.count)) if data.is_repair_log else now.count
    ages = now.lower if now.age_now is None else now.age_now
    design = design_for(system, now) if len(ages) else rows.design[0, :0]
    return Fleet(ages, np.zeros(len(ages)), units.astype(np.int64), design)


def _arriving(system: System, arrivals: Mapping[float, int], at: Mapping[str, Any] | None, columns: int) -> Fleet:
    try:
        start, units = np.array(list(arrivals.items()), float).T
    except (AttributeError, OverflowError, TypeError, ValueError):
        raise ValueError(
            f"arrivals maps time ahead to new units, as in {{0: 500, 1: 500}}; got {reprlib.repr(arrivals)}."
        ) from None
    for time, count in zip(start, units, strict=True):
        if not (0 <= time < np.inf and 0 <= count < np.inf and count == round(count)):
            raise ValueError(
                f"Arrivals need a time ahead and a whole number of units, neither negative; got {count:g} at {time:g}."
            )
    if (total := sum(units.tolist())) >= MOST_UNITS:
        raise ValueError(f"The new units must be fewer than {MOST_UNITS:g} in all; got {total:g}.")
    design = system.design_at(at)[None]
    if steps := (columns - design.size) // (design.size + 1):  # the running units' covariates change, and theirs do not
        design = with_steps(design, np.append(0, np.full(steps - 1, np.inf))[None], np.tile(design, steps))
    return Fleet(np.zeros(len(start)), start, units.astype(np.int64), design.repeat(len(start), axis=0))


def _failures(rows: Rows, cause: int | None) -> float:
    """Those that are, or may be, the cause's."""
    blamed = rows.candidates[0].any(axis=1) if cause is None else rows.candidates[0, :, cause]
    return float(rows.count[0] @ blamed)


def _method(fitted: Fitted, rows: Rows, outlook: Outlook) -> tuple[Work | None, list[str]]:
    """How to draw the parameters of futures, or None if the data sets no limits to them; and what to beware of."""
    optimum, failures = fitted.optimum, _failures(rows, outlook.cause)
    diagnosis, system = optimum.diagnosis, fitted.space.system()
    no_limits = "so the data sets no limits to the forecast: its interval runs from none of the units to all."
    if fitted.problem.data.is_repair_log:
        no_limits = "so the data sets no limits to the forecast."
    if not failures:
        if len(system.labels) == len(system.members) == 1 and system.level(0) is not None:
            work = partial(prediction.failure_free_points, optimum.objective)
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
    return partial(prediction.refitted_points, optimum, _failures(rows, None)), messages


def _extrapolation(rows: Rows, outlook: Outlook) -> list[str]:
    fleet = outlook.fleet
    longest = max(rows.lower.max(), rows.upper[np.isfinite(rows.upper)].max(initial=0))
    oldest = min((fleet.age + outlook.ahead[-1] - fleet.start).max(), outlook.until_age)
    if oldest <= FAR_LATER * longest:
        return []
    return [
        f"The forecast follows units to age {number(oldest)}, far beyond the longest life observed, {number(longest)}. "
        "It rests on the choice of family, which its interval does not allow for."
    ]


def _warranty_caveats(data: LifeData, until_age: float) -> list[str]:
    if data.warranty and until_age == np.inf:
        return [
            f"The chart records returns up to age {data.warranty:g}, but the forecast counts failures at any age. "
            "For claims, give the warranty's length (until_age)."
        ]
    units = data.system
    if units.lower.max() > until_age and not (np.isfinite(units.upper) & (units.upper > until_age)).any():
        remedy = f"read the chart with its returns recorded to that age (warranty={until_age:g})"
        return [
            f"The fit takes some units as seen running past age {until_age:g}, where no failure is recorded. If none "
            f"could have been, {'end their times at that age' if data.age_now is None else remedy}."
        ]
    return []


def forecast_table(
    fitted: Fitted,
    ahead: Any,
    level: float,
    arrivals: Mapping[float, int] | None,
    component: str | None,
    at: Mapping[str, Any] | None,
    until_age: float | None,
    simulation: Simulation,
) -> pd.DataFrame:
    """The arguments are those of `Fit.forecast`."""
    if not isinstance(objective := fitted.optimum.objective, LifeObjective):
        raise ValueError("A forecast needs a lifetime family; a contribution model has only its parameters.")
    system, rows, times, level = objective.space, objective.rows, _times(ahead), check_level(level)
    if level > HIGHEST_LEVEL:
        raise ValueError(f"A forecast is simulated, so its level can be at most {HIGHEST_LEVEL:.2%}; got {level}.")
    if until_age is not None and not (isinstance(until_age, Real) and until_age > 0):
        raise ValueError(f"until_age, the warranty's length, must be a positive number; got {until_age!r}.")
    data, until_age = fitted.problem.data, float(until_age or np.inf)
    members, fleet = members_of(system, component), _running(system, rows, data)
    running, messages = int(fleet.younger_than(until_age).units.sum()), list[str]()
    fleet = fleet if data.is_repair_log else fleet.younger_than(until_age)
    in_service = int(fleet.units.sum())
    if arrivals is not None and not (hasattr(arrivals, "items") and len(arrivals) == 0):
        fleet, messages = (
            fleet.joined(_arriving(system, arrivals, at, rows.design.shape[2])),
            list(condition_caveats(fitted, at)),
        )
    elif at:
        raise ValueError("at= gives the covariates of arrivals, and there are none. Running units keep their own.")
    distinct, places = np.unique(times, return_inverse=True)
    outlook = Outlook(fleet, distinct, members[0] if members != system.members else None, until_age)
    if isinstance(objective, RepairObjective):
        outlook = RepairOutlook(**vars(outlook), log=objective, unlike=fitted.unlike)
    expected, lower, upper, spares = np.zeros(len(distinct)), np.zeros(len(distinct)), outlook.most, outlook.most
    if not fleet.units.any():
        state = "still running" if until_age == np.inf else "under warranty"
        messages.append(f"No units are {state} and none arrive, so none can fail. Give arrivals to forecast them.")
    else:
        work, caveats = _method(fitted, rows, outlook)
        messages += [*caveats, *fitted.caveats, *_extrapolation(rows, outlook), *_warranty_caveats(data, until_age)]
        if _failures(rows, outlook.cause):
            expected = outlook.expected(*fitted.fitted_system())
        if work:
            size = objective.cost
            if _failures(rows, None) <= prediction.MANY_FAILURES or data.is_repair_log:
                size = max(size, objective.simulated_rows)
            if simulation.replicates is None:
                affordable = ROW_BUDGET // max(size, len(fleet.units))
                enough = max(min(USUAL_REPLICATES, affordable), round(2 * IN_EACH_TAIL / (1 - level)))
                simulation = replace(simulation, replicates=enough)
            key = ("forecast", repr(simulation.replicates), repr(simulation.seed))  # every cause and time shares them
            points = fitted.remembered(key, lambda: np.concatenate(list(simulation.run(work, size))))
            rng = np.random.default_rng(simulation.seed)
            lower, upper, spares = prediction.prediction_bounds(outlook, expected, system, points, level, rng)
    columns = {"expected": expected, "lower": lower.astype(np.int64), "upper": upper.astype(np.int64)}
    table = pd.DataFrame({name: column[places] for name, column in columns.items()}, pd.Index(times, name="ahead"))
    table.attrs = {"level": level, "component": component, "seed": simulation.seed}
    table.attrs |= {"running": running, "arriving": max(int(fleet.at_risk(distinct)[-1]) - in_service, 0)}
    table.attrs |= {"repairs": True} if data.is_repair_log else {}
    table.attrs |= {"until_age": until_age if until_age < np.inf else None, "spares": int(spares[-1])}
    return noted(table, (text if isinstance(text, Caveat) else Caveat(text, "forecast") for text in messages))
