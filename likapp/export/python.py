"""A script that repeats an analysis."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from likapp.analysis.results import Results
from likapp.analysis.specification import Specification, plain
from likapp.data import LifeData, Table
from likapp.data.files.frames import as_csv, type_of
from likapp.data.lifedata import only_group, source_table
from likapp.examples import EXAMPLES, example
from likapp.export.subject import rendered
from likapp.inference.bounds.bands import At
from likapp.inference.deciding import Derived
from likapp.inference.fit import Fit
from likapp.inference.quantities import Combined, Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.models.families.catalogue import is_built_in
from likapp.models.own.typed import TypedHazard

LONGEST_INLINE = 2000  # bytes of pasted data that a script may carry within itself
DATA_FILE = "data.csv"  # for data that was never a file
KEPT_BY_ANY_FILE = ("number", "whole", "flag", "date", "text", "mixed")
PLAIN_CHOICES = ("k", "level", "side", "seed", "title", "notes")
OPENING = """
if hasattr(sys.stdout, "reconfigure"):  # a Windows code page lacks signs such as that for infinity
    sys.stdout.reconfigure(errors="namereplace")
"""


def _literal(value: Any) -> str:
    """Users' text reaches the script only through repr, so it stays a string."""
    value = plain(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(name)}: {_literal(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    return repr(value if value is None or isinstance(value, str | bytes | int | float) else str(value))


def _call(function: str, *arguments: str, **keywords: Any) -> str:
    return f"{function}({', '.join([*arguments, *(f'{name}={_literal(value)}' for name, value in keywords.items())])})"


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
    if isinstance(quantity, Combined):
        return f"({f' {quantity.operator} '.join(_quantity(one, preamble) for one in quantity.parts)})"
    if isinstance(quantity, Derived):
        preamble["# Define my_functions, which has your own functions of the parameters by name, before this."] = None
        return f"lk.Derived(my_functions[{quantity.name!r}], {quantity.name!r})"
    kind = type(quantity)
    defaults = {item.name: item.default for item in fields(quantity)}  # type: ignore[arg-type]
    given = {name: value for name, usual in defaults.items() if (value := plain(getattr(quantity, name))) != usual}
    if kind.__module__.startswith("likapp."):
        return _call(f"lk.{kind.__name__}", **given)
    preamble[f"# Define {kind.__name__}, your own Quantity, before this."] = None
    return _call(kind.__name__, **given)


def _table(data: LifeData) -> Table:
    if (table := source_table(data)) is None:
        raise ValueError("This data was not read from a table, so there is no script to write for it.")
    return table.unedited or table


def where_from(results: Results) -> str | bytes | None:
    """What the script reads: a path, a few pasted bytes or `DATA_FILE`; None for an example."""
    source, data = results.specification.source, results.data
    if source.path:
        return source.path
    if (content := _table(data).content) is None:
        return DATA_FILE
    if data.name in EXAMPLES and content == EXAMPLES[data.name].content:
        if dict(example(data.name).roles) == dict(data.roles):
            return None
    elif source.is_file and data.name:
        return data.name
    return content if len(content) < LONGEST_INLINE else DATA_FILE


def data_file(results: Results) -> bytes:
    """What the script expects in `DATA_FILE`."""
    table = _table(results.data)
    return table.content or as_csv(table)


def _reading(source: str | bytes | None, results: Results) -> list[str]:
    """The lines that make `data`."""
    data, table = results.data, _table(results.data)
    place, roles, lines = source or where_from(results), table.with_opening(data.roles), []
    read = _literal(place)
    if table.content is None:
        types = {name: type_of(cells) for name, cells in table.frame.items()}
        # The user's own file may be of any format, so it is read as such wherever that loses nothing.
        if not source or "edits" in roles or any(kind not in KEPT_BY_ANY_FILE for kind in types.values()):
            lines = [
                '# The file is "The data for this script" in the app, or what to_csv(index=False) makes of your table.',
                "table = " + _call("lk.data.restore", read, types=types),
            ]
            read = "table"
            for edit in roles.get("edits", ()):  # its rows count from 1
                edit |= {key: table.lines.searchsorted(edit[key]) + 1 for key in edit.keys() & {"leave_out", "line"}}
    call = _call("lk.read", read, **roles) if place else _call("lk.example", repr(data.name))
    group = only_group(data)
    return [*lines, f"data = {call}" if group is None else f"data = {call}.groups[{group!r}]"]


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

    Parameters
    ----------
    fit, k, level, side, seed, bootstrap, at, questions, title, notes
        As for `report`.
    source
        The file's path (by default its name) or its bytes.

    Returns
    -------
    str

    Examples
    --------
    >>> results = lk.analyse(lk.example("generator_fans"), "exponential")
    >>> "import likapp as lk" in lk.export.script(results)
    True
    """
    keywords = {name: value for name, value in locals().items() if name not in ("fit", "source")}
    return rendered(partial(_script, source), fit, **keywords)


def _script(source: str | bytes | None, results: Results) -> str:
    data, asked, preamble = results.data, results.specification, {"import sys": None, "import likapp as lk": None}
    if not isinstance(data, LifeData):
        raise ValueError("A contribution model is code already; there is no script to write for it.")
    options = dict(results.whole.keywords)
    model = _family(options.pop("model"), preamble)
    questions = ", ".join(_quantity(quantity, preamble) for quantity in results.questions)
    forecast = results.usable_forecast[0]
    options |= {"at": results.condition, "forecast": forecast and forecast.choices}
    answered = [decision.asked for decision in results.decisions]  # one that the app left out would stop the script
    options["decisions"] = [decision for decision in asked.decisions if decision in answered]
    options = {name: value for name, value in options.items() if value}
    options |= {
        name: value for name in PLAIN_CHOICES if (value := getattr(asked, name)) != getattr(Specification, name)
    }
    if asked.level:
        options.pop("k", None)
    lines = [
        *preamble,
        OPENING,
        *_reading(os.fspath(source) if isinstance(source, os.PathLike) else source, results),
        "results = " + _call("lk.analyse", "data", model, f"questions=[{questions}]", **options),
        "print(results)",
    ]
    if not results.whole.obstacle:
        lines.append("fit = results.fit")
    if boot := results.bootstrap:
        lines += ["boot = " + _call("fit.bootstrap", str(boot.size), kind=boot.kind, seed=boot.seed), "print(boot)"]
    return "\n".join([*lines, *(f"# Caveat: {caveat.text!r}" for caveat in results.caveats)]) + "\n"
