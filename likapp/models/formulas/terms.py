"""One regression formula: from its text and the covariates' values to the columns of a design matrix.

formulaic does the algebra and the coding of categories. It evaluates Python, so it is shown none of the user's text:
columns become v0, v1, ..., categories become numbers, and all that is left must be arithmetic or a listed function.
"""

import ast
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from likapp.models.errors import ModelError
from likapp.models.formulas.algebra import NEEDS_INTERCEPT, refuse_arithmetic

PER_EV = 11604.518  # kelvin in an electronvolt: 1 over Boltzmann's constant
MOST_CATEGORIES, MOST_COEFFICIENTS, LONGEST = 30, 200, 5000  # the last in characters
LARGEST_POWER = 10

Values = Mapping[str, np.ndarray]  # by column: floats, or the names of categories
Orders = Mapping[str, Sequence[str]]  # by column: the categories that come first, starting with the baseline


def _in_kelvin(relation: Callable[[Any], Any], zero: float, degree: float = 1) -> Callable[[Any], Any]:
    def function(temperature: Any) -> Any:
        kelvin = (temperature + zero) * degree
        return relation(np.where(kelvin > 0, kelvin, np.nan))

    return function


_SCALES = {"": (273.15, 1), "_kelvin": (0, 1), "_fahrenheit": (459.67, 5 / 9)}
FUNCTIONS: dict[str, Any] = {"log": np.log, "log10": np.log10, "exp": np.exp, "sqrt": np.sqrt, "I": lambda x: x}
for _suffix, _scale in _SCALES.items():
    FUNCTIONS[f"arrhenius{_suffix}"] = FUNCTIONS[f"eyring{_suffix}"] = _in_kelvin(lambda t: PER_EV / t, *_scale)
    FUNCTIONS[f"log_absolute{_suffix}"] = _in_kelvin(np.log, *_scale)

_NAME = r"`(?:[^`]|``)+`|[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|C\s*\(\s*(?P<category>{_NAME})\s*\)"
    rf"|(?P<function>[^\W\d]\w*)\s*\(|(?P<column>{_NAME})|(?P<operator>[-+*/:^()\s])|(?P<other>.)",
    re.DOTALL,
)


def quoted(column: str) -> str:
    """A column's name as a formula spells it."""
    return column if re.fullmatch(r"[A-Za-z_]\w*", column, re.ASCII) else "`" + column.replace("`", "``") + "`"


def _unquoted(name: str) -> str:
    return name[1:-1].replace("``", "`") if name.startswith("`") else name


def as_among(name: str, names: Collection[str]) -> str:
    """The one of `names` that is meant: exactly, or else ignoring case and spaces. Failing that, the name as given."""
    plain = "".join(str(name).casefold().split())
    same = [other for other in names if "".join(other.casefold().split()) == plain]
    return same[0] if len(same) == 1 else name


def _translate(formula: str, columns: Collection[str]) -> tuple[str, list[tuple[str, bool]]]:
    """The formula over v0, v1, ..., and for each of those its column and whether C() makes it a category."""
    if not isinstance(formula, str) or len(formula) > LONGEST:
        raise ModelError('A formula is text, such as "arrhenius(celsius) + supplier", of a few lines at most.')
    variables: dict[tuple[str, bool], str] = {}

    def safe(token: re.Match[str]) -> str:
        if name := token["column"] or token["category"]:
            column = as_among(_unquoted(name), columns)
            return variables.setdefault((column, bool(token["category"])), f"v{len(variables)}")
        if token["function"] == "C":
            raise ModelError(
                "C() takes only a column. To choose its baseline, read the data with baseline={column: category}, or "
                "give --baseline COLUMN=CATEGORY."
            )
        if token["other"] or (token["function"] and token["function"] not in FUNCTIONS):
            known = ", ".join(name for name in FUNCTIONS if not name.startswith("log_"))
            raise ModelError(
                f"The formula cannot hold {token['other'] or token['function']!r}. Use columns, + * : and C, {known}. "
                "Put a column's name in backticks if it has spaces or signs."
            )
        return f"{token['function']}(" if token["function"] else " " if token[0].isspace() else token[0]

    return _TOKEN.sub(safe, formula.strip().removeprefix("~")).replace("^", "**"), list(variables)


def columns_in(formula: str | Mapping[str, str] | None, columns: Collection[str] = ()) -> list[str]:
    """Spelt as among `columns`, if they are there."""
    texts = formula.values() if isinstance(formula, Mapping) else [formula] if formula else []
    return list(dict.fromkeys(column for text in texts for column, _ in _translate(text, columns)[1]))


def _refuse_huge_powers(text: str) -> None:
    """9**9**9 is short to write and takes for ever, and so does a product of thirty columns."""
    if text.count("*") + text.count("/") - 2 * text.count("**") > LARGEST_POWER:
        raise ModelError(f"A formula may have at most {LARGEST_POWER} products. Write single interactions as a:b.")
    for power in re.finditer(r"\*\s*\*\s*(\(?\s*-?[\d.]+\s*\)?)?\s*(\*\s*\*|[eE])?", text):
        exponent = ast.literal_eval(power[1].strip("() ")) if power[1] else np.inf
        if power[2] or abs(exponent) > LARGEST_POWER or len(re.findall(r"\*\s*\*", text)) > MOST_CATEGORIES:
            raise ModelError(f"A power in a formula must be a plain number, at most {LARGEST_POWER}.")


def level_name(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float | int) and not isinstance(value, bool) else str(value)


