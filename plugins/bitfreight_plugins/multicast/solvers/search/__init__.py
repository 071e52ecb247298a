"""Our own anytime method: column generation, diving, Benders decomposition and annealing."""
