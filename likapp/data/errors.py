"""What the reader raises, with enough structure for the app to offer the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class BadRow(NamedTuple):
    """A cell that makes its row unusable."""

    line: int
    column: str
    value: str
    problem: str


class Question(NamedTuple):
    """Something that only the user can settle. Each answer, in plain words, maps to keywords for `read`."""

    prompt: str
    answers: Mapping[str, Mapping[str, Any]]


class DataError(ValueError):
    """The data cannot be used as it is. The message names the column, the row, the value and the remedy.

    It is a `ValueError`, and keeps `plain`, `rows`, `row_count` and `question` as attributes.

    Parameters
    ----------
    plain, keyword_advice
        The message, and the advice about Python keywords that follows it.
    rows, row_count
        The first unusable rows, and the number of them all.
    question
        Set when the file is ambiguous. Its `answers` map to keywords for `read`.

    Examples
    --------
    >>> lk.read(b"")
    Traceback (most recent call last):
    likapp.data.errors.DataError: ...
    """

    def __init__(
        self,
        plain: str,
        keyword_advice: str = "",
        *,
        rows: Sequence[BadRow] = (),
        row_count: int = 0,
        question: Question | None = None,
    ) -> None:
        super().__init__(f"{plain} {keyword_advice}".strip())
        self.plain, self.rows, self.row_count, self.question = plain, tuple(rows), row_count, question
