"""Warranty (Nevada) charts: a row for each period's shipments, and a column for each period's returns."""

import re
from typing import Any

import numpy as np
from scipy.special import rel_entr

from likapp.data.cells import key, listed, plural, quote
from likapp.data.errors import DataError
from likapp.data.periods import Periods, on_one_calendar, periods
from likapp.data.reading import Reading
from likapp.data.values.numeric import numbers
from likapp.data.values.tallies import read_counts

TELLING = 5  # where so many returns were to be expected, finding none is no chance (under 1%)
STRAY = 0.1  # late claims come at no more than this share of the rate before the warranty's end
SETTLED = 6  # periods; a sharp drop before this age may be the end of early failures
NEVER_FALLING = 10  # steps along the rows; counts of single periods seldom take so many without a fall
_TOTAL = re.compile(r"(?:grand |sub ?)?(?:totals?|sum|summe|gesamt|all)\b.*")
_COLUMNS_ARE = {"age": "ages since shipping", "calendar": "calendar periods"}


def read_chart(reading: Reading) -> tuple[np.ndarray, dict[str, Any]]:
    """The table's row for each row of the result, and the result's fields. Time is counted in the chart's periods."""
    roles = reading.roles
    columns = _column_periods(reading)
    names = [roles["returned"][at] for at in np.argsort(columns.numbers)]
    columns = columns._replace(numbers=np.sort(columns.numbers))
    shipped = read_counts(reading, roles["shipped"], empty=0)
    cells = np.column_stack([numbers(reading, name).values for name in names])
    for name in names:
        read_counts(reading, name, empty=0)
    totals = _total_rows(reading, shipped)
    shipped[totals], cells[totals] = 0, np.nan
    cells = _per_period(reading, names, cells)
    returns = np.nan_to_num(cells)
    survivors = shipped - returns.sum(axis=1)
    reading.reject(survivors < 0, roles["shipped"], "is fewer than the units returned on its row")
    cells[reading.bad] = np.nan

    rows = _ship_periods(reading, columns, totals)
    unit = columns.unit or rows.unit or "periods"
    period = unit.removesuffix("s")
    ages = _periods_since_shipping(reading, rows, columns, cells)
    ages = ages + _counts_shipping_period(reading, ages, cells, period)
    for name, early in zip(names, ((ages < 1) & (cells > 0)).T, strict=True):
        reading.reject(early, name, "is a return from before the units were in service")
    cells[reading.bad] = np.nan
    reached, age_now = _ages_reached(reading, rows.numbers, ages, cells, shipped)
    entry = np.maximum(ages[:, 0] - 1, 0)
    reading.note_rows(
        (entry > 0) & (shipped > 0),
        "the chart begins after the units went into service: all those shipped were taken as running at its start.",
    )
    is_planned = (age_now <= 0) & (shipped > 0) & ~reading.bad
    planned = np.bincount(-age_now[is_planned].astype(int), shipped[is_planned])
    reading.note_rows(is_planned, f"the units have not yet had a {period} in service, and are not counted in the fit.")

    if warranty := roles.get("warranty") or _warranty_shown(reading, ages, cells, shipped, reached, unit):
        late = np.where(ages > warranty, returns, 0)
        returns, survivors, reached = returns - late, survivors + late.sum(axis=1), np.minimum(reached, warranty)
        reading.note(f"Returns were taken as recorded up to the age of {plural(warranty, period)}, and no further.")
        reading.note_rows(late.sum(axis=1) > 0, "there are later returns: their units count as running at that age.")
    elif (age_now[shipped > 0] > (longest := np.nan_to_num(reached)[shipped > 0].max(initial=0))).any():
        warranty = int(longest) or None  # the columns, or the filled cells, end before the oldest units' age
    unseen = reached <= entry
    reading.note_rows(unseen & (shipped > 0) & ~is_planned, "the units were never followed, and are not counted.")
    survivors[unseen & ~reading.bad] = 0

    within = roles.setdefault("returns", "within") == "within"
    when = f"at some time within its {period}, not at its end" if within else f"at the end of its {period}"
    reading.notes.insert(
        0,
        f"This is a warranty chart whose columns are {_COLUMNS_ARE[roles['chart']]}. "
        f"Each return was taken as failing {when}; the choice can change a forecast greatly.",
    )
    counts = np.column_stack([returns, survivors])
    row, column = np.nonzero(counts)
    lower = np.column_stack([ages - within, reached])[row, column]
    upper = np.column_stack([ages, np.full(reading.size, np.inf)])[row, column]
    fields = {"lower": lower, "upper": upper, "count": counts[row, column], "entry": entry[row], "time_label": unit}
    return row, fields | {"age_now": age_now[row], "warranty": warranty, "planned": tuple(map(int, planned))}


