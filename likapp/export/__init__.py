"""Results as text that can leave Python: a report, tables, JSON and a script. Each function returns a string."""

from likapp.export.as_json import to_json
from likapp.export.page import report
from likapp.export.python import script
from likapp.export.tables import estimates_csv, profiles_csv, replicates_csv

__all__ = ["estimates_csv", "profiles_csv", "replicates_csv", "report", "script", "to_json"]
