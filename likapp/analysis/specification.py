"""What is asked: the data, how to read it, the model and the questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from likapp.analysis.questions import USUAL, Question
from likapp.data import LifeData, Limits, Table
from likapp.inference.describing import unrestricted_space
from likapp.inference.quantities import Quantity
from likapp.models.building import Formulas, parameter_labels, shared_names
from likapp.models.errors import ModelError
from likapp.models.formulas.relations import formula_of
from likapp.models.formulas.terms import columns_in
from likapp.models.masking import Masking


@dataclass(frozen=True, eq=False)
class Source:
    """Where the data came from. `content` is anything that `read` takes, or `LifeData`."""

    content: Any = field(repr=False)
    name: str = ""
    credit: str = ""
    roles: Mapping[str, Any] | None = None  # that are known to suit it
    is_file: bool = True  # whether the user has it under this name
    path: str = ""  # as the user gave it
    table: Table | None = field(default=None, repr=False)  # its cells, once it is opened; None for `LifeData`
    limits: Limits | None = None


def plain(value: Any) -> Any:
    """A copy in Python's own types, as far as NumPy's and the containers go."""
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(plain, value))
    return value.item() if isinstance(value, np.generic) else value


@dataclass(frozen=True)
class Specification:
    """Every choice of an analysis, as `analyse` takes them. Results hold theirs as `specification`.

    Parameters
    ----------
    source, roles
        The data, and keywords for `read`.
    model, shared, fixed, formula, masking
        As for `fit`.
    depends_on
        Makes a formula from columns and relations, as in `{"celsius": "arrhenius"}`.
    at
        The use condition, at which the questions are answered. A category that it leaves out is at its baseline.
    questions
        The quantities to bound; by default the B10 life.
    forecast
        A mapping with "ahead", "until_age", "shipment", "every", "cost" and "component", each optional.
    decisions
        Mappings such as `{"decide": "replace", "planned": 100, "failure": 1000}`, `{"decide": "fix", "by": 500,
        "component": "seal", "factor": 2}` and `{"decide": "warranty", "claims": 2, "length": 12, "cost": 40}`.
    k, level, side
        Bounds have the `level`, if there is one, and otherwise that which goes with `k`. The side is "both", "lower" or
        "upper".
    seed, replicates, bootstrap_kind
        The seed of every simulation, and the size and kind of the bootstrap.
    title, notes
        Of the report.
    strict
        If false, a choice that does not apply to the data is passed over, as the app's controls need.

    Examples
    --------
    >>> lk.analyse(lk.example("generator_fans"), level=0.9).specification.level
    0.9
    """

    source: Source
    roles: Mapping[str, Any] = field(default_factory=dict)
    model: Any = "weibull"
    shared: Sequence[str] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    depends_on: Mapping[str, str] = field(default_factory=dict)
    formula: Formulas = None
    masking: Masking = None
    at: Mapping[str, Any] = field(default_factory=dict)
    questions: Sequence[Quantity | Question] = USUAL
    forecast: Mapping[str, Any] | None = None
    decisions: Sequence[Mapping[str, Any]] = ()
    k: float = 8
    level: float | None = None
    side: str = "both"
    seed: int = 1
    replicates: int = 0
    bootstrap_kind: str = "cases"
    title: str = ""
    notes: str = ""
    strict: bool = True

    def __post_init__(self) -> None:
        for name in CHOICES:
            value = getattr(self, name)
            if name == "shared":
                value = tuple(shared_names(value))
            elif name == "questions":
                value = (value,) if isinstance(value, Quantity) else tuple(value)
            elif name == "decisions":
                value = tuple(map(plain, [value] if isinstance(value, Mapping) else value))
            elif value is None and name in ("roles", "fixed", "depends_on", "at"):
                value = {}
            else:
                value = plain(value)
            object.__setattr__(self, name, value)

    def changed(self, **choices: Any) -> "Specification":
        """A copy with other choices. A new `k` ends a level that was chosen before."""
        if unknown := choices.keys() - {"source", "strict", *CHOICES}:
            raise TypeError(f"There is no choice {min(unknown)!r}. The choices are {', '.join(CHOICES)}.")
        if "k" in choices:
            choices.setdefault("level", None)
        return replace(self, **choices)

    @property
    def written_formula(self) -> Formulas:
        """The formula in force."""
        return self.formula or formula_of(self.depends_on)

    @property
    def covariates(self) -> list[str]:
        """The columns that it names."""
        table, content = self.source.table, self.source.content
        columns = list(table.frame) if table else content.covariates if isinstance(content, LifeData) else ()
        try:
            return list(columns_in(self.formula, columns) if self.formula else self.depends_on)
        except ModelError:  # fitting says why
            return []


CHOICES = tuple(item.name for item in fields(Specification) if item.name not in ("source", "strict"))


def model_keywords(specification: Specification, data: LifeData) -> dict[str, Any]:
    """The `model`, `shared`, `formula`, `masking` and `fixed` with which the data is fitted."""
    given = {name: getattr(specification, name) for name in ("model", "shared", "fixed", "masking")}
    if specification.strict:
        return given | {"formula": specification.written_formula}
    keywords, fixed = applicable_model(specification, data), dict(specification.fixed)
    try:
        space = unrestricted_space(data, **keywords) if fixed else None
    except ModelError:  # fitting says why
        space = None
    if space:
        known = {*space.labels, *(parameter._replace(component=None).label for parameter in space.parameters)}
        fixed = {label: value for label, value in fixed.items() if label in known}
    if isinstance(masking := specification.masking, Mapping):
        masking = {component: factor for component, factor in masking.items() if component in data.components}
    elif not data.has_teardowns:
        masking = None
    return keywords | {"fixed": fixed, "masking": masking or None}


def applicable_model(specification: Specification, data: LifeData) -> dict[str, Any]:
    """The model, less any choices about components or parameters that the data or the families do not have."""
    model, shared, formula = specification.model, specification.shared, specification.written_formula
    if isinstance(model, Mapping):
        model = {component: model.get(component, "weibull") for component in data.components}
    for family in model.values() if isinstance(model, Mapping) else [model]:
        if isinstance(family, ModelError):  # a hazard with a mistake in it
            raise family
    names = [label.partition("[")[0] for label in parameter_labels(model, data.components, ())]
    if formula and set(shared) - set(names):
        space = unrestricted_space(data, model=model, formula=formula)
        names += [name for p in space.parameters if p.term for name in (p.term, p._replace(component=None).label)]
    return {"model": model, "shared": tuple(name for name in shared if names.count(name) > 1), "formula": formula}
