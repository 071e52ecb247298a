"""Single values as people write them: numbers, units, dates, names and headers."""
