"""The wider families in tests, rankings, the verdict and the exports. All data here is simulated."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.cli import main
from likapp.models.families.catalogue import WIDER

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")
SHARES = (np.arange(40) + 0.5) / 40
ONE_KIND = pd.DataFrame({"time": stats.weibull_min(2, scale=10).ppf(SHARES)})
TWO_KINDS = pd.DataFrame({"time": np.concatenate([stats.weibull_min(5, scale=s).ppf(SHARES) for s in (1, 30)])})


def test_a_cure_fraction_is_tested_by_simulation():
    cured = pd.DataFrame({"time": [*ONE_KIND["time"], *[40] * 40], "failed": [1] * 40 + [0] * 40})
    null, alt = lk.fit(cured), lk.fit(cured, "cure(weibull)")
    test = lk.lrt(null, alt, replicates=9, seed=1)
    assert test.statistic == pytest.approx(2 * (alt.loglik - null.loglik))
    assert (test.pvalue, test.replicates, test.seed) == (0.1, 9, 1) and "χ² does not apply" in repr(test)


def test_one_population_is_not_taken_for_two():
    data = pd.DataFrame({"time": np.random.default_rng(2).weibull(2, 60)})
    null, alt = lk.fit(data), lk.fit(data, "mixture(weibull,weibull)")
    test = lk.lrt(null, alt, replicates=19, seed=1)
    assert test.pvalue > 0.1 and test == lk.lrt(null, alt, replicates=19, seed=1)


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(ValueError, match="not a special case"):
        lk.lrt(lk.fit(TWO_KINDS, "lognormal"), lk.fit(TWO_KINDS, "cure(weibull)"))
    with pytest.raises(ValueError, match="not χ²"):
        lk.lrt(lk.fit(ONE_KIND, "exponential"), lk.fit(ONE_KIND, "cure(weibull)", fixed={"fraction": 0.9}))


def test_special_cases_of_the_generalised_gamma_are_chi_squared():
    alt = lk.fit(data := lk.example("lung"), "gengamma")
    for name, df in (("weibull", 1), ("lognormal", 1), ("gamma", 1), ("exponential", 2)):
        test = lk.lrt(null := lk.fit(data, name), alt)
        assert (test.df, test.replicates) == (df, 0)
        assert test.statistic == pytest.approx(2 * (alt.loglik - null.loglik))
        # With 165 failures the small-sample correction moves the root by about 1/√165.
        assert stats.chi2.isf(test.pvalue, df) ** 0.5 == pytest.approx(test.statistic**0.5, abs=2 / 165**0.5)
    held = lk.fit(data, "gengamma", fixed={"Q": 0.5})
    assert lk.lrt(lk.fit(data, "gamma", fixed={"shape": 4}), held).df == 1
    for null, larger in ((lk.fit(data, "loglogistic"), alt), (lk.fit(data, "exponential"), held)):
        with pytest.raises(ValueError, match="not a special case"):
            lk.lrt(null, larger)


def test_all_families_are_ranked_and_the_verdict_offers_one_that_passes():
    table = lk.compare(TWO_KINDS, "all")
    assert len(table) == 6 + len(WIDER) and table.index[0] == "mixture(weibull,weibull)"
    verdict = lk.analyse(TWO_KINDS).verdict
    assert verdict.remedy[1]["model"] == "mixture(weibull,weibull)" and "two populations" in verdict.advice


def test_the_command_takes_a_mixture_and_its_script_repeats_it(tmp_path, capsys):
    TWO_KINDS.to_csv(path := tmp_path / "two.csv", index=False)
    script = tmp_path / "again.py"
    assert main(["fit", str(path), "--model", "unit=mixture(weibull,weibull)", "--json", "--script", str(script)]) == 0
    assert json.loads(capsys.readouterr().out)["hazard_trends"][0].startswith("Each population")
    exec(script.read_text(encoding="utf-8"), names := {})
    assert names["fit"].params["weight"] == pytest.approx(0.5, abs=1e-3)
