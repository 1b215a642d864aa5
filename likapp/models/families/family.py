"""What the engine needs to know of a lifetime distribution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from likapp.models.calculus.jet import Jet
from likapp.models.families.failures import Failures
from likapp.models.links import Link

# Each parameter on the scale where a formula is linear, as rows × (1, free coordinates). `one` is 1 in that form.
Predictors = list[np.ndarray]


@dataclass(frozen=True, repr=False)
class Family:
    """A lifetime distribution for one component. Users see it, with its constructors, as `public.Family`."""

    # The engine passes coordinates w (problems × parameters, see `links`) and times as x = log(t / unit), so that
    # nothing depends on the user's time unit. Hazards are per `unit` too.

    name: str
    parameters: tuple[str, ...]
    unit: float = 1.0

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"

    def in_unit(self, unit: float) -> Self:
        """The same family, for times near `unit`."""
        return replace(self, unit=unit)

    # What the family means. Each default claims nothing, so that nothing false is said of one that leaves it alone.

    kind: ClassVar[str | None] = None  # of a wrapper: "cure", "threshold", "mixture" or "competing"
    # What a unit may belong to. The last coordinate is then the logit of the first one's share.
    part_names: ClassVar[tuple[str, ...]] = ()

    @property
    def words(self) -> str:
        """Its name as it is written within a sentence."""
        return self.name

    @property
    def shape_parameter(self) -> str | None:
        """The parameter that sets the form of the distribution, if there is a single one."""
        return None

    @property
    def stretches_life(self) -> Mapping[str, int]:
        """The parameters whose linear form in a formula adds to log life, each with its sign."""
        return {}

    @property
    def usual_for_covariates(self) -> tuple[str, ...]:
        """The parameters that a formula is for, unless the user names others."""
        return tuple(self.stretches_life) if self.level is None else (self.parameters[self.level],)

    @property
    def rate_parameters(self) -> tuple[str, ...]:
        """The parameters that are rates, and so rise with a stress that shortens life."""
        return tuple(name for name, sign in self.stretches_life.items() if sign < 0)

    @property
    def onset_parameters(self) -> tuple[str, ...]:
        """The parameters that are a time before which no unit fails."""
        return ()

    @property
    def irregular_parameters(self) -> tuple[str, ...]:
        """The parameters for whose tests χ² cannot be relied on."""
        return ()

    # How the hazard goes with age, and which other families are special cases. Ask these of `base`.

    has_constant_hazard: ClassVar[bool] = False
    # At this shape it is the exponential. Above it the hazard rises at all ages, and below it falls.
    exponential_shape: ClassVar[float | None] = None
    # Above this shape the hazard rises and then falls, and below it falls; −inf if it has a hump at every shape.
    humped_above: ClassVar[float | None] = None
    hazard_in_words: ClassVar[str | None] = None  # a sentence, where no shape tells how the hazard goes
    within_gengamma: ClassVar[bool] = False  # if so, it gives `as_gengamma`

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

    # What the engine needs.

    vanishes_at: ClassVar[float] = np.inf  # the coordinate of the `level` when the hazard is nil
    multimodal: ClassVar[bool] = False  # its likelihood often has several peaks, so it gives its own `starts`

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
    def parts(self) -> tuple["Family", ...]:
        """The families that a wrapper is made of."""
        return ()

    @property
    def mirror(self) -> tuple[np.ndarray, np.ndarray] | None:
        """For a family of two parts, the order and signs of its coordinates with the parts exchanged."""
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
