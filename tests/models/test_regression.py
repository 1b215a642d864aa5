import numdifftools
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.data.lifedata import take
from likapp.models.families.builtin import FAMILIES
from likapp.models.formulas.terms import quoted
from tests import oracle

PER_EV = 11604.518
LOADS = np.tile([1.0, 2, 4], 20)


def lognormal_sample():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"load": LOADS, "plant": np.repeat(["north", "east", "west"], 20)})
    return table.assign(hours=np.exp(5 - np.log(LOADS) + 0.4 * (table["plant"] == "west") + rng.normal(0, 0.5, 60)))


def every_kind_of_row():
    lower = np.array([3, 5, 2, 0, 4, 6, 7, 1.5, 2.5, 2, 8, 3.5])
    upper = np.array([3, 5, 4, 3, np.inf, 6, np.inf, 1.5, 6, 4, 8, 3.5])
    causes = ["a", "a|b", "b", "a|b", "", "b", "", "a", "a", "b", "a", "b"]
    table = pd.DataFrame({"lower": lower, "upper": upper, "cause": causes, "x": np.tile([0.2, 1.0, 1.7], 4)})
    table = table.assign(entry=[0, 1, 0, 0, 2, 0, 0, 1, 0, 0, 0, 0], horizon=[9, *[np.inf] * 7, 12, *[np.inf] * 3])
    return lk.read(
        table, time="lower", upper="upper", cause="cause", entry="entry", horizon="horizon", covariates=["x"]
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_the_likelihood_and_its_derivatives_with_a_formula_on_every_parameter(family):
    data, names = every_kind_of_row(), FAMILIES[family].parameters
    likelihood = lk.Likelihood(data, family, formula=dict.fromkeys(names, "x"))
    as_it_stands = [name == "mu" or (family, name) == ("gompertz", "shape") for name in names] * 2
    centre = {"rate": -2.5, "scale": 1.8, "mu": 1.8, "sigma": -0.2, "shape": 0.2}
    theta = np.ravel([[centre[name], 0.05 + 0.04 * i] for i, name in enumerate(names * 2)])

    def plain(row):
        linear = theta[::2] + theta[1::2] * data.covariates["x"][row]
        return oracle.loglik(
            take(data, slice(row, row + 1)), [family] * 2, np.where(as_it_stands, linear, np.exp(linear))
        )

    assert likelihood.loglik(theta) == pytest.approx(sum(map(plain, range(12))), abs=1e-6)
    assert likelihood.score(theta) == pytest.approx(numdifftools.Gradient(likelihood.loglik, 1e-5)(theta), abs=1e-5)
    assert likelihood.hessian(theta) == pytest.approx(numdifftools.Jacobian(likelihood.score, 1e-4)(theta), abs=2e-3)


def test_a_complete_lognormal_is_least_squares_on_the_logs():
    table = lognormal_sample()
    fit = lk.fit(table, "lognormal", formula="log(load) + plant")
    design = np.column_stack([np.ones(60), np.log(LOADS), table["plant"] == "north", table["plant"] == "west"])
    beta, (squares,), *_ = np.linalg.lstsq(design, np.log(table["hours"]))
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / 60)
    assert list(fit.params.index) == ["mu~Intercept", "mu~log(load)", "mu~plant[T.north]", "mu~plant[T.west]", "sigma"]
    assert fit.params.to_numpy() == pytest.approx([*beta, np.sqrt(squares / 60)])
    assert fit.se.to_numpy()[:4] == pytest.approx(errors, rel=1e-5)
    reach = np.sqrt(60 * (8 ** (2 / 60) - 1))
    assert fit.likelihood_interval().to_numpy()[:4] == pytest.approx(
        beta[:, None] + np.outer(errors, [-reach, reach]), rel=1e-5
    )
    factor = lk.AccelerationFactor(at={"load": 4, "plant": "east"}, versus={"load": 1, "plant": "east"})
    assert fit.likelihood_interval(factor).to_numpy()[0] == pytest.approx(
        4 ** -(beta[1] + errors[1] * np.array([reach, -reach])), rel=1e-5
    )
    t = fit.confint("mu~log(load)", level=0.9, method="calibrated", seed=1).to_numpy()[0]
    assert stats.t.cdf((t - beta[1]) / errors[1] * np.sqrt(56 / 60), 56) == pytest.approx([0.05, 0.95], abs=0.012)


