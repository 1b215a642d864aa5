"""Work off the event loop, shared fairly among visitors, where a newer request cancels an older one."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from likapp.inference.checkpoint import hook

SLICE = 0.3  # seconds of work after which a run makes way for those that have had less
inline: ContextVar[bool] = ContextVar("inline", default=False)  # set where a result is needed before going on

_turns = threading.Condition()
_runs: list["_Run"] = []


class _Cancelled(Exception):
    pass


class _Run:
    """Threads share one interpreter lock, so they take turns: whoever has had least goes first.

    A table is thus never held up by another visitor's bootstrap.
    """

    def __init__(self, handicap: float) -> None:
        self.had, self.cancelled = handicap, False
        self._since: float | None = None

    def _rank(self) -> int:
        # Time away from a checkpoint counts, so that reading a big file keeps nobody waiting for long.
        return int((self.had + (0 if self._since is None else time.monotonic() - self._since)) / SLICE)

    def checkpoint(self) -> None:
        if not self.cancelled and self._since is not None and time.monotonic() - self._since < 0.004:
            return
        with _turns:
            self.had, self._since = self.had + (0 if self._since is None else time.monotonic() - self._since), None
            while not self.cancelled and (first := min(_runs, key=_Run._rank)) is not self:
                if first._since is None:
                    _turns.notify_all()
                _turns.wait(SLICE / 3)
            self._since = time.monotonic()
        if self.cancelled:
            raise _Cancelled

    def __call__(self, body: Callable[[], None]) -> None:
        hook.set(self.checkpoint)
        with self.queued(), suppress(_Cancelled):
            self.checkpoint()
            body()

    @contextmanager
    def queued(self) -> Iterator[None]:
        with _turns:
            _runs.append(self)
        try:
            yield
        finally:
            with _turns:
                _runs.remove(self)
                _turns.notify_all()


def _served_document() -> Any:
    doc = pn.state.curdoc
    return doc if doc is not None and doc.session_context else None


def change_page(change: Callable[[], Any]) -> None:
    """On a server, the changes go to the browser as one message, and threads wait while they are made."""

    def batched() -> None:
        with _Run(-SLICE).queued(), pn.io.hold():
            change()

    if inline.get() or _served_document() is None:
        change()
    elif pn.state.loaded:
        batched()
    else:  # Panel drops changes that are made before the browser has finished drawing the page
        pn.state.onload(batched)


def _poster() -> Callable[[Callable[[], None]], Any] | None:
    """How a thread gets a callback run where the page may be changed; None if the work is to be done on the spot."""
    if inline.get():
        return None
    if (doc := _served_document()) is not None:

        def in_page(callback: Callable[[], None]) -> None:
            with set_curdoc(doc):
                change_page(callback)

        return lambda callback: doc.add_next_tick_callback(partial(in_page, callback))
    try:
        return asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return None


class Job:
    """Runs one piece of work at a time. Only the newest one's results are delivered."""

    def __init__(self, failed: Callable[[Exception], None], urgent: bool = False) -> None:
        self._failed, self._urgent, self._run = failed, urgent, _Run(0)
        if _served_document() is not None:
            pn.state.on_session_destroyed(lambda _: self.cancel())

    def cancel(self) -> None:
        self._run.cancelled = True

    def start(self, compute: Callable[[], Any], deliver: Callable[[Any], None]) -> None:
        self.stream(lambda: [compute()], deliver)

    def stream(self, results: Callable[[], Iterable[Any]], deliver: Callable[[Any], None]) -> None:
        """Deliver each of the results as it comes."""
        self.cancel()
        run = self._run = _Run(0 if self._urgent else SLICE)
        post = _poster()

        def outcomes() -> Iterator[Callable[[], None]]:
            try:
                for result in results():
                    yield partial(deliver, result)
            except _Cancelled:
                raise
            except Exception as error:
                if not isinstance(error, ValueError):
                    logging.getLogger("likapp").exception("Unexpected error")
                yield partial(self._failed, error)

        def receive(outcome: Callable[[], None]) -> None:
            if not run.cancelled:
                outcome()

        pending = outcomes()
        if post is None or _served_document() is None:
            # A notebook's next line may want the result, and its next output must be whole when it is first drawn.
            for outcome in islice(pending, 1 if post else None):
                receive(outcome)
        if post:

            def carry_on() -> None:
                for outcome in pending:
                    post(partial(receive, outcome))

            threading.Thread(target=run, args=(carry_on,), daemon=True).start()


def explain(error: Exception) -> str:
    """An error as a user should read it."""
    if isinstance(error, ValueError):
        return getattr(error, "plain", str(error))
    return f"This could not be computed ({type(error).__name__}: {error}). Your data and choices are kept."
