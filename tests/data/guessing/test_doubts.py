"""Invented tables of the kinds that a reader gets wrong in silence."""

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.examples import EXAMPLES

LIFE = np.array([131, 207, 388, 452, 610, 745, 903, 1180, 1422, 1950])
FAILED = np.array([1, 1, 0, 1, 0, 1, 1, 0, 1, 0])
AGES = [58, 41, 66, 73, 49, 55, 62, 39, 70, 47]
UNITS = [3, 1, 12, 2, 25, 1, 4, 8, 1, 40]
ENTRIES = [90, 0, 300, 410, 120, 700, 850, 0, 1300, 1100]
OTHER_FLAG = [0, 1, 1, 0, 0, 0, 1, 1, 0, 0]
LATER = LIFE + np.array([40, 300, 0, 90, 0, 500, 25, 0, 200, 0])
PLAIN = {"time": "hours", "status": "failed"}


def table(**columns):
    return pd.DataFrame(columns)


def units(data):
    """Each unit's bounds, entry, horizon and number of possible causes, in order."""
    rows = np.column_stack(
        [data.lower, data.upper, data.entry, data.horizon, np.full(len(data.count), len(data.components))]
    )
    return sorted(rows.repeat(data.count.astype(int), axis=0).tolist())


def expected(lower=LIFE, failed=FAILED, count=1, entry=0, horizon=np.inf, causes=1, upper=None):
    upper = np.where(failed, lower, np.inf) if upper is None else upper
    rows = np.column_stack(np.broadcast_arrays(lower, upper, entry, horizon, causes))
    return sorted(rows.repeat(count, axis=0).tolist())


def put(source, **keywords):
    try:
        data = lk.read(source, **keywords)
    except lk.DataError as error:
        return None, [error.question] if error.question else []
    return data, data.doubts


def leads_to(source, right, depth=3, **keywords):
    """Whether some answers lead to the right reading."""
    data, questions = put(source, **keywords)
    if data is not None and units(data) == right:
        return True
    answers = (answer for question in questions for answer in question.answers.values())
    return depth > 0 and any(leads_to(source, right, depth - 1, **keywords | answer) for answer in answers)


