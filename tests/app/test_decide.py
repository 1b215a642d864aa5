import numpy as np
import pandas as pd
import panel as pn
import panel_material_ui as pmui
import pytest

import likapp as lk
from likapp.app import Analysis
from likapp.app.tabs.decide import DecideView
from likapp.plots.decisions import decision_plot

HOURS = np.arange(500, 1500, 25)
WORN = pd.DataFrame({"hours": HOURS, "cause": ["seal", "seal", "seal", "<b>shaft</b>"] * 10})


def text_of(view):
    """Without the legends, which hidden plots keep."""
    return "".join(pane.object for pane in view.layout.select(pn.pane.HTML) if pane.css_classes)


def control(view, label):
    return next(one for one in view.layout.select(pmui.widgets.base.MaterialWidget) if one.label.startswith(label))


def test_only_whole_questions_join_the_analysis():
    view = DecideView(state := Analysis(WORN[["hours"]], replicates=0))
    assert "Pick a question" in text_of(view) and not control(view, "What should").visible
    control(view, "When should").clicks += 1
    control(view, "Cost of a planned").value = "100"
    control(view, "How long").clicks += 1
    assert not state.decisions and "error" not in text_of(view)
    control(view, "Most claims").value = "5"
    control(view, "When should").clicks += 1
    control(view, "Cost of a failure").value = "500"
    assert [one.kind for one in state.results.decisions] == ["warranty", "replace"]
    assert "Replace at" in text_of(view) and "warranty" not in text_of(view)
    control(view, "Cost of a failure").value = " "
    assert state.decisions == ({"decide": "warranty", "claims": "5"},) and "Replace at" not in text_of(view)
    state.open(WORN)
    assert "Pick a question" in text_of(view) and not state.decisions


def test_ranking_is_passed_over_once_the_causes_are_gone():
    view = DecideView(state := Analysis(WORN, roles={"time": "hours", "cause": "cause"}, replicates=0))
    control(view, "What should").clicks += 1
    assert "Fix seal first" in text_of(view) and "<b>" not in text_of(view)
    state.roles = {"time": "hours"}
    assert "Pick a question" in text_of(view) and not state.results.undecided


def test_the_cost_of_replacing_an_exponential_part_has_its_closed_form():
    asked = {"decide": "replace", "planned": 100, "failure": 500}
    results = lk.analyse(WORN[["hours"]], model="exponential", decisions=[asked])
    drawn, mean = decision_plot(results, results.decisions[0]).legend, HOURS.mean()
    curve = drawn["replacing at that age"]
    failed = -np.expm1(-curve.x / mean)
    assert curve.y == pytest.approx((100 + 400 * failed) / (mean * failed), rel=1e-5)
    assert drawn["running to failure"].y == pytest.approx([500 / mean] * 2, rel=1e-5)
    assert "best age" not in drawn
