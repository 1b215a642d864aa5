"""What the engine needs to know of a lifetime distribution."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from likapp.models.jet import Jet
from likapp.models.links import Bounds, Link


@dataclass(frozen=True, repr=False)
class Family:
    """A lifetime distribution for one component. Make your own with `from_hazard` or `from_scipy`."""

    # The engine passes coordinates w (problems × parameters, see `links`) and times as x = log(t / unit), so that
    # nothing depends on the user's time unit. Hazards are per `unit` too.

    name: str
    parameters: tuple[str, ...]
    unit: float = 1.0

    @staticmethod
    def from_hazard(
        hazard: Callable[..., Any],
        start: Mapping[str, float],
        *,
        bounds: Bounds | None = None,
        cumulative_hazard: Callable[..., Any] | None = None,
        score: Callable[..., Any] | None = None,
        hessian: Callable[..., Any] | None = None,
        name: str = "custom",
    ) -> "Family":
        """A family from `hazard(t, **parameters)`, with `start` naming the parameters.

        Parameters are positive unless `bounds={"name": (low, high)}` says otherwise. Whichever of these is given
        replaces numerical work: `cumulative_hazard(t, **parameters)`; `score(t, failed, **parameters)`, the
        derivatives of one row's log-likelihood, failed·log h(t) − H(t); and `hessian`, its second derivatives.
        """
        from likapp.models.custom import hazard_family

        return hazard_family(name, hazard, start, bounds or {}, cumulative_hazard, score, hessian)

    @staticmethod
    def from_scipy(
        distribution: Any, start: Mapping[str, float] | None = None, *, bounds: Bounds | None = None
    ) -> "Family":
        """A family from a `scipy.stats` distribution of positive values, with its shapes and `scale` as parameters."""
        from likapp.models.from_scipy import scipy_family

        return scipy_family(distribution, start or {}, bounds or {})

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"

    def in_unit(self, unit: float) -> Self:
        """The same family, for times near `unit`."""
        return replace(self, unit=unit)

    @property
    def links(self) -> tuple[Link, ...]:
        """How each parameter maps to its coordinate."""
        raise NotImplementedError

    @property
    def fails_at_zero(self) -> bool:
        """Whether a failure at time zero has a finite, positive density."""
        return False

    @property
    def level(self) -> int | None:
        """The parameter that raises or lowers the whole hazard."""
        return None

    @property
    def vanishes_at(self) -> float:
        """The level's coordinate when the hazard is nil."""
        return np.inf

    @property
    def user_defined(self) -> bool:
        """Whether any of it is a user's own function."""
        return False

    @property
    def concentrates(self) -> bool:
        """Whether all failures can be put at one instant."""
        return False

    @property
    def shares_work(self) -> bool:
        """Whether many times under one set of coordinates cost far less than each under its own."""
        return self.user_defined

    @property
    def shape_scale_pairs(self) -> Sequence[tuple[int, int]]:
        """The positions of log k and m, if the family is a function of k·(x − m)."""
        return ()

    @property
    def step_scales_depend_on(self) -> Sequence[int]:
        """The coordinates with which `step_scales` varies."""
        return range(len(self.parameters))

    @property
    def usual_for_covariates(self) -> tuple[str, ...]:
        """The parameters that a formula is for, unless the user names others."""
        if self.level is not None:
            return (self.parameters[self.level],)
        return tuple(name for name in self.parameters if name in ("scale", "mu", "rate"))[:1]

    @property
    def base(self) -> "Family":
        """The family without any formulas."""
        return self

    def given(self, design: np.ndarray) -> Self:
        """The family at these covariates; see `Regression`."""
        return self

    def at_centre(self, w: np.ndarray) -> np.ndarray:
        """The coordinates of `base` at the centre of the covariates."""
        return w

    def cumulative(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        """The cumulative hazard, differentiated per step of `step_scales`."""
        raise NotImplementedError

    def log_hazard(self, w: np.ndarray, x: np.ndarray, derivatives: bool = True) -> Jet:
        """The log hazard, differentiated per step of `step_scales`."""
        raise NotImplementedError

    def step_scales(self, w: np.ndarray) -> np.ndarray:
        """The change in each coordinate that alters the distribution appreciably."""
        return np.ones_like(w)

    def start(self, shapes: np.ndarray, latest: float) -> np.ndarray:
        """Coordinates that resemble Weibulls of these shapes, with a modest cumulative hazard at x = `latest`."""
        raise NotImplementedError

    def verify(self, w: np.ndarray, x: np.ndarray) -> None:
        """Raise `ModelError` if the family's definition is faulty at one point `w` and these times."""
