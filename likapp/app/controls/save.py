"""The button that saves an analysis."""

import asyncio
from io import BytesIO
from pathlib import PurePath

import panel_material_ui as pmui

from likapp.analysis.stored import as_stored, dumps
from likapp.app.view import View


class SaveButton(View):
    """It needs no fit: work on data that cannot be read yet is worth keeping too."""

    watches = ("source", "model", "questions")

    def _build(self) -> None:
        look = {"variant": "outlined", "margin": (8, 4), "sx": {"textTransform": "none"}}
        self.layout = pmui.FileDownload(label="Save the analysis", callback=self._file, **look)

    async def _file(self) -> BytesIO:
        return BytesIO(await asyncio.to_thread(dumps, self.state.results.specification, self._workspace.view))

    def _refresh(self) -> None:
        try:
            name, obstacle = as_stored(self.state.results.specification, {})["source"]["name"], ""
        except ValueError as error:
            name, obstacle = "", str(error)
        stem = PurePath(name).stem or "analysis"
        self.layout.param.update(
            filename=f"{stem}.likapp",
            disabled=bool(obstacle),
            description=obstacle and "Not possible for this data or model",
        )
