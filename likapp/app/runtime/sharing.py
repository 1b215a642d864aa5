"""Results that are the same for every visitor, which a process computes once.

A key must determine its result wholly, from what ships with the app: nothing made from a visitor's data comes here.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import panel as pn

T = TypeVar("T")
KEPT = 128  # results: the examples, and the lesson settings that a class is looking at

_lock = threading.Lock()
_results: OrderedDict[Hashable, Any] = OrderedDict()


def once(key: Hashable, compute: Callable[[], T]) -> Callable[[], T]:
    """`compute`, but taking what has been computed under `key`, unless that is None. Nobody may change the result."""
    if key is None or pn.state.curdoc is None:  # in a notebook the user holds the results, and may change them
        return compute

    def shared() -> T:
        result = compute() if (found := _results.get(key)) is None else found
        with _lock:
            result = _results.setdefault(key, result)  # unless another visitor's was kept first
            _results.move_to_end(key)
            if len(_results) > KEPT:
                _results.popitem(last=False)
        return result

    return shared
