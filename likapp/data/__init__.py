"""From a file to validated lifetimes: bytes → `Table` → column roles → `LifeData`."""

from .dates import UNITS
from .errors import BadRow, DataError, Question
from .guess import guess_roles
from .lifedata import KINDS, LifeData
from .limits import Limits
from .reader import read
from .sources import load
from .status import status_meanings
from .table import Table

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
    "status_meanings",
]
