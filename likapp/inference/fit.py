"""The maximum-likelihood fit, and the questions that can be put to it."""

import warnings
from collections import deque
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from copy import copy
from itertools import starmap
from typing import Any, Self

import numpy as np
import pandas as pd

from likapp.data import LifeData
from likapp.data.roles import describe_columns
from likapp.engine import information
from likapp.engine.replication import Progress, Simulation, choose_seed
from likapp.inference.bounds.caveats import condition_caveats
from likapp.inference.bounds.intervals import confidence_bounds, likelihood_bounds
from likapp.inference.bounds.levels import Confidence
from likapp.inference.bounds.profiles import profile_curves, profile_table
from likapp.inference.checks import effects
from likapp.inference.checks.adequacy import GoodnessOfFit, check_fit
from likapp.inference.checks.pooling import pooled_over
from likapp.inference.coefficients import INTERCEPT, meanings
from likapp.inference.comparing.nesting import LikelihoodRatioTest
from likapp.inference.fitted import Fitted
from likapp.inference.likelihood import Likelihood, with_problem
from likapp.inference.masking.evenness import masking_test
from likapp.inference.masking.sensitivity import sensitivity_table
from likapp.inference.masking.teardowns import next_teardowns
from likapp.inference.predicting import causes
from likapp.inference.predicting.forecast import forecast_table
from likapp.inference.predicting.parts import part_probabilities
from likapp.inference.quantities import TargetSpec
from likapp.inference.resampling.bootstrap import Bootstrap, growing_bootstrap
from likapp.inference.words.display import (
    FitWarning,
    Parts,
    Shown,
    Summary,
    doubt_messages,
    noted,
    number,
    one_over,
    span,
    warned,
)
from likapp.inference.words.trends import hazard_trends
from likapp.internal import HasInternals, internals
from likapp.models.building import Formulas
from likapp.models.coordinates import Theta
from likapp.models.masking import Masking, factor_words
from likapp.models.own.contributions import ContributionModel
from likapp.models.system import Model
from likapp.progress import progress_bar


