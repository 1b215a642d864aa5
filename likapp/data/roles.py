"""The roles that columns can have: which go together, and how they are kept with the result."""

from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from typing import Any

from likapp.data.cells import listed, quote
from likapp.data.errors import DataError
from likapp.data.limits import RAISE_LIMIT, Limits
from likapp.data.periods import CHART_OPTIONS

LISTS = ("candidates", "component_times", "component_status", "returned", "lives", "covariates")
TALLIES = ("failures", "suspensions", "inspected", "at_risk")
NUMBERS = (
    "time",
    "upper",
    "survivor_time",
    "count",
    "entry",
    "horizon",
    *TALLIES,
    "component_times",
    "lives",
    "shipped",
    "returned",
)
GUESSED = (*NUMBERS, "status", "cause", "candidates", "resolved", "component_status", "start", "end", "ship_period")
LEVEL = "level"  # the covariate that the headers of `lives` give
CHART = ("shipped", "returned", "ship_period")
OWNERS = ("system", "unit_id")  # they name the machine to which several rows belong
HISTORY_OPTIONS = {"ages": ("ages", "gaps"), "repair": ("minimal", "renewal")}
NEVER_GUESSED = ("group", "covariates", *OWNERS)
COLUMN_ROLES = (*GUESSED, *NEVER_GUESSED)
TOPICS = (
    *GUESSED,
    *CHART_OPTIONS,
    "codes",
    "warranty",
    "runout",
    "rounded",
    "separators",
    "drop_bad_rows",
    "units",
    "ages",
    "summaries",
    "teardowns",
    "edits",
    "formulas",
)  # that a doubt can be about
OUTCOMES = tuple(role for role in GUESSED if role not in ("entry", "horizon", "start", "ship_period"))
_NEEDS = {
    "shipped": ("returned",),
    "returned": ("shipped",),
    "ship_period": ("shipped",),
    "survivor_time": ("time",),
    "runout": ("time",),
    "inspected": ("failures",),
    "at_risk": ("failures",),
    "upper": ("time",),
    "start": ("end",),
    "end": ("start", *OWNERS),
    "in_service": OWNERS,
    "ages": OWNERS,
    "repair": ("system",),
    "component_status": ("component_times",),
    "resolved": ("cause", "candidates"),
    "codes": ("status", "component_status"),
}
_LISTS_EXCLUDE = ("status", "count", "cause", "candidates", "resolved", "start", "component_times", "entry", "horizon")
_ONE_ROW_EACH = (
    "upper",
    "horizon",
    "survivor_time",
    "component_times",
    "component_status",
    "lives",
    "rounded",
    *TALLIES,
    *CHART,
)
EXCLUDES = {
    "system": (*_ONE_ROW_EACH, "unit_id", "steps"),
    "unit_id": (*_ONE_ROW_EACH, "steps"),
    "steps": ("component_times", *CHART),
    "in_service": ("start", "time"),
    **dict.fromkeys((*CHART, *CHART_OPTIONS, "warranty"), tuple(role for role in GUESSED if role not in CHART)),
    "lives": (*(role for role in GUESSED if role != "lives"), "group"),
    "cause": ("candidates",),
    "start": ("time",),
    "component_times": ("time", "start", "status", "cause", "candidates", "resolved", "horizon"),
    "failures": _LISTS_EXCLUDE,
    "suspensions": _LISTS_EXCLUDE,
    "inspected": ("suspensions", "at_risk", "upper"),
    "at_risk": ("suspensions",),
    "survivor_time": ("upper", "failures", "suspensions"),
    "runout": ("upper", "failures", "suspensions"),
}
_PLAIN = {
    "upper": "upper end",
    "start": "start date",
    "end": "end date",
    "codes": "status codes",
    "resolved": "teardown",
}
_PLAIN |= {"survivor_time": "survivors' time", "inspected": "number inspected", "at_risk": "number at risk"}
_PLAIN |= {"unit_id": "unit's name", "in_service": "common start date", "ages": "choice of ages or gaps"}
_PLAIN |= {"shipped": "number shipped", "returned": "returns", "ship_period": "period of shipping"}


# In a description; other roles come at 3.
_ORDER = {"time": 0, "start": 0, "component_times": 0, "upper": 1, "end": 1, "status": 2, "covariates": 4}


