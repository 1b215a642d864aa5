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

    A target is a parameter's label (`"shape"`, or `"shape[seal]"` with several components), a coefficient's title (such
    as `"Inverse power exponent, volts"`) or a `Quantity`. Methods given none answer for every free parameter. A fit's
    numbers never change. If a profile comes upon a higher peak, it warns and offers `higher_peak`.

    Parameters
    ----------
    likelihood
        The `Likelihood` to maximise.

    Attributes
    ----------
    params, se, vcov
        The free parameters' estimates, standard errors and covariance. `fixed` has the others.
    loglik, aic, bic, nobs, data, model
        The maximum, its scores, and what was fitted.
    status, diagnostics, assumptions
        Whether to trust it.

    Examples
    --------
    >>> round(lk.fit(lk.example("generator_fans")).loglik, 2)
    -135.15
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
        """The log-likelihood less its maximum, ℓ(θ) − ℓ(θ̂).

        Parameters
        ----------
        theta
            All the free parameters, as a mapping or a sequence.

        Returns
        -------
        float

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> round(fit.support({"shape": 1, "scale": 30000}), 2)
        -0.04
        """
        if np.array_equal(self._space.ordered(theta), self.params):
            return 0.0
        return self._likelihood.loglik(theta) - self.loglik

    def relative_likelihood(self, theta: Theta) -> float:
        """The exponential of the support.

        Parameters
        ----------
        theta
            As for `support`.

        Returns
        -------
        float

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> round(fit.relative_likelihood([1, 30000]), 2)
        0.96
        """
        return float(np.exp(self.support(theta)))

    def evidence(self, theta1: Theta, theta2: Theta) -> float:
        """The log of the likelihood ratio for `theta1` against `theta2`.

        Parameters
        ----------
        theta1, theta2
            As for `support`.

        Returns
        -------
        float

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> round(fit.evidence([1, 30000], [2, 30000]), 1)
        13.5
        """
        return self.support(theta1) - self.support(theta2)

    def estimate(self, target: TargetSpec) -> float:
        """The maximum-likelihood estimate of a parameter or quantity.

        Parameters
        ----------
        target
            A parameter's label, a coefficient's title or a quantity.

        Returns
        -------
        float

        Examples
        --------
        >>> round(lk.fit(lk.example("generator_fans")).estimate(lk.Quantile(0.1)))
        3137
        """
        if isinstance(target, str) and target in self._space.fixed:
            return self._space.fixed[target]
        return float(self._internals.estimates_and_errors([target])[0, 0])

    def likelihood_interval(self, *targets: TargetSpec, k: float = 8) -> pd.DataFrame:
        """The 1/k intervals of the profile likelihood.

        Parameters
        ----------
        *targets
            Parameters or quantities; by default every free parameter.
        k
            The interval holds the values with at least 1/k of the greatest likelihood.

        Returns
        -------
        DataFrame
            A row per target, with `lower` and `upper`.

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> fit.likelihood_interval("shape").round(2).to_numpy().tolist()
        [[0.59, 1.69]]
        """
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
        """Confidence intervals, or one-sided bounds.

        Parameters
        ----------
        *targets
            Parameters or quantities; by default every free parameter.
        level
            The confidence.
        method
            "profile" (the χ² cutoff), "calibrated", "wald" or "log-wald". "calibrated" corrects the cutoff for the size
            of the sample, and is what `analyse` gives.
        side
            With "lower" or "upper", the other end is the end of the range.
        replicates
            "calibrated" simulates only near a boundary, or if you give this number.
        seed, executor, progress
            As for `bootstrap`.

        Returns
        -------
        DataFrame
            A row per target, with `lower` and `upper`. `attrs["diagnostics"]` says what to beware of.

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> fit.confint("shape", level=0.9).round(2).to_numpy().tolist()
        [[0.67, 1.55]]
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
        """Compare observed with expected failures over time, by cause, against refitted samples from the fit.

        Parameters
        ----------
        replicates
            The number of samples.
        seed, executor, progress
            As for `bootstrap`.

        Returns
        -------
        GoodnessOfFit

        Examples
        --------
        >>> lk.fit(lk.example("generator_fans")).goodness_of_fit(100, seed=1).verdict
        'fits'
        """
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
        """Further failures among the units still running, with the fit's uncertainty as well as chance.

        Parameters
        ----------
        ahead
            A time from now, or several.
        level
            Of the prediction interval.
        arrivals, at
            A mapping from time ahead to new units, and their covariates. Running units keep their own.
        component
            Count only this cause's failures.
        until_age
            A warranty's length. Failures past it are not counted.
        replicates, seed, executor, progress
            Of the simulation, as for `bootstrap`.

        Returns
        -------
        DataFrame
            A row per time ahead, with `expected`, `lower` and `upper`. `attrs["spares"]` is a one-sided upper bound at
            the farthest time, and `attrs["diagnostics"]` says what to beware of.

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> fit.forecast(1000, seed=1)["expected"].round().tolist()
        [2.0]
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
        condition in the data; with more than 12 the table is empty. A level with no failures is a degree of freedom
        only if the relation expects a failure there.
        """
        return self._internals.remembered("stress", lambda: effects.stress_checks(self._internals)).copy()

    def profiles(self, *targets: TargetSpec) -> dict[str, pd.DataFrame]:
        """The profile curve of each target, by label; faster than one `profile` after another.

        Parameters
        ----------
        *targets
            Parameters or quantities; by default every free parameter.

        Returns
        -------
        dict of DataFrame

        Examples
        --------
        >>> list(lk.fit(lk.example("generator_fans")).profiles())
        ['shape', 'scale']
        """
        return {label: warned(curve) for label, curve in profile_curves(self._internals, targets).items()}

    def profile(self, *targets: TargetSpec, at: Any = None) -> pd.DataFrame:
        """One target's profile curve, or two targets' surface.

        Parameters
        ----------
        *targets
            One or two parameters or quantities.
        at
            The points (as pairs, for two targets). By default they span the plausible values.

        Returns
        -------
        DataFrame
            The targets' values, `loglik`, `support` and `relative_likelihood`.

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> fit.profile("shape", at=[1, 2])["support"].round(2).tolist()
        [-0.02, -4.22]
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
        """Refit the model to many variations of the data.

        Parameters
        ----------
        replicates
            How many.
        kind
            Resampled "cases", "parametric" samples from the fit, or the data under random "weights".
        seed, executor
            A seed gives the same replicates on any `concurrent.futures` executor.
        progress
            `progress(done, total)` is called as they arrive.

        Returns
        -------
        Bootstrap

        Examples
        --------
        >>> lk.fit(lk.example("generator_fans")).bootstrap(100, seed=1).replicates.shape
        (100, 2)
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
        """The Fisher information at the estimate, for units observed as these were.

        Parameters
        ----------
        n
            The number of units; by default `nobs`.
        samples, seed
            It is n/rate² for an uncensored exponential, and otherwise the mean over so many simulated samples.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> fit.expected_information(100, samples=20).shape
        (2, 2)
        """
        return self._square(information.expected(self._optimum, self.nobs if n is None else n, samples, seed))

    def curves(self, times: Any, at: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The fitted curves over time.

        Parameters
        ----------
        times
            The ages at which to give them.
        at
            The condition, for a fit with a formula.

        Returns
        -------
        DataFrame
            The system's `survival` and `hazard`, and each component's `hazard[c]` and `incidence[c]`.

        Examples
        --------
        >>> fit = lk.fit(lk.example("generator_fans"))
        >>> fit.curves([1000, 5000])["survival"].round(2).tolist()
        [0.97, 0.84]
        """
        table = causes.curves(*self._internals.lifetimes(at), np.atleast_1d(np.asarray(times, float)))
        return noted(table, condition_caveats(self._internals, at))

    def cause_probabilities(self, at: Mapping[str, Any] | None = None) -> pd.Series:
        """The probability that each component is, in the end, the cause of a unit's failure.

        Parameters
        ----------
        at
            The condition, for a fit with a formula.

        Returns
        -------
        Series

        Examples
        --------
        >>> lk.fit(lk.example("masked_300")).cause_probabilities().round(2).to_dict()
        {'x1': 0.36, 'x2': 0.38, 'x3': 0.26}
        """
        shares = causes.eventual(*self._internals.lifetimes(at))
        shares.attrs["diagnostics"] = tuple(condition_caveats(self._internals, at))
        return shares

    def candidate_probabilities(self) -> pd.DataFrame:
        """For each masked failure, by its row in the file, the probability that each component caused it."""
        return causes.of_masked_rows(*self._internals.fitted_system(), self.data)

    def masking_sensitivity(
        self, target: TargetSpec, component: str, factors: Iterable[float] | None = None, k: float = 8
    ) -> pd.DataFrame:
        """How an answer changes if one component is masked more or less often than the others.

        Parameters
        ----------
        target, k
            The parameter or quantity, and the k of its 1/k interval.
        component, factors
            It is masked so many times as often. By default the factors run from 0, where it caused none of its masked
            failures, to infinity, where it caused all.

        Returns
        -------
        DataFrame
            A row per factor, with `estimate`, `lower` and `upper`. For the default factors, `attrs["tipping_points"]`
            says in sentences at which the leading cause changes, and at which the estimate leaves its interval.

        Examples
        --------
        >>> fit = lk.fit(lk.example("masked_300"))
        >>> fit.masking_sensitivity("shape[x1]", "x1", factors=[1, 4])["estimate"].round(2).tolist()
        [0.91, 1.02]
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
        """Which masked failures to resolve first.

        Parameters
        ----------
        target, k
            The parameter or quantity whose 1/k interval is to be narrowed.

        Returns
        -------
        DataFrame
            The masked rows, by the `narrowing` that finding each one's cause should give. `attrs["widths"]` has the
            interval's width now, and as expected after the best 5, 10 and 20 teardowns.

        Examples
        --------
        >>> first = lk.fit(lk.example("masked_300")).next_teardowns("shape[x1]").head(5)
        """
        return next_teardowns(self._internals, target, k)

    def part_probabilities(self) -> pd.DataFrame:
        """For each row of the file, the probability of belonging to each part of a mixture or of a cure model."""
        return part_probabilities(*self._internals.fitted_system(), self.data)

    def summary(self, k: float = 8) -> str:
        """The data, estimates, 1/k intervals, diagnostics and assumptions, as text that also shows in a notebook.

        Parameters
        ----------
        k
            The interval holds the values with at least 1/k of the greatest likelihood.

        Returns
        -------
        str

        Examples
        --------
        >>> "70 units" in lk.fit(lk.example("generator_fans")).summary()
        True
        """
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

    Parameters
    ----------
    data
        `LifeData` or anything that `read` takes; for a `ContributionModel`, its DataFrame.
    model
        A `Family` or its name, a mapping from component to either, or a `ContributionModel`. The plain families are
        "exponential", "weibull", "lognormal", "loglogistic", "gompertz" and "gamma".
    shared
        Parameters that all components have in common, as in `shared="shape"`.
    fixed
        Known values, as in `{"shape": 1.5}` or `{"shape[seal]": 1.5}`.
    formula
        `"arrhenius(celsius) + supplier"` makes each component's scale, mu or rate depend on covariates. A mapping gives
        formulas to other parameters or to one component: `{"shape": "log(volts)", "scale[seal]": "load"}`.
    masking
        By default a set of candidates is as likely whichever of them failed. `{"bearing": 4}` makes a bearing's failure
        four times as likely to be masked as the others'. `"estimated"` takes the chances from teardowns.

    Returns
    -------
    Fit

    Examples
    --------
    >>> fit = lk.fit(lk.example("generator_fans"), "weibull")
    >>> print(fit.params["shape"].round(2))
    1.06
    """
    result = Fit(Likelihood(data, model, shared=shared, fixed=fixed, formula=formula, masking=masking))
    for message in (*doubt_messages(result.data), *result.diagnostics):
        warnings.warn(str(message), FitWarning, stacklevel=2)
    return result
