import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.data.spare import spare_columns
from likapp.inference.checks.pooling import pooled_over
from likapp.inference.checks.residuals import cox_snell, martingale

ROLES = {"time": "hours", "status": "failed"}


def sample(size=200, effect=1.0, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"oven": rng.choice(["a", "b"], size), "noise": rng.normal(size=size)})
    life = 100 * np.exp(effect * (frame["oven"] == "a")) * rng.weibull(2, size)
    return frame.assign(hours=life.clip(upper=200), failed=life < 200)


def flagged(data, **options):
    return [pooled.column for pooled in pooled_over(lk.fit(data, **options))]


def test_a_plain_effect_is_noted_until_it_is_modelled_or_grouped():
    frame = sample().assign(twin=lambda f: f["oven"].str.upper() + "x")
    assert 'Life depends on "oven"' in lk.fit(lk.read(frame, **ROLES)).summary()
    data = lk.read(frame, **ROLES, covariates=["oven", "noise"])
    assert flagged(data, formula="noise") == ["oven", "twin"]
    assert flagged(data, formula="oven") == []
    grouped = lk.read(frame, **ROLES, group="oven")
    assert "oven" in flagged(grouped)
    assert flagged(grouped.groups["a"]) == []


def test_what_is_written_afterwards_is_never_flagged():
    frame = sample(effect=0.0).sort_values("hours", ignore_index=True)
    frame["failed"] &= frame["hours"] < 120
    frame = frame.assign(
        id=range(200),
        serial=[f"S{i}" for i in range(200)],
        remarks=np.where(frame["hours"] < 50, "early", "fine"),
        removed=pd.Timestamp("2020-01-01") + pd.to_timedelta(frame["hours"], "D"),
        z=np.log(frame["hours"]),
        q=np.where(frame["failed"], "swapped", "kept"),
        v=frame["hours"].round(-2).where(frame["failed"]),
        mode=np.where(frame["hours"] < 60, "seal", "wear"),
    )
    data = lk.read(frame, **ROLES)
    assert not {"id", "serial", "remarks", "removed"} & set(spare_columns(data))
    assert {"oven", "noise"} <= set(spare_columns(data))
    assert flagged(data) == []


def test_chance_and_trifles_are_not_flagged():
    rng = np.random.default_rng(1)
    noise = pd.DataFrame(rng.integers(0, 5, (200, 100))).add_prefix("gauge ")
    assert flagged(lk.read(sample(effect=0.0).join(noise), **ROLES)) == []
    assert flagged(lk.read(sample(50_000, effect=0.04), **ROLES)) == []


def test_an_effect_shows_in_a_small_sample_of_a_large_table(monkeypatch):
    monkeypatch.setattr("likapp.inference.checks.pooling.TESTED_ROWS", 500)
    assert flagged(lk.read(sample(50_000, effect=0.3), **ROLES)) == ["oven"]


def test_rows_left_out_do_not_shift_the_unused_columns():
    frame = sample()
    frame.loc[:4, "hours"] = -1
    assert flagged(lk.read(frame, **ROLES, drop_bad_rows=True)) == ["oven"]


def test_martingale_residual_is_the_score_for_the_log_rate():
    inf = np.inf
    frame = pd.DataFrame(
        {
            "lower": [2, 3, 0, 1, 4],
            "upper": [2, inf, 2, 5, 4],
            "entry": [0, 1, 0, 0.5, 1],
            "horizon": [inf] * 3 + [9, 6],
        }
    )
    fit = lk.fit(frame, "exponential")

    def loglik(rate):
        lower, upper, entry, horizon = np.exp(-rate * frame.to_numpy().T)
        return np.log(np.where(lower == upper, rate * lower, lower - upper) / (entry - horizon))

    slope = (loglik(fit.params["rate"] * np.exp(1e-5)) - loglik(fit.params["rate"] * np.exp(-1e-5))) / 2e-5
    assert martingale(cox_snell(fit, fit.data)) == pytest.approx(slope, abs=1e-7)


def test_a_small_test_in_which_each_unit_has_its_own_stress():
    ksi = np.linspace(80, 150, 30)
    life = 1e4 * (ksi / 80) ** -6 * np.random.default_rng(0).weibull(2, 30)
    frame = pd.DataFrame({"hours": life.clip(max=6000), "failed": life < 6000, "ksi": ksi})
    assert flagged(lk.read(frame, **ROLES)) == ["ksi"]
