"""A family from a user's hazard function, with numerical work in place of whatever else they leave out."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from operator import getitem
from typing import Any

import numpy as np

from likapp.models.calculus.jet import STEP, Jet, differenced, pairs
from likapp.models.calculus.quadrature import integrator
from likapp.models.errors import ModelError
from likapp.models.families.family import Family, computed
from likapp.models.links import Bounds, Link, bounded_links

_PROBE_TIMES = np.array([[-1.0, 0.0, 0.5]])
_PROBE_STEPS = 10.0 ** np.arange(-28, 9, 4)


@dataclass(frozen=True, repr=False)
class _UserFunction:
    """Calls a user's function on a batch: at once if it broadcasts, else a problem or a time at a time."""

    function: Callable[..., Any]
    names: tuple[str, ...]
    entries: tuple[tuple[int, ...], ...] = ((),)

    @cached_property
    def _by_name(self) -> bool:
        try:
            return set(self.names) <= set(inspect.signature(self.function).parameters)
        except (TypeError, ValueError):
            return False

    def _once(self, t: Any, theta: Any, *extra: int) -> list[np.ndarray]:
        if self._by_name:
            result = self.function(t, *extra, **dict(zip(self.names, theta, strict=True)))
        else:
            result = self.function(t, *extra, *theta)
        shape = np.broadcast_shapes(np.shape(t), np.shape(theta[0]))
        return [np.broadcast_to(np.asarray(reduce(getitem, index, result), float), shape) for index in self.entries]

    def _one_problem(self, t: np.ndarray, theta: np.ndarray, *extra: int) -> Any:
        try:
            return self._once(t, theta, *extra)
        except (TypeError, ValueError):
            return np.transpose([self._one_time(time, theta, *extra) for time in t])

    def _one_time(self, time: float, theta: np.ndarray, *extra: int) -> Any:
        try:
            return self._once(time, theta, *extra)
        except ArithmeticError:
            return [np.nan] * len(self.entries)

    def __call__(self, t: np.ndarray, theta: np.ndarray, *extra: int) -> list[np.ndarray]:
        if len(theta) > 1:
            try:
                return self._once(t, list(theta.T[:, :, None]), *extra)
            except (TypeError, ValueError):
                pass
        rows = max(len(t), len(theta))
        each = [self._one_problem(t[i % len(t)], theta[i % len(theta)], *extra) for i in range(rows)]
        return [np.array(parts) for parts in zip(*each, strict=True)]


