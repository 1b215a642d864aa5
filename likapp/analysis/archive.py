"""The .likapp file: a ZIP archive of the data and of the choices as JSON. docs/saving.md has the format.

Such a file may come from anyone, so nothing in it is run, and everything is checked before any of it is used.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from likapp.data import DataError, Limits, Table
from likapp.data.files.frames import as_type, plain_cell, type_of
from likapp.version import __version__

VERSION = 2
CHOICES, DATA = "analysis.json", "data"
LARGEST_CHOICES = 5_000_000  # bytes: tens of thousands of edits
_FIRST_NAME = slice(30, 30 + len(CHOICES))  # where a ZIP archive names its first member


def damaged(detail: str) -> DataError:
    return DataError(f"This saved analysis is damaged: {detail}. Use another copy, or start again from the data.")


def is_archive(content: bytes, name: str = "") -> bool:
    return name.lower().endswith(".likapp") or (content[:2] == b"PK" and content[_FIRST_NAME] == CHOICES.encode())


def archive(content: bytes, choices: Mapping[str, Any]) -> bytes:
    """The same analysis always gives the same bytes."""
    # What a browser kept in format 1 does not say its version. Later choices have their own, which takes this place.
    header = {"format": "likapp", "version": 1, "written_by": __version__}
    members = {CHOICES: json.dumps(header | dict(choices), indent=1, allow_nan=False).encode(), DATA: content}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as file:
        for name, member in members.items():
            file.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def unpack(content: bytes, limits: Limits) -> tuple[bytes, dict[str, Any]]:
    """The data, and the choices."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as file:
            if file.getinfo(CHOICES).file_size > LARGEST_CHOICES:
                raise damaged("its choices are too long")
            choices = json.loads(_member(file, CHOICES))
            _check_version(choices)
            limits.check_size(file.getinfo(DATA).file_size, "The data in this analysis")
            return _member(file, DATA), choices
    except DataError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError, OSError):
        raise damaged("it is cut short, or was not written by likapp") from None


def _member(file: zipfile.ZipFile, name: str) -> bytes:
    """No more is unpacked than the size that it declares, which has been checked."""
    info = file.getinfo(name)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise damaged("it is packed by an unknown method")
    with file.open(info) as stream:
        return stream.read(info.file_size + 1)


def _check_version(choices: Any) -> None:
    if not isinstance(choices, dict) or choices.get("format") != "likapp" or type(choices.get("version")) is not int:
        raise damaged("it does not say what format it has")
    if choices["version"] > VERSION:
        raise DataError(
            f"This analysis was saved by a newer likapp, in format {choices['version']}; this one reads format "
            f"{VERSION}. Update likapp to open it."
        )


def table_as_json(table: Table) -> bytes:
    """For data that was never a file. Unlike CSV, this keeps each column's type and each row's number."""

    def column(name: str, cells: pd.Series) -> dict[str, Any]:
        kind = type_of(cells)
        kind = "text" if kind == "mixed" else kind  # JSON tells numbers from text itself
        about = {"type": kind} if isinstance(kind, str) else {"type": "category", "categories": kind}
        return {"name": name, **about, "cells": list(map(plain_cell, cells.tolist()))}

    columns = [column(name, cells) for name, cells in table.frame.items()]
    return json.dumps({"lines": table.lines.tolist(), "columns": columns}, allow_nan=False).encode()


def table_from_json(content: bytes, name: str) -> Table:
    def cells(column: Mapping[str, Any]) -> pd.Series:
        return as_type(column["cells"], column.get("categories", column["type"]))

    try:
        stored = json.loads(content)
        frame = pd.DataFrame({str(column["name"]): cells(column) for column in stored["columns"]})
        return Table(frame, np.array(stored["lines"], np.int64).reshape(len(frame)), name)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise damaged("its table cannot be read") from None
