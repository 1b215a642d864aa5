import json
import re
import runpy

import numpy as np
import pytest
from scipy import stats

import likapp as lk
from likapp.app import Analysis, EstimateTable, EvidencePicker
from likapp.app.tabs.answers import Calculator
from likapp.app.tabs.joint import JointView
from likapp.cli import main
from likapp.inference.bounds.levels import level_text, typed_level
from likapp.inference.words.display import number

FIVE = b"hours\n31\n58\n77\n112\n160\n"
WITH_AN_IDLE_PART = lk.read(
    {"hours": [31, 58, 77, 112, 160], "a": [True] * 5, "b": [False] * 5}, time="hours", candidates=["a", "b"]
)
NONE_FAILED = b"hours,status,count\n1000,running,20\n"


def answer(data, model, question, level, side="both"):
    (bound,) = lk.analyse(data, model, questions=[question], level=level, side=side).bounds
    return " ".join([bound.sentence, *bound.caveats])


@pytest.mark.parametrize("text", ["90", "95", "99.9", "99.95", "57", "99.9999"])
def test_a_typed_level_reads_back(text):
    assert level_text(typed_level(text)) == level_text(typed_level(f" {text}% ")) == f"{text}%"


@pytest.mark.parametrize("text", ["", "high", "100", "50", "1", "-90", "nan", "0.9%"])
def test_what_is_no_level_is_refused(text):
    with pytest.raises(ValueError, match="above 50 and below 100"):
        typed_level(text)


def test_the_last_of_level_and_k_stays_and_the_other_follows():
    state = Analysis(lk.example("lung"), replicates=0)
    state.side = "lower"
    assert (state.k, state.level) == (8, pytest.approx(stats.norm.cdf(np.sqrt(2 * np.log(8)))))
    state.level = 0.9
    assert 2 * np.log(state.k) == pytest.approx(stats.chi2.ppf(0.8, 1))
    state.side = "both"
    assert (state.level, 2 * np.log(state.k)) == (0.9, pytest.approx(stats.chi2.ppf(0.9, 1)))
    assert state.intervals.to_numpy() == pytest.approx(state.fit.confint(level=0.9).to_numpy())
    state.k = 32
    with pytest.raises(ValueError, match="one-sided level"):
        state.param.update(level=0.3, side="upper")
    assert (state.k, state.level, state.side) == (32, pytest.approx(stats.chi2.cdf(2 * np.log(32), 1)), "both")


def test_every_label_has_the_typed_level():
    state = Analysis(lk.simulate("weibull", {"shape": 2, "scale": 90}, 200, seed=1), replicates=50)
    picker, table, calculator, joint = (part(state) for part in (EvidencePicker, EstimateTable, Calculator, JointView))
    picker._level.value, picker._side.value = "90", "upper"
    assert picker._slider.label == "90% one-sided ≈ 1/2.27 likelihood"
    for text in (picker._slider.label, table.layout.object, calculator._text.object, joint._about.object):
        assert "90%" in text and "80" not in re.findall(r"(\d+)[.\d]*%", text)
    bounds = [state.fit.confint(level=0.8, method=method) for method in ("calibrated", "log-wald")]
    cells = "".join(
        f"<td>{number(b.loc['shape', 'upper'])}</td>" for b in [*bounds, state.bootstrap.confint(level=0.8)]
    )
    assert cells in table.layout.object


def test_with_no_failures_the_level_is_the_exact_one():
    state = Analysis(NONE_FAILED, "exponential", replicates=0)
    texts = [EvidencePicker(state)._slider.label, EstimateTable(state).layout.object, Calculator(state)._text.object]
    for text in (*texts, lk.export.report(state.fit).partition("<script")[0]):
        assert "87.5%" in text and "95.9%" not in text
    assert json.loads(lk.export.to_json(state.fit))["level"] == 0.875
    state.level = 0.95
    assert state.intervals.loc["rate", "upper"] == pytest.approx(-np.log(0.05) / 20_000)
    for side in ("both", "lower"):
        assert f"at least {0.05 ** (1 / 20):.2%}" in answer(NONE_FAILED, "exponential", lk.Survival(1000), 0.95, side)
    state.open(FIVE)
    assert (state.level, 2 * np.log(state.k)) == (0.95, pytest.approx(stats.chi2.ppf(0.95, 1)))


def test_only_a_bound_that_needs_simulation_is_provisional_at_first():
    assert not lk.analyse(FIVE).whole.bound(lk.MeanLife(), wait=False).provisional
    whole = lk.analyse(WITH_AN_IDLE_PART, "exponential", level=0.95, side="lower").whole
    quick, final = (whole.bound(lk.MeanLife(), wait) for wait in (False, True))
    assert "confidence" not in quick.claim
    assert quick.provisional and not final.provisional and "calibrated" in final.claim
    bound = float(re.search(r"at least (\d+(\.\d+)?)", final.claim)[1])
    assert bound == pytest.approx(2 * 438 / stats.chi2.ppf(0.95, 10), rel=0.03)


def test_a_bound_that_is_not_calibrated_says_so():
    assert "No confidence is stated" in answer(WITH_AN_IDLE_PART, "exponential", lk.MeanLife(), 0.99999)
    assert "not calibrated" in answer(b"hours,status\n100,running\n300,failed\n", "weibull", lk.Quantile(0.1), 0.9)


def test_wald_is_positive_in_the_report_and_symmetric_in_json():
    fit = lk.fit(b"hours\n10\n30\n", "exponential")
    rate, z = json.loads(lk.export.to_json(fit))["parameters"]["rate"], np.sqrt(2 * np.log(8))
    assert rate["wald_lower"] == pytest.approx(0.05 * (1 - z / np.sqrt(2))) and rate["wald_lower"] < 0
    assert f"<td>{number(0.05 * np.exp(-z / np.sqrt(2)))} to " in lk.export.report(fit)


def test_the_command_and_its_script_take_a_level_and_a_side(tmp_path, capsys):
    data, script = tmp_path / "none.csv", tmp_path / "again.py"
    data.write_bytes(NONE_FAILED)
    assert not main(["fit", str(data), "--model=exponential", "--level=90", "--side=upper", f"--script={script}"])
    printed = capsys.readouterr().out
    assert re.search(rf"90% upper bound .*\nrate +0 +– +{number(np.log(10) / 20_000)}", printed)
    runpy.run_path(str(script))
    assert capsys.readouterr().out == printed
