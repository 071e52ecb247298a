"""What the solvers and the environment share. A change here can change a released environment."""
