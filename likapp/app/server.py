"""`likapp serve`."""

import gc
import os
import secrets
import socket
import sys
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import panel as pn
from tornado.ioloop import PeriodicCallback
from tornado.process import task_id

from likapp.app.page import page
from likapp.app.runtime.admission import admit_in_turn
from likapp.app.runtime.common_html import prepare_common_html
from likapp.app.runtime.lean import send_lean_documents
from likapp.app.runtime.shortcuts import take_shortcuts
from likapp.app.runtime.workarounds import lead_to_prefix
from likapp.data import Limits

EVERY_NETWORK = ("0.0.0.0", "::", "")
THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
LOGIN = Path(__file__).with_name("login.html")  # Panel's own pages ask for a name, and fetch a font and a logo


def usable_processes(asked: int) -> int:
    if asked < 1:
        raise ValueError(f"--processes is {asked}. Give 1 or more: one for each core.")
    if asked > 1 and not hasattr(os, "fork"):
        print(
            "likapp: on Windows a server has one process. For a large class, run the command again in another prompt "
            "with another --port, and give each part of the class its own address.",
            file=sys.stderr,
        )
        return 1
    return asked


def own_names(host: str) -> list[str]:
    """What visitors may type to reach a server that listens on `host`, the likeliest to work first."""
    if host not in EVERY_NETWORK:
        return ["localhost" if host in THIS_MACHINE else host]
    name, numbers = socket.gethostname().lower(), []
    with suppress(OSError):
        numbers = [number for number in socket.gethostbyname_ex(name)[2] if not number.startswith("127.")]
    return [*numbers, name] if "." in name else [*numbers, name, f"{name}.local"]


def announcement(host: str, addresses: Sequence[str], has_password: bool, prefix: str = "") -> str:
    where = " or ".join(f"http://{address}{prefix}" for address in addresses)
    if host in THIS_MACHINE:
        who = "Only this machine can reach it; --host 0.0.0.0 or a proxy lets others in."
        return f"likapp is at {where}\n{who} Ctrl+C stops it."
    who = "Visitors need the password." if has_password else "Anyone who can reach it may use it; see --password."
    return f"The address to share is {where}\n{who} Ctrl+C stops it."


def serve(
    file: Path | None,
    limits: Limits,
    host: str,
    port: int,
    origins: Sequence[str],
    show: bool,
    processes: int = 1,
    password: str | None = None,
    prefix: str = "",
) -> None:
    processes, parent = usable_processes(processes), os.getpid()
    if password and os.path.isfile(password):  # Panel would read it as a list of users
        raise ValueError("The password is also the name of a file here. Choose another.")
    own = [f"{name}:{port}" for name in own_names(host) if ":" not in name]
    take_shortcuts()
    send_lean_documents()
    secret = secrets.token_urlsafe(32).encode()
    server = pn.serve(  # it returns in each of the processes, which share the secrets
        lambda: page(file, limits=limits),
        address=host,
        port=port,
        prefix=prefix,
        cookie_path=f"{prefix}/",  # or two servers behind one proxy would sign each other's visitors out
        websocket_origin=[*own, f"localhost:{port}", f"127.0.0.1:{port}", *origins],
        title="likapp",
        num_procs=processes,
        basic_auth=password,
        login_template=str(LOGIN),
        logout_template=str(LOGIN),
        cookie_secret=secrets.token_urlsafe(32),
        sign_sessions=True,
        secret_key=secret,
        show=False,
        start=False,
        verbose=False,
    )
    lead_to_prefix(server, prefix)
    server.io_loop.run_sync(lambda: prepare_common_html(server, secret, processes == 1, prefix))
    admit_in_turn(server)
    gc.freeze()  # a full collection stops every visitor; this spares it the libraries' own objects
    if not task_id():
        print(announcement(host, origins or own or [f"[{host}]:{port}"], bool(password), prefix), flush=True)
        if show:
            local = "localhost" if host in (*EVERY_NETWORK, *THIS_MACHINE) else host
            server.io_loop.add_callback(webbrowser.open, f"http://{local}:{port}{prefix}")
    if processes > 1:  # or they would keep the port after the command has been ended
        PeriodicCallback(lambda: server.io_loop.stop() if os.getppid() != parent else None, 500).start()
    server.start()
    server.io_loop.start()