@pytest.mark.parametrize(("unit", "origin"), [(1e-9, 0), (1e9, 0), (1, 1e8)])
def test_the_fit_is_the_same_whatever_the_unit_or_origin(unit, origin):
    table = lognormal_sample()
    fits = [lk.fit(table.assign(load=a * LOADS + b), formula="load") for a, b in ((1, 0), (unit, origin))]
    lives = [lk.Quantile(0.1, at={"load": value}) for value in (0.5, 0.5 * unit + origin)]
    first, second = (fit.likelihood_interval(life).to_numpy() for fit, life in zip(fits, lives, strict=True))
    assert fits[1].status == "ok" and second == pytest.approx(first, rel=1e-6)
    assert fits[1].params["scale~load"] * unit == pytest.approx(fits[0].params["scale~load"])


def test_a_known_activation_energy_needs_only_one_temperature():
    table = pd.DataFrame({"hours": [10.0, 20, 60], "celsius": 100})
    fit = lk.fit(table, "exponential", formula="arrhenius(celsius)", fixed={"rate~arrhenius(celsius)": -0.7})
    factor = np.exp(0.7 * PER_EV * (1 / 293.15 - 1 / 373.15))
    assert fit.estimate(lk.MeanLife(at={"celsius": 20})) == pytest.approx(30 * factor)
    known = fit.likelihood_interval(lk.AccelerationFactor({"celsius": 100}, {"celsius": 20}))
    assert known.to_numpy()[0] == pytest.approx([factor] * 2) and "80 below the lowest" in known.attrs["diagnostics"][0]
    with pytest.raises(lk.ModelError, match="same in every row"):
        lk.fit(table, formula="arrhenius(celsius)")


def test_temperature_scales_agree_and_eyring_has_its_factor():
    table = lognormal_sample().eval("tc = 40 * load").eval("tk = tc + 273.15").eval("tf = 1.8 * tc + 32")
    fits = [lk.fit(table, formula=text) for text in ("eyring(tc)", "eyring_kelvin(tk)", "eyring_fahrenheit(tf)")]
    scaled = lk.fit(table.eval("hours = hours * tk"), formula="arrhenius(tc)")
    assert np.array([fit.params for fit in fits]) == pytest.approx(np.tile(scaled.params, (3, 1)), rel=1e-6)


def test_a_shared_coefficient_is_the_common_value_that_fits_best():
    data, label = lk.example("masked_accelerated"), "scale~arrhenius(celsius)"
    shared = lk.fit(data, formula="arrhenius(celsius)", shared=label)
    near = [
        lk.fit(data, formula="arrhenius(celsius)", fixed={label: shared.params[label] + d}) for d in (-0.01, 0, 0.01)
    ]
    assert near[1].loglik == pytest.approx(shared.loglik) and max(near[0].loglik, near[2].loglik) < shared.loglik
    assert near[1].params.to_numpy() == pytest.approx(shared.params.drop(label).to_numpy(), rel=1e-5)


@pytest.mark.parametrize("kind", ["cases", "weights", "parametric"])
def test_each_bootstrap_reproduces_the_asymptotic_error(kind):
    fit = lk.fit(lk.example("masked_accelerated"), formula="arrhenius(celsius)")
    assert fit.bootstrap(200, kind, seed=1).se.to_numpy() == pytest.approx(fit.se.to_numpy(), rel=0.3)


