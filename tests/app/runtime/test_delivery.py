import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from bokeh.document import Document
from panel.io import document

import likapp.app  # noqa: F401


def test_a_message_queued_as_another_ends_is_still_sent(monkeypatch):
    class Connection:
        _socket, protocol = object(), SimpleNamespace(create=lambda _, events: events)

    async def run():
        doc, connections, written, sent = Document(), [Connection()], asyncio.Future(), []
        monkeypatch.setitem(document.extra_socket_handlers, object, lambda _, msg: sent.extend(msg) or [written])
        document.schedule_write_events(doc, connections, ["fade"])
        await asyncio.sleep(0.01)
        written.set_result(None)
        document.schedule_write_events(doc, connections, ["result"])
        await asyncio.sleep(0.01)
        return sent

    with ThreadPoolExecutor() as pool:  # Playwright may have a loop running in this thread
        assert pool.submit(asyncio.run, run()).result() == ["fade", "result"]
