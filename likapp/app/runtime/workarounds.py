"""What the app needs of Panel and its widgets that they offer no public way to do."""

import logging
import re
from operator import attrgetter
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.settings import settings
from panel.io.resources import LOCAL_DIST
from tornado.web import RedirectHandler

DEBOUNCE = 5  # milliseconds; Panel's 50 would be a tenth of the whole wait


def can_patch(owner: Any, *names: str) -> bool:
    """Whether `owner` has all of these dotted names. A patch asks for every one that it uses before it changes any."""
    try:
        attrgetter(*names)(owner)
    except AttributeError as error:
        logging.getLogger("likapp").warning("likapp leaves out a patch for Panel or Bokeh: %s", error)
        return False
    return True


def prepare_notebook() -> None:
    """Load Panel into a notebook that has not done so, in the way that needs no internet."""
    if pn.state.curdoc is None and not pn.extension._loaded:
        pn.extension(inline=True)


def use_own_style_sheets() -> None:
    """A page that is built for a websocket, as with several processes, would fetch Panel's from the internet."""
    doc = pn.state.curdoc
    if doc is not None and doc.session_context and settings.resources(default="server") == "server":
        doc.template_variables["dist_url"] = f"{pn.state.rel_path}/{LOCAL_DIST}" if pn.state.rel_path else LOCAL_DIST


def lead_to_prefix(server: Any, prefix: str) -> None:
    """Panel adds the last slash only after the password, whose form it would look for outside the prefix."""
    if prefix and can_patch(server, "_tornado.add_handlers"):
        slash = {"url": f"{prefix}/", "permanent": False}
        server._tornado.add_handlers(".*", [(path, RedirectHandler, slash) for path in (re.escape(prefix), "/")])


def put_text(field: Any, text: str) -> None:
    """Replace a field's text, and with it what has been typed but not entered, which is meant to be read-only."""
    typed = field.param.value_input
    typed.readonly = typed.constant = False
    field.param.update(value=text, value_input=text)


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
