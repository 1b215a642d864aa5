"""A formula's coefficients in the user's terms: an activation energy, an exponent, a life ratio."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from likapp.models.families.family import Family
from likapp.models.formulas.covariates import Covariates
from likapp.models.formulas.relations import RELATIONS
from likapp.models.links import Link, Log
from likapp.models.space import Space

INTERCEPT = "Intercept"


class Meaning(NamedTuple):
    """A parameter as it is shown: `sign` times its value, or the exponential of that for a ratio."""

    title: str
    sign: int = 1
    is_ratio: bool = False
    must_be_known: bool = False  # because its column has only one value

    @np.errstate(over="ignore")
    def shown(self, values: object) -> np.ndarray:
        signed = self.sign * np.asarray(values, float)
        return np.exp(signed) if self.is_ratio else signed

    def coefficient(self, shown: float) -> float:
        """The inverse of `shown`."""
        if self.is_ratio and not shown > 0:
            raise ValueError(f"A life ratio must be above 0; got {shown:g}.")
        return self.sign * float(np.log(shown) if self.is_ratio else shown)

    def link(self, raw: Link) -> Link:
        """From the coefficient's position to what is shown. With it the title is a target like any other."""
        if self.is_ratio:
            return Log(float(self.shown(raw.offset)), 0.0, raw.infinite_at, raw.bound, power=self.sign * raw.unit)
        return replace(raw, unit=self.sign * raw.unit, offset=self.sign * raw.offset)


def _known_terms(covariates: Covariates) -> Iterator[tuple[str, str, Meaning]]:
    """Each term that the pickers can make, as labels spell it, with its column and its meaning on the log of life."""
    life = "age" if covariates.of_repairs else "life"
    for column, (baseline, *others) in covariates.levels.items():
        for level in others:
            ratio = Meaning(f"{life.capitalize()} ratio, {column} {level} against {baseline}", is_ratio=True)
            for term in (column, f"C({column})"):
                yield f"{term}[T.{level}]", column, ratio
    for column in covariates.ranges:
        yield f"log({column})", column, Meaning(f"Inverse power exponent, {column}", -1)
        yield column, column, Meaning(f"Change in log {life} per unit of {column}")
        for function in (relation.function for relation in RELATIONS.values() if relation.unit):
            yield f"{function}({column})", column, Meaning(f"Activation energy (eV), {column}")


def _is_logged(family: Family, parameter: str) -> bool:
    return isinstance(family.links[family.parameters.index(parameter)], Log)


def meanings(space: Space) -> dict[str, Meaning]:
    """By label. They all stay as they are if the formula does more than stretch time by one term per column."""
    plain = {label: Meaning(label) for label in space.labels}
    if not space.is_coefficient.any():
        return plain
    system = space.system()
    assert system.covariates
    known = {term: (column, meaning) for term, column, meaning in _known_terms(system.covariates)}
    worded, used = dict(plain), set()
    for label, (name, component, term) in zip(space.labels, space.parameters, strict=True):
        owners = [
            f.base for part, f in zip(space.components, system.families, strict=True) if component in (None, part)
        ]
        if term is None or not all(family.stretches_life for family in owners):
            continue
        whose = f" [{component}]" if component is not None and len(space.components) > 1 else ""
        if term == INTERCEPT:
            worded[label] = Meaning(f"Intercept of {f'log {name}' if _is_logged(owners[0], name) else name}{whose}")
            continue
        signs = {family.stretches_life.get(name, 0) for family in owners}
        if signs not in ({1}, {-1}) or term not in known:
            return plain
        column, meaning = known[term]
        if column in system.covariates.ranges and (component, column) in used:
            return plain
        used.add((component, column))
        meaning = meaning._replace(must_be_known=len(set(system.covariates.ranges.get(column, ()))) == 1)
        worded[label] = meaning._replace(title=meaning.title + whose, sign=meaning.sign * signs.pop())
    return worded if len({meaning.title for meaning in worded.values()}) == len(worded) else plain
