"""Small samples, each of which gets a wrong answer without one of the engine's special cases."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import likapp as lk
from tests import oracle

LN8 = np.log(8)


def masked(failures, survivors):
    """`failures` pairs each time with its candidates' letters."""
    rows = [*failures, *((time, "") for time in survivors)]
    names = sorted({name for _, chosen in failures for name in chosen})
    table = {"t": [time for time, _ in rows], "status": ["exact" if chosen else "right" for _, chosen in rows]}
    table |= {name: [name in chosen for _, chosen in rows] for name in names}
    return lk.read(pd.DataFrame(table), time="t", status="status", candidates=names)


def test_three_components_that_are_always_candidates_together():
    """The solver leaves pointless directions alone, so that rounding does not share out the total rate."""
    fit = lk.fit(masked([(4, "abc"), (3, "abc")], [3, 2, 2, 3, 2]), "exponential")
    assert fit.params.to_numpy() == pytest.approx([2 / 19 / 3] * 3)


def test_three_right_truncated_failures_that_fit_any_large_scale():
    """A walk that runs out of precision has an open end. As the scale grows, the density tends to 2t / 10²."""
    times = np.array([3, 7, 5])
    data = lk.read(pd.DataFrame({"t": times, "by": 10}), time="t", horizon="by")
    fit = lk.fit(data, "loglogistic", fixed={"shape": 2})
    assert np.log(2 * times / 100).sum() > fit.loglik - LN8
    assert fit.likelihood_interval("scale")["upper"].iloc[0] == np.inf


def test_gompertz_survivors_allow_any_initial_rate():
    """A walk that is stopped by a bound has an open end: a hazard that dies away fast enough can start anywhere."""
    times = [88, 96, 82, 99, 112, 114, 119, 128, 76, 126, 137, 86, 140]
    fit = lk.fit(pd.DataFrame({"time": times, "status": "right"}), "gompertz")
    assert fit.likelihood_interval("rate").iloc[0].tolist() == [0, np.inf]


def test_gompertz_survivors_whose_lowest_survival_is_on_another_branch():
    """At the cutoff the units' cumulative hazards sum to log 8, of which the shape gives one time its share."""
    times, shapes = np.array([42, 26, 59, 43, 82, 4, 58, 12, 100, 131]), np.linspace(-1, 1, 20_000)
    shares = np.expm1(shapes * 50.5) / np.expm1(np.outer(times, shapes)).sum(axis=0)
    fit = lk.fit(pd.DataFrame({"time": times, "status": "right"}), "gompertz")
    lower = fit.likelihood_interval(lk.Quantile(0.1), lk.Survival(50.5))["lower"]
    assert lower.tolist() == pytest.approx([0, 8 ** -shares.max()], rel=1e-4)


def test_a_second_peak_at_which_the_other_component_takes_the_masked_failures():
    """The walk starts from that peak. From the maximum it meets the cutoff at a scale of 257."""
    data = masked([(43, "ab"), (86, "b"), (124, "ab")], [63, 73, 103, 79])
    fit = lk.fit(data)
    assert oracle.loglik(data, ["weibull"] * 2, [5, 130, 1.3, 400]) > fit.loglik - LN8
    assert fit.likelihood_interval("scale[b]")["upper"].iloc[0] > 400


def test_a_component_that_is_a_candidate_for_the_last_failure_only():
    """Restarts that are still climbing its spike do not count, so the other component keeps its interval."""
    failures, survivors = [(9, "a"), (34, "a"), (24, "a"), (50, "ab")], [29, 28, 28, 4, 29, 27, 7, 28]
    lower, upper = lk.fit(masked(failures, survivors), "loglogistic").likelihood_interval().iloc[1]
    alone = masked([(time, "a") for time, _ in failures], survivors)
    cutoff = oracle.search(alone, ["loglogistic"], starts=2, seed=1)[0][0] - LN8
    assert lower > 0 and upper < np.inf
    assert oracle.search(alone, ["loglogistic"], 2, 1, hold=(1, lower))[0][0] == pytest.approx(cutoff, abs=1e-3)


def test_the_profile_of_left_truncated_data_with_a_gompertz_spike():
    """Points of a curve that fail are restarted. Given the shape, the best rate is failures over exposure."""
    table = pd.DataFrame({"t": [4, 4, 3, 2, 3, 2, 4], "status": [1, 1, 0, 0, 0, 0, 0], "entry": [3, 1, 2, 0, 0, 0, 2]})
    curve = lk.fit(lk.read(table, time="t", status="status", entry="entry"), "gompertz").profile("shape")
    curve = curve[curve["shape"].between(-5, -0.01)]
    exposure = [(np.exp(a * table["t"]) - np.exp(a * table["entry"])).sum() / a for a in curve["shape"]]
    expected = 8 * curve["shape"].to_numpy() + 2 * np.log(2 / np.array(exposure)) - 2
    assert len(curve) and curve["loglik"].to_numpy() == pytest.approx(expected, abs=1e-4)


def test_the_profile_of_one_failure_that_either_component_explains():
    """A better branch spreads along the curve: beyond the last time, a small sigma takes a component out of play."""
    curve = lk.fit(masked([(25, "ab")], [34]), "lognormal").profile("mu[a]")
    beyond = curve["support"][curve["mu[a]"] > np.log(35)]
    assert len(beyond) and beyond.to_numpy() == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("start", [{"a": 0.01, "b": 1e-20}, {"a": 1e-18, "b": 1e-3}])
def test_a_hazard_with_a_start_too_small_to_matter(start):
    """The search looks beyond a plateau, and ends where both score equations hold."""
    times = np.array([2.0, 50, 90, 100, 140])
    linear = lk.Family.from_hazard(
        lambda t, a, b: a + b * t, start=start, cumulative_hazard=lambda t, a, b: a * t + b * t**2 / 2
    )
    a, b = lk.fit(pd.DataFrame({"time": times}), linear).params
    hazards = a + b * times
    assert [(1 / hazards).sum(), (times / hazards).sum()] == pytest.approx([times.sum(), times @ times / 2], rel=1e-4)


def test_left_truncated_survivors_bound_a_loglogistic_mean_life():
    """The mean is finite only for shapes above 1, and none of those allows a scale near zero."""
    times, entry = np.array([37, 40, 33, 39, 40, 32, 43, 26, 19, 29]), np.array([24, 29, 10, 7, 11, 29, 21, 3, 15, 2])
    table = pd.DataFrame({"t": times, "status": "right", "entry": entry})
    data = lk.read(table, time="t", status="status", entry="entry")

    def least_mean(shape):
        def above_cutoff(scale):
            return np.log((1 + (entry / scale) ** shape) / (1 + (times / scale) ** shape)).sum() + LN8

        return optimize.brentq(above_cutoff, 1, 1e4) / np.sinc(1 / shape)

    lowest = optimize.minimize_scalar(least_mean, bounds=(1.1, 40)).fun
    bounds = lk.fit(data, "loglogistic").likelihood_interval(lk.MeanLife()).iloc[0]
    assert bounds.tolist() == pytest.approx([lowest, np.inf], rel=1e-4)
