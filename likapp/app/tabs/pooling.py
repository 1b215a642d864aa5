"""The offer to add, or to group by, a column that the fit pools over."""

from functools import partial

import panel as pn

from likapp.app.layout import WIDE, fade, side_by_side
from likapp.app.runtime.jobs import Job, explain
from likapp.app.view import View
from likapp.app.widgets import button, html
from likapp.app.workspace import MOST_GROUPS
from likapp.export import markup
from likapp.inference.checks.pooling import Pooled, pooled_over
from likapp.internal import internals


class PoolingOffer(View):
    """One column at a time, the plainest first, since adding it may explain the others."""

    watches = ("fit", "problem")

    def _build(self) -> None:
        self._job = Job(lambda error: self._say(f"The unused columns could not be checked. {explain(error)}"))
        self._text, self._buttons = html(margin=(0, 4)), side_by_side(margin=(0, 0, 4, 0))
        self.layout = pn.Column(self._text, self._buttons, css_classes=["pooling"], visible=False, **WIDE)

    def _refresh(self) -> None:
        fit = self.state.fit
        self._job.cancel()
        fade(self.layout, True)  # it keeps its place, so that the results do not jump with each refit
        if fit is not None:
            self._job.start(lambda: pooled_over(internals(fit)), self._show)
        elif self.state.problem is not None:
            self.layout.visible = False

    def _say(self, message: str) -> None:
        self._text.object, self._buttons.objects = markup.paragraphs([message], "warning"), []
        self.layout.visible = True
        fade(self.layout, False)

    def _show(self, found: list[Pooled]) -> None:
        found = [one for one in found if one.column != self.state.roles.get("group")]  # the tabs show its groups
        if not found:
            self.layout.visible = False
            return
        workspace, (column, _, message) = self._workspace, found[0]
        self._say(message)
        offers = {}
        if column in workspace.spare_columns and not self.state.formula:
            offers[f"Add {column}"] = partial(workspace.depend_on, column)
        table = workspace.table
        if table is not None and table.frame[column].nunique() <= MOST_GROUPS:
            offers[f"Group by {column}"] = partial(workspace.group_by, column)
        self._buttons.objects = [button(label, action) for label, action in offers.items()]
