"""The built-in problems and solvers. They are registered exactly as anyone else's are."""
