import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.analysis import families
from likapp.analysis.bounds import Bound
from likapp.app import Analysis, CompareView, LifeView
from likapp.cli import main
from likapp.inference.words.display import number
from likapp.inference.words.trends import hazard_trends
from likapp.internal import internals
from likapp.plots.adequacy import misfit_charts

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")


def ideal(distribution, n=80):
    """A sample with no noise: the distribution's own quantiles."""
    return pd.DataFrame({"hours": distribution.ppf((np.arange(n) + 0.5) / n)})


def trends(fit, k=8):
    return hazard_trends(internals(fit), k)


@pytest.mark.parametrize("family", ["weibull", "gamma", "gompertz"])
@pytest.mark.parametrize(("shape", "words"), [(0.5, "Early failures"), (1, "Neither"), (3, "Wear-out:")])
def test_the_trend_is_that_of_the_true_hazard(family, shape, words):
    fit = lk.fit(ideal(stats.weibull_min(shape, scale=100)), family)
    (sentence,) = trends(fit)
    assert sentence.startswith(words) and sentence in fit.summary()


def test_a_trend_needs_the_whole_interval_on_one_side():
    fit = lk.fit(ideal(stats.weibull_min(1.25)))
    assert trends(fit, 8)[0].startswith("Wear-out:") and trends(fit, 1000)[0].startswith("Neither")


@pytest.mark.parametrize("family", ["lognormal", "loglogistic"])
def test_a_humped_hazard_is_not_called_wear_out_and_its_peak_is_scipys(family):
    fit = lk.fit(ideal(stats.lognorm(0.6, scale=100)), family)
    first, second = fit.params
    truth = stats.lognorm(second, scale=np.exp(first)) if family == "lognormal" else stats.fisk(first, scale=second)
    ages = np.linspace(50, 300, 100_001)
    (sentence,) = trends(fit)
    assert "then falls" in sentence and f"age {number(ages[np.argmax(truth.pdf(ages) / truth.sf(ages))])}," in sentence


def test_what_is_assumed_or_not_determined_is_not_shown():
    worn = ideal(stats.weibull_min(3))
    assert "assumes" in trends(lk.fit(worn, "exponential"))[0]
    assert "assumed, not shown, that the failure rate falls" in trends(lk.fit(worn, fixed={"shape": 0.5}))[0]
    for text in (b"hours,status\n5,S\n9,S\n", b"hours,status\n5,S\n9,F\n"):
        assert "cannot be told" in trends(lk.fit(text))[0]
    assert "calibrated 95.9% interval" in trends(lk.fit(ideal(stats.weibull_min(6), 4)))[0]


def test_each_component_has_its_own_trend():
    early, worn = ideal(stats.weibull_min(0.5, scale=3))["hours"], ideal(stats.weibull_min(4))["hours"]
    worn = np.random.default_rng(1).permutation(worn)
    table = pd.DataFrame({"hours": np.minimum(early, worn), "cause": np.where(early < worn, "seal", "shaft")})
    assert sorted(sentence.partition(":")[0] for sentence in trends(lk.fit(table))) == [
        "seal. Early failures",
        "shaft. Wear-out",
    ]


def test_ties_and_how_far_their_answers_differ():
    table = pd.DataFrame({"delta_aic": [0, 1.9, 2.1, np.nan]}, list("abcd"))
    assert families.tied_families(table) == ["a", "b"]
    assert "the c, is 2.1 behind" in families.tie_sentence(table.drop("b"))
    best = Bound(lk.Quantile(0.1), 100, 80, 130)
    assert "10% apart. All lie within" in families.disagreement({"a": best, "b": Bound(best.target, 110)})
    assert "a factor of 3.0. That goes beyond" in families.disagreement({"a": best, "b": Bound(best.target, 300)})


def test_one_inspection_ties_the_families_and_determines_only_the_exponentials_answer():
    data = lk.read(b"lower,upper,count\n0,10,5\n10,inf,20\n")
    assert len(families.tied_families(lk.compare(data))) == 6
    estimates = [lk.analyse(data, name).answers["estimate"][0] for name in ("exponential", "weibull")]
    assert estimates == pytest.approx([10 * np.log(0.9) / np.log(0.8), np.nan], nan_ok=True)


def test_compare_answers_the_life_tabs_question():
    state = Analysis(lk.example("generator_fans"), replicates=0)
    compare, life = CompareView(state), LifeView(state)
    (ties,) = compare.layout.select(lambda part: "ties" in part.css_classes)
    (percent,) = life.layout.select(lambda part: getattr(part, "label", "") == "Per cent failed")
    assert "B10" in ties.object
    percent.value = "50"
    assert "B50" in ties.object and number(np.exp(lk.fit(state.data, "lognormal").params["mu"])) in ties.object


def test_the_verdict_names_a_family_that_passes_or_says_that_none_does():
    worn = ideal(stats.weibull_min(4), 200)
    assert lk.analyse(worn, "exponential").verdict.remedy[1]["model"] == "weibull"
    assert lk.analyse(worn, fixed={"shape": 1.5}).verdict.remedy[1] == {"fixed": {}}
    assert lk.analyse(worn).verdict.advice == ""
    three_kinds = pd.concat([ideal(stats.weibull_min(8, scale=scale), 30) for scale in (1, 30, 900)])
    verdict = lk.analyse(three_kinds).verdict
    assert verdict.remedy is None and verdict.advice.startswith("None of the built-in families passes")


def test_the_chart_of_complete_data_leaves_its_envelope_only_for_the_wrong_family():
    worn = ideal(stats.weibull_min(4))
    for family, strays in (("weibull", False), ("exponential", True)):
        fit = lk.fit(worn, family)
        (chart,) = misfit_charts(fit.goodness_of_fit(seed=1), fit.data)
        envelope, gap = chart.layers[0], chart.legend["this data"].y
        assert (np.mean((gap < envelope.low) | (gap > envelope.high)) > 0.3) == strays
    assert len(lk.plots.goodness_of_fit(lk.fit(lk.example("hoel_mice")), replicates=50)) >= 3


def test_the_command_its_json_and_its_report_carry_one_verdict(tmp_path, capsys):
    ideal(stats.weibull_min(4), 200).to_csv(path := tmp_path / "worn.csv", index=False)
    command = ["fit", str(path), "--model", "exponential"]
    assert main([*command, "--json", "--report", str(tmp_path / "report.html")]) == 0
    found = json.loads(capsys.readouterr().out)["goodness_of_fit"]
    assert (found["verdict"], found["better_family"]) == ("misfit", "weibull")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Weibull does better" in report and "Observed minus expected" in report
    assert main(command) == 0
    printed, (finding, advice) = capsys.readouterr().out, found["message"].split(" The Weibull")
    assert finding in printed and printed.endswith(f"The Weibull{advice}\n")  # the slow search comes last
