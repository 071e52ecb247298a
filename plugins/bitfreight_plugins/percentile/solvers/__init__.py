"""What the solvers of the five problems share. Only `base` is light to import."""
