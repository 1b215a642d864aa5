"""The schema of a .likapp file and of what a browser keeps: a `Specification` as plain JSON, and back."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from likapp.analysis.archive import VERSION, archive, damaged, table_as_json, table_from_json, unpack
from likapp.analysis.drafts import Draft, typed_hazard
from likapp.analysis.questions import FINDS, as_saved, from_saved, with_commas_as_separators
from likapp.analysis.specification import Source, Specification, plain
from likapp.data import Limits, Table, load
from likapp.data.lifedata import reading_of
from likapp.inference.resampling.bootstrap import KINDS
from likapp.inference.words.display import SIDES
from likapp.models.families.catalogue import MOST_WRAPPERS, WRAPPERS, find_family, is_built_in, wrap
from likapp.models.families.family import Family
from likapp.models.formulas.relations import RELATIONS
from likapp.models.masking import ESTIMATED
from likapp.models.own.formula import Formula
from likapp.models.own.typed import TypedHazard

Check = Callable[[Any], bool]

# The keywords for `read` that the format knows. One that `read` gains is added here; one that it renames is translated.
ROLES = """time upper status codes count cause candidates component_times component_status entry horizon start end group
    covariates failures suspensions survivor_time inspected at_risk shipped returned ship_period returns return_counts
    chart first_returns followed runout separators unit as_of dayfirst decimal sheet encoding drop_bad_rows edits
    lives warranty baseline fill_down guessed settled rounded rounded_to resolved
    system unit_id ages repair in_service steps""".split()  # noqa: SIM905
USUAL_FORECAST = {"component": ""}  # in the format, no texts at all mean no forecast


def _of(*kinds: type) -> Check:
    return lambda value: type(value) in kinds and (type(value) is not float or bool(np.isfinite(value)))


def _mapping(check: Check) -> Check:
    return lambda value: isinstance(value, dict) and all(map(check, value.values()))


def _list(check: Check) -> Check:
    return lambda value: isinstance(value, list) and all(map(check, value))


def _is_question(value: Any) -> bool:
    return (
        _mapping(_TEXT)(value) and value.get("find") in (*FINDS, "quantity") and {"values", "component"} <= set(value)
    )


_TEXT, _NUMBER, _FLAG = _of(str), _of(int, float), _of(bool)
# What is saved, by name, each with the test that it must pass on its way back.
ANALYSIS: dict[str, Check] = {
    "roles": lambda value: isinstance(value, dict) and value.keys() <= set(ROLES),
    "shared": _list(_TEXT),
    "fixed": _mapping(_NUMBER),
    "depends_on": _mapping(lambda relation: _TEXT(relation) and relation in RELATIONS),
    "formula": lambda value: value is None or _TEXT(value) or _mapping(_TEXT)(value),
    "masking": lambda value: (
        value in (None, ESTIMATED) or _mapping(lambda f: f == "inf" or (_NUMBER(f) and f >= 0))(value)
    ),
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
    "decisions": _list(_mapping(_TEXT)),
    "tab": _TEXT,
}
SOURCE: dict[str, Check] = {"name": _TEXT, "credit": _TEXT, "is_file": _FLAG, "is_table": _FLAG}


VIEW = ("relative", "wald", "tab")  # how the app showed it, which is no part of the specification


def _table_and_roles(specification: Specification) -> tuple[Table, Mapping[str, Any]]:
    source = specification.source
    if source.table:
        return source.table, specification.roles
    table, roles = reading_of(source.content)
    return table, roles | dict(specification.roles)


def original(specification: Specification) -> bytes:
    """The file as it was opened, or the cells if there was none."""
    table = _table_and_roles(specification)[0]
    return table.content or table_as_json(table)


def as_stored(specification: Specification, view: Mapping[str, Any]) -> dict[str, Any]:
    source, (table, roles) = specification.source, _table_and_roles(specification)
    roles = table.with_opening(roles)
    if None in (questions := list(map(as_saved, specification.questions))):
        unsaved = specification.questions[questions.index(None)]
        raise ValueError(f"A saved analysis cannot hold the question {unsaved}. Export the script.")
    forecast = {} if specification.forecast is None else specification.forecast or USUAL_FORECAST
    values = vars(specification) | dict(view) | {"roles": roles}
    values["questions"] = [{"values": "", "component": ""} | dict(question or {}) for question in questions]
    values["forecast"] = {name: str(value) for name, value in forecast.items()}
    values["decisions"] = [{name: str(value) for name, value in one.items()} for one in specification.decisions]
    if isinstance(masking := specification.masking, Mapping):  # JSON has no infinity
        values["masking"] = {component: "inf" if f == np.inf else f for component, f in masking.items()}
    del values["k" if specification.level else "level"]
    is_file = source.is_file and table.content is not None
    stored = {
        "source": {"name": source.name or table.name, "credit": source.credit, "is_file": is_file},
        "analysis": {name: values[name] for name in ANALYSIS if name in values},
        "model": _model_as_data(specification.model),
        "workspace": {name: values[name] for name in WORKSPACE if name in values},
    }
    stored["source"]["is_table"] = table.content is None
    return json.loads(json.dumps({"version": VERSION} | plain(stored), default=str))  # a date becomes text


def dumps(specification: Specification, view: Mapping[str, Any]) -> bytes:
    return archive(original(specification), as_stored(specification, view))


def loads(content: bytes, limits: Limits) -> tuple[Specification, dict[str, Any]]:
    """The specification, and how the app showed it."""
    data, stored = unpack(content, limits)
    for part, checks in (("source", SOURCE), ("analysis", ANALYSIS), ("workspace", WORKSPACE)):
        if not isinstance(own := stored.get(part), dict):
            raise damaged(f"it has no {part}")
        if wrong := [name for name, value in own.items() if name not in checks or not checks[name](value)]:
            raise damaged(f"its {wrong[0][:40]!r} makes no sense")
    about, choices = stored["source"], stored["analysis"] | stored["workspace"]
    try:
        choices["model"] = _model_from_data(stored["model"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise damaged("its model makes no sense") from None
    if stored["version"] == 1 and "questions" in choices:
        choices["questions"] = [
            one | {"values": with_commas_as_separators(one["values"])} for one in choices["questions"]
        ]
    try:
        choices |= {"questions": list(map(from_saved, choices["questions"]))} if "questions" in choices else {}
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        raise damaged("a question makes no sense") from None
    if isinstance(masking := choices.get("masking"), dict):
        choices["masking"] = {component: float(factor) for component, factor in masking.items()}
    view = {name: choices.pop(name) for name in VIEW if name in choices}
    choices["forecast"] = choices.get("forecast") or ({} if view.get("tab") == "Forecast" else None)
    name, roles = about.get("name", ""), choices.get("roles", {})
    if about.get("is_table"):
        table = load(table_from_json(data, name), limits=limits)
        source = Source(table, name, is_file=False, table=table, limits=limits)
    else:
        table = load(data, name=name, sheet=roles.get("sheet"), encoding=roles.get("encoding"), limits=limits)
        source = Source(data, name, about.get("credit", ""), None, about.get("is_file", True), "", table, limits)
    return Specification(source, **choices, strict=False), view


def _model_as_data(model: Any) -> Any:
    if isinstance(model, Draft):
        return {"draft": model.text, "start": model.start, "signed": model.signed}
    if isinstance(model, Mapping):
        return {"components": {component: _model_as_data(family) for component, family in model.items()}}
    if is_built_in(model):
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
        return {component: _choice_from_data(family) for component, family in stored["components"].items()}
    return _choice_from_data(stored)


def _choice_from_data(stored: Any) -> str | Family | Draft:
    if not (isinstance(stored, dict) and "draft" in stored):
        return _family_from_data(stored)
    if not (_TEXT(stored["draft"]) and _mapping(_TEXT)(stored["start"]) and _list(_TEXT)(stored["signed"])):
        raise TypeError("A draft is made of texts.")
    return typed_hazard(stored["draft"], stored["start"], stored["signed"])


def _family_from_data(stored: Any, depth: int = 0) -> str | Family:
    if isinstance(stored, str):
        find_family(stored)
        return stored
    if stored.get("wrapper") in WRAPPERS and depth < MOST_WRAPPERS:
        return wrap(stored["wrapper"], *(_family_from_data(part, depth + 1) for part in stored["parts"]))
    formula = Formula(stored["hazard"])
    start = {name: float(stored["start"][name]) for name in formula.parameters}
    return TypedHazard(formula, start, stored["signed"]).family()
