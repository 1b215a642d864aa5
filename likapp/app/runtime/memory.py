"""Giving a visitor's memory back to the system, which glibc does only when asked."""

import ctypes
import sys
import threading

import panel as pn

M_ARENA_MAX = -8


def return_memory_on_leaving() -> None:
    """Call while a visitor's page is built."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "malloc_trim") or pn.state.curdoc is None:
        return
    libc.mallopt(M_ARENA_MAX, 1)  # a heap per thread would keep tens of megabytes each, and threads take turns anyway
    timer = threading.Timer(15, libc.malloc_trim, (0,))  # by then Panel has had the page collected
    timer.daemon = True
    pn.state.on_session_destroyed(lambda _: timer.start())
