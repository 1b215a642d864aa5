import io
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from html import unescape
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.analysis.specification import CHOICES
from likapp.app import Analysis, EstimateTable, LifeView
from likapp.cli import main
from likapp.engine.targets import LogCumulative, Target
from likapp.inference.words.display import number
from likapp.models.families.builtin import FAMILIES, MuSigma
from likapp.models.links import Log
from likapp.plots import selection

LOWER_90 = {"level": 0.9, "side": "lower"}


def ideal(shape, scale, n=60, **columns):
    """A sample with no noise: the Weibull's own quantiles."""
    return pd.DataFrame({"hours": stats.weibull_min(shape, scale=scale).ppf((np.arange(n) + 0.5) / n), **columns})


def text_of(view):
    return " ".join(pane.object for pane in view.layout.select() if isinstance(getattr(pane, "object", None), str))


def test_results_are_lazy_and_keep_what_a_change_does_not_touch():
    unread = lk.analyse(b"hours\n1\n-2\n")
    with pytest.raises(lk.DataError):
        unread.answers  # noqa: B018
    results = lk.analyse(ideal(2, 100))
    fit = results.fit
    assert results.changed(level=0.9, questions=[lk.MeanLife()]).fit is fit
    other = results.changed(model="gamma")
    assert other.data is results.data and other.fit is not fit
    with pytest.raises(TypeError, match="no choice 'levle'"):
        results.changed(levle=0.9)


def test_the_app_has_every_choice_of_the_specification():
    assert set(CHOICES) <= set(Analysis.param)


def test_a_wrong_relation_is_blamed_and_no_family_is_offered():
    table = pd.concat(ideal(2, scale, 30, volts=volts) for volts, scale in ((10, 1000), (20, 900), (40, 60)))
    verdict = lk.analyse(table, formula="log(volts)", at={"volts": 5}).verdict
    assert (verdict.kind, verdict.blamed, verdict.remedy) == ("misfit", "relation", None)


def test_a_wrong_shared_shape_is_blamed_and_its_remedy_mends_it():
    table = lk.simulate("weibull", {"shape[a]": 0.7, "scale[a]": 900, "shape[b]": 4, "scale[b]": 700}, 200, seed=1)
    results = lk.analyse(table, shared="shape")
    assert results.verdict.blamed == "shared" and "Switch" not in results.verdict.remedy[0]
    assert results.changed(**results.verdict.remedy[1]).verdict.kind == "fits"


def test_groups_are_judged_apart_and_a_remedy_suits_them_all():
    table = pd.concat([ideal(6, 100, lot="A"), ideal(6, 900, lot="B")])
    results = lk.analyse(table, roles={"group": "lot"})
    assert (results.verdict.sentence, results.caveats) == ("The model fits each group.", [])
    assert "group by it" not in lk.export.report(results)
    assert results.changed(model="exponential").verdict.remedy[1]["model"] == "weibull"


def test_a_group_without_failures_gets_the_exact_bound_on_its_scale():
    table = pd.concat(
        [ideal(2, 100, lot="A", status="F"), pd.DataFrame({"hours": [500] * 8, "lot": "B", "status": "S"})]
    )
    results = lk.analyse(table, roles={"group": "lot"}, fixed={"shape": 2}, **LOWER_90)
    exact = np.sqrt(8 * 500**2 / np.log(10))
    sheet = pd.read_csv(io.StringIO(lk.export.estimates_csv(results))).set_index(["group", "parameter"])
    assert sheet.loc[("B", "scale"), ["lower", "level"]].tolist() == pytest.approx([exact, 0.9])
    assert number(exact) in lk.export.report(results)


def test_a_support_interval_from_few_failures_has_no_level():
    few, many = (json.loads(lk.export.to_json(lk.fit(ideal(2, 100, n))))["parameters"]["shape"] for n in (6, 60))
    assert (few["level"], many["level"]) == (None, pytest.approx(stats.chi2.cdf(2 * np.log(8), 1)))
    assert "has no stated confidence" in lk.fit(ideal(2, 100, 6)).summary()


def test_an_exponent_has_one_name_sign_and_side():
    table = pd.concat(ideal(2, 1e5 / volts**2, 20, volts=volts) for volts in (10, 20, 40))
    choices, title = {"formula": "log(volts)", "at": {"volts": 8}, **LOWER_90}, "Inverse power exponent, volts"
    results = lk.analyse(table, **choices)
    least = -results.fit.confint("scale~log(volts)", level=0.9, side="upper", method="calibrated")["upper"].iloc[0]
    found = json.loads(lk.export.to_json(results))["parameters"]
    assert [found[title]["estimate"], found[title]["lower"], found["scale~log(volts)"]["estimate"]] == pytest.approx(
        [2, least, -2]
    )
    for text in (lk.export.report(results), EstimateTable(Analysis(table, replicates=0, **choices)).layout.object):
        assert f"<td>{title}</td><td>2.000</td><td>{number(found[title]['se'])}</td><td>{number(least)}</td>" in text


