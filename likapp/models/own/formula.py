"""A hazard typed as text. It is checked against a whitelist and interpreted, never evaluated as Python."""

import ast
import keyword
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from likapp.models.errors import ModelError

MAX_LENGTH, MAX_DEPTH, MAX_PARAMETERS = 200, 20, 8
FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(np, name) for name in ("exp", "log", "sqrt", "abs", "sin", "cos", "tanh")
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_NAME = r"(?<![\w.])[A-Za-z_]\w*"
_EULER = r"(?<![\w.])[eE](?=[ )]*(?:\^|\*\*))"
Node = float | str | tuple[Any, ...]  # a number, a name, or a function with its operands


class Formula:
    """Callable as `formula(t, *parameters)`. Names other than t, pi, functions and the e of e^x are parameters."""

    def __init__(self, text: str) -> None:
        self.text, self.parameters = text.strip(), list[str]()
        if not self.text:
            raise ModelError("Type a hazard as a function of t, such as a + b*t^2.")
        if len(self.text) > MAX_LENGTH:
            raise ModelError(f"The formula has {len(self.text)} characters; the limit is {MAX_LENGTH}.")
        if stray := re.search(r"[^A-Za-z0-9_.+\-*/^() ]", self.text):
            raise self._mistake(
                f"{stray[0]!r} is not allowed; use numbers, names, + - * / ^ and brackets", stray.start()
            )
        # `lambda` is a natural name for a rate, so no name may look like a keyword to the parser.
        self._source = re.sub(_NAME, lambda name: "x" * len(name[0]), self.text).replace("^", "**")
        if run_on := re.search(r"(?<![\w.])(?>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?=[A-Za-z_])", self.text):
            raise self._mistake("Write * to multiply", run_on.end())
        try:
            tree = ast.parse(self._source, mode="eval")
        except SyntaxError as error:
            problem = "The brackets do not match" if text.count("(") != text.count(")") else "Something is missing"
            raise self._mistake(problem, self._place(error.offset - 1) if error.offset else len(self.text)) from None
        self._constants = {"pi": "pi"} | dict.fromkeys(re.findall(_EULER, self.text), "e")  # by NumPy's names
        self._tree = self._translate(tree.body, 1)
        self._refuse_mistaken_names()
        if not 1 <= len(self.parameters) <= MAX_PARAMETERS:
            raise ModelError(f"The formula needs 1 to {MAX_PARAMETERS} parameters; it has {len(self.parameters)}.")

    def _refuse_mistaken_names(self) -> None:
        """A name that was meant as the time or a constant would be fitted as a parameter."""
        names = list(re.finditer(_NAME, self.text))
        for name in names:
            if self._constants.get(name[0]) == "e" and not re.compile(_EULER).match(self.text, name.start()):
                raise self._mistake(f"{name[0]} is 2.718… in {name[0]}^, so give this another name", name.start())
            is_a_scale = re.search(rf"\bt *[-/] *{name[0]}\b", self.text)  # as in (t/T)^b
            if name[0] in self.parameters and name[0].lower() in ("t", "time", "pi") and not is_a_scale:
                raise self._mistake("Write t for time and pi for π, or give a parameter another name", name.start())
        if len(self.parameters) > 1 and all(name[0] != "t" for name in names):
            raise ModelError(f"Write t for time. Without it, {', '.join(self.parameters)} are all parameters.")

    def _place(self, offset: int) -> int:
        """An offset in the parsed source, where ^ takes two characters, as one in the user's text."""
        return [i for i, character in enumerate(self.text + " ") for _ in range(1 + (character == "^"))][
            min(offset, len(self._source))
        ]

    def _mistake(self, problem: str, place: int) -> ModelError:
        return ModelError(f"{problem}, at character {place + 1}: {self.text[:place]}▶{self.text[place:]}")

    def _name(self, node: ast.Name) -> str:
        return self.text[self._place(node.col_offset) :][: len(node.id)]

    def _translate(self, node: ast.expr, depth: int) -> Node:
        place = self._place(node.col_offset)
        if depth > MAX_DEPTH:
            raise self._mistake(f"The formula is nested more than {MAX_DEPTH} deep", place)
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name():
                name = self._name(node)
                if name in FUNCTIONS:
                    raise self._mistake(f"{name} needs brackets, as in {name}(t)", place)
                if name not in ("t", *self._constants, *self.parameters):
                    self.parameters.append(name)
                return getattr(np, self._constants[name]) if name in self._constants else name
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)], self._translate(left, depth + 1), self._translate(right, depth + 1)
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)], self._translate(operand, depth + 1)
            case ast.Call(ast.Name() as function, [operand], []) if self._name(function) in FUNCTIONS:
                return FUNCTIONS[self._name(function)], self._translate(operand, depth + 1)
            case ast.Call():
                raise self._mistake(f"Write * to multiply, or use one of {', '.join(FUNCTIONS)} on one value", place)
        raise self._mistake("This is not arithmetic", place)

    def __call__(self, t: Any, *theta: Any) -> Any:
        values = dict(zip(self.parameters, theta, strict=True), t=t)

        def value(node: Node) -> Any:
            if isinstance(node, tuple):
                return node[0](*map(value, node[1:]))
            return values[node] if isinstance(node, str) else node

        return value(self._tree)

    def as_python(self) -> str:
        """A lambda that computes the same, with NumPy as `np`."""
        reserved = {*keyword.kwlist, "np", "__debug__"}
        names = {name: f"{name}_value" if name in reserved else name for name in self.parameters}
        names |= {name: f"np.{self._constants.get(name, name)}" for name in (*FUNCTIONS, *self._constants)}
        body = re.sub(_NAME, lambda name: names.get(name[0], name[0]), self.text).replace("^", "**")
        return f"lambda t, {', '.join(names[name] for name in self.parameters)}: {body}"

    @np.errstate(all="ignore")
    def suggest_start(self, time: float) -> dict[str, float]:
        """Powers of a typical `time` that make the hazard about 1/time, with every parameter having a say."""
        size, powers = len(self.parameters), np.array([0, -1, 1, -2, -3, -4])
        picks = np.random.default_rng(0).integers(len(powers), size=(size, 4000, 1))
        picks[:, 0] = 0
        theta, t = time ** powers[picks].astype(float), time * np.array([0.2, 1, 3])

        def log_hazard(values: np.ndarray) -> np.ndarray:
            return np.log(self(t, *values) * time) + np.zeros_like(t)

        centre = log_hazard(theta)
        miss = (centre**2).mean(axis=1)
        for nudge in 1 + 0.01 * np.eye(size)[..., None, None]:
            miss += np.log(100 * np.abs(log_hazard(theta * nudge) - centre).max(axis=1) + 1e-30) ** 2
        best = theta[:, np.nan_to_num(miss, nan=np.inf).argmin(), 0]
        return {name: float(f"{value:.1g}") for name, value in zip(self.parameters, best, strict=True)}
