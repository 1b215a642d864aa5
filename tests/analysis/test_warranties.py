"""Warranties end: in the reading of a chart, and in the forecast."""

import json
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import likapp as lk
from likapp.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")

LIFE, UNITS = stats.weibull_min(1.5, scale=100), 10_000
MONTHS = [str(month) for month in pd.period_range("2022-01", periods=40, freq="M")]


def chart(past=0, by_age=False, columns=30, planned=(), warranty=12):
    """Thirty monthly shipments with about their expected returns, and `past` in the cells beyond the warranty."""

    def cell(row, age):
        if not 1 <= age <= 30 - row:
            return None
        return round(UNITS * (LIFE.cdf(age) - LIFE.cdf(age - 1))) + 2 * (-1) ** (row + age) if age <= warranty else past

    rows = [
        [MONTHS[row], units, *(cell(row, at if by_age else at - row) for at in range(1, columns + 1))]
        for row, units in enumerate([*[UNITS] * 30, *planned])
    ]
    names = [f"Month {age}" for age in range(1, columns + 1)] if by_age else MONTHS[1:31]
    return pd.DataFrame(rows, columns=["Month", "Shipped", *names])


def lifetimes(data):
    return sorted(zip(data.lower, data.upper, data.count, strict=True))


@pytest.mark.parametrize("by_age", [False, True])
@pytest.mark.parametrize("past", [0, None, 1])
def test_cells_past_the_warranty_are_no_observations(past, by_age):
    table = chart(past, by_age)
    data = lk.read(table)
    assert data.warranty == 12
    assert lk.fit(data).params["shape"] == pytest.approx(1.5, abs=0.02)
    assert lifetimes(data) == lifetimes(lk.read(table, **data.roles)) == lifetimes(lk.read(chart(0, True, 12)))
    (doubt,) = data.doubts
    kept, other = (lk.read(table, **answer) for answer in doubt.answers.values())
    assert (kept.lower.max(), other.lower.max(), kept.doubts, other.doubts) == (12, 30, (), ())
    named = lk.read(table, warranty=12)
    assert (lifetimes(named), named.doubts) == (lifetimes(data), ())


@pytest.mark.parametrize("by_age", [False, True])
def test_zeros_in_the_future_are_no_observations_either(by_age):
    table = chart(by_age=by_age, planned=[500, 600])
    data = lk.read(table.assign(**{} if by_age else {MONTHS[31]: 0, MONTHS[32]: 0}).fillna(0))
    assert (lifetimes(data), data.planned) == (lifetimes(lk.read(chart())), (500, 600))


def test_a_chart_with_no_end_shows_no_warranty():
    data = lk.read(chart(warranty=99))
    assert (data.warranty, data.doubts) == (None, ())
    with pytest.raises(lk.DataError, match="whole number"):
        lk.read(chart(), warranty=1.5)


def test_shipments_past_the_last_column_keep_their_ages():
    fit = lk.fit(chart(by_age=True, columns=12))
    life, ages = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"]), np.arange(30, 0, -1)
    left = UNITS - chart().iloc[:, 2:].sum(axis=1).to_numpy()
    table = fit.forecast(1, replicates=20)
    assert table["expected"].item() == pytest.approx(left @ (1 - life.sf(ages + 1) / life.sf(ages)))
    assert "at any age" in " ".join(table.attrs["diagnostics"])
    claims = left[ages < 12] @ (1 - life.sf(12) / life.sf(ages[ages < 12])) + 700 * life.cdf(12) + 900 * life.cdf(4)
    row = fit.forecast(24, arrivals={0: 700, 20: 900}, until_age=12, seed=1, replicates=200).iloc[0]
    assert row["lower"] < row["expected"] == pytest.approx(claims) and claims < row["upper"] < 1.1 * claims


def test_chart_rows_keep_their_covariates():
    table = chart(by_age=True, columns=12).assign(plant=["a", "b"] * 15)
    table.loc[table["plant"] == "b", "Shipped"] = 2 * UNITS
    fit = lk.fit(lk.read(table, covariates=["plant"]), "exponential", formula="plant")
    left = table["Shipped"] - table.iloc[:, 2:-1].sum(axis=1)
    want = sum(n * (1 - fit.estimate(lk.Survival(1, at={"plant": p}))) for n, p in zip(left, table.plant, strict=True))
    assert fit.forecast(1, replicates=20)["expected"].item() == pytest.approx(want)


def test_a_steady_fleet_has_as_many_claims_next_year_as_last(tmp_path, capsys):
    chart().to_csv(path := tmp_path / "chart.csv", index=False)
    main(["fit", str(path), "--warranty", "12", "--forecast", "12", "--shipment", str(UNITS), "--json"])
    forecast = json.loads(capsys.readouterr().out)["forecast"]
    last = forecast["rows"][-1]
    assert last["expected"] == pytest.approx(chart().iloc[:, -12:].sum().sum(), rel=0.005)
    assert (forecast["until_age"], forecast["every"]) == (12, 1)
    assert last["expected"] < forecast["spares"] < last["upper"]
    assert "up to the age of 12 months" in forecast["sentence"]


