"""One visitor's analysis: the choices, and the results that follow from them."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import param

from likapp.app.runtime.jobs import Job, explain
from likapp.app.runtime.turns import BOOTSTRAP, PLOT, TABLE
from likapp.data import DataError, LifeData, Limits, guess_roles, load, read
from likapp.data.roles import EXCLUDES, GUESSED
from likapp.examples import EXAMPLES
from likapp.inference.bootstrap import KINDS, Bootstrap, growing_bootstrap
from likapp.inference.fit import Fit
from likapp.inference.likelihood import Likelihood
from likapp.models.errors import ModelError
from likapp.models.system import parameter_labels

FIRST_EXAMPLE = "generator_fans"
LATER = object()  # in place of data that is to be opened once the page is up


@dataclass(frozen=True)
class Source:
    """Where the data came from. `content` is anything that `read` takes, or `LifeData`."""

    content: Any
    name: str = ""
    credit: str = ""
    roles: Mapping[str, Any] | None = field(default=None)
    is_file: bool = True  # whether the user has it under this name


def _choice(default: Any = None, **options: Any) -> Any:
    return param.Parameter(default, allow_refs=False, **options)


class Analysis(param.Parameterized):
    """The state that the app's parts share. Set a choice and the results follow; each is None while out of date.

    `data` is anything that `likapp.read` takes, or its result; by default, an example. `model` is as for `likapp.fit`.
    """

    # Choices
    roles = _choice({}, doc="Keywords for `read`.")
    model = _choice("weibull", doc="A family, or a mapping from component to family.")
    shared = _choice((), doc="Names of the parameters that all components share.")
    fixed = _choice({}, doc="Known parameter values, by label.")
    k = param.Number(8, bounds=(1, None), inclusive_bounds=(False, True))
    replicates = param.Integer(1000, bounds=(0, 100_000))
    bootstrap_kind = param.Selector(objects=list(KINDS))
    seed = param.Integer(1, bounds=(0, None))
    relative = param.Boolean(False, doc="Whether profiles show relative likelihood in place of support.")
    wald = param.Boolean(False, doc="Whether profiles show the Wald parabola.")

    # Results
    data = _choice(doc="The `LifeData`.")
    fit = _choice()
    intervals = _choice()
    profiles = _choice()
    bootstrap = _choice(doc="The replicates so far.")
    problem = _choice(doc="The exception that stands in the way of a result.")

    _source = _choice()
    _table = _choice()
    _notice = param.String(doc="Why the last file could not be opened.")
    _page = param.Integer(0, doc="Which block of parameters is plotted, when there are many.")

    def __init__(self, data: Any = None, model: Any = None, *, limits: Limits | None = None, **choices: Any) -> None:
        super().__init__()
        self._limits, self._announced = limits or Limits(), None
        handicaps = {"data": TABLE, "fit": TABLE, "intervals": TABLE, "profiles": PLOT, "bootstrap": BOOTSTRAP}
        self._jobs = {name: Job(self._fail, handicap) for name, handicap in handicaps.items()}
        self._opening = Job(self._not_opened, TABLE)
        for watcher, names in (
            (self._read, ["_table", "roles"]),
            (self._refit, ["data", "model", "shared", "fixed"]),
            (self._solve_intervals, ["fit", "k"]),
            (self._trace_profiles, ["fit"]),
            (self._resample, ["fit", "replicates", "bootstrap_kind", "seed"]),
        ):
            self.param.watch(lambda *_, watcher=watcher: watcher(), names)
        self.param.update(
            **{name: choices.pop(name) for name in list(choices) if name not in ("roles", "shared", "fixed")}
        )
        choices |= {} if model is None else {"model": model}
        if data is None:
            self._open_example(FIRST_EXAMPLE, **choices)
        elif data is not LATER:
            self.open(data, **choices)

    def open(self, data: Any, **choices: Any) -> None:
        """Start on other data, with its columns guessed and a Weibull model unless `choices` say otherwise."""
        source = data if isinstance(data, Source) else Source(data)
        sheet = choices.pop("sheet", None)

        def opened() -> dict[str, Any]:
            if isinstance(source.content, LifeData):
                return {"_table": None, "roles": {}, "data": source.content}
            table = load(source.content, name=source.name, sheet=sheet, limits=self._limits)
            return {"_table": table, "roles": dict(source.roles or guess_roles(table)), "data": None}

        fresh: dict[str, Any] = {
            "model": "weibull",
            "shared": (),
            "fixed": {},
            "problem": None,
            "_notice": "",
            "_page": 0,
        }
        self._trying = source.name
        self._opening.start(opened, lambda found: self.param.update(fresh | found | choices | {"_source": source}))

    def _open_example(self, name: str, **choices: Any) -> None:
        example = EXAMPLES[name]
        source = Source(example.content, name, example.credit, example.roles, is_file=False)
        self.open(source, **{"model": example.model} | choices)

    def _not_opened(self, error: Exception) -> None:
        kept = " The results are still those of the data before it." * (self._source is not None)
        self._notice = f"{self._trying or 'The data'} could not be opened. {explain(error)}{kept}"

    def _fail(self, error: Exception) -> None:
        self.problem = error

    def _assign(self, **keywords: Any) -> None:
        """Change some roles, giving up those that no longer go with them."""
        roles = dict(self.roles)
        for role in (role for role, value in keywords.items() if value and role in GUESSED):
            roles = {
                k: v for k, v in roles.items() if k not in EXCLUDES.get(role, ()) and role not in EXCLUDES.get(k, ())
            }
        if keywords.keys() & {"status", "component_status"} or not roles.keys() & {"status", "component_status"}:
            roles.pop("codes", None)
        self.roles = {role: value for role, value in (roles | keywords).items() if value not in (None, "", [])}

    def _derive(self, name: str, ready: bool, compute: Any) -> None:
        self._jobs[name].cancel()
        setattr(self, name, None)
        if ready:
            self._jobs[name].start(compute, lambda result: self._accept(name, result))

    def _accept(self, name: str, result: Any) -> None:
        if name == "fit":
            self._announced = result._optimum
        elif self.fit is not None and self.fit._optimum is not self._announced:  # a profile found a higher maximum
            fit, self.fit = self.fit, None
            return self._accept("fit", fit)
        setattr(self, name, result)

    def _read(self) -> None:
        table, roles = self._table, dict(self.roles)

        def compute() -> LifeData:
            if not roles.keys() & GUESSED and guess_roles(table):
                raise DataError("Choose the column that holds the times.")
            return read(table, **roles, limits=self._limits)

        self._jobs["data"].cancel()
        if table is not None:
            self.problem = None
            self._derive("data", True, compute)

    def _specification(self) -> dict[str, Any]:
        """The model, less any choices about components or parameters that the data or the families do not have."""
        model, components = self.model, self.data.components
        if isinstance(model, ModelError):  # a formula with a mistake in it
            raise model
        if isinstance(model, Mapping):
            model = {component: model.get(component, "weibull") for component in components}
        labels = parameter_labels(model, components, ())
        names = [label.partition("[")[0] for label in labels]
        shared = [
            name for name in ([self.shared] if isinstance(self.shared, str) else self.shared) if names.count(name) > 1
        ]
        known = {*names, *parameter_labels(model, components, shared)}
        return {"model": model, "shared": shared, "fixed": {k: v for k, v in self.fixed.items() if k in known}}

    def _refit(self) -> None:
        data = self.data
        if data is not None:
            self.problem = None
        try:
            specification = {} if data is None else self._specification()
        except ModelError as error:
            data, self.problem = None, error
        self._derive("fit", data is not None, lambda: Fit(Likelihood(data, **specification)))

    def _solve_intervals(self) -> None:
        fit, k = self.fit, self.k
        self._derive("intervals", fit is not None, lambda: fit.likelihood_interval(k=k))

    def _trace_profiles(self) -> None:
        self._derive("profiles", self.fit is not None, self.fit and self.fit.profiles)

    def _resample(self) -> None:
        fit, total, kind, seed = self.fit, self.replicates, self.bootstrap_kind, self.seed

        def now_and_then() -> Iterator[Bootstrap]:
            shown = time.monotonic()
            for result in growing_bootstrap(fit, total, kind, seed):
                if len(result._points) == total or time.monotonic() - shown > 0.4:
                    yield result
                    shown = time.monotonic()

        self._derive("bootstrap", False, None)
        if fit is not None and total and len(fit.params):
            self._jobs["bootstrap"].stream(now_and_then, lambda result: self._accept("bootstrap", result))

    @property
    def _finished_bootstrap(self) -> Bootstrap | None:
        return self.bootstrap if self.bootstrap and len(self.bootstrap._points) == self.replicates else None
