"""What keeps the solver `policy` from dead ends: a feasible completion, and its guards."""
