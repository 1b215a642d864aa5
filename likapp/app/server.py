"""`likapp serve`."""

import gc
from collections.abc import Sequence
from pathlib import Path

import panel as pn
from bokeh.settings import settings

from likapp.app.page import page
from likapp.data import Limits


def serve(file: Path | None, limits: Limits, host: str, port: int, origins: Sequence[str], show: bool) -> None:
    own = [f"{name}:{port}" for name in ("localhost", "127.0.0.1", host) if ":" not in name]
    settings.perform_document_validation = False  # a tenth of each page's cost, for warnings meant for its author
    gc.freeze()  # a full collection stops every visitor; this spares it the libraries' own objects
    pn.serve(
        lambda: page(file, limits=limits),
        address=host,
        port=port,
        websocket_origin=[*own, *origins],
        show=show,
        title="likapp",
    )
