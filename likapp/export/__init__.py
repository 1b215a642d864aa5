"""Results as text that can leave Python: a report, tables, JSON and a script. Each function returns a string."""

from likapp.export.page import report
from likapp.export.python import script
from likapp.export.tables import estimates_csv, profiles_csv, replicates_csv, to_json

__all__ = ["estimates_csv", "profiles_csv", "replicates_csv", "report", "script", "to_json"]
