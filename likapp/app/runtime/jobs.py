"""Work off the event loop, where a newer request cancels an older one."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import panel as pn
from panel.io.state import set_curdoc

from likapp.app.runtime import mends  # noqa: F401
from likapp.app.runtime.turns import PAGE, PLOT, Cancelled, Run

T = TypeVar("T")
inline: ContextVar[bool] = ContextVar("inline", default=False)  # set where a result is needed before going on
_changing = threading.RLock()  # a callback that a thread adds while a page is on hold can be lost


def _served_document() -> Any:
    doc = pn.state.curdoc
    return doc if doc is not None and doc.session_context else None


def change_page(change: Callable[[], Any]) -> None:
    """On a server, the changes go to the browser as one message, and threads wait while they are made."""

    def batched() -> None:
        with Run(PAGE).queued(), _changing, pn.io.hold():
            change()

    if inline.get() or _served_document() is None:
        change()
    elif pn.state.loaded:
        batched()
    else:  # Panel drops changes that are made before the browser has finished drawing the page
        pn.state.onload(batched)


def after_first_view(start: Callable[[], Any]) -> None:
    """Keep work out of a served page's first view, which is computed before anything is sent."""
    if inline.get() and _served_document() is not None:
        pn.state.onload(start)
    else:
        start()


def _poster() -> Callable[[Callable[[], None]], Any] | None:
    """How a thread gets a callback run where the page may be changed; None if the work is to be done on the spot."""
    if inline.get():
        return None
    if (doc := _served_document()) is not None:

        def in_page(callback: Callable[[], None]) -> None:
            with set_curdoc(doc):
                change_page(callback)

        def post(callback: Callable[[], None]) -> None:
            with _changing, suppress(AttributeError):  # a page whose visitor has left takes no more callbacks
                doc.add_next_tick_callback(partial(in_page, callback))

        return post
    try:
        return asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return None


def has_background() -> bool:
    """Whether a job would run in a thread, and not on the spot."""
    return _poster() is not None


class Job:
    """Runs one piece of work at a time. Only the newest one's results are delivered."""

    def __init__(self, failed: Callable[[Exception], None], handicap: float = PLOT) -> None:
        self._failed, self._handicap, self._run = failed, handicap, Run(handicap)
        if _served_document() is not None:
            pn.state.on_session_destroyed(lambda _: self.cancel())

    def cancel(self) -> None:
        self._run.cancelled = True

    def start(self, compute: Callable[[], Any], deliver: Callable[[Any], None]) -> None:
        self.stream(lambda: [compute()], deliver)

    def stream(self, results: Callable[[], Iterable[Any]], deliver: Callable[[Any], None]) -> None:
        """Deliver each of the results as it comes."""
        self.cancel()
        run = self._run = Run(self._handicap)
        post = _poster()

        def outcomes() -> Iterator[Callable[[], None]]:
            try:
                for result in results():
                    yield partial(deliver, result)
            except Cancelled:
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


async def in_turn(work: Callable[[], T]) -> T:
    """The result of work that a download waits for, which goes before bootstraps and checks."""
    results: list[T] = []
    await asyncio.to_thread(Run(PLOT), lambda: results.append(work()))
    return results[0]


def explain(error: Exception) -> str:
    """An error as a user should read it."""
    if isinstance(error, ValueError):
        return getattr(error, "plain", str(error))
    return f"This could not be computed ({type(error).__name__}: {error}). Your data and choices are kept."
