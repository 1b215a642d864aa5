import os
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
from panel.io import document

from tests.browser import driver

# For processes of their own, since a patch cannot be taken back. Panel and Bokeh need these names themselves, so each
# is missing only while the patch is applied.
PRELUDE = """
import asyncio, sys
from contextlib import contextmanager
from importlib import reload
from types import SimpleNamespace
from unittest import mock

import panel as pn
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.document import document as bokeh_document
from bokeh.models import Title
from panel.io import document, server as panel_server


@contextmanager
def missing(owner, name):
    holders = [one for one in (owner, *type(owner).__mro__) if name in vars(one)]
    values = [vars(one)[name] for one in holders]
    assert holders, name
    for one in holders:
        delattr(one, name)
    yield
    for one, value in zip(holders, values):
        assert name not in vars(one), name
        setattr(one, name, value)


def behaviour():
    patched = vars(PropertyDescriptor), vars(document), vars(panel_server), pn.state._session_key_funcs
    patched += (vars(bokeh_document),)
    return [*map(dict, patched), dict(pn.state._sessions), pn.config.reuse_sessions]


panels_dispatch = document._dispatch_msgs
with missing(document, "_WRITE_BLOCK"):
    from likapp import cli
    from likapp.app import server
    from likapp.app.runtime import lean, mends
assert document._dispatch_msgs is panels_dispatch
"""

EACH_NAME = """
def common_html():
    asyncio.run(server.prepare_common_html(served, b"secret", True))


served = SimpleNamespace(_tornado=SimpleNamespace(applications={}))
html_names = [(served, "_tornado"), (pn.state, "_sessions"), (pn.state, "_session_key_funcs")]
html_names += [(panel_server, "server_html_page_for_session")]
mend_names = "_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK", "schedule_write_events"
shortcut_names = [(PropertyDescriptor, "instance_default"), (PropertyDescriptor, "has_unstable_default")]
uses = {
    server.take_shortcuts: shortcut_names,
    lean._define_only_used_widgets: [(bokeh_document, "is_DataModel")],
    common_html: html_names,
    lambda: reload(mends): [(document, name) for name in mend_names if hasattr(document, name)],
}
before = behaviour()
for apply, names in uses.items():
    for owner, name in names:
        with missing(owner, name):
            apply()
        assert behaviour() == before, name
with mock.patch.object(Title, "apply_theme"):  # as if a theme's values were kept under another name
    server.take_shortcuts()
assert behaviour() == before
server.take_shortcuts()
assert behaviour() != before
"""

SERVE = """
def take_shortcuts(apply=server.take_shortcuts):
    with missing(PropertyDescriptor, "instance_default"):
        apply()


async def prepare_common_html(*args, apply=server.prepare_common_html):
    with missing(pn.state, "_session_key_funcs"):
        await apply(*args)


server.take_shortcuts, server.prepare_common_html = take_shortcuts, prepare_common_html
cli.main()
"""


@pytest.mark.slow
def test_a_patch_that_lacks_any_of_its_names_changes_nothing() -> None:
    subprocess.run([sys.executable, "-c", PRELUDE + EACH_NAME], check=True)


@pytest.mark.slow
def test_the_app_is_served_without_its_patches(tmp_path: Path) -> None:
    (tmp_path / "unpatched.py").write_text(PRELUDE + SERVE)
    env = {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    with (tmp_path / "log").open("w") as log, driver.server("unpatched", *driver.APP[1:], env=env, log=log) as served:
        assert b'"token"' in build_opener(ProxyHandler({})).open(served[0], timeout=60).read()
    driver.assert_no_errors(said := (tmp_path / "log").read_text())
    assert "instance_default" in said and "_session_key_funcs" in said
    assert ("_WRITE_BLOCK" in said) == hasattr(document, "_WRITE_MSGS")  # only the Panel with that queue is mended
