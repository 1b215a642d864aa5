"""Components, summary rows, status words and counts: what the cells show outweighs the header."""

import numpy as np
import pandas as pd
import pytest

import likapp as lk

HOURS = [2120, 3400, 5150, 6880, 7900, 9550, 11200, 13040, 14750, 17100, 18300, 19910]
CAUSES = ["a", "b", "", "ac", "c", "", "bc", "a", "b", "", "c", "ab"]
FAILED = [bool(cause) for cause in CAUSES]
STATUS = ["failed" if failed else "running" for failed in FAILED]
TICKS = [[part in cause for part in "abc"] for cause in CAUSES]


def table(**columns):
    return pd.DataFrame({"hours": HOURS, **columns})


def ticked(names):
    return {name: ["yes" if row[at] else "no" for row in TICKS] for at, name in enumerate(names)}


def failed(data):
    return np.isfinite(data.upper).tolist()


def answered(source, words):
    """The reading after the one answer that has these words."""
    try:
        questions = lk.read(source).doubts
    except lk.DataError as error:
        questions = [error.question]
    (answer,) = [answer for question in questions for said, answer in question.answers.items() if words in said]
    return lk.read(source, **answer)


@pytest.mark.parametrize("status", [{"status": STATUS}, {}])
@pytest.mark.parametrize(
    "names",
    [
        ("a", "b", "c"),
        ("axle", "fuel line", "motor"),
        ("arm", "belt", "cam"),
        ("axle failed", "belt failed", "cam failed"),
    ],
)
def test_every_component_is_kept(names, status):
    data = lk.read(table(**status, **ticked(names)))
    assert data.components == names and data.candidates.tolist() == TICKS and failed(data) == FAILED


def test_a_stray_tick_loses_no_component():
    frame = table(status=STATUS, **ticked("abc"))
    frame.loc[2, "a"] = "yes"
    assert lk.read(frame).candidates.tolist() == TICKS
    frame.loc[5, "a"] = "yes"
    assert answered(frame, "They mark the causes").candidates.sum(axis=0).tolist() == [4, 4, 4]


def test_a_property_of_the_unit_is_no_component():
    assert lk.read(table(status=STATUS, **ticked("abc"), male=[1, 0, 1] * 4)).components == ("a", "b", "c")


@pytest.mark.parametrize("word", ["Unknown cause", "cause unknown", "Not determined", "unknown (no teardown)", "??"])
def test_an_unknown_cause_is_no_component(word):
    named = lk.read(table(status=STATUS, cause=[word, *map("|".join, CAUSES[1:])]))
    frame = table(status=STATUS, **ticked("abc"), **{word: ["yes"] + ["no"] * 11})
    frame.loc[0, "a"] = "no"
    for data in (named, lk.read(frame)):
        assert data.components == ("a", "b", "c") and data.candidates.tolist() == [[True] * 3, *TICKS[1:]]


@pytest.mark.parametrize("mark", ["|", "; ", ", "])
def test_sets_under_any_header(mark):
    assert lk.read(table(status=STATUS, finding=[*map(mark.join, CAUSES)])).candidates.tolist() == TICKS


def test_names_beside_failures_only_are_asked_about():
    frame = table(status=STATUS, finding=[{"a": "axle", "": ""}.get(cause[:1], "belt") for cause in CAUSES])
    assert answered(frame, "is the cause").components == ("axle", "belt")


def listing(*rows):
    units = [f"P{at},{hours}" for at, hours in enumerate(HOURS)]
    for at, row in rows:
        units.insert(at, row)
    return "\n".join(["unit,hours", *units]).encode()


@pytest.mark.parametrize(
    "rows",
    [
        [(99, "Total hours,129300"), (99, "MTBF,10775")],
        [(99, "Minimum,2120"), (99, "Max.,19910"), (99, "Avg life,10775")],
        [(4, "Subtotal A,17550"), (99, "Subtotal B,111750")],
    ],
)
def test_labelled_summaries_are_skipped(rows):
    data = lk.read(listing(*rows))
    assert data.lower.tolist() == HOURS and not data.doubts and "Skipped" in " ".join(data.notes)


@pytest.mark.parametrize(
    "rows",
    [[(99, "Moyenne,10775")], [(6, "Zwischensumme,35000")], [(99, "kurz,2120"), (99, "lang,19910")], [(99, "MTBF,7")]],
)
def test_a_label_or_a_value_alone_is_asked_about(rows):
    assert answered(listing(*rows), "Leave them out").lower.tolist() == HOURS
    kept = answered(listing(*rows), "They are units")
    assert len(kept.lower) == len(HOURS) + len(rows) and not kept.doubts


