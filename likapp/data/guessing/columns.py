"""What each column of a table looks like, judged from its header and a sample of its cells."""

import re
from collections import Counter
from functools import cached_property
from statistics import fmean

import numpy as np

from likapp.data.cells import FLAGS, TRUE, is_value, key, text
from likapp.data.headers import COUNTS, COVARIATES, FAILED, HINTS, MEASURES, WEIGHTS, suggests, words
from likapp.data.table import Table
from likapp.data.values.causes import says_running
from likapp.data.values.dates import holds_dates
from likapp.data.values.status import meanings, word_meaning

_FEW = 40
_RUN_TOGETHER = re.compile(r"(?!down|over|lead|wait|repair|date|entry|start|diag)[a-z]+time", re.IGNORECASE)


class Column:
    """One column's looks. Each is worked out only when asked for."""

    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name = table, name
        self.words = set(words(name))
        self.series, self.sample, self._bare = table.sample(name)  # from the same rows in every column
        numbered = re.fullmatch(r"(\D*)\d+", name)
        self.stem = numbered[1].casefold() if numbered and numbered[1] != "Column " else None  # the x of "x2"

    def says(self, role: str) -> int:
        """How strongly the header suggests a role, from 0 to 3."""
        return suggests(self.name).get(role, 0)

    def hints_at(self, role: str) -> bool:
        """Whether any part of the header points to a role."""
        return (bool(self.says(role)) and role != "time") or any(map(HINTS[role].search, self.words))

    @cached_property
    def position(self) -> int:
        return self.table.frame.columns.get_loc(self.name)

    def is_beside(self, other: "Column | None") -> bool:
        return other is not None and abs(self.position - other.position) == 1

    @property
    def is_abbreviated_time(self) -> bool:
        """Whether it holds numbers under a header such as "dfstime"."""
        return bool(_RUN_TOGETHER.fullmatch(self.name)) and self.is_numbers and self.is_varied

    @property
    def is_covariate(self) -> bool:
        """Whether the header names a property of the unit, and no role."""
        return bool(self.words & MEASURES) and not self.hints_at("entry") and self.says("time") < 2

    @property
    def is_unknown(self) -> bool:
        """Whether the header says nothing that the reader understands."""
        return not (self.is_covariate or suggests(self.name) or self.hints_at("time"))

    @property
    def kind(self) -> str:
        """NumPy's letter for its type; "O" for text."""
        return self.series.dtype.kind.replace("U", "O")

    @cached_property
    def filled(self) -> np.ndarray:
        """Which cells of the sample hold something."""
        if self.sample.dtype.kind in "iufb":
            return ~np.isnan(self.sample)
        if self._bare is not None:
            return ~np.isnan(self._bare)
        return np.array([bool(key(cell)) for cell in self.sample])

    @cached_property
    def numbers(self) -> np.ndarray:
        """The sample as numbers, roughly (a comma is a decimal mark), with NaN for anything else."""
        if self.sample.dtype.kind in "iuf":
            return self.sample.astype(float)
        if self._bare is not None:
            return self._bare
        return np.array([_rough_number(text(cell)) for cell in self.sample])

    @cached_property
    def is_dates(self) -> bool:
        """Whether it holds dates, perhaps as a spreadsheet's day numbers."""
        if "date" in self.words and not self.values & FLAGS and not (self.numbers < 10_000).any():
            return not self.filled.any() or any(map(is_value, self.sample))
        if self._bare is not None:
            return False
        return self.kind == "M" or (self.kind == "O" and holds_dates(self.sample[self.filled][:20]))

    @cached_property
    def is_numbers(self) -> bool:
        """Whether it holds mostly numbers or durations, or nothing."""
        if self.kind in "bM" or self.is_dates:
            return False
        if self.kind in "iufm" or self._bare is not None:
            return True
        cells = self.sample[self.filled][:40]
        return 2 * sum(map(is_value, cells)) >= len(cells)

    @cached_property
    def is_index(self) -> bool:
        """Whether it numbers the rows."""
        return len(self.numbers) > 3 and bool((self.numbers[1:] == self.numbers[:-1] + self.table.step).all())

    @cached_property
    def is_distinct(self) -> bool:
        """Whether no two sampled cells are the same."""
        return len(set(map(str, self.sample))) == len(self.sample)

    @property
    def is_serial(self) -> bool:
        """Whether it identifies the rows."""
        run_together = self.name.casefold().endswith("id") and self.is_unknown and self.is_whole  # "machineid"
        numbered = (self.says("identity") and not self.says("count")) or run_together
        return bool(numbered or (self.is_index and self.numbers[0] <= 1 and not self.says("time")))

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers from 0 up, and not just 0 and 1."""
        cells = self.numbers[self.filled]
        return self.is_numbers and self.is_varied and bool(((cells >= 0) & (cells == cells.round())).all())

    @property
    def may_count_something(self) -> bool:
        """Whether it holds whole numbers that its header does not explain as a measure, a label or a time."""
        return self.is_whole and not (self.is_covariate or self.is_serial or self.hints_at("horizon"))

    @cached_property
    def looks_like_lifetimes(self) -> bool:
        """Whether it holds many different positive numbers, spread as lifetimes are and a body's measures are not."""
        cells = self.numbers[np.isfinite(self.numbers)]
        many = len(np.unique(cells)) >= min(20, 0.6 * len(self.numbers))
        return bool(many and cells.min() >= 0 and cells.std() > 0.25 * cells.mean())

    @cached_property
    def values(self) -> set[str]:
        """The keys of all its filled cells if they are few, or else nothing."""
        if self._bare is not None and len(np.unique(self._bare)) > _FEW:
            return set()
        sample = self.sample if self.sample.dtype.kind in "iufb" else list(map(text, self.sample))
        if len(np.unique(sample)) > _FEW or len(cells := self.table.distinct(self.name)[1]) > 4 * _FEW:
            return set()
        return set(map(key, cells)) - {""}

    @property
    def is_flags(self) -> bool:
        """Whether it is a true/false column."""
        return bool(self.values) and self.values <= FLAGS

    @property
    def is_varied(self) -> bool:
        """Whether it holds more than true and false, or 0 and 1."""
        return bool((self.numbers > 1).any() or (self.filled.any() and not self.is_flags))

    @cached_property
    def keys(self) -> np.ndarray:
        """The sample as keys, for a column with few values."""
        codes, cells = self.table.distinct(self.name)
        return np.array([key(cell) for cell in cells], object)[codes[:: self.table.step]]

    @property
    def ticks(self) -> np.ndarray:
        """Which cells of the sample are true."""
        return np.array([value in TRUE for value in self.keys])

    @cached_property
    def meanings(self) -> dict[str, str | None]:
        """What its values would mean as statuses."""
        return meanings(self.name, self.values)

    @cached_property
    def has_status_words(self) -> bool:
        """Whether its values are statuses, whatever the header. Left and right alone may be sides, and F a sex."""
        if self.kind != "O" or not self.values or (self.is_flags and self.values != {"f"}):
            return False
        hints = {value: word_meaning(value) or _hint(value) for value in self.values}
        kinds = set(hints.values())
        if all(len(value) == 1 for value in self.values):
            known = fmean([value in ("f", "s", "c", "i", "l", "r", "") for value in self.keys])
            return "f" in self.values and bool(self.values & {"s", "c"}) and known > 0.8 and self.says("cause") < 2
        if None not in kinds:
            return not self.values <= {"left", "right", "ok", "good", "active", "pass", "suspension"}
        return {"exact", "right"} <= kinds and fmean([bool(hints.get(value)) for value in self.keys]) > 0.6

    @cached_property
    def status_score(self) -> int:
        """How much it looks like the status: 0 for not at all."""
        said = self.says("status")
        if self.has_status_words:
            return 10 + said
        if not said or self.is_dates:
            return 0
        if (self.says("time") or self.says("cause") or self.says("count") > 1) and not self.is_flags:
            return 0
        if self.is_flags or (self.values and self.values <= {"-1", "0", "1", "2"}):
            return 3 * said + ("status" in self.words)
        if any(self.meanings.values()) and (said == 3 or (len(self.values) < 6 and not self.says("count"))):
            return said + 1 if said > 1 or self.values >= {"0", "1"} else 0
        # Under a header that says "status" and no more, strange values are a reason to stop, not to pass it by.
        return int(said == 3 and self.filled.any() and not self.words <= {"state", "result"})

    @property
    def may_be_status(self) -> bool:
        """Whether it has two sides that nothing else explains."""
        if self.words & COVARIATES or self.says("count"):
            return False
        marked = self.is_flags and (len(self.values) > 1 or not self.filled.all())
        return marked or (self.says("status") > 0 and len(self.values) == 2 and not self.says("time"))

    @property
    def is_plainly_status(self) -> bool:
        """Whether its words, or a header that says nothing else, make it a status."""
        return self.has_status_words or (self.says("status") == 3 and self.status_score > 0)

    @property
    def hints_at_status(self) -> bool:
        hinted = self.hints_at("status") and not self.is_covariate and 0 < len(self.values) < 4
        return self.status_score > 0 or hinted

    @property
    def may_be_two_sided(self) -> bool:
        """Whether it has two values, in any language, or one and gaps; and is not plainly a covariate."""
        sides = len(self.values) + (len(self.values) == 1 and not self.filled.all())
        coded = not self.is_numbers or self.values <= {"-1", "0", "1", "2"}
        return sides == 2 and coded and not self.is_covariate and not self.is_dates

    @property
    def is_plainly_count(self) -> bool:
        return bool(self.words & COUNTS) and self.says("count") > 1

    @property
    def hints_at_count(self) -> bool:
        """Whether the header counts units or their failures, as "n_events" does and "number of repairs" does not."""
        counts = self.says("count") > 1 or (self.says("count") and self.words & (FAILED | {"count", "weights", "w"}))
        return bool(counts) or (self.may_be_tally and not self.is_covariate)

    @property
    def is_weight(self) -> bool:
        """Whether the header says "weight" and names no unit or thing weighed, so that it may count units."""
        return bool(self.words & WEIGHTS) and self.words <= WEIGHTS | COUNTS | {"case", "row", "obs", "sample"}

    @cached_property
    def has_sets(self) -> bool:
        """Whether some cells, such as "seal|motor", join names that other cells have too."""
        if self.kind != "O" or not self.values:
            return False
        marks = "[|;]" if self.is_numbers else "[|;,+/&]"
        cells = [{part.strip(" {}[]") for part in re.split(marks, value)} for value in self.values]
        shared = Counter(name for cell in cells for name in cell)
        sets = [cell for cell in cells if len(cell) > 1]
        return 2 * sum(all(shared[name] > 1 for name in cell) for cell in sets) >= len(sets) > 0 and not self.is_dates

    @property
    def names_something(self) -> np.ndarray:
        """Which cells of the sample could name a cause."""
        return np.array([value not in ("", "0") and not says_running(value) for value in self.keys])

    @property
    def may_be_count(self) -> bool:
        """Whether it counts units. "Number" and "n" also head serial numbers."""
        if self.says("count") < 2 or not self.is_numbers or not self.filled.any():
            return False
        if self.words & (COUNTS | {"of", "in"}):
            return True
        serial = self.says("identity") and len(np.unique(self.numbers)) == len(self.numbers) > 8
        return not serial and not self.is_index

    @property
    def may_be_tally(self) -> bool:
        """Whether a header that counts something, such as "Fan count", stands above whole numbers from 1 up."""
        counts = self.says("count") and ("count" in self.words or {"number", "of"} <= self.words)
        events = self.words & {"repair", "repairs", "start", "starts", "visit", "visits", "inspections", "prior"}
        return bool(counts and not events and self.numbers.min() == 1 and (self.numbers == self.numbers.round()).all())

    @property
    def has_tallies(self) -> bool:
        """Whether its cells look like numbers of units, whatever the header: whole, from 1 up, and not codes 1 to n."""
        if not self.is_numbers or self.words & COVARIATES or self.says("identity") or self.says("time"):
            return False
        values = np.unique(self.numbers)
        return bool(values[0] >= 1 and (values == values.round()).all() and values[-1] > len(values))

    @property
    def names_replaced_parts(self) -> bool:
        """Whether it says which part was replaced, and not whether one was."""
        headed = self.words & {"part", "parts", "component"} and self.words & {"replaced", "repaired", "changed"}
        return bool(headed) and not (self.is_flags or self.is_numbers or any(map(says_running, self.values)))

    @property
    def may_be_cause(self) -> bool:
        """Whether it can hold causes, given that its header says so. "k" may be any constant."""
        if self.words == {"k"} and len(self.values) < 2:
            return False
        return bool(self.filled.any()) and not (
            self.is_flags and not self.values <= {"0", "1", "x", "y", "f", "n", "t"}
        )


def _hint(value: str) -> str | None:
    """The meaning of a word inside a longer status, such as "exp_right": enough to ask, not to read."""
    return next((meaning for word in words(value) if len(word) > 3 and (meaning := word_meaning(word))), None)


def _rough_number(written: str) -> float:
    try:
        return float(written.rstrip("+").replace(",", "." if "." not in written else ""))
    except ValueError:
        return np.nan
