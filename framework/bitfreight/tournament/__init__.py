"""Tournaments: a line-up is played by workers into a store, from which standings are derived."""
