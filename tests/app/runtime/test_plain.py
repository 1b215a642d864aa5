import panel as pn
import pytest
from bokeh.document import Document

from likapp.app.runtime.plain import Column, Html, Row


@pytest.mark.parametrize("kind", [Column, Row])
def test_hidden_children_are_drawn_when_first_shown_as_they_then_are_and_only_once(kind):
    hidden = kind(first := Html("first"), visible=False)
    model = Column(hidden).get_root(Document()).children[0]
    hidden.append(Html("second"))
    first.object = "changed"
    assert model.children == []

    hidden.visible = True
    drawn = list(model.children)
    assert [child.text for child in drawn] == ["changed", "second"]

    hidden.visible = False
    hidden.append(Html("third"))
    hidden.visible = True
    assert model.children[:2] == drawn and model.children[2].text == "third"


def test_text_has_only_its_own_style_and_a_change_sends_only_the_text():
    document, changes = Document(), []
    model = Column(text := Html("<b>old</b>", stylesheets=["b { color: red }"])).get_root(document)
    document.add_root(model)
    document.on_change(lambda event: changes.append(event.attr))
    text.object = "new"
    assert changes == ["text"]
    assert model.stylesheets == [] and model.children[0].stylesheets == ["b { color: red }"]


def test_panel_never_chooses_the_apps_pane_for_a_users_object():
    class Own:
        def _repr_html_(self):
            return "<b>mine</b>"

    assert type(pn.panel(Own())) is pn.pane.HTML


def test_no_change_is_sent_for_a_child_that_was_drawn_and_replaced_before_the_browser_heard_of_it():
    document, changed = Document(), []
    hidden = Column(stale := Html("stale"), visible=False)
    document.add_root(Column(hidden).get_root(document))
    document.on_change(lambda event: changed.append(event.model))
    document.hold("combine")
    hidden.visible = True
    stale.visible = False
    hidden.objects = [Html("new")]
    document.unhold()
    assert changed and set(changed) <= set(document.models)
