import pytest

import likapp as lk
from likapp.analysis.specification import Source
from likapp.app import Analysis, ColumnPicker, Notices
from likapp.examples import EXAMPLES

TWO_DOUBTS = b"time,os,status,n_events\n21,31,1,2\n44,34,1,1\n41,51,0,14\n70,62,1,3\n52,77,0,9\n18,15,1,1\n"


def test_the_app_has_the_readers_doubts_until_roles_are_set_by_hand():
    state = Analysis(TWO_DOUBTS, replicates=0)
    assert [doubt.prompt for doubt in state.data.doubts] == [doubt.prompt for doubt in lk.read(TWO_DOUBTS).doubts]
    state.workspace.assign("time", "os")
    (doubt,) = state.data.doubts
    assert "n_events" in doubt.prompt and state.data.roles["status"] == "status"
    state.workspace.assign("count", "n_events")
    state.workspace.assign("count", "")
    assert not state.data.doubts and state.fit.nobs == 6


def test_data_that_was_read_before_shows_its_doubts_with_keywords():
    notices = Notices(Analysis(lk.read(TWO_DOUBTS), replicates=0))
    assert "count=&quot;n_events&quot;" in notices.layout[0][0].object


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_has_no_doubts(name):
    example = EXAMPLES[name]
    assert not Analysis(Source(example.content, roles=example.roles), "exponential", replicates=0).data.doubts


def test_a_typed_runout_and_status_values_as_typed():
    state = Analysis(b"hours\n3\n5\n10\n12\n", replicates=0)
    picker = ColumnPicker(state)
    picker._widget("runout").value = "soon"
    assert "positive number" in str(state.problem)
    picker._widget("runout").value = "10"
    assert "2 failed, 2 still running" in state.data.describe() and picker._widget("runout").value == "10"
    state.open(b"hours,status\n3,Failed\n5,SUSP\n9,Failed\n")
    assert [widget.label for widget in picker._meaning_pickers()] == ["“Failed” means", "“SUSP” means"]
