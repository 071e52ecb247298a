"""What every problem has: an instance, a plan, a checker's verdict, solvers and results."""