class Roles(Mapping[str, Any]):
    """Keywords for `read`, which cannot be changed."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self._keywords = dict(keywords)

    def __getitem__(self, keyword: str) -> Any:
        return deepcopy(self._keywords[keyword])

    def __iter__(self) -> Iterator[str]:
        return iter(self._keywords)

    def __len__(self) -> int:
        return len(self._keywords)

    def __repr__(self) -> str:
        return repr(self._keywords)


def check_topics(topics: str | Iterable[str]) -> list[str]:
    topics = [topics] if isinstance(topics, str) else list(topics)
    if unknown := [topic for topic in topics if topic not in TOPICS]:
        raise DataError(f"There is no doubt about {listed(unknown)}. The topics are {listed(TOPICS, len(TOPICS))}.")
    return topics


def describe_columns(roles: Mapping[str, Any]) -> str:
    """Which column has which role, in plain words: time "hours", status "state"."""
    held = {role: columns_of(roles, (role,)) for role in roles if role in COLUMN_ROLES and roles[role]}
    return ", ".join(
        f"{_plain(role)} {listed(held[role], 30)}" for role in sorted(held, key=lambda role: _ORDER.get(role, 3))
    )


def as_keywords(roles: Mapping[str, Any]) -> str:
    """Keywords as a user would type them."""
    ordered = sorted(roles.items(), key=lambda item: _ORDER.get(item[0], 3))
    given = {role: value for role, value in ordered if value is not None and role != "guessed"}
    return ", ".join(f"{role}={quote(value) if isinstance(value, str) else value}" for role, value in given.items())


def columns_of(roles: Mapping[str, Any], names: tuple[str, ...]) -> list[str]:
    """The columns that have any of the named roles."""
    held = [column for name in names if name in roles for column in (roles[name] if name in LISTS else [roles[name]])]
    return [column for column in held if column is not True and (column != LEVEL or "lives" not in roles)]


def check(roles: Mapping[str, Any], limits: Limits) -> None:
    """Refuse roles that make no sense together."""
    if (options := sorted(roles.keys() & {*CHART_OPTIONS, "warranty"})) and not roles.keys() & CHART:
        raise DataError(f"The option {quote(options[0])} is for warranty charts, and this table was not read as one.")
    if "returned" in roles and "shipped" not in roles:
        raise DataError(
            "This looks like a warranty chart, but no column gives the number shipped. Add or choose one.",
            "(shipped= and returned= name a chart's columns; time= reads the table as lifetimes.)",
        )
    for role in roles:
        if role in _NEEDS and not roles.keys() & _NEEDS[role]:
            needed = _NEEDS[role][0]
            raise DataError(
                f"The {_plain(role)} cannot be used without the {_plain(needed)}. Choose that column too.",
                f"({role}= needs {needed}=.)",
            )
        for other in EXCLUDES.get(role, ()):
            if other in roles:
                raise DataError(f"Choose either the {_plain(role)} or the {_plain(other)}, not both.")
    if roles.keys() & {"inspected", "at_risk"} and "time" not in roles:
        raise DataError("Numbers of units cannot be used without the time. Choose that column too.")
    for role in ("candidates", "component_times"):
        if len(roles.get(role, ())) > limits.components:
            raise DataError(f"There are more than the limit of {limits.components} components.", RAISE_LIMIT)
    if len(roles.get("lives", ())) > limits.groups:
        raise DataError(f"There are more than the limit of {limits.groups:,} groups.", RAISE_LIMIT)
    if "component_status" in roles and len(roles["component_status"]) != len(roles["component_times"]):
        raise DataError("Choose one status column for each column of component times, in the same order.")
    columns = columns_of(roles, (*NUMBERS, "start", "end", "candidates", "status", *OWNERS))
    if "resolved" in roles:  # the cause may share the status's column, but the teardown shares none
        columns += [*(name for name in columns_of(roles, ("cause",)) if name not in columns), roles["resolved"]]
    if twice := [column for column in columns if columns.count(column) > 1]:
        raise DataError(f"Column {quote(twice[0])} is chosen twice. Give each column one role.")
    for role in OUTCOMES:
        if both := [column for column in columns_of(roles, (role,)) if column in roles.get("covariates", ())]:
            raise DataError(
                f"Column {quote(both[0])} is the {_plain(role)}, so it cannot be a covariate too. "
                "A covariate is known before the unit fails."
            )


def _plain(role: str) -> str:
    return _PLAIN.get(role, role.replace("_", " "))