@dataclass(frozen=True, repr=False, kw_only=True)
class HazardFamily(Family):
    hazard: _UserFunction
    guess: tuple[float, ...]
    own_links: tuple[Link, ...]
    cumulative_hazard: _UserFunction | None = None
    score: _UserFunction | None = None
    hessian: _UserFunction | None = None

    user_defined = True

    # The user has told us nothing of the parameters but their names, so the customary ones are taken at their word.

    @computed
    def shape_parameter(self) -> str | None:
        return next((name for name in self.parameters if name in ("shape", "sigma")), None)

    @computed
    def usual_for_covariates(self) -> tuple[str, ...]:
        return tuple(name for name in self.parameters if name in ("scale", "mu", "rate"))[:1]

    @computed
    def rate_parameters(self) -> tuple[str, ...]:
        return tuple(name for name in self.parameters if name.startswith("rate"))

    @property
    def links(self) -> tuple[Link, ...]:
        return self.own_links

    @computed
    @np.errstate(all="ignore")
    def fails_at_zero(self) -> bool:
        nearby = self.start(np.ones(1), 0) + np.array([[-0.01], [0.01]])  # t⁰ is finite at 0 only by accident
        return bool((np.abs(self._log_hazard(np.full((1, 1), -np.inf), nearby)) < 600).all())

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        guess = [link.coordinate(value) for link, value in zip(self.links, self.guess, strict=True)]
        # The shapes mean nothing here, but their spread varies the start, in alternating directions.
        directions = (-1.0) ** np.arange(len(guess)) * [type(link) is not Link for link in self.links]
        return guess + np.outer(np.log(shapes / shapes[0]), directions)

    def _theta(self, w: np.ndarray) -> np.ndarray:
        return np.column_stack([link.value(column) for link, column in zip(self.links, w.T, strict=True)])

    def _hazard(self, t: np.ndarray, w: np.ndarray) -> np.ndarray:
        return self.hazard(t, self._theta(w))[0]

    def _log_hazard(self, x: np.ndarray, w: np.ndarray) -> np.ndarray:
        return np.log(self._hazard(self.unit * np.exp(x), w) * self.unit + 1e-300)  # no risk at all is a valid hazard

    def _cumulative(self, x: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        if given := self.cumulative_hazard:
            t = self.unit * np.exp(x)
            return lambda w: np.minimum(given(t, self._theta(w))[0], 1e200)
        nodes, integrate = integrator(x)
        t = self.unit * np.exp(nodes)

        def integral(w: np.ndarray) -> np.ndarray:
            hazard = self._hazard(t, w)
            return np.minimum(integrate(np.where(hazard < 0, np.nan, hazard * t)), 1e200)

        return integral

    @np.errstate(all="ignore")
    def step_scales(self, w: np.ndarray) -> np.ndarray:
        """A parameter without bounds has no scale of its own: take the step that changes the hazard e-fold."""
        step_scales = np.ones_like(w)
        for i in (i for i, link in enumerate(self.links) if type(link) is Link):
            steps = np.append(0, _PROBE_STEPS) + 1e-7 * np.abs(w[:, i, None]) * (np.arange(len(_PROBE_STEPS) + 1) > 0)
            moved = np.repeat(w, steps.shape[1], axis=0)
            moved[:, i] += steps.ravel()
            logs = self._log_hazard(_PROBE_TIMES, moved).reshape(*steps.shape, -1)
            changes = np.median(np.abs(logs - logs[:, :1]), axis=2)
            felt = np.arange(len(w)), (changes > 1e-10).argmax(axis=1)
            step_scales[:, i] = np.where(changes[felt] > 0, steps[felt] / changes[felt], 1 + np.abs(w[:, i]))
        return step_scales

    def _given(self, function: _UserFunction, w: np.ndarray, x: np.ndarray, of_hazard: bool) -> list[np.ndarray]:
        """Derivatives of log h or of H, from those of a row's log-likelihood."""
        t, theta = self.unit * np.exp(x), self._theta(w)
        survived = function(t, theta, 0)
        if of_hazard:
            return [a - b for a, b in zip(function(t, theta, 1), survived, strict=True)]
        return [-entry for entry in survived]

    def _jet(self, value: Callable[[np.ndarray], np.ndarray], w: np.ndarray, x: np.ndarray, of_hazard: bool) -> Jet:
        step_scales, size = self.step_scales(w), w.shape[1]

        def slopes(at: np.ndarray) -> list[np.ndarray]:
            return [link.slope(at[:, i, None]) * step_scales[:, i, None] for i, link in enumerate(self.links)]

        def first(at: np.ndarray) -> list[np.ndarray]:
            assert self.score
            return [a * b for a, b in zip(self._given(self.score, at, x, of_hazard), slopes(at), strict=True)]

        if self.score:
            jet = Jet(value(w), first(w))
        else:
            jet = differenced(lambda step: value(w + step * step_scales), size, second=not self.hessian)
        if self.hessian:
            chain, turns = slopes(w), [link.turn(w[:, i, None]) for i, link in enumerate(self.links)]
            given = zip(pairs(size), self._given(self.hessian, w, x, of_hazard), strict=True)
            second = [e * chain[i] * chain[j] + (jet.first[i] * turns[i] if i == j else 0) for (i, j), e in given]
            return jet._replace(second=second)
        if self.score:
            ahead = [first(w + STEP / 100 * step * step_scales) for step in np.eye(size)]
            return jet._replace(second=[(ahead[i][j] - jet.first[j]) * (100 / STEP) for i, j in pairs(size)])
        return jet

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        value = self._cumulative(x)
        return self._jet(value, w, x, of_hazard=False) if derivatives else Jet(value(w))

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        value = partial(self._log_hazard, x)
        return self._jet(value, w, x, of_hazard=True) if derivatives else Jet(value(w))

    @np.errstate(all="ignore")
    def verify(self, w: np.ndarray, x: np.ndarray) -> None:
        if not x.size:
            return
        where = ", ".join(
            f"{name} = {value:.6g}" for name, value in zip(self.parameters, self._theta(w)[0], strict=True)
        )
        t = self.unit * np.exp(np.append(x, np.linspace(x.max(), x.min() - 10, 100)))
        hazard = self._hazard(t[None], w)[0]
        if (bad := ~((hazard >= 0) & (hazard < np.inf))).any():
            raise ModelError(
                f"The hazard is {hazard[bad][0]:.4g} at t = {t[bad][0]:.6g}, with {where}. It must be finite and not "
                "negative: change the starting values, the bounds or the formula."
            )
        if np.isnan(cumulative := self.cumulative(w, x, False).value).any() or cumulative.min() >= 1e200:
            raise ModelError(f"The hazard has no finite integral from t = 0, with {where}. Change the formula.")
        self._verify_given(w, x, where)

    def _verify_given(self, w: np.ndarray, x: np.ndarray, where: str) -> None:
        def compare(what: str, given: Any, numerical: Any, at: np.ndarray, size: float, tolerance: float) -> None:
            error = np.nan_to_num(np.abs(given - numerical)[0], nan=np.inf)
            scale = np.abs(numerical).max()
            if error.max() > tolerance * scale + 1e-6 * size:
                raise ModelError(
                    f"{what} differs from the numerical result by {error.max() / max(scale, 1e-6 * size):.2%} at t = "
                    f"{self.unit * np.exp(at[0, error.argmax()]):.6g}, with {where}. Correct it, or leave it out."
                )

        if self.cumulative_hazard:
            dense = np.linspace(x.min(), x.max(), 2000)[None]
            numerical = replace(self, cumulative_hazard=None).cumulative(w, dense, False).value
            compare("cumulative_hazard", self.cumulative(w, dense, False).value, numerical, dense, 0, 3e-3)
        if self.score or self.hessian:
            plain, names = replace(self, score=None, hessian=None), self.parameters
            for method in (HazardFamily.cumulative, HazardFamily.log_hazard):
                given, numerical = method(self, w, x), method(plain, w, x)
                size = np.abs(numerical.value).max() + 1
                for i, name in enumerate(names if self.score else ()):
                    compare(f"score[{name}]", given.first[i], numerical.first[i], x, size, 1e-4)
                for n, (i, j) in enumerate(pairs(len(names)) if self.hessian else ()):
                    compare(f"hessian[{names[i]}, {names[j]}]", given.second[n], numerical.second[n], x, size, 1e-3)


def hazard_family(
    name: str,
    hazard: Callable[..., Any],
    start: Mapping[str, float],
    bounds: Bounds,
    cumulative_hazard: Callable[..., Any] | None = None,
    score: Callable[..., Any] | None = None,
    hessian: Callable[..., Any] | None = None,
    kind: type[HazardFamily] = HazardFamily,
) -> HazardFamily:
    names = tuple(start)
    return kind(
        name,
        names,
        hazard=_UserFunction(hazard, names),
        guess=tuple(start.values()),
        own_links=bounded_links(start, bounds),
        cumulative_hazard=_UserFunction(cumulative_hazard, names) if cumulative_hazard else None,
        score=_UserFunction(score, names, tuple((i,) for i in range(len(names)))) if score else None,
        hessian=_UserFunction(hessian, names, pairs(len(names))) if hessian else None,
    )
