"""A family from a `scipy.stats` distribution."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from likapp.models.errors import ModelError
from likapp.models.links import Bounds, Log
from likapp.models.own.custom import HazardFamily, hazard_family


class _ScipyFamily(HazardFamily):
    level = -1  # the scale, which therefore needs no starting value
    usual_for_covariates = ("scale",)

    def in_unit(self, unit: float) -> Self:
        shapes = [replace(link, closed=False) for link in self.own_links[:-1]]
        return replace(self, unit=unit, guess=(*self.guess[:-1], unit), own_links=(*shapes, Log(unit, infinite_at=150)))

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        w = super().start(shapes, latest)
        w[:, -1] = latest
        return w

    def _verify_given(self, w: np.ndarray, x: np.ndarray, where: str) -> None:
        """SciPy's survival function is taken on trust."""


def _hazard(distribution: Any, t: np.ndarray, *theta: Any) -> np.ndarray:
    *shapes, scale = theta
    return np.exp(distribution.logpdf(t, *shapes, scale=scale) - distribution.logsf(t, *shapes, scale=scale))


def _cumulative(distribution: Any, t: np.ndarray, *theta: Any) -> np.ndarray:
    return -distribution.logsf(t, *theta[:-1], scale=theta[-1])


def _inside(low: float | None, high: float | None) -> float:
    low, high = -np.inf if low is None else low, np.inf if high is None else high
    return 1.0 if low < 1 < high else (low + high) / 2 if np.isfinite(high - low) else low + 1 if low >= 1 else high - 1


def scipy_family(distribution: Any, start: Mapping[str, float], bounds: Bounds) -> HazardFamily:
    if not (hasattr(distribution, "logpdf") and hasattr(distribution, "shapes")):
        raise ModelError("Give a continuous scipy.stats distribution without its parameters, such as scipy.stats.fisk.")
    names = (distribution.shapes or "").replace(",", " ").split()
    try:  # SciPy knows each shape's range, but has no public way to ask
        ranges = {shape.name: tuple(map(float, shape.endpoints)) for shape in distribution._shape_info()}
    except (AttributeError, NotImplementedError):
        ranges = {}
    limits: dict[str, Any] = dict.fromkeys(names, (0, None)) | ranges | dict(bounds)
    if unknown := set(start) - {*names, "scale"}:
        raise ModelError(f"{distribution.name} has no parameter {min(unknown)}; it has {', '.join([*names, 'scale'])}.")
    shapes = {name: start.get(name, _inside(*limits[name])) for name in names}
    low, high = distribution.support(*shapes.values())
    if (low, high) != (0, np.inf):
        raise ModelError(
            f"{distribution.name} has values from {low:g} to {high:g}, and lifetimes run from 0 to infinity. "
            "Choose another distribution, or other starting values for its shapes."
        )
    hazard, cumulative = partial(_hazard, distribution), partial(_cumulative, distribution)
    return hazard_family(distribution.name, hazard, shapes | {"scale": 1.0}, limits, cumulative, kind=_ScipyFamily)
