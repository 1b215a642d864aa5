"""What two or more columns say of each other: the grounds on which `rivals` puts a reading forward."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import combinations, islice

import numpy as np
import pandas as pd

from likapp.data.guessing.columns import Column
from likapp.data.headers import UNITS_ONLY
from likapp.data.values.causes import says_running

SURPRISE = 2.5  # rows expected out of order if two columns were unrelated; with none seen, p is below about 0.1
SAME_CLOCK = 0.999  # the correlation of a time with the span of dates from which it was worked out
EPISODE_ROWS = 400  # from the top, since a spread of rows would break up each unit's run
MOST_OUTCOMES = 6  # values of a status that also names the causes
_GENERIC = re.compile(r"time|status|stat|event|cens(?:or(?:ed)?)?|days?|months?|years?|hours?|[\W_]")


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
    """Beside a plain status, only another as plain is a rival, and not if it says the same."""
    pairs = set(zip(column.keys, status.keys, strict=True))
    return column.is_plainly_status and len(pairs) > len(set(status.keys))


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
    return not column.is_numbers or column.values <= set("0123456789") or any(map(says_running, column.values))


def one_tick_a_row(flags: Sequence[Column]) -> list[str]:
    """The true/false columns' names, if at most one is ticked in nearly every row, as with causes."""
    ticks = np.sum([c.ticks for c in flags], axis=0)
    return [c.name for c in flags] if flags and np.mean(ticks > 1) < 0.2 else []


def may_count_rows(column: Column, others: Iterable[Column]) -> bool:
    """Whether whole numbers vary as numbers of units do, beside rows that differ, as grouped rows would."""
    if not column.is_unknown or not column.is_whole or not column.filled.all():
        return False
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
