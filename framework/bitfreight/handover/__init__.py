"""Live objects and the user's code, packed for the user's own processes."""
