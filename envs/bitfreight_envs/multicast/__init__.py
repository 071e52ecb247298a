"""Admitting multicast transfers as they arrive."""
