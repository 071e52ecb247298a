"""What every built-in solver runs on: compiling, budgets of time, and its best plan so far."""