def test_the_check_of_fit_passes_the_true_relation_and_sees_a_wrong_family():
    table = lognormal_sample()
    right, wrong = (
        lk.fit(table, f, formula="log(load)").goodness_of_fit(99, seed=1) for f in ("lognormal", "exponential")
    )
    assert (right.verdict, wrong.verdict) == ("fits", "misfit")


def test_a_users_own_family_takes_a_formula():
    own = lk.Family.from_hazard(
        lambda t, shape, scale: shape / scale * (t / scale) ** (shape - 1), {"shape": 1, "scale": 50}
    )
    fits = [lk.fit(lognormal_sample(), family, formula="log(load)") for family in (own, "weibull")]
    assert fits[0].params.to_numpy() == pytest.approx(fits[1].params.to_numpy(), rel=1e-4)


@pytest.mark.parametrize("quiet", ["a", "b"])
def test_a_category_with_no_failures_is_a_boundary_and_leaves_the_other_alone(quiet):
    other = "b" if quiet == "a" else "a"
    table = pd.DataFrame({"hours": [3, 5, 8, 9, 9], "status": list("FFFSS"), "plant": [other] * 3 + [quiet] * 2})
    fit = lk.fit(table, "exponential", formula="plant")
    lives = [lk.MeanLife(at={"plant": plant}) for plant in (other, quiet)]
    assert fit.status == "boundary" and list(map(fit.estimate, lives)) == pytest.approx([16 / 3, np.inf])
    assert fit.likelihood_interval(lives[1]).to_numpy()[0] == pytest.approx([18 / np.log(8), np.inf], rel=1e-4)
    assert np.isfinite(fit.confint(lives[0], method="wald").to_numpy()).all()


@pytest.mark.parametrize("name", ["T (°C)", "a`b", "__import__('os').getcwd()", "v1", "log", "x]~[y", "{1/0}"])
def test_an_awkward_name_is_only_a_name(name):
    table = lognormal_sample()
    renamed = table.rename(columns={"load": name}).replace("west", "');1/0#")
    data = lk.read(renamed, time="hours", covariates=[name, "plant"])
    fit = lk.fit(data, formula=f"log({quoted(name)}) + plant")
    assert fit.params[f"scale~log({name})"] == pytest.approx(
        lk.fit(table, formula="log(load) + plant").params["scale~log(load)"]
    )


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("print(load)", "cannot hold 'print'"),
        ("I(load[0])", "cannot hold"),
        ("{load}", "cannot hold"),
        ("I(load**9**9**9)", "power"),
        ("load + I(2 * load)", r"load, I\(2 \* load\) are collinear"),
        ("log(load - 1)", "row 1, where load = 1"),
        ("log(plant)", "category"),
        ("0 + load", "intercept"),
        ("C(hours)", "limit is 30"),
        ({"size": "load"}, "no size"),
    ],
)
def test_a_faulty_formula_is_refused(formula, message):
    table = lognormal_sample()
    with pytest.raises(lk.ModelError, match=message):
        lk.fit(
            lk.read(table.assign(t=table["hours"]), time="t", covariates=["load", "plant", "hours"]), formula=formula
        )


@pytest.mark.parametrize(
    ("at", "message"),
    [
        (None, "give the condition"),
        ({"plant": "south"}, "no plant 'south'"),
        ({"plant": "east", "load": 1}, "not depend"),
    ],
)
def test_a_quantity_needs_a_condition_that_the_data_has(at, message):
    with pytest.raises(ValueError, match=message):
        lk.fit(lognormal_sample(), formula="plant").estimate(lk.Quantile(0.1, at=at))


def test_a_mode_that_a_line_can_fit_exactly_makes_the_likelihood_unbounded():
    table = lognormal_sample().assign(cause="a")
    table.loc[table.loc[table["load"] == 4, "hours"].idxmax(), "cause"] = "a|b"
    table.loc[table["hours"].idxmin(), "cause"] = "a|b"
    assert any("without limit" in message for message in lk.fit(table, formula="log(load)").diagnostics)
