"""How the results follow from the choices: table → data → fit → intervals, profiles and bootstrap.

Each step withdraws its result when something that it depends on changes, and has a job compute the next one.
A new result needs a parameter to hold it, an entry in `HANDICAPS`, and a step in `Pipeline.__init__`.
"""

import time
from collections.abc import Callable, Iterator
from operator import is_
from typing import Any

import param

from likapp.app.runtime import sharing
from likapp.app.runtime.jobs import Job
from likapp.app.runtime.turns import BOOTSTRAP, PLOT, TABLE
from likapp.app.workspace import PER_PAGE, Workspace
from likapp.data import DataError, LifeData, guess_roles, read
from likapp.data.roles import GUESSED
from likapp.examples import EXAMPLES
from likapp.inference.fit import Fit
from likapp.inference.likelihood import Likelihood
from likapp.inference.resampling.bootstrap import Bootstrap, growing_bootstrap
from likapp.internal import internals

HANDICAPS = {"data": TABLE, "fit": TABLE, "intervals": TABLE, "profiles": PLOT, "bootstrap": BOOTSTRAP}
REDRAW_EVERY = 0.4  # seconds between showings of a growing bootstrap, each of which redraws the histograms


class Pipeline:
    """Keeps the results of an `Analysis` up to date."""

    def __init__(self, analysis: param.Parameterized, workspace: Workspace) -> None:
        self._analysis, self._workspace = analysis, workspace
        self._jobs = {name: Job(self._fail, handicap) for name, handicap in HANDICAPS.items()}
        self._announced: Any = None  # the optimum that the fit had when the views were told of it
        self._last_read: tuple[Any, ...] = (None, None, None)
        self._covariates_read: list[str] = []
        self._shared: tuple[Any, Any] = (None, None)  # the keys of the data and the fit, while all may share them
        workspace.param.watch(lambda *_: self._read_if_new(), ["table"])
        for step, inputs in (
            (self._read, ["roles"]),
            (self._follow_formula, ["depends_on", "formula"]),
            (self._refit, ["data", "model", "shared", "fixed"]),
            (self._solve_intervals, ["fit", "k"]),
            (self._trace_profiles, ["fit"]),
            (self._resample, ["fit", "replicates", "bootstrap_kind", "seed"]),
        ):
            analysis.param.watch(lambda *_, step=step: step(), inputs)

    def _to_read(self) -> tuple[Any, ...]:
        return self._workspace.source, self._workspace.table, self._analysis.roles

    def _read_if_new(self) -> None:
        """A table that came with other roles has been read already, on their account."""
        if not all(map(is_, self._to_read(), self._last_read)):
            self._read()

    def _follow_formula(self) -> None:
        """Other columns have to be read; another relation only has to be fitted."""
        if self._workspace.table is not None and self._workspace.covariate_columns() != self._covariates_read:
            self._read()
        else:
            self._refit()

    def _read(self) -> None:
        self._last_read, self._covariates_read = self._to_read(), self._workspace.covariate_columns()
        table, roles = self._workspace.table, dict(self._analysis.roles)
        if self._covariates_read:
            roles["covariates"] = self._covariates_read

        def compute() -> LifeData:
            if not roles.keys() & GUESSED and guess_roles(table):
                raise DataError("Choose the column that holds the times.")
            return read(table, **roles, limits=self._workspace.limits)

        self._jobs["data"].cancel()
        if table is not None:
            self._analysis.problem = None
            self._shared = self._example_key(roles), None
            self._derive("data", sharing.once(self._shared[0], compute))

    def _example_key(self, roles: dict[str, Any]) -> tuple[Any, ...] | None:
        """What determines the data, if it is an example as shipped. A visitor's file may have an example's name."""
        source = self._workspace.source
        example = EXAMPLES.get(source.name)
        if example is None or not sharing.is_shared() or not isinstance(source.content, bytes):
            return None
        if source.content != example.content or not all(
            role == "covariates" or value == example.roles.get(role) for role, value in roles.items()
        ):
            return None
        return source.name, repr(roles), repr(self._workspace.limits)

    def _fit_key(self, data: LifeData, specification: dict[str, Any]) -> tuple[Any, ...] | None:
        """The same for an example's fit with the model that it opens on. The fit remembers its profiles and checks."""
        key, analysis = self._shared[0], self._analysis
        if key is None or data is not sharing.recall(key) or analysis.fixed or analysis.shared:
            return None
        return (*key, repr(specification)) if analysis.model == EXAMPLES[key[0]].model else None

    def _refit(self) -> None:
        data = self._analysis.data
        if data is None:
            return self._withdraw("fit")
        self._analysis.problem = None
        try:
            specification = self._workspace.specification()
        except ValueError as error:
            self._fail(error)
            return self._withdraw("fit")
        self._shared = self._shared[0], self._fit_key(data, specification)
        self._derive("fit", sharing.once(self._shared[1], lambda: Fit(Likelihood(data, **specification))))

    def _solve_intervals(self) -> None:
        fit, k = self._analysis.fit, self._analysis.k
        if fit is None:
            return self._withdraw("intervals")
        self._derive("intervals", lambda: fit.likelihood_interval(k=k))

    def _trace_profiles(self) -> None:
        fit, workspace = self._analysis.fit, self._workspace
        workspace.first_profiles = None
        if fit is None:
            return self._withdraw("profiles")
        labels = list(fit.params.index)
        if len(labels) <= 2 * PER_PAGE:
            return self._derive("profiles", fit.profiles)

        def shown_first(curves: Any) -> None:
            workspace.first_profiles = curves
            self._derive("profiles", fit.profiles)

        shown = labels[workspace.page * PER_PAGE :][:PER_PAGE] or labels[:PER_PAGE]
        self._withdraw("profiles")
        self._jobs["profiles"].start(lambda: fit.profiles(*shown), shown_first)

    def _resample(self) -> None:
        analysis = self._analysis
        fit, total, kind, seed = analysis.fit, self._workspace.replicates_due, analysis.bootstrap_kind, analysis.seed
        key = (fit, total, kind, seed) if fit is not None and fit is sharing.recall(self._shared[1]) else None

        def now_and_then() -> Iterator[Bootstrap]:
            if (finished := sharing.recall(key)) is not None:
                yield finished
                return
            shown = time.monotonic()
            for result in growing_bootstrap(internals(fit), total, kind, seed):
                if len(internals(result).points) == total:
                    yield sharing.keep(key, result) if key else result
                elif time.monotonic() - shown > REDRAW_EVERY:
                    yield result
                    shown = time.monotonic()

        self._withdraw("bootstrap")
        if fit is not None and total and len(fit.params):
            self._jobs["bootstrap"].stream(now_and_then, lambda result: self._accept("bootstrap", result))

    def _withdraw(self, name: str) -> None:
        self._jobs[name].cancel()
        setattr(self._analysis, name, None)

    def _derive(self, name: str, compute: Callable[[], Any]) -> None:
        self._withdraw(name)
        self._jobs[name].start(compute, lambda result: self._accept(name, result))

    def _accept(self, name: str, result: Any) -> None:
        fit = self._analysis.fit
        if name == "fit":
            self._announced = internals(result).optimum
        elif fit is not None and internals(fit).optimum is not self._announced:  # a profile found a higher one
            self._analysis.fit = None
            return self._accept("fit", fit)
        setattr(self._analysis, name, result)

    def _fail(self, error: Exception) -> None:
        self._analysis.problem = error
