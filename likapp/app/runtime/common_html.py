"""One HTML page for all visitors, each of whose own session is built when their websocket opens.

Otherwise a session is built for the HTML, and again by whichever process the websocket reaches. Panel can reuse a
session for the HTML, but would take the first visitor's and keep it, with their data, for ever. This one is nobody's.
"""

from typing import Any

import panel as pn
from bokeh.util.token import generate_jwt_token, generate_session_id
from panel.io import server as panel_server
from tornado.httputil import HTTPServerRequest

from likapp.app.runtime.lean import lean_html
from likapp.app.runtime.workarounds import can_patch

BLANK = "the-visitors-own-token"


async def prepare_common_html(server: Any, secret: bytes, is_only_process: bool, prefix: str = "") -> None:
    """It also does, before the first visitor comes, whatever a process does only once.

    An only process is sure to get the websocket, so it builds the session while the browser loads its scripts.
    """
    panels = "state._session_key_funcs", "state._sessions", "io.server.server_html_page_for_session"
    if not (can_patch(server, "_tornado.applications") and can_patch(pn, *panels)):
        return
    name = generate_session_id(secret, signed=True)
    token = generate_jwt_token(name, secret, signed=True, extra_payload={"headers": {}, "cookies": {}, "arguments": {}})
    request = HTTPServerRequest("GET", f"{prefix}/")  # never sent
    session = await server._tornado.applications["/"].create_session_if_needed(name, request, token)
    session.block_expiration()
    pn.config.reuse_sessions = "warm" if is_only_process else True
    pn.state._session_key_funcs[request.path] = lambda _: name
    pn.state._sessions[name] = session
    _render_once(session)


def _render_once(common: Any) -> None:
    """Visitors' pages differ in their token alone."""
    render, page = panel_server.server_html_page_for_session, ""

    def page_for(session: Any, *args: Any, token: str | None = None, **options: Any) -> str:
        nonlocal page
        if session is not common or token is None:
            return render(session, *args, token=token, **options)
        page = page or lean_html(render(session, *args, token=BLANK, **options), common.document.models)
        return page.replace(BLANK, token)

    panel_server.server_html_page_for_session = page_for
