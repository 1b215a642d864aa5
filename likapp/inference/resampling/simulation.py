"""Simulated studies of a model with known parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from likapp.engine.observation import inspect
from likapp.engine.reporting import Reporting
from likapp.engine.rows import Rows
from likapp.engine.sampling import draw_causes, draw_times
from likapp.models.building import Formulas, build_system, formulas_for
from likapp.models.errors import ModelError
from likapp.models.formulas.covariates import Covariates
from likapp.models.formulas.terms import Values, columns_in
from likapp.models.masking import Chances
from likapp.models.own.contributions import ContributionModel
from likapp.models.system import Model, System

Conditions: TypeAlias = pd.DataFrame | Mapping[str, Any] | None
_LABEL = re.compile(r"(?P<name>[^\[~]*)(?:\[(?P<component>.*?)\])?(?P<term>~.*)?", re.DOTALL)


@dataclass(frozen=True)
class Design:
    """How simulated units are observed; see `simulate`."""

    n: int
    censor_at: float | None = None
    censor_mean: float | None = None
    inspect_every: float | None = None
    masking: float = 0.0
    torn_down: float = 0.0

    def __post_init__(self) -> None:
        if not (isinstance(self.n, int | np.integer) and self.n >= 1):
            raise ValueError(f"n must be a whole number, at least 1; got {self.n!r}.")
        for name in ("censor_at", "censor_mean", "inspect_every"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise ValueError(f"{name} must be positive; got {value}.")
        for name in ("masking", "torn_down"):
            if not (isinstance(value := getattr(self, name), Real) and 0 <= float(value) <= 1):
                uneven = ' For uneven masking put chances in params, as in "masked(a|b)[a]": 0.6.'
                raise ValueError(f"{name} is a probability, between 0 and 1; got {value}.{uneven}")

    def draw(
        self,
        system: System,
        point: np.ndarray,
        samples: int,
        rng: np.random.Generator,
        matrix: np.ndarray | None = None,
    ) -> Rows:
        """`matrix` has each unit's row of the design matrix, if there is a formula."""
        design = np.zeros((samples, self.n, 0)) if matrix is None else np.tile(matrix, (samples, 1, 1))
        return self.observed(system, point, design, rng)

    def observed(
        self, system: System, point: np.ndarray, design: np.ndarray, rng: np.random.Generator, by: float = np.inf
    ) -> Rows:
        """Units with these covariates (samples × units × columns), given that they fail `by` an age."""
        w, shape = system.expand(point[None]), design.shape[:2]
        entry, horizon = np.zeros(shape), np.full(shape, np.inf)
        # Drawn in this order, and whatever the design, so that one seed gives the same units under every design.
        times = draw_times(system, w, system.members, entry, np.full(shape, by), rng, design)
        causes = draw_causes(system, w, times, rng, design)
        suspected = rng.random((*shape, len(system.members))) < self.masking
        stop = np.minimum(self.censor_at or np.inf, (self.censor_mean or np.inf) * rng.standard_exponential(shape))
        if np.isinf(np.minimum(times, stop)).any():
            raise ModelError("Under this model some units never fail. Give censor_at, the end of the study.")
        schedule = None
        if every := self.inspect_every:
            checks = np.unique(np.ceil(np.minimum(times, stop) / every))
            schedule = every * np.union1d(checks, checks[checks > 1] - 1)
        lower, upper = inspect(times, stop, schedule)
        if system.chances and self.masking:
            raise ValueError("params has masking chances, so masking= does not apply. Give one or the other.")
        if system.chances:
            recorded = Reporting.by_chances(system, w, self.torn_down).draw(causes, upper < np.inf, rng)
        else:
            cause = (causes[..., None] == np.array(system.members)) & (upper < np.inf)[..., None]
            reported = cause | (suspected & (upper < np.inf)[..., None])
            is_found = rng.random(shape)[..., None] < self.torn_down if self.torn_down else False
            candidates = np.where(is_found, cause, reported)
            recorded = {"candidates": candidates, "reported": reported if self.torn_down else reported[..., :0]}
        return Rows(lower, upper, entry, horizon, design, count=np.ones(shape), **recorded)


def units_covariates(covariates: Conditions, n: int) -> Values:
    """The conditions, given to `n` units in turn."""
    if covariates is None:
        return {}
    given = dict(covariates)
    table = pd.DataFrame(given, index=[0] if all(map(np.isscalar, given.values())) else None)
    if not len(table) or len(table) > n:
        raise ValueError(
            f"covariates has {len(table):,} rows. Give one for each of the {n:,} units, or fewer to repeat."
        )
    if (gaps := np.argwhere(table.isna().to_numpy())).size:
        raise ValueError(f"The covariate {table.columns[gaps[0, 1]]!r} has no value in row {gaps[0, 0] + 1}.")
    return {
        str(name): np.resize(
            column.to_numpy(float) if column.dtype.kind in "iuf" else column.map(str).to_numpy(object), n
        )
        for name, column in table.items()
    }


