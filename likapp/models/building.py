"""From a model as the user gives it, with its formulas and its shared and fixed parameters, to a `System`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from likapp.models.coordinates import Parameter
from likapp.models.errors import ModelError
from likapp.models.families.catalogue import find_family
from likapp.models.families.family import Family
from likapp.models.formulas.covariates import Block, Covariates
from likapp.models.formulas.regression import Regression
from likapp.models.formulas.steps import Stepped
from likapp.models.formulas.terms import as_among
from likapp.models.links import Link
from likapp.models.masking import CHANCE, Chances, factors_for
from likapp.models.parameters import ParameterMap, standardised
from likapp.models.system import Model, System

Formulas = str | Mapping[str, str] | None
Names = Sequence[Sequence[str]]  # of each component's masking chances


def shared_names(shared: str | Iterable[str] | None) -> list[str]:
    return [shared] if isinstance(shared, str) else list(shared or ())


def families_for(model: Model, components: Sequence[str]) -> list[Family]:
    if not isinstance(model, Mapping):
        return [find_family(model)] * len(components)
    chosen = {str(component): family for component, family in model.items()}
    if set(chosen) != set(components):
        raise ModelError(f"Give a family for each of {', '.join(components)}; got {', '.join(chosen)}.")
    return [find_family(chosen[component]) for component in components]


def parameter_labels(model: Model, components: Sequence[str], shared: Collection[str]) -> list[str]:
    """Of a model without formulas."""
    families = zip(components, families_for(model, components), strict=True)
    named = (_parameter(name, part, components, shared) for part, f in families for name in f.parameters)
    return list(dict.fromkeys(parameter.label for parameter in named))


def _parameter(name: str, component: str, components: Sequence[str], shared: Collection[str]) -> Parameter:
    base, _, term = name.partition("~")
    common = len(components) == 1 or any(_plain(spelling) in map(_plain, shared) for spelling in (name, base, term))
    return Parameter(base, None if common else component, term or None)


def _plain(label: str) -> str:
    return "".join(label.split()).replace("^", "**")


def _respelt(label: str, terms: Collection[str]) -> str:
    """A coefficient's label, or a bare term, with its columns in the case that the data has them."""
    name, tilde, term = label.partition("~")
    plain = {_plain(known): known for known in terms}
    found = plain.get(as_among(_plain(term if tilde else label), plain))
    return label if found is None else f"{name}~{found}" if tilde else found


def formulas_for(formula: Formulas, model: Model, components: Sequence[str]) -> list[dict[str, str]]:
    """For each component, its parameters' formulas. The most specific key wins."""
    given = dict(formula) if isinstance(formula, Mapping) else {"": formula} if formula else {}
    found, known = [], dict[str, None]()
    for component, family in zip(components, families_for(model, components), strict=True):
        own, usual = {}, family.usual_for_covariates
        if not usual and given.keys() & {"", component}:
            example = {family.parameters[0]: given.get("") or given[component]}
            raise ModelError(f"Say which parameter of the {family.name} the formula is for, as in formula={example}.")
        for name in family.parameters:
            keys = [f"{name}[{component}]", component, name, ""] if name in usual else [f"{name}[{component}]", name]
            known |= dict.fromkeys(keys)
            if (key := next((key for key in keys if key in given), None)) is not None:
                own[name] = given[key]
        found.append({name: text for name, text in own.items() if str(text).strip() not in ("", "1", "None")})
    if unknown := [str(key) for key in given if key not in known]:
        raise ModelError(f"There is no {unknown[0]} to give a formula. The model has {', '.join(filter(None, known))}.")
    return found


