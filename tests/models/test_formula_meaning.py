"""A formula means what it says, or is refused. The truth is least squares on the log lives, by NumPy."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.cli import main

CELSIUS, VOLTS = np.repeat([60.0, 85, 125], 16), np.tile([2.0, 3, 5, 8], 12)
KELVIN, LOT = CELSIUS + 273.15, np.tile(["A", "B", "C"], 16)
ENERGY = 11604.518 / KELVIN
HOURS = np.exp(0.5 * ENERGY - np.log(VOLTS) + (LOT == "B") + np.random.default_rng(1).normal(-8, 0.4, 48))
TABLE = pd.DataFrame({"hours": HOURS, "celsius": CELSIUS, "volts": VOLTS, "lot": LOT})


def slopes(*columns, offset=0):
    return np.linalg.lstsq(np.column_stack([np.ones(48), *columns]), np.log(HOURS) - offset, rcond=None)[0][1:]


def fitted(data, formula, **options):
    return lk.fit(data, "lognormal", formula=formula, **options).params.iloc[1:-1]


@pytest.mark.parametrize(
    ("formula", "columns", "offset"),
    [
        ("1 + volts + I(volts^2)", [VOLTS, VOLTS**2], 0),
        ("I(1/volts) + log(2*celsius^-2)", [1 / VOLTS, np.log(2 / CELSIUS**2)], 0),
        ("(volts + celsius)^2", [VOLTS, CELSIUS, VOLTS * CELSIUS], 0),
        ("volts*celsius - celsius:volts", [VOLTS, CELSIUS], 0),
        ("log(VOLTS) + Volts", [np.log(VOLTS), VOLTS], 0),
        ("eyring ( celsius )", [ENERGY], -np.log(KELVIN)),
        ("eyring_kelvin(celsius+273.15)", [ENERGY], -np.log(KELVIN)),
        ("eyring((celsius + volts))", [11604.518 / (KELVIN + VOLTS)], -np.log(KELVIN + VOLTS)),
    ],
)
def test_a_formula_means_what_it_says(formula, columns, offset):
    assert fitted(TABLE, formula).to_numpy() == pytest.approx(slopes(*columns, offset=offset), rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("1/volts", "I(1 / volts)"),
        ("volts + volts^2", "I(volts ** 2)"),
        ("log(volts)**2", "I(log(volts) ** 2)"),
        ("volts + volts:volts", "I(volts * volts)"),
        ("volts*Volts", "I(volts * volts)"),
        ("volts/celsius", "I(volts / celsius)"),
        ("celsius - volts", "I(celsius - volts)"),
        ("(volts + 1)^2", "I(volts + 1)"),
        ("celsius + 273.15", "I(celsius + 273.15)"),
        ("2*volts", "I(2 * volts)"),
        ("-volts", "I(-volts)"),
        ("I(eyring(celsius)/2)", "term of its own"),
        ("arrhenius_kelvin(celsius)", "Use arrhenius(celsius)"),
        ("C(lot, 'B')", "baseline="),
    ],
)
def test_or_is_refused_with_the_way_to_write_it(formula, remedy):
    with pytest.raises(lk.ModelError, match=re.escape(remedy)):
        lk.fit(TABLE, formula=formula)


@pytest.mark.parametrize(
    ("header", "unit", "right"),
    [("Temperature (K)", "", "kelvin"), ("Tj_K", "", "kelvin"), ("Oven [F]", "", "fahrenheit"), ("x", " K", "kelvin")],
)
@pytest.mark.parametrize("function", ["arrhenius", "eyring"])
def test_another_scale_is_not_taken_as_celsius(header, unit, right, function):
    table = pd.DataFrame({"hours": HOURS, header: [f"{value}{unit}" for value in KELVIN]})
    with pytest.raises(lk.ModelError, match=f"{function}_{right}"):
        lk.fit(table, formula=f"{function}(`{header}`)")


@pytest.mark.slow
def test_names_ignore_case_in_conditions_and_known_values():
    fixed = {"mu~I(Volts^2)": 0}
    results = lk.analyse(TABLE, "lognormal", formula="Volts + I(Volts^2)", fixed=fixed, at={"VOLTS": 1})
    assert results.fit.params["mu~volts"] == pytest.approx(slopes(VOLTS)[0])
    assert results.condition == {"volts": 1} and "outside the data" in lk.export.report(results)
    factor = results.fit.estimate(lk.AccelerationFactor(at={"Volts": 3}, versus={"VOLTS": 2}))
    assert factor == pytest.approx(np.exp(-slopes(VOLTS)[0]))


def test_a_baseline_is_chosen_or_is_a_categoricals_first(tmp_path, capsys):
    want = dict(zip(["mu~lot[T.A]", "mu~lot[T.C]"], slopes(LOT == "A", LOT == "C"), strict=True))
    chosen = lk.read(TABLE, covariates=["lot"], baseline={"Lot": "b"})
    assert fitted(chosen, "lot").to_dict() == pytest.approx(want)
    ordered = TABLE.assign(lot=pd.Categorical(LOT, ["unused", "B", "C", "A"]))
    assert list(fitted(ordered, "lot").index) == ["mu~lot[T.C]", "mu~lot[T.A]"]
    assert "['B', 'C', 'A']" in lk.export.script(lk.fit(ordered, formula="lot"))
    numbers = lk.read(TABLE, covariates=["volts"], baseline={"volts": 5.0})
    assert list(fitted(numbers, "C(volts)").index) == [f"mu~C(volts)[T.{level}]" for level in (2, 3, 8)]
    TABLE.to_csv(path := tmp_path / "test.csv", index=False)
    assert main(["fit", str(path), "--formula", "lot", "--baseline", "lot=B"]) == 0
    assert "lot A against B" in capsys.readouterr().out
    with pytest.raises(lk.DataError, match='no baseline "D"'):
        lk.read(TABLE, baseline={"lot": "D"})


@pytest.mark.slow
def test_a_mixture_whose_parts_were_exchanged_is_exported():
    fit = lk.fit(lk.example("glass_capacitors"), "mixture(weibull,lognormal)", formula="volts")
    assert set(json.loads(lk.export.to_json(fit))["term_tests"]) == {"mu1~volts", "scale2~volts"}


@pytest.mark.parametrize("form", ["{:g}°C", "{:g} ℃", "{:g} deg C", "{:g}C", "{:g},0 °C"])
def test_a_stress_may_have_its_unit(form):
    data = lk.read(TABLE.assign(celsius=list(map(form.format, CELSIUS))), covariates=["celsius"])
    assert fitted(data, "arrhenius(celsius)").to_numpy() == pytest.approx(slopes(ENERGY))
    assert any("read as numbers, in" in note for note in data.notes)


@pytest.mark.parametrize("cells", [["85°C", "358 K", "125°C"], ["1A", "1B", "2A"], ["85°C", "ambient", "125°C"]])
def test_cells_without_a_common_unit_are_categories_and_a_function_says_so(cells):
    with pytest.raises(lk.ModelError, match=f"{cells[1]}.*one unit"):
        lk.fit(TABLE.assign(x=cells * 16), formula="arrhenius(x)")


def test_a_stress_that_heads_its_block_is_filled_down_on_request():
    table = TABLE.assign(celsius=TABLE["celsius"].drop_duplicates())
    with pytest.raises(lk.DataError, match="first row of each block") as error:
        lk.read(table, covariates=["celsius"])
    answer = error.value.question.answers['Fill "celsius" down']
    assert (lk.read(table, **answer).covariates["celsius"] == CELSIUS).all()
    edits = [{"leave_out": 17}, {"correct": "celsius", "line": 33, "value": 130}]
    assert list(lk.read(table, **answer, edits=edits).covariates["celsius"]) == [60] * 16 + [85] * 15 + [130] * 16
    with pytest.raises(lk.DataError) as error:
        lk.read(TABLE.assign(celsius=TABLE["celsius"].drop(5)), covariates=["celsius"])
    assert "block" not in str(error.value)
