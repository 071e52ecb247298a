"""The arrays and moves that the solvers and the environment share."""
