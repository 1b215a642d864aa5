"""Sending a browser only what the app uses, and the largest part first.

That holds for likapp's own server alone: under `panel serve`, a user's page may have any component.
"""

import json
import re
from collections.abc import Iterable
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.document import document
from panel.custom import ReactiveESM
from panel.reactive import ReactiveHTML
from panel_material_ui.base import MaterialComponent
from param.parameterized import descendents

from likapp.app.runtime.workarounds import can_patch

# Each has to be defined for the browser with the page, before it can be used. A test holds the list to the source.
WIDGETS = (
    *(pmui.Page, pmui.TabMenu, pmui.Pagination, pmui.CircularProgress, pmui.FileDownload),
    *(pmui.Button, pmui.Toggle, pmui.Switch, pmui.RadioButtonGroup, pmui.RadioBoxGroup, pmui.CheckBoxGroup),
    *(pmui.Select, pmui.MultiChoice, pmui.IntSlider, pmui.FloatSlider),
    *(pmui.TextInput, pmui.TextAreaInput, pmui.IntInput),
)
_WEBGL = re.compile(r'<script[^>]* src="[^"]*/bokeh-gl\.min\.js[^"]*"></script>')
_SHIM = re.compile(r'<script[^>]* src="[^"]*/es-module-shims[^"]*"></script>')
# The shim is for import maps, which nothing here needs. It would parse the widgets' bundle on the main thread, and only
# once the document had come. Here the bundle is parsed beside Bokeh, and run while the document is on its way. So are
# the fonts fetched, whose later arrival would redraw the plots.
_NATIVE_IMPORT = """<script>{
const bundles = %s
window.importShim = Object.assign((url) => import(new URL(url, document.baseURI)), {addImportMap() {}})
const preload = (href) => Object.assign(document.createElement("link"), {rel: "modulepreload", href})
document.head.append(...bundles.map(preload))
addEventListener("DOMContentLoaded", () => setTimeout(() => {
  bundles.forEach((url) => importShim(url))
  for (const weight of [400, 700]) document.fonts.load(`${weight} 1em Roboto`, "a")
}, 50))
}</script>"""
# Panel would dim the whole page until its last widget is drawn, and redraw a spinner at every frame.
_QUIET_LOADER = "<style>#loader { background: none } #loader .spinner { animation-timing-function: steps(8) }</style>"


def _define_only_used_widgets() -> None:
    """Bokeh would define all of the 140 kinds of component that have been imported, for each visitor."""
    if not (can_patch(document, "is_DataModel") and can_patch(pmui.Page, "_data_model")):
        return
    components = [*descendents(ReactiveESM), *descendents(ReactiveHTML)]
    used = {kind._data_model for kind in components if kind in WIDGETS or kind.__module__.startswith("likapp.")}
    unused = {kind._data_model for kind in components} - used
    is_data_model = document.is_DataModel
    document.is_DataModel = lambda kind: kind not in unused and is_data_model(kind)


def _shorten_import_maps() -> None:
    """Each widget would carry two kilobytes of it. Its bundle needs none, but one entry marks it as Material UI's."""
    if can_patch(MaterialComponent, "_process_importmap"):
        MaterialComponent._process_importmap = staticmethod(lambda: {"imports": {"@mui/": "./"}})


def send_lean_documents() -> None:
    """Call it once the app has been imported, so that its own components are known."""
    pn.config.browser_info = False  # to report on WebGL, the browser would start it
    _define_only_used_widgets()
    _shorten_import_maps()


def lean_html(html: str, models: Iterable[Any]) -> str:
    """A page's HTML without the scripts that it does not need. `models` are its document's."""
    bundles = sorted({model.esm for model in models if getattr(model, "bundle", None) == "url"})
    return _SHIM.sub(lambda _: _NATIVE_IMPORT % json.dumps(bundles) + _QUIET_LOADER, _WEBGL.sub("", html))