def test_a_band_has_the_side_of_the_bound_and_b10_awaits_its_condition():
    results = lk.analyse(ideal(2, 100), **LOWER_90)
    band = next(layer for label, layer in selection.life_charts(results)[1].legend.items() if "lower bound" in label)
    assert np.asarray(band.high) == pytest.approx(results.fit.curves(band.x)["survival"].to_numpy())
    tested = lk.analyse(pd.concat(ideal(2, 1000 / volts, 20, volts=volts) for volts in (10, 20)), formula="log(volts)")
    assert tested.answers.empty and "B10" not in repr(selection.overview_chart(tested, [lk.Quantile(0.1)]))


def test_a_table_of_bounds_shows_its_caveats():
    fit = lk.fit(ideal(2, 100, 5))
    table = fit.confint()
    for shown in (repr(table), table._repr_html_(), repr(table.round(2))):
        assert "Failures are too few" in shown
    assert table.attrs["diagnostics"][0].kind == "few_failures" and fit.likelihood_interval().attrs["diagnostics"] == ()


def test_a_forecast_on_its_defaults_is_saved_and_gives_its_inputs(tmp_path, capsys):
    state = Analysis(lk.example("generator_fans"), "exponential", forecast={}, replicates=0)
    state.save(saved := tmp_path / "fans.likapp")
    assert main(["fit", str(saved)]) == 0
    for text in (capsys.readouterr().out, lk.export.report(state.results)):
        assert state.results.forecast.sentence in text and "Time ahead: 6,000 hours." in text


def parts(count):
    table = pd.concat(ideal(1, 100 + i, 45, part=f"P{i}") for i in range(count))
    table.iloc[0, 0] = 0  # a failure that no Weibull can have
    return table


@pytest.mark.slow
def test_a_part_that_cannot_be_fitted_stops_no_other(tmp_path, capsys):
    calls = []
    results = lk.analyse(parts(35), roles={"group": "part"}, progress=lambda *count: calls.append(count), **LOWER_90)
    answers = results.answers.set_index("group")
    assert len(answers) == 35 and calls[-1] == (35, 35) and "time 0" in answers.at["P0", "caveats"][0]
    assert answers.at["P7", "lower"] == pytest.approx(lk.analyse(ideal(1, 107, 45), **LOWER_90).answers["lower"][0])
    for export in (lk.export.report, lk.export.to_json, lk.export.estimates_csv, repr):
        assert "P34" in export(results) and "time 0" in export(results)


def test_an_executor_gives_the_same_answers():
    here = lk.analyse(parts(3), roles={"group": "part"})
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert lk.analyse(here.specification, executor=executor).answers.equals(here.answers)


@dataclass(frozen=True)
class Wear(lk.Quantity):
    """The cumulative hazard: a quantity from outside the package."""

    t: float
    component: str | None = None
    at: dict | None = None
    is_time, cautious_end = False, "upper"

    @property
    def name(self):
        return f"wear by {self.t:g}"

    def target(self, system, *where):
        return Target(str(self), Log(), LogCumulative(*where), np.log(self.t / system.unit))


class Gumbel(MuSigma):
    """The Weibull by the mu and sigma of its logarithm: a family from outside the package."""

    words = "log-Gumbel"


def test_a_quantity_and_a_family_from_outside_are_right_in_every_output():
    curves = {name: getattr(FAMILIES["weibull"], name) for name in ("standard_cumulative", "standard_log_hazard")}
    family, table = Gumbel("gumbel", ("mu", "sigma"), **curves), ideal(2, 100)
    results, (shape, scale) = lk.analyse(table, family, questions=[Wear(50)]), lk.fit(table).params
    sentence = f"The wear by 50 is estimated at {number((50 / scale) ** shape)}."
    report = unescape(lk.export.report(results).partition("<script")[0])
    assert sentence in report and "Model: log-Gumbel" in report and "depends on the covariates" not in report
    assert sentence in lk.export.to_json(results) and "wear by 50" in lk.export.estimates_csv(results)
    assert "questions=[Wear(t=50)]" in lk.export.script(results) and "my_family" in lk.export.script(results)
    assert "Wear by 50" in text_of(LifeView(Analysis(table, family, questions=[Wear(50)], replicates=0)))
