"""The covariates of a model: the design matrix of its formulas, for the data's rows or for one condition.

The solver never sees a formula's own columns. They are centred and made orthogonal with unit variance, so that the fit
is the same whatever a covariate's unit or origin, and however strongly the terms are correlated.
"""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from likapp.models.errors import ModelError
from likapp.models.formulas.relations import refuse_another_scale
from likapp.models.formulas.terms import Orders, Terms, Values, as_among, columns_in, level_name

COLLINEAR = 1e-10  # the share of a column that the others leave unexplained, if it is only rounding error


class Block:
    """One formula's part of the design matrix: a column of ones, then its terms' standardised columns."""

    def __init__(self, terms: Terms, values: Values, lines: np.ndarray, start: int) -> None:
        self.terms, self.columns_used = terms, columns_in(terms.formula, values)
        matrix = self._matrix(values, lines)
        self.columns = slice(start, start + 1 + len(self.terms.labels))
        self._centre = matrix.mean(axis=0)
        centred = matrix - self._centre
        spread = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(matrix))
        constant = spread <= 1e-14 * np.abs(self._centre)
        spread = np.where(constant, np.maximum(np.abs(self._centre), 1), spread)
        triangle = np.linalg.qr(centred, mode="r") * ~constant / spread / np.sqrt(len(matrix))
        self._triangle = np.vstack([triangle, np.zeros((len(spread) - len(triangle), len(spread)))])
        # A column that the others explain keeps a place, because its coefficient may be known.
        lacking = np.abs(np.diag(self._triangle)) < COLLINEAR
        signs = np.where(np.diag(self._triangle) < 0, -1, 1)[:, None]
        self._whitening = (self._triangle * signs + np.diag(lacking)) * spread
        self.of_the_data = self._standardised(centred)

    @property
    def standardising(self) -> np.ndarray:
        """The matrix that turns the intercept and coefficients into those of the standardised columns."""
        return np.block([[np.ones((1, 1)), self._centre[None]], [np.zeros((len(self._centre), 1)), self._whitening]])

    def _matrix(self, values: Values, lines: np.ndarray | None) -> np.ndarray:
        matrix = self.terms.matrix(values)
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            label = self.terms.labels[column]
            where = ", ".join(f"{name} = {level_name(values[name][row])}" for name in values if name in label)
            place = "" if lines is None else f" in row {lines[row]}"
            raise ModelError(f"{label} has no value{place}, where {where}. Correct that, or choose another relation.")
        return matrix

    def _standardised(self, centred: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(centred)), centred @ np.linalg.inv(self._whitening)])

    def design(self, values: Values) -> np.ndarray:
        return self._standardised(self._matrix(values, None) - self._centre)

    def refuse_collinear(self, free: np.ndarray) -> None:
        """`free` says which terms' coefficients are to be estimated."""
        if not free.any():
            return
        _, sizes, directions = np.linalg.svd(self._triangle[:, free])
        involved = (np.abs(directions[sizes < COLLINEAR]) > 1e-6).any(axis=0)
        names = list(np.array(self.terms.labels)[free][involved])
        if len(names) == 1:
            known = "activation energy" if names[0].startswith(("arrhenius", "eyring")) else "coefficient"
            raise ModelError(f"{names[0]} is the same in every row. Leave it out, or fix its {known} at a known value.")
        if names:
            raise ModelError(
                f"The terms {', '.join(names)} are collinear: in this data each follows from the others, so their "
                "effects cannot be told apart. Leave one out, or fix its coefficient."
            )


