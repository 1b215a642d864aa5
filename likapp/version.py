"""The release, for packaging and for reports."""

__version__ = "0.1.0"
