import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk


def exponential(**extras):
    return lk.ContributionModel(
        obs_type=lambda rows: rows["status"],
        loglik={
            "exact": lambda rows, p: np.log(p[0]) - p[0] * rows["t"].to_numpy(),
            "right": lambda rows, p: -p[0] * rows["t"].to_numpy(),
        },
        start={"rate": 1},
        **extras,
    )


@pytest.mark.slow
def test_one_parameter_gets_all_of_the_inference(sample):
    table, splits = sample("exp_censored_300"), []
    model = exponential(score={"right": lambda rows, p: [-rows["t"].sum()]}, assumptions=["Stated."])
    spied = lk.ContributionModel(**vars(model) | {"obs_type": lambda rows: splits.append(1) or rows["status"]})
    fit, builtin = lk.fit(table, spied), lk.fit(table, "exponential")
    assert (fit.params["rate"], fit.se["rate"], fit.bic) == pytest.approx(
        (builtin.params["rate"], builtin.se["rate"], builtin.bic), rel=1e-5
    )
    assert fit.likelihood_interval().to_numpy() == pytest.approx(builtin.likelihood_interval().to_numpy())
    for kind in ("cases", "weights"):
        assert fit.bootstrap(100, kind, seed=1).se["rate"] == pytest.approx(fit.se["rate"], rel=0.2)
    assert len(splits) == 1 and "Assumes: Stated." in fit.summary()
    assert lk.lrt(lk.fit(table, model, fixed={"rate": 2}), fit).statistic == pytest.approx(-2 * fit.support([2]))


def test_a_closed_form_and_a_generator():
    model = exponential(
        estimator=lambda rows: [len(rows) / rows["t"].sum()],
        simulate=lambda theta, n, rng: pd.DataFrame({"t": rng.exponential(1 / theta[0], n), "status": "exact"}),
    )
    table = lk.simulate(model, {"rate": 3}, 40, seed=1)
    fit = lk.fit(table, model)
    assert fit.params["rate"] == pytest.approx(1 / table["t"].mean())
    assert fit.expected_information(10, samples=50).iloc[0, 0] == pytest.approx(10 / fit.params["rate"] ** 2, rel=1e-3)
    assert fit.bootstrap(100, "parametric", seed=1).se["rate"] == pytest.approx(fit.se["rate"], rel=0.25)
    assert lk.study(model, {"rate": 3}, 40, replicates=100, seed=1).summary.loc["rate", "sd"] == pytest.approx(
        3 / np.sqrt(40), rel=0.25
    )


def test_a_parameter_of_any_sign_and_size():
    x = np.random.default_rng(1).normal(0, 1e5, 50)
    model = lk.ContributionModel(
        obs_type=lambda rows: "seen",
        loglik={"seen": lambda rows, p: stats.norm.logpdf(rows["x"], *p).sum()},
        start={"mean": 0, "sd": 1},
        bounds={"mean": (None, None)},
    )
    fit = lk.fit(pd.DataFrame({"x": x}), model)
    assert fit.status == "ok"
    assert [*fit.params, fit.se["mean"]] == pytest.approx([x.mean(), x.std(), x.std() / np.sqrt(50)], rel=1e-4)


def test_mistakes_are_named(sample):
    table = sample("exp_censored_300")
    with pytest.raises(lk.DataError, match="'left'"):
        lk.fit(table.replace("right", "left"), exponential())
    with pytest.raises(lk.ModelError, match=r"score\[rate\] of type 'right'"):
        lk.fit(table, exponential(score={"right": lambda rows, p: [rows["t"].sum()]}))
    with pytest.raises(lk.ModelError, match=r"hessian\[rate, rate\] of type 'exact'"):
        lk.fit(table, exponential(hessian={"exact": lambda rows, p: [[len(rows) / p[0] ** 2]]}))
