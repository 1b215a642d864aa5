import sys
import time
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp import progress
from likapp.analysis import results
from likapp.cli import main

TRUTH = {"shape": 2, "scale": 100}


@pytest.fixture
def screen(capsys, monkeypatch):
    """What has been drawn on a terminal, where even quick work counts as slow."""
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    monkeypatch.setattr(progress, "PATIENCE", 0.001)
    monkeypatch.setattr(progress, "FRAME", 0.001)
    return lambda: capsys.readouterr().err


def test_the_outermost_count_is_drawn_and_then_wiped_even_after_an_error(screen):
    with pytest.raises(KeyError), progress.progress_bar("Groups"):
        progress.count_progress(1, 4)
        with progress.progress_bar("Inner"):
            progress.count_progress(1, 2)
            time.sleep(0.3)
            raise KeyError
    drawn = screen()
    assert "Groups" in drawn and "25%" in drawn and "50%" not in drawn and drawn.endswith(" " * progress.WIDTH + "\r")


@pytest.mark.parametrize(
    ("label", "work"),
    [
        ("Bootstrap", lambda fit: fit.bootstrap(2000, seed=1)),
        ("Checking the fit", lambda fit: fit.goodness_of_fit()),
        ("Comparing families", lambda fit: lk.compare(fit.data)),
        ("Analysing", lambda fit: lk.export.to_json(fit)),
    ],
)
def test_slow_work_shows_a_bar(screen, label, work):
    work(lk.fit(lk.example("masked_300")))
    assert label in screen()


def test_no_bar_for_quick_work_or_beside_a_callers_own(screen, monkeypatch):
    fit = lk.fit(lk.example("masked_300"))
    screen()
    fit.goodness_of_fit(progress=lambda *_: None)
    monkeypatch.setattr(progress, "PATIENCE", 100)
    fit.bootstrap(200)
    assert not screen()


def test_the_summary_is_printed_before_other_families_are_tried(tmp_path, capsys, monkeypatch):
    lk.simulate("weibull", TRUTH, 100, seed=1).to_csv(file := tmp_path / "lives.csv", index=False)
    before, search = [], results.with_advice
    monkeypatch.setattr(results, "with_advice", lambda *given: before.append(capsys.readouterr().out) or search(*given))
    assert main(["fit", str(file), "--model", "exponential"]) == 0
    assert "does not fit" in before[0] and "B10" in before[0] and "does better" in capsys.readouterr().out


def test_many_groups_have_the_verdicts_of_the_full_check_from_far_fewer_samples():
    tables = [lk.simulate("weibull", TRUTH, 20, seed=i).assign(part=f"P{i}") for i in range(12)]
    tables[0].loc[:9, "time"] *= 1000
    groups = lk.analyse(pd.concat(tables), roles={"group": "part"}).fitted
    brief, full = [one.verdict.check for one in groups], [one.fit.goodness_of_fit(seed=1) for one in groups]
    assert [check.verdict for check in brief] == [check.verdict for check in full]
    assert brief[0].verdict == "misfit" and brief[0].pvalue == full[0].pvalue
    assert np.median([check.replicates for check in brief]) < 50


@pytest.mark.slow
def test_the_check_of_a_wide_model_takes_little_memory():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(500, 60))).add_prefix("x")
    fit = lk.fit(
        lk.read(table.assign(time=rng.weibull(2, 500)), time="time", covariates=list(table)), formula="+".join(table)
    )
    tracemalloc.start()
    fit.goodness_of_fit(250, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6
