"""From a column's cells to numbers, dates, statuses, causes and bounds."""
