"""Threads share one interpreter lock, so they take turns: whoever has had least time goes first."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from likapp.engine.checkpoint import hook

SLICE = 0.3  # seconds of work after which a run makes way for those that have had less
# The seconds that each kind of work counts as having had already. A table is thus never held up by another visitor's
# bootstrap, and a huge file's table holds up others' plots only at first.
PAGE, TABLE, NEWCOMER, PLOT, BOOTSTRAP = -1.0, 0.0, 1.0, 2.0, 4.0
CHECK = 60.0  # after all else, but for work so long that a warning of misfit should not wait for its end
SPARE_TIME = 90.0  # for what nobody is waiting for
LONGEST_NAP = 2.0  # seconds after which a waiting run looks whether it has been cancelled

_lock = threading.Lock()
_runs: list["Run"] = []


class Cancelled(Exception):
    pass


class Run:
    """One piece of work. It gives way, or ends if `cancelled`, at the engine's checkpoints."""

    def __init__(self, handicap: float) -> None:
        self._had, self.cancelled = handicap, False
        self._since: float | None = None  # when its present turn began
        self._called = threading.Condition(_lock)

    def _spent(self) -> float:
        # Time away from a checkpoint counts, so that reading a big file keeps nobody waiting for long.
        return self._had + (0 if (since := self._since) is None else time.monotonic() - since)

    @staticmethod
    def _call_first() -> "Run":
        first = min(_runs, key=lambda run: run._spent() // SLICE)
        first._called.notify()
        return first

    def is_first(self) -> bool:
        """For work on the event loop, which must not block while it waits."""
        with _lock:
            return self._call_first() is self

    def _checkpoint(self) -> None:
        if self._since is None or time.monotonic() - self._since > 0.003:
            with _lock:
                self._had, self._since = self._spent(), None
                while not self.cancelled and self._call_first() is not self:
                    # The first may not come to a checkpoint for long.
                    self._called.wait(min(SLICE / 3 + self._had / 4, LONGEST_NAP))
                self._since = time.monotonic()
        if self.cancelled:
            raise Cancelled

    def __call__(self, body: Callable[[], None]) -> None:
        # A callback that this thread hands to the event loop takes the hook along. The loop must never wait its turn.
        thread = threading.current_thread()
        hook.set(lambda: self._checkpoint() if threading.current_thread() is thread else None)
        with self.queued(), suppress(Cancelled):
            self._checkpoint()
            body()

    @contextmanager
    def queued(self) -> Iterator[None]:
        with _lock:
            _runs.append(self)
        try:
            yield
        finally:
            with _lock:
                _runs.remove(self)
                if _runs:
                    self._call_first()
