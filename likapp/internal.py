"""The package's own way into its public objects.

A result such as `Fit` shows users a few stable names. Plots, exports and the app need more: the optimum, the
coordinates, a cache. Each such object therefore keeps its workings in one object with a declared interface, and
`internals` hands that over. It is not public, and may change with any release.
"""

from typing import Generic, TypeVar

Workings = TypeVar("Workings")


class HasInternals(Generic[Workings]):
    _internals: Workings


def internals(owner: HasInternals[Workings]) -> Workings:
    return owner._internals
