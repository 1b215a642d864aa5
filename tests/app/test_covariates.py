import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.app import Analysis, CompareView, DataView, EstimateTable, ExportView, JointView, LifeView, ModelPicker
from likapp.app.controls.covariates import CovariatePicker
from likapp.app.tabs.adequacy import VerdictLine
from likapp.app.tabs.effects import EffectsView
from likapp.app.tabs.joint import weigh
from likapp.inference.words.display import number
from likapp.models.formulas.relations import suggested
from likapp.plots.support import histogram_charts, profile_charts

LIVES = np.array([30.0, 60, 80, 110, 150, 170])


def two_levels(column, low, high, ratio=4):
    """Every life at `low` is `ratio` times one at `high`, so the estimates of the effect are known exactly."""
    return pd.DataFrame({"hours": [*ratio * LIVES, *LIVES], column: [low] * 6 + [high] * 6})


def text_of(view):
    return " ".join(pane.object for pane in view.layout.select() if isinstance(getattr(pane, "object", None), str))


@pytest.mark.parametrize(
    ("column", "values", "relation"),
    [
        ("Temp (°C)", [300, 350], "arrhenius"),
        ("TempF", [150, 200], "arrhenius_fahrenheit"),
        ("temperature", [358, 398], "arrhenius_kelvin"),
        ("oven_temp", [85, 125], "arrhenius"),
        ("kV", [26, 38], "power"),
        ("load", [0, 10], "linear"),
        ("log_stress", [1, 2], "linear"),
        ("attempts", [1, 2], "linear"),
        ("supplier", [1, 2], "category"),
    ],
)
def test_a_relation_is_suggested_from_the_name_and_values(column, values, relation):
    assert suggested(column, np.array(values, float)) == relation


def test_nothing_shows_without_a_spare_column():
    state = Analysis(pd.DataFrame({"hours": LIVES}), replicates=0)
    picker = CovariatePicker(state)
    assert not picker.layout.visible
    state.open(two_levels("volts", 100, 200))
    assert picker.layout.visible


@pytest.mark.parametrize("model", ["weibull", "lognormal", "exponential", "gamma"])
@pytest.mark.parametrize(
    ("relation", "levels", "title", "value"),
    [
        ("arrhenius", (40, 80), "Activation energy (eV), x", np.log(4) / (11604.518 * (1 / 313.15 - 1 / 353.15))),
        ("power", (100, 200), "Inverse power exponent, x", 2),
        ("category", ("A", "B"), "Life ratio, x B against A", 0.25),
        ("category", (1, 2), "Life ratio, x 2 against 1", 0.25),
    ],
)
def test_coefficients_are_in_the_users_terms(model, relation, levels, title, value):
    state = Analysis(two_levels("x", *levels), model, roles={"time": "hours"}, depends_on={"x": relation}, replicates=0)
    assert f"<td>{title}</td><td>{number(value)}</td>" in EstimateTable(state).layout.object


def test_bounds_plots_and_hypotheses_follow_a_change_of_sign():
    state = Analysis(two_levels("volts", 100, 200), depends_on={"volts": "power"}, replicates=50, side="lower")
    label, fit = "scale~log(volts)", state.fit
    least = -state.intervals.loc[label, "upper"]
    assert least < 2 and f"<td>{number(least)}</td>" in EstimateTable(state).layout.object
    title = "Inverse power exponent, volts"
    (profile,), (histogram,) = (
        profile_charts(fit, (title,), 8),
        histogram_charts(state.bootstrap, (title,), state.workspace.curves),
    )
    assert profile.legend["maximum"].x == pytest.approx([2]) and profile.x == histogram.x
    assert "is -2.079." in weigh(fit, {title: least})


def test_a_known_activation_energy_is_fixed_and_goes_with_its_column():
    state = Analysis(two_levels("celsius", 40, 80), "exponential", depends_on={"celsius": "arrhenius"}, replicates=0)
    picker = ModelPicker(state)
    picker._more.value = True
    next(field for field in picker._details if "Activation energy" in field.label).value = "0.7"
    assert state.fit.fixed == {"rate~arrhenius(celsius)": -0.7}
    state.depends_on = {}
    assert state.fit.params["rate"] == pytest.approx(12 / (5 * LIVES.sum()))


@pytest.mark.parametrize("name", ["a`b", 'it\'s "hot"', "__import__('os')", "<img src=x>", "a + b:c~[T.d]"])
def test_awkward_names_stay_names(name):
    state = Analysis(two_levels(name, 100, 200), roles={"time": "hours"}, replicates=0)
    state.workspace.depend_on(name)
    state.param.update(depends_on={name: "power"}, at={name: 50})
    assert state.fit.estimate(lk.AccelerationFactor(at={name: 200}, versus=state.at)) == pytest.approx(16)
    shown = " ".join(text_of(kind(state)) for kind in (EstimateTable, LifeView, EffectsView, ExportView))
    assert "Inverse power exponent" in shown and "estimated at 16.00" in shown
    assert "<img" not in shown and 'class="error"' not in shown


