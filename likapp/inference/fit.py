"""The maximum-likelihood fit, and the questions that can be put to it."""

import warnings
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.special import ndtri

from likapp.engine import information
from likapp.engine.diagnosis import listing
from likapp.engine.estimator import estimates_and_errors
from likapp.engine.objective import LifeObjective
from likapp.engine.optimum import find_optimum
from likapp.engine.profile import Outdone, Profiler
from likapp.engine.replication import Progress, choose_seed
from likapp.inference import causes
from likapp.inference.bootstrap import Bootstrap, growing_bootstrap
from likapp.inference.display import Shown, bounds_table, check_level, summary_of
from likapp.inference.likelihood import Likelihood
from likapp.inference.quantities import Target, gauges_for
from likapp.models.contributions import ContributionModel
from likapp.models.space import Theta
from likapp.models.system import Model, System

T = TypeVar("T")


class FitWarning(UserWarning):
    """A result needs care. The message says why and what to do."""


def cutoff(k: float) -> float:
    """How far support may fall within a 1/k interval."""
    if not 1 < k < np.inf:
        raise ValueError(f"k must be greater than 1 (8 gives the 1/8 interval); got {k}.")
    return float(np.log(k))


class Fit(Shown):
    """A maximised likelihood, as `likapp.fit` returns it.

    A target is a parameter's label or a quantity; methods given none answer for every free parameter. A fit never
    changes, with one exception: if a profile comes upon a higher maximum, the fit moves there and warns.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        self._optimum = find_optimum(likelihood._objective)
        self._space = self._optimum.objective.space
        self._memory: dict[Hashable, Any] = {}

    @property
    def data(self) -> Any:
        """What was fitted: `LifeData`, or a contribution model's frame."""
        return self._likelihood.data

    @property
    def model(self) -> Model | ContributionModel:
        """The model, as it was given."""
        return self._likelihood.model

    @property
    def status(self) -> str:
        """One of "ok", "boundary", "no_maximum", "not_identified" and "not_converged"."""
        return self._optimum.diagnosis.status

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """What to beware of, each with its remedy."""
        return self._optimum.diagnosis.messages

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What must be true for the results to hold."""
        return self._likelihood.assumptions

    @property
    def params(self) -> pd.Series:
        """The free parameters' estimates. One that runs off is given as its limit."""
        return pd.Series(self._optimum.parameters, self._space.index, name="estimate")

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held at given values."""
        return dict(self._space.fixed)

    @property
    def vcov(self) -> pd.DataFrame:
        """The estimates' covariance. A parameter that is not determined has infinite variance and no covariances."""
        return self._square(self._optimum.covariance)

    @property
    def se(self) -> pd.Series:
        """Standard errors, from the observed information."""
        return pd.Series(np.sqrt(np.diag(self._optimum.covariance)), self._space.index, name="se")

    @property
    def loglik(self) -> float:
        """The log-likelihood at the maximum."""
        return self._optimum.loglik

    @property
    def nobs(self) -> int:
        """The number of units."""
        return int(self._optimum.objective.counts.sum())

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * len(self._space.labels) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with n the number of units."""
        return float(np.log(self.nobs)) * len(self._space.labels) - 2 * self.loglik

    def _square(self, matrix: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(matrix, self._space.index, self._space.index)

    def support(self, theta: Theta) -> float:
        """ℓ(θ) − ℓ(θ̂), for a mapping or sequence of all the free parameters."""
        if np.array_equal(self._space.ordered(theta), self.params):
            return 0.0
        return self._likelihood.loglik(theta) - self.loglik

    def relative_likelihood(self, theta: Theta) -> float:
        """The exponential of the support."""
        return float(np.exp(self.support(theta)))

    def evidence(self, theta1: Theta, theta2: Theta) -> float:
        """The log of the likelihood ratio for `theta1` against `theta2`."""
        return self.support(theta1) - self.support(theta2)

    def _remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A slow answer, kept for the plots and reports that need it again. The caller must not change it."""
        optimum = self._optimum
        if (answer := self._memory.get((key, optimum))) is None:
            answer = compute()
            self._memory = dict(list(self._memory.items())[-63:]) | {(key, optimum): answer}
        return answer

    def _profiled(self, targets: tuple[Target, ...], question: Callable[[Profiler], T]) -> T:
        gauges = gauges_for(self._space, targets)
        while True:
            try:
                return question(Profiler(self._optimum, gauges))
            except Outdone as outdone:
                gain, self._optimum = outdone.better.loglik - self.loglik, outdone.better
                message = f"A profile found a maximum higher by {gain:.3g}. The fit has moved there: read it again."
                warnings.warn(message, FitWarning, stacklevel=3)

    def _bounds(
        self, targets: tuple[Target, ...], ends: Callable[[Profiler], np.ndarray]
    ) -> tuple[list[str], np.ndarray]:
        gauges = gauges_for(self._space, targets)
        positions = self._profiled(targets, ends) if gauges else np.empty((0, 2))
        values = [gauge.link.value(pair) for gauge, pair in zip(gauges, positions, strict=True)]
        return [gauge.label for gauge in gauges], np.reshape(values, (-1, 2))

    def estimate(self, target: Target) -> float:
        """The maximum-likelihood estimate of a parameter or quantity."""
        if isinstance(target, str) and target in self._space.fixed:
            return self._space.fixed[target]
        return float(estimates_and_errors(self._optimum, (target,))[0, 0])

    def likelihood_interval(self, *targets: Target, k: float = 8) -> pd.DataFrame:
        """The values with profile likelihood at least 1/k of the maximum: a row per target, `lower` and `upper`."""
        drop, unsolved = cutoff(k), list[str]()

        def ends(profiler: Profiler) -> np.ndarray:
            positions, unsolved[:] = profiler.ends(drop), profiler.unsolved
            return positions

        bounds, labels = self._remembered((targets, k), lambda: (self._bounds(targets, ends), unsolved))
        table = bounds_table(*bounds)
        if labels:
            message = (
                f"An end of the interval for {listing(labels)} could not be found, so it is left open. "
                "The interval may be too wide."
            )
            table.attrs["diagnostics"] = (message,)
            warnings.warn(message, FitWarning, stacklevel=2)
        return table

    def confint(self, *targets: Target, level: float = 0.95, method: str = "profile") -> pd.DataFrame:
        """Confidence intervals by "profile", "wald" or "log-wald". A quantity's Wald interval stays in its range."""
        z = ndtri((1 + check_level(level)) / 2)
        if method == "profile":
            return self.likelihood_interval(*targets, k=np.exp(z * z / 2))
        if method not in ("wald", "log-wald"):
            raise ValueError(f'method must be "profile", "wald" or "log-wald"; got {method!r}.')

        def symmetric(profiler: Profiler) -> np.ndarray:
            centres = np.where(np.isinf(profiler.errors), 0, profiler.estimates)
            return centres[:, None] + z * profiler.errors[:, None] * [-1, 1]

        labels, ends = self._bounds(targets, symmetric)
        if method == "wald":
            for label, value, error in zip(self._space.labels, self.params, self.se, strict=True):
                if np.isfinite(error):
                    ends[[target == label for target in targets or labels]] = value - z * error, value + z * error
        return bounds_table(labels, ends)

    def _support_table(self, columns: dict[str, np.ndarray], loglik: np.ndarray) -> pd.DataFrame:
        support = loglik - self.loglik
        with np.errstate(over="ignore"):
            return pd.DataFrame(
                columns | {"loglik": loglik, "support": support, "relative_likelihood": np.exp(support)}
            )

    def profiles(self, *targets: Target) -> dict[str, pd.DataFrame]:
        """The profile curve of each target, by label; faster than one `profile` after another."""
        gauges, tables = gauges_for(self._space, targets), {}
        if not gauges:
            return {}
        positions, logliks, tops = self._remembered(
            targets, lambda: self._profiled(targets, lambda p: (*p.curves(), p.estimates))
        )
        for gauge, along, loglik, top in zip(gauges, positions, logliks, tops, strict=True):
            if np.isinf(top) and np.isfinite(gauge.link.value(top)):  # a maximum on the boundary is part of the curve
                along, loglik = np.append(along, top), np.append(loglik, self.loglik)
            values, first = np.unique(gauge.link.value(along), return_index=True)
            tables[gauge.label] = self._support_table({gauge.label: values}, loglik[first])
        return tables

    def profile(self, *targets: Target, at: Any = None) -> pd.DataFrame:
        """One target's profile curve, or two targets' surface: their values, loglik, support, relative_likelihood.

        The points span the plausible values, unless `at` lists them (as pairs, for two targets).
        """
        gauges = gauges_for(self._space, targets)
        if len({gauge.label for gauge in gauges}) != len(gauges) or not 1 <= len(gauges) <= 2:
            raise ValueError("Name one target, or two different ones for a surface.")
        if at is None and len(gauges) == 1:
            return self.profiles(*targets)[gauges[0].label]
        if at is None:
            positions, loglik = self._remembered(
                (targets, "surface"), lambda: self._profiled(targets, Profiler.surface)
            )
            values = [gauge.link.value(column) for gauge, column in zip(gauges, positions.T, strict=True)]
        else:
            values = list(np.asarray(at, float).reshape(-1, len(gauges)).T)
            loglik = self._profiled(targets, lambda profiler: profiler.at(values))
        return self._support_table({g.label: column for g, column in zip(gauges, values, strict=True)}, loglik)

    def bootstrap(
        self,
        replicates: int = 1000,
        kind: str = "cases",
        seed: int | None = None,
        *,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> Bootstrap:
        """Refit resampled "cases", "parametric" samples from the fit, or the data under random "weights".

        A seed gives the same replicates on any `concurrent.futures` executor. `progress(done, total)` is called as
        they arrive.
        """
        (result,) = deque(growing_bootstrap(self, replicates, kind, choose_seed(seed), executor, progress), maxlen=1)
        for message in result.diagnostics:
            warnings.warn(message, FitWarning, stacklevel=2)
        return result

    def observed_information(self) -> pd.DataFrame:
        """Minus the Hessian of the log-likelihood at the maximum."""
        with np.errstate(all="ignore"):
            return self._square(-self._space.in_parameters(self._optimum.point, self._optimum.best.at)[1])

    def expected_information(self, n: int | None = None, *, samples: int = 200, seed: int = 0) -> pd.DataFrame:
        """The Fisher information at the estimate for `n` units (default `nobs`), observed as these were.

        It is n/rate² for an uncensored exponential, and otherwise the mean over simulated samples.
        """
        return self._square(information.expected(self._optimum, self.nobs if n is None else n, samples, seed))

    def _lifetimes(self) -> tuple[System, np.ndarray]:
        """The fitted system and its coordinates."""
        objective = self._optimum.objective
        if not isinstance(objective, LifeObjective):
            raise ValueError("This needs a lifetime family; a contribution model has only its parameters.")
        return objective.space.without(self._optimum.diagnosis.idle), objective.space.expand(self._optimum.best.v)

    def curves(self, times: Any) -> pd.DataFrame:
        """At each time the system's `survival` and `hazard`, and each component's `hazard[c]` and `incidence[c]`."""
        return causes.curves(*self._lifetimes(), np.atleast_1d(np.asarray(times, float)))

    def cause_probabilities(self) -> pd.Series:
        """The probability that each component is, in the end, the cause of a unit's failure."""
        return causes.eventual(*self._lifetimes())

    def candidate_probabilities(self) -> pd.DataFrame:
        """For each masked failure, by its row in the file, the probability that each component caused it."""
        return causes.of_masked_rows(*self._lifetimes(), self.data)

    def summary(self, k: float = 8) -> str:
        """The data, estimates, 1/k intervals, diagnostics and assumptions, as text that also shows in a notebook."""
        return summary_of(self, k)

    def _shown(self) -> list[str | pd.DataFrame]:
        return summary_of(self, None).parts


def fit(
    data: Any,
    model: Model | ContributionModel = "weibull",
    *,
    shared: str | Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit `model` to `data` by maximum likelihood, with a `FitWarning` for each diagnostic.

    `data` is `LifeData` or anything that `read` takes. `model` is a family or its name, a mapping from component to
    family, or a `ContributionModel` (then `data` is its DataFrame). `shared="shape"` gives all components one shape;
    `fixed={"shape": 1.5}` or `{"shape[seal]": 1.5}` holds parameters at known values.
    """
    result = Fit(Likelihood(data, model, shared=shared, fixed=fixed))
    for message in result.diagnostics:
        warnings.warn(message, FitWarning, stacklevel=2)
    return result
