import panel as pn
from bokeh.document import Document
from panel.layout.base import ListPanel

from likapp.app.runtime.unseen import draw_when_shown


def test_what_is_hidden_is_drawn_in_its_place_when_first_shown_and_then_kept(monkeypatch):
    monkeypatch.setattr(ListPanel, "_get_objects", ListPanel._get_objects)  # to have it put back
    draw_when_shown()
    first, late, dropped, last = (pn.pane.HTML(text, visible=text in "ad") for text in "abcd")
    column = pn.Column(first, late, dropped, last)
    model = column.get_root(Document())
    drawn = list(model.children)
    assert [child.text for child in drawn] == ["a", "d"]
    column.remove(dropped)
    late.object = "B"
    late.visible = dropped.visible = True
    assert [child.text for child in model.children] == ["a", "B", "d"] and model.children[::2] == drawn
    late.visible = False
    assert [child.visible for child in model.children] == [True, False, True]
