"""`bitfreight/StoreForward-v0`: the order in which transfers take their cheapest flows."""
