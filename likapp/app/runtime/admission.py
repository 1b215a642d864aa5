"""When a class arrives, pages are built one at a time, after the tables of those who are here and before their plots.

Building a page occupies the event loop. Left alone, it would share the core with every bootstrap, and each step of a
visitor's change would wait behind several newcomers.
"""

import asyncio
from typing import Any

from likapp.app.runtime.turns import NEWCOMER, Run

BREATH = 0.02  # seconds between pages, in which the loop takes up the changes that came in meanwhile


def admit_in_turn(server: Any) -> None:
    context = server._tornado._applications["/"]
    create, door = context.create_session_if_needed, asyncio.Lock()

    async def create_in_turn(session_id: str, *args: Any, **options: Any) -> Any:
        if session_id in context._sessions:
            return await create(session_id, *args, **options)
        async with door:
            with (run := Run(NEWCOMER)).queued():
                await asyncio.sleep(BREATH)
                while not run.is_first():
                    await asyncio.sleep(BREATH)
                return await create(session_id, *args, **options)

    context.create_session_if_needed = create_in_turn
