"""Repair logs and step stress, against closed forms and plain likelihoods. All the data is simulated."""

import numdifftools as nd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.internal import internals
from tests import oracle

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")

GROWTH = np.array([3, 10, 13, 31, 57, 61, 80, 110, 125, 129, 144, 168, 229, 297, 321, 328, 366, 397, 421, 501, 620.0])
STEPS = {0: 2, 200: 3, 300: 4}


def fleet(systems=30, mean=6, shape=1.5, frailty=0.0, seed=1, ends=(100, 100), **columns):
    """`mean` repairs by the age of 100."""
    rng, rows = np.random.default_rng(seed), []
    for system in range(systems):
        end, rate = rng.uniform(*ends), mean * (rng.gamma(1 / frailty, frailty) if frailty else 1)
        ages = end * rng.random(rng.poisson(rate * (end / 100) ** shape)) ** (1 / shape)
        own = {name: values[system % len(values)] for name, values in columns.items()}
        rows += [{"pump": system, "days": age, "status": int(age < end), **own} for age in [*np.sort(ages), end]]
    return pd.DataFrame(rows)


def read(log, **roles):
    return lk.read(log, system="pump", time="days", status="status", **roles)


def test_a_fleet_with_one_end_has_crows_estimates_and_a_poisson_count():
    log = fleet()
    fit, ages = lk.fit(read(log)), log.loc[log["status"] == 1, "days"]
    shape, n = len(ages) / np.log(100 / ages).sum(), len(ages)
    assert (fit.params["shape"], fit.nobs, fit.diagnostics) == (pytest.approx(shape), 30, ())
    found = [fit.estimate(kind(100)) for kind in (lk.MeanCount, lk.RepairRate, lk.MTBF)]
    assert found == pytest.approx([n / 30, shape * n / 3000, 3000 / (shape * n)])
    # Given their number, 2n·shape/estimate is χ² on 2n degrees of freedom.
    bounds = fit.confint("shape", level=0.9, method="calibrated").iloc[0]
    assert bounds.to_list() == pytest.approx(shape * stats.chi2.ppf([0.05, 0.95], 2 * n) / (2 * n), rel=2e-3)
    rate, mtbf = fit.likelihood_interval(lk.Hazard(100), lk.MTBF(100)).to_numpy()
    assert mtbf == pytest.approx(1 / rate[::-1])
    forecast = fit.forecast(20, seed=1, replicates=400).iloc[0]
    assert forecast["expected"] == pytest.approx(n * (1.2**shape - 1))
    assert (
        forecast["lower"] <= stats.poisson.ppf(0.05, forecast["expected"]) < 30 * 6 * (1.2**1.5 - 1) < forecast["upper"]
    )


def test_a_growth_test_that_stops_at_a_failure_has_its_exact_bounds():
    fit, n = lk.fit(lk.read(pd.DataFrame({"rig": "A", "hours": GROWTH}), system="rig", time="hours")), len(GROWTH)
    shape = n / np.log(GROWTH[-1] / GROWTH).sum()
    bounds = fit.confint("shape", level=0.9, method="calibrated").iloc[0]
    assert bounds.to_list() == pytest.approx(shape * stats.chi2.ppf([0.05, 0.95], 2 * n - 2) / (2 * n), rel=0.01)
    boot = fit.bootstrap(600, seed=1)
    assert boot.kind == "parametric" and boot.replicates["shape"].mean() == pytest.approx(shape * n / (n - 2), rel=0.03)
    assert lk.analyse(fit.data).trends[0].startswith("Repairs are growing less frequent")
    assert fit.forecast(100, replicates=100)["expected"].iloc[0] == pytest.approx(n * ((720 / 620) ** shape - 1))


def test_any_family_with_masked_causes_and_a_formula():
    log = fleet(8, ends=(50, 150), load=[1.0, 2.0])
    log["cause"] = np.where(log["status"], np.resize(["a", "b", "a|b"], len(log)), "")
    theta = {"shape[a]": 2, "scale[a]~Intercept": 3, "scale[a]~load": 0.2, "shape[b]": 1.2, "scale[b]": 40}
    expected = 0.0
    for row in log.itertuples():
        own = {"a": (2, np.exp(3 + 0.2 * row.load)), "b": (1.2, 40)}
        if row.status:
            expected += np.log(sum(oracle.hazard("gamma", own[part], row.days) for part in row.cause.split("|")))
        else:
            expected += sum(oracle.log_sf("gamma", p, row.days) for p in own.values())
    likelihood = lk.Likelihood(read(log, cause="cause", covariates=["load"]), "gamma", formula={"a": "load"})
    assert likelihood.loglik(theta) == pytest.approx(expected)


