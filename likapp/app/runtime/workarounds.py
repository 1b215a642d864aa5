"""What the app needs of Panel and its widgets that they offer no public way to do."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

DEBOUNCE = 5  # milliseconds; Panel's 50 would be a tenth of the whole wait


def prepare_notebook() -> None:
    """Load Panel into a notebook that has not done so, in the way that needs no internet."""
    if pn.state.curdoc is None and not pn.extension._loaded:
        pn.extension(inline=True)


def respond_promptly(widget: Any) -> None:
    """Shorten the time for which Panel gathers a widget's changes before it reports them."""
    widget._debounce = DEBOUNCE


def unlink_busy_flag(page: pmui.Page) -> None:
    """Each flip of that flag would search every model on the page, at every click."""
    if not page.param.busy.readonly:  # as it is from panel-material-ui 0.17
        page.busy = False


def tell_browser(component: Any, message: dict[str, Any]) -> None:
    """Send a message to the script of a `JSComponent`."""
    component._send_msg(message)
