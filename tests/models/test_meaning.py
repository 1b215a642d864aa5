"""A family says what it means, so one from outside the package is described rightly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.inference.words.family_words import in_words, title
from likapp.internal import internals
from likapp.models.calculus.jet import differenced
from likapp.models.families.builtin import FAMILIES, MuSigma
from likapp.models.families.catalogue import find_family
from likapp.models.links import Link, Log

TRUTH = stats.invweibull(2.5, scale=100)
LIVES = pd.DataFrame({"hours": TRUTH.ppf((np.arange(60) + 0.5) / 60), "load": [1.0, 2.0, 3.0] * 20})


class Silent(lk.Family):
    """The Fréchet, with nothing declared beyond what the engine needs."""

    @property
    def links(self):
        return Link(offset=np.log(self.unit)), Log()

    def start(self, shapes, latest):
        return np.column_stack([np.full(len(shapes), latest), -np.log(shapes)])

    def _cumulative(self, w, x):
        return -stats.gumbel_r.logsf(x, w[:, :1], np.exp(w[:, 1:]))

    def cumulative(self, w, x, derivatives=True):
        return differenced(lambda step: self._cumulative(w + step, x), 2)

    def log_hazard(self, w, x, derivatives=True):
        def value(at):
            return stats.gumbel_r.logpdf(x, at[:, :1], np.exp(at[:, 1:])) - x + self._cumulative(at, x)

        return differenced(lambda step: value(w + step), 2)


class Frechet(Silent):
    words, shape_parameter, humped_above = "Fréchet", "sigma", -np.inf

    @property
    def stretches_life(self):
        return {"mu": 1}


@pytest.mark.parametrize("name", ["toy", "weibull"])
def test_nothing_is_claimed_for_a_family_that_declares_nothing_whatever_its_name(name):
    fit = lk.fit(LIVES[["hours"]], Silent(name, ("mu", "sigma")))
    assert list(fit.params) == pytest.approx([np.log(100), 1 / 2.5], rel=0.02)
    summary = fit.summary()
    assert name in summary and "covariates" not in summary and "failure rate" not in summary


def test_a_family_from_outside_is_described_as_it_declares():
    family = Frechet("frechet", ("mu", "sigma"))
    assert "This Fréchet's failure rate rises and then falls" in lk.fit(LIVES[["hours"]], family).summary()
    assert "Fréchet (mu ~ load)" in lk.fit(LIVES, family, formula="load").summary()
    assert lk.Family.cure(family).words == "Fréchet (some units never fail)"


@pytest.mark.parametrize(
    ("name", "words", "shape", "stretches", "parts"),
    [
        ("exponential", "exponential", None, {"rate": -1}, ()),
        ("weibull", "Weibull", "shape", {"scale": 1}, ()),
        ("lognormal", "lognormal", "sigma", {"mu": 1}, ()),
        ("gompertz", "Gompertz", "shape", {}, ()),
        ("gengamma", "generalised gamma", "sigma", {"mu": 1}, ()),
        ("cure(weibull)", "Weibull (some units never fail)", "shape", {"scale": 1}, ("can fail", "never fails")),
        ("mixture(weibull,gamma)", "Weibull + gamma (two populations)", None, {}, ("part 1", "part 2")),
    ],
)
def test_a_family_means_the_same_with_a_formula(name, words, shape, stretches, parts):
    (with_formula,) = internals(lk.Likelihood(LIVES, name, formula="load")).objective.space.system().families
    for family in (find_family(name), with_formula):
        assert (family.words, family.shape_parameter) == (words, shape)
        assert (family.stretches_life, family.part_names) == (stretches, parts)
    assert in_words(name) == words


def test_a_name_that_is_no_family_passes_through():
    assert (in_words("current model"), title("current model")) == ("current model", "Current model")


def test_whatever_a_constructor_makes_is_a_family():
    made = [
        lk.Family.from_hazard(lambda t, a: a * t, {"a": 1}),
        lk.Family.from_scipy(stats.fisk),
        lk.Family.cure("weibull"),
        lk.Family.threshold("weibull"),
        lk.Family.mixture("weibull", "gamma"),
        lk.Family.competing("weibull", Frechet("frechet", ("mu", "sigma"))),
    ]
    assert all(isinstance(family, lk.Family) and not isinstance(family, Silent) for family in made)
    assert not isinstance("weibull", lk.Family)


def test_a_location_and_scale_family_needs_only_its_standard_distribution():
    curves = {name: getattr(FAMILIES["weibull"], name) for name in ("standard_cumulative", "standard_log_hazard")}
    family = MuSigma("extreme", ("mu", "sigma"), **curves)
    assert (family.shape_parameter, family.stretches_life) == ("sigma", {"mu": 1})
    fit = lk.fit(LIVES, family, formula="load")
    assert fit.aic == pytest.approx(lk.fit(LIVES, "weibull", formula="load").aic)
    assert "extreme (mu ~ load)" in fit.summary() and "failure rate" not in fit.summary()
