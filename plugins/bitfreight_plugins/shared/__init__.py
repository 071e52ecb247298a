"""What several families of solvers share. None of it is public."""
