"""Backtests: a controller plays an episode here, or from a process that never has the instance."""
