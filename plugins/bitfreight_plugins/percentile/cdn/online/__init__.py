"""cdn slot by slot: what a controller sees, and what becomes of its choice of servers."""
