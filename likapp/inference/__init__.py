"""What users hold, in pandas and plain words: fits, bootstraps, tests and studies."""