def _column_periods(reading: Reading) -> Periods:
    names = reading.roles["returned"]
    found = periods(names, dayfirst=reading.roles.get("dayfirst"))
    if found is None:
        reading.note(f"The columns {listed(names)} were taken as consecutive periods.")
        return Periods(np.arange(1.0, len(names) + 1), "", False, False)
    if np.isnan(found.numbers).any():
        odd = names[int(np.isnan(found.numbers).argmax())]
        raise DataError(f"Column {quote(odd)} does not name a period as the other columns of returns do. Rename it.")
    order = np.argsort(found.numbers)
    if (breaks := np.flatnonzero(np.diff(found.numbers[order]) != 1)).size:
        pair = [names[at] for at in order[breaks[0] : breaks[0] + 2]]
        raise DataError(
            f"This looks like a warranty chart, but its columns {listed(pair)} are not consecutive periods. "
            "Give each period one column, with zeros if nothing came back."
        )
    return found


def _total_rows(reading: Reading, shipped: np.ndarray) -> np.ndarray:
    """Rows that are labelled as totals, or have no label and add up the others."""
    frame = reading.table.frame
    labels = [key(cell) for cell in frame[reading.roles.get("ship_period", frame.columns[0])]]
    adds_up = (2 * shipped == shipped.sum()) & (reading.size > 2)
    totals = np.array([bool(_TOTAL.fullmatch(label)) for label in labels]) | (adds_up & (np.array(labels) == ""))
    reading.note_rows(totals, "there are totals: skipped.")
    return totals


def _per_period(reading: Reading, names: list[str], cells: np.ndarray) -> np.ndarray:
    """Each period's own returns. Zeros that end a row are filling, and no fall in a running total."""
    counted = np.nan_to_num(cells)
    before = np.pad(np.maximum.accumulate(counted, axis=1), ((0, 0), (1, 0)))[:, :-1]
    is_filling = np.cumsum(counted[:, ::-1], axis=1)[:, ::-1] == 0
    falls = (cells < before) & ~is_filling
    if reading.roles.get("return_counts") == "cumulative":
        for name, fell in zip(names, falls.T, strict=True):
            reading.reject(fell, name, "is less than an earlier cell of its row, so it is no running total")
        reading.note("The cells were taken as running totals of returns.")
        return np.where(is_filling, cells, np.maximum(cells - before, 0))
    steps = (before > 0) & (cells > 0)
    if "return_counts" not in reading.roles and not falls.any() and steps.sum() >= NEVER_FALLING:
        reason, answer = "The returns never fall along a row. Are they running totals?", "They are running totals"
        reading.doubt("return_counts", reason, answer, return_counts="cumulative")
    return cells


def _ship_periods(reading: Reading, columns: Periods, totals: np.ndarray) -> Periods:
    name, unit = reading.roles.get("ship_period"), columns.unit if columns.calendar else ""
    found = periods(reading.table.frame[name], unit, reading.roles.get("dayfirst")) if name else None
    if found is None:
        reading.note("The rows were taken as the shipments of consecutive periods, the earliest first.")
        return Periods(np.where(totals, np.nan, np.cumsum(~totals)), "", False, False)
    reading.reject(np.isnan(found.numbers) & ~totals, str(name), "is not a period like the others")
    if found.unit and columns.unit and found.unit != columns.unit:
        raise DataError(
            f"This looks like a warranty chart, but shipments are by {found.unit} and returns by {columns.unit}. "
            "Give both in the same periods."
        )
    return found


