"""The units that one model is fitted to, be they all the data or one group, and what is so of them."""

import pickle
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import cloudpickle
import numpy as np
import pandas as pd

from likapp.analysis.bounds import Bound, find_bound, have_levels
from likapp.analysis.questions import oldest_age
from likapp.analysis.verdict import Verdict, judge
from likapp.data import LifeData
from likapp.engine.replication import Progress, Simulation
from likapp.inference.bounds.caveats import never_failed
from likapp.inference.bounds.intervals import confidence_bounds
from likapp.inference.bounds.levels import Confidence
from likapp.inference.bounds.robust import widening_note
from likapp.inference.comparing.nesting import LikelihoodRatioTest
from likapp.inference.fit import Fit
from likapp.inference.fitted import Fitted
from likapp.inference.likelihood import Likelihood
from likapp.inference.masking.evenness import masking_test
from likapp.inference.masking.sensitivity import masking_caveats
from likapp.inference.quantities import TargetSpec
from likapp.inference.repairing import MTBF, MeanCount
from likapp.inference.resampling.bootstrap import Bootstrap, growing_bootstrap
from likapp.inference.words.display import Caveat
from likapp.inference.words.trends import hazard_trends
from likapp.internal import internals
from likapp.models.masking import ESTIMATED

T = TypeVar("T")
BATCHES = 40  # of groups, for an executor: each carries a copy of the table


