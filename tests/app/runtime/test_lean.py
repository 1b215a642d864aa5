import re
from pathlib import Path
from types import SimpleNamespace

import likapp
from likapp.app.runtime import lean

HEAD = """<script src="static/shims/es-module-shims.min.js"></script>
<script type="text/javascript" src="static/js/bokeh.min.js?v=1"></script>
<script type="text/javascript" src="static/js/bokeh-gl.min.js?v=2"></script>"""


def test_the_widgets_that_the_server_defines_are_those_that_the_app_uses():
    sources = [path for path in Path(likapp.__file__).parent.rglob("*.py") if path != Path(lean.__file__)]
    used = {name for path in sources for name in re.findall(r"pmui\.([A-Z]\w+)", path.read_text(encoding="utf-8"))}
    assert used == {widget.__name__ for widget in lean.WIDGETS}


def test_the_page_fetches_each_bundle_itself_and_no_unused_script():
    widget = SimpleNamespace(bundle="url", esm="static/widgets.js?1")
    html = lean.lean_html(HEAD, [widget, widget, SimpleNamespace(bundle="Upload", esm="export {}"), object()])
    assert re.findall(r'src="([^"]+)"', html) == ["static/js/bokeh.min.js?v=1"]
    assert 'bundles = ["static/widgets.js?1"]' in html


def test_a_page_of_another_make_is_left_as_it_is():
    assert lean.lean_html(other := '<script src="all-in-one.js"></script>', []) == other
