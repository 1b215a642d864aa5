"""What each column of a table looks like, judged from its header and a sample of its cells."""

from functools import cached_property

import numpy as np

from .cells import FLAGS, TRUE, is_value, key, text
from .dates import holds_dates
from .headers import suggests, words
from .status import meanings, word_meaning
from .table import Table

_SAMPLE = 400
_FEW = 40


class Column:
    """One column's looks. Each is worked out only when asked for."""

    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name = table, name
        self.words = set(words(name))
        self.series = table.frame[name]
        self.kind = self.series.dtype.kind

    def says(self, role: str) -> int:
        """How strongly the header suggests a role, from 0 to 3."""
        return suggests(self.name).get(role, 0)

    @cached_property
    def sample(self) -> np.ndarray:
        """Cells from rows spread over the table, the same rows in every column."""
        return self.series.iloc[:: -(-len(self.series) // _SAMPLE)].to_numpy()

    @cached_property
    def filled(self) -> np.ndarray:
        """Which cells of the sample hold something."""
        if self.sample.dtype.kind in "iufb":
            return ~np.isnan(self.sample)
        return np.array([bool(key(cell)) for cell in self.sample])

    @cached_property
    def numbers(self) -> np.ndarray:
        """The sample as numbers, roughly (a comma is a decimal mark), with NaN for anything else."""
        if self.sample.dtype.kind in "iuf":
            return self.sample.astype(float)
        return np.array([_rough_number(text(cell)) for cell in self.sample])

    @cached_property
    def is_dates(self) -> bool:
        """Whether it holds dates, perhaps as a spreadsheet's day numbers."""
        if "date" in self.words and not self.values & FLAGS and not (self.numbers < 10_000).any():
            return not self.filled.any() or any(map(is_value, self.sample))
        return self.kind == "M" or (self.kind == "O" and holds_dates(self.sample[self.filled][:20]))

    @cached_property
    def is_numbers(self) -> bool:
        """Whether it holds mostly numbers or durations, or nothing."""
        if self.kind in "bM" or self.is_dates:
            return False
        if self.kind in "iufm":
            return True
        cells = self.sample[self.filled][:40]
        return 2 * sum(map(is_value, cells)) >= len(cells)

    @cached_property
    def is_index(self) -> bool:
        """Whether it numbers the rows."""
        steps = np.diff(self.numbers)
        return len(steps) > 2 and bool((steps == -(-len(self.series) // _SAMPLE)).all())

    @cached_property
    def values(self) -> set[str]:
        """The keys of all its filled cells if they are few, or else nothing."""
        sample = self.sample if self.sample.dtype.kind in "iufb" else list(map(text, self.sample))
        if len(np.unique(sample)) > _FEW or len(cells := self.table.distinct(self.name)[1]) > 4 * _FEW:
            return set()
        return set(map(key, cells)) - {""}

    @property
    def is_flags(self) -> bool:
        """Whether it is a true/false column."""
        return bool(self.values) and self.values <= FLAGS

    @cached_property
    def keys(self) -> np.ndarray:
        """The sample as keys, for a column with few values."""
        codes, cells = self.table.distinct(self.name)
        return np.array([key(cell) for cell in cells], object)[codes[:: -(-len(codes) // _SAMPLE)]]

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
            known = np.mean([value in ("f", "s", "c", "i", "l", "r", "") for value in self.keys])
            return "f" in self.values and bool(self.values & {"s", "c"}) and known > 0.8 and not self.says("cause")
        if None not in kinds:
            return not self.values <= {"left", "right", "ok", "good", "active", "pass", "suspension"}
        return {"exact", "right"} <= kinds and np.mean([bool(hints.get(value)) for value in self.keys]) > 0.6


def _hint(value: str) -> str | None:
    """The meaning of a word inside a longer status, such as "exp_right": enough to ask, not to read."""
    return next((meaning for word in words(value) if len(word) > 3 and (meaning := word_meaning(word))), None)


def _rough_number(written: str) -> float:
    try:
        return float(written.rstrip("+").replace(",", "." if "." not in written else ""))
    except ValueError:
        return np.nan
