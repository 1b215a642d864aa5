import subprocess
import sys

import pytest

# In a process of its own, since the shortcuts cannot be taken back.
COMPARE = """
from bokeh import models
from bokeh.document import Document
from bokeh.themes import Theme

from likapp.app.runtime.shortcuts import take_shortcuts
from likapp.plots.figure import LiveFigure


def plain(value):
    if isinstance(value, models.Model):
        return type(value), plain(value.properties_with_values())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else value


def figures():
    themed = Document(theme=Theme(json={"attrs": {"Title": {"text_color": "red"}}}))
    plots = [LiveFigure().plot for _ in range(3)]
    themed.add_root(plots[1])
    plots[0].left[0].tags.append("only this axis")
    assert plots[1].title.text_color == "red" != plots[2].title.text_color
    return plain(plots)


expected = figures()
take_shortcuts()
assert figures() == figures() == expected
"""


@pytest.mark.slow
def test_shortcuts_change_no_value_and_share_nothing_that_can_change():
    subprocess.run([sys.executable, "-c", COMPARE], check=True)
