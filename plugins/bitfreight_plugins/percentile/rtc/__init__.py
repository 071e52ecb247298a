"""Group calls: every member sends a live stream to the others."""
