"""From a file to validated lifetimes: bytes → `Table` → column roles → `LifeData`."""

from likapp.data.errors import BadRow, DataError, Question
from likapp.data.files.frames import restore
from likapp.data.files.sources import load
from likapp.data.guessing.guess import guess_roles
from likapp.data.lifedata import KINDS, LifeData
from likapp.data.limits import Limits
from likapp.data.reader import read
from likapp.data.table import Table
from likapp.data.values.dates import UNITS
from likapp.data.values.status import status_meanings

__all__ = [
    "KINDS",
    "UNITS",
    "BadRow",
    "DataError",
    "LifeData",
    "Limits",
    "Question",
    "Table",
    "guess_roles",
    "load",
    "read",
    "restore",
    "status_meanings",
]
