"""One visitor's analysis: the choices, and the results that follow from them.

The choices are the fields of `Specification`. What is for the app alone is in `workspace`, and `pipeline` schedules
the work.
"""

from operator import is_
from os import PathLike
from pathlib import Path
from typing import Any

import param
from param.parameterized import batch_call_watchers

from likapp.analysis.results import Results
from likapp.analysis.specification import CHOICES, Source, Specification
from likapp.analysis.stored import dumps
from likapp.app.pipeline import Pipeline
from likapp.app.workspace import FRESH, Workspace, slot
from likapp.data import Limits
from likapp.inference.bounds.levels import Confidence
from likapp.inference.resampling.bootstrap import KINDS
from likapp.inference.words.display import SIDES

FIRST_EXAMPLE = "generator_fans"
DEFAULT = Confidence.of(None, k=8)
LATER = object()  # in place of data that is to be opened once the page is up


class Analysis(param.Parameterized):
    """The state that the app's parts share. Set a choice and the results follow; each is None while out of date.

    Parameters
    ----------
    data
        Anything that `likapp.read` takes, its result, or a saved analysis; by default, an example.
    model, limits
        As for `likapp.analyse`.
    **choices
        Those of `likapp.Specification`, and `relative` and `wald` for the profiles. Of `k` and `level`, the one that
        was set last stays when the side or the data changes, and the other follows.

    Attributes
    ----------
    results
        The `Results` of the present choices.
    data, fit, intervals, profiles, bootstrap, problem
        What has been computed so far, and the exception that stands in its way.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), replicates=0)
    >>> state.model = "lognormal"
    >>> state.fit.params.index.tolist()
    ['mu', 'sigma']
    """

    # Choices that have limits of their own. The others are added below the class.
    k = param.Number(DEFAULT.k, bounds=(1, None), inclusive_bounds=(False, True))
    level = param.Number(DEFAULT.level, bounds=(0, 1), inclusive_bounds=(False, True), doc="Of confidence; 0.9 is 90%.")
    side = param.Selector(objects=list(SIDES))
    replicates = param.Integer(1000, bounds=(0, 100_000))
    bootstrap_kind = param.Selector(objects=list(KINDS))
    seed = param.Integer(1, bounds=(0, None))

    relative = param.Boolean(False, doc="Whether profiles show relative likelihood in place of support.")
    wald = param.Boolean(False, doc="Whether profiles show the Wald parabola.")

    # Results
    data = slot(doc="The `LifeData`.")
    fit = slot()
    intervals = slot()
    profiles = slot()
    bootstrap = slot(doc="The replicates so far.")
    problem = slot(doc="The exception that stands in the way of a result.")

    def __init__(self, data: Any = None, model: Any = None, *, limits: Limits | None = None, **choices: Any) -> None:
        super().__init__()
        self.workspace = Workspace(self, limits or Limits())  # for the app's own parts; it may change with any release
        self.workspace.confidence = DEFAULT
        self._latest: tuple[list[Any], list[Results]] = ([], [])
        self.param.watch(self._keep_in_step, ["k", "level", "side", "data"])  # before anything that uses them
        self._pipeline = Pipeline(self, self.workspace)
        self.param.update(**{name: value for name, value in choices.items() if name not in FRESH})
        choices |= {} if model is None else {"model": model}
        if data is None:
            self.workspace.open_example(FIRST_EXAMPLE, **choices)
        elif data is not LATER:
            self.open(data, **choices)

    @property
    def results(self) -> Results:
        """The `Results` for the choices as they stand, as `likapp.analyse` would give them."""
        if (source := self.workspace.source) is None:
            raise ValueError("There is no data yet.")
        chosen = self.workspace.confidence
        choices = {name: getattr(self, name) for name in CHOICES} | {"k": chosen.k, "side": chosen.side}
        choices["level"] = chosen.level if chosen.by_level else None
        (before, earlier), now = self._latest, [source, *choices.values()]
        if not earlier or not all(map(is_, before, now)):
            specification = Specification(source, **choices, strict=False)
            made = Results(specification, *earlier, *self.workspace.shared_results, progress=lambda *_: None)
            self._latest = now, [made]
        return self._latest[1][0]

    def _keep_in_step(self, *_: Any) -> None:
        before = self.workspace.confidence
        if self.data is None and (self.k, self.level, self.side) == (before.k, before.level, before.side):
            return  # between one reading and the next
        by_level = self.level != before.level or (before.by_level and self.k == before.k)
        try:
            now = Confidence.of(self.data, self.k, self.level if by_level else None, self.side)
        except ValueError:
            self.param.update(k=before.k, level=before.level, side=before.side)
            raise
        if now != before:
            with batch_call_watchers(self.workspace):
                self.workspace.confidence = now
                self.param.update(k=now.k, level=now.level)

    def open(self, data: Any, **choices: Any) -> None:
        """Start on other data, with its columns guessed and a Weibull model unless `choices` say otherwise."""
        self.workspace.open(data if isinstance(data, Source) else Source(data), **choices)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the data and every choice to one .likapp file, which `Analysis`, `open` and the app take as data."""
        Path(path).write_bytes(dumps(self.results.specification, self.workspace.view))


for _name, _default in FRESH.items():
    Analysis.param.add_parameter(_name, slot(_default))
