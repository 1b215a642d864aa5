import numpy as np
import pandas as pd
import panel as pn
import pytest

import likapp as lk
from likapp.app import Analysis
from likapp.app.tabs.forecast import ForecastView
from likapp.app.tabs.groups import GroupEstimates
from likapp.app.tabs.life import LifeView

HOURS = np.random.default_rng(1).weibull(2, 90).round(3) * 1000
ROLES = {"time": "hours", "status": "failed", "group": "supplier"}


def text_of(view):
    return " ".join(pane.object for pane in view.layout.select(pn.pane.HTML))


@pytest.mark.parametrize(
    ("column", "offered"), [({}, False), ({"supplier": [1, 2] * 45}, True), ({"volts": [100, 200] * 45}, False)]
)
def test_only_a_column_of_categories_is_offered_as_a_group(column, offered):
    state = Analysis(pd.DataFrame({"hours": HOURS, **column}), replicates=0)
    assert state.workspace.could_group() == offered


def test_a_group_without_failures_gets_its_exact_bound_and_names_stay_text():
    frame = pd.DataFrame({"hours": HOURS, "failed": [1, 0] * 45, "supplier": ["<i>A</i>", "B"] * 45})
    state = Analysis(frame, "exponential", roles=ROLES, level=0.9, side="lower", replicates=0)
    state.questions = ({"find": "mean"}, {"find": "life", "values": "soon"})
    life = text_of(LifeView(state))
    assert f"≥ {HOURS[1::2].sum() / np.log(10):,.0f}"[:6] in life and f"{HOURS[::2].mean():.4g}" in life
    assert "“soon” is not a number" in life
    assert "<i>" not in life + text_of(GroupEstimates(state))
    assert "pools all the groups" in text_of(ForecastView(state))


def test_groups_that_cannot_be_fitted_apart_get_the_reason():
    frame = pd.DataFrame({"hours": HOURS, "failed": 1, "supplier": ["A", "B"] * 45, "volts": [100, 200] * 45})
    state = Analysis(frame, roles=ROLES, depends_on={"volts": "power"}, at={"volts": 150}, replicates=0)
    for view in (LifeView, GroupEstimates):
        assert "It cannot be fitted" in text_of(view(state))
    assert lk.Quantile(0.1, at={"volts": 150}) in state.results.questions
