"""How much data is taken."""

import sys
from dataclasses import dataclass

import numpy as np

from likapp.data.errors import DataError

RAISE_LIMIT = "(limits=Limits(...) sets the limit.)"


@dataclass(frozen=True)
class Limits:
    """The largest input that `read` accepts.

    Parameters
    ----------
    megabytes
        The size of the file, unpacked.
    rows, columns
        The size of the table.
    components, groups
        How many there may be. `components` also caps a covariate's categories.

    Examples
    --------
    >>> table = lk.simulate("exponential", {"rate": 1}, 20, seed=1)
    >>> data = lk.read(table, limits=lk.Limits(rows=1000))
    """

    megabytes: float = 100
    rows: int = 2_000_000
    columns: int = 1000
    components: int = 30
    groups: int = 10_000

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if not (isinstance(limit, int | float | np.number) and limit > 0):
                raise ValueError(f"The limit on {name} must be a positive number; got {limit!r}.")
            object.__setattr__(self, name, min(limit, 1e12 if name == "megabytes" else sys.maxsize))  # so inf is none

    def check_size(self, size: int, what: str = "The file") -> None:
        """Refuse more than `megabytes`, given a size in bytes."""
        if size > self.megabytes * 1e6:
            raise DataError(
                f"{what} is larger than the limit of {self.megabytes:g} MB. Keep only the columns that you need.",
                RAISE_LIMIT,
            )

    def check_shape(self, rows: int, columns: int) -> None:
        """Refuse too many rows or columns, or more cells than a text file of the largest size could fill."""
        for number, limit, noun, remedy in (
            (rows, self.rows, "rows", "Merge identical rows and give their number in a count column."),
            (columns, self.columns, "columns", "Keep only the columns that you need."),
            (rows * columns, int(self.megabytes * 1e6) // 2, "cells", "Delete what lies outside the data."),
        ):
            if number > limit:
                raise DataError(f"The table has more than the limit of {limit:,} {noun}. {remedy}", RAISE_LIMIT)


ANY_SIZE = Limits(megabytes=1e12, rows=sys.maxsize, columns=sys.maxsize)
