from datetime import datetime
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.cli import main

SHIPPED, RETURNS = [400, 520, 610, 450], [[2, 5, 7, 11], [3, 6, 9], [4, 8], [2]]
TRUTH = sorted(
    [(age, age + 1, n) for row in RETURNS for age, n in enumerate(row)]
    + [(len(row), np.inf, units - sum(row)) for units, row in zip(SHIPPED, RETURNS, strict=True)]
)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May"]
AGES = ["Month 1", "Month 2", "Month 3", "Month 4"]
LABELS = [
    MONTHS,
    ["November", "December", "January", "February", "March"],
    ["Nov-24", "Dec-24", "Jan-25", "Feb-25", "Mar-25"],
    ["01/01/2025", "01/02/2025", "01/03/2025", "01/04/2025", "01/05/2025"],
    ["2024-W51", "2024-W52", "2025-W01", "2025-W02", "2025-W03"],
    ["Q3 2024", "Q4 2024", "Q1 2025", "Q2 2025", "Q3 2025"],
    ["Week 1", "Week 2", "Week 3", "Week 4", "Week 5"],
    ["W52", "W1", "W2", "W3", "W4"],
    [45658, 45689, 45717, 45748, 45778],
    [2020, 2021, 2022, 2023, 2024],
    [datetime(2025, month, 1) for month in range(1, 6)],
]


def chart(rows=MONTHS, columns=MONTHS[1:], by_age=False, fill=None):
    body = [
        [rows[at], SHIPPED[at], *([*row, *[fill] * at] if by_age else [*[fill] * at, *row])]
        for at, row in enumerate(RETURNS)
    ]
    return pd.DataFrame(body, columns=["Period", "Shipped", *columns], dtype=object)


def csv(frame):
    return frame.to_csv(index=False).encode()


def lifetimes(data):
    return sorted(zip(data.lower, data.upper, data.count, strict=True))


@pytest.mark.parametrize("fill", [None, 0])
@pytest.mark.parametrize("labels", LABELS, ids=lambda labels: str(labels[0]))
def test_calendar_charts(labels, fill):
    frame = chart(labels, labels[1:], fill=fill)
    frame.to_excel(book := BytesIO(), index=False)
    for source in (frame, csv(frame), book.getvalue()):
        data = lk.read(source)
        assert lifetimes(data) == lifetimes(lk.read(source, **data.roles)) == TRUTH
        assert not data.doubts or (fill == 0 and labels[0] in ("Week 1", "W52"))


@pytest.mark.parametrize("fill", [None, 0])
@pytest.mark.parametrize("columns", [AGES, [1, 2, 3, 4], [0, 1, 2, 3]])
@pytest.mark.parametrize("rows", [MONTHS, [1, 2, 3, 4]])
def test_charts_by_age(rows, columns, fill):
    data = lk.read(csv(chart(rows, columns, by_age=True, fill=fill)))
    assert lifetimes(data) == TRUTH
    assert not data.doubts


def test_returns_in_the_month_of_shipping():
    data = lk.read(csv(chart(columns=MONTHS[:4])))
    assert (lifetimes(data), data.roles["first_returns"], data.time_label) == (TRUTH, "same", "months")


def test_totals_and_the_newest_shipment_first():
    frame = chart(fill=0)[::-1].assign(Total=[2, 12, 18, 25])
    frame.loc[9] = ["Total", *frame.iloc[:, 1:].sum()]
    assert lifetimes(lk.read(frame)) == lifetimes(lk.read(csv(frame))) == TRUTH


@pytest.mark.parametrize("february", ["", "Feb,0,,0,0\n", "Feb,,,,\n"])
def test_a_month_with_no_shipments(february):
    data = lk.read(f"Month,Sales,Feb,Mar,Apr\nJan,100,1,2,3\n{february}Mar,50,,,4\n".encode())
    assert lifetimes(data) == [(0, 1, 1), (0, 1, 4), (1, 2, 2), (1, np.inf, 46), (2, 3, 3), (3, np.inf, 94)]


