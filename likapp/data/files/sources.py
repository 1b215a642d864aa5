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
from likapp.data.files.frames import from_frame
from likapp.data.files.workbook import read_workbook
from likapp.data.limits import ANY_SIZE, Limits
from likapp.data.table import Table


def load(
    source: Any,
    *,
    name: str = "",
    sheet: str | int | None = None,
    encoding: str | None = None,
    limits: Limits | None = None,
) -> Table:
    """Find the table in a local path, the bytes of a file, a file object or a DataFrame (pandas or polars).

    The format is told from the content. A `str` is always a path and never a URL; bytes are never a path.
    `encoding` is that of a text file, and is detected by default.
    """
    limits = limits or ANY_SIZE
    encoding = None if encoding is None else known_encoding(encoding)
    source = _as_pandas(source) if hasattr(type(source), "to_pandas") else source
    if isinstance(source, Table):
        if sheet is not None and source.sheets and sheet != source.sheet:
            raise DataError(f'This table is the sheet "{source.sheet}". Load the workbook again for another.')
        table = replace(source, name=name) if name else source
    elif isinstance(source, pd.DataFrame):
        table = from_frame(source, name)
    elif isinstance(source, pd.Series | np.ndarray | list | tuple | Mapping):
        table = from_frame(pd.DataFrame(source), name)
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
                table = from_frame(_read_parquet(content, limits), name)
        else:
            table = read_text(content, name, limits, encoding)
        table = replace(table, content=content, encoding=encoding)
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
        advice = " Call its collect() first." if hasattr(source, "collect") else ""
        raise TypeError(f"Expected a path, bytes, a file object or a DataFrame, not {type(source).__name__}.{advice}")
    limits.check_size(len(source))
    return bytes(source), Path(name).name if isinstance(name, str) else ""


def _as_pandas(source: Any) -> Any:
    """A frame of polars, Arrow or the like."""
    try:
        return source.to_pandas()
    except ImportError:
        raise DataError("This kind of frame needs the pyarrow package. Install it, or save the data as CSV.") from None


def _read_parquet(content: bytes, limits: Limits) -> pd.DataFrame:
    try:
        from pyarrow import parquet, types
    except ImportError:
        raise DataError("Parquet files need the pyarrow package. Install it, or save the data as CSV.") from None
    about = parquet.read_metadata(io.BytesIO(content))
    limits.check_shape(about.num_rows, about.num_columns)
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    limits.check_size(unpacked, "Unpacked, the file")
    # Text is read as a dictionary, or one long cell repeated on every row would be written out each time.
    flat = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY" and "." not in column.path]
    frame = parquet.ParquetFile(io.BytesIO(content), read_dictionary=flat).read().to_pandas(ignore_metadata=True)
    schema = parquet.read_schema(io.BytesIO(content))
    ordered = {field.name: field.type.ordered for field in schema if types.is_dictionary(field.type)}
    for column in (schema.pandas_metadata or {}).get("columns", ()):  # all that tells of categories that are numbers
        if column.get("pandas_type") == "categorical":
            ordered.setdefault(column.get("field_name"), False)
    text = dict.fromkeys(frame.select_dtypes("category"), object)
    return frame.astype(text | {name: pd.CategoricalDtype(ordered=ordered[name]) for name in frame if name in ordered})


@contextmanager
def _damaged(kind: str) -> Iterator[None]:
    """The libraries fail on a damaged file in many ways, among them a Rust panic, which is no `Exception`."""
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise DataError(f"This {kind} is damaged or protected by a password. Save it again, or as CSV.") from error