class Fit(Shown, HasInternals[Fitted]):
    """A maximised likelihood, as `likapp.fit` returns it.

    A target is a parameter's label, a coefficient's title or a quantity; methods given none answer for every free
    parameter. A fit's numbers never change. If a profile comes upon a higher peak, it warns and offers `higher_peak`.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self._adopt(likelihood, Fitted(internals(likelihood)))

    def _adopt(self, likelihood: Likelihood, fitted: Fitted) -> Self:
        self._internals, self._likelihood = fitted, with_problem(likelihood, fitted.problem)
        self._space, self._optimum, self._higher = fitted.space, fitted.optimum, list[Fit]()
        return self

    @property
    def higher_peak(self) -> "Fit | None":
        """The fit at a higher peak of the likelihood, if a profile has come upon one."""
        if (higher := self._internals.higher) and not self._higher:
            self._higher.append(copy(self)._adopt(self._likelihood, higher))
        return next(iter(self._higher), None)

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
        return self._internals.caveats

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
        """The number of units, or of systems."""
        return int(self._optimum.objective.counts.sum())

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * len(self._space.labels) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with n the number of units, or of the repairs in a log."""
        data = self.data
        n = max(data.count @ np.isfinite(data.upper), 1) if getattr(data, "is_repair_log", False) else self.nobs
        return float(np.log(n)) * len(self._space.labels) - 2 * self.loglik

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

    def estimate(self, target: TargetSpec) -> float:
        """The maximum-likelihood estimate of a parameter or quantity."""
        if isinstance(target, str) and target in self._space.fixed:
            return self._space.fixed[target]
        return float(self._internals.estimates_and_errors([target])[0, 0])

    def likelihood_interval(self, *targets: TargetSpec, k: float = 8) -> pd.DataFrame:
        """The values with profile likelihood at least 1/k of the maximum: a row per target, `lower` and `upper`."""
        return warned(likelihood_bounds(self._internals, targets, k))

    def confint(
        self,
        *targets: TargetSpec,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        replicates: int | None = None,
        seed: int | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Confidence intervals by "profile" (the χ² cutoff), "calibrated", "wald" or "log-wald".

        With `side` "lower" or "upper", the other end is the end of the range. "calibrated" corrects the cutoff for the
        size of the sample, and is what `analyse` gives. It simulates only near a boundary, or if you give a number of
        `replicates`; the last three arguments are as for `bootstrap`. `attrs["diagnostics"]` says what to beware of.
        """
        simulation = Simulation(replicates, seed, executor, progress) if method == "calibrated" else None
        with progress_bar("Finding bounds", unless=progress):
            table = confidence_bounds(self._internals, targets, level, method, side, simulation)
        return warned(table)

    def goodness_of_fit(
        self,
        replicates: int = 500,
        seed: int | None = None,
        *,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> GoodnessOfFit:
        """Compare observed with expected failures over time, by cause, against refitted samples from the fit."""
        simulation = Simulation(replicates, seed, executor, progress)
        key = ("check", replicates, simulation.seed)
        with progress_bar("Checking the fit", unless=progress):
            return self._internals.remembered(key, lambda: check_fit(self._internals, simulation))

    def forecast(
        self,
        ahead: Any,
        level: float = 0.9,
        arrivals: Mapping[float, int] | None = None,
        seed: int | None = None,
        *,
        component: str | None = None,
        at: Mapping[str, Any] | None = None,
        until_age: float | None = None,
        replicates: int | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Further failures among the units still running: a row per time `ahead`, `expected`, `lower` and `upper`.

        The prediction interval carries the fit's uncertainty as well as chance. `arrivals` maps time ahead to new
        units, whose covariates are `at`; running units keep their own. `component` counts one cause's failures.
        Failures past `until_age`, a warranty's length, are not counted. The table's `attrs["spares"]` is a one-sided
        upper bound at the farthest time, and its `attrs["diagnostics"]` says what to beware of.
        """
        simulation = Simulation(replicates, seed, executor, progress)
        with progress_bar("Forecasting", unless=progress):
            table = forecast_table(self._internals, ahead, level, arrivals, component, at, until_age, simulation)
        return warned(table)

    def term_tests(self) -> pd.DataFrame:
        """A likelihood-ratio test of each term of the formula: `statistic`, `df`, `pvalue` and a `conclusion` in words.

        A category's coefficients are tested together. A term is tested without the interactions and powers that
        contain it, and with every other term.
        """
        return self._internals.remembered("terms", lambda: effects.term_tests(self._internals)).copy()

    def stress_checks(self) -> pd.DataFrame:
        """Test for a "common shape" at all levels of the stress, and the "relation" against a separate life for each.

        The columns are those of `term_tests`, and the `level` that departs, if one does. A level is a distinct
        condition in the data; with more than 12 the table is empty.
        """
        return self._internals.remembered("stress", lambda: effects.stress_checks(self._internals)).copy()

    def profiles(self, *targets: TargetSpec) -> dict[str, pd.DataFrame]:
        """The profile curve of each target, by label; faster than one `profile` after another."""
        return {label: warned(curve) for label, curve in profile_curves(self._internals, targets).items()}

    def profile(self, *targets: TargetSpec, at: Any = None) -> pd.DataFrame:
        """One target's profile curve, or two targets' surface: their values, loglik, support, relative_likelihood.

        The points span the plausible values, unless `at` lists them (as pairs, for two targets).
        """
        with progress_bar("Profiling"):
            table = profile_table(self._internals, targets, at)
        return warned(table)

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
        growing = growing_bootstrap(self._internals, replicates, kind, choose_seed(seed), executor, progress)
        with progress_bar("Bootstrap", unless=progress):
            (result,) = deque(growing, maxlen=1)
        for message in result.diagnostics:
            warnings.warn(str(message), FitWarning, stacklevel=2)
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

    def curves(self, times: Any, at: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """At each time the system's `survival` and `hazard`, and each component's `hazard[c]` and `incidence[c]`."""
        table = causes.curves(*self._internals.lifetimes(at), np.atleast_1d(np.asarray(times, float)))
        return noted(table, condition_caveats(self._internals, at))

    def cause_probabilities(self, at: Mapping[str, Any] | None = None) -> pd.Series:
        """The probability that each component is, in the end, the cause of a unit's failure."""
        shares = causes.eventual(*self._internals.lifetimes(at))
        shares.attrs["diagnostics"] = tuple(condition_caveats(self._internals, at))
        return shares

    def candidate_probabilities(self) -> pd.DataFrame:
        """For each masked failure, by its row in the file, the probability that each component caused it."""
        return causes.of_masked_rows(*self._internals.fitted_system(), self.data)

    def masking_sensitivity(
        self, target: TargetSpec, component: str, factors: Iterable[float] | None = None, k: float = 8
    ) -> pd.DataFrame:
        """The target's `estimate`, and its 1/k `lower` and `upper`, if `component` is masked so many times as often.

        There is a row for each of the `factors`. By default they run from 0, where the component caused none of its
        masked failures, to infinity, where it caused all; `attrs["tipping_points"]` then says in sentences at which
        the leading cause changes, and at which the estimate leaves its interval.
        """
        with progress_bar("Varying the masking"):
            table = sensitivity_table(self._internals, target, component, factors, k)
        return warned(table)

    def masking_test(self) -> LikelihoodRatioTest:
        """The likelihood-ratio test, from teardowns, that a set is equally likely whichever of its members failed."""
        test = masking_test(self._internals)
        for message in test.diagnostics:
            warnings.warn(message, FitWarning, stacklevel=2)
        return test

    def next_teardowns(self, target: TargetSpec, k: float = 8) -> pd.DataFrame:
        """The masked rows, by the `narrowing` of the target's 1/k interval that finding each one's cause should give.

        `attrs["widths"]` has the interval's width now, and as expected after the best 5, 10 and 20 teardowns.
        """
        return next_teardowns(self._internals, target, k)

    def part_probabilities(self) -> pd.DataFrame:
        """For each row of the file, the probability of belonging to each part of a mixture or of a cure model."""
        return part_probabilities(*self._internals.fitted_system(), self.data)

    def summary(self, k: float = 8) -> str:
        """The data, estimates, 1/k intervals, diagnostics and assumptions, as text that also shows in a notebook."""
        intervals = self.likelihood_interval(k=k)
        parts = self._shown(intervals.add_prefix(f"{one_over(k)} "))
        for label, meaning in meanings(self._space).items():
            if label != meaning.title and not label.endswith(f"~{INTERCEPT}"):
                ends = span(*np.sort(meaning.shown(intervals.loc[label])))
                parts.append(f"{meaning.title}: {number(float(meaning.shown(self.params[label])))} ({ends}).")
        return Summary.of(parts + self._fine_print(intervals, k))

    def _shown(self, intervals: pd.DataFrame | None = None) -> Parts:
        return [
            f"Model: {model_name(self)}",
            f"Data: {self.data.describe() if isinstance(self.data, LifeData) else f'{self.nobs:,} rows'}",
            *([f"Columns: {describe_columns(self.data.roles)}"] if isinstance(self.data, LifeData) else []),
            *(f"Doubt: {message}" for message in doubt_messages(self.data)),
            pd.concat([self.params, self.se, intervals], axis=1),
            f"{scores(self)}. Status: {self.status}.",
            *self.diagnostics,
        ]

    def _fine_print(self, intervals: pd.DataFrame, k: float) -> Parts:
        return [
            *(caveat for caveat in intervals.attrs["diagnostics"] if caveat not in self.diagnostics),
            *(f"Warning: {pooled.message}" for pooled in pooled_over(self)),
            Confidence.of(self.data, k).sentence(self._internals),
            *hazard_trends(self._internals, k),
            *(f"Note: {note}" for note in (self.data.notes if isinstance(self.data, LifeData) else ())),
            *(f"Assumes: {assumption}" for assumption in self.assumptions),
        ]


def model_name(fit: Fit) -> str:
    held = (f"{label} fixed at {value:g}" for label, value in fit.fixed.items())
    masking = internals(fit).problem.options["masking"] or {}
    masked = [f"masking {masking}"] if isinstance(masking, str) else starmap(factor_words, masking.items())
    return "; ".join([internals(fit).space.describe(), *held, *masked])


def scores(fit: Fit) -> str:
    if internals(fit).optimum.diagnosis.unbounded.any():
        return "The log-likelihood has no maximum"
    return f"Log-likelihood {fit.loglik:z.2f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}"


def fit(
    data: Any,
    model: Model | ContributionModel = "weibull",
    *,
    shared: str | Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    formula: Formulas = None,
    masking: Masking = None,
) -> Fit:
    """Fit `model` to `data` by maximum likelihood, with a `FitWarning` for each diagnostic.

    `data` is `LifeData` or anything that `read` takes. `model` is a family or its name, a mapping from component to
    family, or a `ContributionModel` (then `data` is its DataFrame). `shared="shape"` gives all components one shape;
    `fixed={"shape": 1.5}` or `{"shape[seal]": 1.5}` holds parameters at known values.

    `formula="arrhenius(celsius) + supplier"` makes each component's scale, mu or rate depend on covariates. A mapping
    gives formulas to other parameters or to one component: `{"shape": "log(volts)", "scale[seal]": "load"}`.

    By default a set of candidates is as likely whichever of them failed. `masking={"bearing": 4}` makes a bearing's
    failure four times as likely to be masked as the others'. `masking="estimated"` takes the chances from teardowns.
    """
    result = Fit(Likelihood(data, model, shared=shared, fixed=fixed, formula=formula, masking=masking))
    for message in (*doubt_messages(result.data), *result.diagnostics):
        warnings.warn(str(message), FitWarning, stacklevel=2)
    return result
