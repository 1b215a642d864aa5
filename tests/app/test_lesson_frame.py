import numpy as np
import panel as pn
import panel_material_ui as pmui
import param
import pytest

from likapp.app import LESSONS, Lesson
from likapp.app.lessons.frame import HIDDEN, TRUTH
from likapp.app.lessons.support import RATE, exponential
from likapp.plots import Axis, Chart, Line


class Bare(Lesson):
    title, question = "Bare", "Which shape?"
    shape = param.Number(1.5, bounds=(1, 4), label="True shape")

    def sample(self):
        return None

    def explain(self, sample):
        lines = [Line([0, 1], [0, 1], "blue", "estimated"), Line([0, 1], [1, 0], "green", "truth")]
        return [Chart("", Axis("", 0, 1), Axis("", 0, 1), lines)], "It is 1.5."


def test_a_lesson_with_no_introduction_can_hide_its_truth():
    lesson = Bare()
    layout = lesson.__panel__()
    for hidden in (False, True, False):
        lesson.hide_truth = hidden
        text = " ".join(pane.object for pane in layout.select(pn.pane.HTML) if pane.visible)
        assert "estimated" in text and "Try this" not in text and (HIDDEN in text) == hidden
        assert ("It is 1.5." in text) == ("truth" in text.replace(HIDDEN, "")) == (not hidden)
        assert layout.select(pmui.FloatSlider)[0].visible != hidden


@pytest.mark.parametrize("name", LESSONS)
def test_nothing_of_the_truth_is_left_in_a_hidden_picture(name):
    lesson = LESSONS[name]()
    charts = lesson.without_truth(lesson.explain(lesson.sample())[0])
    layers = [layer for chart in charts for layer in chart.layers]
    assert layers and not any(layer.colour == TRUTH for layer in layers)
    assert not any(word in label for chart in charts for label in chart.legend for word in ("tru", "too "))


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("likelihood", RATE),
        ("censoring", RATE),
        ("bootstrap", RATE),
        ("causes", [1.1, 1.2, 1.3]),
        ("masking", [1, 1.5, 2]),
    ],
)
def test_the_first_sample_is_within_a_standard_error_of_the_truth(name, truth):
    fit = exponential(LESSONS[name]().sample())
    assert np.all(abs(fit.params - truth) < fit.se)
