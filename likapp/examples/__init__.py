"""Bundled data sets, each with its credit."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from likapp.data import DataError, LifeData, load, read

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MEEKER = "Meeker and Escobar, Statistical Methods for Reliability Data (1998), by way of R's survival package."


@dataclass(frozen=True)
class Example:
    """A bundled CSV file, the keywords with which to `read` it, and a model that suits it.

    An accelerated test also has a `formula`, and in `at` a condition of use.
    """

    name: str
    title: str
    credit: str
    roles: Mapping[str, Any]
    model: str = "weibull"
    formula: str | None = None
    at: Mapping[str, Any] | None = None

    @property
    def content(self) -> bytes:
        """The CSV file."""
        return (files(__name__) / f"{self.name}.csv").read_bytes()


EXAMPLES = {
    item.name: item
    for item in (
        Example("generator_fans", "Generator fans, most running", _MEEKER, {"time": "hours", "status": "status"}),
        Example(
            "turbine_part_cracks",
            "Turbine parts, inspected",
            _MEEKER,
            {"time": "lower", "upper": "upper", "count": "count"},
        ),
        Example(
            "hoel_mice",
            "Mice, known causes of death",
            "Hoel (1972), by way of R's survival package.",
            {"time": "days", "cause": "outcome"},
        ),
        Example(
            "masked_300",
            "Masked causes (simulated)",
            "Simulated: 300 systems of three components, with masked causes of failure.",
            {"time": "t", "status": "omega", "candidates": ["x1", "x2", "x3"]},
        ),
        Example(
            "teardowns",
            "Teardowns (simulated)",
            "Simulated: 500 units of three components, with some masked causes resolved by teardown. The bearing's "
            "true B10 life is 610 hours, and bearings were masked more often than their partners.",
            {"time": "hours", "status": "status", "cause": "cause", "resolved": "teardown"},
        ),
        Example(
            "pumps_inspected",
            "Inspected pumps (simulated)",
            "Simulated: pumps of three components, inspected at intervals, with masked causes of failure.",
            {"time": "lower", "upper": "upper", "cause": "cause", "count": "count"},
        ),
        Example(
            "channing_house",
            "Retirement home, late entry",
            "Hyde (1980), by way of R's boot package. Five rows with no time at risk are left out.",
            {"time": "exit", "entry": "entry", "status": "cens", "codes": {"1": "exact", "0": "right"}},
            "gompertz",
        ),
        Example(
            "lung",
            "Lung cancer, by sex",
            "Loprinzi et al., North Central Cancer Treatment Group, by way of R's survival package.",
            {"time": "time", "status": "status", "group": "sex"},
        ),
        Example(
            "glass_capacitors",
            "Capacitors, heat and voltage",
            "Zelen (1959), by way of R's survival package.",
            {"time": "hours", "status": "status", "covariates": ["celsius", "volts"]},
            formula="arrhenius(celsius) + log(volts)",
            at={"celsius": 150, "volts": 150},
        ),
        Example(
            "masked_accelerated",
            "Masked, accelerated (simulated)",
            "Simulated: devices with three failure modes, tested at three temperatures, with masked causes of failure.",
            {"time": "hours", "status": "status", "cause": "cause", "covariates": ["celsius"]},
            formula="arrhenius(celsius)",
            at={"celsius": 55},
        ),
        Example(
            "warranty_chart",
            "Warranty chart (simulated)",
            "Simulated: a year's monthly shipments and returns. Life is Weibull with shape 1.6 and scale 90 months.",
            {
                "ship_period": "Ship month",
                "shipped": "Shipped",
                "returned": [f"{month} 2024" for month in _MONTHS[1:]] + ["Jan 2025"],
                "chart": "calendar",
                "first_returns": "next",
                "returns": "within",
            },
        ),
        Example(
            "weak_boards",
            "Most never fail (simulated)",
            "Simulated: 500 boards run for 2,000 hours. Each can fail with chance 0.12, and its life is then Weibull "
            "with shape 1.5 and scale 300 hours.",
            {"time": "hours", "status": "status", "count": "count"},
            "cure(weibull)",
        ),
        Example(
            "two_populations",
            "Two populations (simulated)",
            "Simulated: 200 units run for 3,500 hours. With chance 0.3 a life is Weibull with shape 2 and scale 400 "
            "hours, and otherwise with shape 4 and scale 3,000.",
            {"time": "hours", "status": "status", "count": "count"},
            "mixture(weibull,weibull)",
        ),
        Example(
            "valve_seats",
            "Valve seats, a repair log",
            "Nelson and Doganaksoy (1989), by way of R's survival package.",
            {"system": "engine", "time": "days", "status": "status"},
        ),
    )
}


def example(name: str) -> LifeData:
    """Read a bundled data set.

    Parameters
    ----------
    name
        Such as "generator_fans". The manual's page of examples lists them, with their credits.

    Returns
    -------
    LifeData

    Examples
    --------
    >>> lk.example("generator_fans").describe()
    '70 units: 12 failed, 58 still running'
    """
    if name not in EXAMPLES:
        raise DataError(f'There is no example "{name}". The examples are {", ".join(EXAMPLES)}.')
    return read(load(EXAMPLES[name].content, name=name), **EXAMPLES[name].roles)
