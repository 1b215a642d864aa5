"""An analysis as plain data, and back: what goes into a .likapp file, and into the visitor's browser."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from likapp.data import LifeData, Table, read
from likapp.data.lifedata import table_of
from likapp.export.archive import archive, damaged, table_as_json
from likapp.inference.resampling.bootstrap import KINDS
from likapp.inference.words.display import SIDES
from likapp.internal import internals
from likapp.models.building import shared_names
from likapp.models.errors import ModelError
from likapp.models.families.catalogue import MOST_WRAPPERS, WRAPPERS, find_family, wrap
from likapp.models.families.family import Family
from likapp.models.formulas.relations import RELATIONS
from likapp.models.own.formula import Formula
from likapp.models.own.typed import TypedHazard

Check = Callable[[Any], bool]
READ_KEYWORDS = set(inspect.signature(read).parameters) - {"source", "limits"}


def _of(*kinds: type) -> Check:
    return lambda value: type(value) in kinds and (type(value) is not float or bool(np.isfinite(value)))


def _mapping(check: Check) -> Check:
    return lambda value: isinstance(value, dict) and all(map(check, value.values()))


def _list(check: Check) -> Check:
    return lambda value: isinstance(value, list) and all(map(check, value))


def _is_question(value: Any) -> bool:
    return (
        _mapping(_TEXT)(value)
        and value.get("find") in ("life", "reliability", "mean")
        and {"values", "component"} <= set(value)
    )


_TEXT, _NUMBER, _FLAG = _of(str), _of(int, float), _of(bool)
# What is saved, by name, each with the test that it must pass on its way back.
ANALYSIS: dict[str, Check] = {
    "roles": lambda value: isinstance(value, dict) and value.keys() <= READ_KEYWORDS,
    "shared": _list(_TEXT),
    "fixed": _mapping(_NUMBER),
    "depends_on": _mapping(lambda relation: _TEXT(relation) and relation in RELATIONS),
    "formula": lambda value: value is None or _TEXT(value) or _mapping(_TEXT)(value),
    "at": _mapping(_of(str, int, float, bool)),
    "k": lambda value: _NUMBER(value) and value > 1,
    "level": lambda value: _NUMBER(value) and 0.5 < value < 1,
    "side": lambda value: _TEXT(value) and value in SIDES,
    "replicates": lambda value: _of(int)(value) and 0 <= value <= 100_000,
    "bootstrap_kind": lambda value: value in KINDS,
    "seed": lambda value: _of(int)(value) and value >= 0,
    "relative": _FLAG,
    "wald": _FLAG,
}
WORKSPACE: dict[str, Check] = {
    "questions": _list(_is_question),
    "title": _TEXT,
    "notes": _TEXT,
    "forecast": _mapping(_TEXT),
    "tab": _TEXT,
}
SOURCE: dict[str, Check] = {"name": _TEXT, "credit": _TEXT, "is_file": _FLAG, "is_table": _FLAG}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    value = value.item() if isinstance(value, np.generic) else value
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _table_and_roles(analysis: Any) -> tuple[Table, Mapping[str, Any]]:
    workspace = internals(analysis)
    if workspace.source is None:
        raise ValueError("There is no data to save yet.")
    if isinstance(data := workspace.source.content, LifeData):
        return table_of(data), data.roles
    return workspace.table, analysis.roles


def original(analysis: Any) -> bytes:
    """The file as it was opened, or the cells if there was none."""
    table = _table_and_roles(analysis)[0]
    content = internals(analysis).source.content
    return content if isinstance(content, bytes) else table_as_json(table)


def choices_of(analysis: Any) -> dict[str, Any]:
    workspace, (table, roles) = internals(analysis), _table_and_roles(analysis)
    source, follows = workspace.source, "k" if workspace.confidence.by_level else "level"
    chosen = {name: getattr(analysis, name) for name in ANALYSIS if name != follows}
    chosen["shared"] = shared_names(analysis.shared)
    chosen["roles"] = {
        **roles,
        **({"sheet": table.sheet} if len(table.sheets) > 1 and isinstance(source.content, bytes) else {}),
    }
    if not isinstance(source.content, bytes):
        chosen["roles"] = {role: value for role, value in chosen["roles"].items() if role not in ("sheet", "encoding")}
    about = {"name": source.name or table.name, "credit": source.credit, "is_file": source.is_file}
    return _plain({
        "source": about | {"is_table": not isinstance(source.content, bytes)},
        "analysis": chosen,
        "model": _model_as_data(analysis.model),
        "workspace": {name: getattr(workspace, name) for name in WORKSPACE},
    })  # fmt: skip


def dumps(analysis: Any) -> bytes:
    return archive(original(analysis), choices_of(analysis))


def checked_choices(stored: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The source's description, the analysis's choices and the workspace's."""
    parts = []
    for part, checks in (("source", SOURCE), ("analysis", ANALYSIS), ("workspace", WORKSPACE)):
        if not isinstance(own := stored.get(part), dict):
            raise damaged(f"it has no {part}")
        if wrong := [name for name, value in own.items() if name not in checks or not checks[name](value)]:
            raise damaged(f"its {wrong[0][:40]!r} makes no sense")
        parts.append(dict(own))
    source, analysis, workspace = parts
    try:
        analysis["model"] = _model_from_data(stored["model"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise damaged("its model makes no sense") from None
    analysis["shared"] = tuple(analysis.get("shared", ()))
    return (
        source,
        analysis,
        workspace | ({"questions": tuple(workspace["questions"])} if "questions" in workspace else {}),
    )


def _model_as_data(model: Any) -> Any:
    if isinstance(model, ModelError):  # a hazard that is half typed
        return "weibull"
    if isinstance(model, Mapping):
        return {"components": {component: _model_as_data(family) for component, family in model.items()}}
    if isinstance(model, str) or not model.user_defined:
        return model if isinstance(model, str) else model.name
    if model.parts:
        return {"wrapper": model.kind, "parts": list(map(_model_as_data, model.parts))}
    if (typed := TypedHazard.of(model)) is None:
        raise ValueError(
            f"The family {model.name} is Python code, which a saved analysis cannot hold. Export the script."
        )
    return {"hazard": typed.formula.text, "start": typed.start, "signed": typed.signed}


def _model_from_data(stored: Any) -> Any:
    if isinstance(stored, dict) and "components" in stored:
        return {component: _family_from_data(family) for component, family in stored["components"].items()}
    return _family_from_data(stored)


def _family_from_data(stored: Any, depth: int = 0) -> str | Family:
    if isinstance(stored, str):
        find_family(stored)
        return stored
    if stored.get("wrapper") in WRAPPERS and depth < MOST_WRAPPERS:
        return wrap(stored["wrapper"], *(_family_from_data(part, depth + 1) for part in stored["parts"]))
    formula = Formula(stored["hazard"])
    start = {name: float(stored["start"][name]) for name in formula.parameters}
    return TypedHazard(formula, start, stored["signed"]).family()
