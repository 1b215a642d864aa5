import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import likapp as lk
from likapp.analysis.questions import quantities_of, typed_numbers
from likapp.inference.comparing.comparison import COMMON_SHAPE, EQUAL_LIFE


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("500, 1000, 2000", [500, 1000, 2000]),
        ("500,1000,2000", [500, 1000, 2000]),
        ("1,000", [1000]),
        ("1,000, 2,500.5; 1e4 7,", [1000, 2500.5, 10000, 7]),
        ("1,5,10", [1, 5, 10]),
    ],
)
def test_several_values_are_read(text, values):
    assert typed_numbers(text) == values


@pytest.mark.parametrize("text", ["", "1 000", "0,5", "soon", "-1", "nan", " ".join(map(str, range(1, 20)))])
def test_a_question_that_cannot_be_read_is_refused_and_spares_the_others(text):
    question = {"find": "reliability", "values": text}
    with pytest.raises(ValueError):
        quantities_of(question)
    others = [{"find": "life", "values": "10%, 50", "component": "seal"}, {"find": "mean"}]
    results = lk.analyse(lk.example("pumps_inspected"), "exponential", questions=[question, *others], strict=False)
    assert len(results.unanswered) == 1
    assert results.questions == [lk.Quantile(0.1, "seal"), lk.Quantile(0.5, "seal"), lk.MeanLife()]


def by_claim(data, model):
    return {test.name: test for test in lk.analyse(data, model).group_tests}


def weibull_top(samples):
    """The greatest log-likelihood with one shape, each sample's scale being profiled out in closed form."""

    def loglik(shape):
        return sum(len(t) * (np.log(shape / np.mean(t**shape)) - 1) + (shape - 1) * np.log(t).sum() for t in samples)

    return -minimize_scalar(lambda shape: -loglik(shape), bounds=(0.1, 20), method="bounded").fun


@pytest.mark.parametrize("names", ["ABC", [1, 2, 3]])
def test_the_group_tests_match_the_weibull_profile(names):
    rng = np.random.default_rng(1)
    samples = [scale * rng.weibull(shape, 20) for shape, scale in [(1.5, 100), (3, 150), (2, 400)]]
    frame = pd.DataFrame({"hours": np.concatenate(samples), "supplier": np.repeat(list(names), 20)})
    data = lk.read(frame, time="hours", group="supplier")
    tests, apart = by_claim(data, "weibull"), sum(weibull_top([sample]) for sample in samples)
    assert tests[EQUAL_LIFE].statistic == pytest.approx(2 * (apart - weibull_top([frame["hours"].to_numpy()])))
    assert tests[COMMON_SHAPE].statistic == pytest.approx(2 * (apart - weibull_top(samples)))
    assert [test.df for test in tests.values()] == [4, 2]
    assert list(by_claim(data, "exponential")) == [EQUAL_LIFE]
