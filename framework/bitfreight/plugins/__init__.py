"""The hooks, the registry of what plugins add, and writing a new plugin."""
