"""Keeping a visitor's choices of columns consistent with each other."""

from collections.abc import Mapping
from typing import Any

from likapp.data import Table, guess_roles
from likapp.data.roles import EXCLUDES, GUESSED, NEVER_GUESSED, TOPICS, columns_of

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
    found = {} if roles.keys() & GUESSED else guess_roles(table, columns_of(roles, NEVER_GUESSED))
    guessed = [role for role in found if role in GUESSED]
    return {**found, **roles, **({"guessed": guessed} if guessed else {})}
