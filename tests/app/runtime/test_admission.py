import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from likapp.app.runtime import admission, turns


@pytest.mark.parametrize(
    ("work", "patience", "expected"),
    [
        (turns.TABLE, 30, ["work", "first", "second"]),
        (turns.PLOT, 30, ["first", "second", "work"]),
        (turns.TABLE, 0, ["first", "second", "work"]),
    ],
)
def test_newcomers_come_after_tables_and_before_plots_but_never_wait_for_ever(monkeypatch, work, patience, expected):
    monkeypatch.setattr(admission, "LONGEST_WAIT", patience)
    monkeypatch.setattr(turns, "_runs", [])
    order = []

    async def create(name, request):
        order.append(name)

    async def arrive():
        context = SimpleNamespace(_sessions={}, create_session_if_needed=create)
        admission.admit_in_turn(SimpleNamespace(_tornado=SimpleNamespace(applications={"/": context})))
        websocket = SimpleNamespace(headers={"Upgrade": "websocket"})
        with turns.Run(work).queued():
            pages = asyncio.gather(*(context.create_session_if_needed(name, websocket) for name in ("first", "second")))
            await asyncio.wait([pages], timeout=0.3 if expected[0] == "work" else 20)
            order.append("work")
        await pages

    with ThreadPoolExecutor() as pool:  # Playwright may have a loop running in this thread
        pool.submit(asyncio.run, arrive()).result()
    assert order == expected


@pytest.mark.parametrize("name", ["_tornado", "applications", "_sessions", "create_session_if_needed"])
def test_without_any_one_name_bokeh_admits_newcomers_itself(name: str) -> None:
    context = SimpleNamespace(_sessions={}, create_session_if_needed=object())
    server = SimpleNamespace(_tornado=SimpleNamespace(applications={"/": context}))
    for owner in (server._tornado, server, context):
        vars(owner).pop(name, None)
    before = dict(vars(context))
    admission.admit_in_turn(server)
    assert vars(context) == before
