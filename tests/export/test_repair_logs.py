"""What a repair log and a step-stress test look like in the plots and the exports."""

import json
import re

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp import export
from likapp.analysis.forecast import Forecast
from likapp.inference.bounds.bands import units_at
from likapp.plots import selection

LOG = pd.DataFrame(
    {
        "truck": [*"aaaabbbcccc"],
        "days": [10, 40, 70, 100, 30, 80, 100, 20, 50, 60, 100],
        "status": [1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 0],
    }
)


def analysed(log=LOG, **choices):
    return lk.analyse(lk.read(log, system="truck", time="days", status="status"), "exponential", **choices)


def test_every_export_of_a_log_speaks_of_repairs():
    results = analysed(forecast={"ahead": 50, "cost": 10})
    report = re.sub("(?s)<(script|style).*?</\\1>", "", export.report(results))
    texts = [report, export.estimates_csv(results), export.to_json(results), export.script(results)]
    assert not [found for text in texts for found in re.findall("B10|Probability plot|[Rr]eliability|Mean life", text)]
    assert "<h2>Repairs</h2>" in report and "Cost per repair" in report and "repairs within 50" in texts[1]
    assert [one["estimate"] for one in json.loads(texts[2])["questions"]] == pytest.approx([8 / 3, 300 / 8])

    counts, rates, events = selection.life_charts(results)
    assert counts.legend["observed"].y[-1] == pytest.approx(8 / 3)
    assert counts.legend["fitted"].y == pytest.approx(counts.legend["fitted"].x * 8 / 300)
    assert "1/8 likelihood band" in counts.legend and rates.legend["fitted"].y.to_numpy() == pytest.approx(8 / 300)
    assert sorted(events.legend["repair"].x) == [10, 20, 30, 40, 50, 60, 70, 80]
    for plot in (lk.plots.probability, lk.plots.survival, lk.plots.incidence, lk.plots.residuals):
        with pytest.raises(ValueError, match="mean_count"):
            plot(results.fit)

    table = results.forecast.table.assign(upper=10**15)
    table.attrs["spares"] = 10**15
    endless = results.given(forecast=Forecast(table, "days", {"cost": 10}, (50,)))
    assert "no upper limit" in endless.forecast.sentence
    assert not re.search("(000,?){5}|e\\+15", str(endless) + export.to_json(endless) + export.estimates_csv(endless))


def test_a_log_with_no_repairs_is_drawn_without_an_estimate():
    log = lk.read(LOG[LOG["status"] == 0], system="truck", time="days", status="status", codes={"0": "right"})
    counts, _ = selection.life_charts(lk.analyse(log, "exponential"))
    assert not [layer for layer in counts.layers if isinstance(layer, lk.plots.Note)]


def test_the_event_plot_of_a_large_fleet_says_that_it_is_a_selection():
    fit = analysed(pd.concat([LOG.assign(truck=LOG["truck"] + str(i)) for i in range(20)])).fit
    assert "50 of 60" in hv.render(lk.plots.events(fit)).title.text


def test_systems_that_differ_get_the_answers_bounds_in_place_of_a_band():
    counts = [1, 2, 30, 1, 25, 0]
    rows = [(f"t{i}", 100 * (j + 1) / (n + 1), j < n) for i, n in enumerate(counts) for j in range(n + 1)]
    results = analysed(pd.DataFrame(rows, columns=list(LOG)))
    legend, answer = selection.overview_chart(results, results.questions).legend, results.bounds[0]
    assert not [label for label in legend if "band" in label]
    assert legend[f"{answer.basis} of the answer"].y == [answer.lower, answer.upper]


def test_a_step_stress_test_is_drawn_at_equivalent_times():
    early, late = [60, 90], [110, 120, 135, 150]
    rows = [(t, 0, t, 1, 2) for t in early] + [row for t in late for row in [(t, 0, 100, 0, 2), (t, 100, t, 1, 4)]]
    frame = pd.DataFrame(rows, columns=["unit", "start", "stop", "failed", "volts"])
    data = lk.read(frame, unit_id="unit", entry="start", time="stop", status="failed", covariates=["volts"])
    results = lk.analyse(data, "exponential", formula="log(volts)", at={"volts": 2})
    faster = (4 / 115) / (2 / 550)  # the failures over the time, at each level
    legend = selection.overview_chart(results, ()).legend
    (points,) = (layer for label, layer in legend.items() if "equivalent time" in label)
    assert list(points.x) == pytest.approx([*early, *(100 + faster * (np.array(late) - 100))], rel=1e-4)
    assert units_at(data, {"volts": 4}) is None and not selection.level_charts(results)
