"""What two or more columns say of each other: the grounds on which `rivals` puts a reading forward."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import combinations, islice

import numpy as np
import pandas as pd

from likapp.data.guessing.columns import Column
from likapp.data.headers import COVARIATES, FINISHES, RUNNING, UNITS_ONLY, header_levels, words
from likapp.data.values.causes import says_running

SURPRISE = 2.5  # rows expected out of order if two columns were unrelated; with none seen, p is below about 0.1
SAME_CLOCK = 0.999  # the correlation of a time with the span of dates from which it was worked out
EPISODE_ROWS = 400  # from the top, since a spread of rows would break up each unit's run
MOST_OUTCOMES = 6  # values of a status that also names the causes
STRAY_TICKS = 0.05  # the share of survivors that slips can explain
VERDICTS = {"pass", "passed", "ok", "good", "active"}
_GENERIC = re.compile(r"time|status|stat|event|cens(?:or(?:ed)?)?|days?|months?|years?|hours?|[\W_]")


def still_running(size: int, status: Column | None, upper: Column | None) -> np.ndarray:
    """Which of the sampled rows are survivors, by their status or their open end."""
    if status and status.values:
        return survivors(status)
    return ~(upper.numbers >= 0) | np.isinf(upper.numbers) if upper else np.zeros(size, bool)


def survivors(status: Column | None) -> np.ndarray:
    """Which of the sampled rows are known to be still running."""
    if not status or not status.values:
        return np.zeros(0, bool)
    return np.array([status.meanings.get(value) == "right" for value in status.keys])


def time_score(column: Column) -> tuple[int, bool, bool]:
    return max(column.says("time"), 2 * column.hints_at("time")), column.looks_like_lifetimes, not column.is_covariate


def rivals_as_time(column: Column, time: Column | None, status: Column | None, flags: Sequence[Column]) -> bool:
    """The surer the present time's header, the more a rival must show."""
    if np.nanmin(column.numbers, initial=np.inf) < 0 or len(column.values) == 1:
        return False
    named = time_score(column)[0]
    if time is None:  # the lifetimes come from dates
        return named > 1 or (column.looks_like_lifetimes and column.is_unknown)
    if named >= max(time.says("time"), 2) or (named > 1 and own_status(column, flags)):
        return True
    if time.is_abbreviated_time and time.is_beside(status):  # its header and its place agree
        return False
    if time.says("time") < 2:
        return named > 0 or not (column.is_covariate or column.says("count") > 1)
    nearer = column.is_beside(status) and not time.is_beside(status)
    if time.says("time") == 3 and not time.words <= UNITS_ONLY and not nearer:
        return False
    return named > 1 or (column.looks_like_lifetimes and not column.is_covariate)


