"""From what the user gives, be it data or a saved analysis, to a `Specification` and its `Results`."""

from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from typing import Any

from likapp.analysis.archive import is_archive
from likapp.analysis.results import Results
from likapp.analysis.specification import Source, Specification
from likapp.analysis.stored import loads
from likapp.data import LifeData, Limits, load
from likapp.data.files.sources import content_of
from likapp.data.limits import ANY_SIZE
from likapp.engine.replication import Progress
from likapp.models.own.contributions import ContributionModel
from likapp.progress import progress_bar


def opened(source: Source, limits: Limits, **choices: Any) -> tuple[Specification, dict[str, Any]]:
    """The source with its cells and these choices, over any that it was saved with; and how the app then showed it."""
    roles = choices.get("roles") or {}
    if source.table and not roles.keys() & {"sheet", "encoding"}:  # it has been opened before
        return Specification(source, source.roles or {}).changed(**choices), {}
    if isinstance(source.content, str | PathLike | bytes):  # kept as they are now, for saving later
        content, name = content_of(source.content, limits)
        path = "" if isinstance(source.content, bytes) else str(source.content)
        source = replace(source, content=content, name=source.name or name, path=source.path or path)
        if is_archive(content, source.name):
            saved, view = loads(content, limits)
            return saved.changed(**choices | {"roles": {**saved.roles, **roles}}), view
    if not isinstance(source.content, LifeData) and not isinstance(choices.get("model"), ContributionModel):
        how = {option: roles.get(option) for option in ("sheet", "encoding")}
        source = replace(source, table=load(source.content, name=source.name, limits=limits, **how), limits=limits)
    return Specification(source, source.roles or {}).changed(**choices), {}


def analyse(
    source: Any,
    model: Any = None,
    *,
    limits: Limits | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **choices: Any,
) -> Results:
    """Put questions to data, and get the answers that the app, the command line and every export give.

    Parameters
    ----------
    source
        Anything that `read` takes, its result, a saved analysis or a `Specification`.
    model
        As for `fit`; the Weibull unless the source says otherwise.
    limits
        As for `read`.
    executor, progress
        With `roles={"group": column}` each group is analysed apart, on the `concurrent.futures` executor if there is
        one. `progress(done, total)` takes the place of the progress bar.
    **choices
        The fields of `Specification`, such as `questions`, `level` and `side`.

    Returns
    -------
    Results
        Nothing is computed until it is asked for.

    Examples
    --------
    >>> results = lk.analyse(lk.example("generator_fans"), questions=[lk.Quantile(0.1)], level=0.9, side="lower")
    >>> results.answers[["estimate", "lower"]].round(-1)
       estimate   lower
    0    3140.0  1870.0
    """
    choices |= {} if model is None else {"model": model}
    if isinstance(source, Specification):
        specification = source.changed(**choices)
    else:
        with progress_bar("Reading", unless=progress):
            specification = opened(Source(source), limits or ANY_SIZE, **choices)[0]
    return Results(specification, executor=executor, progress=progress)
