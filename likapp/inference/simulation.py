"""Simulated studies of a model with known parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from likapp.engine.observation import inspect
from likapp.engine.rows import Rows
from likapp.engine.sampling import draw_causes, draw_times
from likapp.models.building import build_system
from likapp.models.contributions import ContributionModel
from likapp.models.errors import ModelError
from likapp.models.system import Model, System


@dataclass(frozen=True)
class Design:
    """How simulated units are observed; see `simulate`."""

    n: int
    censor_at: float | None = None
    censor_mean: float | None = None
    inspect_every: float | None = None
    masking: float = 0.0

    def __post_init__(self) -> None:
        if not (isinstance(self.n, int | np.integer) and self.n >= 1):
            raise ValueError(f"n must be a whole number, at least 1; got {self.n!r}.")
        for name in ("censor_at", "censor_mean", "inspect_every"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise ValueError(f"{name} must be positive; got {value}.")
        if not 0 <= self.masking <= 1:
            raise ValueError(f"masking is a probability, between 0 and 1; got {self.masking}.")

    def draw(self, system: System, point: np.ndarray, samples: int, rng: np.random.Generator) -> Rows:
        w, shape = system.expand(point[None]), (samples, self.n)
        entry, horizon = np.zeros(shape), np.full(shape, np.inf)
        # Drawn in this order, and whatever the design, so that one seed gives the same units under every design.
        times = draw_times(system, w, system.members, entry, horizon, rng)
        causes = draw_causes(system, w, times, rng)
        suspected = rng.random((*shape, len(system.members))) < self.masking
        stop = np.minimum(self.censor_at or np.inf, (self.censor_mean or np.inf) * rng.standard_exponential(shape))
        if np.isinf(np.minimum(times, stop)).any():
            raise ModelError("Under this model some units never fail. Give censor_at, the end of the study.")
        schedule = None
        if every := self.inspect_every:
            checks = np.unique(np.ceil(np.minimum(times, stop) / every))
            schedule = every * np.union1d(checks, checks[checks > 1] - 1)
        lower, upper = inspect(times, stop, schedule)
        candidates = (suspected | (causes[..., None] == np.array(system.members))) & (upper < np.inf)[..., None]
        return Rows(lower, upper, entry, horizon, np.zeros((*shape, 0)), candidates, np.ones(shape))


def true_system(
    model: Model, params: Mapping[str, float], fixed: Mapping[str, float] | None = None
) -> tuple[System, np.ndarray]:
    """The system that `params` describes, and its point. Labels name the components; one without is shared."""
    params = {**dict(params), **(fixed or {})}
    named = [label.partition("[")[2][:-1] for label in params if label.endswith("]")]
    components = [str(c) for c in model] if isinstance(model, Mapping) else list(dict.fromkeys(named)) or ["unit"]
    if len(components) == 1:
        params = {label.partition("[")[0]: value for label, value in params.items()}
    shared = [label for label in params if not label.endswith("]")]
    rough = build_system(model, components, 1.0, shared)
    w = rough.expand(rough.point(params)[None])
    typical = rough.reaching(w, np.array([[0.5, 1e-3]]), rough.members)[0]
    unit = float(np.exp(typical[np.isfinite(typical)][0])) if np.isfinite(typical).any() else 1.0
    system = build_system(model, components, unit, shared, fixed)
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
    seed: int | None = None,
) -> pd.DataFrame:
    """Draw `n` units from a model, as a table that `read` takes as it is.

    `params` is labelled as a fit's are: `{"shape[a]": 0.8, "scale[a]": 900, ...}`. Observation ends at `censor_at`, or
    at a random exponential time with mean `censor_mean`, whichever is first. With `inspect_every`, failures are found
    only at inspections. Each component that is not the cause joins the candidates with probability `masking`.
    """
    design, rng = Design(n, censor_at, censor_mean, inspect_every, masking), np.random.default_rng(seed)
    if isinstance(model, ContributionModel):
        if not model.simulate or design != Design(n):
            raise ModelError("A contribution model is drawn, and censored, by its own simulate= function alone.")
        return model.simulate(np.array([params[name] for name in model.start], float), n, rng)
    system, point = true_system(model, params)
    rows = design.draw(system, point, 1, rng)
    lower, upper = rows.lower[0], rows.upper[0]
    if inspect_every:
        table = pd.DataFrame({"lower": lower, "upper": upper})
    else:
        table = pd.DataFrame({"time": lower, "status": np.where(lower == upper, "exact", "right")})
    if len(system.components) > 1:
        table["cause"] = _cause_names(rows.candidates[0], system.components)
    return table