def _periods_since_shipping(reading: Reading, rows: Periods, columns: Periods, cells: np.ndarray) -> np.ndarray:
    """For each cell; 0 is the period of shipping. Headers such as "Month 2" may be ages or the calendar's."""
    roles, shipped_in = reading.roles, on_one_calendar(rows, columns) if "ship_period" in reading.roles else None
    if guessed_start := shipped_in is None:
        shipped_in = rows.numbers - np.nanmin(rows.numbers) + columns.numbers[0] - 1
    by_calendar = columns.numbers - np.asarray(shipped_in)[:, None]
    ages = columns.numbers - columns.numbers[0] + 1 if columns.calendar else columns.numbers
    if "chart" not in roles:
        before = by_calendar < (1 if guessed_start else 0)
        could_be_calendar = not (cells[before] > 0).any()
        early = by_calendar < 1
        starts_late = np.isnan(cells[:, 0][np.isfinite(by_calendar[:, 0])]).mean() >= 0.5
        is_calendar = columns.calendar or (
            could_be_calendar and np.mean(cells[early] > 0) < 0.5 if early.any() else False
        )
        is_calendar |= could_be_calendar and bool(before.any()) and bool((cells[:, -1] > 0).sum() > 1)
        roles["chart"], other = ("calendar", "age") if is_calendar else ("age", "calendar")
        reason = "The chart's columns may be calendar periods or ages since shipping."
        answer = f"The columns are {_COLUMNS_ARE[other]}"
        if not could_be_calendar and is_calendar:
            reading.offers[answer] = {"chart": other}
        elif could_be_calendar and not columns.calendar and not (is_calendar and starts_late):
            reading.doubt("chart", reason, answer, chart=other)
    if roles["chart"] == "age":
        return np.where(np.isnan(by_calendar), np.nan, ages)
    if guessed_start:
        reading.note("The first column of returns was taken as the period after the first shipment.")
    return by_calendar


def _counts_shipping_period(reading: Reading, since: np.ndarray, cells: np.ndarray, period: str) -> bool:
    """Whether the period of shipping is the first in service. Zeros there may be counts or mere filling."""
    roles, own = reading.roles, cells[since == 0]
    if "first_returns" not in roles:
        has_column = bool((since[:, 0][np.isfinite(since[:, 0])] <= 0).all())  # even for the first shipment
        zeros = bool(np.isfinite(own).any())
        written_out = zeros and has_column and (since < 0).any() and np.isnan(cells[since < 0]).all()
        same = bool((own > 0).any() or written_out)
        roles["first_returns"] = "same" if same else "next"
        if zeros and has_column and not (own > 0).any():
            reading.doubt(
                "first_returns",
                f"Nothing came back in the {period} of shipping. Were the units in service then?",
                f"Service begins in the {period} {'after' if same else 'of'} shipping",
                first_returns="next" if same else "same",
            )
    if same := roles["first_returns"] == "same":
        reading.note(f"The {period} of shipping was counted as a whole first {period} in service.")
    return same


