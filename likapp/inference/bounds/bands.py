"""The fitted survival curve's band, and what is needed to lay it over the data."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.data.lifedata import take
from likapp.inference.bounds.intervals import likelihood_bounds
from likapp.inference.bounds.levels import Confidence
from likapp.inference.checks.residuals import TIMES, cox_snell, times_reaching
from likapp.inference.describing import covariates_of, is_in_steps
from likapp.inference.empirical.nonparametric import nonparametric
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantile, Quantity, Survival, members_of
from likapp.inference.repairing import MeanCount
from likapp.internal import internals
from likapp.models.formulas.terms import level_name

At = Mapping[str, Any] | None


def drawn_condition(fit: Fit, at: At) -> dict[str, Any] | None:
    """The condition at which to draw a fit; None without a formula. A chart must name it.

    A column that `at` leaves out takes its value from a typical unit: the median number, or the commonest category.
    """
    if not (covariates := covariates_of(fit)):
        internals(fit).lifetimes(at)  # refuses a condition
        return None

    def typical(column: str) -> Any:
        units = pd.Series(fit.data.count).groupby(fit.data.covariates[column]).sum()
        return units.idxmax() if column in covariates.levels else float((2 * units.cumsum() >= units.sum()).idxmax())

    def spelt(column: str, value: Any) -> str | float:
        """As the data has it."""
        if fit.data.covariates[column].dtype != object:
            return float(value)
        return next(
            name for name in covariates.levels[column] if name.casefold() == level_name(value).strip().casefold()
        )

    at = covariates.spelt(at)
    condition = {column: at[column] if column in at else typical(column) for column in covariates.columns} | dict(at)
    internals(fit).lifetimes(condition)  # refuses an unknown column or category
    return {column: spelt(column, value) for column, value in condition.items()}


def likelihood_band(fit: Fit, asked: tuple[Quantity, ...], chosen: Confidence) -> pd.DataFrame:
    """A one-sided band reaches from its bound to the estimate. `attrs["label"]` names it."""
    fitted = internals(fit)
    band = likelihood_bounds(fitted, asked, chosen.k, extrapolation=False)
    if chosen.side != "both":
        band["upper" if chosen.side == "lower" else "lower"] = fitted.estimates_and_errors(asked)[:, 0]
    band.attrs["label"] = chosen.label("band" if chosen.side == "both" else chosen.noun)
    return band


def survival_band(
    fit: Fit, times: np.ndarray, chosen: Confidence, at: At = None, component: str | None = None
) -> pd.DataFrame:
    """The 1/k survival interval at each time, of the system or of one component alone."""
    at = drawn_condition(fit, at)
    return likelihood_band(fit, tuple(Survival(time, component, at) for time in times), chosen).set_axis(times)


def mean_count_band(fit: Fit, ages: np.ndarray, chosen: Confidence, at: At) -> pd.DataFrame | None:
    """The 1/k interval at each age; None if the systems differ by more than chance, since it would be too narrow."""
    if internals(fit).unlike:
        return None
    return likelihood_band(fit, tuple(MeanCount(age, at=at) for age in ages), chosen).set_axis(ages)


def quantile_band(fit: Fit, share: float, conditions: list[dict[str, Any]], chosen: Confidence) -> pd.DataFrame:
    """The 1/k interval for one of the system's quantiles, a row per condition."""
    return likelihood_band(fit, tuple(Quantile(share, at=at) for at in conditions), chosen)


@np.errstate(all="ignore")
def fitted_quantiles(fit: Fit, shares: Any, at: At = None, component: str | None = None) -> np.ndarray:
    system, w = internals(fit).lifetimes(at)
    hazards = -np.log1p(-np.asarray(shares, float))[None]
    return system.unit * np.exp(system.reaching(w, hazards, members_of(system, component))[0])


@np.errstate(all="ignore")
def fitted_hazards(fit: Fit, times: Any, at: At = None, component: str | None = None) -> np.ndarray:
    """The cumulative hazard by each time, which for a repair log is the mean count."""
    system, w = internals(fit).lifetimes(at)
    x = np.log(np.maximum(np.asarray(times, float) / system.unit, 1e-300))[None]
    return system.cumulative(w, x, members_of(system, component))[0]


def fitted_shares(fit: Fit, times: Any, at: At = None, component: str | None = None) -> np.ndarray:
    """The share failed by each time."""
    return -np.expm1(-fitted_hazards(fit, times, at, component))


def units_at(data: LifeData, at: At) -> LifeData | None:
    """The units that ran at just this `drawn_condition`, if there are any. One that changed its level did not."""
    if not at:
        return data
    rows = data.count > 0
    for column, value in at.items():
        rows &= data.covariates[column] == value
        if data.step_starts is not None and column in data.step_covariates:
            rows &= ((data.step_covariates[column] == value) | np.isinf(data.step_starts)).all(axis=1)
    return take(data, rows) if rows.any() else None


def moved(fit: Fit, units: LifeData, at: Mapping[str, Any]) -> LifeData:
    """The units at the times by which, `at` other covariates, the fit gives them the same reliability."""
    rows, residuals = len(units.count), cox_snell(fit, units)
    covariates = {name: np.full(rows, value, units.covariates[name].dtype) for name, value in at.items()}
    times = {name: times_reaching(fit, covariates, getattr(residuals, name)) for name in TIMES}
    times["upper"] = np.where(residuals.lower == residuals.upper, times["lower"], times["upper"])
    return replace(residuals, **times)  # type: ignore[arg-type]


def units_drawn(fit: Fit, at: At) -> LifeData | None:
    """Those that ran at the condition; or of a step-stress test every unit, at its equivalent time there."""
    if not (at and is_in_steps(fit)):
        return units_at(fit.data, at)
    units = internals(fit).remembered(("moved", repr(at)), lambda: moved(fit, take(fit.data, fit.data.count > 0), at))
    return units if np.isfinite(units.lower).all() else None


def aligned_steps(fit: Fit, at: At = None) -> tuple[pd.DataFrame, float]:
    """The nonparametric estimate of the `units_drawn` at a condition, which may be empty, and its start."""
    if (data := units_drawn(fit, at)) is None:
        return pd.DataFrame(columns=["since", "time", "survival"], dtype=float), 1.0
    steps = internals(fit).remembered(("nonparametric", repr(at)), lambda: nonparametric(data))
    return aligned(steps, data, lambda time: fit.curves(time, at=at)["survival"].iloc[0])


def aligned(steps: pd.DataFrame, data: LifeData, survival: Callable[[float], float]) -> tuple[pd.DataFrame, float]:
    """A nonparametric estimate on the scale of a fitted `survival`, and the survival that it starts from.

    Truncated data says nothing of what could not be seen, so the fit supplies the share of units that lies there.
    """
    start, end = (
        survival(time) if 0 < time < np.inf else float(time == 0) for time in (data.entry.min(), data.horizon.max())
    )
    return steps.assign(survival=end + (start - end) * steps["survival"]), float(start)
