import numpy as np
import pandas as pd
import pytest

import likapp as lk

LIVES = 11 * np.random.default_rng(8).weibull(1.5, 1000)


@pytest.mark.parametrize("step", [1, 0.5, 3])
@pytest.mark.parametrize(("way", "rounding"), [("up", np.ceil), ("down", np.floor), ("nearest", np.round)])
def test_an_answer_gives_the_intervals_that_hold_the_true_lives(way, rounding, step):
    table = pd.DataFrame({"months": step * rounding(LIVES / step)})
    (doubt,) = lk.read(table).doubts
    (answer,) = (answer for answer in doubt.answers.values() if answer.get("rounded") == way)
    data = lk.read(table, **answer)
    assert not data.doubts and ((data.lower < LIVES) & (data.upper >= LIVES)).all()
    assert (data.upper - data.lower).max() == pytest.approx(step)
    assert lk.fit(data).params.tolist() == pytest.approx(lk.fit(pd.DataFrame({"t": LIVES})).params.tolist(), rel=0.02)


@pytest.mark.parametrize("times", [np.ceil(100 * LIVES), LIVES.round(2) + 0.01, np.ceil(LIVES[:12])])
def test_rounding_that_does_no_harm_raises_no_doubt(times):
    assert not lk.read(pd.DataFrame({"hours": times})).doubts


def test_a_misfit_names_rounding_until_the_doubt_is_answered():
    results = lk.analyse(pd.DataFrame({"months": np.ceil(LIVES)}))
    assert results.verdict.blamed == "rounding" and "rounded" in results.verdict.sentence
    exact, up, *_ = results.data.doubts[0].answers.values()
    assert results.changed(roles=up).verdict.kind == "fits"
    assert results.changed(roles=exact).finding.blamed == "family"


def test_survivors_keep_their_times_and_zero_was_not_rounded_up():
    data = lk.read(b"months,status\n2,F\n3,F\n6,S\n", rounded="up")
    assert (data.lower.tolist(), data.upper.tolist()) == ([1, 2, 6], [2, 3, np.inf])
    with pytest.raises(lk.DataError, match="'months', row 2: a failure at time 0"):
        lk.read(b"months\n0\n1\n", rounded="up")
