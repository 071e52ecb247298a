"""The paper's method: a minimum-cost flow on the time-expanded graph, for a single commodity."""
