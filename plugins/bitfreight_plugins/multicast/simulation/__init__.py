"""The replay: a Monte Carlo simulation of a plan under random realtime demand."""
