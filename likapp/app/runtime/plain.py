"""Rows, columns, text and scripts that cost a page less than Panel's own.

Panel gives each of them six style sheets, which are for its classic widgets, and draws what is hidden.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent


class _DrawnWhenShown(pn.layout.ListPanel):
    """While it has never been visible, its children are neither built for the browser nor sent to it."""

    _rename: ClassVar[Mapping[str, str | None]] = {**pn.layout.ListPanel._rename, "stylesheets": None}
    _owes_children = False
    __abstract = True

    def _get_objects(self, model: Any, *args: Any, **options: Any) -> Any:
        if self.visible or model.children:
            return super()._get_objects(model, *args, **options)
        self._owes_children = True
        return [], []

    @param.depends("visible", watch=True)
    def _draw_children(self) -> None:
        if self.visible and self._owes_children:
            self._owes_children = False
            self.param.trigger("objects")


class Column(_DrawnWhenShown, pn.Column):
    pass


class Row(_DrawnWhenShown, pn.Row):
    pass


class _OwnStyle(pn.reactive.Reactive):
    """It has only the style sheets that it and its class are given."""

    __abstract = True

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        others = {name: value for name, value in params.items() if name != "stylesheets"}
        own = {"stylesheets": [*self._stylesheets, *self.stylesheets]} if "stylesheets" in params else {}
        return super()._process_param_change(others) | own


class Script(_OwnStyle, JSComponent):
    """A component in plain JavaScript."""

    __abstract = True

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        """What is not called a bundle would be put through a TypeScript compiler in the browser."""
        return super()._get_properties(doc) | {"bundle": type(self).__name__}


class Html(_OwnStyle, pn.pane.HTML):
    priority = False  # or `pn.panel` could choose it for a user's own object

    def _update(self, ref: str, model: Any) -> None:
        """New text needs nothing else worked out again."""
        model.update(**self._process_param_change({"object": self.object}))
