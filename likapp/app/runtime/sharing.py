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


def is_shared() -> bool:
    """Only served pages share. In a notebook the user holds the results, and may change them."""
    return pn.state.curdoc is not None


def recall(key: Hashable) -> Any:
    with _lock:
        if key in _results:
            _results.move_to_end(key)
        return _results.get(key)


def keep(key: Hashable, result: T) -> T:
    """The result that all are to use: this one, unless another was kept first."""
    with _lock:
        result = _results.setdefault(key, result)
        if len(_results) > KEPT:
            _results.popitem(last=False)
        return result


def once(key: Hashable, compute: Callable[[], T]) -> Callable[[], T]:
    """`compute`, but taking what has been computed under `key`, unless that is None. Nobody may change the result."""
    if key is None or not is_shared():
        return compute
    return lambda: found if (found := recall(key)) is not None else keep(key, compute())
