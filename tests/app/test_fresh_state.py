"""What must, and what must not, outlast a change of data, sheet or family."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.analysis.questions import typed_number, typed_numbers
from likapp.analysis.specification import CHOICES, Source, Specification
from likapp.app import Analysis, ColumnPicker, DataPicker, ModelPicker
from likapp.app.tabs.downloads import ExportView
from likapp.app.tabs.editor import CORRECT, Editor
from likapp.app.workspace import LASTING

RANDOM = np.random.default_rng(1)
LIVES = pd.DataFrame({
    "hours": (1000 * RANDOM.weibull(2, 60)).round(1),
    "celsius": np.tile([40.0, 60, 80], 20),
    "region": np.repeat(["NA", "EU", ""], 20),
})  # fmt: skip
CAUSES = LIVES[["hours"]].assign(cause=["seal", "motor"] * 30)
OTHER = b"days\n3\n5\n8\n13\n"
EVERY_CHOICE = {
    "roles": {"time": "hours", "cause": "cause", "edits": [{"leave_out": 2}]},
    "model": "gamma",
    "shared": ("shape",),
    "fixed": {"shape": 2},
    "depends_on": {"celsius": "arrhenius"},
    "formula": "celsius",
    "masking": {"seal": 2},
    "at": {"celsius": 20},
    "questions": (lk.MeanLife(),),
    "forecast": {"ahead": "5"},
    "decisions": ({"decide": "replace", "planned": "1", "failure": "5"},),
    "title": "Pumps",
    "notes": "In confidence",
    "k": 32,
    "level": 0.9,
    "side": "lower",
    "seed": 7,
    "replicates": 3,
    "bootstrap_kind": "weights",
}


def analysis(data, *model, **choices):
    return Analysis(data, *model, replicates=0, **choices)


def field(view, label):
    return next(w for w in view.layout.select() if str(getattr(w, "label", "")).startswith(label))


def test_new_data_starts_from_a_clean_specification():
    assert EVERY_CHOICE.keys() == set(CHOICES)
    state = analysis(CAUSES.assign(celsius=LIVES["celsius"]))
    state.param.update(EVERY_CHOICE)
    before, clean = state.results.specification, Specification(Source(None))
    state.open(OTHER)
    expected = clean.changed(roles=analysis(OTHER).roles)
    for name in CHOICES:
        assert getattr(before, name) != getattr(clean, name), name
        assert getattr(state.results.specification, name) == getattr(before if name in LASTING else expected, name)


def type_in(widget, text):
    """Without Enter."""
    widget.param.value_input.readonly = widget.param.value_input.constant = False
    widget.value_input = text


def test_no_typed_text_reaches_the_next_file():
    state = analysis(LIVES)
    model, export, data = ModelPicker(state), ExportView(state), DataPicker(state)
    model._more.value = data._pasting.value = True
    field(model, "Fix shape").value = "two"
    type_in(field(export, "Notes"), "Half a sent")
    type_in(field(data, "Paste cells"), "x")
    state.open(LIVES)
    type_in(field(export, "Notes"), "Half a sent")
    assert state.notes == "Half a sent"
    field(model, "Fix scale").value = "big"
    state.open(OTHER)
    texts = [w for view in (model, export, data) for w in view.layout.select() if hasattr(w, "value_input")]
    texts = [w for w in texts if w.visible]
    assert len(texts) == 5 and not any(w.value or w.value_input or w.error_state for w in texts)


def test_a_second_paste_replaces_the_first_and_typing_goes_on():
    state = analysis(OTHER)
    box = DataPicker(state)._cells
    for pieces, lives in ((["1\n2\n3\n"], [1, 2, 3]), (["7\n8\n"], [7, 8]), ("45\n67", [45, 67])):
        for piece in pieces:
            type_in(box, box.value_input + piece)
        assert state.data.lower.tolist() == lives


@pytest.mark.parametrize(("label", "typed"), [("Hazard", "a + b*"), ("Start a", "soon")])
def test_a_half_typed_hazard_is_saved_as_it_stands(label, typed, tmp_path):
    state = analysis(CAUSES, "lognormal")
    picker = ModelPicker(state)
    picker._choose("seal", "Custom hazard")
    field(picker, label).value = typed
    state.save(tmp_path / "work.likapp")
    again = Analysis(tmp_path / "work.likapp")
    assert again.fit is None and str(again.problem) == str(state.problem)
    picker = ModelPicker(again)
    assert field(picker, label).value == typed
    field(picker, "Hazard").value = "a"
    assert again.fit.params["a[seal]"] == pytest.approx(30 / CAUSES["hours"].sum(), rel=1e-5)
    assert "sigma[motor]" in again.fit.params


def leave_out(state):
    state.workspace.answer(list(state.problem.question.answers.values())[-1])


def test_rows_come_back_when_their_covariate_is_removed():
    state = analysis(LIVES.assign(celsius=[np.nan, *LIVES["celsius"][1:]]), depends_on={"celsius": "linear"})
    leave_out(state)
    assert state.fit.nobs == 59
    state.depends_on = {}
    assert state.fit.nobs == 60


def test_leaving_out_a_row_does_not_cover_one_that_goes_bad_later():
    state = analysis(LIVES.assign(hours=[-1, *LIVES["hours"][1:]]))
    leave_out(state)
    state.workspace.answer({"edits": [{"leave_out": 9}]})
    assert state.fit.nobs == 58
    state.workspace.answer({"edits": [{"correct": "hours", "line": 5, "value": "1O0"}]})
    assert state.data is None and [row.line for row in state.problem.rows] == [1, 5]
    leave_out(state)
    assert state.fit.nobs == 58


@pytest.mark.parametrize(
    ("family", "fixed"),
    [
        ("lognormal", {"mu~arrhenius(celsius)": 0.1}),
        ("exponential", {"rate~arrhenius(celsius)": -0.1}),
        ("gamma", {"scale~arrhenius(celsius)": 0.1}),
        ("cure(weibull)", {"shape": 2, "scale~arrhenius(celsius)": 0.1}),
        ("gompertz", {}),
    ],
)
def test_a_known_value_follows_its_meaning_into_another_family(family, fixed):
    state = analysis(LIVES, depends_on={"celsius": "arrhenius"}, fixed={"shape": 2, "scale~arrhenius(celsius)": 0.1})
    state.model = family
    assert state.fit.fixed == fixed and len(state.workspace.freed) == 2 - len(fixed)


def test_one_shape_for_all_can_be_undone_when_it_is_the_error():
    state = analysis(CAUSES, {"seal": "gompertz", "motor": "weibull"})
    picker = ModelPicker(state)
    field(picker, "One shape").value = True
    assert "cannot share" in str(state.problem)
    field(picker, "One shape").value = False
    assert state.fit is not None


def test_a_region_called_na_is_not_empty():
    content = LIVES.to_csv(index=False).encode()
    for value, first in (("NA", 2), ("", 42)):
        kept = lk.read(content, edits=[{"keep": "region", "values": [value]}])
        assert kept.lines.tolist() == list(range(first, first + 20))
    editor = Editor(analysis(content))
    editor._open.value = True
    editor._column.value = "region"
    assert editor._values.options == {"(empty)": "", "EU": "EU", "NA": "NA"}


def test_a_sheet_comes_back_as_it_was_left():
    with pd.ExcelWriter(book := BytesIO()) as writer:
        LIVES.to_excel(writer, sheet_name="Old", index=False)
        LIVES[:50].to_excel(writer, sheet_name="New", index=False)
    state = analysis(book.getvalue(), "gamma")
    picker = DataPicker(state)
    state.workspace.answer({"edits": [{"leave_out": 3}]})
    field(picker, "Sheet").value = "New"
    assert (state.fit.nobs, state.model) == (50, "weibull") and "Old" in picker._about.object
    field(picker, "Sheet").value = "Old"
    assert (state.fit.nobs, state.model) == (59, "gamma")


@pytest.mark.parametrize(
    ("typed", "value"), [("2,000", 2000), ("2 000", 2000), ("40,5", 40.5), ("0,125", 0.125), ("1.234,5", 1234.5)]
)
def test_every_field_takes_a_number_alike(typed, value):
    state = analysis(LIVES, "exponential", depends_on={"celsius": "linear"})
    model, columns, editor = ModelPicker(state), ColumnPicker(state), Editor(state)
    model._more.value = columns._more.value = editor._open.value = True
    field(model, "celsius in use").value = typed
    editor._action.value = CORRECT
    editor._column.value, editor._line.value, editor._value.value = "hours", "1", typed
    editor._make_edit()
    assert typed_number(typed) == state.at["celsius"] == state.data.lower[0] == value
    state.depends_on = {}
    field(model, "Fix rate").value = field(columns, "Test stopped").value = typed
    assert state.fixed["rate"] == state.roles["runout"] == value


def test_a_list_has_decimal_commas_if_the_data_does():
    asked = [{"find": "reliability", "values": "40,5, 2,000"}]
    results = lk.analyse(b"hours;status\n12,5;F\n30;F\n41;F\n", "exponential", questions=asked)
    assert [question.t for question in results.questions] == [40.5, 2000]
    with pytest.raises(ValueError, match="two ways"):
        typed_numbers("40,5")
