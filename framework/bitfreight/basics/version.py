"""The version of bitfreight."""

__version__ = "0.1.0"