CAUSE = np.array([1, 2, 0, 2, 0, 1, 1, 0, 2, 0])
COUNTED = expected([10, 10, 20, 20, 30, 30], [1, 0] * 3, [2, 3, 4, 0, 5, 6])
ONCE = expected([0, 10, 0, 20, 0, 30], count=[2, 18, 4, 11, 5, 6], upper=[10, np.inf, 20, np.inf, 30, np.inf])
DOUBTFUL = {
    "age beside a time with an unknown header": (table(age=AGES, edrel=LIFE, status=FAILED), expected()),
    "Polish": (table(wiek=AGES, czas=LIFE, awaria=FAILED), expected()),
    "Chinese": (
        pd.DataFrame({"寿命": LIFE, "状态": np.where(FAILED, "失效", "运行"), "台数": UNITS}),
        expected(count=UNITS),
    ),
    "years of something else": (table(years=AGES, ttr=LIFE, event=FAILED), expected()),
    "two end points": (table(rtime=LIFE, recur=FAILED, dtime=LATER, death=OTHER_FLAG), expected()),
    "numbered end points": (table(t1=LIFE, d1=FAILED, t2=LATER, d2=OTHER_FLAG), expected()),
    "two plain statuses": (table(time=LIFE, death=OTHER_FLAG, event=FAILED), expected()),
    "a status among flags": (table(months=LIFE, loyal=OTHER_FLAG, gone=FAILED), expected()),
    "end points with unknown flags": (table(a_mo=LIFE, progressed=FAILED, b_mo=LATER, died=OTHER_FLAG), expected()),
    "small counts in German": (
        table(Tkm=LIFE, Befund=np.where(FAILED, "defekt", "i.O."), Stk=[1, 2, 3, 4, 2] * 2),
        expected(count=[1, 2, 3, 4, 2] * 2),
    ),
    "another letter": (table(T=LIFE, E=1 - FAILED), expected()),
    "one letter": (table(T=LIFE, C=FAILED), expected()),
    "a number that counts no units": (table(time=LIFE, event=FAILED, number=UNITS), expected()),
    "a count with an unknown header": (table(time=LIFE, event=FAILED, sztuki=UNITS), expected(count=UNITS)),
    "an entry with an unknown header": (table(W=ENTRIES, time=LIFE, event=FAILED), expected(entry=ENTRIES)),
    "an upper end with an unknown header": (table(hours=LIFE, bis=LATER + 5), expected(upper=LATER + 5)),
    "a horizon": (table(hours=LIFE, cutoff=2000), expected(failed=1, horizon=2000)),
    "a mode of operation": (table(hours=LIFE, failed=FAILED, mode=list("abababbbaa")), expected()),
    "codes as causes": (table(time=LIFE, status=CAUSE), expected(causes=2)),
    "words as causes": (table(time=LIFE, status=np.array(["in use", "leak", "crack"])[CAUSE]), expected(causes=2)),
    "a tick per cause": (table(time=LIFE, leak=CAUSE == 1, crack=CAUSE == 2), expected(causes=2)),
    "a comma in a name": (table(time=LIFE, cause=np.array(["", "Valve, inlet", "Fan"])[CAUSE]), expected(causes=2)),
    "run-outs": (table(cycles=np.minimum(LIFE, 900)), expected(np.minimum(LIFE, 900), LIFE < 900)),
    "survivors' times apart": (
        table(days=np.where(FAILED, LIFE, np.nan), seen=np.where(FAILED, LIFE - 9, LIFE), dead=FAILED),
        expected(),
    ),
    "episodes, numbered beside their flag": (
        table(time0=ENTRIES, time1=LIFE, censor=FAILED, event=[1, 2, 3] * 3 + [1]),
        expected(entry=ENTRIES),
    ),
    "numbers failed under a status's header": (table(days=LIFE, fail=UNITS), expected(failed=1, count=UNITS)),
    "numbers at risk": (pd.DataFrame({"time": [10, 20, 30], "n.risk": [20, 15, 11], "n.event": [2, 4, 5]}), COUNTED),
    "numbers inspected": (table(hours=[10, 20, 30], inspected=[20, 15, 11], failed=[2, 4, 5]), ONCE),
    "totals": (table(hours=[10, 20, 30], total=[20, 15, 11], failed=[2, 4, 5]), ONCE),
    "tallies in Czech": (table(hodiny=[10, 20, 30], celkem=[20, 15, 11], poruchy=[2, 4, 5]), COUNTED),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubtful_table_is_right_or_asks_and_the_answers_lead_to_the_right_reading(name):
    assert leads_to(*DOUBTFUL[name])


@pytest.mark.parametrize("name", DOUBTFUL)
def test_confirming_keeps_the_reading_and_ends_the_doubts(name):
    source = DOUBTFUL[name][0]
    data, _ = put(source)
    for _ in range(6):
        if data is not None and data.doubts:
            confirmed = lk.read(source, **next(iter(data.doubts[0].answers.values())))
            assert units(confirmed) == units(data)
            data = confirmed
    assert data is None or not data.doubts


@pytest.mark.parametrize(
    "others",
    [{}, {"id": range(1, 11), "age": AGES, "sex": OTHER_FLAG}, {"celsius": [40, 60] * 5, "supplier": list("AB") * 5}],
)
def test_a_plain_table_has_no_doubts(others):
    assert not lk.read(table(hours=LIFE, failed=FAILED, **others)).doubts


BOUGHT = pd.date_range("2020-01-13", periods=10, freq="17D")
CALM = {
    "an abbreviated time beside its status": table(age=AGES, marker=LATER[::-1] / 1.7, mfstime=LIFE, status=FAILED),
    "a series of measurements": table(
        hours=LIFE, failed=FAILED, **{f"probe_{i}": np.roll(LIFE, i) / 1.7 for i in (3, 4, 5)}
    ),
    "a time beside the dates that it comes from": table(
        bought=BOUGHT, seen=BOUGHT + pd.to_timedelta(LIFE, "D"), gap_months=(LIFE / 30.4).round(1), failed=FAILED
    ),
}


@pytest.mark.parametrize("name", CALM)
def test_columns_that_agree_with_the_reading_raise_no_doubt(name):
    assert not lk.read(CALM[name]).doubts


def test_of_two_abbreviated_times_the_one_beside_the_status_is_read_and_the_other_offered():
    data = lk.read(table(ltime=LATER, leak=OTHER_FLAG, ktime=LIFE, failed=FAILED))
    assert units(data) == expected() and '"ltime" may hold them' in data.doubts[0].prompt


def test_among_flags_the_one_that_hints_at_a_status_is_asked_about():
    with pytest.raises(lk.DataError, match='Column "endstat" holds'):
        lk.read(table(coated=OTHER_FLAG, hours=LIFE, endstat=FAILED))


def test_an_earlier_end_point_with_its_own_status_is_no_entry():
    source = table(leaktime=ENTRIES, leaked=OTHER_FLAG, hours=LIFE, failed=FAILED)
    assert not lk.read(source, **PLAIN).doubts


def test_a_constant_is_no_rival_to_the_time_or_the_count():
    (doubt,) = lk.read(table(hours=LIFE, count=UNITS[::-1], trunctime=2000)).doubts
    assert "had to fail" in doubt.prompt


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_example_is_doubted(name):
    assert not lk.example(name).doubts


def test_a_named_role_is_not_doubted_but_a_status_lost_by_naming_is():
    source = table(pfs=LIFE - 20, hours=LIFE, months=LATER, failed=FAILED)
    assert not lk.read(source[["hours", "months", "failed"]], **PLAIN).doubts
    assert '"failed" was not used' in lk.read(source, time="hours").doubts[0].prompt


def test_a_doubt_warns_and_shows_in_the_summary_with_the_columns():
    with pytest.warns(lk.FitWarning, match='"edrel" may hold them'):
        summary = lk.fit(DOUBTFUL["age beside a time with an unknown header"][0]).summary()
    assert 'time "age", status "status"' in summary and 'time="edrel", status="status"' in summary


def test_leaving_out_every_survivor_is_a_question_and_a_few_rows_are_described():
    source = table(hours=np.where(FAILED, LIFE, -1), failed=FAILED)
    with pytest.raises(lk.DataError, match='would remove all the units with status "0"') as caught:
        lk.read(source)
    assert "drop_bad_rows" not in str(caught.value)
    assert "biases" in lk.read(source, drop_bad_rows=True).doubts[0].prompt
    data = lk.read(table(hours=[-1, *LIFE[1:]], failed=FAILED), drop_bad_rows=True)
    assert not data.doubts and any('1 unit with status "1"' in note for note in data.notes)


def test_a_failure_after_the_as_of_date_was_running_then():
    dates = table(installed=["2024-01-01"] * 3, failed=["2024-01-11", "2024-01-31", "2024-03-01"])
    data = lk.read(dates, as_of="2024-01-31")
    assert (data.lower.tolist(), data.upper.tolist()) == ([10, 30, 30], [10, 30, np.inf])


def test_several_rows_for_one_unit_are_doubted():
    source = table(id=[1, 1, 1, 2, 2, 3, 3, 3, 4, 5], spell=[1, 2, 3, 1, 2, 1, 2, 3, 1, 1], hours=LIFE, failed=FAILED)
    (doubt,) = lk.read(source).doubts
    assert "repeats" in doubt.prompt and not lk.read(source, **next(iter(doubt.answers.values()))).doubts


@pytest.mark.parametrize(
    "text",
    [
        b'"time" "status"\n"1" 5 1\n"2" 8 0\n"3" 9 1\n',
        b"  site     time  status\n  far north   5    1\n  south   8    0\n  mid west    9    1\n",
    ],
)
def test_row_numbers_with_no_header_and_aligned_cells_with_spaces(text):
    assert lk.read(text).upper.tolist() == [5, np.inf, 9]


@pytest.mark.parametrize("header", ["Part replaced", "repaired component"])
def test_the_part_that_was_replaced_is_offered_as_the_cause_and_not_as_the_status(header):
    parts = ["brake", "clutch", "pump"] * 3 + ["brake"]
    (doubt,) = lk.read(table(hours=LIFE, **{header: parts})).doubts
    offered = [answer for answer in doubt.answers.values() if header in answer.values()]
    assert [answer.get("cause") for answer in offered] == [header]