def test_the_mean_count_has_lawless_and_nadeaus_variance():
    log = fleet(12, ends=(30, 100)).assign(days=lambda table: np.ceil(table["days"] / 4))  # with ties
    table, ends = lk.nonparametric(read(log), 0.9), log.groupby("pump")["days"].max().to_numpy()
    repairs = pd.crosstab(log["pump"], log["days"], log["status"], aggfunc="sum").fillna(0)[table["time"]].to_numpy()
    watched = ends[:, None] >= table["time"].to_numpy()
    rises = repairs.sum(axis=0) / watched.sum(axis=0)
    errors = np.linalg.norm(np.cumsum(watched / watched.sum(axis=0) * (repairs - rises), axis=1), axis=0)
    assert table["mean_count"].to_numpy() == pytest.approx(np.cumsum(rises))
    systems = np.cumsum(rises) / np.cumsum(rises / watched.sum(axis=0))
    margins = stats.t.ppf(0.95, systems - 1) * errors * np.sqrt(systems / (systems - 1))
    assert table["upper"].to_numpy() == pytest.approx(np.cumsum(rises) * np.exp(margins / np.cumsum(rises)))


@pytest.mark.parametrize("systems", [2, 5])
def test_a_few_systems_watched_alike_get_students_interval_on_their_mean_count(systems):
    log = fleet(systems, frailty=0.6)
    counts, last = log.groupby("pump")["status"].sum(), lk.nonparametric(read(log), 0.9).iloc[-1]
    lower, upper = stats.ttest_1samp(counts, 0).confidence_interval(0.9)
    assert last["mean_count"] * np.log(last["upper"] / last["lower"]) == pytest.approx(upper - lower)


def test_one_system_gets_the_poisson_variance():
    last = lk.nonparametric(read(fleet(1)), 0.9).iloc[-1]
    assert np.log(last["upper"] / last["mean_count"]) == pytest.approx(1.6448536 / np.sqrt(last["mean_count"]))


def test_unlike_systems_are_named_and_everything_allows_for_them():
    log = fleet(60, frailty=0.6, lot=["A", "B"])
    counts, fit = log.groupby("pump")["status"].sum(), lk.fit(read(log, covariates=["lot"]))
    assert [caveat.kind for caveat in fit.diagnostics] == ["systems"]
    lower, upper = fit.confint(lk.MeanCount(100), level=0.9).iloc[0]
    squares = (counts - counts.mean()) ** 2  # the jackknife's error, with Satterthwaite's degrees of freedom
    reach = stats.t.ppf(0.95, min(59, 120 * squares.mean() ** 2 / squares.var(ddof=0))) * squares.sum() ** 0.5 / 59
    assert (upper - lower) / 2 == pytest.approx(reach, rel=0.01)
    for kind in ("cases", "weights", "parametric"):
        assert fit.bootstrap(400, kind, 1).values(lk.MeanCount(100)).std().iloc[0] == pytest.approx(
            counts.sem(), rel=0.15
        )
    by_lot = lk.fit(fit.data, formula="lot").term_tests()["pvalue"].iloc[0]
    assert by_lot == pytest.approx(stats.ttest_ind(counts[::2], counts[1::2]).pvalue, abs=0.03)
    assert lk.analyse(fit.data).verdict.kind == "fits"


def test_a_wrong_course_is_rejected_and_renewal_is_told_from_minimal_repair():
    rng = np.random.default_rng(1)
    ages = np.cumsum(10 * rng.weibull(5, (25, 4)), axis=1)
    log = pd.DataFrame({"pump": np.arange(25).repeat(4), "days": ages.ravel(), "status": 1})
    results = lk.analyse(read(log))
    assert results.finding.kind == "misfit"
    assert results.renewal[0].startswith("Renewal (as good as new) fits better")
    assert lk.analyse(read(fleet(shape=3))).renewal[0].startswith("Minimal repair")


def test_a_question_about_lifetimes_says_what_it_means_for_a_log():
    whole = lk.analyse(read(fleet())).whole
    assert "first repair only" in whole.bound(lk.MeanLife()).caveats[0] and not whole.bound(lk.MTBF(100)).caveats


def stepped(n=40, seed=1, end=330):
    """Lives of shape 2.5 and scale 1100 / volts^1.5."""
    knots, paces = np.array([*STEPS, 1e6]), np.array(list(STEPS.values())) ** 1.5 / 1100
    lives = np.interp(
        np.random.default_rng(seed).weibull(2.5, n), np.append(0, np.cumsum(np.diff(knots) * paces)), knots
    )
    return pd.DataFrame({"hours": lives.clip(max=end), "failed": lives < end})


