"""A fault of Panel 1.9, mended on import. Later versions do not have it."""

from typing import Any

from panel.io import document

_dispatch = document._dispatch_msgs


async def _dispatch_all(doc: Any) -> None:
    """A message queued just as another has been written would wait for the page's next change, however long."""
    await _dispatch(doc)
    if doc in document._WRITE_MSGS and doc not in document._WRITE_BLOCK:
        document.schedule_write_events(doc, [], [])


if hasattr(document, "_WRITE_MSGS"):
    document._dispatch_msgs = _dispatch_all
