"""From a table to values by year, by time or by interval."""
