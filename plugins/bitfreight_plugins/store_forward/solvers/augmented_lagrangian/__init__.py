"""The method of multipliers on path flows, for thousands of transfers or many flat fees."""
