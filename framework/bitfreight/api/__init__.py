"""The public functions that tie several parts of the framework together."""
