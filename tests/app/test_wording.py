"""What is said first, and what the labels claim."""

import numpy as np
import pandas as pd
import panel as pn
import pytest

import likapp as lk
from likapp.app import Analysis
from likapp.app.tabs.answers import Headline
from likapp.app.tabs.compare import FamilyRanking
from likapp.app.tabs.joint import JointView
from likapp.app.tabs.overview import Overview
from likapp.plots import selection, support
from likapp.plots.chart import Points

FANS = lk.example("generator_fans")


def text_of(view):
    return " ".join(pane.object for pane in view.layout.select(pn.pane.HTML))


def test_the_overview_begins_with_the_first_answer_and_flags_its_caveat():
    state = Analysis(FANS, "exponential", replicates=0)
    view = Headline(state)
    mean = FANS.count @ FANS.lower / 12
    assert f"have failed, is estimated at {-mean * np.log(0.9):,.0f}" in text_of(view) and "⚠" not in text_of(view)
    state.questions = [lk.Quantile(0.99), lk.Quantile(0.1)]
    assert "B99" in text_of(view) and "B10" not in text_of(view) and "far beyond the data" in text_of(view)


@pytest.mark.parametrize(
    ("choices", "band", "interval"),
    [
        ({}, "1/8 likelihood band", "1/8 interval"),
        ({"level": 0.9}, "approximate 90% band", "approximate 90% interval"),
        ({"level": 0.9, "side": "lower"}, "approximate 90% lower bound", "approximate 90% bound at each end"),
    ],
)
def test_a_chosen_level_names_what_is_drawn_as_approximate(choices, band, interval):
    results = lk.analyse(FANS, **choices)
    assert band in selection.overview_chart(results, []).legend
    assert (
        interval in support.profile_charts(results.fit, (), results.confidence.k, named=results.whole.named)[0].legend
    )
    assert ("1/" in results.trends[0]) == (not choices)


def test_a_mode_that_never_failed_is_not_given_the_level_of_the_others():
    data = lk.read({"hours": [31, 58, 77], "a": [True] * 3, "b": [False] * 3}, time="hours", candidates=["a", "b"])
    assert lk.analyse(data, "exponential", level=0.9).whole.named is None


def test_with_no_failures_the_plot_marks_the_bounds():
    questions = [lk.Survival(1000), lk.Quantile(0.5)]
    results = lk.analyse(b"hours,status,count\n1000,running,20\n", "exponential", level=0.9, questions=questions)
    (chart,) = selection.life_charts(results)
    marks = [(layer.x[0], layer.y[0]) for layer in chart.layers if isinstance(layer, Points)]
    median = 20_000 * np.log(2) / np.log(10)
    assert np.array(marks) == pytest.approx(np.array([(1000, 0.1 ** (1 / 20)), (median, 0.5)]), rel=1e-5)
    assert chart.x.high > median


def test_joint_says_why_it_has_no_plot():
    state = Analysis(FANS, fixed={"shape": 1, "scale": 30_000}, replicates=0)
    assert "Every parameter is known" in text_of(JointView(state))


def test_an_answer_from_known_values_claims_no_confidence():
    results = lk.analyse(FANS, fixed={"shape": 1, "scale": 30_000}, level=0.9, side="lower")
    (answer,) = results.answers.itertuples()
    b10 = pytest.approx(-30_000 * np.log(0.9))
    assert (answer.method, answer.estimate, answer.lower, answer.upper) == ("known", b10, b10, np.inf)
    assert "follows from the known values alone" in str(results) and "Standard error" not in str(results)


def test_compare_adopts_a_wider_family_and_leaves_known_values_until_then():
    state = Analysis(b"hours\n31\n58\n77\n112\n160\n", fixed={"shape": 1}, replicates=0)
    view = FamilyRanking(state)
    assert state.fixed == {"shape": 1}
    view._picker.value = "cure(weibull)"
    assert (state.model, state.fixed) == ("cure(weibull)", {})


def test_a_repair_log_is_told_in_its_own_words():
    log = pd.DataFrame(
        {"system": [*"aaabbb"], "days": [10, 40, 90, 30, 50, 70], "status": [1, 1, 0] * 2, "site": [*"xxxyyy"]}
    )
    data = lk.read(log, system="system", time="days", status="status", covariates=["site"])
    results = lk.analyse(data, "exponential", formula="site")
    assert "Age ratio, site y against x" in lk.inference.describing.titles_of(results.fit)
    at_oldest, earlier = (results.whole.bound(lk.MTBF(age, at={"site": "x"}), wait=False) for age in (90, 70))
    assert "oldest system" in at_oldest.sentence and "oldest" not in earlier.sentence
    unrepaired = lk.read(log[log["status"] == 0], system="system", time="days", status="status")
    assert "No system was repaired" in lk.analyse(unrepaired, "exponential").whole.diagnostics[0]


@pytest.mark.parametrize(
    ("data", "said"), [(FANS, "corresponds to 95.9% confidence"), (b"hours\n31\n58\n77\n", "has no stated confidence")]
)
def test_the_table_does_not_wait_for_its_level_which_is_said_under_it(data, said):
    state = Analysis(data, replicates=0)
    table = lk.app.EstimateTable(state)
    assert said not in table.layout.object and said in str(state.results)
    for whole in (table.__panel__(), Overview(state).layout):
        assert any(said in pane.object for pane in whole.select(pn.pane.HTML))
