"""Buying tunnels from sources to destinations, so that every request meets its deadline."""
