"""Standings as LaTeX."""