@dataclass(frozen=True, eq=False)
class Population:
    """All that is slow is kept with the fit, so a population that is made again for other questions loses nothing."""

    data: Any
    keywords: Mapping[str, Any]  # of `fit`
    chosen: Confidence
    seed: int
    unit: str
    fits: dict[str, Fit | ValueError] = field(repr=False)  # by name; shared by all with this reading and model
    name: str = ""  # of the group
    title: str = ""  # the same with its column: "supplier A"
    is_one_of_many: bool = False  # then its check of fit is not plotted, and can stop once it has passed

    @property
    def fit(self) -> Fit:
        """At the highest peak that has been found."""
        if self.name not in self.fits:
            try:
                self.fits.setdefault(self.name, Fit(Likelihood(self.data, **self.keywords)))
            except ValueError as error:
                self.fits[self.name] = error
        if isinstance(fit := self.fits[self.name], ValueError):
            raise fit
        while fit.higher_peak:
            fit = fit.higher_peak
        return fit

    @property
    def obstacle(self) -> Caveat | None:
        """Why there is no fit, if there is none."""
        try:
            self.fit  # noqa: B018
        except ValueError as error:
            return Caveat(f"It cannot be fitted. {getattr(error, 'plain', error)}")
        return None

    @property
    def _fitted(self) -> Fitted:
        return internals(self.fit)

    def kept(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Something slow that the fit and the `key` determine. It starts again if it comes upon a higher peak."""
        fit = self.fit
        found = self._fitted.remembered(key, compute)
        return found if fit is self.fit else self.kept(key, compute)

    @property
    def support(self) -> Confidence:
        """Its 1/k intervals and bands. Without failures, another k goes with a level."""
        chosen = self.chosen
        return Confidence.of(self.data, chosen.k, chosen.level if chosen.by_level else None, chosen.side)

    @property
    def failures(self) -> int:
        data = self.data
        return int(data.count @ np.isfinite(data.system.upper)) if isinstance(data, LifeData) else 0

    def bound(self, target: TargetSpec, wait: bool = True) -> Bound:
        """A target that does not apply, such as a category that this group lacks, gets the reason."""
        chosen, simulation = self.chosen, Simulation(seed=self.seed)
        try:
            key = (target, chosen, self.seed, wait)
            found = self.kept(key, lambda: self._doubted(find_bound(self._fitted, target, chosen, simulation, wait)))
        except ValueError as error:
            found = Bound(target, side=chosen.side, caveats=(self.obstacle or Caveat(str(error), "question"),))
        is_oldest = (
            isinstance(target, MTBF | MeanCount) and self.data.is_repair_log and target.t == oldest_age(self.data)
        )
        aside = "the age of the oldest system" if is_oldest else ""
        return replace(found, group=self.name, failures=self.failures, unit=self.unit, aside=aside)

    def two_sided(self, bound: Bound) -> Bound:
        """With its open end filled in, to tell how far chance could move the estimate either way."""
        if bound.side == "both":
            return bound
        return replace(self, chosen=self.support.both_sides).bound(bound.target, wait=False)

    def _doubted(self, bound: Bound) -> Bound:
        try:
            masking = masking_caveats(self._fitted, bound.target, bound.lower, bound.upper)
        except ValueError as error:  # the answer itself stands
            masking = [Caveat(f"What uneven masking would do to {bound.target} is not known. {error}", "masking")]
        return replace(bound, caveats=(*bound.caveats, *masking))

    @property
    def masking_test(self) -> LikelihoodRatioTest | None:
        """Of the given factors, or else of even masking; None if the teardowns, if any, do not allow it."""
        given = self.keywords.get("masking")
        try:
            if not self.obstacle and getattr(self.data, "has_teardowns", False):
                return self.kept(
                    "masking test", lambda: masking_test(self._fitted, None if given == ESTIMATED else given)
                )
        except ValueError:
            pass
        return None

    def estimates(self, labels: Sequence[str], bootstrap: Bootstrap | None = None) -> pd.DataFrame:
        """A row per parameter, with the Wald and bootstrap bounds that stand beside its own for comparison."""
        fitted, level, side = self._fitted, self.chosen.level, self.chosen.side
        table = pd.DataFrame(fitted.estimates_and_errors(labels), list(labels), ["estimate", "se"])

        def add(prefix: str, bounds: pd.DataFrame) -> None:
            table[[f"{prefix}lower", f"{prefix}upper"]] = bounds.to_numpy()

        add("wald_", confidence_bounds(fitted, tuple(labels), level, "wald", side))
        if bootstrap:
            values = bootstrap.values(*labels)
            table["bootstrap_se"], table["bootstrap_bias"] = values.std(), values.mean() - table["estimate"]
            add("bootstrap_", bootstrap.confint(*labels, level=level, side=side))
        add("log_wald_", confidence_bounds(fitted, tuple(labels), level, "log-wald", side))
        return table

    def bootstrapping(self, replicates: int, kind: str) -> Iterator[Bootstrap]:
        """The bootstrap so far, after each chunk; at once the whole, if it has been made before."""
        made: list[Bootstrap] = self.kept(("bootstrap", replicates, kind, self.seed), list)
        for bootstrap in made[:1] or growing_bootstrap(self._fitted, replicates, kind, self.seed):
            if bootstrap.size == replicates:
                made[:] = [bootstrap]
            yield bootstrap

    @property
    def level_sentence(self) -> str:
        """What confidence the parameters' 1/k intervals have; with a level of their own, only why they are widened."""
        return widening_note(self._fitted) if self.chosen.by_level else self.support.sentence(self._fitted)

    def has_levels(self, labels: Sequence[str]) -> bool:
        """Whether failures are enough for these parameters' 1/k regions to have a confidence level."""
        return have_levels(self._fitted, labels)

    @property
    def trends(self) -> list[str]:
        """Wear-out, early failures or neither, for each component."""
        return hazard_trends(
            self._fitted, self.support.k, self.support.both_sides.label("interval") if self.named else ""
        )

    @property
    def named(self) -> Confidence | None:
        """The `support`, if a level was chosen that can name the parameters' 1/k intervals, at least roughly."""
        fitted, chosen = self._fitted, self.support
        if not chosen.by_level or fitted.unlike:
            return None
        is_unseen = any(never_failed(fitted, label) for label in fitted.space.labels)  # whose level is 1 − 1/k
        return None if is_unseen and not chosen.exact else chosen

    @property
    def verdict(self) -> Verdict | None:
        """None without a fit of lifetimes."""
        if self.obstacle or not isinstance(self.data, LifeData):
            return None
        return self.kept(
            ("verdict", self.is_one_of_many), lambda: judge(self.fit, self.is_one_of_many, self.masking_test)
        )

    @property
    def has_unlike_systems(self) -> bool:
        """Whether a repair log's systems differ by more than chance, so that its 1/k bands are too narrow."""
        return bool(self._fitted.unlike)

    @property
    def diagnostics(self) -> tuple[Caveat, ...]:
        """What is amiss with the fit itself."""
        return (obstacle,) if (obstacle := self.obstacle) else self._fitted.caveats

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """Those that bear on all its answers."""
        return (*self.diagnostics, *(verdict.caveats if (verdict := self.verdict) else ()))

    def answers(self, targets: Sequence[TargetSpec]) -> list[Bound]:
        """The bounds, each with those caveats too."""
        first = self.obstacle or self.fit
        found, caveats = [self.bound(target) for target in targets], self.caveats
        if first != (self.obstacle or self.fit):  # some come from a lower peak
            return self.answers(targets)
        return [replace(one, caveats=tuple(dict.fromkeys((*one.caveats, *caveats)))) for one in found]


def _answered(packed: bytes) -> bytes:
    populations, targets = pickle.loads(packed)
    for population in populations:
        population.answers(targets)
    return cloudpickle.dumps({population.name: population.fits[population.name] for population in populations})


def answer_all(
    populations: Sequence[Population], targets: Sequence[TargetSpec], executor: Executor | None, progress: Progress
) -> list[list[Bound]]:
    """Each one's answers. An executor sends back the fits, which remember them."""
    fresh = [replace(one, fits={}) for one in populations if executor and one.name not in one.fits]
    size, futures = len(fresh) // BATCHES + 1, {}
    for start in range(0, len(fresh), size):
        assert executor  # a user's model is often a lambda, which pickle refuses
        futures[fresh[start].name] = executor.submit(
            _answered, cloudpickle.dumps((fresh[start : start + size], targets))
        )
    found = []
    for done, population in enumerate(populations, 1):
        if future := futures.get(population.name):
            population.fits.update(pickle.loads(future.result()))
        found.append(population.answers(targets))
        progress(done, len(populations))
    return found