def test_what_a_chart_fills_in_can_be_changed_and_is_repeated():
    results = lk.analyse(chart(planned=[500, 0, 1700]), forecast={"ahead": 6})
    want = results.fit.forecast(6, arrivals={0: 500, 2: 1700}, until_age=12, replicates=20)
    assert results.forecast.table.loc[6, "expected"] == pytest.approx(want["expected"].item())
    emptied = results.changed(forecast={"ahead": 6, "until_age": "", "shipment": ""})
    assert (emptied.forecast.table.attrs["until_age"], emptied.forecast.table.attrs["arriving"]) == (None, 0)
    for asked in (results, emptied):
        choices = asked.forecast.choices
        for again in (choices, {name: str(value) for name, value in choices.items()}):
            assert results.changed(forecast=again).forecast.sentence == asked.forecast.sentence


def test_every_cause_gets_spares():
    causes = ["seal"] * 40 + ["motor"] * 20 + [""]
    table = pd.DataFrame({"hours": [*range(1, 61), 100], "cause": causes, "count": [1] * 60 + [10_000]})
    results = lk.analyse(table, "exponential", forecast={"ahead": 100}, level=0.9, seed=1)
    spares = {found.attrs["component"]: found.attrs["spares"] for found in results.forecast.causes}
    exact = {"seal": stats.nbinom(40, 0.5).ppf(0.9), "motor": stats.nbinom(20, 0.5).ppf(0.9)}
    assert spares == pytest.approx(exact, abs=2)
    assert "Spares, 90% upper bound" in str(results.forecast.details)
    assert len(json.loads(lk.export.to_json(results))["forecast"]["causes"]) == 2


def test_bounds_between_the_times_that_are_drawn():
    fit, arrivals = lk.fit(chart()), dict.fromkeys(range(360), 1000)
    many = fit.forecast(range(1, 361), arrivals=arrivals, seed=1)
    few = fit.forecast([3, 17, 111, 250], arrivals=arrivals, seed=1)
    assert many.loc[few.index].to_numpy() == pytest.approx(few.to_numpy(), rel=0.01)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"level": 1 - 1e-9}, "at most 99.99%"),
        ({"ahead": range(10**6)}, "up to 10,000 times"),
        ({"arrivals": dict.fromkeys(range(20_000), 9e14)}, "in all"),
        ({"arrivals": {0: 10**400}}, "new units"),
        ({"until_age": 0}, "positive"),
        ({"until_age": np.nan}, "positive"),
    ],
)
def test_forecasts_that_are_refused(asked, message):
    with pytest.raises(ValueError, match=message):
        lk.fit(pd.DataFrame({"time": np.arange(1.0, 50)})).forecast(**{"ahead": 1} | asked)


@pytest.mark.parametrize(
    "text",
    [
        b"Ship,Month1,Month2,Month3\n300,1,4,6\n500,*,2,7\n600,*,*,3\n",
        b"Month,Shipments,Returns,,\n,,Feb,Mar,Apr\nJan,300,1,4,6\nFeb,500,,2,7\nMar,600,,,3\n",
        b"Month,Sold,Returns,Returns,Returns\n,,2025-02,2025-03,2025-04\n2025-01,300,1,4,6\n2025-02,500,,2,7\n2025-03,600,,,3",
        b"Month,Shipped,Months in service,,\n,,1,2,3\nJan,300,1,4,6\nFeb,500,2,7,\nMar,600,3,,\n",
        b"Shipped 2021,Shipped 2022,Shipped 2023\n300,500,600\n1,2,3\n4,7,\n6,,\n",
        b"Shipment 1,Shipment 2,Shipment 3\n300,500,600\n1,*,*\n4,2,*\n6,7,3\n",
        b"Month,Jan,Feb,Mar\nShipped,300,500,600\nFeb,1,,\nMar,4,2,\nApr,6,7,3\n",
        b"Month,2025-01,2025-02,2025-03\nShipped,300,500,600\nMonth 1,1,2,3\nMonth 2,4,7,\nMonth 3,6,,\n",
    ],
)
def test_other_programs_layouts(text):
    want = lifetimes(lk.read(b"Month,Shipped,Feb,Mar,Apr\nJan,300,1,4,6\nFeb,500,,2,7\nMar,600,,,3\n"))
    for source in (text, pd.read_csv(BytesIO(text))):
        data = lk.read(source)
        assert lifetimes(data) == lifetimes(lk.read(source, **data.roles)) == want
