"""A button that takes a file, chosen or dropped, and reports every one.

panel-material-ui's `FileInput` loses files. Some time after its first upload it replaces its input, and a file given
to the old one goes nowhere. It ignores a file that is chosen twice running, and an empty one. And it needs its
messages in order, which Panel does not promise while the page is loading or another widget is changing.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param

from likapp.app.runtime.plain import Script

STYLE = """
label { position: relative; display: block; padding: 6px 16px; border-radius: 4px; text-align: center; cursor: pointer;
        font: 500 13px/1.75 Roboto, Helvetica, Arial, sans-serif; color: #fff; background: #0B5C8F; }
label:hover, label.dragging { background: #2A82BB; }
label:has(:focus-visible), label.dragging { outline: 2px solid #2A82BB; outline-offset: 2px; }
input { position: absolute; left: 0; width: 1px; height: 1px; opacity: 0; }
"""


class Upload(Script):
    """Calls `received` with a file's name and bytes, or `refused` with its name and the reason.

    Each message says which upload it belongs to and where, so their order is free. A newer upload ends an older one.
    """

    label = param.String()
    largest = param.Integer(doc="The most bytes that a file may have.")
    chunk_size = param.Integer(2_000_000, doc="Bytes in a message; a much longer one would break the connection.")

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _stylesheets = [STYLE]  # noqa: RUF012

    def __init__(
        self, received: Callable[[str, bytes], None], refused: Callable[[str, str], None], **options: Any
    ) -> None:
        super().__init__(**options)
        self._received, self._refused = received, refused
        self._newest = 0.0
        self._chunks: dict[int, bytes] | None = None  # by offset; None once the newest upload has been reported
        self.on_msg(lambda event: self.receive(event.data))

    def receive(self, message: dict[str, Any]) -> None:
        """Take one message from the browser."""
        if message["upload"] > self._newest:
            self._newest, self._chunks = message["upload"], {}
        if message["upload"] < self._newest or (chunks := self._chunks) is None:
            return
        chunks[message.get("offset", -1)] = bytes(message.get("data", b""))
        name, arrived = str(message["name"]), sum(map(len, chunks.values()))
        if reason := self._reason_to_refuse(message, arrived):
            self._chunks = None
            self._refused(name, reason)
        elif arrived >= message["size"]:
            self._chunks = None
            self._received(name, b"".join(chunks[offset] for offset in sorted(chunks)))

    def _reason_to_refuse(self, message: dict[str, Any], arrived: int) -> str:
        if message.get("unreadable"):
            return "The browser could not read it. Check that it is a file, not a folder, and choose it again."
        if max(message["size"], arrived) > self.largest:
            return f"The limit is {self.largest / 1e6:g} MB: keep only the columns that you need."
        return "" if message["size"] else "The file is empty. Save it again with the data in it."
