"""From a path, bytes, a file object or a DataFrame to a `Table`."""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.errors import DataError
from likapp.data.files.charts import as_usual_chart
from likapp.data.files.delimited import read_text
from likapp.data.files.encoding import known_encoding
from likapp.data.files.workbook import read_workbook
from likapp.data.limits import ANY_SIZE, Limits
from likapp.data.table import Table, unique_headers


def load(
    source: Any,
    *,
    name: str = "",
    sheet: str | int | None = None,
    encoding: str | None = None,
    limits: Limits | None = None,
) -> Table:
    """Find the table in a local path, the bytes of a file, a file object or a DataFrame.

    The format is told from the content. A `str` is always a path and never a URL; bytes are never a path.
    `encoding` is that of a text file, and is detected by default.
    """
    limits = limits or ANY_SIZE
    encoding = None if encoding is None else known_encoding(encoding)
    if isinstance(source, Table):
        if sheet is not None and source.sheets and sheet != source.sheet:
            raise DataError(f'This table is the sheet "{source.sheet}". Load the workbook again for another.')
        table = replace(source, name=name) if name else source
    elif isinstance(source, pd.DataFrame):
        table = _from_frame(source, name)
    elif isinstance(source, pd.Series | np.ndarray | list | tuple | Mapping):
        table = _from_frame(pd.DataFrame(source), name)
    else:
        encoding = "utf-8" if isinstance(source, io.TextIOBase) else encoding  # it comes decoded
        content, found_name = content_of(source, limits)
        if not content:
            raise DataError("The file is empty (0 bytes). Check that it was saved, and choose it again.")
        name = name or found_name
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            with _damaged("workbook"):
                table = read_workbook(content, name, sheet, limits)
        elif content.startswith(b"PAR1") and b"\0" in content:
            with _damaged("Parquet file"):
                table = _from_frame(_read_parquet(content, limits), name)
        else:
            table = read_text(content, name, limits, encoding)
    limits.check_shape(*table.frame.shape)
    return as_usual_chart(table)


def content_of(source: Any, limits: Limits) -> tuple[bytes, str]:
    if isinstance(source, str | os.PathLike):
        try:
            limits.check_size(os.path.getsize(source))
            return Path(source).read_bytes(), Path(source).name
        except DataError:
            raise
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise DataError(f'Cannot open the local file "{os.fspath(source)[:200]}": {reason}.') from error
    name = getattr(source, "name", "")
    if hasattr(source, "read"):
        source = source.read() if limits is ANY_SIZE else source.read(int(limits.megabytes * 1e6) + 1)
        source = source.encode(errors="replace") if isinstance(source, str) else source
    if not isinstance(source, bytes | bytearray | memoryview):
        raise TypeError(f"Expected a path, bytes, a file object or a DataFrame, not {type(source).__name__}.")
    limits.check_size(len(source))
    return bytes(source), Path(name).name if isinstance(name, str) else ""


def _from_frame(frame: pd.DataFrame, name: str) -> Table:
    if frame.empty:
        raise DataError("There is no data: the table is empty.")
    frame = frame.copy(deep=False)
    headers = unique_headers(" ".join(map(str, h)).strip() if isinstance(h, tuple) else str(h) for h in frame.columns)
    if headers != list(frame.columns):
        frame.columns = headers
    return Table(frame, np.arange(1, len(frame) + 1, dtype=np.int32), name)


def _read_parquet(content: bytes, limits: Limits) -> pd.DataFrame:
    try:
        from pyarrow import parquet
    except ImportError:
        raise DataError("Parquet files need the pyarrow package. Install it, or save the data as CSV.") from None
    about = parquet.read_metadata(io.BytesIO(content))
    limits.check_shape(about.num_rows, about.num_columns)
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    limits.check_size(unpacked, "Unpacked, the file")
    # Text stays a dictionary, or one long cell repeated on every row would be written out each time.
    flat = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY" and "." not in column.path]
    return parquet.ParquetFile(io.BytesIO(content), read_dictionary=flat).read().to_pandas(ignore_metadata=True)


@contextmanager
def _damaged(kind: str) -> Iterator[None]:
    """The libraries fail on a damaged file in many ways, among them a Rust panic, which is no `Exception`."""
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise DataError(f"This {kind} is damaged or protected by a password. Save it again, or as CSV.") from error
