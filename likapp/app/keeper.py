"""Keeping a visitor's analysis in their own browser, so that it outlasts a reload and the server stores nothing.

The data goes to the browser once, and the choices at each change. What comes back may be anything, so it is joined
into a saved analysis and opened like an upload.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import pandas as pd
import param

from likapp.analysis import stored
from likapp.analysis.archive import archive
from likapp.analysis.specification import Source
from likapp.app.controls.upload import Upload
from likapp.app.runtime.jobs import Job, change_page, explain
from likapp.app.runtime.workarounds import tell_browser
from likapp.app.state import Analysis

LARGEST_KEPT = 20_000_000  # bytes of data; every reload sends them to the server again
LONGEST_CHOICES = 2_000_000  # bytes; a tab's sessionStorage holds little more
NAME = "Your last analysis"
SCRIPTS = [Path(__file__).with_name("runtime") / f"{name}.js" for name in ("echoes", "storage", "connection", "keeper")]
STYLE = """
:host { min-width: 0; }
[role=status] { display: flex; justify-content: flex-end; gap: 10px; white-space: nowrap; color: #fffd;
                font: 12.5px/1.5 Roboto, Helvetica, Arial, sans-serif; }
span { overflow: hidden; text-overflow: ellipsis; }
button { padding: 0; border: 0; font: inherit; color: inherit; background: none; text-decoration: underline;
         cursor: pointer; }
@media (max-width: 599.95px) { [role=status] { flex-direction: column; gap: 0; white-space: normal; width: 70px;
                                               font-size: 10.5px; line-height: 1.2; text-align: center; } }
"""


def fingerprint(data: Any) -> str:
    """Tells apart what a page may open on. A file that has been saved again counts as another."""
    if isinstance(data, str | Path) and Path(data).is_file():
        status = Path(data).stat()
        data = str(data), status.st_size, status.st_mtime_ns
    elif isinstance(data, pd.DataFrame):
        data = list(data.columns), int(pd.util.hash_pandas_object(data).sum())
    return _checksum(repr(data).encode())


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Keeper(Upload):
    """A line that says whether the analysis is kept. Its script also watches the connection.

    Nothing is sent until the visitor changes something.
    """

    opening = param.String(doc="The `fingerprint` of the page's own data. Work that began on other data stays away.")

    _esm = "\n".join(script.read_text(encoding="utf-8") for script in SCRIPTS)
    _stylesheets = [STYLE]  # noqa: RUF012

    def __init__(self, analysis: Analysis, **options: Any) -> None:
        workspace = analysis.workspace
        super().__init__(
            lambda _, kept: change_page(lambda: self._restore(kept)),
            lambda _, reason: change_page(lambda: self._not_restored(reason)),
            largest=int(workspace.limits.megabytes * 1e6) + LONGEST_CHOICES,
            **options,
        )
        self._analysis, self._workspace = analysis, workspace
        self._seen: tuple[Any, str] = (None, "")  # the cells and the choices, as last looked at
        self._offered: Any = None  # the cells that were last packed for the browser
        self._checksum = ""  # of the data that the browser has
        self._is_sent = False  # whether that is the data on view
        self._is_restoring = False
        self._packing = Job(lambda error: self._give_up(f"Not kept for a reload. {explain(error)}"))
        self._unpacking = Job(lambda _: self._not_restored("What the browser kept is damaged."))
        for owner in (analysis, workspace):
            owner.param.watch(self._keep_if_changed, [name for name in owner.param if name != "name"])
        workspace.param.watch(self._end_restoring, ["source", "notice"], onlychanged=False)
        self._keep_if_changed()

    def receive(self, message: dict[str, Any]) -> None:
        """Take one message from the browser."""
        if "ping" in message:
            tell_browser(self, {})
        elif "resend" in message:
            self._offered, self._checksum = None, ""
            change_page(self._keep)
        else:
            super().receive(message)

    def _cells(self) -> Any:
        """An object that is replaced whenever data is opened."""
        return self._workspace.source if self._workspace.table is None else self._workspace.table

    def _choices(self) -> str:
        """As JSON; empty if they cannot be saved."""
        try:
            return json.dumps(stored.as_stored(self._analysis.results.specification, self._workspace.view))
        except ValueError:
            return ""

    def _keep_if_changed(self, *_: Any) -> None:
        if self._workspace.source is None or self._is_restoring:
            return
        (cells, choices), self._seen = self._seen, (self._cells(), self._choices())
        if cells is not None and (cells is not self._seen[0] or choices != self._seen[1]):
            self._keep()

    def _keep(self) -> None:
        def pack() -> tuple[bytes, str]:
            content = stored.original(specification)
            return content, _checksum(content)

        (cells, choices), specification = self._seen, self._analysis.results.specification
        if not choices:
            self._packing.cancel()
            self._offered = None
            self._give_up("Not kept for a reload: this analysis cannot be saved.")
        elif cells is not self._offered:
            self._offered, self._is_sent = cells, False
            self._packing.start(pack, lambda packed: self._send_data(*packed))
        elif self._is_sent:
            tell_browser(self, {"choices": choices})

    def _send_data(self, content: bytes, checksum: str) -> None:
        if len(content) > LARGEST_KEPT:
            self._give_up(
                f"Too large to keep for a reload (over {LARGEST_KEPT / 1e6:g} MB). Save it in the Export tab."
            )
        else:
            tell_browser(self, {"choices": self._seen[1], **({} if checksum == self._checksum else {"data": content})})
            self._checksum, self._is_sent = checksum, True

    def _give_up(self, message: str) -> None:
        self._checksum, self._is_sent = "", False
        tell_browser(self, {"unkept": message})

    def _restore(self, kept: bytes) -> None:
        """`kept` is the choices on one line, then the data."""

        def unpack() -> tuple[bytes, str]:
            choices, _, content = kept.partition(b"\n")
            return archive(content, json.loads(choices)), _checksum(content)

        def reopen(unpacked: tuple[bytes, str]) -> None:
            saved, self._checksum = unpacked
            self._is_restoring = True
            self._workspace.open(Source(saved, NAME))

        self._unpacking.start(unpack, reopen)

    def _not_restored(self, reason: str) -> None:
        self._is_restoring = True
        self._workspace.refuse(NAME, reason)

    def _end_restoring(self, *_: Any) -> None:
        """After a failure the browser has what it had until the next change, so that a reload can try again."""
        if self._is_restoring:
            self._is_restoring, self._seen = False, (None, "")
            self._keep_if_changed()
            tell_browser(self, {"restored": not self._workspace.notice})
