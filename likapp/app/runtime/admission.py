"""When a class arrives, pages are built one at a time, after the tables of those who are here and before their plots.

Building a page occupies the event loop. Left alone, it would share the core with every bootstrap, and each step of a
visitor's change would wait behind several newcomers.
"""

import asyncio
import time
from typing import Any

from likapp.app.runtime.turns import NEWCOMER, Run
from likapp.app.runtime.workarounds import can_patch

BREATH = 0.02  # seconds for which the loop must be idle: longer than the gaps between the steps of a change
SCRIPTS_FIRST = 0.05  # seconds in which a browser that has the HTML can fetch the scripts
LONGEST_WAIT = 2.0  # seconds, so that newcomers get in however busy the others are


async def _lull(run: Run) -> None:
    """Wait until no table is being computed or delivered."""
    deadline = time.monotonic() + LONGEST_WAIT
    while time.monotonic() < deadline:
        was_first, worked = run.is_first(), time.thread_time()
        await asyncio.sleep(BREATH)
        if was_first and run.is_first() and time.thread_time() - worked < BREATH / 10:
            return


def admit_in_turn(server: Any) -> None:
    context = server._tornado.applications["/"] if can_patch(server, "_tornado.applications") else None
    if context is None or not can_patch(context, "create_session_if_needed", "_sessions"):
        return
    create, door = context.create_session_if_needed, asyncio.Lock()

    async def create_in_turn(session_id: str, request: Any, *args: Any, **options: Any) -> Any:
        if session_id in context._sessions:
            return await create(session_id, request, *args, **options)
        if "Upgrade" not in request.headers:  # not yet the websocket
            await asyncio.sleep(SCRIPTS_FIRST)
        async with door:
            with (run := Run(NEWCOMER)).queued():
                await _lull(run)
                return await create(session_id, request, *args, **options)

    context.create_session_if_needed = create_in_turn
