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
    """A lifetime distribution for one component. Make your own with `from_hazard` or `from_scipy`, or subclass it.

    Parameters
    ----------
    name, parameters, unit
        Of a subclass's instance: its name, its parameters' names, and the unit of time, which the engine sets.

    Examples
    --------
    >>> rayleigh = lk.Family.from_hazard(lambda t, b: b * t, start={"b": 1e-8})
    >>> lk.fit(lk.example("generator_fans"), rayleigh).params.index.tolist()
    ['b']
    """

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
        """A family from its failure rate.

        Parameters
        ----------
        hazard, start
            `hazard(t, **parameters)`, and the parameters' names and starting values.
        bounds
            Parameters are positive unless `{"name": (low, high)}` says otherwise.
        cumulative_hazard, score, hessian
            Whichever is given replaces numerical work: `cumulative_hazard(t, **parameters)`; `score(t, failed,
            **parameters)`, the derivatives of one row's log-likelihood, failed·log h(t) − H(t); and `hessian`, its
            second derivatives.
        name
            What the outputs call it.

        Returns
        -------
        Family

        Examples
        --------
        >>> bathtub = lk.Family.from_hazard(lambda t, a, b: a / t**0.5 + b * t**2, start={"a": 0.01, "b": 1e-6})
        """
        return hazard_family(name, hazard, start, bounds or {}, cumulative_hazard, score, hessian)

    @staticmethod
    def from_scipy(
        distribution: Any, start: Mapping[str, float] | None = None, *, bounds: Bounds | None = None
    ) -> AnyFamily:
        """A family from a `scipy.stats` distribution of positive values, with its shapes and `scale` as parameters.

        Parameters
        ----------
        distribution
            It must range from 0 to infinity.
        start, bounds
            As for `from_hazard`. By default shapes start at 1, and the scale from the data.

        Returns
        -------
        Family

        Examples
        --------
        >>> from scipy import stats
        >>> inverse_gaussian = lk.Family.from_scipy(stats.invgauss)
        """
        return scipy_family(distribution, start or {}, bounds or {})

    @staticmethod
    def cure(family: str | AnyFamily) -> AnyFamily:
        """A family of which only a `fraction` of the units can ever fail.

        Parameters
        ----------
        family
            That of the units that can, or its name.

        Returns
        -------
        Family

        Examples
        --------
        >>> lk.Family.cure("weibull").parameters
        ('shape', 'scale', 'fraction')
        """
        return wrap("cure", family)

    @staticmethod
    def threshold(family: str | AnyFamily) -> AnyFamily:
        """A family that starts at a `threshold`, before which no unit fails.

        Parameters
        ----------
        family
            That of the life beyond it, or its name.

        Returns
        -------
        Family

        Examples
        --------
        >>> lk.Family.threshold("weibull").parameters
        ('shape', 'scale', 'threshold')
        """
        return wrap("threshold", family)

    @staticmethod
    def mixture(first: str | AnyFamily, second: str | AnyFamily) -> AnyFamily:
        """Two populations; `weight` is the share of the one with the earlier median.

        Parameters
        ----------
        first, second
            Their families, or the names.

        Returns
        -------
        Family

        Examples
        --------
        >>> lk.Family.mixture("weibull", "weibull").parameters
        ('shape1', 'scale1', 'shape2', 'scale2', 'weight')
        """
        return wrap("mixture", first, second)

    @staticmethod
    def competing(first: str | AnyFamily, second: str | AnyFamily) -> AnyFamily:
        """Two failure modes in series, with no record of which struck.

        Parameters
        ----------
        first, second
            Their families, or the names.

        Returns
        -------
        Family

        Examples
        --------
        >>> lk.Family.competing("exponential", "weibull").parameters
        ('rate1', 'shape2', 'scale2')
        """
        return wrap("competing", first, second)
