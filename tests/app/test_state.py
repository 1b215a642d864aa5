import asyncio
import threading

import pandas as pd
import pytest

import likapp as lk
from likapp.app import LESSONS, Analysis, EstimateTable, ModelPicker
from likapp.app.lessons.settings import clamped, settings_of
from likapp.app.runtime.jobs import Job
from likapp.engine.checkpoint import checkpoint


def test_results_follow_the_choices_and_k_does_not_refit():
    state = Analysis(lk.example("lung"), "gamma", replicates=50)
    table, fit, boot = EstimateTable(state), state.fit, state.bootstrap
    state.k = 32
    assert state.fit is fit and state.bootstrap is boot
    assert state.intervals.equals(lk.fit(state.data, "gamma").likelihood_interval(k=32))
    assert "1/32" in table.layout.object
    state.model = "exponential"
    assert list(state.profiles) == list(state.bootstrap.replicates) == ["rate"]


def test_a_bad_choice_withdraws_the_results_and_keeps_the_rest():
    state = Analysis(pd.DataFrame({"hours": [0, 2, 5], "note": list("xyz")}), replicates=0)
    assert (state.fit, state.intervals) == (None, None) and "time 0" in str(state.problem)
    state.model = "exponential"
    state.roles = {"time": "note"}
    assert (state.data, state.fit, state.model) == (None, None, "exponential")
    state.roles = {"time": "hours"}
    assert state.problem is None and state.fit.params["rate"] == pytest.approx(3 / 7)


def test_new_data_starts_on_weibull():
    state = Analysis(lk.example("masked_300"), {"x1": "gamma"}, fixed={"shape[x1]": 2}, replicates=0)
    assert len(state.fit.params) == 5
    state.open(b"hours\n1\n2\n4\n")
    assert (state.model, state.fixed, state.fit.nobs) == ("weibull", {}, 3)


def test_the_app_offers_a_family_defined_in_python():
    family = lk.Family.from_hazard(lambda t, a: a * t, {"a": 1}, name="ramp")
    app = lk.App(pd.DataFrame({"hours": [1, 2, 3]}), model=family, replicates=0)
    picker = ModelPicker(app.state)._family
    own = picker.value
    picker.value = "Weibull"
    assert list(app.fit.params.index) == ["shape", "scale"]
    picker.value = own
    assert own.startswith("ramp") and app.fit.params["a"] == pytest.approx(6 / 14)


def test_a_newer_request_stops_an_older_one_and_only_its_result_arrives():
    started, stopped, results = threading.Event(), threading.Event(), []

    def endless():
        yield "first"
        started.set()
        try:
            while True:
                checkpoint()
        finally:
            stopped.set()

    async def scenario():
        job, other, done = Job(results.append), Job(results.append), asyncio.Queue()
        job.stream(endless, results.append)
        await asyncio.to_thread(started.wait)
        other.stream(lambda: ["", "not held up"], lambda text: text and done.put_nowait(text))
        results.append(await asyncio.wait_for(done.get(), 30))
        job.start(lambda: "newer", done.put_nowait)
        results.append(await asyncio.wait_for(done.get(), 30))

    asyncio.run(scenario())
    assert stopped.wait(30) and results == ["first", "not held up", "newer"]


def test_lessons_give_the_tutorials_figures(sample):
    censored = sample("exp_censored_300")
    assert (
        "rate is 1.737, where the truth is 2. Counting them as failures gives 2.978"
        in LESSONS["censoring"]().explain(censored)[1]
    )
    systems = sample("series_components_70")
    text = LESSONS["causes"]().explain(
        pd.DataFrame({"time": systems["t"], "cause": systems["k"].map({1: "A", 2: "B", 3: "C"})})
    )[1]
    assert "2.69, 4.27 and 3.72" in text and "0.86, 1.22 and 1.47" in text


@pytest.mark.parametrize("name", LESSONS)
@pytest.mark.parametrize("extreme", ["-1e99", "inf"])
def test_lessons_work_at_the_ends_of_their_sliders(name, extreme):
    kind = LESSONS[name]
    lesson = kind(**clamped(kind, dict.fromkeys(settings_of(kind), extreme)))
    charts, conclusion = lesson.explain(lesson.sample())
    assert "truth" in charts[-1].legend and "nan" not in conclusion


def test_a_large_model_traces_the_profiles_on_view_first():
    truth = {f"rate[c{j}]": 1 for j in range(13)}
    state, order = Analysis(lk.simulate("exponential", truth, 200, seed=1), replicates=0), []
    state.workspace.param.watch(lambda event: event.new and order.append(len(event.new)), "curves")
    state.model = "exponential"
    assert order == [6, 13]
