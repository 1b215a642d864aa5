"""Keeping a visitor's choices of columns consistent with each other."""

from likapp.data import Table
from likapp.data.guessing.guess import guess
from likapp.data.roles import NEVER_GUESSED, columns_of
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
    return reassigned(roles, {role: value, "settled": [*settled, role] if not value and role in TOPICS else settled})


def with_guesses(roles: Mapping[str, Any], table: Table) -> dict[str, Any]:
    """If no column has a role yet, the guesses, marked so that the reader may doubt them."""
    found = {} if roles.keys() & GUESSED else guess(table, columns_of(roles, NEVER_GUESSED))
    guessed = [role for role in found if role in GUESSED]
    return {**found, **roles, **({"guessed": guessed} if guessed else {})}
