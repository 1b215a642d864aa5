"""One visitor's analysis: the choices, and the results that follow from them.

The public ones are declared here, and those for the app alone in `workspace`. `pipeline` computes the results.
"""

from os import PathLike
from pathlib import Path
from typing import Any

import param
from param.parameterized import batch_call_watchers

from likapp.app.opening import Source
from likapp.app.pipeline import Pipeline
from likapp.app.saving import dumps
from likapp.app.workspace import Workspace, slot
from likapp.data import Limits
from likapp.inference.bounds.levels import Confidence
from likapp.inference.resampling.bootstrap import KINDS
from likapp.inference.words.display import SIDES
from likapp.internal import HasInternals, internals

FIRST_EXAMPLE = "generator_fans"
DEFAULT = Confidence.of(None, k=8)
ABOUT_THE_DATA = ("roles", "shared", "fixed", "depends_on", "formula", "at")  # choices that new data resets
LATER = object()  # in place of data that is to be opened once the page is up


class Analysis(param.Parameterized, HasInternals[Workspace]):
    """The state that the app's parts share. Set a choice and the results follow; each is None while out of date.

    `data` is anything that `likapp.read` takes, its result, or a saved analysis; by default, an example.
    `model` is as for `likapp.fit`.
    Of `k` and `level`, the one that was set last stays when the side or the data changes, and the other follows.
    """

    # Choices
    roles = slot({}, doc="Keywords for `read`.")
    model = slot("weibull", doc="A family, or a mapping from component to family.")
    shared = slot((), doc="Names of the parameters that all components share.")
    fixed = slot({}, doc="Known parameter values, by label.")
    depends_on = slot({}, doc='The columns on which life depends, with their relations: {"celsius": "arrhenius"}.')
    formula = slot(doc="A formula as for `likapp.fit`. While there is one, it takes the place of `depends_on`.")
    at = slot({}, doc="The use condition: a value for each of those columns. A category is otherwise at its baseline.")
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
        self._internals = Workspace(self, limits or Limits())
        self._internals.confidence = DEFAULT
        self.param.watch(self._keep_in_step, ["k", "level", "side", "fit"])  # before anything that uses them
        self._pipeline = Pipeline(self, self._internals)
        self.param.update(**{name: value for name, value in choices.items() if name not in ABOUT_THE_DATA})
        choices |= {} if model is None else {"model": model}
        if data is None:
            self._internals.open_example(FIRST_EXAMPLE, **choices)
        elif data is not LATER:
            self.open(data, **choices)

    def _keep_in_step(self, *_: Any) -> None:
        before = self._internals.confidence
        if self.fit is None and (self.k, self.level, self.side) == (before.k, before.level, before.side):
            return  # between one fit and the next
        by_level = self.level != before.level or (before.by_level and self.k == before.k)
        try:
            now = Confidence.of(self.fit and internals(self.fit), self.k, self.level if by_level else None, self.side)
        except ValueError:
            self.param.update(k=before.k, level=before.level, side=before.side)
            raise
        if now != before:
            with batch_call_watchers(self._internals):
                self._internals.confidence = now
                self.param.update(k=now.k, level=now.level)

    def open(self, data: Any, **choices: Any) -> None:
        """Start on other data, with its columns guessed and a Weibull model unless `choices` say otherwise."""
        self._internals.open(data if isinstance(data, Source) else Source(data), **choices)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the data and every choice to one .likapp file, which `Analysis`, `open` and the app take as data."""
        Path(path).write_bytes(dumps(self))