@pytest.mark.parametrize(
    ("family", "theta", "at"),
    [
        ("weibull", {"shape": 2.5, "scale~Intercept": 7, "scale~log(volts)": -1.5}, stats.weibull_min(2.5)),
        ("gamma", {"shape": 2.5, "scale~Intercept": 7, "scale~log(volts)": -1.5}, stats.gamma(2.5)),
        ("lognormal", {"mu~Intercept": 7, "mu~log(volts)": -1.5, "sigma": 0.6}, stats.lognorm(0.6)),
        ("exponential", {"rate~Intercept": -7, "rate~log(volts)": 1.5}, stats.expon()),
    ],
)
def test_exposure_accumulates(family, theta, at):
    table = stepped()
    table.loc[0] = 200, True  # at the very end of a step
    hours, scales = table["hours"].to_numpy(), np.exp(7) / np.array(list(STEPS.values())) ** 1.5
    ages = np.diff(np.minimum([*STEPS, np.inf], hours[:, None]), axis=1) @ (1 / scales)
    density = at.logpdf(ages) - np.log(scales[np.searchsorted(list(STEPS), hours) - 1])
    data = lk.read(table, time="hours", status="failed", steps={"volts": STEPS})
    likelihood = lk.Likelihood(data, family, formula="log(volts)")
    assert likelihood.loglik(theta) == pytest.approx(np.where(table["failed"], density, at.logsf(ages)).sum())
    objective = internals(likelihood).objective
    point = objective.space.point(theta)
    found = objective.at(point)
    assert found.gradient[0] == pytest.approx(nd.Gradient(lambda v: objective.at(v).value[0], 1e-5)(point), abs=1e-5)
    assert found.hessian[0] == pytest.approx(nd.Jacobian(lambda v: objective.at(v).gradient[0], 1e-5)(point), abs=1e-5)


def test_a_step_test_is_simulated_and_forecast_along_its_steps():
    data = lk.read(stepped(600, end=320), time="hours", status="failed", steps={"volts": STEPS})
    fit = lk.fit(data, formula="log(volts)")
    shape, intercept, slope = fit.params
    assert (np.abs(fit.params - [2.5, np.log(1100), -1.5]) < 3 * fit.se).all()
    boot = fit.bootstrap(100, "parametric", 1)
    assert (boot.bias.abs() < 0.35 * fit.se).all() and fit.goodness_of_fit(50, 1).verdict == "fits"
    now, later = (np.array([200, 100, spent]) @ np.exp(-intercept - slope * np.log([2, 3, 4])) for spent in (20, 30))
    expected = data.counts["right"] * -np.expm1(now**shape - later**shape)
    assert fit.forecast(10, replicates=20)["expected"].iloc[0] == pytest.approx(expected)
    assert any("exposure accumulates" in text for text in fit.assumptions)
    with pytest.raises(lk.ModelError, match="changes during a unit's life"):
        lk.fit(data, formula={"shape": "log(volts)"})


def test_a_fleet_with_no_ends_is_asked_until_when_it_was_watched():
    log = b"pump,since,repaired on\nA,2020-01-01,2020-01-11\nB,2020-01-01,2020-01-21\nA,2020-01-01,2020-01-31\n"
    data = lk.read(log, system="pump", start="since", end="repaired on")
    ((_, answers),) = data.doubts
    kept, closed = (lk.read(log, **keywords) for keywords in answers.values())
    assert not kept.doubts and not closed.doubts
    assert [lk.fit(one, "exponential").params["rate"] for one in (kept, closed)] == pytest.approx([3 / 50, 3 / 60])
    assert closed.describe() == "2 systems: 3 repairs, 20 days apart on average"


def test_the_fleet_with_fewer_repairs_is_named():
    good, bad = fleet(10, mean=2, make=["good"]), fleet(10, mean=8, make=["bad"])
    log = read(pd.concat([bad, good.assign(pump=good["pump"] + 10)]), group="make")
    assert "make good needs the fewest repairs" in lk.analyse(log).group_tests[0].conclusion


def test_bounds_that_are_widened_without_a_caveat_say_so():
    logs = (read(fleet(15, shape=1, seed=seed)) for seed in range(30))
    slight = next(log for log in logs if 0.05 < internals(lk.fit(log)).differences.pvalue < 0.25)
    results = lk.analyse(slight, level=0.9)
    assert "systems" not in [caveat.kind for caveat in results.caveats] and "The systems may differ" in str(results)
    assert "may differ" not in str(lk.analyse(read(fleet(15, shape=1, seed=1).query("pump == 0")), level=0.9))
