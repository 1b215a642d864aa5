"""What is asked of a repair log. Under minimal repair, the hazard is the rate of repairs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from likapp.engine.targets import LogCumulative, Target
from likapp.inference.deciding import Hazard
from likapp.inference.quantities import Factors, Quantity
from likapp.models.links import Log
from likapp.models.system import System


@dataclass(frozen=True)
class MeanCount(Quantity):
    """The mean number of repairs of a system by age `t`: the cumulative hazard.

    Parameters
    ----------
    t
        The system's age.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> round(lk.fit(lk.example("valve_seats")).estimate(lk.MeanCount(500)), 2)
    0.87
    """

    t: float
    component: str | None = None
    at: Mapping[str, Any] | None = None
    improved: Factors = None
    is_time, cautious_end, suits_repairs = False, "upper", True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.t < np.inf:
            raise ValueError(f"The age must be finite and not negative; got {self.t}.")

    @property
    def name(self) -> str:
        return f"M({self.t:.10g})"

    def target(self, system: System, *where: Any) -> Target:
        x = np.log(self.t / system.unit) if self.t else -np.inf
        return Target(str(self), Log(infinite_at=40), LogCumulative(*where), x)

    def words(self, unit: str = "") -> str:
        return f"mean number of repairs by {self.t:,.10g}{unit}"

    def on_the_curve(self, estimate: float) -> tuple[float, float]:
        return self.t, estimate


class RepairRate(Hazard):
    """The repairs of a system per unit of time at age `t`. It is `Hazard`, in the words of repairs.

    Parameters
    ----------
    t
        The system's age.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> round(lk.fit(lk.example("valve_seats")).estimate(lk.RepairRate(500)), 4)
    0.0024
    """

    def words(self, unit: str = "") -> str:
        return f"rate of repairs at {self.t:,.10g}{unit}"


class MTBF(Hazard):
    """The mean time between failures at the rate of age `t`: one over `RepairRate`.

    Parameters
    ----------
    t
        The system's age.
    component, at, improved
        As for every `Quantity`.

    Examples
    --------
    >>> round(lk.fit(lk.example("valve_seats")).estimate(lk.MTBF(500)))
    412
    """

    is_time, cautious_end = True, "lower"

    @property
    def name(self) -> str:
        return f"MTBF({self.t:.10g})"

    def target(self, system: System, *where: Any) -> Target:
        return super().target(system, *where)._replace(link=Log(system.unit, infinite_at=100.0, power=-1))

    def words(self, unit: str = "") -> str:
        return f"MTBF at age {self.t:,.10g}"  # its own unit follows it
