"""A hook that long computations call often, so that their caller can pause or cancel them."""

from collections.abc import Callable
from contextvars import ContextVar

hook: ContextVar[Callable[[], None] | None] = ContextVar("checkpoint", default=None)


def checkpoint() -> None:
    if callback := hook.get():
        callback()
