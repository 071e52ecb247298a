"""How a multicast instance is revealed to a controller, one slot at a time."""