def build_system(
    model: Model,
    components: Sequence[str],
    unit: float,
    shared: str | Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    formula: Formulas = None,
    covariates: Covariates | None = None,
    seen: Sequence[tuple[float, float]] = (),
    estimable: bool = True,
    masking: Chances | Mapping[str, float] | None = None,
) -> System:
    """Label the parameters of `model` on these components, for times near `unit`.

    `covariates` has the formulas, and `seen` each component's first failure and latest time, if there is data.
    Unless the model has to be `estimable`, its terms may be collinear.
    """
    families = [family.in_unit(unit) for family in families_for(model, components)]
    if seen:
        families = [family.seen_to_fail(*times) for family, times in zip(families, seen, strict=True)]
    if covariates:
        families = [
            Regression.of(family, [covariates.blocks.get(own.get(name, "")) for name in family.parameters])
            for family, own in zip(families, formulas_for(formula, model, components), strict=True)
        ]
        families = [Stepped.following(family, covariates.changing, covariates.width) for family in families]
        terms = {part for family in families for name in family.parameters for part in name.split("~", 1)}
        shared = [_respelt(name, terms) for name in shared_names(shared)]
        fixed = {_respelt(str(label), terms): value for label, value in (fixed or {}).items()}
    chances = masking if isinstance(masking, Chances) else None
    masked = [chances.names(j, components) if chances else [] for j in range(len(components))]
    free, held, mapping = _restricted(families, masked, components, set(shared_names(shared)), dict(fixed or {}))
    links, forms = list(free.values()), None
    if covariates:
        if estimable:
            _refuse_collinear(families, masked, mapping)
        is_slope = np.array([parameter.term not in (None, "Intercept") for parameter in free], bool)
        mapping, forms, lengths, origins = standardised(mapping, _standardising(families, masked), is_slope)
        links = [
            replace(link, unit=link.unit * length, offset=link.offset + link.unit * origin) if parameter.term else link
            for parameter, link, length, origin in zip(free, links, lengths, origins, strict=True)
        ]
    return System(
        tuple(parameter.label for parameter in free),
        tuple(links),
        held,
        tuple(components),
        tuple(free),
        forms,
        families=tuple(families),
        unit=unit,
        mapping=mapping,
        covariates=covariates,
        factors=factors_for(masking, components) if isinstance(masking, Mapping) else (),
        chances=chances,
    )


def _restricted(
    families: Sequence[Family], masked: Names, components: Sequence[str], shared: set[str], fixed: dict[str, float]
) -> tuple[dict[Parameter, Link], dict[str, float], ParameterMap]:
    """The free parameters, the fixed ones' values, and the map from the former to every component's own."""
    free, held, known = dict[Parameter, Link](), dict[str, float](), dict[str, None]()
    given = {_plain(str(label)): value for label, value in fixed.items()}
    sources, constants = [], []
    for component, family, chances in zip(components, families, masked, strict=True):
        for name, link in [*zip(family.parameters, family.links, strict=True), *dict.fromkeys(chances, CHANCE).items()]:
            parameter = _parameter(name, component, components, shared)
            known |= dict.fromkeys((name, label := parameter.label))
            value = given.get(_plain(label), given.get(_plain(name), _known_value(family, parameter)))
            if value is None:
                if free.setdefault(parameter, link) != link:
                    raise ModelError(f"{name} means different things in these families, so they cannot share it.")
            elif not link.range[0] < value < link.range[1]:
                raise ModelError("{} must be fixed between {:g} and {:g}; got {:g}.".format(label, *link.range, value))
            else:
                held[label] = float(value)
            sources.append(list(free).index(parameter) if value is None else -1)
            constants.append(0.0 if value is None else float(link.coordinate(value)))
    shareable = {_plain(part) for f in families for name in f.parameters for part in (name, *name.split("~", 1))}
    unknown = [str(label) for label in fixed if _plain(str(label)) not in set(map(_plain, known))]
    if unknown := unknown + [name for name in shared if _plain(name) not in shareable]:
        raise ModelError(f"Cannot fix or share {', '.join(sorted(unknown))}. The model has {', '.join(known)}.")
    return (
        free,
        held,
        ParameterMap((np.array(sources)[:, None] == np.arange(len(free))).astype(float), np.array(constants)),
    )


def _known_value(family: Family, parameter: Parameter) -> float | None:
    """Under Eyring's relation a rate goes as the absolute temperature, and a life as its inverse."""
    if isinstance(family, Regression) and parameter.term:
        block = family.blocks[family.base.parameters.index(parameter.name)]
        if block and parameter.term in block.terms.known:
            return 1.0 if parameter.name in family.rate_parameters else -1.0
    return None


def _refuse_collinear(families: Sequence[Family], masked: Names, mapping: ParameterMap) -> None:
    start = 0
    for family, chances in zip(families, masked, strict=True):
        is_free, start = mapping.sources[start:] >= 0, start + len(family.parameters) + len(chances)
        for block, span in zip(family.blocks, family.spans, strict=True) if isinstance(family, Regression) else ():
            if block and is_free[span][0]:
                block.refuse_collinear(is_free[span][1:])


def _standardising(families: Sequence[Family], masked: Names) -> np.ndarray:
    blocks: list[Block | None] = []
    for family, chances in zip(families, masked, strict=True):
        blocks += family.blocks if isinstance(family, Regression) else [None] * len(family.parameters)
        blocks += [None] * len(chances)
    return block_diag(*(block.standardising if block else np.eye(1) for block in blocks))
