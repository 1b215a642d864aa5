import numpy as np
import pandas as pd
import pytest

import likapp as lk

TRUTH = {"shape": 2.5, "scale": 100}


def truncated():
    table = lk.simulate("weibull", TRUTH, 400, seed=2).assign(entry=np.tile([0, 30.0], 200), horizon=130.0)
    return table[(table["time"] > table["entry"]) & (table["time"] < 130)]


KINDS = {
    "censored": lambda: lk.simulate("weibull", TRUTH, 200, censor_mean=150, seed=2),
    "inspected": lambda: lk.simulate("weibull", TRUTH, 200, censor_at=120, inspect_every=20, seed=2),
    "truncated": truncated,
    "masked": lambda: lk.example("masked_300"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_true_family_fits_and_the_exponential_does_not(kind):
    data = KINDS[kind]()
    right, wrong = (lk.fit(data, family).goodness_of_fit(199, seed=1) for family in ("weibull", "exponential"))
    assert (right.verdict, wrong.verdict) == ("fits", "misfit") and wrong.misfit > right.misfit
    # The last gap is the score for the level of the hazard, which is zero at the maximum.
    last = right.curves.groupby("component").last()
    assert last["observed"].to_numpy() == pytest.approx(last["expected"].to_numpy(), rel=0.01)


def test_expected_failures_are_rate_times_exposure():
    times = np.arange(1.0, 21)
    fit = lk.fit(pd.DataFrame({"hours": times}), "exponential")
    curves = fit.goodness_of_fit(50, seed=1).curves
    at = curves["time"].to_numpy()[:, None]
    assert curves["expected"].to_numpy() == pytest.approx(np.minimum(times, at).sum(axis=1) / times.mean())
    assert (curves["observed"] == (times <= at).sum(axis=1)).all()


def test_the_misfit_is_placed_in_the_component_that_has_it():
    truth = {"shape[a]": 1, "scale[a]": 100, "shape[b]": 4, "scale[b]": 100}
    check = lk.fit(lk.simulate("weibull", truth, 300, seed=1), "exponential").goodness_of_fit(99, seed=1)
    assert check.component == "b" and check.observed < check.expected and "of b" in check.message


def test_a_huge_sample_with_a_tiny_flaw_is_only_slightly_out():
    table = lk.simulate("weibull", {"shape": 1.012, "scale": 1}, 200_000, seed=1)
    assert lk.fit(table, "exponential").goodness_of_fit(99, seed=1).verdict == "slight_misfit"


@pytest.mark.parametrize("status", [[1, 1, 1, 0], [0, 0, 0, 0]])
def test_few_failures_or_none_cannot_tell(status):
    assert lk.fit(pd.DataFrame({"t": [3, 5, 8, 9], "status": status})).goodness_of_fit(99, seed=1).verdict == "too_few"
