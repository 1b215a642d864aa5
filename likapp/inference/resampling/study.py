"""How an estimator behaves: simulate and fit, many times over."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from likapp.engine.contributions import ContributionObjective
from likapp.engine.crossing import Ending, Search, maximize_at, walk
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.precision import precision
from likapp.engine.refitting import Draw, Resampling, estimates_of
from likapp.engine.replication import Progress, Simulation, choose_seed
from likapp.engine.solver import Solution
from likapp.engine.targets import Target, Targets, parameter_targets
from likapp.inference.quantities import TargetSpec, targets_for
from likapp.inference.resampling.simulation import Conditions, Design, simulate, true_system, units_covariates
from likapp.inference.words.display import Parts, Shown, confidence, cutoff, one_over
from likapp.models.building import Formulas
from likapp.models.own.contributions import ContributionModel
from likapp.models.space import Space
from likapp.models.system import Model, System
from likapp.progress import progress_bar

ITERATIONS = 80  # more than a bootstrap gets, because a small sample can lie far from the truth


class _Trials(NamedTuple):
    """Samples × parameters."""

    estimates: np.ndarray
    errors: np.ndarray
    support: np.ndarray  # the profile support of the true value
    information: np.ndarray  # at the truth, in coordinates


def _draw(
    design: Design, system: System, truth: np.ndarray, matrix: np.ndarray | None, size: int, rng: np.random.Generator
) -> Objective:
    return LifeObjective.of_samples(design.draw(system, truth, size, rng, matrix), system)


def _trials(truth: np.ndarray, problems: Objective, found: Solution) -> _Trials:
    space, size, starts = problems.space, len(found.v), np.tile(truth, (len(found.v), 1))
    v, targets = estimates_of(space, found), Targets(space, parameter_targets(space))
    errors = precision(space, found).parameter_errors * np.abs(space.slopes(space.positions(found.v)))
    held = [
        maximize_at(problems, targets, np.full((size, 1), i), space.positions(starts)[:, [i]], starts)
        for i in range(len(truth))
    ]
    support = np.column_stack([at.at.value - found.at.value for at in held])
    estimates = space.values(np.where(np.abs(v) >= space.infinite_at, v * np.inf, v))
    return _Trials(
        estimates, np.where(np.isinf(errors), 0, errors), support, -problems(starts, np.arange(size)).hessian
    )


def _intervals(target: Target, drop: float, most: int, problems: Objective, found: Solution) -> np.ndarray:
    """Samples × (estimate, its standard error, lower, upper). An end that cannot be found is left open."""
    found, space, link = found.take(np.arange(min(len(found.v), most))), problems.space, target.link
    targets, size = Targets(space, [target]), len(found.v)
    which, sample, side = np.zeros(size, int), np.arange(size).repeat(2), np.tile([-1.0, 1.0], size)
    positions = targets.position(which, found.v)
    at = which, found.v, np.clip(np.nan_to_num(positions), -link.infinite_at, link.infinite_at)
    gradients = np.nan_to_num(targets.residual(*at).gradient / targets.residual_slope(*at)[:, None])
    errors = precision(space, found).standard_errors(gradients[:, None])[:, 0]
    top, drops, step = found.at.value[sample], np.full(2 * size, drop), np.sqrt(2 * drop) * errors[sample]
    search = Search(which[sample], side, top, drops, at[2][sample], found.v[sample], step)
    endings = walk(lambda v, i: problems(v, sample[i]), targets, search, np.arange(2 * size))
    ends = link.value(np.where(endings == Ending.UNSOLVED, side * np.inf, search.inside)).reshape(size, 2)
    return np.column_stack([link.value(positions), np.abs(link.slope(positions)) * errors, np.sort(ends, axis=1)])


@dataclass(frozen=True, eq=False, repr=False)
class Study(Shown):
    """The result of `likapp.study`.

    Attributes
    ----------
    summary
        A row per parameter: the bias and spread of its estimates, and the coverage of its intervals.
    estimates, failed
        The parameters in each sample, and how many samples have no estimate.
    n, k, seed
        As they were given.

    Examples
    --------
    >>> study = lk.study("exponential", {"rate": 1}, 20, replicates=50, seed=1)
    >>> study.summary["truth"].tolist()
    [1.0]
    """

    _space: Space
    _draw: Draw
    _truth: np.ndarray
    _trials: _Trials
    n: int
    k: float
    seed: int

    @property
    def estimates(self) -> pd.DataFrame:
        """A row per sample; NaN where it has no estimate."""
        return pd.DataFrame(self._trials.estimates, columns=list(self._space.labels), copy=True)

    @property
    def failed(self) -> int:
        """How many samples have no estimate."""
        return int(np.isnan(self._trials.estimates).all(axis=1).sum())

    @property
    def summary(self) -> pd.DataFrame:
        """A row per parameter, over the samples that have an estimate.

        `sd` is the estimates' spread and `theoretical_se` what the expected information predicts. Coverage is that of
        the 1/k interval and of the Wald interval at the same level, each with its Monte Carlo standard error.
        """
        space, trials, drop = self._space, self._trials, cutoff(self.k)
        truth, usable = space.values(space.positions(self._truth)), ~np.isnan(trials.estimates).all(axis=1)
        misses = self.estimates[usable] - truth
        variances = np.diag(space.gradients @ np.linalg.pinv(trials.information.mean(axis=0)) @ space.gradients.T)
        table = pd.DataFrame({"truth": truth, "bias": misses.mean(), "sd": misses.std()}, list(space.labels))
        table["theoretical_se"] = np.sqrt(np.abs(variances)) * np.abs(space.slopes(space.positions(self._truth)))
        table["mse"] = (misses**2).mean()
        covered = {
            "wald": misses.abs() <= np.sqrt(2 * drop) * trials.errors[usable],
            "likelihood": pd.DataFrame(trials.support[usable] >= -drop, columns=misses.columns),
        }
        for name, hits in covered.items():
            share = table[f"{name}_coverage"] = hits.mean()
            table[f"{name}_coverage_error"] = np.sqrt(share * (1 - share) / usable.sum())
        return table.assign(failed=self.failed)

    def intervals(self, label: TargetSpec, first: int | None = None) -> pd.DataFrame:
        """A target's intervals, sample by sample.

        Parameters
        ----------
        label
            A parameter or quantity.
        first
            Only so many samples; by default all.

        Returns
        -------
        DataFrame
            The `estimate`, the 1/k `lower` and `upper`, `wald_lower` and `wald_upper`.

        Examples
        --------
        >>> study = lk.study("exponential", {"rate": 1}, 20, replicates=50, seed=1)
        >>> study.intervals("rate", first=10).shape
        (10, 5)
        """
        (target,), drop = targets_for(self._space, (label,), self._truth), cutoff(self.k)
        estimates, found = self._trials.estimates[:first], np.empty((0, 4))
        work = Resampling(self._draw, self._truth[None], partial(_intervals, target, drop, len(estimates)), ITERATIONS)
        chunks = Simulation(len(self._trials.estimates), self.seed).run(work, self.n)
        while len(found) < len(estimates):
            found = np.concatenate([found, next(chunks)])[: len(estimates)]
        estimate, error = np.where(np.isnan(estimates).all(axis=1), np.nan, found[:, 0]), found[:, 1]
        if target.coordinate is not None and target.label in self._space.labels:  # as `summary` has them
            estimate, error = estimates[:, target.coordinate], self._trials.errors[:first, target.coordinate]
        wald = {"wald_lower": estimate - np.sqrt(2 * drop) * error, "wald_upper": estimate + np.sqrt(2 * drop) * error}
        return pd.DataFrame({"estimate": estimate, "lower": found[:, 2], "upper": found[:, 3]} | wald)

    def _shown(self) -> Parts:
        return [
            f"{len(self._trials.estimates):,} simulated samples of {self.n:,} units, seed {self.seed}; "
            f"{one_over(self.k)} intervals, nominally {confidence(self.k):.1%}",
            self.summary.T,
        ]


def study(
    model: Model | ContributionModel,
    params: Mapping[str, float],
    n: int,
    *,
    replicates: int = 1000,
    k: float = 8,
    fixed: Mapping[str, float] | None = None,
    censor_at: float | None = None,
    censor_mean: float | None = None,
    inspect_every: float | None = None,
    masking: float = 0.0,
    torn_down: float = 0.0,
    seed: int | None = None,
    formula: Formulas = None,
    covariates: Conditions = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Study:
    """Repeat `simulate` and `fit`, to see the estimates' bias and spread and the intervals' coverage.

    Parameters
    ----------
    model, params, n, censor_at, censor_mean, inspect_every, masking, torn_down, formula, covariates
        As for `simulate`. Masking chances in `params` are estimated, which needs `torn_down`.
    replicates
        The number of samples.
    k
        The interval holds the values with at least 1/k of the greatest likelihood.
    fixed
        As for `fit`. Masking chances here are taken as given.
    seed, executor, progress
        As for `Fit.bootstrap`.

    Returns
    -------
    Study

    Examples
    --------
    >>> study = lk.study("exponential", {"rate": 1}, 20, replicates=50, seed=1)
    >>> study.estimates.shape
    (50, 1)
    """
    cutoff(k)
    design, seed = Design(n, censor_at, censor_mean, inspect_every, masking, torn_down), choose_seed(seed)
    space: Space
    draw: Callable[..., Objective]
    if isinstance(model, ContributionModel):
        params = {**dict(params), **(fixed or {})}
        sample = simulate(model, params, seed=seed, formula=formula, covariates=covariates, **vars(design))
        first = ContributionObjective(sample, model, fixed or {})
        truth = first.space.point(params)
        first = first.refined(truth)
        first.verify(truth)
        space, draw = first.space, partial(first.simulated, truth)
    else:
        space, truth = true_system(model, params, fixed, formula, units_covariates(covariates, n))
        draw = partial(_draw, design, space, truth, space.covariates.take_design() if space.covariates else None)
        draw(1, np.random.default_rng(seed)).verify(truth)
    work = Resampling(draw, truth[None], partial(_trials, truth), ITERATIONS)
    with progress_bar("Simulating", unless=progress):
        chunks = list(Simulation(replicates, seed, executor, progress).run(work, n))
    return Study(space, draw, truth, _Trials(*map(np.concatenate, zip(*chunks, strict=True))), n, k, seed)