class Terms:
    """A formula bound to the categories that the data has. `labels` name its columns, other than the intercept."""

    def __init__(self, formula: str, values: Values, orders: Orders) -> None:
        self.formula, (self._text, self._variables) = formula, _translate(formula, values)
        if not self._variables:
            raise ModelError(f"The formula {formula!r} names no column.")
        self.levels = {
            name: _levels(name, values[name], orders.get(name, ()))
            for name, forced in self._variables
            if forced or values[name].dtype == object
        }
        calls = re.findall(r"((?:arrhenius|eyring)\w*)\(\s*v(\d+)\s*\)", self._text)
        self.temperatures = [(function, self._variables[int(i)][0]) for function, i in calls]  # taken as they stand
        self._spec: Any = None
        self.known: list[str] = []  # the terms whose coefficients the relation sets
        self.labels: list[str] = []
        self.categorical: list[bool] = []

    @np.errstate(all="ignore")
    def matrix(self, values: Values) -> np.ndarray:
        """Rows × labels; not finite where a function cannot take a value. The first call sets the labels."""
        frame = self._frame(values)
        found = self._spec.get_model_matrix(frame, context=FUNCTIONS) if self._spec else self._first_matrix(frame)
        return np.asarray(found, float)[:, 1:]

    def _first_matrix(self, frame: pd.DataFrame) -> Any:
        from formulaic import Formula  # slow to import, and needed only here
        from formulaic.errors import FormulaicError

        try:
            _refuse_huge_powers(self._text)
            categories = list(frame.select_dtypes("category"))
            refuse_arithmetic(self._text, categories, lambda part: self._label(part, quoted))
            factors = [factor.expr for term in Formula(self._text) for factor in term.factors]
            self._refuse_calculating_with(categories, factors)
            # Eyring's relation is Arrhenius's with a factor of the absolute temperature, whose power is known.
            if any("eyring" in factor[1:] for factor in factors):
                raise ModelError("Eyring's relation is a term of its own. Put any arithmetic inside its brackets.")
            known = dict.fromkeys(f.replace("eyring", "log_absolute") for f in factors if f.startswith("eyring"))
            self.known, parsed = list(map(self._label, known)), Formula(" + ".join([self._text, *known]))
            if (size := sum(map(self._most_columns, parsed))) > MOST_COEFFICIENTS:
                raise ModelError(f"The formula has some {size:,} coefficients, and the limit is {MOST_COEFFICIENTS}.")
            found = parsed.get_model_matrix(frame, output="numpy", na_action="ignore", context=FUNCTIONS)
        except ModelError:
            raise
        except (FormulaicError, SyntaxError, TypeError, ValueError, RecursionError, MemoryError):
            advice = "Check its brackets and signs, and put a column's name in backticks if it has spaces."
            raise ModelError(f"The formula {self.formula!r} cannot be worked out. {advice}") from None
        self._spec, names = found.model_spec, list[str](found.model_spec.column_names)
        if names[:1] != ["Intercept"]:
            raise ModelError(NEEDS_INTERCEPT)
        self.labels, self.categorical = list(map(self._label, names[1:])), ["[" in name for name in names[1:]]
        return found

    def _refuse_calculating_with(self, categories: list[str], factors: list[str]) -> None:
        for factor in set(factors) - set(categories):
            for variable in set(re.findall(r"\bv\d+", factor)) & set(categories):
                column = self._variables[int(variable[1:])][0]
                raise ModelError(
                    f"{self._label(factor)} needs numbers, but {column!r} is a category, with the values "
                    f"{', '.join(map(repr, self.levels[column]))}. Write each as a number, all in one unit."
                )

    def _most_columns(self, term: Any) -> int:
        """Known before any is made, so that a product of many categories takes no memory."""
        levels = {f"v{i}": len(self.levels.get(name, "")) - 1 for i, (name, _) in enumerate(self._variables)}
        return prod(max(levels.get(factor.expr, 1), 1) for factor in term.factors)

    def _frame(self, values: Values) -> pd.DataFrame:
        def variable(name: str, forced: bool) -> Any:
            if not forced and values[name].dtype != object:
                return values[name]
            codes, distinct = pd.factorize(values[name])
            places = np.array([self.levels[name].index(level_name(value)) for value in distinct.tolist()])
            return pd.Categorical.from_codes(places[codes], range(len(self.levels[name])))

        size = len(next(iter(values.values())))
        return pd.DataFrame({f"v{i}": variable(*used) for i, used in enumerate(self._variables)}, range(size))

    def _label(self, name: str, spelling: Callable[[str], str] = str) -> str:
        def spelt(found: re.Match[str]) -> str:
            column, forced = self._variables[int(found[1])]
            level = f"[{found[2] or ''}{self.levels[column][int(found[3])]}]" if found[3] else ""
            return (f"C({spelling(column)})" if forced else spelling(column)) + level

        return re.sub(r"\bv(\d+)\b(?:\[(T\.)?(\d+)\])?", spelt, name)


def _levels(name: str, values: np.ndarray, first: Sequence[str]) -> list[str]:
    """The first is the baseline."""
    distinct = pd.unique(values)
    if len(distinct) > MOST_CATEGORIES:
        raise ModelError(
            f"Column {name!r} has {len(distinct):,} categories, and the limit is {MOST_CATEGORIES}. If it holds serial "
            "numbers, leave it out; otherwise merge the rare categories."
        )
    if len(distinct) < 2:
        raise ModelError(f"Column {name!r} is {level_name(distinct[0])!r} in every row, so its effect cannot be seen.")
    names = [level_name(value) for value in sorted(distinct.tolist())]
    return [level for level in dict.fromkeys([*(as_among(level, names) for level in first), *names]) if level in names]
