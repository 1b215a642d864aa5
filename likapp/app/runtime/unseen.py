"""What is hidden reaches the browser only when it is first shown. Panel would build, send and draw it all at once.

This changes Panel's rows and columns for the whole process, so only likapp's own server asks for it.
"""

from types import SimpleNamespace
from typing import Any

from panel.layout.base import ListPanel

from likapp.app.runtime.workarounds import can_patch


def _add_when_shown(layout: Any, child: Any) -> None:
    def shown(_: Any) -> None:
        child.param.unwatch(watcher)
        if child in layout.objects:
            layout.param.trigger("objects")

    watcher = child.param.watch(shown, "visible")


def draw_when_shown() -> None:
    if not (can_patch(ListPanel, "_get_objects") and can_patch(ListPanel(), "_models")):
        return
    models_of_children = ListPanel._get_objects

    def models_of_those_seen(layout: Any, model: Any, old: list[Any], doc: Any, root: Any, comm: Any = None) -> Any:
        seen = [child for child in layout.objects if child.visible or root.ref["id"] in child._models]
        if len(seen) == len(layout.objects):
            return models_of_children(layout, model, old, doc, root, comm)
        for child in layout.objects:
            if child not in seen:
                _add_when_shown(layout, child)
        drawn = [child for child in old if root.ref["id"] in child._models]
        return models_of_children(SimpleNamespace(objects=seen), model, drawn, doc, root, comm)

    ListPanel._get_objects = models_of_those_seen
