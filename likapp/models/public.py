"""`likapp.Family`: the base of all families, with the constructors that need its subclasses and so cannot be in it."""

from abc import ABC
from collections.abc import Callable, Mapping
from typing import Any

from likapp.models.families.catalogue import wrap
from likapp.models.families.family import Family as AnyFamily
from likapp.models.links import Bounds
from likapp.models.own.custom import hazard_family
from likapp.models.own.from_scipy import scipy_family


class Family(AnyFamily, ABC):
    """A lifetime distribution for one component. Make your own with `from_hazard` or `from_scipy`, or subclass it."""

    @classmethod
    def __subclasshook__(cls, other: type) -> Any:
        """Every family counts as one of these, though the package's own derive from the base."""
        return issubclass(other, AnyFamily) if cls is Family else NotImplemented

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
    ) -> AnyFamily:
        """A family from `hazard(t, **parameters)`, with `start` naming the parameters.

        Parameters are positive unless `bounds={"name": (low, high)}` says otherwise. Whichever of these is given
        replaces numerical work: `cumulative_hazard(t, **parameters)`; `score(t, failed, **parameters)`, the
        derivatives of one row's log-likelihood, failed·log h(t) − H(t); and `hessian`, its second derivatives.
        """
        return hazard_family(name, hazard, start, bounds or {}, cumulative_hazard, score, hessian)

    @staticmethod
    def from_scipy(
        distribution: Any, start: Mapping[str, float] | None = None, *, bounds: Bounds | None = None
    ) -> AnyFamily:
        """A family from a `scipy.stats` distribution of positive values, with its shapes and `scale` as parameters."""
        return scipy_family(distribution, start or {}, bounds or {})

    @staticmethod
    def cure(family: str | AnyFamily) -> AnyFamily:
        """A family of which only a `fraction` of the units can ever fail."""
        return wrap("cure", family)

    @staticmethod
    def threshold(family: str | AnyFamily) -> AnyFamily:
        """A family that starts at a `threshold`, before which no unit fails."""
        return wrap("threshold", family)

    @staticmethod
    def mixture(first: str | AnyFamily, second: str | AnyFamily) -> AnyFamily:
        """Two populations; `weight` is the share of the one with the earlier median."""
        return wrap("mixture", first, second)

    @staticmethod
    def competing(first: str | AnyFamily, second: str | AnyFamily) -> AnyFamily:
        """Two failure modes in series, with no record of which struck."""
        return wrap("competing", first, second)
