"""A script that repeats an analysis."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from likapp.analysis.results import Results
from likapp.analysis.specification import Specification, plain
from likapp.data import LifeData
from likapp.examples import EXAMPLES, example
from likapp.export.subject import rendered
from likapp.inference.bounds.bands import At
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.models.families.catalogue import is_built_in
from likapp.models.own.typed import TypedHazard

LONGEST_INLINE = 2000  # bytes of pasted data that a script may carry within itself
DATA_FILE = "data.csv"  # for data that was never a file
PLAIN_CHOICES = ("k", "level", "side", "seed", "title", "notes")
OPENING = """
if hasattr(sys.stdout, "reconfigure"):  # a Windows code page lacks signs such as that for infinity
    sys.stdout.reconfigure(errors="namereplace")
"""


def _call(function: str, *arguments: str, **keywords: Any) -> str:
    # Users' text reaches the script only through repr, so it stays a string.
    return f"{function}({', '.join([*arguments, *(f'{name}={plain(value)!r}' for name, value in keywords.items())])})"


def _family(family: Any, preamble: dict[str, None]) -> str:
    if isinstance(family, Mapping):
        return "{" + ", ".join(f"{name!r}: {_family(own, preamble)}" for name, own in family.items()) + "}"
    if is_built_in(family):
        return repr(family if isinstance(family, str) else family.name)
    if family.parts:
        return _call(f"lk.Family.{family.kind}", *(_family(part, preamble) for part in family.parts))
    if (typed := TypedHazard.of(family)) is None:
        preamble["# Define my_family, your own Family, before this."] = None
        return "my_family"
    preamble["import numpy as np"] = None
    bounds = f", bounds={typed.bounds!r}" if typed.signed else ""
    return f"lk.Family.from_hazard({typed.formula.as_python()}, start={plain(typed.start)!r}{bounds})"


def _quantity(quantity: Quantity, preamble: dict[str, None]) -> str:
    kind = type(quantity)
    given = {item.name: value for item in fields(quantity) if (value := getattr(quantity, item.name)) != item.default}  # type: ignore[arg-type]
    if kind.__module__.startswith("likapp."):
        return _call(f"lk.{kind.__name__}", **given)
    preamble[f"# Define {kind.__name__}, your own Quantity, before this."] = None
    return _call(kind.__name__, **given)


def is_example(data: LifeData) -> bool:
    """Whether `example(data.name)` gives this data."""
    bundled = example(data.name) if data.name in EXAMPLES else None
    return bundled is not None and dict(bundled.roles) == dict(data.roles) and np.array_equal(bundled.lower, data.lower)


def where_from(results: Results) -> str | bytes | None:
    """What the script reads: a path, a few pasted bytes or `DATA_FILE`; None for an example."""
    source, data = results.specification.source, results.data
    if source.path or is_example(data):
        return source.path or None
    if source.is_file and data.name:
        return data.name
    return source.content if isinstance(source.content, bytes) and len(source.content) < LONGEST_INLINE else DATA_FILE


def script(
    fit: Results | Fit,
    *,
    k: float = 8,
    level: float | None = None,
    side: str = "both",
    seed: int = 1,
    bootstrap: Bootstrap | None = None,
    source: str | bytes | None = None,
    at: At = None,
    questions: Iterable[Quantity] = (),
    title: str = "",
    notes: str = "",
) -> str:
    """Python that reads the data, repeats the analysis and prints its results, with the caveats as comments.

    `source` is the file's path (default: its name) or its bytes. The other arguments are those of `report`.
    """
    keywords = {name: value for name, value in locals().items() if name not in ("fit", "source")}
    return rendered(partial(_script, source), fit, **keywords)


def _script(source: str | bytes | None, results: Results) -> str:
    data, asked, preamble = results.data, results.specification, {"import sys": None, "import likapp as lk": None}
    if not isinstance(data, LifeData):
        raise ValueError("A contribution model is code already; there is no script to write for it.")
    source = source or where_from(results)
    options = dict(results.whole.keywords)
    model = _family(options.pop("model"), preamble)
    questions = ", ".join(_quantity(quantity, preamble) for quantity in results.questions)
    forecast = results.usable_forecast[0]
    options |= {"at": results.condition, "forecast": forecast and forecast.choices}
    options = {name: value for name, value in options.items() if value}
    options |= {
        name: value for name in PLAIN_CHOICES if (value := getattr(asked, name)) != getattr(Specification, name)
    }
    if asked.level:
        options.pop("k", None)
    lines = [
        *preamble,
        OPENING,
        "data = " + (_call("lk.read", repr(source), **data.roles) if source else _call("lk.example", repr(data.name))),
        "results = " + _call("lk.analyse", "data", model, f"questions=[{questions}]", **options),
        "print(results)",
    ]
    if not results.whole.obstacle:
        lines.append("fit = results.fit")
    if boot := results.bootstrap:
        lines += ["boot = " + _call("fit.bootstrap", str(boot.size), kind=boot.kind, seed=boot.seed), "print(boot)"]
    return "\n".join([*lines, *(f"# Caveat: {caveat.text!r}" for caveat in results.caveats)]) + "\n"