def test_the_choice_of_returns_shows_in_the_summary(tmp_path, capsys):
    assert "within its month" in str(lk.fit(chart()).summary())
    data = lk.read(chart(), returns="end")
    assert lifetimes(data) == sorted((upper if upper < np.inf else lower, upper, n) for lower, upper, n in TRUTH)
    (path := tmp_path / "chart.csv").write_bytes(csv(chart()))
    main(["fit", str(path), "--returns", "end"])
    assert "at the end of its month" in capsys.readouterr().out


@pytest.mark.parametrize(("column", "value", "problem"), [("Shipped", 5, "fewer than"), ("Feb", 1, "before")])
def test_bad_rows(column, value, problem):
    frame = chart()
    frame.loc[2, column] = value
    with pytest.raises(lk.DataError, match=f"Line 4.*{problem}"):
        lk.read(csv(frame))
    assert lk.read(csv(frame), drop_bad_rows=True).count.sum() == sum(SHIPPED) - 610


@pytest.mark.parametrize(
    "table",
    [
        b"Month,Shipped,Jan,Feb,Mar\nJan,100,0,2,3\nFeb,90,0,0,4\n",
        b"Month,Shipped,1,2,3\nJan,100,1,0,1\nFeb,90,1,0,0\nMar,80,0,0,0\n",
        b"Month,Shipped,Feb,Mar,Apr,May\nJan,100,9,8,,\nFeb,90,,7,9,\nMar,80,,,8,9\n",
    ],
)
def test_an_open_alignment_is_a_doubt(table):
    data = lk.read(table)
    (doubt,) = data.doubts
    kept, other = (lk.read(table, **answer) for answer in doubt.answers.values())
    assert lifetimes(kept) == lifetimes(data) != lifetimes(other)
    assert not kept.doubts
    assert not other.doubts


@pytest.mark.parametrize(
    "table",
    [
        b"hours,status,Week 1,Week 2,Week 3\n450,1,3,4,5\n460,0,2,3,\n900,1,1,,\n",
        b"Installed,hours,status,Q1,Q2,Q3\n2024-01-01,450,1,3,4,5\n2024-02-01,460,0,2,3,0\n2024-03-01,900,1,1,0,0\n",
        b"site,hours,a,b\ninstalled,1,2,3\nshelf,470,5,4\nspare,450,2,3\nspare,460,7,1\n",
        b"month,hours,M1,M2,M3\nJan,450,1,1,0\nFeb,460,0,1,0\nMar,900,1,0,0\n",
    ],
)
def test_ordinary_tables_are_no_charts(table):
    assert lk.read(table).roles["time"] == "hours"
    with pytest.raises(lk.DataError, match="for warranty charts"):
        lk.read(table, returns="end")


def test_a_chart_with_no_shipments_is_not_lifetimes():
    with pytest.raises(lk.DataError, match="number shipped"):
        lk.read(csv(chart().drop(columns="Shipped")))


@pytest.mark.parametrize("fill", [None, 0])
@pytest.mark.parametrize("by_age", [True, False])
def test_running_totals_are_doubted_and_read(by_age, fill):
    returns = [[3, 1, 0, 4, 2, 1], [2, 5, 1, 0, 3], [4, 0, 2, 2], [1, 3, 1], [2, 1], [3]]
    months = [*MONTHS, "Jun", "Jul"]

    def table(rows):
        padded = [[*row, *[fill] * at] if by_age else [*[fill] * at, *row] for at, row in enumerate(rows)]
        columns = [f"Month {age}" for age in range(1, 7)] if by_age else months[1:]
        body = [[month, 500, *row] for month, row in zip(months, padded, strict=False)]
        return pd.DataFrame(body, columns=["Period", "Shipped", *columns])

    plain, totals = lk.read(table(returns)), table([np.cumsum(row).tolist() for row in returns])
    assert not plain.doubts
    doubt = lk.read(totals).doubts[0]
    kept, changed = (lk.read(totals, **answer) for answer in doubt.answers.values())
    assert lifetimes(changed) == lifetimes(plain) != lifetimes(kept)
    assert not kept.doubts and not changed.doubts
    with pytest.raises(lk.DataError, match="no running total"):
        lk.read(table(returns), return_counts="cumulative")