def _ages_reached(
    reading: Reading, shipped_in: np.ndarray, ages: np.ndarray, cells: np.ndarray, shipped: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The age to which each row's survivors were followed, and their age at the chart's closing date."""
    roles, filled = reading.roles, np.isfinite(cells) & np.isfinite(ages)
    as_filled = np.where(filled, ages, 0).max(axis=1)
    dates = shipped_in[:, None] + ages.astype(float)
    closing = dates[filled].max(initial=np.nanmin(shipped_in))
    if roles.get("followed") == "filled" or not filled.any():
        reading.note("Each shipment was taken as followed up to its last filled cell.")
        return as_filled, closing - shipped_in
    latest = dates[filled & (cells > 0)].max(initial=np.nanmin(shipped_in))
    if roles["chart"] == "age" and filled[(shipped > 0) & ~reading.bad].all():  # zeros may fill the future
        closing = dates[filled & (ages == 1) & (shipped > 0)[:, None]].max(initial=latest)
    counted, units = filled & (ages >= 1) & (dates <= closing), np.broadcast_to(shipped[:, None], ages.shape)
    returns, followed = _by_age(ages, counted, cells, units)
    (since_latest,) = _by_age(ages, counted, units * (dates > latest))
    if (returns / followed.clip(1)) @ since_latest >= TELLING:  # and so they do, as beside planned shipments
        closing = latest
    reached = np.minimum(closing - shipped_in, ages[:, -1])
    if "followed" not in roles:
        rate = np.nansum(cells) / max(shipped @ np.minimum(as_filled, np.nan_to_num(reached)).clip(0), 1)
        gap = np.nan_to_num(reached.clip(0) - as_filled) * (shipped > 0) * ~reading.bad
        expected, answer = rate * (shipped @ np.abs(gap)), "Each shipment was followed up to its last filled cell"
        if (gap < 0).any():
            reading.note("Zeros after the latest period with a return were taken as periods yet to come.")
            if expected < TELLING:
                reason = "The zeros that end some rows may be periods yet to come, or periods with no returns."
                reading.doubt("followed", reason, answer, followed="filled")
        elif (gap > 0).any() and (expected >= TELLING or (cells[ages >= 1] == 0).any()):
            reason = "Some rows end in empty cells, which were read as no returns. Had their warranty run out?"
            # Where they all stop at one age, that is a matter for `_warranty_shown`.
            if (
                not (warranty := roles.get("warranty") or _sharp_drop(ages, cells, shipped, reached))
                or (as_filled[gap > 0] < np.minimum(warranty, reached[gap > 0])).any()
            ):
                reading.doubt("followed", reason, answer, followed="filled")
    return reached, closing - shipped_in


def _by_age(ages: np.ndarray, counted: np.ndarray, *tables: np.ndarray) -> np.ndarray:
    """For each table, the sums of its `counted` cells at the ages 0, 1, 2 and so on."""
    return np.array([np.bincount(ages[counted].astype(int), table[counted], 2) for table in tables])


def _warranty_shown(
    reading: Reading, ages: np.ndarray, cells: np.ndarray, shipped: np.ndarray, reached: np.ndarray, unit: str
) -> int | None:
    """The age past which the chart has cells but, it seems, no record of returns."""
    if reading.roles.get("followed") == "closing":
        return None
    if age := _sharp_drop(ages, cells, shipped, reached):
        reason = (
            f"Returns stop at the age of {plural(age, unit.removesuffix('s'))}, so later cells were taken as no "
            "observations. Did the warranty end then?"
        )
        reading.doubt("warranty", reason, "Later failures would have been recorded too", followed="closing")
    return age


def _sharp_drop(ages: np.ndarray, cells: np.ndarray, shipped: np.ndarray, reached: np.ndarray) -> int | None:
    """The age after which returns cease, or all but cease, more suddenly than chance can explain."""
    seen, returns = (ages >= 1) & (ages <= reached[:, None]), np.nan_to_num(cells)
    at_risk = (shipped[:, None] - returns.cumsum(axis=1) + returns).clip(0)
    by_age = _by_age(ages, seen, returns, at_risk)
    so_far, age = by_age.cumsum(axis=1), np.arange(1, by_age.shape[1] - 1)
    before, after = so_far[:, age] - so_far[:, age // 2], so_far[:, -1:] - so_far[:, age]
    with np.errstate(all="ignore"):
        rate, pooled = by_age[0] / by_age[1], (before[0] + after[0]) / (before[1] + after[1])
        usual = before[0] / before[1]
        is_cliff = (rate[age] > usual / 2) & (np.maximum(rate[age + 1] / 2, after[0] / after[1]) <= STRAY * usual)
        log_ratio = sum(rel_entr(count, pooled * units) for count, units in (before, after))
    log_ratio = np.where((rate[age] > 0) & ((after[0] == 0) | (is_cliff & (age >= SETTLED))), log_ratio, 0)
    return int(age[log_ratio.argmax()]) if log_ratio.max(initial=0) >= TELLING else None