class Covariates:
    """`blocks` has an entry for each distinct formula, and the design matrix has their columns side by side.

    `units` has the unit that a column's cells were written with, if any. The `changing` columns change in steps
    during a life. Covariates `of_repairs` stretch the age at which repairs come, and not a life.
    """

    def __init__(
        self,
        formulas: Iterable[str],
        available: Values,
        lines: np.ndarray,
        orders: Orders | None = None,
        units: Mapping[str, str] | None = None,
        *,
        changing: Iterable[str] = (),
        of_repairs: bool = False,
    ) -> None:
        self.blocks: dict[str, Block] = {}
        self.changing, self.of_repairs = list(changing), of_repairs
        formulas = list(dict.fromkeys(formulas))
        self.columns = list(dict.fromkeys(name for formula in formulas for name in columns_in(formula, available)))
        if missing := [name for name in self.columns if name not in available]:
            raise ModelError(
                f"The formula uses {missing[0]!r}, which is not among the data's covariates. Read the data with "
                f"covariates={self.columns}."
            )
        values, self.width = {name: available[name] for name in self.columns}, 0
        for formula in formulas:
            terms = Terms(formula, values, orders or {})
            for function, column in terms.temperatures:
                refuse_another_scale(function, column, (units or {}).get(column, ""))
            self.blocks[formula] = Block(terms, values, lines, self.width)
            self.width = self.blocks[formula].columns.stop
        self.levels = {name: own for block in self.blocks.values() for name, own in block.terms.levels.items()}
        self._numeric = [name for name in self.columns if values[name].dtype != object]
        self.ranges = {
            name: (float(values[name].min()), float(values[name].max()))
            for name in self._numeric
            if name not in self.levels
        }

    def take_design(self) -> np.ndarray:
        """The design matrix of the data's own rows. It is handed over once, so that the model does not carry it."""
        parts = [vars(block).pop("of_the_data") for block in self.blocks.values()]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def design(self, values: Values) -> np.ndarray:
        """Rows × `width`."""
        return np.hstack(
            [block.design({name: values[name] for name in self.columns}) for block in self.blocks.values()]
        )

    def spelt(self, condition: Mapping[str, Any] | None) -> dict[str, Any]:
        """A condition with its columns named as the data names them."""
        found = {as_among(name, self.columns): value for name, value in (condition or {}).items()}
        if len(found) < len(condition or {}):
            raise ValueError(f"The condition {condition} gives a column twice.")
        return found

    def at(self, condition: Mapping[str, Any] | None) -> np.ndarray:
        """The design matrix's row for a condition that the user gave."""
        condition = self.spelt(condition)
        if unknown := [name for name in condition if name not in self.columns]:
            raise ValueError(
                f"Life does not depend on {unknown[0]!r} in this model, only on {', '.join(self.columns)}."
            )
        if missing := [name for name in self.columns if name not in condition]:
            example = {
                name: self.levels[name][0] if name in self.levels else self.ranges[name][0] for name in self.columns
            }
            raise ValueError(f"Life depends on {', '.join(missing)}: give the condition, as in at={example}.")
        return self.design({name: self._value(name, condition[name]) for name in self.columns})[0]

    def _value(self, name: str, given: Any) -> np.ndarray:
        if name in self._numeric and (written := re.fullmatch(r"(-?[\d.]+) ?[^\d.]+", str(given))):
            given = float(written[1])  # with its unit, as the column may have it: "12V"
        if name in self.levels:
            spelt = level_name(given.item() if isinstance(given, np.generic) else given)
            same = [level for level in self.levels[name] if level.casefold() == spelt.strip().casefold()]
            if not same:
                raise ValueError(f"The data has no {name} {spelt!r}. It has {', '.join(self.levels[name])}.")
            given = spelt if spelt in same else same[0]
        elif not (isinstance(given, Real) and np.isfinite(float(given))):
            raise ValueError(f"{name} must be a number; got {given!r}.")
        return np.array([float(given)]) if name in self._numeric else np.array([given], object)

    def outside(self, condition: Mapping[str, Any]) -> list[str]:
        """How far each of a condition's numbers lies beyond the data's."""
        phrases, condition = [], self.spelt(condition)
        for name, (low, high) in self.ranges.items():
            if not low <= (value := float(condition[name])) <= high:
                gap, edge = (low - value, "below the lowest") if value < low else (value - high, "above the highest")
                share = f", or {gap / (high - low):.2g} times the range" if high > low else ""
                phrases.append(f"{name} = {value:g} is {gap:.4g} {edge} in the data ({low:g} to {high:g}){share}")
        return phrases
