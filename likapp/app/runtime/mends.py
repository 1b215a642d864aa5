"""Faults of Panel and Bokeh, mended on import."""

import warnings
from typing import Any

from bokeh.document import Document
from bokeh.model import Model
from bokeh.util.warnings import BokehUserWarning
from panel.io import document

from likapp.app.runtime.workarounds import can_patch

# BokehJS 3.9 counts the models that the server has added as its own new ones until it next sends a patch, so a click on
# a button that has just appeared sends the whole button back. The server rightly keeps its own, but warns.
warnings.filterwarnings("ignore", "reference already known", BokehUserWarning)


async def _dispatch_all(doc: Any) -> None:
    """In Panel 1.9, a message queued just as another has been written would wait for the page's next change."""
    await _dispatch(doc)
    if doc in document._WRITE_MSGS and doc not in document._WRITE_BLOCK:
        document.schedule_write_events(doc, [], [])


_loses_none = hasattr(document, "_WRITE_EVENTS")  # a later Panel's queue
if not _loses_none and can_patch(document, "_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK", "schedule_write_events"):
    _dispatch, document._dispatch_msgs = document._dispatch_msgs, _dispatch_all


def _detach_with_its_changes(model: Model) -> None:
    """A model that came and went while changes were held never reaches the browser.

    A change to it would, and the browser would then drop the whole message.
    """
    if model.document is not None and (held := model.document.callbacks._held_events):
        held[:] = [event for event in held if getattr(event, "model", None) is not model]
    _detach(model)


if can_patch(Model, "_detach_document") and can_patch(Document(), "callbacks._held_events"):
    _detach, Model._detach_document = Model._detach_document, _detach_with_its_changes
