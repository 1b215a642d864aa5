"""A lifetime distribution: what the engine needs to know of it, and what it means."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np

from likapp.models.calculus.jet import Jet
from likapp.models.families.failures import Failures
from likapp.models.links import Link

# Each parameter on the scale where a formula is linear, as rows × (1, free coordinates). `one` is 1 in that form.
Predictors = list[np.ndarray]
Value = TypeVar("Value")


def computed(method: Callable[[Any], Value]) -> Value:
    """A property, typed so that it may override one of the attributes of `Family`."""
    return cast(Value, property(method))


@dataclass(frozen=True, repr=False)
class Family:
    """A lifetime distribution for one component. Users see it, with its constructors, as `public.Family`."""

    # The engine passes coordinates w (problems × parameters, see `links`) and times as x = log(t / unit), so that
    # nothing depends on the user's time unit. Hazards are per `unit` too.

    name: str
    parameters: tuple[str, ...]
    unit: float = 1.0

    # A subclass overrides what applies to it, by a value or a `computed` one. The defaults claim nothing, so that
    # nothing false is said of a family that leaves them alone.

    # What its parameters mean.
    shape_parameter: ClassVar[str | None] = None  # the one that sets the form of the distribution
    stretches_life: ClassVar[Mapping[str, int]] = {}  # those whose linear form adds to log life, with the sign
    onset_parameters: ClassVar[tuple[str, ...]] = ()  # those that are a time before which no unit fails
    irregular_parameters: ClassVar[tuple[str, ...]] = ()  # those for whose tests χ² cannot be relied on
    part_names: ClassVar[tuple[str, ...]] = ()  # what a unit may belong to; the last coordinate is the first's logit

    # How its hazard goes with age, and which families are its special cases. Ask these of `base`.
    has_constant_hazard: ClassVar[bool] = False
    exponential_shape: ClassVar[float | None] = None  # above this shape the hazard rises at all ages, below it falls
    humped_above: ClassVar[float | None] = None  # above this shape it rises and then falls; −inf for every shape
    hazard_in_words: ClassVar[str | None] = None  # a sentence, where no shape tells how it goes
    within_gengamma: ClassVar[bool] = False  # if so, it gives `as_gengamma`

    # What helps the engine.
    level: ClassVar[int | None] = None  # the parameter that raises or lowers the whole hazard
    vanishes_at: ClassVar[float] = np.inf  # the level's coordinate when the hazard is nil
    shape_scale_pairs: ClassVar[Sequence[tuple[int, int]]] = ()  # places of log k and m, if it depends on k·(x − m)
    fails_at_zero: ClassVar[bool] = False  # a failure at time zero has a finite, positive density
    concentrates: ClassVar[bool] = False  # all failures can be put at one instant
    multimodal: ClassVar[bool] = False  # its likelihood often has several peaks, so it gives its own `starts`
    user_defined: ClassVar[bool] = False  # some of it is a user's own function

    # Of a wrapper, which is made of other families.
    kind: ClassVar[str | None] = None  # "cure", "threshold", "mixture" or "competing"
    parts: ClassVar[tuple["Family", ...]] = ()
    # With two parts, the order and signs of the coordinates that give the same distribution with the parts exchanged.
    mirror: ClassVar[tuple[np.ndarray, np.ndarray] | None] = None

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"

    def in_unit(self, unit: float) -> Self:
        """The same family, for times near `unit`."""
        return replace(self, unit=unit)

    @property
    def links(self) -> tuple[Link, ...]:
        """How each parameter maps to its coordinate."""
        raise NotImplementedError

    @computed
    def words(self) -> str:
        """Its name as it is written within a sentence."""
        return self.name

    @computed
    def usual_for_covariates(self) -> tuple[str, ...]:
        """The parameters that a formula is for, unless the user names others."""
        return tuple(self.stretches_life) if self.level is None else (self.parameters[self.level],)

    @computed
    def rate_parameters(self) -> tuple[str, ...]:
        """The parameters that are rates, and so rise with a stress that shortens life."""
        return tuple(name for name, sign in self.stretches_life.items() if sign < 0)

    @computed
    def shares_work(self) -> bool:
        """Whether many times under one set of coordinates cost far less than each under its own."""
        return self.user_defined

    @computed
    def step_scales_depend_on(self) -> Sequence[int]:
        """The coordinates with which `step_scales` varies."""
        return range(len(self.parameters))

    def peak_age(self, parameters: Mapping[str, float]) -> float | None:
        """The age at which a humped hazard is highest."""
        return None

    def is_like(self, other: "Family") -> bool:
        """Whether the two are one family, whatever data each was set up for."""
        return (self.name, self.parameters) == (other.name, other.parameters)

    def contains(self, other: "Family") -> bool:
        """Whether `other` is this family, a special case of it or a limit."""
        return self.is_like(other) or (other.has_constant_hazard and self.exponential_shape is not None)

    def predictors_for(self, other: "Family", predictors: Predictors, one: np.ndarray) -> Predictors | None:
        """The predictors with which this family equals `other` with its own; None unless they are linear in those."""
        if self.is_like(other):
            return predictors
        if not other.has_constant_hazard or self.exponential_shape is None or len(self.parameters) != 2:
            return None
        own = []
        for name, link in zip(self.parameters, self.links, strict=True):
            if name == self.shape_parameter:
                own.append(one * link.linear().value(link.coordinate(self.exponential_shape)))
            else:  # the rate itself, or a scale, which is 1 over it
                own.append(predictors[0] if name in self.rate_parameters else -predictors[0])
        return own

    def as_gengamma(self, predictors: Predictors, one: np.ndarray) -> Predictors | None:
        """These predictors as Prentice's mu, log sigma and Q; None unless they are linear in those."""
        return None

    def is_reversed(self, w: np.ndarray) -> np.ndarray:
        """Whether the first of two parts has the later median."""
        return np.zeros(len(w), bool)

    def is_near_spike(self, w: np.ndarray, units: float) -> np.ndarray:
        """Whether a maximum here would be an artefact of a few close failures."""
        return np.zeros(len(w), bool)

    def caveats(self, w: np.ndarray, latest: float) -> list[str]:
        """What to beware of at one point `w`, for data that ends at x = `latest`."""
        return []

    def seen_to_fail(self, first: float, latest: float) -> Self:
        """The same family, for data with this first failure and latest time."""
        return self

    @np.errstate(all="ignore")
    def log_median(self, w: np.ndarray) -> np.ndarray:
        """To about a millionth, by bisection."""
        x = np.zeros((len(w), 1))
        for step in 2.0 ** np.arange(6, -20, -1):
            x += np.where(self.cumulative(w, x, False).value < np.log(2), step, -step)
        return x[:, 0]

    def starts(self, failures: Failures) -> np.ndarray:
        """Coordinates that resemble these failures, the best guess first."""
        centre, spread = failures.centre_and_spread()
        # A Weibull's log has standard deviation 1.28 / shape, and its log scale lies 0.45 of that above the mean.
        shapes = np.array([1.0, np.clip(1.28 / spread, 0.1, 50)])
        return self.start(shapes, centre + 0.45 * spread)[1:]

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
