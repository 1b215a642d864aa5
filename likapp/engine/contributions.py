"""The likelihood of a `ContributionModel`, for the same solver as every other."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from likapp.data import DataError
from likapp.engine.checkpoint import checkpoint
from likapp.engine.objective import Objective
from likapp.models.calculus.jet import STEP, Derivatives
from likapp.models.errors import ModelError
from likapp.models.links import Link, bounded_links
from likapp.models.own.contributions import ContributionModel
from likapp.models.space import ContributionSpace


class _Part(NamedTuple):
    """The rows of one type."""

    kind: Any
    rows: pd.DataFrame
    places: np.ndarray
    weights: np.ndarray | None = None  # only where they are fractional


def _split(frame: pd.DataFrame, model: ContributionModel) -> list[_Part]:
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise DataError("A contribution model needs a DataFrame with at least one row.")
    kinds = np.asarray(model.obs_type(frame), object)
    if kinds.shape not in ((), (len(frame),)):
        raise ModelError(f"obs_type gave {kinds.size} types for {len(frame)} rows. It must give one for each.")
    codes, names = pd.factorize(np.broadcast_to(kinds, len(frame)), use_na_sentinel=False)
    parts = [_Part(name, frame[codes == code], np.flatnonzero(codes == code)) for code, name in enumerate(names)]
    for part in parts:
        if part.kind not in model.loglik:
            raise DataError(
                f"Row {part.rows.index[0]} has type {part.kind!r}, which has no contribution. Add it to loglik, "
                f"which has {', '.join(map(repr, model.loglik))}, or correct obs_type."
            )
    return parts


def _numerical(order: int, function: Callable[..., Any], size: int) -> np.ndarray:
    """Derivatives at zero of a function of `size` numbers. The second reuse the points of the first."""
    import numdifftools  # slow to import, and needed only here

    kind, method = (numdifftools.Jacobian, "central") if order == 1 else (numdifftools.Hessian, "central2")
    return kind(lambda step: function(*step), step=STEP, method=method)(np.zeros(size)).reshape(-1, size)


class ContributionObjective(Objective):
    space: ContributionSpace

    def __init__(self, frame: pd.DataFrame, model: ContributionModel, fixed: Mapping[str, float]) -> None:
        if unknown := set(fixed) - set(model.start):
            raise ModelError(f"Cannot fix {min(unknown)}. The model has {', '.join(model.start)}.")
        self._samples = [_split(frame, model)]
        self.frame, self.model, self.counts = frame, model, np.ones(len(frame))
        start = {**model.start, **fixed}
        self._full, self._free = np.array(list(start.values()), float), np.array([n not in fixed for n in start])
        free = {
            name: link
            for name, link in zip(start, bounded_links(start, model.bounds), strict=True)
            if name not in fixed
        }
        self.space = ContributionSpace(tuple(free), tuple(free.values()), dict(fixed), measured=np.ones(len(free)))
        self.space = self.refined(self.starts(many=False)[0]).space

    def _theta(self, point: np.ndarray) -> np.ndarray:
        theta = self._full.copy()
        theta[self._free] = self.space.values(point)
        return theta

    def _value(self, part: _Part, point: np.ndarray) -> float:
        values = np.asarray(self.model.loglik[part.kind](part.rows, self._theta(point)), float)
        if part.weights is None:
            return float(values.sum())
        if values.size != part.weights.size:
            raise ModelError(f"Random weights need loglik[{part.kind!r}] to give a value per row, not their sum.")
        return float(values.ravel() @ part.weights)

    def _derivatives(self, part: _Part, point: np.ndarray, given: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """With respect to the coordinates; the model's own where it has them and `given` allows."""
        space, free, step_scales, size = self.space, self._free, self.space.measured, len(point)
        given &= part.weights is None
        score, hessian = (
            functions.get(part.kind) if given else None for functions in (self.model.score, self.model.hessian)
        )

        @cache
        def value(*step: float) -> float:
            return self._value(part, point + step_scales * step)

        @cache
        def own_gradient(*step: float) -> np.ndarray:
            assert score
            at = point + step_scales * step
            return np.reshape(score(part.rows, self._theta(at)), -1)[free] * space.slopes(at)

        gradient = own_gradient(*np.zeros(size)) if score else _numerical(1, value, size)[0] / step_scales
        if not hessian:
            second = _numerical(1, own_gradient, size) if score else _numerical(2, value, size) / step_scales[:, None]
            return gradient, (second / step_scales + (second / step_scales).T) / 2
        own = np.reshape(hessian(part.rows, self._theta(point)), (len(free), -1))[np.ix_(free, free)]
        return gradient, own * np.outer(*[space.slopes(point)] * 2) + np.diag(gradient * space.turns(point))

    def __call__(self, v: np.ndarray, problems: np.ndarray) -> Derivatives:
        total = Derivatives(np.zeros(len(v)), np.zeros(v.shape), np.zeros((*v.shape, v.shape[1])))
        for i, point in enumerate(v):
            checkpoint()
            for part in self._samples[problems[i] % len(self._samples)]:
                total.value[i] += self._value(part, point)
                if np.isfinite(total.value[i]) and len(point):
                    gradient, hessian = self._derivatives(part, point)
                    total.gradient[i] += gradient
                    total.hessian[i] += hessian
        return total

    def _with(self, samples: list[list[_Part]]) -> Self:
        other = copy(self)
        other._samples = samples
        return other

    def reweighted(self, weights: np.ndarray) -> Self:
        def weighted(part: _Part, own: np.ndarray) -> _Part:
            if (own % 1).any():
                return part._replace(weights=own)
            return part._replace(rows=part.rows.iloc[np.repeat(np.arange(len(own)), own.astype(int))])

        parts = self._samples[0]
        return self._with([[weighted(p, row[p.places]) for p in parts if row[p.places].any()] for row in weights])

    def simulated(self, point: np.ndarray, samples: int, rng: np.random.Generator, units: int | None = None) -> Self:
        if not self.model.simulate:
            raise ModelError("This needs new data from the model. Give it simulate=, a function of (theta, n, rng).")
        frames = (self.model.simulate(self._theta(point), units or len(self.counts), rng) for _ in range(samples))
        return self._with([_split(frame, self.model) for frame in frames])

    def starts(self, many: bool) -> np.ndarray:
        closed_form = self.model.estimator and self._free.all()
        point = self.space.point(self.model.estimator(self.frame) if closed_form else self._full[self._free])  # type: ignore[misc]
        shifts = np.vstack([np.zeros_like(point), np.eye(len(point)), -np.eye(len(point))])
        return point + shifts[: None if many else 1] * self.space.measured

    @np.errstate(all="ignore")
    def refined(self, point: np.ndarray) -> Self:
        """A parameter without bounds has no scale of its own: measure the step that one row would notice."""
        measured = self.space.measured.copy()

        def value(at: np.ndarray) -> float:
            return sum(self._value(part, at) for part in self._samples[0])

        for i in (i for i, link in enumerate(self.space.links) if type(link) is Link):
            centre = value(point)
            for step in np.eye(len(point))[i] * 10.0 ** np.arange(-14, 14)[:, None]:
                bend = abs(value(point + step) + value(point - step) - 2 * centre)
                if 1e-9 * (abs(centre) + len(self.counts)) < bend < np.inf:
                    measured[i] = step[i] * np.sqrt(len(self.counts) / bend)
                    break
        other = copy(self)
        other.space = replace(self.space, measured=measured)
        return other

    @np.errstate(all="ignore")
    def verify(self, point: np.ndarray) -> None:
        labels, step_scales = self.space.labels, self.space.measured
        where = ", ".join(
            f"{name} = {value:.6g}" for name, value in zip(self.model.start, self._theta(point), strict=True)
        )
        for part in self._samples[0]:
            if not np.isfinite(value := self._value(part, point)):
                raise ModelError(f"loglik[{part.kind!r}] is {value} at {where}. Check it, the data and the start.")
            if not len(point) or (part.kind not in self.model.score and part.kind not in self.model.hessian):
                continue
            both = zip(self._derivatives(part, point), self._derivatives(part, point, given=False), strict=True)
            for name, per_step, (given, numerical) in zip(
                ("score", "hessian"), (step_scales, np.outer(step_scales, step_scales)), both, strict=True
            ):
                error = np.abs(given - numerical) * per_step - 1e-4 * np.abs(numerical) * per_step
                if len(wrong := np.argwhere(~(error <= 1e-6 * (abs(value) + len(part.rows))))):
                    raise ModelError(
                        f"{name}[{', '.join(labels[i] for i in wrong[0])}] of type {part.kind!r} differs from the "
                        f"numerical derivative at {where}. Correct it, or leave it out."
                    )