@pytest.mark.slow
def test_every_tab_works_at_the_use_condition_of_a_masked_test():
    state = Analysis(replicates=0)
    state.workspace.open_example("masked_accelerated")
    assert state.depends_on == {"celsius": "arrhenius"}
    life = LifeView(state)
    assert number(state.fit.estimate(lk.Quantile(0.1, at={"celsius": 55}))) in text_of(life)
    assert "outside" in text_of(life)
    assert "{'celsius': 55" in ExportView(state)._code.value
    assert "one shape" in text_of(EffectsView(state))
    for kind in (JointView, DataView, ExportView):
        assert 'class="error"' not in text_of(kind(state))
    state.at = {}
    assert "Give the use condition" in text_of(life)


def test_a_formula_from_python_is_compared_across_families_and_new_data_drops_it():
    state = Analysis(two_levels("volts", 100, 200), formula="log(volts)", at={"volts": 50}, replicates=0)
    shown = text_of(CompareView(state))
    assert f"{lk.fit(state.data, 'lognormal', formula='log(volts)').aic:.2f}" in shown and 'class="error"' not in shown
    state.open(pd.DataFrame({"hours": LIVES}))
    assert (state.formula, state.at, len(state.fit.params)) == (None, {}, 2)


def test_a_pick_that_cannot_be_read_can_be_taken_back():
    state = Analysis(replicates=0)
    frame = two_levels("volts", 100.0, 200.0)
    frame.loc[3, "volts"] = np.nan
    state.open(frame)
    picker = CovariatePicker(state)
    picker._add.value = "volts"
    assert state.fit is None and state.problem.rows[0].column == "volts" and picker.layout.visible
    picker._fields[0].value = ""
    assert state.fit.nobs == 12


@pytest.mark.parametrize(("choice", "picks", "group"), [(0, {"volts": "power"}, None), (1, {}, "volts")])
def test_a_pooled_column_can_be_added_or_grouped_by(choice, picks, group):
    state = Analysis(pd.concat([two_levels("volts", 100, 200, ratio=30)] * 5), replicates=0)
    verdict = VerdictLine(state)
    assert "Life depends on" in text_of(verdict) and "The model fits" not in text_of(verdict)
    verdict._buttons[choice].clicks += 1
    assert (state.depends_on, state.roles.get("group")) == (picks, group)
    assert "Life depends on" not in text_of(verdict) and not any(button.visible for button in verdict._buttons[1:])
    assert all(caveat.kind != "pooled" for caveat in state.results.caveats)


def test_groups_keep_the_formula_and_an_impossible_condition_is_explained():
    frame = pd.concat([two_levels("celsius", 40, 80).assign(site=site) for site in "AB"])
    choices = {"roles": {"time": "hours", "group": "site"}, "depends_on": {"celsius": "arrhenius"}}
    state = Analysis(frame, at={"celsius": 20}, replicates=0, **choices)
    shown = text_of(CompareView(state))
    assert "<td>Activation energy (eV), celsius</td>" in shown and "site B" in shown and 'class="error"' not in shown
    life, _ = LifeView(state), ExportView(state)
    state.at = {"celsius": -300}
    assert "has no value" in text_of(life) and state.fit is not None


def test_one_temperature_asks_for_its_activation_energy():
    state = Analysis(pd.DataFrame({"hours": LIVES, "oven": "185°F"}), "exponential", replicates=0)
    picker = ModelPicker(state)
    state.workspace.depend_on("oven")
    assert "fix its activation energy" in str(state.problem)
    (field,) = picker._details
    field.value, state.at = "0.7", {"oven": 77}
    factor = np.exp(0.7 * 11604.518 * (1 / 298.15 - 1 / 358.15))
    assert state.fit.estimate(lk.Quantile(0.5, at=state.at)) == pytest.approx(factor * np.log(2) * LIVES.mean())
    assert 'class="error"' not in text_of(LifeView(state)) + text_of(EffectsView(state))


def test_a_baseline_is_picked_and_saved(tmp_path):
    state = Analysis(two_levels("supplier", "A", "B"), depends_on={"supplier": "category"}, replicates=0)
    next(field for field in CovariatePicker(state)._fields if "Baseline" in field.label).value = "B"
    state.save(tmp_path / "saved.likapp")
    for fit in (state.fit, lk.analyse(tmp_path / "saved.likapp").fit):
        assert fit.params["scale~C(supplier)[T.A]"] == pytest.approx(np.log(4))


def test_a_column_that_heads_blocks_is_offered_and_filled():
    frame = two_levels("volts", 100, 200)
    state = Analysis(frame.assign(volts=frame["volts"].drop_duplicates()), replicates=0)
    state.workspace.depend_on("volts")
    state.workspace.answer(state.problem.question.answers['Fill "volts" down'])
    assert state.fit.params["scale~log(volts)"] == pytest.approx(-2)