def test_a_summary_does_not_mislead_the_guess():
    frame = pd.DataFrame(
        {"unit": [*"ABCDEFGHIJKL", "Total"], "hours": [*HOURS, 129300], "failures": [*map(int, FAILED), 9]}
    )
    assert failed(lk.read(frame)) == FAILED


def test_ordinary_rows_are_no_summaries():
    rng = np.random.default_rng(1)
    frames = [table(load=["min", "max", "normal"] * 4), table(remark=["", "total loss"] + [""] * 10)]
    frames += [pd.DataFrame({"hours": np.ceil(scale * rng.weibull(1.5, 15))}) for scale in (30, 3000) * 30]
    frames += [pd.DataFrame({"hours": [*HOURS, HOURS[-1]], "cause": ["a", "b"] * 6 + [""]})]
    for frame in frames:
        data = lk.read(frame)
        assert len(data.lower) == len(frame) and not any("summaries" in doubt.prompt for doubt in data.doubts)


@pytest.mark.parametrize(("letter", "word"), [("R", "OK"), ("S", "Working"), ("C", "Running")])
def test_a_letter_beside_a_word_for_running(letter, word):
    assert failed(answered(table(status=np.where(FAILED, letter, word)), f"{letter} means failed")) == FAILED


@pytest.mark.parametrize("header", ["Result", "Disposition"])
def test_unknown_words_do_not_lose_in_silence(header):
    frame = table(**{header: np.where(FAILED, "Scrapped", "Fitted")}, incoming=["Pass", "Fail"] * 6)
    assert failed(answered(frame, "Scrapped means failed")) == FAILED


def test_mixed_words_can_be_sorted():
    words = ["Failed", "Swapped", "Fitted", "Scrapped", "Failed", "Running"] * 2
    data = answered(table(status=words), '"Scrapped", "Swapped" means failed, "Fitted"')
    assert failed(data) == [word not in ("Fitted", "Running") for word in words]


def test_outcomes_that_may_hide_survivors():
    frame = table(outcome=["Replaced", "Scrapped", "In use"] * 4)
    assert "no unit is still running" in lk.read(frame).doubts[0].prompt


@pytest.mark.parametrize("header", ["machineID", "machineid", "machine"])
def test_an_id_is_no_lifetime(header):
    with pytest.raises(lk.DataError, match="times"):
        lk.read(pd.DataFrame({"when": pd.date_range("2024-01-01", periods=6), header: [1, 1, 2, 3, 3, 4]}))


def test_counts():
    counts = [4, 2, 19, 3, 37, 11, 22, 140, 1, 1, 5, 9]
    assert lk.read(table(status=STATUS, Frequencies=counts)).count.tolist() == counts
    assert answered(table(status=STATUS, weight=counts), "number of units").count.tolist() == counts
    assert not lk.read(table(status=STATUS, weight=range(60, 96, 3))).doubts


def test_a_column_of_lives_for_each_level():
    wide = b"85 C,105 C\n2900,820\n4100,1350\n5200,1900\n6800+,\n"
    long = {"hours": [2900, 4100, 5200, 6800, 820, 1350, 1900], "status": [*"FFFSFFF"], "level": [85] * 4 + [105] * 3}
    assert lk.read(wide).group.tolist() == ["85 C"] * 4 + ["105 C"] * 3
    fits = [lk.fit(source, formula="arrhenius(level)") for source in (wide, pd.DataFrame(long))]
    assert fits[0].loglik == pytest.approx(fits[1].loglik)
    with pytest.raises(lk.DataError, match="Line 3"):
        lk.read(wide.replace(b"1350", b"-1"))


def test_a_column_of_lives_for_each_supplier():
    assert len(lk.read(pd.DataFrame({"Supplier A": HOURS[::2], "Supplier B": HOURS[1::2]})).groups) == 2
    assert len(answered(pd.DataFrame({"Acme": HOURS[::2], "Bolt": HOURS[1::2]}), "one group").groups) == 2


@pytest.mark.parametrize("rows", [12, 19_000, 21_000])
@pytest.mark.parametrize(("label", "summary"), [("Total", np.sum), ("Median", np.median), ("MAX", np.max)])
def test_a_summary_is_skipped_below_any_number_of_rows(rows, label, summary):
    hours = np.random.default_rng(1).integers(100, 90_000, rows)
    units = [f"SN-{number},{value},failed" for number, value in enumerate(hours)]
    data = lk.read("\n".join(["serial,hours,status", *units, f"{label},{summary(hours)},"]).encode())
    np.testing.assert_array_equal(data.lower, hours)
