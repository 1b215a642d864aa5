"""The fitted curves over time, and which component is to blame."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from likapp.data import LifeData
from likapp.data.lifedata import take
from likapp.engine.rows import Rows
from likapp.engine.terms import BLOCK
from likapp.inference.problem import design_for
from likapp.models.system import System, log_cause_shares

# Cumulative hazards that cut time into pieces over which the density is gentle.
_LEVELS = np.concatenate([np.geomspace(1e-6, 0.5, 14), np.arange(1, 37, 1.5)])


def _incidence(system: System, w: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The chance of failing from each component by each time (in the system's unit)."""
    cuts = np.exp(system.reaching(w, _LEVELS[None], system.members)[0])
    cuts = np.append(cuts, np.geomspace(1, 1e12, 13)) if np.isinf(cuts[-1]) else cuts  # some units never fail
    knots = np.unique(np.concatenate([[0, 1], times, cuts]))
    knots = knots[knots < np.inf]
    failed = np.append(0, -np.expm1(-system.cumulative(w, np.log(knots[None, 1:]), system.members)[0]))
    pieces = np.nan_to_num(softmax(log_cause_shares(system, w, knots[:-1], knots[1:]), 1) * np.diff(failed)[:, None])
    running = np.cumsum(np.vstack([np.zeros(len(system.members)), pieces]), axis=0)
    return running[np.minimum(np.searchsorted(knots, times), len(knots) - 1)]


@np.errstate(all="ignore")
def curves(system: System, w: np.ndarray, times: np.ndarray) -> pd.DataFrame:
    if not ((times >= 0) & (times < np.inf)).all():
        raise ValueError("Times must be finite and not negative.")
    x = np.log(np.maximum(times / system.unit, 1e-300))[None]
    hazards = np.exp(system.log_hazard(w, x, system.members)[0]) / system.unit
    survival = np.where(times > 0, np.exp(-system.cumulative(w, x, system.members)[0]), 1)
    columns = {"survival": survival, "hazard": hazards.sum(axis=0)}
    for name, values in (("hazard", hazards), ("incidence", _incidence(system, w, times / system.unit).T)):
        columns |= {f"{name}[{component}]": column for component, column in zip(system.components, values, strict=True)}
    return pd.DataFrame(columns, pd.Index(times, name="time"))


@np.errstate(all="ignore")
def eventual(system: System, w: np.ndarray) -> pd.Series:
    return pd.Series(_incidence(system, w, np.array([np.inf]))[0], list(system.components), name="probability")


@np.errstate(divide="ignore")
def _log_weights(system: System, w: np.ndarray, data: LifeData) -> np.ndarray:
    rows = Rows.as_read(data, reported=bool(system.chances))
    return np.log(system.weights(w, rows.candidates, rows.reported)[0].astype(float))


@np.errstate(all="ignore")
def of_masked_rows(system: System, w: np.ndarray, data: LifeData) -> pd.DataFrame:
    rows = np.flatnonzero((data.candidates.sum(axis=1) > 1) & (not data.has_component_times))
    lower, upper = data.system.lower[rows] / system.unit, data.system.upper[rows] / system.unit
    design = design_for(system, take(data, rows))
    log_shares = system.given(design.T[None]).log_hazard(w, np.log(upper)[None], system.members)[0].T.copy()
    inspected = np.flatnonzero(lower < upper)
    windows, places = np.unique(np.column_stack([lower, upper, design])[inspected], axis=0, return_inverse=True)
    if len(windows):
        blocks = np.array_split(windows, 60 * len(windows) // BLOCK + 1)
        found = [log_cause_shares(system, w, block[:, 0], block[:, 1], block[:, 2:]) for block in blocks]
        log_shares[inspected] = np.concatenate(found)[places.ravel()]
    shares = softmax(log_shares + _log_weights(system, w, data)[rows], axis=1)
    return pd.DataFrame(shares, pd.Index(data.lines[rows], name="row"), list(system.components))


def row_logliks(system: System, w: np.ndarray, data: LifeData, design: np.ndarray, member: int) -> np.ndarray:
    """Each row's log-likelihood as far as it involves a component, less terms that no parameter is in."""
    members = (member,) if data.has_component_times else system.members
    lower, upper = ((t[:, member] if data.has_component_times else t) / system.unit for t in (data.lower, data.upper))
    rows, weights = system.given(design.T[None]), _log_weights(system, w, data)[:, members]
    x = np.log(np.maximum(lower, 1e-300))[None]
    logs = -rows.cumulative(w, x, members)[0]
    densities = rows.log_hazard(w, x, system.members)[0].T + logs[:, None]
    inspected = np.flatnonzero((lower < upper) & (upper < np.inf))
    alone = system.without(set(system.members) - set(members))
    for block in np.array_split(inspected, 60 * len(inspected) // BLOCK + 1) if len(inspected) else ():
        densities[block] = log_cause_shares(alone, w, lower[block], upper[block], design[block])
    return np.where(upper < np.inf, np.logaddexp.reduce(densities[:, members] + weights, axis=1), logs)
