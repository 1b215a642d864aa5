"""Outside a function, + - * / ^ combine terms. Where that is not what they seem to do, the formula is refused.

The algebra of terms takes 1/x, x^2, x*x and x - y all to be x.
"""

import ast
import re
from collections.abc import Callable, Collection

from likapp.models.errors import ModelError

NEEDS_INTERCEPT = "A formula needs its intercept. To set that, fix the coefficient ending in ~Intercept."


def refuse_arithmetic(text: str, categories: Collection[str], spelt: Callable[[str], str]) -> None:
    """`text` is over v0, v1, ..., of which some are `categories`; `spelt` gives a part of it in the user's names."""
    from formulaic import Formula  # slow to import

    def written(node: ast.expr) -> str:
        return ast.unparse(node).replace(" @ ", ":")

    def factors(node: ast.expr) -> set[str]:
        match node:
            case ast.Name() | ast.Call() if re.search(r"\bv\d", written(node)):
                return {written(node)}
            case ast.Constant(0) | ast.UnaryOp(ast.USub(), ast.Constant(1)) | ast.BinOp(_, ast.Sub(), ast.Constant(1)):
                raise ModelError(f"{NEEDS_INTERCEPT} Arithmetic goes inside I().")
            case ast.UnaryOp(ast.UAdd(), operand):
                return factors(operand)
            case ast.BinOp(ast.Constant(1), ast.Add(), rest) | ast.BinOp(rest, ast.Add(), ast.Constant(1)):
                if node in sums:  # that is the intercept, but in (x + 1):y it is not
                    return factors(rest)
            case ast.BinOp(ast.BinOp(_, ast.Add(), _) as base, ast.Pow(), ast.Constant(int(power))) if power > 0:
                if len(found := factors(base)) > 1:  # they and their interactions
                    return found
            case ast.BinOp(left, operator, right) if not (_is_number(left) or _is_number(right)):
                first, second = factors(left), factors(right)
                if isinstance(operator, ast.Sub):
                    is_algebra = set(Formula(written(right))) <= set(Formula(written(left)))
                else:
                    nests = isinstance(operator, ast.Div) and first <= set(categories)
                    crosses = nests or isinstance(operator, ast.Mult | ast.MatMult)
                    is_algebra = isinstance(operator, ast.Add) or (crosses and first.isdisjoint(second))
                if is_algebra:
                    return first | second
        part = written(node)
        raise ModelError(
            f"In a formula, {spelt(part)} is not arithmetic: outside a function, signs only combine terms. "
            f"To calculate it, write I({spelt(part.replace(':', ' * '))})."
        )

    sums = [ast.parse(text.strip().replace(":", "@"), mode="eval").body]
    while isinstance(last := sums[-1], ast.BinOp) and isinstance(last.op, ast.Add | ast.Sub):
        sums.append(last.left)
    factors(sums[0])


def _is_number(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and node.value != 0
