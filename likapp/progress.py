"""One progress bar, on a terminal or in a notebook, for any work that outlasts `PATIENCE`.

Slow work runs under `progress_bar`, which nests. A thread draws the bar, so work that cannot be counted shows too.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from multiprocessing import parent_process

from tqdm import tqdm

PATIENCE = 1.0  # seconds before the bar appears
FRAME, SWEEP = 0.2, 3.0  # seconds between drawings, and for the bar of uncounted work to fill and start again
WIDTH = 70


@dataclass
class _Stage:
    label: str
    hidden: bool
    share: float = 0.0  # that is done, if it is counted
    began: float = field(default_factory=time.monotonic)


_stages: list[_Stage] = []  # of the main thread, the outermost first


def _is_watched() -> bool:
    """The app's threads and an executor's workers report to their callers."""
    if threading.current_thread() is not threading.main_thread() or parent_process():
        return False
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(label: str, *, unless: object = None) -> Iterator[None]:
    """Also a decorator. `unless` is a caller's own `progress`, which takes the bar's place."""
    if not _is_watched():
        yield
        return
    _stages.append(_Stage(label, bool(unless)))
    finished, painter = threading.Event(), None
    try:
        if len(_stages) == 1:
            (painter := threading.Thread(target=_paint, args=(finished,), daemon=True)).start()
        yield
    finally:
        _stages.pop()
        finished.set()
        if painter:
            painter.join()  # the line is clear before anything else is printed


def count_progress(done: int, total: int) -> None:
    """Say how far the innermost `progress_bar` has come."""
    if _stages and _is_watched():
        _stages[-1].share = done / total


def _line(stages: list[_Stage]) -> str:
    if not stages or any(stage.hidden for stage in stages):
        return ""
    if counted := next((stage for stage in stages if 0 < stage.share < 1), None):
        stage, share, look = counted, counted.share, "{desc} {bar} {percentage:.0f}%, {remaining} left"
    else:
        stage, share, look = stages[0], (time.monotonic() - stages[0].began) / SWEEP % 1, "{desc} {bar} {elapsed}"
    return str(tqdm.format_meter(share, 1, time.monotonic() - stage.began, WIDTH, stage.label, True, bar_format=look))


def _paint(finished: threading.Event) -> None:
    shown, pause = "", PATIENCE
    while True:
        line = "" if finished.wait(pause) else _line(_stages.copy())
        if line or shown:
            print(f"\r{line:{WIDTH}}", end="" if line else "\r", file=sys.stderr, flush=True)
        if finished.is_set() and not line:
            return
        shown, pause = line, FRAME
