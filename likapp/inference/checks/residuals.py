"""Each row's residuals: its times as the cumulative hazard that the fit gives it, at its own covariates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from likapp.data import LifeData
from likapp.inference.fitted import AnyFit
from likapp.inference.problem import design_for
from likapp.internal import internals
from likapp.models.system import System

TIMES = ("lower", "upper", "entry", "horizon")
Columns = Mapping[str, np.ndarray] | LifeData  # covariates; or rows, whose covariates may change in steps


def _row_by_row(fit: AnyFit, covariates: Columns) -> tuple[System, np.ndarray]:
    """The fitted system, whose i-th time is taken at the i-th row of the covariates."""
    system, w = internals(fit).fitted_system()
    if not system.covariates:
        return system, w
    design = (
        design_for(system, covariates) if isinstance(covariates, LifeData) else system.covariates.design(covariates)
    )
    return system.given(design.T[None]), w


@np.errstate(all="ignore")
def cumulative_hazards(fit: AnyFit, covariates: Columns, times: np.ndarray) -> np.ndarray:
    """Of whole units, each row of the covariates at its own time. Zero and infinity stay as they are."""
    inner = (times > 0) & (times < np.inf)
    if not inner.any():
        return times.astype(float)
    system, w = _row_by_row(fit, covariates)
    found = system.cumulative(w, np.log(np.where(inner, times / system.unit, 1))[None], system.members)[0]
    return np.where(inner, np.clip(found, 1e-300, 1e300), times)


@np.errstate(all="ignore")
def times_reaching(fit: AnyFit, covariates: Columns, hazards: np.ndarray, member: int | None = None) -> np.ndarray:
    """The inverse of `cumulative_hazards`; for one component on its own if `member` is given."""
    inner = (hazards > 0) & (hazards < np.inf)
    system, w = _row_by_row(fit, covariates)
    x = system.reaching(w, np.where(inner, hazards, 1)[None], system.members if member is None else (member,))[0]
    return np.where(inner, system.unit * np.exp(x), hazards)


def cox_snell(fit: AnyFit, data: LifeData) -> LifeData:
    """Rows of the fit's data with residuals for times: a sample of the unit exponential, if the model holds."""
    units = data.system
    lower, upper, entry, horizon = (cumulative_hazards(fit, units, getattr(units, n)) for n in TIMES)
    return replace(units, lower=lower, upper=upper, entry=entry, horizon=horizon)


@np.errstate(all="ignore")
def martingale(residuals: LifeData) -> np.ndarray:
    """From `cox_snell`, a unit's observed less expected failures: the score for multiplying its hazard."""

    def failing_within(gap: np.ndarray) -> np.ndarray:
        """The slope of log(1 − exp(−c·gap)) in log c: one for an exact failure, zero for an endless window."""
        return np.where(gap > 0, np.nan_to_num(gap / np.expm1(gap)), 1)

    seen = failing_within(residuals.upper - residuals.lower) - residuals.lower
    return seen - (failing_within(residuals.horizon - residuals.entry) - residuals.entry)
