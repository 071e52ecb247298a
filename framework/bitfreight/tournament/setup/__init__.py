"""From a tournament's settings to its list of runs."""
