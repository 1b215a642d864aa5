"""Keeping a visitor's choices consistent with each other."""

from collections.abc import Mapping
from typing import Any

from likapp.analysis.questions import typed_number
from likapp.data import Table, guess_roles
from likapp.data.guessing.guess import guess_history
from likapp.data.roles import EXCLUDES, GUESSED, NEVER_GUESSED, OWNERS, TOPICS, columns_of
from likapp.inference.coefficients import INTERCEPT, meanings
from likapp.models.space import Space

STATUSES = {"status", "component_status"}  # the roles whose values `codes` explains


def reassigned(roles: Mapping[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The roles with the changes made, less those that no longer go with them. An empty value gives a role up."""
    kept = dict(roles)
    for role in (role for role, value in changes.items() if value):
        kept = {k: v for k, v in kept.items() if k not in EXCLUDES.get(role, ()) and role not in EXCLUDES.get(k, ())}
    if changes.keys() & STATUSES or not kept.keys() & STATUSES:
        kept.pop("codes", None)
    if any(role in changes and not changes[role] for role in OWNERS) and not any(map(changes.get, OWNERS)):
        kept = {role: value for role, value in kept.items() if role not in ("ages", "repair", "in_service")}
    elif changes.get("unit_id"):
        kept.pop("repair", None)
    kept["guessed"] = [role for role in kept.get("guessed", ()) if role in kept and role not in changes]
    return {role: value for role, value in (kept | changes).items() if value not in (None, "", [])}


def picked(roles: Mapping[str, Any], role: str, value: Any) -> dict[str, Any]:
    """The roles after the user has set one by hand. One that is cleared is settled: it is not asked about again."""
    settled = [topic for topic in roles.get("settled", ()) if topic != role]
    return reassigned(roles, {role: value, "settled": [*settled, role] if not value and role in TOPICS else settled})


def number_or_text(typed: str) -> float | str:
    """What is not a number is passed on, for the reader to refuse in its own words."""
    try:
        number = typed_number(typed)
    except ValueError:
        return typed.strip()
    return int(number) if number.is_integer() else number


def _senses(space: Space) -> dict[str, Any]:
    """By label, what a parameter stands for. An effect on life is the same in any family; all else is its family's."""
    kinds, meant, senses = {}, meanings(space), {}
    for part, family in zip(space.components, space.system().families, strict=True):
        family = family.base
        while len(family.parts) == 1:  # a wider form keeps the parameters of what it wraps
            family = family.parts[0]
        kinds[part] = family.name
    for label, (name, component, term) in zip(space.labels, space.parameters, strict=True):
        is_effect = term != INTERCEPT and meant[label].title != label
        owners = {kind for part, kind in kinds.items() if component in (None, part)}
        senses[label] = meant[label].title if is_effect else (name, component, term, owners)
    return senses


def carried_over(fixed: Mapping[str, float], old: Space, new: Space) -> tuple[dict[str, float], list[str]]:
    """The known values that mean the same in another model, in its own labels and signs; and the others' titles."""
    before, after, was, now = _senses(old), _senses(new), meanings(old), meanings(new)
    kept, freed = {}, []
    for label, parameter in zip(old.labels, old.parameters, strict=True):
        if (value := fixed.get(label, fixed.get(parameter._replace(component=None).label))) is None:
            continue
        if same := next((other for other, sense in after.items() if sense == before[label]), None):
            kept[same] = value * was[label].sign * now[same].sign
        else:
            freed.append(was[label].title)
    return kept, freed


def with_guesses(roles: Mapping[str, Any], table: Table) -> dict[str, Any]:
    """If no column has a role yet, the guesses, marked so that the reader may doubt them."""
    taken, found = columns_of(roles, NEVER_GUESSED), {}
    if not roles.keys() & GUESSED:
        found = guess_history(table, taken, roles) if roles.keys() & OWNERS else guess_roles(table, taken)
    guessed = [role for role in found if role in GUESSED]
    return {**found, **roles, **({"guessed": guessed} if guessed else {})}
