"""Deciding step by step: controllers, how a problem is revealed to them, and what comes of it."""
