"""What the exact programs of the five problems share. Each problem has its own `formulation`."""