def is_a_span(time: Column, dates: Sequence[Column]) -> bool:
    """Whether the time was worked out from two of these dates, in any unit."""
    moments = [pd.to_datetime(list(map(str, c.sample)), errors="coerce", format="mixed", utc=True) for c in dates]
    for first, second in combinations(moments, 2):
        pair = pd.DataFrame({"days": (second - first).days, "time": time.numbers})
        if abs(pair.corr(min_periods=max(4, len(pair) // 2)).to_numpy()[0, 1]) > SAME_CLOCK:
            return True
    return False


def rivals_as_status(column: Column, status: Column) -> bool:
    """Beside a plain status, a rival says something else, and is as plain or lacks only words that the reader knows."""
    if len(set(zip(column.keys, status.keys, strict=True))) <= len(set(status.keys)):
        return False
    if column.is_plainly_status:
        return True
    if (
        column.is_numbers
        or column.is_flags
        or not 1 < len(column.values) <= MOST_OUTCOMES
        or status.says("status") == 3
    ):
        return False
    if column.says("status") > status.says("status") or (column.says("status") and not column.is_covariate):
        return not column.says("cause")
    knows_some = any(kind in ("exact", "right") for value, kind in column.meanings.items() if len(value) > 1)
    of_a_test = bool(status.values & VERDICTS)  # it may tell of an inspection, and not of the unit's end
    return column.is_unknown and not column.is_distinct and (knows_some or of_a_test)


def _likeness(a: Column, b: Column) -> int:
    """The longest part that two headers share, other than words such as "time"; a shared number counts as long."""
    first, second = (_GENERIC.sub("", c.name[:60].casefold()) for c in (a, b))
    if (digits := re.findall(r"\d+$", first)) and digits == re.findall(r"\d+$", second):
        return 60
    size = SequenceMatcher(None, first, second).find_longest_match().size
    return size if size > 2 or (first and first == second) else 0


def own_status(time: Column, others: Iterable[Column]) -> Column | None:
    """The column that is named after this time, as "censrec" is after "rectime", or else is a status right after it."""
    flags = [c for c in others if c.may_be_two_sided or c.status_score]
    if (best := max(flags, key=lambda c: _likeness(time, c), default=None)) and _likeness(time, best):
        return best
    return next((c for c in flags if c.position == time.position + 1 and c.hints_at_status), None)


def flag_after(time: Column, others: Iterable[Column]) -> Column | None:
    return next((c for c in others if c.position == time.position + 1 and c.may_be_two_sided), None)


def may_be_outcomes(column: Column) -> bool:
    """Whether a few codes or words may be survival and the causes of failure."""
    if not 2 < len(column.values) <= MOST_OUTCOMES or column.is_covariate or column.is_distinct:
        return False
    if column.names_replaced_parts:
        return False
    return not column.is_numbers or column.values <= set("0123456789") or any(map(says_running, column.values))


def are_alternatives(flags: Sequence[Column]) -> bool:
    """Whether most rows that have a tick have only one, as with causes."""
    ticks = np.sum([c.ticks for c in flags], axis=0)
    return len(flags) > 1 and np.sum(ticks > 1) < 0.4 * np.sum(ticks > 0)


def is_plainly_cause(flag: Column, running: np.ndarray) -> bool:
    """Whether neither its header nor ticks on survivors speak against a true/false column as a component's."""
    other = flag.says("count") or flag.says("status") == 3 or flag.words & COVARIATES
    return (not other or flag.values <= {"true", "false"}) and flag.ticks[running].sum() <= STRAY_TICKS * running.sum()


def unexplained(flags: Sequence[Column], running: np.ndarray) -> np.ndarray:
    """The failures that none of these columns ticks."""
    return ~np.any([running, *(c.ticks for c in flags)], axis=0)


def fills_gaps(flag: Column, others: Sequence[Column], running: np.ndarray) -> bool:
    """Whether it ticks every failure that the others leave without a cause, and few besides."""
    gaps = unexplained(others, running)
    return bool(gaps.any() and flag.ticks[gaps].all()) and are_alternatives([*others, flag])


def favours_failures(flag: Column, running: np.ndarray) -> bool:
    """Whether survivors have far fewer of its ticks than they would if it were a property of the unit."""
    return bool(running.any() and not running.all() and 3 * flag.ticks[running].mean() < flag.ticks[~running].mean())


def is_filled_on_failures(column: Column, running: np.ndarray) -> bool:
    """Whether a few names, each used again and again, stand beside the failures and not beside the survivors."""
    if column.is_numbers or column.is_flags or column.is_dates or len(column.values) < 2 or not running.any():
        return False
    named = column.names_something
    repeats = 2 * len(set(column.keys[named])) <= named.sum()
    return bool(repeats and named[running].mean() < 0.1 and named[~running].sum() >= 0.8 * (~running).sum())


def may_hide_survivors(outcome: Column, time: Column | None) -> bool:
    """Whether names that were all taken as causes speak of service, or one of them is shared by a test's run-outs."""
    if not outcome.names_something.all() or outcome.has_sets:
        return False
    last = outcome.keys[time.numbers == np.nanmax(time.numbers, initial=0)] if time else ()
    speaks_of_service = any(set(words(value)) & (FINISHES | RUNNING | {"in"}) for value in outcome.values)
    return speaks_of_service or len(last) > len(set(last)) == 1


def may_be_lists(columns: Sequence[Column]) -> bool:
    """Whether each column may list lifetimes of its own, to whatever length."""
    return len(columns) > 1 and all(c.is_numbers and c.is_varied and c.filled.sum() > 2 for c in columns)


def name_levels(columns: Sequence[Column]) -> bool:
    """Whether the headers differ only in a level, as "85 °C" and "105 °C" or "Supplier A" and "Supplier B" do."""
    if levels := header_levels([c.name for c in columns]):
        numbered = bool((np.diff(levels) == 1).all())  # t1, t2, t3 belong to one unit, and 2021, 2022 to a chart
        return not numbered or all(c.words & COVARIATES for c in columns)
    common = set.intersection(*(c.words for c in columns))
    return bool(common & (COVARIATES | {"vendor", "brand", "material"})) and all(
        c.looks_like_lifetimes for c in columns
    )


def may_count_rows(column: Column, others: Iterable[Column]) -> bool:
    """Whether whole numbers vary as numbers of units do, beside rows that differ, as grouped rows would."""
    if not (column.is_unknown or column.is_weight) or not column.is_whole or not column.filled.all():
        return False
    if column.is_weight and column.numbers.min() <= 3:
        return True
    values, repeats = np.unique(column.numbers, return_counts=True)
    if values[0] <= 1 and values[-1] <= len(values):  # codes from 1 to n, unless most are 1
        if repeats[values == 1].sum() <= len(column.numbers) / 2:
            return False
    elif values[-1] < 3 * values[0] or (values[0] > 3 and 3 * len(values) <= len(column.numbers)):
        return False  # a measurement that varies little, or a stress at a few levels
    rows = list(zip(*(map(str, c.sample) for c in others if c is not column), strict=True))
    return len(set(rows)) == len(rows)


def numbers_episodes(column: Column, identity: Column) -> bool:
    """Whether it runs 1, 2, 3 through the rows of each unit, and so is neither a time nor a count."""
    values, units = (c.series.iloc[:EPISODE_ROWS] for c in (column, identity))
    return bool((pd.to_numeric(values, errors="coerce") == units.groupby(units, sort=False).cumcount() + 1).all())


def _kept_in_order(low: np.ndarray, high: np.ndarray) -> bool:
    """Whether low ≤ high in every row, where unrelated columns would have broken that order."""
    both = ~np.isnan(low) & ~np.isnan(high)
    low, high = low[both], high[both]
    if not len(low) or (low > high).any() or (low < high).mean() < 0.25:
        return False
    return np.searchsorted(np.sort(high), low).sum() / len(low) >= min(SURPRISE, len(low) / 5)


def is_one_of_a_series(column: Column, columns: Mapping[str, Column]) -> bool:
    """Columns x1, x2, x3 are measurements or components' lifetimes: neither the unit's lifetime nor bounds on it."""
    alike = (c for c in columns.values() if c.stem == column.stem)
    return column.stem is not None and len(list(islice(alike, 3))) == 3


def is_bound_to_be_below(column: Column, time: Column, columns: Mapping[str, Column]) -> bool:
    if column.is_covariate and "age" not in column.words & time.words:
        return False
    return (
        bool(column.filled.all())
        and not is_one_of_a_series(column, columns)
        and _kept_in_order(column.numbers, time.numbers)
    )


def is_bound_to_be_above(column: Column, time: Column, columns: Mapping[str, Column]) -> bool:
    if column.is_covariate or is_one_of_a_series(column, columns):
        return False
    if len(column.values) == 1:  # the end of a study lies soon after the last time
        last = np.nanmax(time.numbers, initial=0)
        return bool(last <= np.nanmax(column.numbers) <= 2 * last)
    open_ended = np.isinf(column.numbers).any() and not (column.numbers < time.numbers).any()
    return bool(open_ended) or _kept_in_order(time.numbers, column.numbers)
