"""The time-expanded graph, for other tools."""
