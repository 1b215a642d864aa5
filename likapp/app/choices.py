"""Keeping a visitor's choices consistent with each other and with the data."""

from collections.abc import Mapping, Sequence
from typing import Any

from likapp.data import LifeData
from likapp.data.roles import EXCLUDES, GUESSED, TOPICS
from likapp.inference.likelihood import Likelihood
from likapp.internal import internals
from likapp.models.building import build_system, parameter_labels, shared_names
from likapp.models.errors import ModelError
from likapp.models.space import Space

STATUSES = {"status", "component_status"}  # the roles whose values `codes` explains


def reassigned(roles: Mapping[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The roles with the changes made, less those that no longer go with them. An empty value gives a role up."""
    kept = dict(roles)
    for role in (role for role, value in changes.items() if value):
        kept = {k: v for k, v in kept.items() if k not in EXCLUDES.get(role, ()) and role not in EXCLUDES.get(k, ())}
    if changes.keys() & STATUSES or not kept.keys() & STATUSES:
        kept.pop("codes", None)
    kept["guessed"] = [role for role in kept.get("guessed", ()) if role in kept and role not in changes]
    return {role: value for role, value in (kept | changes).items() if value not in (None, "", [])}


def picked(roles: Mapping[str, Any], role: str, value: Any) -> dict[str, Any]:
    """The roles after the user has set one by hand. One that is cleared is settled: it is not asked about again."""
    settled = [topic for topic in roles.get("settled", ()) if topic != role]
    return reassigned(roles, {role: value, "settled": settled + [role] * (not value and role in TOPICS)})


def as_guesses(roles: Mapping[str, Any]) -> dict[str, Any]:
    """Roles that the user did not name, marked so that the reader may doubt them."""
    guessed = [role for role in roles if role in GUESSED]
    return {**roles, "guessed": guessed} if guessed else dict(roles)


def applicable_model(model: Any, shared: str | Sequence[str], formula: Any, data: LifeData) -> dict[str, Any]:
    """The model, less any choices about components or parameters that the data or the families do not have."""
    if isinstance(model, ModelError):  # a hazard with a mistake in it
        raise model
    if isinstance(model, Mapping):
        model = {component: model.get(component, "weibull") for component in data.components}
    labels = parameter_labels(model, data.components, ())
    names = [label.partition("[")[0] for label in labels]
    shared = shared_names(shared)
    if formula and set(shared) - set(names):
        space = unrestricted_space(data, model=model, formula=formula)
        names += [name for p in space.parameters if p.term for name in (p.term, p._replace(component=None).label)]
    return {"model": model, "shared": [name for name in shared if names.count(name) > 1], "formula": formula}


def unrestricted_space(data: LifeData, **model: Any) -> Space:
    """The parameters of an `applicable_model`, with none fixed."""
    if model.get("formula"):
        return internals(Likelihood(data, **model)).objective.space
    return build_system(model["model"], data.components, 1.0, model.get("shared"))


def applicable_values(fixed: Mapping[str, float], space: Space) -> dict[str, float]:
    """The known values of the parameters that there are."""
    known = {*space.labels, *_general_names(space)}
    return {label: value for label, value in fixed.items() if label in known}


def _general_names(space: Space) -> list[str]:
    """Each parameter's label without its component."""
    return [parameter._replace(component=None).label for parameter in space.parameters]
