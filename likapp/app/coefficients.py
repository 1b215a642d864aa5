"""A formula's coefficients in the user's terms: an activation energy, an exponent, a life ratio."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from likapp.models.formulas.covariates import Covariates
from likapp.models.formulas.relations import RELATIONS
from likapp.models.space import Space

# The sign with which a parameter's linear form adds to the log of life. A Gompertz rate scales the hazard instead.
TOWARDS_LIFE = {"scale": 1, "mu": 1, "rate": -1}
INTERCEPT = "Intercept"


class Meaning(NamedTuple):
    """A parameter as it is shown: `sign` times its value, or the exponential of that for a ratio."""

    title: str
    sign: int = 1
    is_ratio: bool = False

    @np.errstate(over="ignore")
    def shown(self, values: object) -> np.ndarray:
        signed = self.sign * np.asarray(values, float)
        return np.exp(signed) if self.is_ratio else signed

    def coefficient(self, shown: float) -> float:
        """The inverse of `shown`."""
        if self.is_ratio and not shown > 0:
            raise ValueError(f"A life ratio must be above 0; got {shown:g}.")
        return self.sign * float(np.log(shown) if self.is_ratio else shown)

    def error(self, estimate: float, error: float) -> float:
        """The standard error of what is shown, by the delta method."""
        return float(error * self.shown(estimate)) if self.is_ratio and np.isfinite(error) else error


def _known_terms(covariates: Covariates) -> Iterator[tuple[str, str, Meaning]]:
    """Each term that the pickers can make, as labels spell it, with its column and its meaning on the log of life."""
    for column, (baseline, *others) in covariates.levels.items():
        for level in others:
            ratio = Meaning(f"Life ratio, {column} {level} against {baseline}", is_ratio=True)
            for term in (column, f"C({column})"):
                yield f"{term}[T.{level}]", column, ratio
    for column in covariates.ranges:
        yield f"log({column})", column, Meaning(f"Inverse power exponent, {column}", -1)
        yield column, column, Meaning(f"Change in log life per unit of {column}")
        for function in (relation.function for relation in RELATIONS.values() if relation.unit):
            yield f"{function}({column})", column, Meaning(f"Activation energy (eV), {column}")


def meanings(space: Space) -> dict[str, Meaning]:
    """By label. They all stay as they are if the formula does more than stretch time by one term per column."""
    plain = {label: Meaning(label) for label in space.labels}
    system = space.system()
    if system.covariates is None:
        return plain
    known = {term: (column, meaning) for term, column, meaning in _known_terms(system.covariates)}
    worded, used = dict(plain), set()
    for label, (name, component, term) in zip(space.labels, space.parameters, strict=True):
        owners = [
            f.base for part, f in zip(space.components, system.families, strict=True) if component in (None, part)
        ]
        if term is None or any(family.user_defined or family.name == "gompertz" for family in owners):
            continue
        whose = f" [{component}]" if component is not None and len(space.components) > 1 else ""
        if term == INTERCEPT:
            worded[label] = Meaning(f"Intercept of {'mu' if name == 'mu' else f'log {name}'}{whose}")
            continue
        if name not in TOWARDS_LIFE or term not in known:
            return plain
        column, meaning = known[term]
        if column in system.covariates.ranges and (component, column) in used:
            return plain
        used.add((component, column))
        worded[label] = meaning._replace(title=meaning.title + whose, sign=meaning.sign * TOWARDS_LIFE[name])
    return worded if len({meaning.title for meaning in worded.values()}) == len(worded) else plain


def reworded_estimates(table: pd.DataFrame, meant: Mapping[str, Meaning]) -> pd.DataFrame:
    """A table from `estimates`, still to be cut to one side, with each row as it is shown."""
    table = table.copy()
    for label, meaning in meant.items():
        if meaning == Meaning(label):
            continue
        row = table.loc[label].copy()
        table.loc[label, "estimate"] = meaning.shown(row["estimate"])
        table.loc[label, "se"] = meaning.error(row["estimate"], row["se"])
        for lower in (name for name in table if name.endswith("lower")):
            ends = [lower, lower.replace("lower", "upper")]
            table.loc[label, ends] = meaning.shown(row[ends])[:: meaning.sign]
    return table.rename(index=lambda label: meant[label].title)


def reworded_columns(table: pd.DataFrame, meant: Mapping[str, Meaning], count: int) -> pd.DataFrame:
    """A profile or replicates, with the first `count` columns, which are parameters, as they are shown."""
    table = table.copy()
    labels = list(table.columns[:count])
    for label in labels:
        table[label] = meant[label].shown(table[label])
    return table.rename(columns={label: meant[label].title for label in labels})