def true_system(
    model: Model,
    params: Mapping[str, float],
    fixed: Mapping[str, float] | None = None,
    formula: Formulas = None,
    values: Values | None = None,
) -> tuple[System, np.ndarray]:
    """The system that `params` describes, at these covariates. Labels name the components; one without is shared."""
    params = {**dict(params), **(fixed or {})}
    parts = {label: _LABEL.fullmatch(label) or {"name": label, "component": None, "term": None} for label in params}
    named = [part["component"] for part in parts.values() if part["component"] is not None]
    components = [str(c) for c in model] if isinstance(model, Mapping) else list(dict.fromkeys(named)) or ["unit"]
    shared = [label for label, part in parts.items() if part["component"] is None]
    if len(components) == 1:
        params = {f"{part['name']}{part['term'] or ''}": params[label] for label, part in parts.items()}
        shared = list(params)
    covariates = None
    if formulas := [text for own in formulas_for(formula, model, components) for text in own.values()]:
        if missing := [name for name in columns_in(formula, values or ()) if name not in (values or {})]:
            raise ModelError(
                f"The formula uses {missing[0]!r}. Give its values, as in covariates={{{missing[0]!r}: [1, 2]}}."
            )
        assert values
        covariates = Covariates(formulas, values, 1 + np.arange(len(next(iter(values.values())))))
    chances = Chances.of_labels(
        {(str(p["name"]), str(p["component"])): params.get(label, 0) for label, p in parts.items()}, components
    )
    rough = build_system(
        model, components, 1.0, shared, fixed if covariates else None, formula, covariates, masking=chances
    )
    w = rough.expand(rough.point(params)[None])
    typical = rough.reaching(w, np.array([[0.5, 1e-3]]), rough.members)[0]
    unit = float(np.exp(typical[np.isfinite(typical)][0])) if np.isfinite(typical).any() else 1.0
    system = build_system(model, components, unit, shared, fixed, formula, covariates, masking=chances)
    return system, system.point(params)


def _cause_names(candidates: np.ndarray, components: tuple[str, ...]) -> np.ndarray:
    sets, places = np.unique(candidates, axis=0, return_inverse=True)
    return np.array(["|".join(np.array(components)[members]) for members in sets], object)[places.ravel()]


def simulate(
    model: Model | ContributionModel,
    params: Mapping[str, float],
    n: int,
    *,
    censor_at: float | None = None,
    censor_mean: float | None = None,
    inspect_every: float | None = None,
    masking: float = 0.0,
    torn_down: float = 0.0,
    seed: int | None = None,
    formula: Formulas = None,
    covariates: Conditions = None,
) -> pd.DataFrame:
    """Draw `n` units from a model, as a table that `read` takes as it is.

    Parameters
    ----------
    model, params
        A model as for `fit`, and its values, labelled as a fit's are: `{"shape[a]": 0.8, "scale[a]": 900, ...}`.
    n
        The number of units.
    censor_at, censor_mean
        Observation ends at this time, or at a random exponential time with this mean, whichever is first.
    inspect_every
        Failures are found only at inspections so far apart.
    masking
        The chance that each component that is not the cause joins the candidates. For uneven masking, `params` has its
        chances, as a fit's has with `masking="estimated"`: `"masked(a|b)[a]": 0.6` is the chance that a failure of a is
        reported as "a|b".
    torn_down
        The chance that the cause of a masked failure is later found, and written in the column "teardown".
    seed
        The same seed gives the same table.
    formula
        As for `fit`. `params` then has its coefficients, such as `"scale~Intercept"` and `"scale~log(volts)"`.
    covariates
        A table, or a mapping such as `{"volts": [200, 300]}`. Its rows go to the units in turn, and into the result.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> table = lk.simulate("weibull", {"shape": 2, "scale": 900}, 50, censor_at=1000, seed=1)
    >>> lk.read(table).describe()
    '50 units: 34 failed, 16 still running'
    """
    design, rng = Design(n, censor_at, censor_mean, inspect_every, masking, torn_down), np.random.default_rng(seed)
    if isinstance(model, ContributionModel):
        if not model.simulate or design != Design(n) or formula or covariates is not None:
            raise ModelError("A contribution model is drawn, and censored, by its own simulate= function alone.")
        return model.simulate(np.array([params[name] for name in model.start], float), n, rng)
    # Nothing is estimated here, so the slopes are known, and one condition is enough.
    slopes = {
        label: value for label, value in dict(params).items() if "~" in label and not label.endswith("~Intercept")
    }
    values = units_covariates(covariates, n)
    system, point = true_system(model, params, slopes, formula, values)
    rows = design.draw(system, point, 1, rng, system.covariates.take_design() if system.covariates else None)
    lower, upper = rows.lower[0], rows.upper[0]
    if inspect_every:
        table = pd.DataFrame({"lower": lower, "upper": upper})
    else:
        table = pd.DataFrame({"time": lower, "status": np.where(lower == upper, "exact", "right")})
    if len(system.components) > 1:
        reported = rows.reported[0] if torn_down else rows.candidates[0]
        table["cause"] = _cause_names(reported, system.components)
        if torn_down:
            is_found = (reported != rows.candidates[0]).any(axis=1, keepdims=True)
            table["teardown"] = _cause_names(rows.candidates[0] & is_found, system.components)
    if taken := [name for name in values if name in table]:
        raise ValueError(f"The simulated table has a column {taken[0]!r} of its own. Rename that covariate.")
    return table.assign(**values)
