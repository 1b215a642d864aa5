import numdifftools as nd
import numpy as np
import pandas as pd
import pytest

import likapp as lk
from tests import oracle

THETAS = {
    "exponential": [0.2],
    "weibull": [0.6, 5.0],
    "lognormal": [1.2, 0.8],
    "loglogistic": [1.7, 4.0],
    "gompertz": [0.15, 0.08],
    "gamma": [2.3, 2.5],
}
INF = np.inf


@pytest.fixture(scope="module")
def every_kind():
    rows = [
        (1.5, 1.5, "a", 1, 0, INF),
        (2.5, 2.5, "a|b", 2, 0, INF),
        (3.0, 3.0, "a|b|c", 1, 1, INF),
        (0.7, 0.7, "c", 1, 0, 6),
        (4.0, INF, "", 5, 0.5, INF),
        (0.0, 2.0, "b", 3, 0, INF),
        (0.0, 2.0, "a|c", 1, 0, INF),
        (0.0, 1.0, "a|b|c", 2, 0, INF),
        (1.0, 3.5, "b|c", 2, 0.2, 9),
        (2.0, 7.0, "a|b|c", 1, 0, INF),
    ]
    columns = ["time", "upper", "cause", "count", "entry", "horizon"]
    return lk.read(pd.DataFrame(rows, columns=columns), **{role: role for role in columns})


@pytest.mark.parametrize("family", THETAS)
def test_every_family_with_every_kind_of_row(every_kind, family):
    families = [family, "weibull", family]
    theta = np.concatenate([THETAS[family], [2.2, 6.0], np.multiply(THETAS[family], 1.3)])
    likelihood = lk.Likelihood(every_kind, dict(zip("abc", families, strict=True)))
    assert likelihood.loglik(theta) == pytest.approx(oracle.loglik(every_kind, families, theta), abs=2e-6)
    score = nd.Gradient(likelihood.loglik, step=1e-6)(theta)
    assert likelihood.score(theta) == pytest.approx(score, rel=1e-5, abs=1e-5)
    assert likelihood.hessian(theta) == pytest.approx(
        nd.Jacobian(likelihood.score, step=1e-4)(theta), rel=1e-4, abs=1e-4
    )


@pytest.mark.parametrize("shape", [-0.3, -1e-5, 1e-9, 2e-4])
def test_gompertz_through_zero_shape(shape):
    data = lk.read(pd.DataFrame({"time": [1, 2, 4, 9], "status": [1, 1, 0, 1]}))
    likelihood, theta = lk.Likelihood(data, "gompertz"), [shape, 0.2]
    assert likelihood.loglik(theta) == pytest.approx(oracle.loglik(data, ["gompertz"], theta), rel=1e-10)
    assert likelihood.hessian(theta) == pytest.approx(nd.Hessian(likelihood.loglik, step=1e-4)(theta), rel=1e-5)


def test_shared_and_fixed_parameters_restrict_the_full_likelihood(every_kind):
    full = lk.Likelihood(every_kind, "weibull")
    tied = lk.Likelihood(every_kind, "weibull", shared="shape", fixed={"scale[b]": 7})
    assert tied.labels == ("shape", "scale[a]", "scale[c]")
    theta, expanded = [1.4, 5, 9], [1.4, 5, 1.4, 7, 1.4, 9]
    assert tied.loglik(theta) == pytest.approx(full.loglik(expanded))
    score = full.score(expanded)
    assert tied.score(theta) == pytest.approx([score[::2].sum(), score[1], score[5]])


def test_a_steep_hazard_in_a_wide_masked_window_is_integrated_accurately():
    data = lk.read(pd.DataFrame({"lower": [0, 0], "upper": [100, 100], "cause": ["a", "b"]}))
    theta = [12, 10, 0.3, 50]
    assert lk.Likelihood(data).loglik(theta) == pytest.approx(oracle.loglik(data, ["weibull"] * 2, theta), abs=1e-5)


def test_component_lifetimes_are_separate_likelihoods_of_the_same_units(sample):
    table = sample("series_components_70")
    fit = lk.fit(lk.read(table, component_times=["t1", "t2", "t3"]), "exponential")
    assert fit.nobs == 70
    assert fit.params.to_numpy() == pytest.approx(1 / table[["t1", "t2", "t3"]].mean().to_numpy(), rel=1e-12)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "weibul"}, "Choose from"),
        ({"model": {"a": "weibull"}}, "each of a, b, c"),
        ({"fixed": {"shap": 1}}, "shap"),
        ({"fixed": {"shape": -1}}, "between 0 and inf"),
        ({"model": {"a": "weibull", "b": "gompertz", "c": "weibull"}, "shared": "shape"}, "cannot share"),
    ],
)
def test_a_faulty_model_is_explained(every_kind, options, words):
    with pytest.raises(lk.ModelError, match=words):
        lk.Likelihood(every_kind, **options)
