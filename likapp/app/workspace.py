"""What the app's own parts know about an analysis, and may do to it, beyond its public choices and results."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import param
from param.parameterized import batch_call_watchers

from likapp.app.choices import applicable_model, as_guesses, picked, reassigned
from likapp.app.runtime.jobs import Job, explain
from likapp.app.runtime.turns import TABLE
from likapp.data import LifeData, Limits, guess_roles, load
from likapp.examples import EXAMPLES
from likapp.inference.bootstrap import Bootstrap
from likapp.inference.quantities import Quantile
from likapp.internal import internals


@dataclass(frozen=True)
class Source:
    """Where the data came from. `content` is anything that `read` takes, or `LifeData`."""

    content: Any
    name: str = ""
    credit: str = ""
    roles: Mapping[str, Any] | None = field(default=None)
    is_file: bool = True  # whether the user has it under this name


def slot(default: Any = None, **options: Any) -> Any:
    """A parameter that holds any value as it is, even one that Param could take for a reference."""
    return param.Parameter(default, allow_refs=False, **options)


class Workspace(param.Parameterized):
    """`internals(analysis)`. State that is not to be public is declared here, and views watch it by name."""

    source = slot(doc="The `Source` of the data that is open.")
    table = slot(doc="Its cells, as a `Table`; None if the source was `LifeData` already.")
    confidence = slot(doc="The k, level and side as one `Confidence`, which changes only when all three are in step.")
    notice = param.String(doc="Why the last file could not be opened.")
    page = param.Integer(0, doc="Which block of parameters is plotted, when there are many.")
    question = slot(Quantile(0.1), doc="The `Quantity` that was last asked for in the Life tab.")

    def __init__(self, analysis: param.Parameterized, limits: Limits) -> None:
        super().__init__()
        self.limits, self._analysis = limits, analysis
        self._opening, self._trying = Job(self._not_opened, TABLE), ""

    def open(self, source: Source, **choices: Any) -> None:
        """Load a source, then start afresh on it. If it cannot be loaded, `notice` says why and all else stays."""
        sheet, encoding = choices.pop("sheet", None), choices.pop("encoding", None)
        decoding = {"encoding": encoding} if encoding else {}

        def loaded() -> tuple[Any, dict[str, Any]]:
            if isinstance(source.content, LifeData):
                return None, {"roles": {}, "data": source.content}
            table = load(source.content, name=source.name, sheet=sheet, limits=self.limits, **decoding)
            return table, {"roles": dict(source.roles or as_guesses(guess_roles(table))) | decoding, "data": None}

        def start_afresh(result: tuple[Any, dict[str, Any]]) -> None:
            table, found = result
            fresh: dict[str, Any] = {"model": "weibull", "shared": (), "fixed": {}, "problem": None}
            with batch_call_watchers(self):  # so that no watcher sees the new table with the old roles
                self.param.update(source=source, table=table, notice="", page=0, question=self.param.question.default)
                self._analysis.param.update(fresh | found | choices)

        self._trying = source.name
        self._opening.start(loaded, start_afresh)

    def refuse(self, name: str, reason: str) -> None:
        """Report a file that never arrived. It ends the opening of an earlier one, which would wipe the notice."""
        self._opening.cancel()
        self._trying = name
        self._not_opened(ValueError(reason))

    def open_example(self, name: str, **choices: Any) -> None:
        example = EXAMPLES[name]
        source = Source(example.content, name, example.credit, example.roles, is_file=False)
        self.open(source, **{"model": example.model} | choices)

    def assign(self, role: str, value: Any) -> None:
        """Set a role or an option by hand, giving up those that no longer go with it. An empty value clears it."""
        if role == "encoding":  # it may change the headers too
            self.open(self.source, encoding=value)
        else:
            self._analysis.roles = picked(self._analysis.roles, role, value)

    def answer(self, keywords: Mapping[str, Any]) -> None:
        """Take one of a `Question`'s answers. The roles that it does not mention stay."""
        self._analysis.roles = reassigned(self._analysis.roles, dict(keywords))

    def specification(self) -> dict[str, Any]:
        """The `model`, `shared` and `fixed` with which the present data is fitted."""
        analysis = self._analysis
        return applicable_model(analysis.model, analysis.shared, analysis.fixed, analysis.data.components)

    @property
    def replicates_done(self) -> int:
        bootstrap = self._analysis.bootstrap
        return len(internals(bootstrap).points) if bootstrap else 0

    @property
    def finished_bootstrap(self) -> Bootstrap | None:
        """The bootstrap, once it has all the replicates that were asked for."""
        return self._analysis.bootstrap if self.replicates_done == self._analysis.replicates else None

    def _not_opened(self, error: Exception) -> None:
        kept = " The results are still those of the data before it." * (self.source is not None)
        self.notice = f"{self._trying or 'The data'} could not be opened. {explain(error)}{kept}"
