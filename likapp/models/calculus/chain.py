"""The chain rule for `Jet`s, from which one family is built out of others. An entry of 0.0 costs nothing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from likapp.models.calculus.jet import ONE, Jet, pairs


def _is_zero(entry: Any) -> bool:
    return isinstance(entry, float) and entry == 0


def _dot(*products: tuple[Any, Any]) -> Any:
    terms = [a * b for a, b in products if not (_is_zero(a) or _is_zero(b))]
    return sum(terms[1:], terms[0]) if terms else 0.0


def embedded(jet: Jet, start: int, size: int) -> Jet:
    """As a function of `size` parameters, among which its own come from `start` on."""
    if not jet.first:
        return jet
    own = dict(zip(pairs(len(jet.first)), jet.second, strict=True))
    first = [0.0] * start + list(jet.first) + [0.0] * (size - start - len(jet.first))
    return Jet(jet.value, first, [own.get((i - start, j - start), 0.0) for i, j in pairs(size)])


def added(a: Jet, b: Jet, sign: float = 1.0) -> Jet:
    def entries(left: Sequence[Any], right: Sequence[Any]) -> list[Any]:
        return [x if _is_zero(y) else x + y if sign > 0 else x - y for x, y in zip(left, right, strict=True)]

    return Jet(a.value + sign * b.value, entries(a.first, b.first), entries(a.second, b.second))


def added_apart(a: Jet, b: Jet) -> Jet:
    """Of two functions that have no parameter in common. Those of `b` come last, and have no formula."""
    own, more = len(a.first), len(b.first)
    if not (own and more):
        return (a if own else b)._replace(value=a.value + b.value)
    total = added(embedded(a, 0, own + more), embedded(b, own, own + more))
    return total._replace(designs=[*a.designs, *[ONE] * more] if a.designs else ())


def constant(value: Any, like: Jet) -> Jet:
    return Jet(value, [0.0] * len(like.first), [0.0] * len(like.second))


def log_sum(a: Jet, b: Jet) -> Jet:
    """log(eᵃ + eᵇ)."""
    value = np.logaddexp(a.value, b.value)
    if not a.first:
        return Jet(value)
    p, q = np.exp(a.value - value), np.exp(b.value - value)
    root = np.sqrt(p * q)  # taken first, so that a part with no share cancels its huge derivatives
    gaps = [_dot((root, x), (-root, y)) for x, y in zip(a.first, b.first, strict=True)]
    entries = zip(pairs(len(gaps)), a.second, b.second, strict=True)
    second = [_dot((p, x), (q, y), (gaps[i], gaps[j])) for (i, j), x, y in entries]
    return Jet(value, [_dot((p, x), (q, y)) for x, y in zip(a.first, b.first, strict=True)], second)


def substituted(outer: Jet, inner: Jet) -> Jet:
    """`outer` has one parameter more than `inner`, its last, for which `inner` is put in."""
    size, slope = len(inner.first), outer.first[-1]
    bends = dict(zip(pairs(size + 1), outer.second, strict=True))
    mixed = [_dot((1.0, bends[i, size]), (0.5, _dot((bends[size, size], inner.first[i])))) for i in range(size)]
    second = [
        _dot((1.0, bends[i, j]), (slope, entry), (mixed[i], inner.first[j]), (mixed[j], inner.first[i]))
        for (i, j), entry in zip(pairs(size), inner.second, strict=True)
    ]
    return Jet(outer.value, [_dot((1.0, outer.first[i]), (slope, inner.first[i])) for i in range(size)], second)
